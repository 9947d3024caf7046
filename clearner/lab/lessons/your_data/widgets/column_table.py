"""What was read from a table, column by column, with the controls and the buttons that change it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from clearner.analysis.result import Result
from clearner.errors import InputError
from clearner.lab.lessons.your_data import checks, reading
from clearner.lab.lessons.your_data.reading import COVARIATE, SINGLE, UNUSED, Options
from clearner.lab.lessons.your_data.widgets.roles import change, reading_of, summary
from clearner.lab.lessons.your_data.widgets.source import Source
from clearner.lab.widgets.escaping import escape
from clearner.notes import Note, Remedy, cause_of, remedies_of
from clearner.tables.cells import CATEGORIES, DATES, NUMBERS, TEXT
from clearner.tables.labelled import spell
from clearner.tables.notes import as_categories
from clearner.tables.schema import listing

PREVIEW = 6  # rows
AT_ONCE = 15  # columns
HEADS = {"Column": 1.3, "Role": 1.35, "Counts as": 1.35, "Missing": 0.7, "Also missing": 1.5, "Values": 2.45}


def show(source: Source, options: Options) -> None:
    for note in source.table.attrs.get("notes", []):
        st.caption(escape(cause_of(note)))
    preview(source.table)
    names = list(dict.fromkeys(map(str, source.table.columns)))
    start = 0
    if len(names) > AT_ONCE:
        spans = {
            k: f"{k + 1} to {min(k + AT_ONCE, len(names))}, from {names[k][:40]}" for k in range(0, len(names), AT_ONCE)
        }
        start = st.selectbox(f"Columns, of {len(names):,}", spans, format_func=spans.__getitem__)
    with st.container(key="columns", gap="xxsmall"):
        for place, head in zip(_row(), HEADS, strict=True):
            place.markdown(f"**{head}**")
        for name in names[start : start + AT_ONCE]:
            _column(source, options, name)


def preview(table: pd.DataFrame) -> None:
    """The first rows, as they were read."""
    first = table.iloc[:PREVIEW, :100].astype(object).map(spell, na_action="ignore").fillna("")
    names = pd.Index(map(str, first.columns))
    names = names.where(~names.duplicated(keep=False), [f"{name} (column {k + 1})" for k, name in enumerate(names)])
    columns = f"; {first.shape[1]} columns are shown" if first.shape[1] < table.shape[1] else ""
    st.caption(f"The first {len(first)} of {len(table):,} rows. There are {table.shape[1]:,} columns{columns}.")
    st.dataframe(first.set_axis(range(1, len(first) + 1)).set_axis(names, axis=1), row_height=26)


def warnings(result: Result, options: Options) -> None:
    """All but those on overlap and balance."""
    for k, note in enumerate(checks.other_warnings(result)):
        alert(st.warning, note, options, str(k))
    if codes := list(result.design.maybe_categories):
        text = f"Small whole numbers in {listing(codes, 5)} count as numbers. Are they codes for categories?"
        alert(st.info, Note(text, as_categories(*codes), Remedy("Keep as numbers", "numeric", codes)), options, "codes")
    for note in result.few_folds_note:
        alert(st.info, note, options, "folds")


def refusal(error: InputError, options: Options) -> None:
    alert(st.error, error, options, "error")
    if notes := getattr(error, "__notes__", []):
        st.caption(escape(f"Notes so far: {' '.join(map(cause_of, notes))}"))


def alert(box: Callable[[str], Any], note: str | Exception, options: Options, key: str) -> None:
    """A warning or a question, with a button for each answer."""
    with st.container(key=f"alert-{key}", gap="xxsmall"):
        box(escape(cause_of(note)))
        with st.container(horizontal=True, gap="xxsmall"):
            for k, remedy in enumerate(remedies_of(note)):
                changes = reading.with_remedy(options, remedy)
                st.button(escape(remedy.label), key=f"remedy-{key}-{k}", on_click=change, args=(changes,))


def _row() -> Sequence[Any]:
    return st.columns(list(HEADS.values()), gap="xsmall", vertical_alignment="center")


def _column(source: Source, options: Options, name: str) -> None:
    role, asked = reading.role_of(name, options), reading_of(options)
    read_as = {UNUSED: COVARIATE, "outcome": "treatment" if options.get("event") else role}.get(role, role)
    fixed = {"treatment": CATEGORIES, "policy": CATEGORIES, "cluster": CATEGORIES, TEXT: TEXT}.get(read_as)
    found = summary(source, name, asked, read_as)
    title, roles, kinds, missing, codes, remark = _row()
    title.text(name[:80])
    missing.text("" if found.missing is None else f"{found.missing:,}")
    remark.caption(escape(("⚠ " if found.doubtful else "") + found.remark))

    def set_kind(kind: str) -> Options:
        evident = summary(source, name, replace(asked, categorical=(), numeric=(), dates=()), read_as).kind
        return reading.with_kind(options, [name], None if kind == evident else kind)

    def set_missing(cells: list[str]) -> Options:
        return {"missing": options["missing"] | {name: cells}}

    offered = [COVARIATE, TEXT, UNUSED, *(each for each in SINGLE if each in options)]
    _control(roles.selectbox, f"Role of {name}", offered, role, partial(reading.with_role, options, name))
    offered, kind = [NUMBERS, DATES] if role == "outcome" else [NUMBERS, CATEGORIES, DATES], fixed or found.kind
    _control(kinds.selectbox, f"Kind of {name}", [*offered, kind or NUMBERS], kind, set_kind, disabled=bool(fixed))
    own = options["missing"].get(name, [])
    more = {"accept_new_options": True, "placeholder": "none", "disabled": role == TEXT}
    _control(codes.multiselect, f"Missing values of {name}", [*own, *found.values], own, set_missing, **more)


def _control(
    widget: Any, key: str, choices: list[str], value: Any, changes: Callable[..., Options], **more: Any
) -> None:
    st.session_state[key] = value
    more |= {"label_visibility": "collapsed", "on_change": lambda: change(changes(st.session_state[key]))}
    widget(escape(key), list(dict.fromkeys(choices)), key=key, **more)
