"""The table of the estimators beyond the main seven."""

from dataclasses import dataclass

from clearner.core.estimands import ESTIMANDS
from clearner.core.estimators import (
    Estimator,
    aipw,
    aipw_score,
    c_learner,
    c_learner_score,
    ipw,
    ipw_score,
    ipw_sn,
    ipw_sn_score,
)

MEANS_AND_ATE = ("treated_mean", "control_mean", "ate")


@dataclass(frozen=True)
class Baseline(Estimator):
    refit: str = ""  # the fit, in refits.py, that takes the place of a model or of `h`
    learner: str = ""  # the only learner that it is defined for
    estimands: tuple[str, ...] = tuple(ESTIMANDS)  # and the estimands
    ddof: int = 0  # the scores' variance is divided by n − ddof
    uses_torch: bool = False


BASELINES = {
    # The C-Learner's equation, with another model.
    "tmle_l": Baseline("TMLE-L", c_learner, c_learner_score, refit="tmle_l"),
    "tmle_r": Baseline("TMLE (R)", c_learner, c_learner_score, refit="tmle_r", estimands=MEANS_AND_ATE, ddof=1),
    "c_learner_l": Baseline("C-Learner-L", c_learner, c_learner_score, refit="c_learner_l", learner="linear"),
    "lagrangian": Baseline("Lagrangian", c_learner, c_learner_score, ("mu_c",), refit="lagrangian", learner="boosting"),
    # IPW's equations, with other weights. Weights that balance μ̂ make IPW equal AIPW, whose score then applies.
    "dual": Baseline("Dual", ipw, aipw_score, refit="dual"),
    "dual_sn": Baseline("Dual-SN", ipw_sn, ipw_sn_score, refit="dual"),
    "cbps": Baseline("CBPS", ipw, ipw_score, refit="cbps_exact"),
    "cbps_sn": Baseline("CBPS-SN", ipw_sn, ipw_sn_score, refit="cbps_exact"),
    "param_fluc": Baseline("Param-Fluc", ipw, aipw_score, refit="param_fluc"),
    "param_fluc_sn": Baseline("Param-Fluc-SN", ipw_sn, aipw_score, refit="param_fluc"),
    # AIPW's equation, with a model and weights of its own.
    "riesznet": Baseline("RieszNet", aipw, aipw_score, refit="riesznet", estimands=("ate",), uses_torch=True),
}
