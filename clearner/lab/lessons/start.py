"""The first picture."""

from clearner.lab.lessons.stop import Stop
from clearner.scenarios import KangSchafer
from clearner.studies.plan import Plan

STOP = Stop(
    title="Start",
    heading="Why AIPW and TMLE blow up, and the C-Learner does not",
)

PLAN = Plan.of(KangSchafer(c=1.5), 500, estimators=["direct", "aipw", "tmle", "c_learner"])
