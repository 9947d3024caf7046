"""Write the recorded studies, a group at a time."""

from pathlib import Path

from clearner.errors import InputError
from clearner.lab.lessons.civil_comments import recorded
from clearner.lab.lessons.compare import families
from clearner.lab.lessons.overlap import studies
from clearner.lab.lessons.paper.experiments import grid_plans, ihdp_plans, kang_schafer_plans
from clearner.lab.lessons.solvers import studies as solvers
from clearner.lab.server.recordings import FOLDER, sweep
from clearner.scenarios import Comments
from clearner.studies.plan import Plan
from clearner.studies.several_plans import Batch
from clearner.studies.storage import save_study

FROM_DATA = ("sample", "distilbert", "ihdp")
GROUPS = ("paper", "grid", "compare", "overlap", "solvers", "simulated", *FROM_DATA)


def record(group: str, data: Path | None, workers: int) -> None:
    """`data` is the folder with civil_comments_sample.csv and ihdp.zip, which the groups FROM_DATA need."""
    if group == "paper":
        written = _studies(group, kang_schafer_plans(), workers)
    elif group == "grid":
        written = _studies(group, grid_plans(), workers)
    elif group == "compare":
        written = _studies(group, families.slow_defaults(), workers)
    elif group == "overlap":
        written = _sweeps(group, studies.sweeps(), workers)
    elif group == "solvers":
        written = _studies(group, {name: solvers.plan(each) for name, each in solvers.RECORDED.items()}, workers)
        written |= _traces(group)
    elif group == "simulated":
        written = recorded.record(group, Comments(), workers)
    elif data is None:
        raise InputError(f"The group {group!r} needs --data, the folder with civil_comments_sample.csv and ihdp.zip.")
    elif group == "sample":
        written = recorded.record(group, sample_scenario(data), workers)
    elif group == "distilbert":
        written = recorded.record(group, sample_scenario(data, "distilbert"), workers)
    else:
        written = _studies(group, ihdp_plans(data / "ihdp.zip"), workers)
    for stale in set((FOLDER / group).iterdir()) - written:
        stale.unlink()


def sample_scenario(data: Path, encoder: str = "minilm") -> Comments:
    return Comments(data / "civil_comments_sample.csv", "mentions_black", encoder=encoder)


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


def _traces(group: str) -> set[Path]:
    paths = {name: FOLDER / group / f"steps-{name}.parquet" for name in solvers.RECORDED}
    for name, learner in solvers.RECORDED.items():
        save_study(solvers.trace_to_record(learner), paths[name])
    return set(paths.values())
