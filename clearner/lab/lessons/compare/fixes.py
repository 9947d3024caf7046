"""The usual fixes for low overlap: AIPW truncated or trimmed at a threshold, beside estimators that have none."""

from typing import NamedTuple

import pandas as pd

from clearner.core.estimators import MAIN
from clearner.formatting import number
from clearner.lab.commentary import NOTHING, has_wrong_propensity
from clearner.lab.figures import measures
from clearner.lab.figures.sketch import Scale, Sketch, sketch
from clearner.scenarios import KangSchafer
from clearner.studies.plan import Plan
from clearner.studies.results import Study

OPENS_ON, DRAWS = KangSchafer(1000, 2.5, flipped=True, propensity_covariates="true"), 500  # where Direct is biased
RIVALS = ("direct", "aipw_sn", "aipw_iso", "tmle_r", "c_learner")
THRESHOLDS = (0.0, 0.001, 0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.4)
TRUNCATIONS = (0.0, 0.001, 0.01, 0.025, 0.05, 0.1)  # fewer, where each takes a slow refit


class Fixes(NamedTuple):
    """Tables of measures."""

    rivals: pd.DataFrame  # by estimator
    truncated: pd.DataFrame  # AIPW's, by threshold
    trimmed: pd.DataFrame

    @classmethod
    def of(cls, studies: list[Study], rivals: list[str]) -> "Fixes":
        """From the studies of `plans`."""

        def aipw(without: str) -> pd.DataFrame:
            used = [study for study in studies if not study.settings[without]]
            levels = [study.settings["truncate"] + study.settings["trim"] for study in used]
            return pd.DataFrame([study.only(["aipw"]).summary().loc["aipw"] for study in used], levels)

        return cls(studies[0].summary().loc[rivals], aipw(without="trim"), aipw(without="truncate"))

    @property
    def best(self) -> float:
        """The threshold at which truncation has its least RMSE."""
        return float(self.truncated["rmse"].fillna(float("inf")).idxmin())


def thresholds(plan: Plan) -> tuple[float, ...]:
    return THRESHOLDS if plan.method.learner.linear else TRUNCATIONS


def plans(plan: Plan) -> list[Plan]:
    """With no fix, then truncated at each threshold, then trimmed. The tables show the main estimators truncated."""
    chosen, levels = plan.method.estimators, thresholds(plan)[1:]
    main = tuple(name for name in MAIN if name in (*chosen, "aipw"))
    return [
        plan.vary(estimators=tuple(dict.fromkeys(["aipw", *chosen]))),
        *(plan.vary(truncate=level, estimators=main) for level in levels),
        *(plan.vary(trim=level, estimators=("aipw",)) for level in levels),
    ]


def task(plan: Plan) -> str:
    """For the caption: two settings whose defaults differ in this view."""
    if not isinstance(plan.scenario, KangSchafer):
        return ""
    model = "wrong" if has_wrong_propensity(plan) else "right"
    return f" · untreated rows, {model} π̂" if plan.scenario.flipped else f" · {model} π̂"


def picture(found: Fixes, caption: str, position: int) -> Sketch:
    levels, paths = found.truncated.index, {"aipw_truncated": found.truncated, "aipw_trimmed": found.trimmed}
    rmse = pd.DataFrame({name: path["rmse"].to_numpy() for name, path in paths.items()})
    if "c_learner" in found.rivals.index:
        rmse["c_learner"] = found.rivals["rmse"]["c_learner"]
    ticks = {k: f"{level:g}" for k, level in enumerate(levels) if level in (0, 0.01, 0.1)}
    x = Scale("threshold", -0.3, len(levels) - 0.7, ticks)
    table = pd.concat([pd.DataFrame({name: path.iloc[position] for name, path in paths.items()}).T, found.rivals])
    panels = [
        measures.curves("Root mean squared error (RMSE)", x, measures.error_scale(rmse), rmse, position),
        measures.card(table, ("bias", "sd", "rmse", "coverage"), 3.5 * found.rivals["rmse"].min(), share=2.1),
    ]
    about = "AIPW's error against the threshold, and each estimator's bias, standard deviation, error and coverage."
    caption = f"Threshold {levels[position]:g}. {caption}"
    return sketch(about, caption, _sentence(found, position), (max(305, 40 + 32 * len(table)), panels))


def _sentence(found: Fixes, position: int) -> str:
    level, now = found.truncated.index[position], found.truncated.iloc[position]
    if pd.isna(now["sd"]):
        return NOTHING
    text = f"With no threshold, AIPW has an SD of **{number(now['sd'])}**."
    if level:
        sizes = f"an SD of **{number(now['sd'])}** and a bias of **{number(now['bias'], 2)}**"
        text = f"With its weights capped at {1 / level:,g}, AIPW has {sizes}."
    return (
        f"{text} Its RMSE is least at {found.best:g}, but to find that threshold you must know the true mean. The "
        "other estimators have nothing to set."
    )
