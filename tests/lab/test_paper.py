"""Agreement with the paper, and the recorded studies that it and the slow pages rest on."""

from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, unless_versions_differ

from clearner import KangSchafer, simulate
from clearner.lab.lessons.compare import families
from clearner.lab.lessons.overlap import studies
from clearner.lab.lessons.paper import agreement, experiments, reported
from clearner.lab.lessons.paper.brief import brief
from clearner.lab.lessons.solvers import studies as solvers
from clearner.lab.server import recordings
from clearner.studies.plan import Plan

STABLE = ["direct", "ipw_sn", "aipw_sn", "c_learner", "c_learner_l"]


@pytest.mark.parametrize("n", [200, 1000])
@pytest.mark.parametrize("kind", ["linear-{}", "linear-{}-truncated", "flipped-{}"])
def test_stable_cells_of_the_linear_tables_on_a_fresh_seed(n, kind):
    scenario = KangSchafer(n, variant="paper_tables", flipped="flipped" in kind)
    rows = STABLE if kind == "linear-{}" else ["ipw", "aipw", "tmle", *STABLE[:-1]]
    ours = simulate(scenario, 1000, 11, intercept=False, truncate=0.05 * ("trunc" in kind), estimators=rows).summary()
    cells = reported.cells().query(
        f"study == '{kind.format(n)}' and table != 'weighting' and measure in ('bias', 'mae')"
    )
    cells = cells[cells["row"].isin(rows)]
    assert len(cells) >= 14
    for cell in cells.itertuples():
        allowed = 3.5 * np.hypot(float(cell.reported_se), ours[f"{cell.measure}_se"][cell.row])
        assert ours[cell.measure][cell.row] == pytest.approx(float(cell.reported), abs=allowed), cell


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"ours": 2.15}, "agrees"),  # 3 × hypot(0.03, 0.04) + 0.005 = 0.155
        ({"ours": 2.16}, "differs"),
        ({"ours": 2.16, "reported": "2.0"}, "agrees"),
        ({"ours": 3.0, "measure": "rmse", "reported_se": "9"}, "differs"),
        ({"ours": 2.0, "heavy": True}, "too heavy-tailed"),
        ({"ours": 2.0, "reported_se": "0.5"}, "too heavy-tailed"),
        ({"ours": 2.0, "study": "boosting-200", "row": "lagrangian"}, "differs"),
        ({"ours": np.nan}, "not run"),
    ],
)
def test_verdicts(changes, expected):
    cell = {"reported": "2.00", "reported_se": "0.03", "ours_se": 0.04, "measure": "mae", "heavy": False}
    cell |= {"table": "linear", "study": "linear-200", "row": "aipw"}
    assert agreement.verdict(pd.Series(cell | changes)) == expected


def test_the_manuals_page_is_current():
    assert (ROOT / "docs" / "paper.md").read_text(encoding="utf-8") == brief()


def test_the_reason_given_for_the_propensity_tables_holds():
    cells = pd.concat(map(agreement.compare, ["propensities", "weights"])).query("verdict != 'agrees'")
    paper = cells["reported"].astype(float)
    assert ((cells["median"] - paper).abs() < (cells["ours"] - paper).abs()).all()
    np.testing.assert_allclose(cells["median"], paper, rtol=0.2)


def test_rs_tmle_agrees_with_the_papers_tmle_l_where_ours_does_not():
    cells = pd.concat(map(agreement.compare, ["linear", "cbps"]))
    verdicts = {row: list(cells["verdict"][cells["row"] == row]) for row in ("tmle_l", "tmle_r")}
    assert verdicts["tmle_r"] == ["agrees"] * 8 and "differs" in verdicts["tmle_l"]


def recomputes(study, plan, draws):
    """Trees and networks compute in single precision, whose last digits can depend on the processor."""
    assert study.settings == plan.settings()
    fresh, stored = (table.filter(regex=r"^(estimate|se)\.") for table in (plan.run(draws), study.table.loc[draws]))
    with unless_versions_differ(study):
        rtol = 1e-6 if plan.method.batched else 1e-3
        pd.testing.assert_frame_equal(fresh, stored, check_index_type=False, rtol=rtol)


RECORDED = {
    "paper": experiments.kang_schafer_plans(),
    "grid": experiments.grid_plans(),
    "compare": families.slow_defaults(),
    "solvers": {name: solvers.plan(learner) for name, learner in solvers.RECORDED.items()},
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("group", "name"),
    [
        pytest.param(group, name, marks=[pytest.mark.claims] * (group == "grid"))
        for group in RECORDED
        for name in RECORDED[group]
    ],
)
def test_recorded_draws_recompute(group, name):
    recomputes(recordings.load(group, name), RECORDED[group][name], range(7, 8 if group == "grid" else 9))


@pytest.mark.slow
@pytest.mark.parametrize("name", studies.sweeps())
def test_recorded_sweeps_recompute(name):
    plans = studies.sweeps()[name]
    assert [recordings.matching(plan).settings for plan in plans] == [plan.settings() for plan in plans]
    recomputes(recordings.matching(plans[7]), plans[7], range(7, 8))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ihdp-boosting", pytest.param("ihdp-neural", marks=pytest.mark.claims)])
def test_recorded_ihdp_draws_recompute(real_data, name):
    recomputes(recordings.load("ihdp", name), experiments.ihdp_plans(real_data / "ihdp.zip")[name], range(3, 4))


def test_every_printed_number_is_run():
    assert agreement.tally(list(reported.TABLES))[agreement.NOT_RUN] == 0


@pytest.mark.parametrize("table", ["boosting", "boosting_truncated", "boosting_coverage"])
def test_the_code_below_a_boosting_table_is_what_was_recorded(monkeypatch, table):
    asked = []
    monkeypatch.setattr("clearner.simulate", lambda *args, **options: asked.append(Plan.of(*args, **options)) or Mock())
    exec(experiments.boosting_code(table), {})
    assert asked[0].settings() == agreement.recorded(table)[0].settings
