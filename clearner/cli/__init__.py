"""The `clearner` command."""

import argparse
import errno
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from clearner import __version__
from clearner.cli import app, estimate, export, maintain, study
from clearner.errors import InputError
from clearner.notes import as_flag, worded
from clearner.studies.workers import WorkerError


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(prog="clearner", description="C-Learner Lab: debiased estimation under low overlap.")
    parser.add_argument("--version", action="version", version=f"C-Learner Lab {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (app, export, estimate, study, maintain):
        module.add(commands)
    for stream in (sys.stdout, sys.stderr):  # on Windows a file or a pipe would get the code page, which lacks π and −
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        try:
            return _run(parser, argv)
        finally:
            sys.stdout.flush()
    except OSError as error:
        if error.errno != errno.EPIPE and (sys.platform, error.errno, error.filename) != ("win32", errno.EINVAL, None):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would flush it again, and complain
        return 141  # the reader has gone, as `head` does; shells give any such program this status


def _run(parser: Parser, argv: Sequence[str] | None) -> int:
    args = argparse.Namespace(interrupted="Nothing was written.")  # a command that does write says what is left
    try:
        args, rest = parser.parse_known_args(argv, args)
        if rest and args.run is not app.run:
            parser.error(f"unrecognized arguments: {' '.join(rest)}")
        args.rest = rest
        args.run(args)
    except (InputError, WorkerError) as error:
        notes = ["Notes so far:", *error.__notes__] if getattr(error, "__notes__", []) else []
        print("clearner:", *(worded(each, as_flag) for each in (error, *notes)), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print(f"\nclearner: interrupted. {args.interrupted}", file=sys.stderr)
        return 130
    return 0
