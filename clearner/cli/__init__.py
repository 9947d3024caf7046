"""The `clearner` command."""

import argparse
import sys
from collections.abc import Sequence
from typing import NoReturn

from clearner.cli import app, estimate, maintain, study
from clearner.errors import InputError
from clearner.studies.workers import WorkerError


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(prog="clearner", description="C-Learner Lab: debiased estimation under low overlap.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (app, estimate, study, maintain):
        module.add(commands)
    for stream in (sys.stdout, sys.stderr):  # Windows consoles and pipes may lack the letters of a column's name
        getattr(stream, "reconfigure", dict)(errors="backslashreplace")
    try:
        args, rest = parser.parse_known_args(argv)
        if rest and args.run is not app.run:
            parser.error(f"unrecognized arguments: {' '.join(rest)}")
        args.rest = rest
        args.run(args)
    except (InputError, WorkerError) as error:
        notes = getattr(error, "__notes__", [])
        print(f"clearner: {error}", *["Notes so far:"] * bool(notes), *notes, file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("\nclearner: interrupted. A study with --out goes on from here when run again.", file=sys.stderr)
        return 130
    return 0
