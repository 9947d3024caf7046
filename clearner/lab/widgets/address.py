"""Controls whose values live in the page's address.

The address is the one source of truth: a control reads it on every run, and writes to it when it is moved. It holds
ids and never labels, so rewording a label breaks no link. An unusable value is replaced there, and the page says so.
"""

import math
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, TypeVar
from urllib.parse import unquote

import streamlit as st

from clearner.lab.standalone import Control
from clearner.lab.widgets.escaping import escape

Number = TypeVar("Number", int, float)
Value = TypeVar("Value")
Writes = Callable[[Any], Mapping[str, object]]  # from a control's new value, the settings that change


class Setting(NamedTuple):
    value: str  # as the address spells it
    default: str
    label: str  # of the value, as its control words it


def begin(page: str) -> None:
    """A browser that has not had the last answer yet reports an earlier address, which must not undo a click."""
    state, reported = st.session_state, st.query_params.to_dict()
    pasts, doubtful = state.setdefault("_pasts", {}), state.get("_doubtful", [])
    is_up_to_date = reported == state.get("_published")
    if page != state.get("_page") or reported not in pasts[page]:
        pasts[page] = deque([reported], maxlen=100)
    elif is_up_to_date and reported == left_at(page) and len(doubtful) == 1:
        doubtful[0]()  # it came alone, so it is the visitor's action: see `bind`
    state["_on_their_way"] = set() if is_up_to_date else state.get("_on_their_way", set())
    state.update(_page=page, _settings={}, _complaints=[], _resets=(), _worded={}, _doubtful=[])
    correct({})


def left_at(page: str, if_new: dict[str, str] | None = None) -> dict[str, str]:
    """The query with which this visitor last saw a page."""
    return st.session_state["_pasts"].get(page, [if_new or {}])[-1]


def settings() -> dict[str, str]:
    """Every setting that the page has read so far, as the address would spell it."""
    return {key: setting.value for key, setting in st.session_state["_settings"].items()}


def chosen() -> dict[str, str]:
    """Those of them that the address holds. The others are defaults, some of which follow other settings."""
    return {key: text for key, text in st.query_params.items() if key in st.session_state["_settings"]}


def changed() -> dict[str, Setting]:
    """Those of them that differ from their defaults."""
    return {key: each for key, each in st.session_state["_settings"].items() if each.value != each.default}


def control(key: str) -> Control:
    """A slider or a choice that the page has shown."""
    return st.session_state["_worded"][key]


def stands_at(query: Mapping[str, str], apart_from: Iterable[str] = ()) -> bool:
    """Whether the settings read so far are those that `query` would give."""
    read = st.session_state["_settings"].items()
    return all(each.value == query.get(key, each.default) for key, each in read if key not in apart_from)


def complaints() -> list[str]:
    return list(st.session_state["_complaints"])


def spell(value: object) -> str:
    if isinstance(value, list | tuple):
        return ",".join(spell(item).replace("%", "%25").replace(",", "%2C") for item in value)
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else "" if value is None else str(value)


def side_effects() -> dict[str, str]:
    """Call it at the end of a page: the settings that the visitor's last action changed without naming them."""
    page, named = st.session_state["_page"], st.session_state.pop("_named", None)
    before, st.session_state["_before"] = st.session_state.get("_before", {}).get(page, {}), {page: settings()}
    moved = {key: text for key, text in settings().items() if before.get(key, text) != text}
    return {} if named is None else {key: text for key, text in moved.items() if key not in named}


def go_to(query: Mapping[str, str], keeps: Collection[str] = ()) -> None:
    """For a button's callback. Every setting that is neither in `query` nor in `keeps` returns to its default."""
    st.session_state.setdefault("_named", set())
    _extend(query, left_at(st.session_state["_page"]).keys() - keeps)


def write(values: Mapping[str, object], resets: Collection[str] = ()) -> None:
    """For a control's callback. The run that follows shows the browser the new address."""
    st.session_state.setdefault("_named", set()).update(values)
    _extend(values, resets)


def correct(values: Mapping[str, object], resets: Collection[str] = ()) -> None:
    """For a change that the page makes by itself, as it runs."""
    st.session_state["_published"] = _extend(values, resets)
    st.query_params.from_dict(st.session_state["_published"])


@contextmanager
def resetting(*keys: str) -> Iterator[None]:
    """The settings `keys` lose their meaning when a control inside this block is moved."""
    before = st.session_state["_resets"]
    st.session_state["_resets"] = (*before, *keys)
    yield
    st.session_state["_resets"] = before


def slider(key: str, label: str, low: Number, high: Number, default: Number, step: Number, **options: Any) -> Number:
    hook = bind(key, read_number(key, low, high, default), (low, high, step))
    form = options.get("format", "%d" if isinstance(step, int) else "%.2f")
    st.session_state["_worded"][key] = Control(key, label, True, lambda at: (spell(at), f"{key} = {form % at}"))
    return st.slider(label, low, high, step=step, key=key, on_change=hook, **options)


def number(key: str, label: str, low: Number, high: Number, default: Number, step: Number, **options: Any) -> Number:
    hook = bind(key, read_number(key, low, high, default))
    return st.number_input(label, low, high, step=step, key=key, on_change=hook, **options)


def typed(key: str, label: str, **options: Any) -> str:
    value = note(key, st.query_params.get(key, ""), "")
    st.text_input(label, key=key, on_change=bind(key, value), **options)
    return value


def choice(
    key: str,
    label: str,
    labels: Mapping[Value, str],
    default: Value,
    widget: Callable[..., Any] = st.selectbox,
    resets: Sequence[str] = (),
    **options: Any,
) -> Value:
    """One of `labels`. `resets` names the settings that lose their meaning when this one changes."""
    value, is_slider = read_choice(key, labels, default), widget == st.select_slider
    with resetting(*resets):
        hook = bind(key, value, list(labels.items()), trusted=list(labels)[1:] if is_slider else labels)
    words = [(spell(option), name) for option, name in labels.items()]
    st.session_state["_worded"][key] = Control(key, label, is_slider, lambda at: words[int(at)])
    widget(label, options=list(labels), format_func=labels.__getitem__, key=key, on_change=hook, **options)
    return value


def buttons(key: str, label: str, labels: Mapping[Value, str], default: Value, **options: Any) -> Value:
    return choice(key, label, labels, default, st.segmented_control, required=True, wrap=True, **options)


def switch(
    key: str, label: str, labels: Mapping[str, str], value: str, queries: Mapping[str, Mapping[str, str]], **more: Any
) -> None:
    """Buttons that each stand for several settings, `queries[id]`, which the caller has read to find the `value`."""
    more |= {"format_func": labels.__getitem__, "on_change": bind(key, value, list(labels), queries.__getitem__)}
    st.segmented_control(label, list(labels), key=key, required=True, wrap=True, **more)


def tabs(key: str, labels: Mapping[str, str], default: str) -> dict[str, Any]:
    """A container for each of `labels`. The open one is written down at once, since `default` may not stay the same."""
    ids, value = {text: name for name, text in labels.items()}, read_choice(key, labels, default)
    correct({key: value})
    made = st.tabs(list(ids), key=key, on_change=bind(key, labels[value], list(labels), lambda text: {key: ids[text]}))
    return dict(zip(labels, made, strict=True))


def several(
    key: str,
    label: str,
    labels: Mapping[str, str],
    default: Sequence[str],
    widget: Callable[..., Any] = st.multiselect,
    **options: Any,
) -> list[str]:
    """Some of `labels`, in their order."""
    value = read_several(key, labels, default)
    picked = [item for item in dict.fromkeys(items(key)) if item in value] or value  # in the order of the clicks
    hook = bind(key, picked, list(labels.items()), trusted=labels)
    widget(label, options=list(labels), format_func=labels.__getitem__, key=key, on_change=hook, **options)
    return value


def toggle(key: str, label: str, default: bool, widget: Callable[..., bool] = st.toggle, **options: Any) -> bool:
    text = st.query_params.get(key, spell(default))
    value = {"true": True, "1": True, "false": False, "0": False}.get(text.lower())
    if value is None:
        _complain(key, text, "which is neither true nor false", value := default)
    return widget(label, key=key, on_change=bind(key, note(key, value, default)), **options)


def read_number(key: str, low: Number, high: Number, default: Number) -> Number:
    text, kind = st.query_params.get(key), type(default)
    asked = default if text is None else _float(text)
    value = default if math.isnan(asked) else kind(min(max(asked, low), high))
    if text is not None and value != asked:
        wanted = "whole number" if kind is int else "number"
        _complain(key, text, f"which is not a {wanted} from {low:,} to {high:,}", value)
    return note(key, value, default)


def read_numbers(
    key: str, low: Number, high: Number, default: Sequence[Number], fewest: int, most: int
) -> list[Number]:
    """A list that is unusable in any part gives way to the default."""
    kind = type(low)
    asked = list(map(_float, items(key))) if key in st.query_params else list(default)
    if fewest <= len(asked) <= most and all(low <= each <= high and each == kind(each) for each in asked):
        return note(key, list(map(kind, asked)), default)
    count = most if fewest == most else f"at most {most}"
    wanted = "whole numbers" if kind is int else "numbers"
    _complain(key, st.query_params[key], f"which is not a list of {count} {wanted} from {low:g} to {high:g}", default)
    return note(key, list(default), default)


def read_choice(key: str, options: Iterable[Value], default: Value) -> Value:
    value, text = default, st.query_params.get(key)
    if text is not None:
        matches = [option for option in options if spell(option) == text] or [o for o in options if _same(o, text)]
        if not matches:
            _complain(key, text, "which is not one of the choices here", default)
        value = matches[0] if matches else default
    return note(key, value, default, options[value] if isinstance(options, Mapping) else "")


def read_several(key: str, options: Collection[str], default: Sequence[str] = ()) -> list[str]:
    usual, asked = [option for option in options if option in default], set(items(key))
    value = [option for option in options if option in asked] if key in st.query_params else usual
    if not asked.issubset(options):
        value = value or usual
        _complain(key, st.query_params[key], "which has choices that are not offered here", value)
    return note(key, value, usual)


def items(key: str) -> list[str]:
    """A list, as the address has it."""
    return [unquote(item) for item in st.query_params.get(key, "").split(",") if item]


def note(key: str, value: Value, default: object, label: str = "") -> Value:
    """Record a setting as read, for the link, the presets and the captions."""
    st.session_state["_settings"][key] = Setting(spell(value), spell(default), label or unquote(spell(value)))
    return value


def bind(
    key: str, value: object, choices: object = None, writes: Writes | None = None, trusted: Collection[object] = ()
) -> Callable[[], None]:
    """Give the control `key` its value, and return the callback that writes a new one to the address.

    Sending the value on every run would pull a slider back while it is held. So it is sent when the control has
    another or is new (on another page, or with other `choices`), and again for as long as the browser is behind. Such a
    browser still reports the value that was replaced, so `begin` decides whether that is a change. The same goes for a
    value outside `trusted`: Streamlit passes on a label that is no longer offered, or on a slider takes the first.
    """
    state, identity, resets = st.session_state, (st.session_state["_page"], choices), st.session_state["_resets"]
    known, replaced = state.setdefault("_controls", {}), state.get(key)
    is_news = known.get(key, identity) != identity or state.get(key, value) != value or key in state["_on_their_way"]
    if is_news or key not in known or key not in state:
        state[key], known[key] = value, identity
        state["_on_their_way"].add(key)

    def on_change() -> None:
        change = partial(write, writes(state[key]) if writes else {key: state[key]}, resets)
        if is_news:  # our value may yet be drawn over the visitor's, so theirs is sent back, once
            known.pop(key, None)
        picks = state[key] if isinstance(state[key], list) else [state[key]]
        is_left_over = is_news and trusted and any(pick not in trusted for pick in picks)
        if is_left_over or state[key] in (replaced, value):
            state["_doubtful"].append(change)
        else:
            change()

    return on_change


def _extend(values: Mapping[str, object], resets: Collection[str]) -> dict[str, str]:
    past = st.session_state["_pasts"][st.session_state["_page"]]
    kept = {key: text for key, text in past[-1].items() if key not in resets}
    past.append(kept | {key: spell(value) for key, value in values.items()})
    return past[-1]


def _float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _same(option: object, text: str) -> bool:
    return (isinstance(option, int | float) and option == _float(text)) or spell(option).casefold() == text.casefold()


def _complain(key: str, text: str, why: str, used: object) -> None:
    message = f"The address has {key}={text[:60]}, {why}. Using {spell(used)[:80] or 'the default'}."
    if "_named" in st.session_state:  # the visitor moved a control, and typed no address
        message = f"That change rules out an earlier choice of {key.replace('_', ' ')}, so it was taken back."
    st.session_state["_complaints"].append(escape(message))
    correct({key: used})
