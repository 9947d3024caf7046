"""What runs every study: plans as one set of tasks. Plans that could share their propensity fits do."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from clearner.learners.settings import Neural
from clearner.progress import Progress
from clearner.studies.plan import More, Plan
from clearner.studies.results import Study
from clearner.studies.resuming import remaining
from clearner.studies.storage import Checkpoint
from clearner.studies.workers import Finished, run_here, run_on_dask, run_on_workers

Runner = Callable[[list[Plan]], list[Study]]


class Batch:
    """A task is one chunk of draws, for a group of plans. A `checkpoint` keeps the chunks of a batch of one plan."""

    def __init__(self, plans: list[Plan], more: More | None = None, checkpoint: Checkpoint | None = None) -> None:
        self.plans, self.checkpoint = plans, checkpoint
        self.saved = checkpoint.chunks() if checkpoint else {}
        keys = [_propensity_key(plan) for plan in plans]  # a user's scenario may have no hash
        self.tasks: dict[tuple[tuple[int, ...], range], Callable[[], Any]] = {}
        for first in dict.fromkeys(map(keys.index, keys)):
            group = tuple(position for position, key in enumerate(keys) if key == keys[first])
            for chunk in remaining(plans[first], self.saved):
                self.tasks[group, chunk] = partial(plans[first].run_variants, [plans[k] for k in group], chunk, more)

    def run(self, workers: int = 1, scheduler: str | None = None, progress: Progress | None = None) -> list[Study]:
        for plan in self.plans:
            if self.tasks and scheduler is None:
                plan.method.check_libraries()
            plan.scenario.prepare()
        if scheduler is not None:
            return self.finish(run_on_dask(self.tasks, scheduler), progress)
        return self.finish(run_here(self.tasks) if workers == 1 else run_on_workers(self.tasks, workers), progress)

    def finish(self, running: Finished[Any], progress: Progress | None = None) -> list[Study]:
        results, total = {}, sum(plan.draws for plan in self.plans)
        left = sum(len(group) * len(chunk) for group, chunk in self.tasks)
        with closing(running):
            for finished in running:
                for (group, chunk), tables in finished.items():
                    results[group, chunk] = tables
                    left -= len(group) * len(chunk)
                    if self.checkpoint:
                        self.checkpoint.add(chunk, *tables)
                    if progress:
                        progress(total - left, total)
        return self.collect(results)

    def collect(self, results: Mapping[Any, Any]) -> list[Study]:
        """From the tasks' results, by their keys."""
        chunks = [list(self.saved.values()) for _ in self.plans]
        for (group, _), tables in results.items():
            for position, table in zip(group, tables, strict=True):
                chunks[position].append(table)
        return [Study.from_chunks(tables, plan.settings()) for plan, tables in zip(self.plans, chunks, strict=True)]


def seconds_for(plans: list[Plan]) -> float:
    """A rough guess at the time on one core, in which a propensity fit that plans share counts once."""
    keys = [_propensity_key(plan) for plan in plans]
    sharing = [plan for k, plan in enumerate(plans) if keys[k] in keys[:k]]
    spared = sum(
        plan.draws * plan.method.propensity_model.cost.seconds(plan.scenario.rows, plan.method.folds)
        for plan in sharing
    )
    return sum(plan.seconds for plan in plans) - spared


def _propensity_key(plan: Plan) -> Any:
    method, learner = plan.method, plan.method.learner
    if isinstance(learner, Neural):
        learner = replace(learner, learning_rate=1, constrained_rate=1, lambda0=0, select="val_mse")
    return (
        plan.scenario.treatment_side,
        plan.draws,
        plan.seed,
        method.folds,
        method.intercept,
        method.propensity,
        learner,
    )
