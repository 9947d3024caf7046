"""A study before it is run: what to draw, how to fit it, and how the draws are cut into chunks."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from clearner.core.arrays import Array, keep_scratch_memory
from clearner.core.folds import Folded
from clearner.core.log import Reasons
from clearner.errors import InputError, check_whole
from clearner.fitting.crossfit import Crossfit, crossfit, fit_propensities
from clearner.fitting.method import MAX_SEED, Method
from clearner.fitting.weights import describe_worst
from clearner.learners.settings import Neural
from clearner.learners.solving import as_learner
from clearner.scenarios.base import Scenario, block_size
from clearner.scenarios.definition import check_definition

BATCH_ROWS = 75_000  # fitted at once: with fewer, NumPy's calls cost more; with more, the processor's cache overflows
STACKED_ROWS = 20_000  # likewise, for the built-in networks
CHUNK_SECONDS = 0.15


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    method: Method
    draws: int
    seed: int

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        draws: int | None = None,
        seed: int = 0,
        *,
        learner: Any = None,
        folds: int | None = None,
        propensity: Any = None,
        **others: Any,
    ) -> "Plan":
        """Fill in the scenario's defaults. The `others` go to `Method.of`."""
        if isinstance(scenario, type) and issubclass(scenario, Scenario):
            raise InputError(f"scenario must be an instance, not the class itself: write {scenario.__name__}().")
        if not isinstance(scenario, Scenario):
            raise InputError(f"scenario must be a scenario such as clearner.KangSchafer(n=200), not {scenario!r}.")
        check_definition(scenario)
        draws = min(1000, scenario.max_draws or 1000) if draws is None else draws
        check_whole("draws", draws, 1, scenario.max_draws or 100_000_000)
        check_whole("seed", seed, 0, MAX_SEED)
        learner = scenario.learner if learner is None else learner
        settings = as_learner(learner)
        if isinstance(learner, str):
            settings = scenario.default_learner(learner)
        if folds is None:
            folds = scenario.folds if settings.linear else scenario.flexible_folds
        propensity = scenario.propensity if propensity is None else propensity
        method = Method.of(settings, folds=folds, propensity=propensity, **others)
        method.check(scenario.estimand)
        scenario.check(settings, propensity)
        if folds > scenario.rows:
            raise InputError(f"folds={folds} is more than the {scenario.rows} rows of a draw. Use fewer folds.")
        return cls(scenario, method, int(draws), int(seed))

    def settings(self) -> dict[str, Any]:
        """Everything that decides the results, as plain JSON values."""
        learner = {"name": self.method.learner.name, **vars(self.method.learner)}
        scenario = {"name": self.scenario.name, **self.scenario.settings()}
        settings = {
            "scenario": scenario,
            "draws": self.draws,
            "seed": self.seed,
            **vars(self.method),
            "learner": learner,
        }
        del settings["own"]  # functions go by their names, among the estimators
        return json.loads(json.dumps(settings, default=_describe, skipkeys=True))

    @property
    def seconds(self) -> float:
        """A rough guess at the time on one core, to decide where the study runs."""
        return self.draws * self.method.seconds(self.scenario.rows)

    @cached_property  # a user's scenario draws a data set to count its rows
    def batch_size(self) -> int:
        """The draws that are fitted together: whole blocks, so that no random number is made twice."""
        rows = self.scenario.rows
        block = block_size(rows)
        return block * max(1, BATCH_ROWS // (block * rows))

    def chunks(self) -> list[range]:
        """The units of work. They depend on the plan alone, so results do not depend on who runs them."""
        learner, size = self.method.learner, 5
        if isinstance(learner, Neural):
            size = 1 if learner.module else int(np.clip(STACKED_ROWS // self.scenario.rows, 1, 50))
        elif self.method.batched:
            size = self.batch_size * max(1, int(CHUNK_SECONDS / replace(self, draws=self.batch_size).seconds))
        return [range(start, min(start + size, self.draws)) for start in range(0, self.draws, size)]

    def folded(self, draws: range) -> Folded:
        sample = self.scenario.sample(self.seed, draws.start, draws.stop)
        if self.method.propensity == "known" and sample.known is None:
            raise InputError(f"The scenario {self.scenario.name} has no known propensity. Choose a propensity model.")
        seeds = self.seed * 1_000_003 + np.arange(draws.start, draws.stop)
        return Folded.of(sample, self.scenario.estimand, self.method.folds, self.method.intercept, seeds)

    def crossfit(self, draws: range) -> Crossfit:
        return crossfit(self.folded(draws), self.method)

    def vary(self, **method: Any) -> "Plan":
        return replace(self, method=replace(self.method, **method))

    def run(self, chunk: range) -> pd.DataFrame:
        """A row for each draw of the chunk, in the columns of a stored study."""
        return self.run_variants([self], chunk)[0]

    def run_variants(self, plans: list["Plan"], chunk: range, more: "More | None" = None) -> list[pd.DataFrame]:
        """The same for several plans that have this one's rows, folds and propensity model, which is fitted once."""
        keep_scratch_memory()
        size = self.batch_size
        batches: list[list[dict[str, Array]]] = []
        for draws in (chunk[start : start + size] for start in range(0, len(chunk), size)):
            data = self.folded(draws)
            shared = fit_propensities(data, self.method)
            batches.append([])
            for plan in plans:
                own = data if plan.scenario == self.scenario else plan.folded(draws)
                fit = crossfit(own, plan.method, shared)
                batches[-1].append(self.columns(fit, draws) | (more(plan, own, fit) if more else {}))
        index = pd.RangeIndex(chunk.start, chunk.stop, name="draw")
        return [
            pd.DataFrame({name: np.concatenate([batch[name] for batch in variant]) for name in variant[0]}, index)
            for variant in zip(*batches, strict=True)
        ]

    def columns(self, fit: Crossfit, draws: range) -> dict[str, Array]:
        """Those of a stored study, from the fit to these draws."""
        weights = describe_worst([arm.h for arm in fit.arms])
        return {
            "truth": self.scenario.truths(draws),
            **{f"estimate.{name}": values for name, values in fit.estimates.items()},
            **{f"se.{name}": values for name, values in fit.errors.items()},
            **dict(sorted((fit.log.measures | weights._asdict()).items())),
            "failure": self._first(fit.failures, len(draws)),
            "warning": self._first(fit.log.warnings, len(draws)),
        }

    def _first(self, reasons: Reasons, draws: int) -> Array:
        """Each draw's first reason, which is the cause of any later ones."""
        text = np.full(draws, "", dtype=object)
        for reason, affected in reversed(reasons.items()):
            text[affected] = self.scenario.explain(reason)
        return text


More = Callable[[Plan, Folded, Crossfit], dict[str, Array]]  # further columns for a batch of draws


def _describe(value: Any) -> Any:
    """What JSON cannot hold. A function goes by its name, so resuming.py checks that it is still the same."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if hasattr(value, "__qualname__"):
        return value.__qualname__
    if hasattr(value, "get_params"):
        return {"class": type(value).__name__, **value.get_params(deep=False)}
    return re.sub(r" at 0x[0-9A-Fa-f]+", "", repr(value))  # an address is another one in each process
