"""The playground's world as the address holds it, and the moves that change it."""

from dataclasses import replace
from typing import Any

import streamlit as st

from clearner.lab.lessons.playground import figures, world
from clearner.lab.lessons.playground.world import MOST_EDITS, USUAL, Edit, Edits
from clearner.lab.widgets import address
from clearner.scenarios import Forest
from clearner.studies.plan import Plan

EDITS = ("trees", "lifts", "measured")  # three lists, with an item for each tree that was changed
MOST_LIFT = 100.0


def read_curves(forest: Forest) -> Forest:
    def read(key: str, limits: tuple[float, float]) -> list[float]:
        usual = getattr(USUAL, key)
        return address.read_numbers(key, *limits, usual, len(usual), len(usual))

    return replace(
        forest, heights=read("heights", world.HEIGHTS), propensities=read("propensities", world.PROPENSITIES)
    )


def read_edits(n: int) -> Edits:
    trees = address.read_numbers("trees", 0, n - 1, [], 0, MOST_EDITS)
    count = len(trees)
    lifts = address.read_numbers("lifts", -MOST_LIFT, MOST_LIFT, [0.0] * count, count, count)
    measured = address.read_numbers("measured", 0, 1, [1] * count, count, count)
    return {tree: Edit(lift, bool(is_on)) for tree, lift, is_on in zip(trees, lifts, measured, strict=True)}


def move(plan: Plan, draw: int, edits: Edits, moves: list[dict[str, Any]]) -> None:
    """The picture's callback. A move has a handle's `name` and `id`, and its `share` of the axis, `isOn`, or both."""
    curves = {name: list(getattr(plan.scenario, name)) for name in ("heights", "propensities")}
    grown, edited, changes = world.trees(plan, draw, {}), dict(edits), {}
    for each in moves:
        name, k = each["name"], each["id"]
        if name in curves:
            curves[name][k] = (figures.height_at if name == "heights" else figures.propensity_at)(each["share"])
            changes[name] = curves[name]
        elif k not in edited and len(edited) == MOST_EDITS:
            st.toast(f"A survey can hold {MOST_EDITS} changed trees. Put them back to change others.")
        elif k < len(grown.height):  # n may have been lowered meanwhile
            untouched = Edit(0.0, bool(grown.measured[k]))
            lift, is_measured = edited.get(k, untouched)
            if "share" in each:
                lift = round(figures.height_at(each["share"]) - grown.height[k], 1)
            edited[k] = Edit(lift, each.get("isOn", is_measured))
            if edited[k] == untouched:
                del edited[k]
    if edited:
        changes["trees"], changes["lifts"] = list(edited), [edit.lift for edit in edited.values()]
        changes["measured"] = [int(edit.is_measured) for edit in edited.values()]
    address.write(changes, EDITS)
