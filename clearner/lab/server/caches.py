"""The results that the server remembers. Each cache is bounded, and forgets first what was used least recently."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import streamlit as st
from cachetools import LRUCache

from clearner.lab.server.access import on_loopback

Value = TypeVar("Value")


class Store:
    """A cache that the threads of several visitors can share."""

    def __init__(self, size: int) -> None:
        self.items, self.lock = LRUCache[Hashable, Any](size), threading.Lock()
        self.making: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()  # a lock for each key in the making

    def get(self, key: Hashable) -> Any:
        with self.lock:
            return self.items.get(key)

    def put(self, key: Hashable, value: Value) -> Value:
        with self.lock:
            self.items[key] = value
        return value

    def setdefault(self, key: Hashable, value: Value) -> Value:
        with self.lock:
            return self.items.setdefault(key, value)

    def once(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Those who ask while it is being made wait for it."""
        with self.lock:
            making = self.making.setdefault(key, threading.Lock())
        with making:
            return found if (found := self.get(key)) is not None else self.put(key, make())


SHARED = Store(48)  # slow simulations, which are the same for every visitor
PUBLIC_FITS = Store(48)  # of the example tables, and of single draws
COMMENTS = Store(200)  # the pieces of live runs on a public corpus, of which one run has up to eight
FRAMES = Store(64)  # the frames that follow a drag
# Quick studies, pickled. They are so many that they would push the slow ones out: 200 MB, and at most 500 of them.
QUICK = LRUCache[Hashable, bytes](200 * 10**6, getsizeof=lambda pickled: max(len(pickled), 400_000))


def private() -> Store:
    """For whatever comes from a visitor's own data. It goes when the visitor does."""
    return st.session_state.setdefault("_private", Store(24))


def fits() -> Store:
    """The same for their fits, each of which is larger than its table. A shared server keeps only the last few."""
    return st.session_state.setdefault("_fits", Store(24 if on_loopback() else 4))


def forget_private() -> None:
    for key in ("_private", "_fits"):
        st.session_state.pop(key, None)
