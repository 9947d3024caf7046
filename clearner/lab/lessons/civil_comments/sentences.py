"""The lesson's sentences and tables, filled from the numbers of a study or of one of its draws."""

from collections.abc import Mapping

import pandas as pd

from clearner.formatting import for_each, in_prose, listed, named, number, round_number
from clearner.lab.commentary import NOTHING
from clearner.lab.lessons.civil_comments.draws import Opened, opened
from clearner.lab.lessons.paper import reported
from clearner.studies.results import Study

SHOWN = ("direct", "aipw", "aipw_sn", "tmle", "tmle_l", "c_learner")
HARDLY_ANY = 5  # labelled comments off the topic, in a draw
MOST = 0.5  # of a correction
MISJUDGED = 3  # the factor between an estimated weight and the true one


def standard_deviations(study: Study) -> str:
    """The claim, which is about standard deviations, and what a class must know to read it."""
    sizes = study.errors.std().reindex(["c_learner", "aipw", "tmle"]).dropna()
    if sizes.empty:
        return NOTHING if study.errors.isna().all(axis=None) else ""
    return f"The standard deviation (SD) is {for_each(sizes, 2)}. {too_smooth(study) or extrapolation(study)}".strip()


def is_calm(study: Study) -> bool:
    """Whether no standard deviation is beyond 1, the whole range of a toxicity."""
    return not (study.errors[list(SHOWN)].std() > 1).any()


def too_smooth(study: Study) -> str:
    """Said of a calm figure if π̂ off the topic is far above ℓ, and AIPW's bias exceeds its SD and half of Direct's."""
    pi, bias = study.table["off_topic.chance"].median(), study.errors.mean().abs()
    if study.settings["propensity"] == "known" or pi < MISJUDGED * study.settings["scenario"]["floor"]:
        return ""
    if not (is_calm(study) and bias["aipw"] > max(study.errors["aipw"].std(), bias["direct"] / 2)):
        return ""
    return f"**The weights are too smooth to correct:** AIPW keeps a bias of {number(study.errors['aipw'].mean(), 2)}."


def extrapolation(study: Study) -> str:
    labels = study.table["off_topic.labels"]
    if labels.mean() >= HARDLY_ANY or study.table["off_topic.chance"].isna().all():
        return ""
    if (labels == 0).mean() > 0.5:
        few = f"In {(labels == 0).sum()} of {len(labels)} draws no off-topic comment has a label"
    else:
        few = f"On average only {labels.mean():.1f} comments off the topic have a label"
    return f"{few}, so **every estimate extrapolates**."


def worst_draw(study: Study) -> str:
    """Blames the heaviest comments of AIPW's worst draw, if it is wild, and calm without their labels.

    One comment is named alone only if it gives most of the correction.
    """
    errors = study.errors["aipw"].dropna()
    if errors.empty:
        return ""
    draw = opened(study, errors.abs().idxmax())
    wild, calm = (draw.estimates.loc["aipw", ["with", "without"]] - draw.row["truth"]).abs()
    if draw.comments.empty or not wild > 2 * max(calm, errors.abs().median()):
        return ""
    top, shares = draw.comments.iloc[0], _shares(draw, study.settings["scenario"]["n"])
    if shares.iloc[0] < MOST:
        return (
            f"AIPW's worst draw has **several heavy labels**, with weights of up to {number(top['weight'])}. "
            f"The largest {len(shares)} give {shares.sum():.0%} of its correction."
        )
    where, pi = "off" if top["off_topic"] else "on", number(top["propensity"], 2)
    if top["weight"] > MISJUDGED * top["true_weight"]:
        return f"AIPW's worst draw comes from a **wrong π̂**: only {pi}, for a comment *{where}* the topic."
    return f"AIPW's worst draw comes from a **rare label** {where} the topic, with a weight of {number(top['weight'])}."


def _shares(draw: Opened, n: int) -> pd.Series:
    """Of AIPW's correction, for each of the heaviest comments."""
    comments, estimates = draw.comments, draw.estimates["with"]
    return comments["weight"] * (comments["toxicity"] - comments["mu"]) / n / (estimates["aipw"] - estimates["direct"])


def learned_floor(study: Study) -> str:
    pi = study.table["off_topic.chance"].median()
    if study.settings["propensity"] == "known" or not pi > 0:
        return ""
    return f"The model estimates ℓ as about {round_number(float(f'{pi:.2g}'))}."


def lean(study: Study) -> str:
    """How much of the error keeps to one side, and what that does to the intervals."""
    summary = study.summary().loc[["aipw", "tmle", "c_learner"]].dropna(subset="bias")
    if summary.empty:
        return NOTHING
    biases = listed(f"{number(bias, 2)} for {in_prose(name)}" for name, bias in summary["bias"].items())
    coverage = listed(f"{share:.0%}" for share in summary["coverage"])
    return f"The mean error, or *bias*, is {biases}. Their 95% intervals contain the truth in {coverage} of draws."


def heaviest(draw: Opened, n: int) -> str:
    """What the heaviest comment did to AIPW, and what took basic TMLE out of range, if anything did."""
    top, estimates = draw.comments.iloc[0], draw.estimates
    adds = top["weight"] * (top["toxicity"] - top["mu"]) / n
    text = (
        f"The heaviest comment is {'off' if top['off_topic'] else 'on'} the topic, and counts as "
        f"**{number(top['weight'])}** comments. AIPW adds its weight times its residual, over the draw's {n:,}: "
        f"{number(top['weight'])} × ({top['toxicity']:.2f} − {_bracketed(top['mu'])}) / {n:,} = **{number(adds, 2)}**."
    )
    tmle = estimates.loc["tmle"].dropna()
    if tmle.between(-1, 2).all():
        return text
    return (
        f"{text} Basic TMLE's wild value needs no heavy label: it adds ε/π̂ to the prediction for *every* comment, "
        f"labelled or not, and here 1/π̂ reaches {number(draw.row['weight.max'])}."
    )


def comments_table(draw: Opened) -> pd.DataFrame:
    comments = draw.comments
    columns = {
        "Topic": comments["off_topic"].map({0: "on", 1: "off"}),
        "π̂": comments["propensity"].map(lambda pi: number(pi, 2)),
        "Weight": comments["weight"].map(number),
        "Toxicity": comments["toxicity"].map(_fixed),
        "Predicted": comments["mu"].map(_fixed),
        "By the C-Learner": comments["mu_c"].map(_fixed),
    }
    return pd.DataFrame(columns)


def without_table(draw: Opened) -> pd.DataFrame:
    table = draw.estimates.loc[list(SHOWN)].T.map(lambda value: _fixed(value) if abs(value) < 10 else number(value))
    table = table.rename(columns=named, index={"with": "As drawn", "without": "Without these labels"})
    return table.rename_axis(index=f"The truth is {draw.row['truth']:.2f}")


def beside_the_paper(studies: Mapping[float, Study], what: str) -> pd.DataFrame:
    """`what` is "chance" or "weight": the mean over draws of each statistic of π̂ or 1/π̂, ours above the paper's."""
    rows = {}
    for floor, study in studies.items():
        ours = study.table[[f"{what}.{name}" for name in reported.EXTREMES]]
        written = "{:.4f} ± {:.4f}" if what == "chance" else "{:,.2f} ± {:,.2f}"
        pairs = zip(ours.mean(), ours.sem(), strict=True)
        rows[f"{round_number(floor)}, ours"] = [written.format(*pair).replace("nan", "–") for pair in pairs]
        if floor in reported.COMMENT_FLOORS:
            rows[f"{round_number(floor)}, the paper"] = reported.comment_extremes(floor, what)
    columns = [reported.MEASURES[name] for name in reported.EXTREMES]
    return pd.DataFrame(rows, columns).T.rename_axis(index="ℓ")


def _fixed(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−") if value == value else "–"


def _bracketed(value: float) -> str:
    return f"({_fixed(value)})" if value < 0 else _fixed(value)
