"""Why a printed number differs from ours, where that is known. Tests and benchmarks switch the reasons off."""

import pandas as pd

UNEXPLAINED = "Unexplained."


def misprint(cell: pd.Series) -> str:
    """Why the printed number cannot be right, or ""."""
    table, study, row, measure = cell[["table", "study", "row", "measure"]]
    if (table, study) == ("weighting", "linear-1000") and row in ("ipw", "ipw_sn"):
        return "A misprint: the paper's IPW and IPW-SN rows repeat Direct and IPW from its first linear table."
    if (study.removesuffix("-grid"), row, measure) == ("boosting-200", "lagrangian", "mae"):
        return "A misprint: the paper's MAE is smaller than its absolute bias, which is impossible."
    return ""


def reason(cell: pd.Series) -> str:
    table, study, row, measure = cell[["table", "study", "row", "measure"]]
    if study == "overlap":
        return "The paper calls its propensity statistics means over draws, but they match our medians."
    if (row, measure, cell["reported"]) == ("ipw_sn", "coverage", "1.00"):
        return "Unlike ours, the paper's IPW-SN variance does not centre the outcome, so its interval is very wide."
    if (table, row) == ("linear_coverage", "direct"):
        return "Our Direct interval is wider, because it includes the error of the fitted coefficients."
    if row in ("dual", "dual_sn"):
        return (
            "The paper's Dual equals its Direct, and its Dual-SN is near the unadjusted mean, as if its propensity "
            "were nearly constant. Our solver is tested against a general-purpose optimiser."
        )
    if row.startswith("param_fluc"):
        return (
            "Param-Fluc's weights are already normalised, so it should equal Param-Fluc-SN. The paper's two estimates "
            "differ. Ours are equal, and near the paper's Param-Fluc-SN."
        )
    if row == "tmle_l":
        return "Our TMLE-L follows the paper's formulas, but the paper ran R's tmle package. TMLE (R) comes far closer."
    if (row, measure) == ("aipw", "coverage"):
        return (
            "We infer that the paper's AIPW variance divides the weights by their mean, though its appendix does not. "
            "With that variance, our coverage matches."
        )
    if table == "cbps":
        return (
            "We fit CBPS by two-step GMM, as the paper describes, but infer that it ran continuously updated GMM. "
            "That method brings each of our numbers closer, though not all the way."
        )
    if (table, row) == ("ihdp_neural", "direct"):
        return (
            "We infer that the paper's Direct uses RieszNet's outcome model, since its separate table on RieszNet "
            "gives Direct the same MAE. Ours uses a smaller network. With RieszNet's outcome model, the numbers agree."
        )
    return _of_boosting(study, row, measure) if study.startswith("boosting") else UNEXPLAINED


def _of_boosting(study: str, row: str, measure: str) -> str:
    if study in ("boosting-200", "boosting-200-grid") and row in ("direct", "lagrangian"):
        return (
            "The paper gives Direct's bias with boosting as −5.12 without truncation and −6.10 with it, though Direct "
            "uses no propensity. Its Lagrangian bias shifts likewise. Our trees match −6.10."
        )
    if row in ("ipw", "ipw_sn") and measure != "coverage":
        return (
            "IPW and IPW-SN depend only on the propensity model, and no model that we tried matches all the boosting "
            "tables. An L2 penalty comes closer on most numbers than the paper's stated L1 penalty, or none."
        )
    if (row, measure) == ("c_learner", "bias"):
        return (
            "Mostly unexplained. Our second stage of boosting meets the constraint; the paper's stops after 20 small "
            "steps. With truncation at 5%, using the paper's removes about a fifth of the difference."
        )
    return UNEXPLAINED
