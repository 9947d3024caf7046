"""RieszNet's own three estimates on IHDP: its regression's, its weights', and the two together. Give it ihdp.zip."""

import sys

from clearner import IHDP
from clearner.core.arrays import Array
from clearner.core.folds import Folded
from clearner.fitting.crossfit import Crossfit
from clearner.propensities import riesznet
from clearner.studies.plan import Plan
from clearner.studies.several_plans import Batch


def own_regression(plan: Plan, data: Folded, fit: Crossfit) -> dict[str, Array]:
    """It takes the place of Direct's model, which no option of the package can do."""
    (network,) = fit.propensities.by_split
    assert isinstance(network, riesznet.Fit)
    effects = network.mu[0] - network.mu[1]
    return {"estimate.direct": effects.mean(-1), "se.direct": effects.std(-1) / effects.shape[-1] ** 0.5}


def main(source: str, workers: str = "2") -> None:
    plan = Plan.of(IHDP(source), propensity="riesznet", estimators=["direct", "ipw", "riesznet"])
    (study,) = Batch([plan], own_regression).run(int(workers))
    print(study.summary()[["bias", "mae", "mae_se", "coverage"]].round(3).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
