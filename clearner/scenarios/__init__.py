"""Data with a known answer."""

from clearner.scenarios.base import Scenario
from clearner.scenarios.beta_overlap import BetaOverlap
from clearner.scenarios.comments import Comments
from clearner.scenarios.forest import Forest
from clearner.scenarios.ihdp import IHDP
from clearner.scenarios.kang_schafer import KangSchafer

SCENARIOS: dict[str, type[Scenario]] = {kind.name: kind for kind in (KangSchafer, BetaOverlap, Forest, Comments, IHDP)}

__all__ = ["IHDP", "SCENARIOS", "BetaOverlap", "Comments", "Forest", "KangSchafer", "Scenario"]
