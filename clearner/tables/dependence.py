"""Columns that suggest that rows are not independent, or not of equal weight. They are judged mainly by name."""

import re

import numpy as np

from clearner.notes import Caution
from clearner.tables.cells import Column
from clearner.tables.covariates import ID_NAME
from clearner.tables.notes import as_cluster

UNIT_NAME = re.compile(
    r"(?i)^(patient|subject|participant|person|respondent|household|hh|cluster|psu|village|hospital|clinic|firm)"
    r"[\s_.-]?(id|no|nr|num(ber)?|code)?$"
)
MAYBE_UNIT_NAME = re.compile(  # these may as well be years of schooling, or a family's size
    r"(?i)(?<!pa|ac|lu|ip)(?<![bko])id$|code$|^nr$|^(school|class|family|site|student|user|fam|pat|subj|case)"
    r"[\s_.-]?(no|nr|num(ber)?)?$"
)
WEIGHT_NAME = re.compile(
    r"(?i)(sampl(e|ing)|samp|survey|svy|design|final|pop(ulation)?|strat|person|household|hh|freq|prob(ability)?)"
    r"[\s_.-]?(weight|wg?t)"
    r"|^(weights|[adfips][\s_.-]?weight|(fnl|psp|p|s|d)?wgh?tp?|perwt|asecwt|wt(mec|int|saf|finl|ssall).*|ip[tw]w?)$"
)
FEW_UNITS, MAYBE_FEW_UNITS = 8, 25  # a column with fewer values is an ordinary covariate


def note(covariate: Column, kept: bool, clustered: bool) -> list[str]:
    """Whether the column is `kept` as a covariate; and whether the user has said what groups the rows."""
    name, values = covariate.name, covariate.values
    fewest = FEW_UNITS if ID_NAME.search(name) or UNIT_NAME.search(name) else MAYBE_FEW_UNITS
    is_unit = not clustered and (fewest == FEW_UNITS or MAYBE_UNIT_NAME.search(name))
    plain_weight = name.strip().casefold() in ("weight", "wt")  # as often a body's, but those do not average one
    if not (is_unit or plain_weight or WEIGHT_NAME.search(name)):
        return []
    values = values[~np.isnan(values)]
    distinct = len(np.unique(values))
    if is_unit:
        if not fewest <= distinct < len(values) or (values % 1).any():
            return []
        text = (
            f"{name!r} looks like an identifier that repeats, with {distinct:,} values on {len(values):,} rows. "
            f"{'It is used as a covariate, and rows' if kept else 'Rows'} are taken as independent, so the intervals "
            "may be too narrow. Rows that share a value may belong together."
        )
        return [Caution(text, as_cluster(name))]
    if not kept or covariate.levels or distinct < 2 or values.min() < 0:
        return []
    if plain_weight and abs(values.mean() - 1) > 0.1:
        return []
    text = (
        f"{name!r} looks like a sampling weight, but rows are not weighted: it is used as a covariate, and the "
        "estimates describe the rows of this table, not the population that they were drawn from."
    )
    return [Caution(text)]
