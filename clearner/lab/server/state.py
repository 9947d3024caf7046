"""All that the app keeps for the whole process. Every visitor's script runs in a thread of its own, and shares this.

Threads never share a table: pandas fills an index lazily and without a lock, so even two readers can get a wrong answer
(pandas-dev/pandas#21150). The shared caches therefore hold pickles, and give each caller a copy.
"""

import pickle
import threading
from collections import deque
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar
from weakref import WeakValueDictionary

from cachetools import LRUCache

Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")


class Store:
    """A cache of `size` values, which forgets first what was used least recently."""

    def __init__(self, size: int, size_of: Callable[[Any], int] | None = None) -> None:
        self.items, self.lock = LRUCache[Hashable, Any](size, size_of), threading.Lock()
        self.making: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()  # a lock for each key in the making

    def __contains__(self, key: Hashable) -> bool:
        return key in self.items

    def get(self, key: Hashable) -> Any:
        with self.lock:
            return self.items.get(key)

    def put(self, key: Hashable, value: Value) -> Value:
        with self.lock:
            self.items[key] = value
        return value

    def forget(self, key: Hashable) -> None:
        with self.lock:
            self.items.pop(key, None)

    def once(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """The value of `key`, made if it is absent. Those who ask meanwhile wait for it."""
        with self.lock:
            making = self.making.setdefault(key, threading.Lock())
        with making:
            return found if (found := self.get(key)) is not None else self.put(key, make())


class SharedStore(Store):
    """One for all visitors, of whom each gets a copy."""

    def __init__(self, megabytes: int) -> None:
        super().__init__(megabytes * 10**6, len)

    def get(self, key: Hashable) -> Any:
        return pickle.loads(pickled) if (pickled := super().get(key)) else None

    def put(self, key: Hashable, value: Value) -> Value:
        super().put(key, pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
        return value


# Together they leave a hosted app under 1 GB: see the scene `idle` of benchmarks/room.py.
SHARED = SharedStore(150)  # what jobs made of simulations, examples and public comments
QUICK = SharedStore(100)  # what is quickly made again. There is so much of it that it would push the rest out
# Linear jobs of a few seconds have a queue and workers of their own, so that they never wait behind a long one.
QUEUES: dict[str, deque[Any]] = {"quick jobs": deque(), "long jobs": deque()}
DOWNLOADS = Store(10)  # the latest of each name
PAGES: dict[int, Any] = {}  # that are being built, by thread, in the order of arrival
FRAMING = ThreadPoolExecutor(1)  # makes sliders' frames in the order asked; a lock would let one visitor keep it
READING = threading.Lock()  # large files of comments are read one at a time


def remembered(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Keep a pure function's results in QUICK."""

    @wraps(function)
    def remembering(*args: Arguments.args, **options: Arguments.kwargs) -> Value:
        return QUICK.once((function, args, *options.items()), partial(function, *args, **options))

    return remembering


def reset() -> None:
    """Become as a fresh server is. The tests do so before each of them."""
    SHARED.items.clear()
    QUICK.items.clear()
    DOWNLOADS.items.clear()
    PAGES.clear()
    for queue in QUEUES.values():
        queue.clear()
