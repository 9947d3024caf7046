"""`clearner study`: many draws of a scenario, to a summary and a Parquet file."""

import json
from argparse import Namespace
from inspect import signature
from typing import Any

from clearner.cli import options
from clearner.errors import InputError
from clearner.scenarios import SCENARIOS
from clearner.studies.simulation import simulate

FIELDS: dict[str, dict[str, Any]] = {
    "n": {"type": int, "help": "rows in a draw"},
    "c": {"type": float, "help": "kang_schafer: more means less overlap"},
    "variant": {"help": "kang_schafer: textbook or paper_tables"},
    "flipped": {"action": "store_true", "help": "kang_schafer: the mean from the untreated rows"},
    "outcome_covariates": {"help": "kang_schafer: distorted or true"},
    "propensity_covariates": {"help": "kang_schafer: distorted or true"},
    "a": {"type": float, "help": "beta_overlap: the propensity is Beta(a, 1)"},
    "heights": {"type": float, "nargs": "+", "help": "forest: the mean height, at even steps from 0 to 5 km"},
    "propensities": {"type": float, "nargs": "+", "help": "forest: likewise, the probability of being measured"},
    "noise": {"type": float, "help": "forest: the heights' standard deviation about their mean"},
    "source": {"help": "ihdp: a folder or zip; comments: a file, or 'civilcomments' once downloaded"},
    "identity": {"help": "comments: the column that decides who is labelled"},
    "encoding": {"help": "comments: the file's, such as gb18030; by default it is detected"},
    "floor": {"type": float, "help": "comments: the paper's l"},
    "encoder": {"help": "comments: minilm, distilbert, or any Hugging Face model name or folder"},
    "pool": {"type": int, "help": "comments: draw from this many comments of a larger corpus"},
    "fine_tune": {"action": "store_true", "help": "comments: train the whole encoder, as in the paper"},
    "rule": {"help": "comments, with --fine-tune: the paper's settings by val_mse (the default) or by bias_shift"},
}


def add(commands: Any) -> None:
    parser = commands.add_parser("study", help="simulate many draws of a scenario", allow_abbrev=False)
    parser.add_argument("scenario", choices=SCENARIOS, type=lambda name: name.replace("-", "_"))
    parser.add_argument("--draws", type=int, help="by default 1,000, or every IHDP file")
    parser.add_argument("--out", metavar="FILE", help="write every draw to Parquet; run again to resume")
    parser.add_argument("--workers", type=int, default=1, help="processes")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on")
    group = parser.add_argument_group("scenario")
    for name, keywords in FIELDS.items():
        group.add_argument(_flag(name), default=None, **keywords)
    options.add_method(parser)
    parser.set_defaults(run=run, interrupted="No draws are kept. With --out FILE, a study can be resumed.")


def run(args: Namespace) -> None:
    kind = SCENARIOS[args.scenario]
    given = {name: getattr(args, name) for name in FIELDS if getattr(args, name) is not None}
    if foreign := set(given) - set(signature(kind).parameters):
        raise InputError(f"{_flag(min(foreign))} is not an option of {args.scenario}.")
    if args.scenario == "ihdp" and not given:
        raise InputError("ihdp needs --source, a folder or zip of the IHDP files.")
    if args.out:
        args.interrupted = f"The finished draws are kept. Run the same command again to complete {args.out}."
    scenario = kind(**given)
    study = simulate(
        scenario,
        args.draws,
        workers=args.workers,
        scheduler=args.scheduler,
        out=args.out,
        **options.method_options(args, scenario.default_learner(args.learner or scenario.learner)),
    )
    summary, notes = study.summary(), scenario.notes + study.notes
    if args.json:
        print(json.dumps({"summary": options.as_json(summary), "notes": notes}, indent=1))
    else:
        print(summary.to_string(float_format="{:.4g}".format), *notes, sep="\n")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
