"""Around the neural solver: units, draws that train together, the best epoch, the search over settings, failures."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from torch import Tensor

from clearner import progress
from clearner.core.arrays import Array
from clearner.core.folds import held_out
from clearner.core.problem import DataSet, Fit, Problem, Rows, train_and_valid
from clearner.core.solvers.neural import Tensors, descend, mean_squared_error, shift
from clearner.errors import InputError
from clearner.learners import training
from clearner.learners.settings import Neural, choose, values
from clearner.learners.stacks import Network

NO_BIAS = "Moving the module's last bias did not move its output by as much. End it with nn.Linear."
DIVERGED = "a network diverged; lower its learning rate"
CANCELLING = 0.5  # |Σh| / Σ|h|, below which a shift is no fit way to meet the constraint


class Units:
    """Networks see standardised inputs and outcomes, so that their settings do not depend on units."""

    def __init__(self, train: Rows, settings: Neural, joint: bool) -> None:
        y = train.y[train.seen]
        self.centre, self.scale = y.mean(), y.std() or 1.0
        self.inputs, self.joint = training.Scaler(train.x, settings), joint

    def own_output(self, x: Array) -> Array:
        """(rows, outputs): 1 at the output that each row is for. A joint model has the treated arm's first."""
        return np.c_[x[:, -1], 1 - x[:, -1]] if self.joint else np.ones((len(x), 1))

    @np.errstate(invalid="ignore")  # only the evaluation rows need to have weights
    def standardise(self, rows: Rows) -> Tensors:
        """The weights are scaled here, since they may be too large for single precision."""
        seen = self.own_output(rows.x)
        y, h = (rows.y[:, None] - self.centre) / self.scale, seen * rows.h[:, None]
        return Tensors(self.inputs(rows.x), training.tensor(y), training.tensor(h / h.sum(0)), training.tensor(seen))

    def restore(self, outputs: Array, x: Array) -> Array:
        """The predictions for `x`, in the outcome's units."""
        return self.centre + self.scale * np.vecdot(outputs, self.own_output(x))


class Trained(NamedTuple):
    """A group's networks at their best epochs. The curves are (draws, epochs), in the outcome's units."""

    network: Network
    settings: dict[str, float]
    curves: dict[str, Array]  # the validation loss and, with a constraint, the shift and the residual that it left


class Group:
    """Data sets whose networks train as one."""

    def __init__(self, data: Sequence[DataSet], settings: Neural, joint: bool = False) -> None:
        self.settings, self.rows = settings, _table_rows(data[0], joint)
        self.seeds = np.array([each.seed for each in data])
        self.units = [Units(each.train, settings, joint) for each in data]
        self.scales = np.array([[units.scale] for units in self.units])
        trains, valids = zip(*map(train_and_valid, data), strict=True)
        self.counts = [len(rows.y) for rows in trains]
        self.train, self.valid = self._tensors(trains), self._tensors(valids)
        weighted = (each.evaluation.at(each.evaluation.h != 0) for each in data)  # no other rows enter the constraint
        self.evaluation = self._tensors(weighted)
        h = self.evaluation.h
        self.can_constrain = (h.isfinite().all((1, 2)) & h.any((1, 2))).tolist()

    def search(self, constrained: bool) -> Iterator[Trained]:
        """A fit at each point of the grid."""
        if constrained:
            grid = list(product(values(self.settings.constrained_rate), values(self.settings.lambda0)))
            return (self.fit_constrained(rate, lambda0) for rate, lambda0 in progress.parts(grid))
        return (self.fit_ordinary(rate) for rate in progress.parts(values(self.settings.learning_rate)))

    def fit_ordinary(self, rate: float) -> Trained:
        with self.start(rate) as (network, epochs, step):
            ends = training.minimise(mean_squared_error, network, epochs, step)
            losses = training.keep_best(network, (self.loss(network) for _ in ends))
        return Trained(network, {"rate": rate}, {"loss": losses * self.scales**2})

    def fit_constrained(self, rate: float, lambda0: float) -> Trained:
        shifts, residuals = [], []

        def validate(s: Tensor) -> Tensor:
            shifts.append(_largest(s))
            residuals.append(abs(_largest(training.evaluate(shift, network, self.evaluation))))
            return self.loss(network)

        with self.start(rate) as (network, epochs, step):
            ends = descend(network, network.bias, epochs, self.evaluation, lambda0, step)
            losses = training.keep_best(network, map(validate, ends))
        for draw, best in enumerate(losses.argmin(-1)):
            if residuals[best][draw] > 1e-3 * max(1.0, losses[draw, best] ** 0.5):
                raise InputError(NO_BIAS)
        curves = {
            "shift": np.transpose(shifts) * self.scales,
            "constraint": np.transpose(residuals) * self.scales,
            "loss": losses * self.scales**2,
        }
        return Trained(network, {"rate": rate, "lambda0": lambda0}, curves)

    def start(self, rate: float) -> Any:
        outputs = self.train.seen.shape[-1]
        return training.start(self.train, self.counts, outputs, self.seeds, rate, self.settings, self.rows)

    def loss(self, network: Network) -> Tensor:
        return training.evaluate(mean_squared_error, network, self.valid)

    def _tensors(self, tables: Iterable[Rows]) -> Tensors:
        """A row of padding is not observed, and has no weight."""
        each_draw = map(Units.standardise, self.units, tables)
        return Tensors._make(map(training.joined, zip(*each_draw, strict=True)))


def solve(problem: Problem, settings: Neural) -> Fit:
    mu, mu_c = np.full((2, *problem.evaluation.y.shape), np.nan)
    ordinary_mse, constrained_mse, first_shift = np.full((3, len(mu)), np.nan)
    for draws in training.together(_training_rows(problem), settings, _table_rows(problem.of_draw(0), problem.joint)):
        with training.threads(settings):
            group = Group([problem.of_draw(draw) for draw in draws], settings, problem.joint)
            x = [problem.evaluation.x[draw] for draw in draws]
            inputs = training.joined([units.inputs(own) for units, own in zip(group.units, x, strict=True)])
            with progress.share(0.2):
                ordinary = _best(group, inputs, constrained=False)
            wanted = "mu_c" in problem.wanted and any(group.can_constrain)
            with progress.share(0.8):
                constrained = _best(group, inputs, constrained=True) if wanted else []
        for k, draw in enumerate(draws):
            outputs, curve = ordinary[k]
            mu[draw], ordinary_mse[draw] = group.units[k].restore(outputs, x[k]), min(curve["loss"])
            if constrained and group.can_constrain[k]:
                outputs, curve = constrained[k]
                mu_c[draw], constrained_mse[draw] = group.units[k].restore(outputs, x[k]), min(curve["loss"])
                first_shift[draw] = abs(curve["shift"][0])
                problem.log.curves.append({"arm": problem.name, **curve})
    problem.log.fail(np.isinf(ordinary_mse) | np.isinf(constrained_mse), DIVERGED)
    problem.log.measure("ordinary_mse", ordinary_mse)
    problem.log.measure("constrained_mse", constrained_mse)
    problem.log.measure("first_shift", first_shift)
    return Fit(mu, mu_c)


class Model(NamedTuple):
    network: Network
    units: Units

    def predict(self, x: Array) -> Array:
        return self.units.restore(training.outputs(self.network, self.units.inputs(x)[None])[0], x)


def fit(data: DataSet, settings: Neural, constrained: bool) -> Model:
    """One data set's model."""
    if abs(data.evaluation.h.sum()) < CANCELLING * np.abs(data.evaluation.h).sum():
        raise InputError(
            "the network shifts its bias by Σh·(y − μ) / Σh, and the positive and negative values of this h nearly "
            "cancel. Fit one model for each arm, or use another learner, such as scikit-learn's MLPRegressor"
        )
    with training.threads(settings):
        group = Group([data], settings)
        fits = list(group.search(constrained))
    best = fits[_chosen([_curve(trained, 0) for trained in fits], settings)]
    if np.isinf(best.curves["loss"].min()):
        raise InputError(DIVERGED)
    return Model(best.network, group.units[0])


def _best(group: Group, inputs: Tensor, constrained: bool) -> list[tuple[Array, dict[str, Any]]]:
    """For each draw, the outputs and the curves of its chosen fit. The networks are let go, since one may be large."""
    outputs, curves = [], []
    for trained in group.search(constrained):
        outputs.append(training.outputs(trained.network, inputs))
        curves.append([_curve(trained, draw) for draw in range(len(inputs))])
        del trained
    best = []
    for draw, own in enumerate(zip(*curves, strict=True)):
        point = _chosen(own, group.settings)
        best.append((outputs[point][draw], own[point]))
    return best


def _curve(trained: Trained, draw: int) -> dict[str, Any]:
    """One draw's part of a fit, as `Result.curves` has it."""
    curves = {name: curve[draw].tolist() for name, curve in trained.curves.items()}
    return {**trained.settings, "best_epoch": int(np.argmin(curves["loss"])) + 1, **curves}


def _chosen(curves: Sequence[dict[str, Any]], settings: Neural) -> int:
    """The point of the grid that `settings.select` picks. Ordinary fits have no shift, and go by their loss."""
    losses = [min(curve["loss"]) for curve in curves]
    if "shift" not in curves[0]:
        return int(np.argmin(losses))
    return choose(settings.select, losses, [curve["shift"][0] for curve in curves])


def _table_rows(data: DataSet, joint: bool) -> int:
    """A joint model has each row twice."""
    rows = len(data.train.y) + len(data.evaluation.y) if data.has_split else len(data.train.y)
    return rows // 2 if joint else rows


def _training_rows(problem: Problem) -> dict[int, int]:
    """For each draw that can be fitted, the number of rows in an epoch."""
    counts = {draw: int(problem.train.seen[draw].sum()) for draw in problem.fittable(2)}
    if problem.has_split:
        return counts
    return {draw: int(np.sum(~held_out(count))) for draw, count in counts.items()}


def _largest(shifts: Tensor) -> Array:
    """Of the outputs' shifts, the one farthest from zero."""
    return training.array(shifts.gather(-1, shifts.abs().argmax(-1, keepdim=True))[:, 0])
