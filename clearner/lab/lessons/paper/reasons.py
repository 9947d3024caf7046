"""Why a printed number differs from ours, where that is known."""

import pandas as pd


def misprint(cell: pd.Series) -> str:
    """Why the printed number cannot be right, or ""."""
    table, study, row, measure = cell[["table", "study", "row", "measure"]]
    if (table, study) == ("weighting", "linear-1000") and row in ("ipw", "ipw_sn"):
        return "A misprint: these two rows repeat Direct and IPW from the paper's first linear table."
    if (study.removesuffix("-grid"), row, measure) == ("boosting-200", "lagrangian", "mae"):
        return "A misprint: a mean absolute error cannot be smaller than the size of the bias, as printed here."
    return ""


def reason(cell: pd.Series) -> str:
    table, study, row, measure = cell[["table", "study", "row", "measure"]]
    if study == "overlap":
        return "The caption says that these are means, but they fit our medians."
    if (row, measure, cell["reported"]) == ("ipw_sn", "coverage", "1.00"):
        return "The paper's IPW-SN interval is not centred, which makes it very wide. Ours is."
    if (table, row) == ("linear_coverage", "direct"):
        return "Our Direct interval counts the error of the fitted coefficients, which widens it."
    if row in ("dual", "dual_sn"):
        return (
            "The paper's Dual equals its Direct, and its Dual-SN is near the naive mean. A nearly constant propensity "
            "would give both. Ours is tested against a generic optimiser."
        )
    if row.startswith("param_fluc"):
        return (
            "These weights balance the constant, so once solved they give the same estimate as their self-normalised "
            "form. The paper's two rows differ; ours are equal, and near its self-normalised one."
        )
    if row == "tmle_l":
        return "Our TMLE-L follows the paper's formulas, but the paper ran R's tmle package. TMLE (R) comes far closer."
    if study.endswith("grid") and row == "c_learner":
        return "Our second stage runs until the constraint holds, and the paper's for 20 rounds."
    if "boosting" in study and not study.endswith("grid"):
        return (
            "Ours has fixed tree settings and an unpenalised propensity; the paper has a grid search and an L1 penalty."
        )
    if table == "ihdp_neural":
        return "Ours has smaller networks, and learns its own Riesz representer; the paper takes RieszNet's."
    return "Unexplained."
