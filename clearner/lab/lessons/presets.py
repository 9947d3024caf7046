"""Each page's preset cases. `holds` checks the claim against the numbers that the page computed."""

from collections.abc import Callable
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

import pandas as pd

from clearner.studies.results import Study

DEBIASED = ["aipw", "aipw_sn", "tmle", "c_learner"]


class Preset(NamedTuple):
    label: str
    address: str
    claim: str
    holds: Callable[[Any], Any]

    @property
    def query(self) -> dict[str, str]:
        return dict(parse_qsl(self.address))


def mae(study: Study) -> pd.Series:
    return study.summary()["mae"]


def within(values: pd.Series, factor: float) -> bool:
    return bool(values.max() < factor * values.min())


def times_c_learner(values: pd.Series) -> pd.Series:
    return values / values["c_learner"]


PRESETS = {
    "Overlap": [
        Preset(
            "Coin toss",
            "c=0",
            "With treatment decided by a coin, the four corrected estimators are within 2% of each other.",
            lambda study: within(mae(study)[DEBIASED], 1.02),
        ),
        Preset(
            "Low overlap",
            "c=1.75",
            "AIPW's mean miss is over three times the C-Learner's, and TMLE's over a hundred times.",
            lambda study: (times_c_learner(mae(study))[["aipw", "tmle"]] > [3, 100]).all(),
        ),
        Preset(
            "More rows",
            "c=1.5&n=1000",
            "More rows do not cure it: they bring rarer rows, with larger weights. AIPW's mean miss is still over "
            "three times the C-Learner's.",
            lambda study: times_c_learner(mae(study))["aipw"] > 3,
        ),
        Preset(
            "Truncate at 5%",
            "c=1.75&truncate=0.05",
            "Capping the weights at 20 tames AIPW and TMLE: both come within 25% of the C-Learner. But you had to "
            "choose the cap.",
            lambda study: (times_c_learner(mae(study))[["aipw", "tmle"]] < 1.25).all(),
        ),
    ],
    "How_It_Works": [
        Preset(
            "AIPW's worst draw",
            "blame=aipw",
            "A single treated row supplies over half of AIPW's correction.",
            lambda case: case.seen_rows["share"].iloc[0] > 0.5,
        ),
        Preset(
            "Without that row",
            "blame=aipw&remove=true",
            "Without that one row, over half of AIPW's error is gone.",
            lambda case: abs(case.removed["aipw"]) < 0.5 * abs(case.errors["aipw"]),
        ),
        Preset(
            "TMLE's worst draw",
            "blame=tmle",
            "A single *untreated* row supplies over half of TMLE's correction. AIPW gives that row no weight at all.",
            lambda case: not case.row_is_seen and case.targeted_rows["share"].iloc[0] > 0.5,
        ),
    ],
    "Variance": [
        Preset(
            "Good overlap",
            "a=3",
            "With a = 3 the variances of AIPW, TMLE and the C-Learner are finite; AIPW's is within 25% of the "
            "C-Learner's.",
            lambda study: within(study.errors[["aipw", "c_learner"]].var(), 1.25),
        ),
        Preset(
            "The edge",
            "a=1",
            "A uniform π looks harmless, yet TMLE's variance is already over ten times the C-Learner's.",
            lambda study: times_c_learner(study.errors.var())["tmle"] > 10,
        ),
        Preset(
            "20,000 draws",
            "a=0.5&draws=20000",
            "From draw 2,000 to draw 20,000 the C-Learner's variance moves by under 10%. AIPW's ends over five times "
            "the C-Learner's.",
            lambda study: (
                within(study.running_variance()["c_learner"][2000:], 1.1)
                and times_c_learner(study.errors.var())["aipw"] > 5
            ),
        ),
    ],
    "CivilComments": [
        Preset(
            "Plenty of labels",
            "l=0.1",
            "With one in ten off-topic comments labelled, all four corrected estimators miss by less than 0.03.",
            lambda study: (mae(study)[DEBIASED] < 0.03).all(),
        ),
        Preset(
            "Almost none",
            "l=0.0001",
            "The C-Learner's mean miss is under 0.6 times AIPW's and TMLE's. AIPW-SN is about as good.",
            lambda study: (
                (times_c_learner(mae(study))[["aipw", "tmle"]] > 1 / 0.6).all()
                and within(mae(study)[["aipw_sn", "c_learner"]], 1.2)
            ),
        ),
        Preset(
            "The other rule",
            "l=0.0001&rule=bias_shift",
            "The choice of settings matters: under the paper's other rule, which prefers the network that needs the "
            "least shifting, the C-Learner falls behind AIPW-SN.",
            lambda study: times_c_learner(mae(study))["aipw_sn"] < 1,
        ),
    ],
    "Compare": [
        Preset(
            "Intervals that mislead",
            "n=1000&view=intervals",
            "With both models wrong and n = 1,000, the C-Learner's 95% interval covers the truth less than 80% of the "
            "time.",
            lambda studies: studies[0].summary()["coverage"]["c_learner"] < 0.8,
        ),
        Preset(
            "One right model is enough",
            "view=models&c=0.5&n=1000",
            "The C-Learner's bias is under 0.15 whenever one model is right, and over 0.5 when both are wrong.",
            lambda studies: (
                max(abs(study.errors["c_learner"].mean()) for study in studies[:3]) < 0.15
                and abs(studies[3].errors["c_learner"].mean()) > 0.5
            ),
        ),
        Preset(
            "Boosted trees",
            "learner=boosting",
            "With trees, Direct is biased, and the C-Learner has the smallest mean absolute error of all.",
            lambda studies: mae(studies[0]).idxmin() == "c_learner" and studies[0].errors["direct"].mean() < -2,
        ),
    ],
    "Your_Data": [
        Preset(
            "LaLonde, everyone",
            "data=lalonde&estimand=ate",
            "The C-Learner does not blow up, yet it finds a large loss where the experiment found a gain.",
            lambda result: -20 < result.table["estimate"]["c_learner"] < -3 and result.overlap == "too weak",
        ),
        Preset(
            "LaLonde, trainees only",
            "data=lalonde&estimand=att",
            "Ask only about people like the trainees, and the C-Learner's interval contains the experiment's answer.",
            lambda result: result.table["ci_low"]["c_learner"] < 1.794 < result.table["ci_high"]["c_learner"],
        ),
        Preset(
            "401(k)",
            "data=401k&estimand=ate",
            "Overlap is good here, and the four corrected estimates lie within one standard error of each other.",
            lambda result: (
                result.overlap == "good"
                and result.table["estimate"][DEBIASED].agg(lambda x: x.max() - x.min())
                < result.table["se"][DEBIASED].min()
            ),
        ),
    ],
    "Paper": [
        Preset(
            "It reproduces",
            "table=flipped",
            "With mild weights, every number agrees.",
            lambda cells: (cells["verdict"] == "agrees").all(),
        ),
        Preset(
            "Means and medians",
            "table=linear_full",
            "TMLE's untruncated mean errors cannot be compared, yet all of its medians agree.",
            lambda cells: (
                set(cells.query("row == 'tmle' and measure == 'median_ae'")["verdict"]) == {"agrees"}
                and cells.query("row == 'tmle' and measure == 'mae'")["heavy"].sum() == 2
            ),
        ),
        Preset(
            "It does not",
            "table=weighting",
            "The dual C-Learner's mean absolute errors differ from the paper's at both sample sizes.",
            lambda cells: set(cells.query("row == 'dual' and measure == 'mae'")["verdict"]) == {"differs"},
        ),
    ],
}
