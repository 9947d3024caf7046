"""What every page shows of its `Lesson`: the sidebar, the heading, the question, the presets and the way on."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import parse_qsl, urlencode

import streamlit as st

from clearner.lab.lessons import GROUPS, PAGES, PRESETS
from clearner.lab.paths import asset, script
from clearner.lab.server import hosting, jobs, turns
from clearner.lab.server.access import on_loopback, shared_url
from clearner.lab.server.private import view
from clearner.lab.standalone import View
from clearner.lab.widgets import address, controls, following
from clearner.lab.widgets.layout import expander, section
from clearner.tables import limits

INCIDENTAL = ("seed", "check", "rank")  # a claim is about the setting, and not about one seed or the check below it


@contextmanager
def page(name: str) -> Iterator[None]:
    with turns.building_a_page():
        top = _header(name)
        st.session_state.update(_drag=None, _view=View(name, PAGES[name].heading), _omitted=set(), _folded=None)
        with jobs.requests_of_this_view(), section(), limits.rationed(_ration()):
            yield
        view().settings = address.settings()
        for complaint in address.complaints():
            top.warning(complaint)
        controls.announce(address.side_effects())
        _footer(name)
    if drag := st.session_state.pop("_drag"):
        following.follow(*drag)


def guess_first(of_view: str = "") -> None:
    """That view's question, if it has one."""
    if guess := PAGES[view().page].guesses.get(of_view):
        expander(f"**Guess first:** {guess.question}").markdown(guess.answer)


def show_presets(
    name: str, numbers: Any, beside: Callable[[], None] | None = None, keep: Collection[str] = (), of_view: str = ""
) -> bool:
    """Returns whether a claim is shown. There is none without `numbers`.

    `beside` adds to the row of buttons, and they leave alone the settings in `keep`.
    """
    offered = [preset for preset in PRESETS[name] if preset.view == of_view]
    lit = [preset for preset in offered if address.stands_at(preset.query, (*INCIDENTAL, *keep))]
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="presets"):
        st.markdown("Try:", width="content")
        for preset in offered:
            kind: Any = "primary" if preset in lit else "secondary"
            st.button(preset.label, type=kind, on_click=address.go_to, args=(preset.query, keep))
        if beside:
            st.space("stretch")
            beside()
    claims = [preset.says(numbers) for preset in lit if numbers is not None and preset.holds(numbers)]
    view().claims += claims
    for claim in claims:
        st.success(claim)
    return bool(claims)


def _ration() -> int | None:
    with section():
        return None if on_loopback() else hosting.class_megabytes()
    st.stop()


def _header(name: str) -> Any:
    """Returns the place below the heading."""
    about = PAGES[name]
    st.set_page_config(f"{about.title} · C-Learner Lab", asset("logo.svg"), layout="wide", initial_sidebar_state=240)
    st.html(f"<style>{asset('app.css')}</style>")
    # The browser may load that style after the heading. Until the style hides them, these keep the page out of sight.
    st.container(key="curtain").space(5000)
    st.sidebar.container(key="side-curtain").space(5000)
    address.begin(name)
    with st.sidebar.container(key="path"):
        st.markdown("**C-Learner Lab**")
        for group, lessons in GROUPS.items():
            st.caption(group)
            for other, lesson in lessons.items():
                _link(other, lesson.title)
        data = {"page": name, "paths": ["" if other == "Start" else other for other in PAGES]}
        st.components.v2.component("page", js=asset("page.js"), isolate_styles=False)(data=data, key="page")
    st.title(about.heading, anchor=False)
    return st.container()


def _link(name: str, label: str) -> None:
    """To a page as this visitor left it, or else where its instruction starts."""
    query = address.left_at(name, dict(parse_qsl(PAGES[name].opening)))
    st.page_link(script(name), label=label, query_params=query)


def _footer(name: str) -> None:
    names = list(PAGES)
    with st.container(horizontal=True, vertical_alignment="center"):
        if later := names[names.index(name) + 1 :]:
            _link(later[0], f"**Next: {PAGES[later[0]].title}** →")
        with st.popover("Link to this view"):
            query = urlencode(address.chosen(), safe=",")
            st.code((shared_url() or f"/{name}") + (f"?{query}" if query else ""), language=None, wrap_lines=True)
