"""`clearner estimate`: one file, to a table of estimates."""

import json
from argparse import Namespace
from typing import Any

from clearner.analysis import estimate
from clearner.cli import options
from clearner.core.estimands import ESTIMANDS
from clearner.errors import InputError
from clearner.learners.solving import as_learner
from clearner.notes import as_flag, worded
from clearner.tables.columns import KINDS
from clearner.tables.dates import ORDERS
from clearner.tables.encoding import FORMATS
from clearner.tables.read import read_table
from clearner.tables.schema import find_column

AS_TYPED = "estimand", "treated", "event", "policy", "decimal", "date_order", "cluster", "encoder", "repeats"


def add(commands: Any) -> None:
    parser = commands.add_parser("estimate", help="estimate a mean or an effect from a file")
    parser.add_argument("file", metavar="FILE", help=FORMATS)
    parser.add_argument("--treatment", help="without one, the mean of an outcome that is blank on some rows")
    parser.add_argument("--outcome", required=True)
    parser.add_argument("--covariates", nargs="*", help="by default, every other column")
    parser.add_argument("--text", nargs="+", default=[], metavar="COLUMN", help="free text, to adjust for")
    parser.add_argument("--encoder", help="for the text: minilm, distilbert, or a model; by default TF-IDF and SVD")
    parser.add_argument("--repeats", type=int, default=1, help="random splits to take the median over")
    parser.add_argument("--estimand", type=str.lower, choices=ESTIMANDS, default="ate", help="ato has overlap weights")
    parser.add_argument(
        "--treated", help="the level that counts as treated, where that is not evident; its label or its code"
    )
    parser.add_argument("--event", help="the level of an outcome in words that counts as 1")
    parser.add_argument("--policy", help="the 0/1 column for --estimand policy")
    parser.add_argument(
        "--riesz", nargs="+", metavar="COLUMN", help="a Riesz representer, or its values at A=1 and A=0"
    )
    parser.add_argument("--cluster", metavar="COLUMN", help="its value is shared by rows that are not independent")
    reading = parser.add_argument_group("reading")
    about = {
        "categorical": "take their cells as they are, as levels",
        "numeric": "they are numbers",
        "dates": "they are dates",
    }
    for option in KINDS:
        reading.add_argument(f"--{option}", nargs="+", default=[], metavar="COLUMN", help=about[option])
    reading.add_argument("--date-order", choices=ORDERS, help="where day and month could be swapped")
    reading.add_argument(
        "--missing",
        nargs="+",
        default=[],
        metavar="VALUE",
        help="it marks a missing value; COLUMN=VALUE for one column only",
    )
    reading.add_argument("--decimal", choices=".,", help="the decimal mark, where the file does not show it")
    reading.add_argument("--encoding", help="such as cp1250; by default it is detected")
    reading.add_argument("--sheet", help="of a workbook; by default the largest")
    options.add_method(parser)
    parser.set_defaults(run=run, interrupted="There is no estimate, and your file is unchanged.")


def run(args: Namespace) -> None:
    if args.riesz and len(args.riesz) > 2:
        raise InputError("--riesz takes one column, or two.")
    frame = read_table(args.file, args.encoding, args.sheet)

    def names(words: list[str]) -> list[str]:
        """Separated by spaces or by commas, unless the comma is part of a column's name."""
        return [name for word in words for name in ([word] if word in frame else word.split(","))]

    result = estimate(
        frame,
        args.treatment,
        args.outcome,
        covariates=args.covariates and names(args.covariates),
        categorical=names(args.categorical),
        numeric=names(args.numeric),
        text=names(args.text),
        dates=names(args.dates),
        missing=_missing(args.missing, list(frame.columns)),
        riesz=args.riesz[0] if args.riesz and len(args.riesz) == 1 else args.riesz,
        **{name: getattr(args, name) for name in AS_TYPED},
        **options.method_options(args, as_learner(args.learner or "linear")),
    )
    described = {
        "estimates": options.as_json(result.table),
        "notes": [worded(note, as_flag) for note in result.notes],
        "warnings": [worded(note, as_flag) for note in result.warnings],
        "naive": result.naive,
        "assumptions": result.assumptions,
        "population": options.as_json(result.population),
    }
    print(json.dumps(described, indent=1) if args.json else result.report(as_flag))


def _missing(words: list[str], columns: list[str]) -> Any:
    everywhere = [word for word in words if "=" not in word]
    if len(everywhere) == len(words):
        return everywhere
    own = {name: list(everywhere) for name in columns if columns.count(name) == 1}
    for name, _, value in (word.rpartition("=") for word in words if "=" in word):
        own[find_column(columns, name, "missing option")].append(value)
    return own
