"""What the pages claim holds on at least nine seeds of ten, and goes away when its cause is switched off."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import visit
from scipy.integrate import quad
from scipy.special import expit

from clearner import BetaOverlap, Comments, KangSchafer, simulate
from clearner.cli.record import sample_scenario
from clearner.lab.lessons import PRESETS
from clearner.lab.lessons.civil_comments import draws, recorded
from clearner.lab.lessons.compare import large_samples
from clearner.lab.lessons.how_it_works.dissect import SHOWN, dissect
from clearner.lab.lessons.limits.cases import LIMITS
from clearner.lab.lessons.overlap import studies
from clearner.lab.lessons.paper import agreement, experiments
from clearner.lab.lessons.start import forest
from clearner.lab.lessons.variance import runs
from clearner.lab.server import recordings, runner, state
from clearner.studies.plan import Plan
from clearner.studies.several_plans import Batch

SIMULATED = [page for page in PRESETS if page not in ("CivilComments", "Your_Data", "Paper")]


def run(plan):
    return Batch([plan]).run()[0]


def mostly(holds):
    failed = [seed for seed in range(10) if not holds(seed)]
    assert len(failed) <= 1, f"It fails on the seeds {failed}."


def presets(*pages):
    return [pytest.param(page, each, id=each.label) for page in pages for each in PRESETS[page]]


@pytest.mark.claims
@pytest.mark.parametrize(("page", "preset"), presets(*SIMULATED))
def test_a_presets_claim(page, preset, monkeypatch, no_frames):
    monkeypatch.setattr(runner, "studies", runner._quick)  # computed here, and never from a recording
    mostly(lambda seed: preset.claim in [box.value for box in visit(page, f"{preset.address}&seed={seed}").success])


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[pytest.mark.claims] * (case == "bounded")) for case in LIMITS]
)
def test_a_limit(case):
    limit = LIMITS[case]
    mostly(lambda seed: limit.holds(run(replace(limit.plan, seed=seed)).summary()[limit.measure]))


@pytest.mark.claims
@pytest.mark.parametrize(("page", "preset"), presets("CivilComments"))
def test_a_claim_about_comments(page, preset, real_data, minilm, monkeypatch):
    """With the settings that the recorded pilot chose."""
    monkeypatch.setenv("CLEARNER_MINILM", minilm)
    corpus, floor, propensity = (
        preset.query["corpus"],
        float(preset.query["l"]),
        preset.query.get("propensity", "words"),
    )
    scenario = replace(sample_scenario(real_data) if corpus == "sample" else Comments(), floor=floor)
    settings = recorded.chosen(corpus, floor, "val_mse", None, propensity)
    mostly(lambda seed: preset.holds(run(draws.plan(scenario, propensity, settings, seed=seed))))


@pytest.mark.claims
@pytest.mark.parametrize(("page", "preset"), presets("Paper"))
def test_a_claim_about_the_paper(page, preset, monkeypatch):
    def holds(seed):
        monkeypatch.setattr(recordings, "load", lambda _, name: run(replace(plans[name], seed=seed)))
        state.reset()
        return preset.holds(agreement.compare(preset.query["table"]))

    plans = experiments.kang_schafer_plans()
    mostly(holds)


def test_the_four_things_of_the_start_page():
    def holds(seed):
        mild, low = (run(forest.plan(c, seed)).errors for c in (forest.MILD, forest.LOW))
        worst, miss = low.abs().max(), low.abs().mean()
        return (
            mild["direct"].mean() > 1.5
            and abs(mild["aipw"].mean()) < 0.3
            and worst["aipw"] > 2 * worst["direct"]
            and worst["c_learner"] <= worst["direct"]
            and miss["c_learner"] < 0.7 * miss[["direct", "aipw"]].min()
        )

    mostly(holds)


def test_the_forests_bias_needs_both_the_bend_and_the_uneven_survey(monkeypatch):
    assert abs(run(forest.plan(0)).errors["direct"].mean()) < 0.05
    monkeypatch.setattr(
        forest, "HEIGHT", 20 + 3 * forest.DISTANCE + np.random.default_rng(0).normal(0, 1.5, forest.TREES)
    )
    assert abs(run(forest.plan(forest.MILD)).errors["direct"].mean()) < 0.2


def test_the_opening_survey_is_typical_and_its_far_tree_as_rare_as_is_said():
    size = run(forest.plan(forest.MILD)).errors.abs()
    assert size.rank(pct=True).loc[forest.typical()].between(0.35, 0.65).all()
    lucky = forest.survey(forest.LOW, forest.typical(), True)
    seen = forest.Forest(forest.LOW).sample(1, 0, 20_000).a
    assert seen[:, lucky.heaviest :].any(-1).mean() == pytest.approx(lucky.probability, rel=0.15)
    assert (lucky.observed != forest.survey(forest.LOW, forest.typical()).observed).sum() == 1


def shown(**scenario):
    plan = Plan.of(KangSchafer(**scenario), 500, estimators=studies.OPENS_ON)
    return studies.Shown(run(plan), plan, run)


def test_the_wrong_propensity_model_is_named_only_where_the_right_one_cures():
    assert "from 19.6 to 3.65 for AIPW and from 962,593 to 6.59 for basic TMLE" in studies.cause(shown(c=1.75))
    assert not studies.cause(shown(c=0))
    assert not studies.cause(shown(c=2.5, propensity_covariates="true"))


@pytest.mark.parametrize("name", runs.THEORY)
def test_an_infinite_variance_shows_where_the_page_says(name):
    def disagree(a, seed, **options):
        study = simulate(BetaOverlap(200, a), 4000, seed, estimators=[name], **options)
        return runs.disagreement(study)[name] > runs.AGREE

    mostly(lambda seed: disagree(runs.THEORY[name].shows_from, seed))
    assert not disagree(0.5, 0, truncate=0.05)  # without tiny π, the same rows do no harm


def test_aipws_weight_grows_without_bound_and_the_c_learners_levels_off():
    for draw in range(10):
        weights = dissect(Plan.of(KangSchafer(c=1.5), 1, estimators=SHOWN), draw, "aipw").weights
        ratio = weights.loc[1e-6] / weights.loc[1e-5]
        assert ratio["aipw"] == pytest.approx(10, rel=0.01) and ratio["c_learner"] == pytest.approx(1, rel=0.05)


def test_the_theorems_variance_by_integration():
    inverse = quad(lambda x: 1 / expit(large_samples.START + large_samples.SLOPE * x), 0, 1)[0]
    assert quad(lambda x: (2 * x - 1) ** 2, 0, 1)[0] + inverse == pytest.approx(large_samples.VARIANCE)


def test_each_broken_condition_breaks_the_theorem():
    found = {fails: Batch(large_samples.plans(fails, 300, 0)).run() for fails in large_samples.CONDITIONS}
    centre = {fails: [large_samples.scaled(each)["c_learner"].mean() for each in found[fails]] for fails in found}
    assert abs(centre["none"][-1]) < 0.4 and centre["models"][-1] > 1.5 * centre["models"][-2] > 3
    gaps = {
        fails: large_samples.typical_range(studies[-1]) / large_samples.typical_range(studies[0])
        for fails, studies in found.items()
    }
    widths = [large_samples.scaled(each)["c_learner"].abs().median() for each in found["overlap"]]
    assert widths[-1] > 1.3 * widths[0]
    assert gaps["none"] < 0.25 and gaps["overlap"] > 1


def test_ipw_sn_is_near_zero_only_by_luck():
    biases = [simulate(KangSchafer(1000, c), 300).errors["ipw_sn"].mean() for c in (0.5, 1)]
    assert abs(biases[0]) < 0.4 and biases[1] > 3
