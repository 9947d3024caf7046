"""Columns of codes with value labels, as Stata, SPSS and SAS have them, and as pandas hands them on."""

import re
from collections import Counter
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.errors import InputError
from clearner.notes import Caution
from clearner.tables.notes import may_be_missing
from clearner.tables.numbers import NO, YES
from clearner.tables.schema import listing

LABELS = "variable_value_labels"  # in a frame's attrs: by column, each code's label. `pandas.read_spss` sets it too
NO_ANSWER = re.compile(
    r"(?i)refus|n.?t know|not know|^dk|missing|^n/?a$|^n?iap|inapp|no (answer|response)|unknown|skipped|"
    r"not (applicable|asked|answered|stated|ascertained|sure)"
)


class Labels(dict[str, dict[Any, str]]):
    """pandas copies `attrs` deeply at every step, which would take long for a survey's thousands of labels."""

    def __deepcopy__(self, memo: Any) -> "Labels":
        return self


class Coded(NamedTuple):
    positions: Array  # of each row's level; −1 for a gap
    labels: list[str | None]  # by level; None where the code has no label
    codes: list[Any]  # by level; None where pandas has kept the label alone
    merged: tuple[str, ...] = ()  # labels that several codes share, and that pandas has made one level

    @property
    def written(self) -> list[str]:
        return [spell(code) if label is None else label for label, code in zip(self.labels, self.codes, strict=True)]

    @property
    def partly(self) -> bool:
        """Whether these are numbers, of which only some have a label."""
        return any(
            label is None and isinstance(code, Real) for label, code in zip(self.labels, self.codes, strict=True)
        )


def spell(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float | np.floating) else str(value).strip()


def with_labels(column: pd.Series, labels: Mapping[Any, str]) -> tuple[pd.Series, dict[Any, str]]:
    """The codes as ordered categories that show their labels, and those labels. Two codes never share one."""
    if not labels:
        return column, {}
    positions, codes = pd.factorize(column.mask(column == ""), sort=True)
    found = {code: labels[code].strip() for code in codes.tolist() if labels.get(code, "").strip()}
    if not found:
        return column, {}
    uses = Counter(found.get(code, code) for code in codes)
    found = {code: f"{label} ({spell(code)})" if uses[label] > 1 else label for code, label in found.items()}
    shown = pd.Index([found.get(code, code) for code in codes.tolist()])
    return pd.Series(pd.Categorical.from_codes(positions, shown, ordered=True)), found


def coding(column: pd.Series, labels: Mapping[Any, str] | None) -> Coded | None:
    """The column's levels, if it has `labels`, or is ordered as those are that `pandas.read_stata` makes."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return None
    column = column.mask(column.isin([""])).cat.remove_unused_categories()
    cells, positions = column.cat.categories.tolist(), column.cat.codes.to_numpy()
    shown = [None if isinstance(cell, Real) else str(cell) for cell in cells]
    known = {label: code for code, label in (labels or {}).items()}
    text_codes = all(isinstance(code, str) for code in known.values())
    if known and all(label is None or label in known or text_codes for label in shown):
        codes = [cell if label is None else known.get(label, cell) for cell, label in zip(cells, shown, strict=True)]
        uses = Counter((labels or {}).values())
        return Coded(positions, shown, codes, tuple(label for label in shown if label and uses[label] > 1))
    if not column.cat.ordered:
        return None
    return Coded(positions, shown, [cell if label is None else None for cell, label in zip(cells, shown, strict=True)])


def losses(coded: Coded, name: str, missing: tuple[Any, ...]) -> list[str]:
    """Warnings on categories whose codes pandas has lost."""
    if coded.merged:
        note = f"In {name!r}, pandas has merged the codes labelled {listing(coded.merged)}. A path keeps them apart."
        return [Caution(note)]
    if None in coded.codes and any(re.fullmatch(r"-?[\d.]+", str(code)) for code in missing):
        return [Caution(f"The frame has no codes for {name!r}, so the missing option needs its labels.")]
    return []


def as_codes(coded: Coded, name: str) -> tuple[Array, list[str]]:
    """Each row's code, and notes that say which label stands for which."""
    codes = _infer(coded, name) if None in coded.codes else coded.codes
    try:
        numbers = np.array([*codes, np.nan], float)
    except ValueError as error:
        raise InputError(f"Column {name!r} must hold numbers, but its codes are text: {listing(codes)}.") from error
    if coded.merged:
        raise InputError(
            f"In {name!r}, several codes are labelled {listing(coded.merged)}, and the frame does not say which row "
            "has which. Pass the file's path."
        )
    pairs = {label: code for label, code in zip(coded.labels, numbers, strict=False) if label is not None}
    key = [f"{label[:40]!r} is {code:g}" for label, code in pairs.items()]
    shown = [*key[:8], "…"] if len(key) > 8 else key
    note = f"{name!r} is read by its codes: {', '.join(shown)}."
    answers = [
        "yes" if word in YES else "no" if word in NO else word
        for word in map(str.lower, sorted(pairs, key=pairs.__getitem__))
    ]
    if answers == ["yes", "no"]:
        note = Caution(f"{note} So more of it means more often no.")
    elif None in coded.codes and answers != ["no", "yes"]:
        note = Caution(
            f"{note} The frame has only the labels, so these come from their order. A file's path has the real ones."
        )
    notes = [note] if pairs else []
    if unanswered := [label for label in pairs if NO_ANSWER.search(label)]:
        text = f"{name!r} has codes for {listing(unanswered)}, which are not declared missing, and count as numbers."
        notes.append(may_be_missing(text, name, unanswered))
    return numbers[coded.positions], notes


def _infer(coded: Coded, name: str) -> list[float]:
    """Codes for labels that have lost theirs: from their places among the numbers, or else counted from 0."""
    numbered = [k for k, code in enumerate(coded.codes) if code is not None]
    codes: list[float] = []
    for k, (label, code) in enumerate(zip(coded.labels, coded.codes, strict=True)):
        if label is not None:
            below, above = [j for j in numbered if j < k][-1:], [j for j in numbered if j > k][:1]
            guesses = {coded.codes[j] + k - j for j in below + above} or {k}
            stated = [float(number) for number in re.findall(r"\d+(?:\.\d+)?", label)]
            if numbered and len(stated) == 1 and all((stated[0] - coded.codes[j]) * (k - j) > 0 for j in below + above):
                guesses = {stated[0]}  # "89 or older"
            if len(guesses) > 1 or (code := guesses.pop()) % 1 or NO_ANSWER.search(label):
                raise InputError(
                    f"Column {name!r} has the label {label[:40]!r} without its code, which pandas drops. Pass the "
                    "file's path or, if the label marks a missing value, list it in the missing option."
                )
        codes.append(code)
    return codes
