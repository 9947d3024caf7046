"""The table of the estimators beyond the main seven."""

from dataclasses import dataclass, replace

from clearner.baselines import r_tmle, refits
from clearner.baselines.refits import Pooled, Refit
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
from clearner.learners.cost import Cost
from clearner.propensities.models import PROPENSITIES

MEANS_AND_ATE = ("treated_mean", "control_mean", "ate")


@dataclass(frozen=True, kw_only=True)
class Baseline(Estimator):
    refit: Refit | Pooled  # the fit that takes the place of a model or of `h`
    cost: Cost  # of that fit
    propensity: str = ""  # a model that it fits for weights of its own, unless that is the chosen one
    learner: str = ""  # the only learner that it is defined for
    estimands: tuple[str, ...] = tuple(ESTIMANDS)  # and the estimands
    ddof: int = 0  # the scores' variance is divided by n − ddof
    uses_torch: bool = False


# fmt: off
# IPW's equation, with other weights. Weights that balance μ̂ make IPW equal AIPW, whose score then applies.
DUAL = Baseline(
    "Dual", ipw, aipw_score, refit=Refit("h", refits.dual_weights), cost=Cost(1.3),
    about="constrains the *propensity* model, so that plain IPW has no correction left to make.",
)
CBPS = Baseline(
    "CBPS", ipw, ipw_score, refit=Refit("h", refits.cbps_weights), cost=PROPENSITIES["cbps_exact"].cost,
    about="fits the propensity so that the weights balance the covariates exactly.",
)
PARAM_FLUC = Baseline(
    "Param-Fluc", ipw, aipw_score, refit=Refit("h", refits.fluctuated_weights), cost=Cost(0.4),
    about="nudges a fitted propensity until it meets the dual's constraint, as TMLE nudges a regression.",
)
BASELINES = {
    # The C-Learner's equation, with another model.
    "tmle_l": Baseline(
        "TMLE-L", c_learner, c_learner_score, refit=Refit("mu_c", refits.tmle_l), cost=Cost(0.5),
        about="uses a logistic link, which keeps predictions within the outcome's range.",
    ),
    "tmle_r": Baseline(
        "TMLE (R)", c_learner, c_learner_score, refit=lambda arms, **_: r_tmle.target(arms), cost=Cost(0.2),
        about="has the safeguards of R's `tmle` package: bounded predictions, and capped weights that never enter one.",
        estimands=MEANS_AND_ATE, ddof=1,
    ),
    "c_learner_l": Baseline(
        "C-Learner-L", c_learner, c_learner_score, refit=Refit("mu_c", refits.c_learner_l), cost=Cost(1.0),
        about="is the C-Learner with a logistic link.", learner="linear",
    ),
    "lagrangian": Baseline(
        "Lagrangian", c_learner, c_learner_score, ("mu_c",), refit=refits.lagrangian, cost=Cost(0),
        about="is the boosting C-Learner's first stage: pulled towards the constraint, without meeting it.",
        learner="boosting",
    ),
    "dual": DUAL,
    "dual_sn": replace(DUAL, label="Dual-SN", value=ipw_sn, score=ipw_sn_score, about=""),
    "cbps": CBPS,
    "cbps_sn": replace(CBPS, label="CBPS-SN", value=ipw_sn, score=ipw_sn_score, about=""),
    "param_fluc": PARAM_FLUC,
    "param_fluc_sn": replace(PARAM_FLUC, label="Param-Fluc-SN", value=ipw_sn, about=""),
    # AIPW's equation, with weights of its own.
    "aipw_iso": Baseline(
        "AIPW (isotonic)", aipw, aipw_score, refit=refits.calibrated_arms, cost=Cost(4.0, growth=0.2),
        about="first calibrates π̂: it pools rows of similar π̂, and gives each pool its observed share of treated rows.",
    ),
    "riesznet": Baseline(
        "RieszNet", aipw, aipw_score, refit=refits.riesznet_arms, cost=PROPENSITIES["riesznet"].cost,
        about="learns the regression and the weights with one network.",
        propensity="riesznet", estimands=PROPENSITIES["riesznet"].estimands, uses_torch=True,
    ),
}
# fmt: on
