"""A column with two levels, to 1 for the treated and 0 for the others."""

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.errors import InputError
from clearner.tables.numbers import NO, YES, is_numeric, labels
from clearner.tables.schema import listing

TREATED = {"1", "treated", "treatment", "treat", "exposed", "intervention"}
UNTREATED = {"0", "control", "controls", "ctrl", "untreated", "not treated", "no treatment", "unexposed", "placebo"}


def levels_of(column: pd.Series) -> tuple[Array, list[str], list[str]]:
    """Each row's level (−1 for a gap), each level's key, and each level as it is first written."""
    codes, cells = pd.factorize(column if is_numeric(column) else column.astype("str"))
    written = [f"{cell:g}" if isinstance(cell, float | np.floating) else str(cell).strip() for cell in cells]
    merged, keys = pd.factorize(_keys(written))
    first = dict(zip(merged[::-1], written[::-1], strict=True))
    return np.append(merged, -1)[codes], list(keys), [first[level] for level in range(len(keys))]


def evident_level(keys: list[str]) -> int | None:
    """The level that any reader would take as treated. Codes 1 and 2 are used both ways round, so they have none."""
    if all(key.lstrip("-").replace(".", "", 1).isdigit() for key in keys):
        return keys.index("1") if set(keys) in ({"0", "1"}, {"-1", "1"}) else None
    votes = {k if key in TREATED else 1 - k for k, key in enumerate(keys) if key in TREATED | UNTREATED}
    return votes.pop() if len(votes) == 1 else None


def as_treatment(column: pd.Series, name: str, treated: object = None) -> tuple[Array, str, dict[str, bool]]:
    """1, 0 or NaN for each row; a note that says which level is treated; and whether each key is the treated one."""
    codes, keys, written = levels_of(column)
    if len(keys) != 2:
        counts = np.bincount(codes[codes >= 0], minlength=len(keys))
        found = listing([f"{written[k]} ({counts[k]:,} rows)" for k in np.argsort(-counts, kind="stable")]) or "none"
        raise InputError(f"The treatment {name!r} must have two levels, but has {len(keys):,}: {found}.")
    if treated is None:
        level = evident_level(keys)
        if level is None:
            raise InputError(
                f"Which level of {name!r} is the treated one, {written[0]!r} or {written[1]!r}? Say so with the "
                "treated option."
            )
    else:
        key = _keys([*written, str(treated)]).iloc[-1]
        if key not in keys:
            raise InputError(f"treated={treated!r} is not a level of {name!r}. Its levels are {listing(written)}.")
        level = keys.index(key)
    note = f"In {name!r}, {written[level]!r} counts as treated and {written[1 - level]!r} as untreated."
    return np.where(codes < 0, np.nan, codes == level), note, {key: k == level for k, key in enumerate(keys)}


def as_policy(column: pd.Series, name: str, treatment_levels: dict[str, bool]) -> Array:
    """1 where the policy treats. The column is 0/1 or yes/no, or else uses the treatment's own levels."""
    codes, keys, written = levels_of(column)
    for meaning in ({"0": False, "1": True}, treatment_levels):
        if set(keys) <= set(meaning):
            return np.array([*(meaning[key] for key in keys), np.nan])[codes]
    raise InputError(f"The policy {name!r} must be 1 where it treats and 0 elsewhere, but has {listing(written)}.")


def _keys(written: list[str]) -> pd.Series:
    """One key for the spellings of one level: "Yes", "yes " and "1.0" all give "1"."""
    text = labels(pd.Series(written, dtype="str")).str.replace(r"^\+?(-?\d+)[.,]0*$", r"\1", regex=True)
    initials = {"t", "f", "y", "n"}  # "F" is no answer beside "M", and "T" none beside "C"
    if set(text.dropna()) == {"t", "c"}:
        return text.replace({"t": "treated", "c": "control"})
    yes, no = (YES, NO) if text.dropna().isin(YES | NO | {"0", "1"}).all() else (YES - initials, NO - initials)
    return text.mask(text.isin(yes), "1").mask(text.isin(no), "0")
