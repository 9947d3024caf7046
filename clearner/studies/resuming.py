"""Going on from saved draws: which are still to run, and whether the saved ones can be kept."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from clearner.errors import InputError
from clearner.learners.settings import BATCH_SIZE, Neural
from clearner.scenarios.comments import Comments, FineTuned
from clearner.studies.plan import Plan
from clearner.studies.storage import Checkpoint, read_about
from clearner.studies.versions import AND

FIXED_BATCHES = {"0.1.0", "0.2.0", "0.3.0"}  # the versions whose networks took BATCH_SIZE rows however few there were


def as_begun(plan: Plan, out: str | os.PathLike[str]) -> Plan:
    """The plan that the same call meant in the version that began the study at `out`."""
    learner = plan.method.learner
    if not isinstance(learner, Neural) or learner.batch_size is not None:
        return plan
    for about in map(read_about, Checkpoint(out, {}).files()):
        versions = about["versions"].get("c-learner-lab", "0.3.0").split(AND)  # a bare clone stores none
        if about["settings"]["learner"].get("batch_size") == BATCH_SIZE and FIXED_BATCHES.intersection(versions):
            return plan.vary(learner=replace(learner, batch_size=BATCH_SIZE))
    return plan


def remaining(plan: Plan, saved: Iterable[range]) -> Iterator[range]:
    """What is left of the plan's chunks. The saved ranges may have been cut at other places, by another release."""
    missing = np.ones(plan.draws, bool)
    for done in saved:
        missing[done.start : done.stop] = False
    for chunk in plan.chunks():
        edges = chunk.start + np.flatnonzero(np.diff(missing[chunk.start : chunk.stop], prepend=False, append=False))
        yield from map(range, edges[::2], edges[1::2])


def check_own_code(plan: Plan, saved: list[pd.DataFrame], holder: Path) -> None:
    """Settings cannot tell one function or model of a user's from another, so two saved draws are run again.

    They are those whose largest weights are the least and the greatest, since many an idea acts on large weights only.
    """
    if not saved or not _has_own_code(plan):
        return
    # A network rounds differently when it trains alone, or on another number of threads.
    tolerance = 1e-4 if plan.method.uses_torch else 1e-6
    table = pd.concat(saved)
    weights = table["largest_weight"][table["failure"] == ""]
    for draw in {weights.idxmin(), weights.idxmax()} if len(weights) else table.index[:1]:
        fresh = plan.run(range(draw, draw + 1)).filter(regex=r"^(truth$|estimate\.|se\.)")
        stored = table.loc[[draw], fresh.columns]
        scale = np.nan_to_num(stored.filter(regex=r"^se\.").min(axis=None))  # for an estimate that is near zero
        same = np.isclose(fresh, stored, rtol=tolerance, atol=tolerance * scale + 1e-12, equal_nan=True)[0]
        if not same.all():
            raise InputError(
                f"{holder} holds other results than your code gives now ({fresh.columns[~same][0]} of draw {draw}). "
                "Remove it, or choose another file."
            )


def _has_own_code(plan: Plan) -> bool:
    method, scenario = plan.method, plan.scenario
    module = getattr(method.learner, "module", None)
    if isinstance(module, FineTuned):  # the scenario names its encoder, and a draw can take hours
        return bool(method.own)
    own_encoder = isinstance(scenario, Comments) and os.path.isdir(scenario.model or "")  # stored by its name alone
    return bool(method.own or method.has_own_model or module is not None or scenario.is_own or own_encoder)
