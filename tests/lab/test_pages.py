"""Every page under AppTest: its defaults, its presets, its controls' extremes, and edited addresses."""

import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, make_frame, press, run, sketches, text, upload, visit

import clearner
from clearner.formatting import number
from clearner.lab.lessons import PAGES, PRESETS
from clearner.lab.lessons.paper.reported import TABLES

pytestmark = pytest.mark.usefixtures("no_frames")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_opens_finished(name):
    app = visit(name)
    assert app.title[0].value == PAGES[name].heading
    assert not app.warning or name == "Your_Data"
    assert not app.error or name == "Your_Data"
    assert app.get("plotly_chart") or sketches(app)


@pytest.mark.parametrize(
    ("name", "preset"), [pytest.param(name, each, id=each.label) for name in PRESETS for each in PRESETS[name]]
)
def test_a_presets_claim_holds(name, preset):
    claims = [box.value for box in visit(name, preset.address).success if "looks adequate" not in box.value]
    assert len(claims) == 1 and not re.search(
        r"(?i)\b(within|under|over) ([\d.]+ ?(%|times)|half|twice)|–|nan", *claims
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "query"), re.findall(r"localhost:8501/(\w*)\?([^)]+)", (ROOT / "docs" / "teaching.md").read_text("utf-8"))
)
def test_the_teaching_plans_links(name, query):
    assert "The address has" not in text(visit(name or "Start", query))


def test_a_claim_that_the_numbers_contradict_is_not_shown(monkeypatch):
    monkeypatch.setitem(PRESETS, "Overlap", [PRESETS["Overlap"][0]._replace(address="c=0")])
    assert not visit("Overlap", "c=0").success


def test_the_overlap_page_shows_the_study_that_its_address_names():
    app = visit("Overlap", "c=1.5&n=100&draws=50&seed=3&truncate=0.01&estimators=aipw,c_learner", ["numbers"])
    mae = clearner.simulate(clearner.KangSchafer(100, 1.5), 50, 3, truncate=0.01).summary()["mae"]
    table = app.table[0].value
    assert list(table.index) == ["AIPW", "C-Learner"] and table["MAE"]["AIPW"].startswith(number(mae["aipw"]))
    assert f"**{number(mae['c_learner'])}** for the C-Learner" in text(app)
    app.slider(key="c").set_value(0.5)
    assert run(app).query_params["c"] == "0.5" and "c = 0.50" in sketches(app)[0]["caption"]


@pytest.mark.parametrize(
    ("name", "scenario"), [("Overlap", clearner.KangSchafer()), ("Variance", clearner.BetaOverlap(200))]
)
def test_the_kind_of_interval_reaches_the_table(name, scenario):
    coverage = clearner.simulate(scenario, 300, intervals="weights").summary()["coverage"]["c_learner"]
    table = visit(name, "draws=300&intervals=weights", ["numbers"]).table[0].value
    assert table["Coverage"]["C-Learner"].startswith(f"{coverage:.3f}")


def test_failed_draws_are_shown():
    app = visit("Overlap", "n=12&c=2.5&draws=100", ["numbers"])
    assert app.table[0].value["Failed"].min() > 0 and "draws failed" in app.warning[0].value


KEYS = {
    "Start": "step c",
    "Solvers": "learner view c draw step",
    "Overlap": "c n draws seed truncate estimators intervals learner flipped propensity propensity_covariates view",
    "Variance": "a n seed truncate estimators intervals view",
    "How_It_Works": "scenario c n draw blame pi remove k folds learner variant flipped propensity part observed show",
    "Compare": "view learner scenario c n folds truncate estimators intercept intervals",
    "CivilComments": "l corpus encoder lambda0 rule propensity draw",
    "Limits": "case",
    "Playground": "challenge heights propensities noise n propensity learner estimators seed draw trees lifts measured",
    "Your_Data": "data estimand treatment outcome covariates check folds learner propensity intervals cluster "
    "numeric dates date_order missing text repeats",
    "Paper": "table",
}


@pytest.mark.slow
@pytest.mark.parametrize("junk", ["nan", "<b>é"])
@pytest.mark.parametrize("name", KEYS)
def test_an_edited_address_is_answered_with_a_message(name, junk):
    app = visit(name, "&".join(f"{key}={junk}" for key in KEYS[name].split()))
    assert {
        re.search(r"has (\w+)=", box.value.replace("\\", ""))[1] for box in app.warning if "address" in box.value
    } == set(KEYS[name].split())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "query", "expected"),
    [
        ("Overlap", "n=1e12&draws=10&c=1e9", "Using 2000"),
        ("Overlap", "n=10&c=2.5&draws=10&truncate=0.5&seed=4294967295", "draws failed"),
        ("Overlap", "n=-1e400&draws=inf&seed=-1", "Using 10"),
        ("Overlap", "estimators=", "at least one estimator"),
        ("Overlap", "estimators=ipw", "** for IPW."),
        ("Variance", "n=10&a=0.2&draws=100", "draws failed"),
        ("Variance", "a=0.2&estimators=tmle&draws=1000", "for basic TMLE"),
        ("How_It_Works", "n=10&c=2.5&folds=5&draw=1", "Draw 1 failed"),
        ("How_It_Works", "scenario=beta_overlap&a=0.2&blame=tmle&draw=1e8&pi=1e-6&k=5", "Draw 100000000 of"),
        ("How_It_Works", "flipped=true&propensity=cbps&truncate=0.1&remove=1&k=1", "1 − π̂"),
        ("How_It_Works", "learner=boosting&draw=3&part=weight", "show errors, and not weights"),
        *(
            ("Compare", f"view={view}&n=10&c=2.5&folds=5&draws=10", "draws failed")
            for view in ("errors", "intervals", "paired", "models", "truncation")
        ),
        ("Start", "step=draws&draws=500&draw=7&c=2.2", "draw 7:"),
        ("Start", "step=overlap&c=0", "Drag right"),
        ("Start", "step=tmle&c=0", "watch the far end of its curve"),
        ("Start", "step=tmle&c=2.2", "were not measured"),
        ("Start", "step=draws&draws=40&safeguards=true", "is that of TMLE (R)"),
        ("Overlap", "view=data&n=10&c=2.5&flipped=true", "The untreated rows average"),
        ("Overlap", "view=models&n=10&c=2.5&propensity=known", "The propensities are known"),
        ("Overlap", "view=models&c=0&propensity_covariates=true", "a coin toss"),
        ("How_It_Works", "flipped=true&observed=false", "gives it no weight"),
        ("How_It_Works", "n=12&draw=4&observed=false", "Draw 4"),
        ("Variance", "estimators=direct,ipw,ipw_sn,aipw,aipw_sn,tmle,c_learner,tmle_l&draws=100", "for TMLE-L"),
        ("Overlap", "flipped=true&propensity=known&n=10&c=2.5&draws=10", "flipped"),
        ("Overlap", "learner=neural&n=2000&draws=2000&estimators=", "at least one estimator"),
        ("Overlap", "learner=boosting&draws=200", "**recorded**"),
        ("Variance", "view=intervals&n=10&a=0.2&draws=100", "draws failed"),
        ("Variance", "view=errors&draws=3000", "as its regression is right here"),
        ("How_It_Works", "part=six&a2=false&a3=false", "needs two treated rows"),
        ("How_It_Works", "part=six&x1=nan&a2=nan&pi3=nan", "The address has pi3=nan"),
        ("How_It_Works", "n=16&c=0&draw=2&remove=8", "Draw 2 of"),
        ("Compare", "view=theorem&fails=overlap&draws=10", "no curve to settle on"),
        ("Compare", "view=theorem&fails=models&draws=10", "neither is right"),
        ("Compare", "view=models&scenario=beta_overlap", "needs Kang–Schafer"),
        ("Compare", "view=paired&estimators=aipw", "needs the C-Learner"),
        ("Compare", "view=models&estimators=dual&draws=50", "seven main estimators only"),
        ("Compare", "view=fixes&estimators=tmle&draws=20&n=10&threshold=0.4", "Threshold 0.4"),
        ("Compare", "view=fixes&scenario=beta_overlap&draws=20&threshold=0.3", "not one of the choices"),
        ("Compare", "view=fixes&estimators=", "at least one estimator"),
        ("How_It_Works", "part=why&error=nan&right=both", "The address has right=both"),
        ("Limits", "case=price&n=7", "The address has n=7"),
        ("Compare", "draws=50&folds=2&estimators=tmle_l,c_learner_l,dual,cbps_sn,param_fluc", "for Param-Fluc"),
        ("Your_Data", "estimand=policy", "Choose the policy"),
        ("Your_Data", "estimand=policy&policy=married&check=balance", "minus all rows"),
        ("Your_Data", "treatment=age", "must have two levels"),
        ("Your_Data", "check=rows&estimators=tmle", "without that row"),
        ("Your_Data", "check=truncation&estimand=control_mean", "truncation level"),
        ("Your_Data", "check=splits&data=401k", "in 10 ways"),
        ("Your_Data", "learner=boosting&estimand=att", "interval leaves out"),
        ("Your_Data", "learner=boosting&intervals=weights", "not one of the choices"),
        ("Your_Data", "estimand=att&estimators=tmle_r", "not offered here"),
        ("Your_Data", "data=401k&estimators=tmle_r&check=balance", "The propensity model is plain logistic"),
        ("Your_Data", "propensity=cbps&cluster=age&check=splits&intervals=weights", "each of the 39 clusters"),
        ("Compare", "learner=neural&intervals=weights", "not one of the choices"),
        ("Compare", "scenario=beta_overlap&view=intervals&intervals=weights", "come from the *weights*"),
        ("CivilComments", "corpus=download", "only if you ask"),
        ("CivilComments", "corpus=simulated&l=0.1&lambda0=256&rule=bias_shift", "**recorded**"),
    ],
)
def test_far_corners(name, query, expected):
    assert expected in text(visit(name, query))


@pytest.mark.slow
@pytest.mark.parametrize("view", ["errors", "intervals", "paired", "models", "truncation", "fixes"])
@pytest.mark.parametrize("learner", ["boosting", "neural"])
def test_slow_default_views_are_recorded(learner, view):
    app = visit("Compare", f"learner={learner}&view={view}")
    assert "**recorded**" in text(app) and any(button.label.startswith("Run live") for button in app.button)


def test_a_long_study_waits_to_be_asked_for():
    app = visit("Compare", "learner=neural&n=2000&draws=5000")
    assert not app.table and any(button.label.startswith("Run it (about") for button in app.button)


@pytest.mark.slow
@pytest.mark.parametrize("table", [*TABLES, "figures", "comments"])
def test_each_of_the_papers_tables(table):
    app = visit("Paper", f"table={table}")
    assert not app.warning and not app.error and (app.table or table == "figures")


def test_an_upload_gives_what_estimate_gives_and_its_python_reproduces_it(tmp_path, monkeypatch):
    frame = make_frame().assign(a=lambda frame: frame["a"] + 1)
    content = frame.to_csv(sep=";", decimal=",").encode("utf-16")
    app = visit("Your_Data", "data=upload")
    app.file_uploader[0].set_value(("my data.csv", content, "text/csv"))
    run(app).selectbox(key="treatment").set_value("a")
    assert "level that counts as treated" in text(run(app))
    app.selectbox(key="treated").set_value("2")
    app.selectbox(key="outcome").set_value("y")
    expected = clearner.estimate(frame, "a", "y", treated=2).table
    assert run(app).table[-1].value["Estimate"].tolist() == [number(value, 4) for value in expected["estimate"]]
    (tmp_path / "my data.csv").write_bytes(content)
    monkeypatch.chdir(tmp_path)
    exec(app.code[0].value, made := {})
    pd.testing.assert_frame_equal(made["result"].table, expected)


def test_questions_and_warnings_are_settled_by_buttons_and_the_python_carries_every_choice(tmp_path, monkeypatch):
    frame = make_frame().round(3)
    frame = frame.assign(
        u=frame["u"].mask(frame.index < 4, -999),
        seen=[f"{k % 11 + 1}/{k % 7 + 1}/2020" for k in frame.index],
        region=np.resize(["NA", "EU", "APAC"], len(frame)),
        school=frame.index % 5,
        pounds=frame["y"] * 2.2,
        name=[f"p{k}" for k in frame.index],
    )
    app = upload(frame)
    assert "day/month/year" in text(app) and not app.get("plotly_chart")
    for label in ("Day, month", "Leave out pounds", "Keep NA", "Count \\-999", "Read as categories"):
        app = press(app, label)
    assert [box.value[:16] for box in app.warning] == ["Dropped 4 of 400"] and not app.info
    options = {"categorical": ["region", "school"], "date_order": "dmy"}
    expected = clearner.estimate(frame[4:].drop(columns="pounds"), "a", "y", **options).table
    assert f"raises 'y' by {number(expected['estimate']['c_learner'])} on" in text(app)
    frame.to_csv(tmp_path / "t.csv", index=False)
    monkeypatch.chdir(tmp_path)
    exec(app.code[0].value, made := {})
    pd.testing.assert_frame_equal(made["result"].table, expected)


def test_the_table_of_columns_sets_roles_kinds_and_gaps():
    frame = make_frame().assign(school=lambda frame: frame.index % 5, id=lambda frame: frame.index)
    app = upload(frame, "seed=0")
    assert app.selectbox(key="Role of id").value == "not used"
    for key, value in [("Role of y", "outcome"), ("Role of v", "not used"), ("Role of a", "treatment")]:
        app = run(app.selectbox(key=key).set_value(value))
    app = run(app.selectbox(key="Kind of school").set_value("categories"))
    app = run(app.multiselect(key="Missing values of school").set_value(["4"]))
    expected = clearner.estimate(frame.query("school < 4"), "a", "y", ["u", "w", "school"], categorical="school").table
    assert app.table[-1].value["Estimate"].tolist() == [number(value, 4) for value in expected["estimate"]]
    app = run(app.selectbox(key="outcome").set_value("w"))
    assert app.multiselect(key="covariates").value == ["u", "school"] and "The address has" not in text(app)


def test_a_repeated_id_is_pointed_out_and_can_be_made_the_cluster():
    frame = make_frame().assign(patient_id=lambda frame: frame.index // 4)
    app = visit("Your_Data", "data=upload&treatment=a&outcome=y")
    app.file_uploader[0].set_value(("visits.csv", frame.to_csv(index=False).encode(), "text/csv"))
    assert any("identifier that repeats" in box.value for box in run(app).warning)
    app.selectbox(key="cluster").set_value("patient_id")
    expected = clearner.estimate(frame, "a", "y", cluster="patient_id").table
    assert run(app).table[-1].value["Standard error"].tolist() == [number(value, 4) for value in expected["se"]]
    assert "identifier that repeats" not in text(app) and "cluster='patient_id'" in app.code[0].value


@pytest.mark.parametrize(("name", "key"), [("Your_Data", "data"), ("CivilComments", "corpus")])
def test_paths_are_offered_on_loopback_only(name, key, monkeypatch):
    assert visit(name, f"{key}=path").text_input
    monkeypatch.setattr("streamlit.get_option", lambda option: "0.0.0.0")
    app = visit(name, f"{key}=path")
    assert not app.text_input and "not one of the choices" in text(app)


@pytest.mark.parametrize(
    ("name", "query", "recorded"),
    [
        ("CivilComments", "corpus=simulated", True),
        ("Overlap", "learner=neural&c=2", True),
        ("Solvers", "view=draws", True),
        ("Solvers", "learner=neural&c=1", False),
        ("Compare", "learner=neural", True),
        ("Compare", "learner=neural&seed=1", False),
        ("How_It_Works", "learner=neural", False),
        ("Your_Data", "learner=neural", False),
    ],
)
def test_until_pytorch_is_in_recordings_show_and_networks_say_why(monkeypatch, tmp_path, name, query, recorded):
    monkeypatch.setattr("clearner.learners.libraries.INSTALLER", state := tmp_path / "state")
    state.write_text(str(os.getpid()))
    app = visit(name, query)
    assert "has not finished installing" in text(app) and bool(app.error) != recorded
    assert ("**recorded**" in text(app)) == recorded and not any(each.label.startswith("Run") for each in app.button)


@pytest.mark.parametrize(
    ("name", "query", "differs"),
    [("Compare", "learner=boosting", True), ("Paper", "table=boosting", True), ("Compare", "learner=neural", False)],
)
def test_a_recording_says_what_made_it_and_what_differs_here(monkeypatch, name, query, differs):
    monkeypatch.setattr("clearner.studies.versions.installed", lambda: {"xgboost": "3.4.1", "torch": "2.13.0"})
    app = visit(name, query)
    (shown,) = [each.help for each in app.caption if "**recorded**" in each.value]
    assert "clearner record" in shown and not re.search("clearner record|numpy", app.caption[0].value)
    assert f"with {'xgboost 3.2.0' if differs else 'torch 2.13.0'}" in shown and "numpy 2.4.6" in shown
    assert ("This machine has **xgboost 3.4.1**" in shown) == differs == ("This machine" in shown)


@pytest.mark.slow
def test_the_switch_writes_the_keys_of_compare():
    app = visit("Overlap", "c=1.75")
    for position, aipw in (("right", "3.65"), ("known", "4.01"), ("wrong", "19.6")):
        app.segmented_control(key="switch").set_value(position)
        assert f"**{aipw}** for AIPW" in text(run(app))
        same = "&".join(f"{key}={value}" for key, value in app.query_params.items())
        assert f"**{aipw}** for AIPW" in text(visit("Compare", f"{same}&draws=500"))


@pytest.mark.parametrize("learner", ["boosting", "neural"])
def test_the_slow_learners_slide_through_recordings(learner):
    app = visit("Overlap", f"learner={learner}&c=1.7&flipped=true&propensity=known&estimators=tmle_l,tmle_r")
    assert "**recorded**" in text(app) and "c = 1.75: 100 draws" in text(app) and app.slider(key="c").value == 1.75


@pytest.mark.parametrize(("kind", "key", "value"), [("segmented_control", "blame", "tmle"), ("slider", "c", 2.0)])
def test_a_removal_does_not_carry_over_to_another_draw(kind, key, value):
    app = visit("How_It_Works", "remove=2&pi=0.1")
    assert "Without rows 72 and" in text(app)
    getattr(app, kind)(key=key).set_value(value)
    assert "Without" not in text(run(app)) and not {"remove", "pi"} & set(app.query_params)


def test_removing_rows_in_turn_ends_tmles_blow_up():
    errors = [
        re.search(r"error is \*\*(.+?)\*\*", text(visit("How_It_Works", f"c=1.75&blame=tmle&remove={k}")))[1]
        for k in (1, 8)
    ]
    assert errors[0] == "−57,909" and abs(float(errors[1].replace("−", "-"))) < 50


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "query", "absent", "present"),
    [
        ("Compare", "n=10&c=2.5&view=intervals&folds=5&draws=10", "–%", "No draw could be fitted"),
        ("Overlap", "estimators=tmle&c=2.5", "smallest", "for basic TMLE."),
        ("Overlap", "c=0", "does better", "The mean absolute error"),
        ("Variance", "a=0.2&n=20", "After 4,000", "(3,578 failed)"),
        ("Compare", "view=models&c=0.5&n=1000", "Direct and", "only luck keeps IPW-SN near zero"),
        ("How_It_Works", "k=1", "off the scale", "k = 1"),
    ],
)
def test_sentences_at_the_extremes(name, query, absent, present):
    shown = text(visit(name, query))
    assert absent not in shown and present in shown


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "query"),
    [
        ("How_It_Works", "c=0&blame=tmle"),
        ("Compare", "view=intervals&scenario=beta_overlap&a=3"),
        ("Compare", "view=models&c=0.5&n=1000"),
        ("CivilComments", "l=0.1"),
        ("Variance", "a=3"),
        ("Variance", "a=0.2"),
    ],
)
def test_an_axis_has_ticks_and_is_used(name, query):
    panels = [panel for each in sketches(visit(name, query)) for row in each["rows"] for panel in row["panels"]]
    assert all(len(panel["x"]["ticks"]) > 1 and len(panel.get("y", {}).get("ticks", [])) != 1 for panel in panels)
    widest = {"CivilComments": 1, "Compare": 5}.get(name)
    for text_ in (text_ for panel in panels if widest and "a=3" not in query for _, text_ in panel["x"]["ticks"]):
        assert text_ == "truth" or float(text_.lstrip("−")) <= widest


def test_visitors_who_reach_a_fresh_server_together_do_not_deadlock_its_imports():
    code = """
import ast, sys
from concurrent.futures import ThreadPoolExecutor
import streamlit
trees = [ast.parse(open(path, encoding="utf-8").read()) for path in sys.argv[1:]]
imports = [ast.Module([node for node in tree.body if "Import" in type(node).__name__], []) for tree in trees]
list(ThreadPoolExecutor(len(imports)).map(lambda each: exec(compile(each, "page", "exec"), {}), imports))
"""
    subprocess.run([sys.executable, "-c", code, "app.py", *(ROOT / "pages").glob("*.py")], check=True)


def test_the_preview_tells_apart_columns_of_one_name():
    app = visit("Your_Data", "data=upload")
    app.file_uploader[0].set_value(("t.csv", b"a,a,y\n1,2,4\n0,3,5\n", "text/csv"))
    assert list(run(app).dataframe[0].value) == ["a (column 1)", "a (column 2)", "y"]


@pytest.mark.parametrize(
    ("query", "part"),
    [
        ("", "weight"),
        ("remove=true&pi=0.1", "rows"),
        ("draw=3&remove=false&pi=0.1&k=3", "weight"),
        ("draw=3&remove=false&pi=fitted&k=2", "fits"),
        ("blame=tmle", "rows"),
    ],
)
def test_an_address_without_a_part_opens_on_what_it_changes(query, part):
    assert visit("How_It_Works", query).query_params["part"] == part
