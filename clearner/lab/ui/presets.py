"""Preset cases: a button that sets the address, and a claim that is shown only while the numbers bear it out."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from clearner.lab.lessons import PRESETS
from clearner.lab.ui import address

INCIDENTAL = ("seed", "check", "rank")  # a claim is about the setting, and not about one seed or the check below it


def show(page: str, numbers: Any, beside: Callable[[], None] | None = None) -> bool:
    """Returns whether a claim is shown. There is none without `numbers`. `beside` adds to the row of buttons."""
    lit = [preset for preset in PRESETS[page] if address.stands_at(preset.query, INCIDENTAL)]
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="presets"):
        st.markdown("Try:", width="content")
        for preset in PRESETS[page]:
            kind: Any = "primary" if preset in lit else "secondary"
            st.button(preset.label, type=kind, on_click=st.query_params.from_dict, args=(preset.query,))
        if beside:
            st.space("stretch")
            beside()
    claims = [preset.claim for preset in lit if numbers is not None and preset.holds(numbers)]
    for claim in claims:
        st.success(claim)
    return bool(claims)
