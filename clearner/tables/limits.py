"""How large a table may be. Each limit is checked before the work that it guards."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from clearner.errors import InputError

MAX_BYTES = 500 * 10**6
MAX_UNPACKED_BYTES = 1000 * 10**6
MAX_ROWS = 5_000_000
MAX_COLUMNS = 500  # after text is one-hot encoded
MAX_CELLS = 100_000_000  # rows × columns
# On a shared server each visitor has a ration of so many megabytes, and each megabyte allows this much.
PER_MEGABYTE = {"bytes": 10**6, "unpacked": 5 * 10**6, "rows": 20_000, "columns": 200, "cells": 200_000}
PER_MEGABYTE |= {"reader's seconds": 2, "reader's memory": 10**8}
_RATION: ContextVar[int | None] = ContextVar("ration", default=None)


@contextmanager
def rationed(megabytes: int | None) -> Iterator[None]:
    """Lower the limits in this thread."""
    token = _RATION.set(megabytes)
    try:
        yield
    finally:
        _RATION.reset(token)


def most_of(what: str, usual: int) -> int:
    megabytes = _RATION.get()
    return usual if megabytes is None else min(usual, megabytes * PER_MEGABYTE[what])


def check_bytes(size: int, unpacked: bool = False, most: int | None = None) -> None:
    most = most_of("unpacked", most or MAX_UNPACKED_BYTES) if unpacked else most_of("bytes", most or MAX_BYTES)
    if size > most:
        state = "unpacks to" if unpacked else "has"
        raise InputError(f"The file {state} more than {_limit(most // 10**6, 'MB')}. Keep only the columns you need.")


def check_rows(rows: int, columns: int = 1) -> None:
    if rows > (most := most_of("rows", MAX_ROWS)):
        raise InputError(f"The table has more than {_limit(most, 'rows')}. Use a random sample of them.")
    if columns > (most := most_of("columns", columns)):
        raise InputError(f"The table has more than {_limit(most, 'columns')}. Keep only those you need.")
    if rows * columns > (most := most_of("cells", MAX_CELLS)):
        raise InputError(
            f"{rows:,} rows × {columns:,} columns is more than {_limit(most, 'cells')}. Use fewer of either."
        )


def check_columns(widths: dict[str, int], rows: int) -> None:
    total = sum(widths.values())
    if total > MAX_COLUMNS:
        widest = max(widths, key=lambda name: widths[name])
        cause = f" {widest!r} alone has {widths[widest]:,} levels." if widths[widest] > 1 else ""
        raise InputError(
            f"The covariates encode to {total:,} columns, more than the limit of {MAX_COLUMNS}.{cause} "
            "Choose fewer covariates, or group rare levels. A column that says which rows belong together is a cluster."
        )
    check_rows(rows, total)


def _limit(most: int, unit: str) -> str:
    where = "" if _RATION.get() is None else " on this shared server"
    return f"the limit of {most:,} {unit}{where}"
