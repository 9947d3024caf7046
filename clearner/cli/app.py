"""`clearner app`: serve the app from wherever the package is installed."""

import os
import sys
from argparse import Namespace
from typing import Any

from clearner.lab.paths import APP
from clearner.lab.server import hosting


def add(commands: Any) -> None:
    about = "Serve the app. Other options go to `streamlit run`."
    parser = commands.add_parser("app", help="serve the app", description=about, allow_abbrev=False)
    parser.add_argument("--port", type=int, help="by default 8501, or the next that is free")
    parser.add_argument(
        "--address",
        "--server.address",
        default=os.environ.get("STREAMLIT_SERVER_ADDRESS"),
        help="by default 127.0.0.1; 0.0.0.0 lets a class on your network in",
    )
    parser.set_defaults(run=run)


def run(args: Namespace) -> None:
    from streamlit.web import cli

    if args.address is not None and not hosting.is_loopback(args.address):
        _admit_a_class(args.address)
    options = {"--server.port": args.port, "--server.address": args.address}
    flags = [f"{flag}={value}" for flag, value in options.items() if value is not None]
    # Streamlit reads the .streamlit/config.toml that lies beside the script.
    sys.argv = ["streamlit", "run", str(APP / "app.py"), *flags, *args.rest]
    cli.main()


def _admit_a_class(address: str) -> None:
    """Through the environment, over which the user's own variables and flags prevail."""
    settings = {
        "STREAMLIT_SERVER_ALLOWED_HOSTS": "*",
        "STREAMLIT_SERVER_MAX_UPLOAD_SIZE": str(hosting.class_megabytes()),
        # The address that Streamlit prints and opens. Without one it may ask an outside service for it.
        "STREAMLIT_BROWSER_SERVER_ADDRESS": hosting.network_address(address) or "localhost",
    }
    for name, value in settings.items():
        os.environ.setdefault(name, value)
