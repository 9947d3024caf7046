"""How large a table may be. Each limit is checked before the work that it guards."""

from clearner.errors import InputError

MAX_BYTES = 500 * 10**6
MAX_UNPACKED_BYTES = 1000 * 10**6
MAX_ROWS = 5_000_000
MAX_COLUMNS = 500  # after text is one-hot encoded
MAX_CELLS = 100_000_000  # rows × columns


def check_bytes(size: int, unpacked: bool = False, most: int | None = None) -> None:
    most = most or (MAX_UNPACKED_BYTES if unpacked else MAX_BYTES)
    if size > most:
        state = "unpacks to" if unpacked else "has"
        raise InputError(
            f"The file {state} more than the limit of {most / 1e6:,.0f} MB. Keep only the columns you need."
        )


def check_rows(rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"The table has more than the limit of {MAX_ROWS:,} rows. Use a random sample of them.")
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{rows:,} rows × {columns:,} columns is more than the limit of {MAX_CELLS:,} cells. Use fewer of either."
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
