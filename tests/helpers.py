"""What tests of several folders share."""

import json
import re
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parent.parent
STORED = ROOT / "tests" / "stored"


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def make_frame(n=400, seed=0, strength=1.0):
    """Confounded data whose average effect is 2."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 3))
    a = rng.random(n) < 1 / (1 + np.exp(-strength * (x[:, 0] - 0.5 * x[:, 1])))
    y = 5 + x @ [2, 1, -1] + 0.5 * x[:, 0] ** 2 + a * (2 + x[:, 1]) + rng.normal(size=n)
    return pd.DataFrame({"a": a.astype(int), "y": y, "u": x[:, 0], "v": x[:, 1], "w": x[:, 2]})


def same(result, other):
    pd.testing.assert_frame_equal(result.table, other.table, rtol=1e-7)


def noted(result, *words):
    return any(all(word in note for word in words) for note in result.notes)


def same_study(study, other):
    pd.testing.assert_frame_equal(study.table, other.table, check_index_type=False, rtol=1e-9)


@contextmanager
def unless_versions_differ(recording):
    """Other versions of a library may give other digits. With the pinned ones, nothing is skipped."""
    from clearner.lab.server import recordings

    try:
        yield
    except AssertionError:
        if others := recordings.differences(recordings.made_with(recording)):
            pytest.skip(f"the recording was made with other versions than {others}")
        raise


def visit(name, query="", expand=()):
    """A page under Streamlit's AppTest, with the expanders that have the keys `expand` open."""
    from streamlit.testing.v1 import AppTest

    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=200)
    if name != "Start":
        app.switch_page(f"pages/{name}.py")
    for key in expand:
        app.session_state[f"expander-{key}"] = True
    app.query_params.update(parse_qsl(query, keep_blank_values=True))
    return run(app)


def upload(frame, query="treatment=a&outcome=y"):
    app = visit("Your_Data", f"data=upload&{query}")
    app.file_uploader[0].set_value(("t.csv", frame.to_csv(index=False).encode(), "text/csv"))
    return run(app)


def run(app):
    app = app.run()
    assert not app.exception, app.exception[0].message
    return app


def press(app, label):
    next(button for button in app.button if button.label.startswith(label)).click()
    return run(app)


def text(app):
    parts = [part.value for kind in (app.markdown, app.caption, app.info, app.warning, app.error) for part in kind]
    return " ".join([*parts, *(f"{each['caption']} {each['sentence']}" for each in sketches(app))]).replace("\\", "")


def sketches(app):
    """A browser cannot read NaN or Infinity in JSON."""
    sent = (
        json.loads(component.proto.json or "{}", parse_constant=pytest.fail) for component in app.get("bidi_component")
    )
    return [
        data["sketch"] | {"caption": " · ".join(filter(None, [data["sketch"]["caption"], data.get("departures")]))}
        for data in sent
        if "sketch" in data and isinstance(data, dict)
    ]


def numbers(app):
    """Those in a page's sentences, captions and tables, as they are written, without signs."""
    return set(
        re.findall(r"\d(?:[\d,.]*\d)?%?", " ".join([text(app), *(each.value.to_csv(sep=" ") for each in app.table)]))
    )


def keeps_its_meaning(address, expected):
    """Every key of a released address is read and left as it is, and the page shows the `expected` numbers."""
    page, query = address.split("?")
    app = visit(page, query)
    link = next(code.value for code in app.code if code.value.startswith(f"/{page}?"))
    assert set(query.split("&")) <= set(link.partition("?")[2].split("&"))
    assert set(expected.split()) <= numbers(app)


FILLER = np.array([f"word{k}" for k in range(300)])
KEYWORDS = np.array(["awful", "stupid", "nasty"])


def comments(rows=1500, seed=0):
    """Those with a keyword are more toxic, and `a`, which says who is labelled or treated, is likelier for them."""
    rng = np.random.default_rng(seed)
    keyed, age = rng.random(rows) < 0.3, rng.normal(size=rows)
    texts = [" ".join([*rng.choice(FILLER, 10), *rng.choice(KEYWORDS, int(has))]) for has in keyed]
    a = rng.random(rows) < np.where(keyed, 0.8, 0.2) + 0.1 * np.sign(age)
    return pd.DataFrame({"comment": texts, "age": age, "a": a, "y": keyed + 0.3 * age + 0.3 * rng.normal(size=rows)})


def partly_labelled(frame):
    return frame.assign(y=frame["y"].where(frame["a"] == 1)).drop(columns="a")


def comments_file(rows):
    """The simulated forum, as a CSV file of CivilComments' columns."""
    from clearner.scenarios.text.simulated import simulated_corpus

    corpus = simulated_corpus(rows)
    return pd.DataFrame({"comment_text": corpus.texts, "toxicity": corpus.toxicity, "black": corpus.score}).to_csv()
