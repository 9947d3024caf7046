"""Going on from saved draws: which are still to run, and whether the saved ones can be kept."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from clearner.errors import InputError
from clearner.studies.plan import Plan


def remaining(plan: Plan, saved: Iterable[range]) -> Iterator[range]:
    """What is left of the plan's chunks. The saved ranges may have been cut at other places, by another release."""
    missing = np.ones(plan.draws, bool)
    for done in saved:
        missing[done.start : done.stop] = False
    for chunk in plan.chunks():
        edges = chunk.start + np.flatnonzero(np.diff(missing[chunk.start : chunk.stop], prepend=False, append=False))
        yield from map(range, edges[::2], edges[1::2])


def check_own_code(plan: Plan, saved: list[pd.DataFrame], holder: Path) -> None:
    """Settings cannot show that a user has edited a function, so two saved draws are run again.

    They are those whose largest weights are the least and the greatest, since many an idea acts on large weights only.
    """
    if not saved or not (plan.method.own or plan.scenario.is_own):
        return
    table = pd.concat(saved)
    weights = table["largest_weight"][table["failure"] == ""]
    for draw in {weights.idxmin(), weights.idxmax()} if len(weights) else table.index[:1]:
        fresh = plan.run(range(draw, draw + 1)).filter(regex=r"^(truth$|estimate\.|se\.)")
        same = np.isclose(fresh, table.loc[[draw], fresh.columns], rtol=1e-6, atol=1e-12, equal_nan=True)[0]
        if not same.all():
            raise InputError(
                f"{holder} holds other results than your code gives now ({fresh.columns[~same][0]} of draw {draw}). "
                "Remove it, or choose another file."
            )
