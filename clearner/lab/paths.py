"""Where the app's files are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

# A wheel carries the app inside the package; in a checkout it lies beside it.
APP = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
ASSETS = APP / "assets"


def asset(*names: str) -> str:
    """The text of these files, one after another."""
    return "".join((ASSETS / name).read_text(encoding="utf-8") for name in names)


def script(page: str) -> str:
    return "app.py" if page == "Start" else f"pages/{page}.py"
