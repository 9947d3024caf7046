"""Frozen features of comments, computed once and cached on disk."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from clearner.core.arrays import Array
from clearner.errors import InputError
from clearner.learners import libraries
from clearner.progress import or_bar
from clearner.scenarios.text import hub
from clearner.scenarios.text.cache import cache_folder
from clearner.writing import staged

ENCODERS = {"distilbert": "distilbert/distilbert-base-uncased", "minilm": "sentence-transformers/all-MiniLM-L6-v2"}
BUILT_IN = "TF-IDF and SVD (built in)"
DIMENSIONS = 64  # of the built-in features
VOCABULARY = {"min_df": 2, "max_features": 20_000}
SHARD = 250  # comments to a cached file, so that embedding shows progress and resumes


def resolve(encoder: str) -> str:
    """A model name or folder. CLEARNER_MINILM and CLEARNER_DISTILBERT point the two short names at local copies."""
    return os.environ.get(f"CLEARNER_{encoder.upper()}", ENCODERS[encoder]) if encoder in ENCODERS else encoder


def feature_tasks(texts: list[str], encoder: str | None, on_disk: bool = True) -> dict[int, Callable[[], Array]]:
    """Tasks whose results, joined in the order of their keys, are the (comments, dimensions) features."""
    size = len(texts) if encoder is None else SHARD
    model = None if encoder is None else resolve(encoder)
    return {start: partial(_shard, texts[start : start + size], model, on_disk) for start in range(0, len(texts), size)}


def all_features(texts: list[str], encoder: str | None, on_disk: bool = True) -> Array:
    """Those tasks' results, with a bar on a terminal."""
    tasks, parts = feature_tasks(texts, encoder, on_disk), []
    with or_bar(None, f"Embedding {len(texts):,} texts") as report:
        for task in tasks.values():
            parts.append(task())
            report(len(parts), len(tasks))
    return np.concatenate(parts)


def occurrences(texts: list[str]) -> Any:
    """A sparse (comments, words) matrix: 1 where the word occurs."""
    return with_vocabulary(texts)[0]


def with_vocabulary(texts: list[str]) -> tuple[Any, Array]:
    """Those occurrences, and each column's word."""
    from sklearn.feature_extraction.text import CountVectorizer

    counter = CountVectorizer(binary=True, dtype=float, **VOCABULARY)
    try:
        return counter.fit_transform(texts), counter.get_feature_names_out()
    except ValueError as error:
        raise InputError("The texts share too few words for a model of words. Check the text column.") from error


def _shard(texts: list[str], model: str | None, on_disk: bool) -> Array:
    path = cache_folder() / "embeddings" / f"{_fingerprint(texts, model)}.npy"
    if on_disk:
        try:
            return np.load(path)
        except (OSError, ValueError, EOFError):
            pass  # absent or damaged, so compute it
    if model is None:
        features = _latent_words(texts)
    else:
        libraries.require_torch()
        hub.fetch(model)  # before the seconds that the libraries take to load
        libraries.load_torch()
        try:
            from clearner.scenarios.text.transformer import embed
        except ImportError as error:
            raise InputError("An encoder needs transformers. Run: pip install torch transformers") from error
        features = embed(texts, model)
    if on_disk:
        with suppress(OSError), staged(path.parent) as scratch:  # without a cache, the next run only takes as long
            np.save(scratch / path.name, features)
    return features


def _latent_words(texts: list[str]) -> Array:
    from sklearn.decomposition import TruncatedSVD
    from sklearn.feature_extraction.text import TfidfVectorizer

    try:
        words = TfidfVectorizer(sublinear_tf=True, **VOCABULARY).fit_transform(texts)
        svd = TruncatedSVD(min(DIMENSIONS, min(words.shape) - 1), algorithm="arpack", random_state=0)
        return svd.fit_transform(words).astype(np.float32)
    except ValueError as error:
        raise InputError("The texts share too few words for the built-in features. Check the text column.") from error


def _fingerprint(texts: list[str], model: str | None) -> str:
    """Changes with the texts, the model's name and, for a folder, its files."""
    files = sorted(Path(model).iterdir()) if model and Path(model).is_dir() else []
    about = [model or DIMENSIONS, [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in files], texts]
    return hashlib.sha256(repr(about).encode(errors="replace")).hexdigest()[:32]
