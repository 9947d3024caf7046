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
ENCODERS = {None: "Built-in", "minilm": "MiniLM", "distilbert": "DistilBERT"}
CLAIMS = {(float(each.query["l"]), each.query.get("propensity", "words")): each.holds for each in LESSON.presets}
CLAIMS[1e-3, "words"] = blows_up
# In the order and the words of docs/civil-comments.md.
NAMES = {
    (0.1, "words"): ("accuracy", "word model"),
    (1e-4, "words"): ("blow-up", "word model"),
    (1e-3, "words"): ("blow-up", "word model"),
    (1e-3, "known"): ("blow-up", "true"),
    (1e-3, "neural"): ("under-correction", "embedding model"),
}
CASE = ["Claim", "Propensities", "ℓ", "Corpus"]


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
    sources = {"sample": (sample, "mentions_black"), "forum": ()}
    for source in sources.values():
        for encoder in ENCODERS:
            plan(source, encoder, 0.1, "known", 0).scenario.prepare()
    tasks = {
        (*case, corpus, seed): partial(studies, [plan(source, encoder, *case, seed) for encoder in ENCODERS])
        for case in sorted(CLAIMS, key=list(NAMES).index)
        for corpus, source in sources.items()
        for seed in SEEDS
    }
    found = {key: value for finished in run_on_workers(tasks, int(workers)) for key, value in finished.items()}
    rows = [
        dict(zip(CASE, (*NAMES[floor, propensity], floor, corpus), strict=True))
        | {"Encoder": encoder, "holds": CLAIMS[floor, propensity](study)}
        | study.errors.std()[["aipw", "aipw_sn", "tmle", "c_learner"]].to_dict()
        for floor, propensity, corpus, seed in tasks
        for encoder, study in zip(ENCODERS.values(), found[floor, propensity, corpus, seed], strict=True)
    ]
    groups = pd.DataFrame(rows).groupby([*CASE, "Encoder"], sort=False)
    counts = groups["holds"].sum().unstack(sort=False)
    deviations = groups.median().drop(columns="holds")
    for title, table in (("Seeds on which each claim holds", counts), ("Median standard deviations", deviations)):
        print(title, table.reset_index().to_string(index=False, float_format="{:.3g}".format), sep="\n", end="\n\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
