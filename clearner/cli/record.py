"""Write the recorded studies, a group at a time."""

import json
from dataclasses import asdict, replace
from pathlib import Path

from clearner.errors import InputError
from clearner.lab.lessons import civil_comments, compare, overlap
from clearner.lab.paper.experiments import grid_plans, ihdp_plans, kang_schafer_plans
from clearner.lab.recordings import FOLDER, sweep
from clearner.scenarios import Comments
from clearner.studies.pilot import run_pilot
from clearner.studies.plan import Plan
from clearner.studies.several_plans import Batch
from clearner.studies.storage import save_study

GROUPS = ("paper", "grid", "compare", "overlap", "simulated", "sample", "ihdp")


def record(group: str, data: Path | None, workers: int) -> None:
    """`data` is the folder with civil_comments_sample.csv and ihdp.zip, which the last two groups need."""
    if group == "paper":
        written = _studies(group, kang_schafer_plans(), workers)
    elif group == "grid":
        written = _studies(group, grid_plans(), workers)
    elif group == "compare":
        written = _studies(group, compare.slow_defaults(), workers)
    elif group == "overlap":
        written = _sweeps(group, overlap.sweeps(), workers)
    elif group == "simulated":
        written = _comments(group, Comments(), workers)
    elif data is None:
        raise InputError(f"The group {group!r} needs --data, the folder with civil_comments_sample.csv and ihdp.zip.")
    elif group == "sample":
        written = _comments(group, sample_scenario(data), workers)
    else:
        written = _studies(group, ihdp_plans(data / "ihdp.zip"), workers)
    for stale in set((FOLDER / group).iterdir()) - written:
        stale.unlink()


def sample_scenario(data: Path) -> Comments:
    return Comments(data / "civil_comments_sample.csv", "mentions_black", encoder="minilm")


def _studies(group: str, plans: dict[str, Plan], workers: int) -> set[Path]:
    paths = {name: FOLDER / group / f"{name}.parquet" for name in plans}
    for uses_torch in (False, True):  # in separate pools, as xgboost and torch can clash in one process
        chosen = {name: plan for name, plan in plans.items() if plan.method.uses_torch == uses_torch}
        for name, study in zip(chosen, Batch(list(chosen.values())).run(workers), strict=True):
            save_study(study, paths[name])
    return set(paths.values())


def _sweeps(group: str, sweeps: dict[str, list[Plan]], workers: int) -> set[Path]:
    paths = {name: FOLDER / group / f"{name}.parquet" for name in sweeps}
    for name, plans in sweeps.items():
        save_study(sweep(Batch(plans).run(workers)), paths[name])
    return set(paths.values())


def _comments(group: str, base: Comments, workers: int) -> set[Path]:
    written = set()
    for floor in civil_comments.FLOORS:
        scenario = replace(base, floor=floor)
        pilot = run_pilot(scenario, lambda plans: Batch(plans).run(workers))
        choices = civil_comments.every_choice(pilot)
        plans = {name: Plan.of(scenario, civil_comments.DRAWS, learner=settings) for name, settings in choices.items()}
        written |= _studies(group, {f"l-{floor:g}-{name}": plan for name, plan in plans.items()}, workers)
        first_draws = {name: civil_comments.first_draw(plan) for name, plan in plans.items()}
        about = {"pilot": asdict(pilot), "labelling": civil_comments.labelling(scenario), "first_draw": first_draws}
        path = FOLDER / group / f"l-{floor:g}.json"
        path.write_text(json.dumps(about) + "\n", encoding="utf-8")
        written.add(path)
    return written
