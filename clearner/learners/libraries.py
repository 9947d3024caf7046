"""Loading xgboost and torch, which may be absent, half installed, or at odds with each other."""

import os
import platform
import sys
from contextlib import suppress
from importlib import import_module
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path

from clearner.errors import InputError

# Until PyTorch is in, `make run` keeps there the number of the process that installs it.
INSTALLER = Path(sys.prefix) / "torch-installer"


def torch_trouble() -> str:
    """Why networks cannot run, or "" if they can. It loads nothing."""
    import psutil

    installer = None
    with suppress(OSError, ValueError):
        installer = int(INSTALLER.read_text())
    if installer and psutil.pid_exists(installer):
        return "Networks need PyTorch, which `make run` has not finished installing. Its terminal says when it has."
    # An installation that was cut off leaves the package's folder, without the record that pip writes last.
    if find_spec("torch") and (not installer or any(distributions(name="torch"))):
        return ""
    if (sys.platform, platform.machine()) == ("darwin", "x86_64"):
        return "Networks need PyTorch, which is no longer made for Intel Macs, or for Intel builds of Python on a Mac."
    if installer:
        return "Networks need PyTorch, whose installation failed or was stopped. `make run` tries again."
    return "Networks need PyTorch. Run: pip install torch transformers"


def require_torch() -> None:
    if trouble := torch_trouble():
        raise InputError(trouble)


def load_torch() -> None:
    require_torch()
    _load("torch")


def load_xgboost() -> None:
    try:
        _load("xgboost")
    except ValueError as error:  # XGBoostError, whose text is a page long
        if "OpenMP" not in str(error):
            raise
        remedies = {"darwin": "Run `brew install libomp`", "win32": "Install Microsoft's Visual C++ Redistributable"}
        remedy = remedies.get(sys.platform, "Install your system's package of libgomp")
        raise InputError(f"Boosting needs OpenMP, without which XGBoost cannot load. {remedy}.") from error


def _load(name: str) -> None:
    """On macOS each of the two brings its own OpenMP, and together they crash unless it keeps to one thread.

    See dmlc/xgboost#11500. The variable is read as they load, so it comes too late for one that the user has imported.
    """
    if sys.platform == "darwin" and find_spec("torch"):
        os.environ.setdefault("OMP_NUM_THREADS", "1")
    import_module(name)
    if sys.platform == "darwin" and {"torch", "xgboost"} <= sys.modules.keys():
        sys.modules["torch"].set_num_threads(1)
