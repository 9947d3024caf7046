"""The site that `clearner export` writes: a saved web page for each of a lesson's `views`, and an index."""

import re
from collections.abc import Iterable
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from clearner.errors import InputError
from clearner.formatting import listed
from clearner.lab.lessons import PAGES
from clearner.lab.standalone import CREDIT, POLICY, View, document, styled, web_page

INDEX = "index.html"


class Entry(NamedTuple):
    page: str
    label: str
    address: str

    @property
    def file(self) -> str:
        words = re.findall(r"[a-z0-9]+", f"{self.page} {self.label}".lower().replace("'", ""))
        return "-".join(words) + ".html"


def views(pages: Iterable[str] = PAGES) -> list[Entry]:
    return [Entry(name, label, address) for name in pages for label, address in PAGES[name].views.items()]


def check_folder(folder: Path) -> None:
    """Refuse to overwrite what is not an earlier export. A full disk may have left a page of one short, or empty."""
    for file in (folder / name for name in (INDEX, *(entry.file for entry in views()))):
        if file.exists() and file.stat().st_size and POLICY.encode() not in file.read_bytes():
            raise InputError(f"{file} is not from an earlier export, and would be overwritten. Choose another folder.")


def page(entry: Entry, view: View) -> str:
    """With links to the index, to the lesson's other views, and to the next view."""
    links = f'<a class="away" href="{INDEX}">← Lessons</a>{_links(entry.page, entry)}'
    if following := dict(pairwise(views())).get(entry):
        links += f'<a class="away" href="{following.file}">Next →</a>'
    return web_page(view, f"<nav>{links}</nav>")


def index() -> str:
    sections = "".join(_section(name) for name, lesson in PAGES.items() if lesson.views)
    others = listed(f"*{lesson.title}*" for lesson in PAGES.values() if not lesson.views)
    more = f"The app itself adds other settings, opens any draw row by row, and has the pages {others}."
    body = f"""<main><h1>C-Learner Lab</h1>
<p>Why AIPW and basic TMLE blow up under low overlap, while the C-Learner stays stable. You need to know regression.
Take the lessons in order, and drag whatever can be dragged.</p>
{sections}<footer>{styled(f"{CREDIT} {more}")}</footer></main>"""
    return document("C-Learner Lab", body, "index")


def _section(name: str) -> str:
    lesson, guess = PAGES[name], ""
    if first := next(iter(lesson.guesses.values()), None):
        question = styled(f"**Guess first:** {first.question}")
        guess = f"<details><summary>{question}</summary><p>{styled(first.answer)}</p></details>"
    return (
        f"<section><h2>{escape(f'{lesson.title}: {lesson.heading}')}</h2>{guess}<nav>{_links(name)}</nav></section>\n"
    )


def _links(name: str, current: Entry | None = None) -> str:
    links = ""
    for entry in views([name]):
        mark = ' aria-current="page"' if entry == current else ""
        links += f'<a href="{entry.file}"{mark}>{escape(entry.label)}</a>'
    return links
