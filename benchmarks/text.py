"""Draws of comments with cached features, and reading a file the size of Kaggle's."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from threadpoolctl import threadpool_limits

import clearner
from benchmarks.common import heading, peak_gb, race, report
from clearner.scenarios.text.simulated import simulated_corpus

ROWS, BATCH = 2_000_000, 100_000


def one_draw() -> None:
    """With features as wide as MiniLM's. A draw's cost does not depend on their values."""
    corpus = simulated_corpus()
    features = np.random.default_rng(0).normal(size=(len(corpus.texts), 384)).astype(np.float32)
    scenario = clearner.Comments(replace(corpus, features={None: features}))
    with threadpool_limits(1):
        seconds = race({"ours": lambda: clearner.simulate(scenario, 20)}, rounds=3)["ours"] / 20
    report("A draw of 2,000 comments with 384 cached features, on one core", seconds, "s")


def large_file(folder: Path) -> None:
    """Like Kaggle's train.csv in width and length of text, but with every row rated, so that none can be skipped."""
    rng, path = np.random.default_rng(0), folder / "train.csv"
    texts = [(f"{text} " * 20)[:300] for text in simulated_corpus().texts]
    scores = {name: rng.integers(0, 6, BATCH) / 5 for name in ["target", "black", *(f"other_{k}" for k in range(42))]}
    batch = pa.table({"comment_text": np.resize(texts, BATCH), **scores})
    with pyarrow.csv.CSVWriter(path, batch.schema) as writer:
        for _ in range(ROWS // BATCH):
            writer.write(batch)
    start = time.perf_counter()
    peak = peak_gb(f"import clearner; clearner.Comments({str(path)!r}).truth")
    report(
        f"Reading 2,000,000 comments from a CSV of {path.stat().st_size / 1e9:.1f} GB", time.perf_counter() - start, "s"
    )
    report("Its peak memory", peak, "GB")


def main() -> None:
    heading("Text")
    one_draw()
    with tempfile.TemporaryDirectory() as folder:
        large_file(Path(folder))


if __name__ == "__main__":
    main()
