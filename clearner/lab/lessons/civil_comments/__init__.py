"""The CivilComments lesson: for each floor ℓ and each source of weights, a study whose draws can be opened."""

from clearner.formatting import for_each, number
from clearner.lab.lessons.civil_comments.draws import Experiment
from clearner.lab.lessons.civil_comments.recorded import record, sample_scenario
from clearner.lab.lessons.civil_comments.sentences import is_calm, too_smooth, worst_draw
from clearner.lab.lessons.lesson import DEBIASED, Guess, Lesson, Preset, mae, times_c_learner
from clearner.lab.server.recordings import Recording
from clearner.scenarios import Comments
from clearner.studies.results import Study

CORRECTED = [*DEBIASED, "tmle_l"]


def blows_up(study: Study) -> bool:
    times = times_c_learner(study.errors.std())
    return bool(times["aipw"] > 1.5 and times["tmle"] > 10)


def way_to_blow_up(experiment: Experiment) -> dict[str, str] | None:
    """If ℓ is small and the figure is calm, the settings of one that is not: on the same comments, where possible."""
    study, groups = experiment.study, experiment.labelling["groups"]
    is_small = study.settings["scenario"]["floor"] <= 1e-3
    if not (is_calm(study) and (is_small or too_smooth(study))):
        return None
    true_weights = {"propensity": "known", "l": "0.0001"}
    is_tried = (study.settings["propensity"], study.settings["scenario"]["floor"]) == ("known", 1e-4)
    if is_tried or groups.get("off", {"share": 0})["share"] < 0.5:
        return true_weights | {"corpus": "sample"}
    return true_weights


def under_corrects(study: Study) -> bool:
    bias = study.errors.mean()
    return bool(study.errors.std()["aipw"] < 0.1 and bias["aipw"] > bias["direct"] / 2)


LESSON = Lesson(
    title="CivilComments",
    heading="When few comments get a label, one comment can take over",
    opening="l=0.1",
    guesses={
        "": Guess(
            "as ℓ falls, hardly any comment off the topic gets a label. Whose estimates scatter most?",
            "Basic TMLE's, and then AIPW's, since both divide by π̂. Direct's hardly scatter, but are too high: it "
            "learns from the topic, which draws ruder comments.",
        )
    },
    presets=[
        Preset(
            "Plenty of labels",
            "corpus=sample&l=0.1",
            lambda study: (
                "With one in ten off-topic comments labelled, no correction has a mean absolute error over "
                f"{number(mae(study)[CORRECTED].max(), 2)}."
            ),
            lambda study: (mae(study)[CORRECTED] < 0.03).all(),
        ),
        Preset(
            "Almost none",
            "corpus=sample&l=0.0001",
            lambda study: f"The paper's blow-up. {worst_draw(study)}",
            blows_up,
        ),
        Preset(
            "Smooth weights",
            "corpus=sample&l=0.001&propensity=neural",
            lambda study: (
                "Smooth weights under-correct. AIPW is stable, but the bias is "
                f"{for_each(study.errors[['aipw', 'direct']].mean(), 2)}."
            ),
            under_corrects,
        ),
        Preset(
            "True weights, on the forum",
            "corpus=simulated&l=0.001&propensity=known",
            lambda study: f"The true weights are wild too. {worst_draw(study)}",
            blows_up,
        ),
    ],
    views={
        "Real comments": "corpus=sample&l=0.1",
        "Smooth weights": "corpus=sample&l=0.001&propensity=neural",
        "Simulated forum": "corpus=simulated&l=0.001&propensity=known",
    },
    recordings={
        "simulated": Recording(lambda data, workers: record(Comments(), workers)),
        "sample": Recording(lambda data, workers: record(sample_scenario(data), workers), needs_data=True),
        "distilbert": Recording(
            lambda data, workers: record(sample_scenario(data, "distilbert"), workers), needs_data=True
        ),
    },
)
