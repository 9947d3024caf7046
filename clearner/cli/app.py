"""`clearner app`: serve the app from wherever the package is installed."""

import sys
from argparse import Namespace
from typing import Any

from clearner.lab.paths import APP


def add(commands: Any) -> None:
    about = "Serve the app. Other options go to `streamlit run`."
    parser = commands.add_parser("app", help="serve the app", description=about, allow_abbrev=False)
    parser.add_argument("--port", type=int, help="by default 8501, or the next that is free")
    parser.add_argument("--address", help="by default 127.0.0.1; 0.0.0.0 lets a class on your network in")
    parser.set_defaults(run=run)


def run(args: Namespace) -> None:
    from streamlit.web import cli

    options = {"--server.port": args.port, "--server.address": args.address}
    flags = [f"{flag}={value}" for flag, value in options.items() if value is not None]
    # Streamlit reads the .streamlit/config.toml that lies beside the script.
    sys.argv = ["streamlit", "run", str(APP / "app.py"), *flags, *args.rest]
    cli.main()
