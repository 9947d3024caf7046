"""The results that the server remembers. Each cache is bounded, and forgets first what was used least recently."""

import threading
from collections.abc import Hashable
from typing import Any, TypeVar

import streamlit as st
from cachetools import LRUCache

Value = TypeVar("Value")


class Store:
    """A cache that the threads of several visitors can share."""

    def __init__(self, size: int) -> None:
        self.items, self.lock = LRUCache[Hashable, Any](size), threading.Lock()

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


SHARED = Store(48)  # slow simulations, which are the same for every visitor
COMMENTS = Store(200)  # the pieces of live runs on a public corpus, of which one run has up to eight
FRAMES = Store(64)  # the frames that follow a drag
# Quick studies, pickled. They are so many that they would push the slow ones out: 200 MB, and at most 500 of them.
QUICK = LRUCache[Hashable, bytes](200 * 10**6, getsizeof=lambda pickled: max(len(pickled), 400_000))


def private() -> Store:
    """For whatever comes from a visitor's own data. It goes when the visitor does."""
    return st.session_state.setdefault("_private", Store(24))
