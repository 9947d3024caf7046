"""A mean from partly labelled real comments, where a few keywords decide which comments get a label."""

import argparse
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import clearner
from benchmarks.common import heading
from clearner.core.inference import Z_95
from clearner.lab.lessons.paper.report import markdown

KEYWORDS = r"(?i)\b(?:stupid|idiots?|dumb|ignorant|fools?|pathetic|ridiculous|black|trump|hate)\b"
WITH, WITHOUT = 0.9, 0.15  # a comment's chance of a label


def one_draw(comments: pd.DataFrame, learner: str, draw: int) -> dict[str, Any]:
    chance = np.where(comments["comment_text"].str.contains(KEYWORDS), WITH, WITHOUT)
    frame = comments.assign(
        toxicity=comments["toxicity"].where(np.random.default_rng(draw).random(len(chance)) < chance)
    )
    result = clearner.estimate(frame, outcome="toxicity", text=["comment_text"], learner=learner)
    errors = result.table["estimate"] - comments["toxicity"].mean()
    covers = abs(errors["c_learner"]) <= Z_95 * result.table["se"]["c_learner"]
    return {
        "Naive bias": result.naive - comments["toxicity"].mean(),
        "Direct bias": errors["direct"],
        "AIPW bias": errors["aipw"],
        "C-Learner bias": errors["c_learner"],
        "Coverage": covers,
        "Warned": bool(result.warnings),
        "Missed without warning": not (covers or result.warnings),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="a CivilComments file, with the columns comment_text and toxicity")
    parser.add_argument("--draws", type=int, default=100)
    args = parser.parse_args()
    comments = clearner.read_table(args.file)[["comment_text", "toxicity"]].dropna().head(3000)
    comments = comments.astype({"toxicity": float})
    heading(f"Bias and coverage over {args.draws} draws of the labels of {len(comments):,} comments")
    with Parallel(-1) as pool:
        means = {
            learner: pd.DataFrame(pool(delayed(one_draw)(comments, learner, d) for d in range(args.draws))).mean()
            for learner in ("linear", "boosting", "neural")
        }
    print(markdown(pd.DataFrame(means).T.map("{:.3f}".format).rename_axis("Learner")))


if __name__ == "__main__":
    main()
