"""A view of a lesson as one HTML file, which needs no server and no network.

It holds the app's own frames, and the app's own code to draw them. assets/standalone.js chooses among the frames.
"""

import base64
import gzip
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple

import dukpy

from clearner import __version__
from clearner.lab.figures.sketch import Sketch
from clearner.lab.paths import asset

MOST_BYTES = 2_900_000  # of a page's frames
POLICY = "default-src 'none'; img-src data:; script-src 'unsafe-inline'; style-src 'unsafe-inline'"
CREDIT = (
    f"Made with C-Learner Lab {__version__}, an independent implementation of *Constrained Learning for Causal "
    "Inference* by Cai, Fonseca, Hou and Namkoong."
)


class Control(NamedTuple):
    """A slider or a row of buttons, as its page words it."""

    key: str
    label: str
    is_slider: bool
    words: Callable[[float], tuple[str, str]]  # for a position: its value in the address, and its name


@dataclass
class View:
    """What a page shows, noted as its script runs. The lead, the claims and the notes may have *emphasis*."""

    page: str = ""
    heading: str = ""
    lead: str = ""
    control: Control | None = None
    position: float = 0
    frames: Callable[[], dict[float, Sketch]] = dict  # by the control's position
    departures: str = ""  # from the default settings, which follow every frame's caption
    claims: list[str] = field(default_factory=list)  # which are about the view's own position alone
    failures: list[str] = field(default_factory=list)  # and so are these
    elsewhere: str = ""  # a warning for all the other positions
    notes: list[str] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)


def web_page(view: View, navigation: str = "") -> str:
    """`navigation` is HTML, which goes above the heading."""
    frames = view.frames()
    positions, packed = _within_the_limit(view, frames)
    notes = list(dict.fromkeys(view.notes))
    if len(positions) < len(frames):
        notes.append(f"To keep this file small, it has {len(positions)} of the slider's {len(frames)} values.")
    moved = view.control.key if view.control else None
    settings = ", ".join(f"{key}={value}" for key, value in view.settings.items() if value and key != moved)
    here = _paragraphs("claim", *view.claims) + _paragraphs("notes", " ".join(view.failures))
    opening = frames[view.position]
    body = f"""<main>{navigation}
<h1>{escape(view.heading)}</h1>{f"<p>{styled(view.lead)}</p>" if view.lead else ""}
{_control(view.control, positions) if view.control else ""}
{_paragraphs("still", "Scripts are not allowed here, so this is a still picture." if view.control else "")}
<div class="sketch"><div class="sketch-canvas">{_still(opening, view.departures)}</div>
<div class="stack"><p class="sketch-sentence" aria-live="polite">{styled(opening["sentence"])}</p></div></div>
<div class="stack"><div class="here">{here}</div>{_paragraphs("elsewhere", view.elsewhere)}</div>
{_paragraphs("notes", " ".join(notes))}
<footer>{styled(CREDIT)} Settings: {escape(settings)}.</footer></main>
<script type="text/plain" id="frames">{packed}</script>
<script type="module">{asset("panels.js", "sketch.js", "standalone.js")}</script>"""
    return document(view.heading, body)


def document(title: str, body: str, kind: str = "view") -> str:
    return f"""<!doctype html>
<html lang="en" class="{kind}"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{escape(title)}</title><link rel="icon" href="data:,">
<style>{asset("standalone.css")}</style></head>
<body>{body}</body></html>
"""


def styled(text: str) -> str:
    """As HTML, in which **bold** and *italics* are the only markup."""
    return re.sub(r"\*(.+?)\*", r"<em>\1</em>", re.sub(r"\*\*(.+?)\*\*", r"<strong>\1</strong>", escape(text)))


def _paragraphs(kind: str, *texts: str) -> str:
    return "".join(f'<p class="{kind}">{styled(text)}</p>' for text in texts if text)


def _still(figure: Sketch, departures: str) -> str:
    """As SVG, for where the page's scripts cannot run. The same code draws it, in an embedded JavaScript engine."""
    return dukpy.evaljs(asset("panels.js", "still.js"), sketch=figure, departures=departures)


def _within_the_limit(view: View, frames: dict[float, Sketch]) -> tuple[list[float], str]:
    """Every position, or else every second, third, and so on; with their frames, packed."""
    every = sorted(frames)
    for stride in range(1, len(every) + 1):
        positions = sorted({*every[::stride], every[-1], view.position})
        if len(packed := _packed(view, frames, positions)) <= MOST_BYTES:
            break
    return positions, packed


def _packed(view: View, frames: dict[float, Sketch], positions: list[float]) -> str:
    listed = []
    for position in positions:
        value, name = view.control.words(position) if view.control else ("", "")
        listed.append({"id": value, "name": name, "sketch": frames[position]})
    data = {"key": view.control and view.control.key, "opening": positions.index(view.position), "frames": listed}
    text = json.dumps(data | {"departures": view.departures}, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def _control(control: Control, positions: list[float]) -> str:
    label = styled(control.label)
    if control.is_slider:
        return (
            f'<div class="slider"><label for="slider">{label}</label><output aria-hidden="true"></output>'
            f'<input id="slider" type="range" autocomplete="off" min="0" max="{len(positions) - 1}"></div>'
        )
    buttons = "".join(
        f'<label><input type="radio" name="step" value="{k}">{escape(control.words(position)[1])}</label>'
        for k, position in enumerate(positions)
    )
    return f'<div class="steps" role="radiogroup" aria-labelledby="ask"><span id="ask">{label}:</span>{buttons}</div>'
