"""Controls whose values live in the page's address.

The address is the one source of truth: a control reads it on every run, and writes to it when it is moved. It holds
ids and never labels, so rewording a label breaks no link. An unusable value is replaced there, and the page
says so.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar
from urllib.parse import unquote

import streamlit as st

from clearner.lab.standalone import Control
from clearner.lab.widgets.escaping import escape

Number = TypeVar("Number", int, float)
Value = TypeVar("Value")


def begin(page: str) -> None:
    st.session_state.update(_page=page, _settings={}, _defaults={}, _complaints=[], _resets=(), _worded={})
    st.session_state.setdefault("_left_at", {})[page] = st.query_params.to_dict()


def left_at(page: str) -> dict[str, str]:
    """The query with which this visitor last saw a page."""
    return st.session_state["_left_at"].get(page, {})


def settings() -> dict[str, str]:
    """Every setting that the page has read so far, as the address would spell it."""
    return dict(st.session_state["_settings"])


def control(key: str) -> Control:
    """A slider or a choice that the page has shown."""
    return st.session_state["_worded"][key]


def stands_at(query: Mapping[str, str], apart_from: Iterable[str] = ()) -> bool:
    """Whether the settings read so far are those that `query` would give."""
    wanted = st.session_state["_defaults"] | dict(query)
    return all(wanted[key] == text for key, text in settings().items() if key not in apart_from)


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
    changed = {key: text for key, text in settings().items() if before.get(key, text) != text}
    return {} if named is None else {key: text for key, text in changed.items() if key not in named}


def go_to(query: Mapping[str, str]) -> None:
    """Every setting that `query` leaves out returns to its default."""
    st.session_state.setdefault("_named", set()).update(query)
    st.query_params.from_dict(query)


def write(values: Mapping[str, object], resets: Sequence[str] = ()) -> None:
    st.session_state.setdefault("_named", set()).update(values)
    kept = {name: text for name, text in st.query_params.items() if name not in resets}
    st.query_params.from_dict(kept | {key: spell(value) for key, value in values.items()})


@contextmanager
def resetting(*keys: str) -> Iterator[None]:
    """The settings `keys` lose their meaning when a control inside this block is moved."""
    before = st.session_state["_resets"]
    st.session_state["_resets"] = (*before, *keys)
    yield
    st.session_state["_resets"] = before


def slider(key: str, label: str, low: Number, high: Number, default: Number, step: Number, **options: Any) -> Number:
    hook = _bind(key, read_number(key, low, high, default), (low, high, step))
    form = options.get("format", "%d" if isinstance(step, int) else "%.2f")
    st.session_state["_worded"][key] = Control(key, label, True, lambda at: (spell(at), f"{key} = {form % at}"))
    return st.slider(label, low, high, step=step, key=key, on_change=hook, **options)


def number(key: str, label: str, low: Number, high: Number, default: Number, step: Number, **options: Any) -> Number:
    hook = _bind(key, read_number(key, low, high, default))
    return st.number_input(label, low, high, step=step, key=key, on_change=hook, **options)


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
    value = read_choice(key, labels, default)
    hook = _bind(key, value, list(labels.items()), resets)
    words = [(spell(option), name) for option, name in labels.items()]
    st.session_state["_worded"][key] = Control(key, label, widget == st.select_slider, lambda at: words[int(at)])
    widget(label, options=list(labels), format_func=labels.__getitem__, key=key, on_change=hook, **options)
    return value


def buttons(key: str, label: str, labels: Mapping[Value, str], default: Value, **options: Any) -> Value:
    return choice(key, label, labels, default, st.segmented_control, required=True, wrap=True, **options)


def switch(
    key: str, label: str, labels: Mapping[str, str], value: str, queries: Mapping[str, Mapping[str, str]], **more: Any
) -> None:
    """Buttons that each stand for several settings, `queries[id]`, which the caller has read to find the `value`."""
    _assign(key, value, list(labels))
    resets = st.session_state["_resets"]
    more |= {"format_func": labels.__getitem__, "on_change": lambda: write(queries[st.session_state[key]], resets)}
    st.segmented_control(label, list(labels), key=key, required=True, wrap=True, **more)


def tabs(key: str, labels: Mapping[str, str], default: str) -> dict[str, Any]:
    """A container for each of `labels`. The open one is written down at once, since `default` may not stay the same."""
    ids, value = {text: name for name, text in labels.items()}, read_choice(key, labels, default)
    _assign(key, labels[value], list(labels))
    if key not in st.query_params:
        write({key: value})
    made = st.tabs(list(ids), key=key, on_change=lambda: write({key: ids[st.session_state[key]]}))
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
    hook = _bind(key, picked, list(labels))
    widget(label, options=list(labels), format_func=labels.__getitem__, key=key, on_change=hook, **options)
    return value


def toggle(key: str, label: str, default: bool, widget: Callable[..., bool] = st.toggle, **options: Any) -> bool:
    text = st.query_params.get(key, spell(default))
    value = {"true": True, "1": True, "false": False, "0": False}.get(text.lower())
    if value is None:
        _complain(key, text, "which is neither true nor false", value := default)
    return widget(label, key=key, on_change=_bind(key, _note(key, value, default)), **options)


def read_number(key: str, low: Number, high: Number, default: Number) -> Number:
    text, kind = st.query_params.get(key), type(default)
    asked = default if text is None else _float(text)
    value = default if math.isnan(asked) else kind(min(max(asked, low), high))
    if text is not None and value != asked:
        _complain(key, text, f"which is not a {'whole ' * (kind is int)}number from {low:,} to {high:,}", value)
    return _note(key, value, default)


def read_choice(key: str, options: Iterable[Value], default: Value) -> Value:
    value, text = default, st.query_params.get(key)
    if text is not None:
        matches = [option for option in options if spell(option) == text] or [o for o in options if _same(o, text)]
        if not matches:
            _complain(key, text, "which is not one of the choices here", default)
        value = matches[0] if matches else default
    return _note(key, value, default)


def read_several(key: str, options: Collection[str], default: Sequence[str] = ()) -> list[str]:
    usual, asked = [option for option in options if option in default], set(items(key))
    value = [option for option in options if option in asked] if key in st.query_params else usual
    if not asked.issubset(options):
        value = value or usual
        _complain(key, st.query_params[key], "which has choices that are not offered here", value)
    return _note(key, value, usual)


def items(key: str) -> list[str]:
    """A list, as the address has it."""
    return [unquote(item) for item in st.query_params.get(key, "").split(",") if item]


def _note(key: str, value: Value, default: object) -> Value:
    st.session_state["_settings"][key], st.session_state["_defaults"][key] = spell(value), spell(default)
    return value


def _float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _same(option: object, text: str) -> bool:
    return (isinstance(option, int | float) and option == _float(text)) or spell(option).casefold() == text.casefold()


def _bind(key: str, value: object, choices: object = None, resets: Sequence[str] = ()) -> Callable[[], None]:
    """Give the control its value, and return the callback that writes a new one to the address."""
    _assign(key, value, choices)
    resets = (*resets, *st.session_state["_resets"])
    return lambda: write({key: st.session_state[key]}, resets)


def _assign(key: str, value: object, choices: object) -> None:
    # Assigning on every run would pull a slider back while it is held. But on another page, or with other choices
    # or steps, a key names a new control, which starts from its minimum unless it is assigned.
    controls, control = st.session_state.setdefault("_controls", {}), (st.session_state["_page"], choices)
    if controls.get(key) != control or key not in st.session_state or st.session_state[key] != value:
        st.session_state[key], controls[key] = value, control


def _complain(key: str, text: str, why: str, used: object) -> None:
    message = f"The address has {key}={text[:60]}, {why}. Using {spell(used)[:80] or 'the default'}."
    st.session_state["_complaints"].append(escape(message))
    st.query_params[key] = spell(used)
