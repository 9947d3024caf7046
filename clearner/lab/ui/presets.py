"""Preset cases: a button that sets the address, and a claim that is shown only while the numbers bear it out."""

from typing import Any

import streamlit as st

from clearner.lab.lessons import PRESETS


def show(page: str, numbers: Any) -> None:
    presets, query = PRESETS[page], st.query_params.to_dict()
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown("Try:", width="content")
        for preset in presets:
            kind: Any = "primary" if preset.query == query else "secondary"
            st.button(preset.label, type=kind, on_click=st.query_params.from_dict, args=(preset.query,))
    for preset in presets:
        if preset.query == query and preset.holds(numbers):
            st.success(preset.claim)
