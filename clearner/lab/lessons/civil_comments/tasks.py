"""What the workers do for a live run."""

from contextlib import suppress

import pandas as pd

from clearner.errors import InputError
from clearner.lab.lessons.civil_comments import draws
from clearner.scenarios.comments import Comments
from clearner.scenarios.text.corpus import Corpus
from clearner.studies.pilot import Pilot, run_pilot
from clearner.studies.plan import Plan
from clearner.studies.several_plans import Batch

FIRST = 2  # draws in the first piece, so that some dots come soon


def pieces(plan: Plan) -> list[range]:
    first, *others = plan.chunks()
    return [piece for piece in (first[:FIRST], first[FIRST:], *others) if piece]


def prepared(scenario: Comments) -> Corpus:
    """Its corpus, carrying all that each later task would otherwise compute again."""
    scenario.prepare()
    with suppress(InputError):  # it is raised again if the word model is chosen
        _ = scenario.corpus.words
    return scenario.corpus


def pilot(scenario: Comments, propensity: str) -> Pilot:
    return run_pilot(scenario, lambda plans: Batch(plans).run(), propensity)


def rows(plan: Plan, piece: range) -> pd.DataFrame:
    return plan.run_variants([plan], piece, draws.details)[0]
