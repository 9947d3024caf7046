"""The main figure of /CivilComments."""

from clearner.lab.formatting import number
from clearner.lab.plots.sketch import Sketch, error_panel, sketch, with_failures
from clearner.lab.plots.style import Symlog
from clearner.studies.results import Study

TOXICITY = Symlog(0.1, 1)  # the same at every ℓ, and as wide as an estimate between 0 and 1 can miss


def errors(study: Study, shown: list[str], caption: str, sentence: str) -> Sketch:
    """Every draw's error, with each estimator's spread and bias beside it."""
    table = study.errors[shown]
    panel = error_panel(table, TOXICITY)
    panel["columns"] = ["spread", "bias"]
    for row in panel["series"]:
        row["notes"] = [number(table[row["id"]].std(), 2), number(table[row["id"]].mean(), 2)]
    drawn = sketch("Each estimator's error in every draw.", with_failures(caption, study), sentence, (250, [panel]))
    return drawn | {"fallen": len(table)}
