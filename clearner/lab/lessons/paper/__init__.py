"""The paper's reported figures, the studies that repeat its experiments, and how the two compare."""

from clearner.lab.lessons.lesson import Lesson, Preset
from clearner.lab.lessons.paper.experiments import grid_plans, ihdp_plans, kang_schafer_plans
from clearner.lab.server.recordings import Recording, run

LESSON = Lesson(
    title="The paper's tables",
    heading="Much of the paper reproduces; here is what does not",
    presets=[
        Preset(
            "It reproduces",
            "table=flipped",
            "With mild weights, every number agrees.",
            lambda cells: (cells["verdict"] == "agrees").all(),
        ),
        Preset(
            "Means and medians",
            "table=linear_full",
            "Basic TMLE's untruncated mean errors cannot be compared, yet all of its medians agree.",
            lambda cells: (
                set(cells.query("row == 'tmle' and measure == 'median_ae'")["verdict"]) == {"agrees"}
                and cells.query("row == 'tmle' and measure == 'mae'")["heavy"].sum() == 2
            ),
        ),
        Preset(
            "It does not",
            "table=weighting",
            "The dual C-Learner's mean absolute errors differ from the paper's at both sample sizes.",
            lambda cells: set(cells.query("row == 'dual' and measure == 'mae'")["verdict"]) == {"differs"},
        ),
    ],
    recordings={
        "paper": Recording(lambda data, workers: run(kang_schafer_plans(), workers)),
        "grid": Recording(lambda data, workers: run(grid_plans(), workers)),
        "ihdp": Recording(lambda data, workers: run(ihdp_plans(data / "ihdp.zip"), workers), needs_data=True),
    },
)
