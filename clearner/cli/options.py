"""The flags that `estimate` and `study` share."""

import json
import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from typing import Any

import pandas as pd

from clearner.errors import InputError
from clearner.fitting.catalogue import ESTIMATORS
from clearner.fitting.method import INTERVALS
from clearner.learners.settings import Boosting, Learner
from clearner.learners.solving import LEARNERS, with_settings
from clearner.propensities.models import PROPENSITIES


def add_method(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("method")
    group.add_argument("--learner", choices=LEARNERS)
    group.add_argument("--estimators", nargs="+", metavar="ID", help=f"from {', '.join(ESTIMATORS)}")
    group.add_argument("--folds", type=int, help="1 means no split")
    group.add_argument("--truncate", type=float, default=0.0, help="cap the weights: raise propensities to this level")
    group.add_argument("--trim", type=float, default=0.0, help="change the question: drop the rows below this level")
    group.add_argument("--intercept", action=BooleanOptionalAction, default=True)
    group.add_argument("--propensity", help=f"{', '.join(PROPENSITIES)}; or, for a file, a column of known scores")
    group.add_argument("--joint", action="store_true", help="one outcome model of (A, X), not one for each arm")
    group.add_argument(
        "--intervals",
        choices=INTERVALS,
        default="influence",
        help="standard errors from the paper's influence values, or from the linear learner's implied weights",
    )
    group.add_argument("--paper-grid", action="store_true", help="the paper's grid search for boosting")
    group.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a learner's setting: max_depth=4, lambda0=0,16",
    )
    group.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true", help="print the results as JSON")


def method_options(args: Namespace, learner: Learner) -> dict[str, Any]:
    if args.paper_grid:
        if learner.name != "boosting":
            raise InputError("--paper-grid needs --learner boosting.")
        learner = Boosting.paper_grid()
    names = "folds", "truncate", "trim", "intercept", "propensity", "joint", "intervals", "seed"
    options = {name: getattr(args, name) for name in names}
    estimators = args.estimators and [name.strip() for word in args.estimators for name in word.split(",")]
    return options | {"learner": with_settings(learner, dict(map(_setting, args.set))), "estimators": estimators}


def as_json(table: pd.DataFrame) -> dict[str, Any]:
    """JSON has no NaN, so a missing number is null."""
    return table.astype(object).where(table.notna(), None).to_dict("index")


def show_progress(done: int, total: int, unit: str = "draws") -> None:
    """A released `progress` function, for a plain counter in place of the bar."""
    if sys.stderr.isatty():
        amount = f"{done:,} of {total:,}" if total else f"{done:,}"
        print(f"\r{amount} {unit}", end="\n" if done == total else "", file=sys.stderr, flush=True)


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, not {text!r}.")
    try:
        numbers = json.loads(f"[{value}]")
    except ValueError:
        return name, value
    return name, numbers[0] if len(numbers) == 1 else numbers
