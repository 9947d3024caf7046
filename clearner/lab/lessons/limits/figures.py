"""The figure of /Limits."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from clearner.lab.figures import measures
from clearner.lab.figures.sketch import Scale, Sketch, sketch
from clearner.lab.lessons.limits.cases import Limit

ABOUT = "Each estimator's bias, standard deviation, error and coverage."
SHARES = Scale("", -0.03, 1.03, {0: "0", 0.5: "50%", 0.95: "95%"})


def picture(limit: Limit, tables: Mapping[int, pd.DataFrame], n: int) -> Sketch:
    """`tables` are the measures at each number of rows, of which most cases have only one."""
    table, longest = tables[n], 2 * max(each["rmse"]["c_learner"] for each in tables.values())
    caption = f"{limit.setting}: {limit.plan.draws:,} draws of {n:,} rows"
    sentence = limit.says(table)
    if len(tables) == 1:
        return sketch(ABOUT, caption, sentence, (350, [measures.card(table, ("bias", "sd", "mae"), longest)]))
    rmse, coverage = (
        pd.DataFrame({size: each[name] for size, each in tables.items()}).T for name in ("rmse", "coverage")
    )
    x = Scale(
        "rows, n", 0.9 * min(tables), 1.1 * max(tables), {size: f"{size:,}" for size in list(tables)[::2]}, np.log
    )
    panels = [
        measures.card(table, ("bias", "sd", "coverage"), longest, f"At n = {n:,}", 1.3),
        measures.curves("Root mean squared error", x, measures.error_scale(rmse), rmse, n),
        measures.curves("Coverage", x, SHARES, coverage, n, has_key=False),
    ]
    return sketch(ABOUT, caption, sentence, (320, panels))
