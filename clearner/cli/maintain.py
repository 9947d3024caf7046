"""The commands that fetch or regenerate files: `download`, `record` and `paper`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from clearner.cli.record import FROM_DATA, GROUPS, record
from clearner.errors import check_choice, check_whole
from clearner.scenarios.comments import DOWNLOADED
from clearner.scenarios.text import hub
from clearner.scenarios.text.download import download
from clearner.scenarios.text.features import ENCODERS, resolve

DOWNLOADS = (DOWNLOADED, *ENCODERS)


def add(commands: Any) -> None:
    parser = commands.add_parser("download", help="fetch the real CivilComments, or encoders, into the cache")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"from {', '.join(DOWNLOADS)}; by default the first")
    parser.set_defaults(run=_download, interrupted="Finished downloads are kept. Run it again for the rest.")
    parser = commands.add_parser("record", help="recompute the studies that ship with the app")
    parser.add_argument(
        "groups", nargs="*", metavar="GROUP", help=f"from {', '.join(GROUPS)}; by default all that can run"
    )
    parser.add_argument("--data", type=Path, help="the folder with civil_comments_sample.csv and ihdp.zip")
    parser.add_argument("--workers", type=int, default=2)
    parser.set_defaults(run=_record, interrupted="Finished groups are new, and the others as they were.")
    parser = commands.add_parser("paper", help="print the paper's tables beside ours, as Markdown")
    parser.add_argument("--brief", action="store_true", help="only each table's verdict, and the disagreements")
    parser.set_defaults(run=_paper)


def _download(args: Namespace) -> None:
    for name in args.names:
        check_choice("Each name", name, DOWNLOADS)
    for name in args.names or [DOWNLOADED]:
        if name == DOWNLOADED:
            print(download(), flush=True)
        else:
            hub.fetch(resolve(name))
            print(f"{resolve(name)} is ready.", flush=True)


def _record(args: Namespace) -> None:
    check_whole("--workers", args.workers, 1, 1024)
    for group in args.groups:
        check_choice("Each group", group, GROUPS)
    for group in args.groups or [group for group in GROUPS if args.data or group not in FROM_DATA]:
        record(group, args.data, args.workers)
        print(f"Recorded {group}", flush=True)


def _paper(args: Namespace) -> None:
    from clearner.lab.lessons.paper.brief import brief
    from clearner.lab.lessons.paper.report import report

    print(brief() if args.brief else report(), end="")
