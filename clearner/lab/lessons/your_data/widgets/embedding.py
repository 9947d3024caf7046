"""The features of a visitor's text, with a bar and a Stop button. They stay in that visitor's memory."""

from functools import partial

import numpy as np

from clearner.core.arrays import Array
from clearner.errors import InputError
from clearner.lab.lessons.civil_comments import costs
from clearner.lab.lessons.civil_comments.widgets.source import FEATURES, POOL
from clearner.lab.lessons.your_data.widgets.source import Source
from clearner.lab.server import downloads, jobs
from clearner.lab.server.private import private
from clearner.scenarios.text import features, hub


def embed(source: Source, encoder: str | None, name: str, texts: list[str]) -> Array:
    key, store = (source.identity, name, encoder), private("table", "features", 4)
    if encoder and len(texts) > POOL:
        raise InputError(
            f"This page embeds at most {POOL:,} texts with {FEATURES[encoder]}, and the table has {len(texts):,} rows. "
            "Choose the built-in encoder, or use clearner.estimate in Python, which has no such limit."
        )
    if encoder and key not in store and (megabytes := costs.download(encoder)):
        asked = jobs.permit(key, f"Download the encoder ({megabytes} MB)", start=False)
        downloads.wait_for(FEATURES[encoder], partial(hub.fetch, features.resolve(encoder)), asked.stop)
    tasks = features.feature_tasks(texts, encoder, on_disk=False)
    return jobs.run(key, tasks, lambda done: np.concatenate(list(done.values())), "Embedding the text", store)
