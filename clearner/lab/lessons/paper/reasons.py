"""Why a printed number differs from ours, where that is known. Tests and benchmarks switch the reasons off."""

import pandas as pd

UNEXPLAINED = "Unexplained."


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
    if (row, measure) == ("aipw", "coverage"):
        return (
            "Our inference: the paper's variance divides the weights by their mean, though its appendix does not. "
            "With that variance ours covers as the paper's does."
        )
    if table == "cbps":
        return (
            "Our inference: the paper ran CBPS by continuously updated GMM, though it names the two-step form, which "
            "is ours. Continuous updating brings each of these numbers nearer, though not all the way."
        )
    if (table, row) == ("ihdp_neural", "direct"):
        return (
            "Our inference: the paper's Direct is RieszNet's own regression, for which it prints the same MAE. Ours "
            "comes from a smaller network. With RieszNet's regression these numbers agree."
        )
    return _of_boosting(study, row, measure) if study.startswith("boosting") else UNEXPLAINED


def _of_boosting(study: str, row: str, measure: str) -> str:
    if study in ("boosting-200", "boosting-200-grid") and row in ("direct", "lagrangian"):
        return (
            "The paper contradicts itself. Direct's bias is −5.12 in this study and −6.10 in the truncated ones, "
            "though Direct uses no propensity, and the Lagrangian's moves with it. Our trees, which start at zero, "
            "match −6.10."
        )
    if row in ("ipw", "ipw_sn") and measure != "coverage":
        return (
            "These depend on the propensity model alone, and we found none that fits them all. Our inference is "
            "scikit-learn's default L2 penalty, which comes nearer on most than the text's L1 penalty or no penalty."
        )
    if (row, measure) == ("c_learner", "bias"):
        return (
            "Mostly unexplained. Our second stage meets the constraint, and the paper's stops after 20 rounds. With "
            "truncation at 5%, stopping ours likewise closes about a fifth of the difference."
        )
    return UNEXPLAINED
