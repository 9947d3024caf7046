"""The settings that a caption must name: all that differ from their defaults, wherever their controls are."""

from collections.abc import Collection

import streamlit as st

from clearner.lab.widgets import address

# These choose among figures, or are plain from the figure itself.
EVIDENT = "view part table case step check rank estimators interval safeguards blame from pi observed remove".split()
EVIDENT += "error right show threshold".split()
# Every main figure that has one of these names it in a caption of its own, default or not.
OWN = "scenario c a k l n draws draw learner folds corpus encoder".split()
WORDS = {
    "flipped": "flipped task",
    "truncate": "π̂ truncated at {}",
    "trim": "rows trimmed at {}",
    "intercept": "no intercepts",
    "variant": "third covariate {}",
    "outcome_covariates": "outcome model on the true covariates",
    "propensity_covariates": "π̂ from the true covariates",
    "intervals": "intervals from {}",
    "propensity": "propensities: {}",
    "lambda0": "λ₀ = {}",
    "batch": "mini-batches of {}",
    "pilot": "with a pilot",
    "fails": "{}",
    "estimand": "{}",
    "leave_out": "left out: {}",
}


def omit(*keys: str) -> None:
    """On this view, these settings change no figure."""
    st.session_state["_omitted"].update(keys)


def departures(but: Collection[str] = OWN) -> str:
    """From the defaults, among the settings that the page has read so far. It may hold a visitor's own words."""
    unnamed = {"file", *EVIDENT, *but, *st.session_state["_omitted"]}
    changed = {key: each.label[:80] or "none" for key, each in address.changed().items() if key not in unnamed}
    return " · ".join(WORDS.get(key, key.replace("_", " ") + " = {}").format(label) for key, label in changed.items())


def completed(caption: str, but: Collection[str] = OWN) -> str:
    """For a figure that is not a sketch, and so has its caption beside it."""
    return " · ".join(filter(None, [caption, departures(but)]))
