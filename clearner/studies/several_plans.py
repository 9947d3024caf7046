"""Several plans as one set of tasks. Plans that could share their propensity fits do."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from clearner.learners.settings import Neural
from clearner.studies.plan import More, Plan
from clearner.studies.results import Study
from clearner.studies.workers import Finished, run_here, run_on_workers

Runner = Callable[[list[Plan]], list[Study]]


class Batch:
    def __init__(self, plans: list[Plan], more: More | None = None) -> None:
        self.plans = plans
        groups: dict[Any, list[int]] = {}
        for position, plan in enumerate(plans):
            groups.setdefault(_propensity_key(plan), []).append(position)
        self.tasks: dict[Any, Callable[[], Any]] = {
            (tuple(group), chunk): partial(plans[group[0]].run_variants, [plans[k] for k in group], chunk, more)
            for group in groups.values()
            for chunk in plans[group[0]].chunks()
        }

    def collect(self, results: Mapping[Any, Any]) -> list[Study]:
        chunks: list[list[Any]] = [[] for _ in self.plans]
        for (group, _), tables in results.items():
            for position, table in zip(group, tables, strict=True):
                chunks[position].append(table)
        return [Study.from_chunks(tables, plan.settings()) for plan, tables in zip(self.plans, chunks, strict=True)]

    def run(self, workers: int = 1) -> list[Study]:
        for plan in self.plans:
            plan.scenario.prepare()
        return self.finish(run_here(self.tasks) if workers == 1 else run_on_workers(self.tasks, workers))

    def finish(self, running: Finished[Any]) -> list[Study]:
        with closing(running):
            return self.collect({key: tables for finished in running for key, tables in finished.items()})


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
