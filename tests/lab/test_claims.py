"""What the pages claim holds on at least nine seeds of ten, and goes away when its cause is switched off."""

import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import visit
from scipy.integrate import quad
from scipy.special import expit

from clearner import BetaOverlap, Comments, KangSchafer, simulate
from clearner.lab.lessons import PRESETS
from clearner.lab.lessons.civil_comments import draws, recorded
from clearner.lab.lessons.civil_comments.recorded import sample_scenario
from clearner.lab.lessons.compare import large_samples
from clearner.lab.lessons.how_it_works.dissect import SHOWN, dissect
from clearner.lab.lessons.limits.cases import LIMITS
from clearner.lab.lessons.overlap import one_draw, studies
from clearner.lab.lessons.paper import agreement, experiments
from clearner.lab.lessons.start import forest, sentences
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
    mostly(lambda seed: len(visit(page, f"{preset.address}&seed={seed}").success) == 1)


@pytest.mark.claims
@pytest.mark.parametrize("case", [case for case in LIMITS if LIMITS[case].claim])
def test_a_limit_at_every_n(case):
    limit = LIMITS[case]
    for plan in limit.plans().values():
        mostly(lambda seed, plan=plan: limit.holds(run(replace(plan, seed=seed)).summary()))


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
    seen = forest.FixedForest(forest.LOW).sample(1, 0, 20_000).a
    assert seen[:, lucky.heaviest :].any(-1).mean() == pytest.approx(lucky.probability, rel=0.15)
    assert (lucky.observed != forest.survey(forest.LOW, forest.typical()).observed).sum() == 1


def shown(**scenario):
    plan = Plan.of(KangSchafer(**scenario), 500, estimators=studies.OPENS_ON)
    return studies.Shown(run(plan), plan, run)


def test_the_wrong_propensity_model_is_named_only_where_the_right_one_cures():
    assert studies.cured(shown(c=1.75)) == pytest.approx({"aipw": 3.65, "tmle": 6.59}, abs=0.005)
    assert "wrong propensity model" in studies.cause(shown(c=1.75))
    assert not studies.cause(shown(c=0))
    assert not studies.cause(shown(c=2.5, propensity_covariates="true"))


@pytest.mark.parametrize(("name", "shows_from"), [("tmle", 1.2), ("aipw", 0.7)])
def test_an_infinite_variance_shows_where_the_manual_says(name, shows_from):
    def disagree(a, seed, **options):
        study = simulate(BetaOverlap(200, a), 4000, seed, estimators=[name], **options)
        return runs.disagreement(study)[name] > runs.AGREE

    mostly(lambda seed: disagree(shows_from, seed))
    assert not disagree(0.5, 0, truncate=0.05)  # without tiny π, the same rows do no harm


def test_a_treated_row_blows_up_aipw_alone_and_an_untreated_one_tmle_alone():
    for draw in range(10):
        responses = dissect(Plan.of(KangSchafer(c=1.5), 1, estimators=SHOWN), draw, "aipw").responses
        for observed, name in ((True, "aipw"), (False, "tmle")):
            growth = responses[observed].errors.loc[[1e-4, 1e-5, 1e-6]].diff()
            assert growth.loc[1e-6, name] == pytest.approx(10 * growth.loc[1e-5, name])  # it is linear in 1/π̂
            assert growth.loc[1e-6].drop(name).abs().max() < 0.05 * abs(growth.loc[1e-6, name])


def test_tmle_leaves_the_forest_only_where_no_far_tree_is_measured_and_no_safeguard_holds():
    usual, far = (forest.survey(forest.LOW, forest.typical(), lucky) for lucky in (False, True))
    assert sentences.leaves_the_forest(usual) and not sentences.leaves_the_forest(far)
    assert abs(usual.errors["tmle"]) > 10 > 2 > abs(far.errors["tmle"])
    heights = forest.HEIGHT[usual.observed]
    assert heights.min() <= usual.curves["tmle_r"].min() and usual.curves["tmle_r"].max() <= heights.max()
    for name, curve in usual.curves.items():
        assert curve.mean() - forest.HEIGHT.mean() == pytest.approx(usual.errors[name])

    def holds(seed):
        mae = run(forest.plan(forest.LOW, seed)).errors.abs().mean()
        return mae["tmle"] > mae["direct"] > mae["c_learner"] > mae["tmle_r"]

    mostly(holds)


@pytest.mark.parametrize(("flipped", "said"), [(False, "which is luck"), (True, "do not cancel")])
def test_directs_errors_cancel_until_the_task_is_flipped(flipped, said):
    def holds(seed):
        plan = studies.plan_of("wrong", 200, 1.0, flipped, 200, seed=seed)
        sentence = one_draw.models(plan)["sentence"]
        high, low = (float(text.replace("−", "-")) for text in re.findall(r"\*\*(.+?)\*\*", sentence))
        return said in sentence and high + low == pytest.approx(run(plan).errors["direct"].mean(), abs=0.6)

    mostly(holds)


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
