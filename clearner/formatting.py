"""Numbers, names and tables as they are written for people."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import pandas as pd

from clearner.fitting.catalogue import label

MEASURES = {"bias": "Bias", "mae": "MAE", "rmse": "RMSE", "median_ae": "Median absolute error", "coverage": "Coverage"}
SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def number(value: float, digits: int = 3) -> str:
    """A few significant digits, with a power of ten where the number is very large or very small."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
    size = abs(value)
    if size == 0 or 1e-4 <= size < 1e6:
        decimals = 0 if size == 0 else max(0, digits - 1 - math.floor(math.log10(float(f"{size:.{digits}g}"))))
        return f"{value:,.{decimals}f}".replace("-", "−")
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa.replace('-', '−')}×{power(int(exponent))}"


def signed(value: float, digits: int = 3) -> str:
    """With a plus sign too, so that a line which touches a label cannot pass for a minus."""
    return f"+{number(value, digits)}" if value > 0 else number(value, digits)


def power(exponent: int) -> str:
    return "10" + str(exponent).translate(SUPERSCRIPTS)


def round_number(value: float) -> str:
    """For ticks and settings: 0.01, 100, 10⁶."""
    exponent = math.log10(abs(value)) if value else 0.0
    if abs(exponent) > 4.5 and abs(exponent - round(exponent)) < 1e-9:
        return ("−" if value < 0 else "") + power(round(exponent))
    return f"{value:,g}".replace("-", "−")


def tick(value: float) -> str:
    """A round number, kept short enough for a crowded axis."""
    exponent = math.log10(abs(value)) if value else 0.0
    is_power = abs(exponent) > 2.5 and abs(exponent - round(exponent)) < 1e-9
    return ("−" if value < 0 else "") + power(round(exponent)) if is_power else round_number(value)


def named(estimator: str) -> str:
    """An estimator's name in the app, which never lets the basic TMLE pass for the one that practitioners run."""
    return "TMLE (basic)" if estimator == "tmle" else label(estimator)


def in_prose(estimator: str) -> str:
    return {"tmle": "basic TMLE", "c_learner": "the C-Learner"}.get(estimator, label(estimator))


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def for_each(values: Mapping[str, float], digits: int = 3) -> str:
    """Such as "**19.6** for AIPW and **4.83** for the C-Learner"."""
    return listed(f"**{number(value, digits)}** for {in_prose(name)}" for name, value in values.items())


def least(values: pd.Series, digits: int) -> tuple[str, str]:
    """The least value as it is written, and all the estimators that have it to so many digits."""
    written = number(values.min(), digits)
    return written, listed(in_prose(name) for name, value in values.items() if number(value, digits) == written)


def summary_table(summary: pd.DataFrame) -> pd.DataFrame:
    """Each measure with its Monte Carlo standard error, as text."""
    columns = {
        title: [
            f"{value:.3f} ± {se:.3f}" if name == "coverage" and se >= 0 else f"{number(value)} ± {number(se, 2)}"
            for value, se in zip(summary[name], summary[f"{name}_se"], strict=True)
        ]
        for name, title in MEASURES.items()
    }
    names = pd.Index(map(named, summary.index), name="Estimator")
    return pd.DataFrame(columns | {"Failed": summary["failed"].tolist()}, names)


def estimates_table(table: pd.DataFrame) -> pd.DataFrame:
    """A result's, as text."""
    titles = {"estimate": "Estimate", "se": "Standard error", "ci_low": "95% from", "ci_high": "to"}
    return table.map(lambda value: number(value, 4)).rename(columns=titles)


def for_a_notebook(
    title: str, table: pd.DataFrame, warnings: Sequence[str], notes: Sequence[str], more: pd.DataFrame | None = None
) -> str:
    """As HTML, in which all text stays text. The classes keep MathJax from reading a pair of $ signs as a formula."""
    bar = "border-left: 4px solid #E69F00; padding-left: 0.6em; margin: 0.5em 0"
    warned = "".join(f'<p style="{bar}"><b>Warning:</b> {escape(warning)}</p>' for warning in warnings)
    noted = "".join(f"<li>{escape(note)}</li>" for note in notes)
    body = f"<p><b>{escape(title)}</b></p>{warned}{table.to_html(index_names=False)}<ul>{noted}</ul>"
    body += "" if more is None else more.to_html(index_names=False)
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'
