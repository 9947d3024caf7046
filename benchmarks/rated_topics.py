"""The blow-up on the real sample, when its topic is judged by raters and is no keyword. Give it the sample's path."""

import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from clearner.lab.lessons.civil_comments import draws, recorded
from clearner.scenarios import Comments
from clearner.scenarios.text.corpus import Corpus
from clearner.studies.several_plans import Batch

SEEDS = range(1, 4)
RATERS = 10
PROPENSITIES = {"words": "word model", "known": "true"}
SHOWN = {"aipw": "SD of AIPW", "tmle": "SD of TMLE", "c_learner": "SD of C-Learner"}


def rated(corpus: Corpus, share: float) -> Corpus:
    """Simulated scores. So large a share of the topic moves from the keyword's comments to others, mostly rude ones."""
    rng, has_keyword = np.random.default_rng(0), corpus.score > 0
    on_topic = has_keyword & (rng.random(len(has_keyword)) > share)
    odds = ~has_keyword * corpus.toxicity**2
    on_topic[rng.choice(len(odds), round(share * has_keyword.sum()), replace=False, p=odds / odds.sum())] = True
    return replace(corpus, score=rng.binomial(RATERS, np.where(on_topic, 0.8, 0.002)) / RATERS)


def measure(corpus: Corpus, propensity: str, seed: int) -> dict[str, float]:
    """As the page would run it, at its first ℓ."""
    settings = recorded.chosen("simulated", 1e-4, "val_mse", None, propensity)
    (study,) = Batch([draws.plan(Comments(corpus), propensity, settings, seed=seed)]).run()
    return {**study.errors.std()[list(SHOWN)].rename(SHOWN), "Bias of AIPW": study.errors["aipw"].mean()}


def main(sample: str) -> None:
    keyword = Comments(sample, "mentions_black").corpus
    corpora = {
        "keyword": keyword,
        "a quarter moved": rated(keyword, 0.25),
        "three quarters moved": rated(keyword, 0.75),
        "male": Comments(sample, "male").corpus,
    }
    rows = {
        (name, label): pd.DataFrame(map(partial(measure, corpus, propensity), SEEDS)).median()
        for name, corpus in corpora.items()
        for propensity, label in PROPENSITIES.items()
    }
    table = pd.DataFrame(rows).T.rename_axis(["Topic", "Propensities"]).reset_index()
    print(table.to_string(index=False, float_format="{:.2g}".format))


if __name__ == "__main__":
    main(*sys.argv[1:])
