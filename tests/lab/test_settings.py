"""A setting belongs to a file or to a view, ends with it, and is named wherever it changes the picture."""

import io
import json
from urllib.parse import urlencode

import pandas as pd
import pytest
from helpers import comments, comments_file, make_frame, partly_labelled, press, run, sketches, text, upload, visit

import clearner
from clearner import KangSchafer
from clearner.formatting import number, signed
from clearner.lab.lessons import PRESETS
from clearner.lab.widgets.controls import draw_address
from clearner.studies.plan import Plan

pytestmark = pytest.mark.usefixtures("no_frames")


def bring(app, content, name="other.csv"):
    if not app.file_uploader:
        press(app, "Use another file")
    app.file_uploader[0].set_value((name, content, "text/csv"))
    return run(app)


def as_file(frame):
    return frame.to_csv(index=False).encode()


def choose(app, **settings):
    for key, value in settings.items():
        run(app.selectbox(key=key).set_value(value))
    return app


def gives(app, frame, *roles, **options):
    expected = clearner.estimate(frame, *roles, **options).table["estimate"]
    return app.table[-1].value["Estimate"].tolist() == [number(value, 4) for value in expected]


def link(app):
    return app.code[-1].value.partition("?")[2]


@pytest.fixture
def leaky():
    return make_frame().drop(columns="u").assign(copy=lambda frame: 2 * frame["y"] + 1)


def test_another_file_starts_clean(frame, leaky):
    app = press(upload(leaky, "treatment=a&outcome=y&missing=w%3D0&categorical=&estimand=att"), "Leave out copy")
    run(app.text_input(key="encoding").set_value("cp1252"))
    assert set(bring(app, as_file(frame)).query_params) == {"data", "file"}
    assert app.text_input(key="encoding").value == "" and "Choose the treatment" in text(app)
    assert gives(choose(app, treatment="a", outcome="y"), frame, "a", "y")


def test_after_a_reload_the_same_file_keeps_its_settings_and_another_does_not(frame, leaky):
    address = link(press(upload(leaky), "Leave out copy"))
    assert "Upload that file again" in text(app := visit("Your_Data", address))
    assert "Choose the treatment" in text(bring(app, as_file(frame)))
    assert gives(bring(app, as_file(leaky)), leaky, "a", "y", ["v", "w"])
    assert gives(bring(visit("Your_Data", address), as_file(leaky)), leaky, "a", "y", ["v", "w"])


def test_a_sheet_belongs_to_its_workbook_and_roles_to_their_sheet(frame):
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        frame.to_excel(writer, sheet_name="all", index=False)
        frame.head(200).to_excel(writer, sheet_name="half", index=False)
    app = choose(bring(visit("Your_Data", "data=upload"), book.getvalue(), "t.xlsx"), treatment="a", outcome="y")
    assert "Choose the treatment" in text(run(app.text_input(key="sheet").set_value("half")))
    address = link(choose(app, treatment="a", outcome="y"))
    assert "From 200 rows" in text(bring(visit("Your_Data", address), book.getvalue(), "t.xlsx"))
    assert "sheet" not in bring(app, as_file(frame)).query_params


def test_another_path_starts_clean_but_a_mistyped_one_loses_nothing(frame, leaky, tmp_path):
    for name, table in (("first.csv", leaky), ("second.csv", frame)):
        table.to_csv(tmp_path / name, index=False)
    app = visit("Your_Data", "data=path&treatment=a&outcome=y&leave_out=copy")
    for name, said in (("frist.csv", "Cannot open"), ("first.csv", "for 'v', 'w'"), ("second.csv", "Choose the treat")):
        assert said in text(run(app.text_input(key="table_path").set_value(str(tmp_path / name))))


def test_a_labelled_mean_does_not_follow_into_an_example_and_is_there_on_return(frame):
    app = choose(upload(partly_labelled(frame), "estimand=mean&outcome=y"), data="401k")
    assert app.selectbox(key="estimand").value == "ate" and app.selectbox(key="treatment").value == "e401k"
    assert gives(choose(app, data="upload"), partly_labelled(frame), outcome="y")


def test_the_identity_column_belongs_to_its_comments():
    table = pd.read_csv(io.StringIO(comments_file(300))).assign(male=0.5)
    app = bring(visit("CivilComments", "corpus=upload&encoder=minilm&identity=male"), as_file(table))
    assert app.selectbox(key="identity").value == "male"
    assert bring(app, as_file(table.head(200))).selectbox(key="identity").value == "black"


@pytest.mark.parametrize("way", ["button", "list", "table"])
def test_leaving_a_column_out_silences_no_other_and_freezes_no_list(way):
    frame = partly_labelled(comments(300)).round(3)
    frame = frame.assign(
        annotator=frame["y"].notna().map({True: "Ann"}).mask(frame.index % 2 + frame["y"] * 0 == 1, "Bob")
    )
    app = upload(frame, "estimand=mean&outcome=y&cluster=age")
    if way == "button":
        press(app, "Leave out annotator")
    elif way == "list":
        run(app.multiselect(key="covariates").unselect("annotator"))
    else:
        choose(app, **{"Role of annotator": "not used"})
    assert "looks like prose" in text(choose(app, cluster=""))
    assert "Adjusted for 'age', " in text(app) and "left out: annotator" in text(app)


def test_a_column_that_is_left_out_may_have_had_a_kind_or_missing_codes(frame):
    app = upload(frame.assign(k=frame.index % 3), "treatment=a&outcome=y&categorical=k&missing=k%3D0&leave_out=k")
    assert gives(app, frame, "a", "y")


@pytest.mark.parametrize("key", ["outcome", "Role of later"])
def test_an_earlier_outcome_is_a_covariate_only_when_asked_for(frame, key):
    both = frame.assign(later=frame["y"] + frame["w"] ** 2)
    app = choose(upload(both), **{key: "later" if key == "outcome" else "outcome"})
    assert gives(app, both, "a", "later", ["u", "v", "w"]) and "left out: y" in text(app)
    assert gives(run(app.multiselect(key="covariates").select("y")), both, "a", "later")


def test_a_link_holds_what_was_chosen_and_no_default():
    app = visit("Overlap", "c=1.75&utm_source=slides")
    assert link(app) == "c=1.75"
    app = visit("Overlap", link(app))
    assert "100 draws" in sketches(run(app.segmented_control(key="learner").set_value("boosting")))[0]["caption"]
    assert link(visit("Compare", "n=50")) == "n=50"
    assert "folds" not in draw_address(Plan.of(KangSchafer()), 3, "aipw")
    assert draw_address(Plan.of(KangSchafer(), folds=2), 3, "aipw")["folds"] == "2"


def test_an_address_from_before_the_last_answer_undoes_no_click():
    app = visit("Compare", "draws=10")
    run(app.number_input(key="n").set_value(50))
    del app.query_params["n"]
    assert run(app.number_input(key="seed").set_value(1)).query_params == {"draws": "10", "n": "50", "seed": "1"}


def test_a_value_that_the_page_replaced_counts_as_chosen_only_when_it_comes_alone():
    app = run(visit("Overlap").segmented_control(key="learner").set_value("boosting"))
    app.number_input(key="draws").set_value(500)
    assert run(app.slider(key="c").set_value(2.0)).query_params == {"learner": "boosting", "c": "2"}
    assert run(app.number_input(key="draws").set_value(500)).query_params["draws"] == "500"


KANG_SCHAFER = {
    "truncate=0.05": "π̂ truncated at 0.05",
    "seed=3": "seed = 3",
    "flipped=true": "flipped",
    "n=60": "60 rows",
    "c=2": "c = 2",
    "propensity=known": "propensities: ",
    "propensity_covariates=true": "π̂ from the true covariates",
}
WHOLE_FIT = KANG_SCHAFER | {
    "intercept=false": "no intercepts",
    "variant=paper_tables": "third covariate",
    "outcome_covariates=true": "outcome model on the true",
    "folds=3": "3 folds",
    "scenario=beta_overlap&a=0.7": "a = 0.7",
}
NAMED = {
    "Overlap?draws=20": KANG_SCHAFER,
    "Compare?draws=20": WHOLE_FIT,
    "Compare?draws=20&view=intervals": {"intervals=weights": "intervals from weights", "n=60": "60 rows"},
    "Compare?draws=10&view=theorem": {"fails=models": "The models fail", "seed=3": "seed = 3"},
    "How_It_Works?draw=3&part=rows": WHOLE_FIT,
    "Variance?draws=100": {"truncate=0.05": "truncated at 0.05", "seed=3": "seed = 3", "n=60": "60 rows"},
    "Solvers?learner=neural": {"lambda0=16": "λ₀ = 16", "batch=8": "mini-batches of 8"},
    "CivilComments?": {"l=0.01": "ℓ = 0.01", "lambda0=256": "λ₀ = 256", "propensity=known": "the true ones"},
}


@pytest.mark.slow
@pytest.mark.parametrize("address", NAMED)
def test_a_setting_that_changes_the_picture_is_named_in_its_caption(address):
    def caption(more):
        return sketches(visit(page, f"{query}&{more}".strip("&")))[0]["caption"]

    page, query = address.split("?")
    usual = caption("")
    for setting, words in NAMED[address].items():
        assert words in caption(setting) and words not in usual, setting


@pytest.mark.parametrize(
    ("page", "query", "named", "idle"),
    [
        ("Compare", "view=paired&draws=20&intercept=false&intervals=weights", "no intercepts", "intervals from"),
        ("Compare", "view=truncation&draws=20&seed=2&truncate=0.3", "seed = 2", "truncated at 0.3"),
        ("Compare", "view=fixes&draws=20&n=60&flipped=false", "right π̂", "flipped"),
        ("Compare", "view=models&draws=20&flipped=true&outcome_covariates=true", "flipped", "outcome model on"),
        ("CivilComments", "corpus=simulated&seed=2&rule=bias_shift", "smallest first-epoch shift", "seed = 2"),
        ("Your_Data", "truncate=0.05&folds=2&check=balance", "folds = 2 · π̂ truncated at 0.05", "check ="),
    ],
)
def test_a_caption_names_no_setting_that_the_figure_ignores(page, query, named, idle):
    shown = text(visit(page, query))
    assert named in shown and idle not in shown


@pytest.mark.parametrize(
    ("page", "query", "chart", "named"),
    [
        ("Overlap", "draws=20&flipped=true", "sweep", "flipped task"),
        ("Your_Data", "data=401k&outcome=pira", "propensities", "data = 401(k) eligibility · outcome = pira"),
    ],
)
def test_a_lesser_chart_is_saved_with_the_settings_that_the_page_says_elsewhere(page, query, chart, named):
    sent = (json.loads(each.proto.json or "{}") for each in visit(page, query, ["sweep"]).get("bidi_component"))
    assert named in next(data["departures"] for data in sent if data.get("key") == chart)


@pytest.mark.parametrize(("setting", "said"), [("intercept=false", "no outcome model"), ("truncate=0.1", "Truncation")])
def test_a_model_is_not_called_right_where_a_setting_makes_it_wrong(setting, said):
    (shown,) = sketches(visit("Compare", f"view=models&draws=50&{setting}"))
    titles = [panel["title"] for row in shown["rows"] for panel in row["panels"]]
    assert said in shown["sentence"] and "Double robustness" not in shown["sentence"] and "right" not in str(titles)


def test_a_preset_says_where_it_moved_c_and_no_two_buttons_share_a_name():
    app = visit("Overlap", "c=0.5&draws=20")
    assert not {each.label for each in PRESETS["Overlap"]} & set(app.segmented_control(key="switch").options)
    assert "**c** to 1.75" in press(app, "Right propensity model").toast[0].value


def test_the_worst_draw_is_that_of_the_settings_on_the_page():
    app = press(visit("How_It_Works", "c=1.75&draw=3&remove=1"), "AIPW's worst draw")
    worst = clearner.simulate(KangSchafer(c=1.75), 500).errors["aipw"].abs().idxmax()
    assert f"Draw {worst} of Kang–Schafer, c = 1.75" in text(app) and "Without" not in text(app) and app.success


@pytest.mark.parametrize(("name", "label"), [("tmle_r", "TMLE (R)"), ("ipw", "IPW"), ("c_learner", "C-Learner")])
def test_a_draw_opens_with_the_estimator_that_was_clicked(name, label):
    plan = Plan.of(KangSchafer(c=1.75), 8, estimators=[name])
    app = visit("How_It_Works", urlencode(draw_address(plan, 7, name)))
    error = clearner.simulate(plan.scenario, 8, estimators=[name]).errors[name][7]
    assert f"from **{label}**, whose error here is **{signed(error)}**" in text(app)
    panels = [panel for each in sketches(app) for row in each["rows"] for panel in row["panels"] if "series" in panel]
    assert panels and all(name in [row["id"] for row in panel["series"]] for panel in panels)
    assert "came from" not in text(run(app.number_input(key="draw").set_value(1)))
