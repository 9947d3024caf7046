"""The controls of /Your_Data that give columns their roles and say how they are read."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from clearner.core.estimands import FACTS
from clearner.errors import InputError
from clearner.lab.lessons.civil_comments.widgets.source import ENCODERS
from clearner.lab.lessons.your_data import checks, examples, reading
from clearner.lab.lessons.your_data.reading import COVARIATE, OFFERED, UNUSED, Options, Summary
from clearner.lab.lessons.your_data.widgets.source import READING, ROLES, Source
from clearner.lab.server import state
from clearner.lab.server.jobs import Waiting
from clearner.lab.server.private import private
from clearner.lab.widgets import address, layout
from clearner.tables import limits
from clearner.tables.columns import KINDS, Columns, Reading
from clearner.tables.dates import ORDERS
from clearner.tables.treatment import Levels

ASK = "Choose…"
LABELLED = "mean"  # the page's name for the estimand that has no treatment


def choose_roles(source: Source, estimand: str) -> Options:
    """The options of `estimate` that concern columns. A role that is yet to be chosen is empty."""
    table, example = source.table, source.example
    names = {name: examples.label(example, name) for name in map(str, table.columns)}
    place = layout.settings().container() if example else st.container(horizontal=True)
    beside = layout.settings() if example else st.sidebar  # a visitor's own columns stay in sight
    sidebar, options = beside.container(), _choose_reading(names, beside)
    with place:
        if estimand != LABELLED:
            options |= _choose_treatment(source, names, reading_of(options))
        treatment = options.get("treatment")
        others = {"": ASK} | _without(names, [treatment], "outcome", "policy")
        default = example.outcome if example and example.outcome in others else ""
        options["outcome"] = address.choice("outcome", "Outcome", others, default, resets=["event"])
        options |= _choose_event(source, options["outcome"], reading_of(options))
        if estimand != LABELLED and FACTS[estimand].by_policy:
            about = "A column that is 1 for the rows that the policy would treat."
            options["policy"] = address.choice("policy", "Policy", others, "", help=about)
    rest = _without(names, [treatment, options["outcome"], options.get("policy")], "cluster", "text")
    with sidebar:
        about = "A column whose value is shared by rows that are not independent, such as one patient's visits."
        clusters = {"": "none: rows are independent"} | rest
        options["cluster"] = address.choice("cluster", "Cluster", clusters, "", help=about) or None
        options |= _choose_text(rest)
        free = {name: label for name, label in rest.items() if name not in options["text"]}
        options |= _read_covariates(source, options, names, free)
        _offer_covariates(options, free, "labelling" if estimand == LABELLED else "treatment")
    return options


def for_estimate(source: Source, options: Options) -> tuple[Source, Options]:
    """The table and the options to give `estimate`. Waits for the roles that have no safe default.

    Unless the covariates are listed, it gets the table without the columns left out, and still judges the others.
    """
    if unchosen := [role for role in ("treatment", "treated", "outcome", "policy") if options.get(role) == ""]:
        st.info(f"Choose the {'level that counts as treated' if unchosen[0] == 'treated' else unchosen[0]} to go on.")
        if unchosen[0] == "treatment":
            st.button("There is none: only some rows are labelled", on_click=change, args=({"estimand": LABELLED},))
        raise Waiting
    roles = {role: options[role] for role in ROLES if role in options}
    if source.example or options["is_listed"]:
        return source, roles
    del roles["covariates"]
    if gone := [name for name in options["leave_out"] if reading.role_of(name, options) == UNUSED]:
        roles |= reading.with_kind(options, gone, None)
        roles["missing"] = {name: codes for name, codes in options["missing"].items() if name not in gone}
        source = source._replace(
            table=source.table.drop(columns=gone), loading=f"{source.loading}.drop(columns={gone})"
        )
    return source, roles


def change(changes: Options) -> None:
    """Write options to the address."""
    if "missing" in changes:
        pairs = [f"{name}={code}" for name, codes in changes["missing"].items() for code in codes]
        changes = changes | {"missing": pairs}
    levels = {"treatment": "treated", "outcome": "event"}  # which lose their meaning with their columns
    address.write(changes, [level for column, level in levels.items() if column in changes])


def reading_of(options: Options) -> Reading:
    return Reading(**{name: options[name] for name in READING})


def summary(source: Source, name: str, asked: Reading, role: str) -> Summary:
    """Kept until the table, or an option that bears on this column, changes."""
    listed = [name in getattr(asked, option) for option in KINDS]
    key = source.identity, name, role, asked.decimal, asked.date_order, *listed, *asked.missing.get(name, ())
    kept = private("table", "summaries", 2 * limits.MAX_COLUMNS)
    return kept.once(key, lambda: reading.summarise(source.table, name, asked, role))


def _choose_treatment(source: Source, names: dict[str, str], asked: Reading) -> Options:
    store = state.QUICK if source.example else private()
    binary = store.once((source.identity, "two levels"), lambda: checks.two_level_columns(source.table))
    binary_first = {"": ASK} | {name: names[name] for name in binary} | names
    default = source.example.treatment if source.example else ""
    treatment = address.choice("treatment", "Treatment", binary_first, default, resets=["treated"])
    levels = _levels(source, treatment, asked)
    if levels is None or len(levels.keys) != 2:
        return {"treatment": treatment}
    evident = "" if levels.evident is None else levels.written[levels.evident]
    return {"treatment": treatment, "treated": _choose_level("treated", "Treated level", levels, evident)}


def _choose_event(source: Source, outcome: str, asked: Reading) -> Options:
    """For an outcome that has a few levels, and cannot be read as numbers."""
    is_worded = outcome and summary(source, outcome, asked, "outcome").kind is None
    levels = _levels(source, outcome, asked) if is_worded else None
    if levels is None or len(levels.keys) > OFFERED:
        return {}
    return {"event": _choose_level("event", "Counts as 1", levels, "") or None}


def _levels(source: Source, name: str, asked: Reading) -> Levels | None:
    try:
        column, _, hints = Columns(source.table, asked).take(name, "treatment")
        return Levels.of(column, hints)
    except InputError:  # no column yet, or one that `estimate` will explain
        return None


def _choose_level(key: str, label: str, levels: Levels, default: str) -> str:
    return address.choice(key, label, {"": ASK} | {text: text for text in levels.written}, default)


def _choose_text(names: dict[str, str]) -> Options:
    about = "Columns of free text, such as comments. What they say is adjusted for, beside the covariates."
    text = address.several("text", "Text", names, [], help=about, placeholder="none")
    encoder = address.choice("encoder", "Encoder", ENCODERS, "builtin") if text else "builtin"
    return {"text": text, "encoder": None if encoder == "builtin" else encoder}


def _choose_reading(names: dict[str, str], place: Any) -> Options:
    with place.expander("How to read the columns"):
        options: Options = {"categorical": address.several("categorical", "Take the cells as categories", names, [])}
        marks = {"auto": "detected", ".": "point: 1,234.5", ",": "comma: 1.234,5"}
        mark = address.choice("decimal", "Decimal mark", marks, "auto")
        order = address.choice("date_order", "Order of dates", {"auto": "detected"} | ORDERS, "auto")
    options |= {"decimal": None if mark == "auto" else mark, "date_order": None if order == "auto" else order}
    options["missing"] = {}
    for option in ("numeric", "dates"):
        taken = {*options["categorical"], *options.get("numeric", ())}
        options[option] = [name for name in address.read_several(option, names) if name not in taken]
    pairs = {
        item: (name, item[len(name) + 1 :])
        for item in address.items("missing")
        for name in names
        if item.startswith(f"{name}=")
    }
    for name, code in map(pairs.__getitem__, address.read_several("missing", pairs)):
        options["missing"].setdefault(name, []).append(code)
    return options


def _without(names: dict[str, str], taken: list[Any], *keys: str) -> dict[str, str]:
    """The names that have no role yet. One that has just got a role leaves the settings `keys`."""
    for key in keys:
        listed = address.items(key) if key == "text" else [st.query_params.get(key) or None]
        if any(name and name in taken for name in listed):
            address.correct({key: [name for name in listed if name not in taken]})
    return {name: label for name, label in names.items() if name not in taken}


def _read_covariates(source: Source, options: Options, names: dict[str, str], free: dict[str, str]) -> Options:
    """The *candidates* are the address's list, or the usual ones. Those that are `free` and not left out are used."""
    usual = [name for name in _usual(source, names, reading_of(options)) if name != options["cluster"]]
    candidates = address.read_several("covariates", names, usual)
    left_out = [name for name in names if name in address.items("leave_out")]
    if options["outcome"] in candidates and options["outcome"] not in left_out:
        left_out.append(options["outcome"])  # or it would become a covariate when another outcome is chosen
        address.correct({"leave_out": left_out})
    address.note("leave_out", [name for name in left_out if name in free], [])
    used = [name for name in candidates if name in free and name not in left_out]
    is_listed = free.keys() & candidates != free.keys() & usual
    return {"covariates": used, "candidates": candidates, "leave_out": left_out, "is_listed": is_listed}


def _offer_covariates(options: Options, free: dict[str, str], cause: str) -> None:
    about = f"Keep only what was settled before {cause}. Adjusting for its consequences biases every estimator."
    writes = partial(reading.with_covariates, options)
    hook = address.bind("covariates", options["covariates"], list(free.items()), writes, trusted=free)
    label = f"Covariates: only what precedes {cause}"
    st.multiselect(label, list(free), format_func=free.__getitem__, key="covariates", help=about, on_change=hook)


def _usual(source: Source, names: dict[str, str], asked: Reading) -> Sequence[str]:
    """The example's covariates, or else the columns that `estimate` would take by itself if they had no other role."""
    if source.example:
        return source.example.covariates
    if len(names) > limits.MAX_COLUMNS + 2:  # beside a treatment and an outcome
        return []
    return [name for name in names if summary(source, name, asked, COVARIATE).usable]
