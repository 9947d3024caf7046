"""The worked example of /How_It_Works: six rows that can be edited, and each estimate as a sum."""

from typing import Any

import streamlit as st

from clearner.formatting import named, number, round_number
from clearner.lab.lessons.how_it_works import toy
from clearner.lab.lessons.how_it_works.recipes import RECIPES
from clearner.lab.widgets import address, layout

TITLES = ("Row", "Treated", "x", "π", "y", "Weight", "Line", "Residual")
WIDTHS = (0.9, 1.5, 1.3, 1.9, 1.3, 1.4, 1.2, 1.7)
FIELDS = {"x": ("x", -1000.0, 1000.0), "pi": ("π", 1e-6, 1.0), "y": ("y", -1000.0, 1000.0)}


def six_rows() -> None:
    with st.container(key="six", gap="xxsmall"):
        header, *grid = (st.columns(WIDTHS, vertical_alignment="center", gap="xsmall", wrap=False) for _ in range(7))
    for cell, title in zip(header, TITLES, strict=True):
        cell.markdown(f"**{title}**")
    rows = [_edit(k, cells) for k, cells in enumerate(grid)]
    six = toy.six_rows({field: [row[field] for row in rows] for field in toy.SIX})
    for k, cells in enumerate(grid):
        values = six.arm.h[0, k], six.arm.mu[0, k], six.y[k] - six.arm.mu[0, k]
        texts = [round_number(float(f"{round(value, 9) + 0:.4g}")) for value in values]
        for cell, text in zip(cells[5:], texts if six.a[k] else [*texts[:2], "–"], strict=True):
            cell.markdown(text)

    labels = {name: f"{named(name)} **{number(six.estimates[name])}**" for name in RECIPES}
    name = address.buttons("recipe", "Estimator", labels, "aipw", label_visibility="collapsed")
    st.markdown(RECIPES[name].words)
    st.latex(toy.arithmetic(six)[name])
    with layout.expander("Its equation, and the code that runs"):
        st.latex(RECIPES[name].equation)
        st.code(RECIPES[name].code)
        st.caption(RECIPES[name].names)


def _edit(k: int, cells: list[Any]) -> dict[str, float]:
    """Row k's values. In the address they are a1, x1, pi1, y1, a2 and so on."""
    cells[0].markdown(str(k + 1))
    hidden = {"label_visibility": "collapsed"}
    with cells[1]:
        row: dict[str, float] = {
            "a": address.toggle(f"a{k + 1}", f"Row {k + 1} is treated", toy.SIX["a"][k], st.checkbox, **hidden)
        }
    for cell, (field, (title, low, high)) in zip(cells[2:], FIELDS.items(), strict=False):
        with cell:
            label, is_missing = f"{title} of row {k + 1}", field == "y" and not row["a"]
            step = 0.01 if field == "pi" else 1.0
            row[field] = address.number(
                f"{field}{k + 1}", label, low, high, toy.SIX[field][k], step, format="%g", disabled=is_missing, **hidden
            )
    return row
