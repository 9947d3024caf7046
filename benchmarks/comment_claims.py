"""What /CivilComments claims, on ten fresh seeds, both corpora and every encoder. Give it the real sample's path."""

import sys
from functools import partial

import pandas as pd

from clearner.lab.lessons.civil_comments import LESSON, blows_up, draws, recorded
from clearner.scenarios import Comments
from clearner.studies.plan import Plan
from clearner.studies.results import Study
from clearner.studies.workers import run_on_workers

SEEDS = range(1, 11)
ENCODERS = (None, "minilm", "distilbert")
CLAIMS = {(float(each.query["l"]), each.query.get("propensity", "words")): each.holds for each in LESSON.presets}
CLAIMS[1e-3, "words"] = blows_up


def plan(source: tuple[str, ...], encoder: str | None, floor: float, propensity: str, seed: int) -> Plan:
    """As the page would run it."""
    settings = recorded.chosen(recorded.most_alike(encoder), floor, "val_mse", None, propensity)
    return draws.plan(Comments(*source, floor=floor, encoder=encoder), propensity, settings, seed=seed)  # type: ignore[arg-type, misc]


def studies(plans: list[Plan]) -> list[Study]:
    """Only the head's propensities depend on the encoder."""
    if plans[0].method.propensity == "neural":
        tables = [each.run(range(each.draws)) for each in plans]
    else:
        tables = plans[0].run_variants(plans, range(plans[0].draws))
    return [Study(table, each.settings()) for table, each in zip(tables, plans, strict=True)]


def main(sample: str, workers: str = "2") -> None:
    sources = {"forum": (), "sample": (sample, "mentions_black")}
    for source in sources.values():
        for encoder in ENCODERS:
            plan(source, encoder, 0.1, "known", 0).scenario.prepare()
    tasks = {
        (*case, corpus, seed): partial(studies, [plan(source, encoder, *case, seed) for encoder in ENCODERS])
        for case in CLAIMS
        for corpus, source in sources.items()
        for seed in SEEDS
    }
    rows = [
        {"l": floor, "propensity": propensity, "corpus": corpus, "encoder": encoder or "built in"}
        | {"holds": CLAIMS[floor, propensity](study), **study.errors.std()[["aipw", "aipw_sn", "tmle", "c_learner"]]}
        for finished in run_on_workers(tasks, int(workers))
        for (floor, propensity, corpus, _), found in finished.items()
        for encoder, study in zip(ENCODERS, found, strict=True)
    ]
    groups = pd.DataFrame(rows).groupby(["l", "propensity", "corpus", "encoder"])
    print("The seeds on which each claim holds, and the median standard deviations")
    print(groups.median().assign(holds=groups["holds"].sum()).to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    main(*sys.argv[1:])
