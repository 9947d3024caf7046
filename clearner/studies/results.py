"""The results of many draws, and their summaries with Monte Carlo standard errors."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from clearner.core.arrays import Array
from clearner.core.inference import Z_95
from clearner.errors import check_choice
from clearner.fitting.catalogue import without_weights
from clearner.formatting import for_a_notebook, summary_table
from clearner.studies.versions import resumed_note

MEASURES = ("bias", "mae", "rmse", "median_ae", "coverage")
COLUMNS = (*MEASURES, "failed", *(f"{name}_se" for name in MEASURES), "sd", "sd_se", "width", "width_se")


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `simulate` returns. A notebook displays its summary and its notes.

    Attributes
    ----------
    truth : float or Series
    estimates, standard_errors, errors : DataFrame
        A row for each draw and a column for each estimator; NaN where the draw failed.
    diagnostics : DataFrame
        Each draw's weights and constraint residuals.
    failures : Series
        Why each failed draw failed.
    notes : list of str
    settings, versions : dict
        The options and, for a stored study, the libraries that made it.

    Examples
    --------
    >>> import clearner
    >>> study = clearner.simulate(clearner.KangSchafer(), draws=100)
    >>> study.truth, study.estimates.shape
    (210.0, (100, 7))
    """

    table: pd.DataFrame  # a row for each draw; docs/api.md lists the columns
    settings: dict[str, Any]
    versions: dict[str, str] = field(default_factory=dict)  # of the libraries that made a stored study

    @classmethod
    def from_chunks(cls, chunks: Iterable[pd.DataFrame], settings: dict[str, Any]) -> "Study":
        """Saved chunks overlap if a study was interrupted under two chunk sizes."""
        table = pd.concat(sorted(chunks, key=lambda chunk: chunk.index[0]))
        return cls(table if table.index.is_unique else table[~table.index.duplicated()], settings)

    def __repr__(self) -> str:
        return f"<Study of {self.settings['scenario']['name']}: {len(self.table):,} draws; see .summary()>"

    def _repr_html_(self) -> str:
        title = f"{len(self.table):,} draws of {self.settings['scenario']['name']}"
        key = "MAE is the mean absolute error. Coverage is of the 95% interval. ± is a Monte Carlo standard error."
        summary = self.summary()
        return for_a_notebook(title, summary_table(summary).set_axis(summary.index), self.notes, [key])

    @property
    def truth(self) -> Any:
        """A number, or a Series where every draw has its own."""
        truth = self.table["truth"]
        return float(truth.iloc[0]) if truth.nunique() == 1 else truth

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """A row for each draw and a column for each estimator; NaN where the draw failed."""
        return self._columns("estimate.")

    @cached_property
    def standard_errors(self) -> pd.DataFrame:
        return self._columns("se.")

    @cached_property
    def errors(self) -> pd.DataFrame:
        return self.estimates - self.table["truth"].to_numpy()[:, None]

    @property
    def diagnostics(self) -> pd.DataFrame:
        return self.table.filter(regex=r"^(?!estimate\.|se\.|truth$|failure$|warning$)")

    @property
    def failures(self) -> pd.Series:
        """Why each failed draw failed."""
        return self.table["failure"][self.table["failure"] != ""]

    @cached_property
    def notes(self) -> list[str]:
        notes, draws = [], len(self.table)
        for reason, count in self.failures.value_counts().items():
            notes.append(f"{count:,} of {draws:,} draws failed, for the estimators that this affects: {reason}.")
        for reason, count in self.table["warning"][self.table["warning"] != ""].value_counts().items():
            notes.append(f"In {count:,} of {draws:,} draws {reason}.")
        if self.settings.get("intervals") == "weights":
            notes += without_weights(self.settings["estimators"])
        if trim := self.settings.get("trim"):
            notes.append(
                f"Trimming at {trim:g} drops rows, and so changes the question. Errors are still measured against the "
                "whole population's truth, so that change is part of the bias."
            )
        return notes + resumed_note(self.versions)

    def summary(self) -> pd.DataFrame:
        """Each estimator's performance over the draws in which it did not fail.

        Returns
        -------
        DataFrame
            bias, mae, rmse, median_ae and coverage, each with a Monte Carlo standard error such as mae_se; failed; and
            likewise sd, the errors' standard deviation, and width, the mean width of the 95% interval.

        Examples
        --------
        >>> import clearner
        >>> study = clearner.simulate(clearner.KangSchafer(), draws=100, estimators=["aipw", "c_learner"])
        >>> study.summary()["coverage"].to_dict()
        {'aipw': 0.93, 'c_learner': 0.93}
        """
        errors, widths = self.errors.to_numpy().T, Z_95 * self.standard_errors.to_numpy().T
        rows = [_summarise(error, width) for error, width in zip(errors, widths, strict=True)]
        return pd.DataFrame(rows, index=self.estimates.columns)

    def paired(self, against: str = "c_learner") -> pd.DataFrame:
        """Each estimator's absolute error minus that of another, over the draws in which both have one.

        Parameters
        ----------
        against : str
            The other estimator's id.

        Returns
        -------
        DataFrame
            The differences' mean, mean_se and median; the share of draws in which it is closer; and the draws.

        Examples
        --------
        >>> import clearner
        >>> study = clearner.simulate(clearner.KangSchafer(), draws=100, estimators=["aipw", "c_learner"])
        >>> study.paired()["closer"].to_dict()
        {'aipw': 0.38}
        """
        check_choice("against", against, list(self.estimates))
        size = self.errors.abs()
        difference = size.drop(columns=against).sub(size[against], axis=0)
        return pd.DataFrame(
            {
                "mean": difference.mean(),
                "mean_se": difference.sem(),
                "median": difference.median(),
                "closer": (difference < 0).sum() / difference.count(),
                "draws": difference.count(),
            }
        )

    def running_variance(self) -> pd.DataFrame:
        """The variance of each estimator over the first 2, 3, 4, ... draws.

        Returns
        -------
        DataFrame
            A row for each draw, of which the first is NaN.

        Examples
        --------
        >>> import clearner
        >>> study = clearner.simulate(clearner.KangSchafer(), draws=100, estimators=["aipw", "c_learner"])
        >>> study.running_variance().iloc[-1].round().to_dict()
        {'aipw': 28.0, 'c_learner': 11.0}
        """
        return self.errors.expanding(2).var()

    def only(self, estimators: Iterable[str]) -> "Study":
        """The same study with fewer estimators."""
        kept = list(estimators)
        if kept == self.settings["estimators"]:
            return Study(self.table.copy(deep=False), self.settings, self.versions)
        columns = [f"{kind}.{name}" for kind in ("estimate", "se") for name in kept]
        table = self.table[["truth", *columns, *self.diagnostics, "failure", "warning"]]
        lost = table[columns].isna().any(axis=1)
        table = table.assign(failure=table["failure"].where(lost, ""))
        return Study(table, self.settings | {"estimators": kept}, self.versions)

    def _columns(self, prefix: str) -> pd.DataFrame:
        names = self.settings["estimators"]
        values = np.column_stack([self.table[prefix + name] for name in names])  # one block is quicker to work with
        return pd.DataFrame(values, self.table.index, pd.Index(names, name="estimator"))


@np.errstate(all="ignore")
def _summarise(error: Array, half_width: Array) -> dict[str, Any]:
    fitted = ~np.isnan(error)
    error, count = error[fitted], int(fitted.sum())
    size = np.sort(np.abs(error))
    row: dict[str, Any] = dict.fromkeys(COLUMNS, np.nan)
    row["failed"] = len(fitted) - count
    if count == 0:
        return row
    unit, scaled = _scaled(size)
    coverage = np.mean(np.abs(error) <= half_width[fitted])
    row |= {"bias": error.mean(), "mae": size.mean(), "rmse": unit * np.sqrt(np.mean(scaled**2))}
    row |= {"median_ae": np.median(size), "coverage": coverage, "width": 2 * half_width[fitted].mean()}
    if count > 1:
        root = np.sqrt(count)
        # The median's rank has a standard deviation of √n / 2, so these two quantiles lie two standard errors out.
        low, high = np.quantile(size, np.clip([0.5 - 1 / root, 0.5 + 1 / root], 0, 1))
        row["sd"] = _sd(error)
        row["bias_se"], row["mae_se"] = row["sd"] / root, _sd(size) / root
        row["rmse_se"], row["sd_se"] = _se_of_rms(error), _se_of_rms(error - error.mean())
        row["width_se"] = 2 * _sd(half_width[fitted]) / root
        row["median_ae_se"], row["coverage_se"] = (high - low) / 4, np.sqrt(coverage * (1 - coverage) / count)
    return row


def _scaled(values: Array) -> tuple[float, Array]:
    """The largest size, and the values in that unit. Errors reach 1e100, whose fourth power overflows."""
    unit = np.abs(values).max() or 1.0
    return unit, values / unit


def _sd(values: Array) -> float:
    unit, scaled = _scaled(values)
    return unit * scaled.std(ddof=1)


def _se_of_rms(values: Array) -> float:
    """The standard error of a root mean square, by the delta method."""
    unit, scaled = _scaled(values)
    squares = scaled**2
    return unit * squares.std(ddof=1) / np.sqrt(len(values)) / (2 * np.sqrt(squares.mean()))
