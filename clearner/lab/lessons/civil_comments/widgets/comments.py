"""The comments themselves on /CivilComments: a few on the first screen, and the heaviest of an opened draw."""

import html

import streamlit as st

from clearner.lab.lessons.civil_comments import draws, sentences
from clearner.lab.widgets import address
from clearner.lab.widgets.escaping import escape
from clearner.scenarios.comments import Comments
from clearner.scenarios.text.corpus import Corpus
from clearner.studies.results import Study

WARNING = "**Content warning:** these comments are real, and some are offensive. Show them"
LONGEST = 400  # characters of a comment


def show_examples(corpus: Corpus, floor: float) -> None:
    """A card for a labelled comment, and one for an unlabelled one. A label is what shows a toxicity."""
    if not may_show(corpus, "examples"):
        return
    cards = []
    for row, labelled in draws.examples(Comments(corpus, floor=floor, n=min(2000, len(corpus.texts)), pool=None)):
        label = f"<b>labelled, toxicity {corpus.toxicity[row]:.1f}</b>" if labelled else "no label"
        topic, style = "On" if corpus.score[row] else "Off", "labelled" if labelled else ""
        text = html.escape(_shortened(corpus.texts[row]))
        cards.append(f'<div class="{style}">{topic} topic, {label}<q title="{text}">{text}</q></div>')
    st.html(f'<div class="comments">{"".join(cards)}</div>')


def may_show(corpus: Corpus, place: str) -> bool:
    """Real comments wait for a switch, which is the same wherever it stands."""
    if corpus.simulated:
        return True
    state, key = st.session_state, f"warned-{place}"
    state[key] = state.get("_warned", False)
    return st.toggle(WARNING, key=key, on_change=lambda: state.update(_warned=state[key]))


@st.dialog("The heaviest comments of one draw", width="large", on_dismiss=lambda: address.write({}, ["draw"]))
def open_draw(study: Study, draw: int, corpus: Corpus | None, caption: str) -> None:
    """`corpus` is None for the recorded sample, whose text does not ship."""
    opened = draws.opened(study, draw)
    st.markdown(f"**Draw {draw}.** {caption}.")
    if opened.row["failure"]:
        st.warning(f"This draw failed, for the estimators that this affects: {escape(opened.row['failure'])}.")
    if opened.comments.empty or opened.comments["mu"].isna().all():
        return
    table = sentences.comments_table(opened)
    if corpus is not None and may_show(corpus, "draw"):
        table.insert(0, "Comment", [escape(_shortened(corpus.texts[int(row)])) for row in opened.comments["text"]])
    st.table(table, hide_index=True)
    st.markdown(sentences.heaviest(opened, study.settings["scenario"]["n"]))
    st.table(sentences.without_table(opened))
    hidden = " The real sample's text does not ship: to read comments, choose another corpus." if corpus is None else ""
    st.caption(f"*Without* takes away their labels and trains the outcome models again, with the same π̂.{hidden}")


def _shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= LONGEST else f"{text[:LONGEST]}…"
