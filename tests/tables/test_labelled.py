"""Stata, SPSS and SAS files keep codes and labels, and give what pandas's frame of them gives."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from helpers import make_frame, noted, same

from clearner import InputError, estimate, read_table

HERE = Path(__file__).parent
WRITE = {"dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav}
PANDAS = {"dta": pd.read_stata, "sav": pd.read_spss}


@pytest.fixture
def coded(frame):
    rank = frame[["y", "w"]].rank(pct=True)
    return frame.assign(y=(rank["y"] * 4.999).astype(int), w=(rank["w"] * 3.999).astype(int) + 1)


@pytest.fixture(params=WRITE)
def saved(request, tmp_path):
    """Writes a frame with labels; gives its path, and the frame that pandas reads from it."""

    def save(frame, **labels):
        WRITE[request.param](frame, path := tmp_path / f"table.{request.param}", variable_value_labels=labels)
        yield path
        yield PANDAS[request.param](path)

    return save


@pytest.mark.parametrize(
    "labels",
    [
        {0: "none"},
        {0: "NA", 1: "-", 2: "?", 3: ".", 4: "null"},
        {0: "never", 4: "always"},
        {2: "some", 4: "4 or more"},
        dict(enumerate(["0", "5", "20", "50", "99"])),
    ],
    ids=str,
)
def test_an_outcome_uses_its_codes_and_no_label_is_a_gap(coded, saved, labels):
    sources = saved(coded, y=labels)
    same(estimate(next(sources), "a", "y"), expected := estimate(coded, "a", "y"))
    frame = next(sources)
    if "NA" in labels.values() and not frame.attrs:  # pandas has dropped the codes, and this label may have had any
        with pytest.raises(InputError, match="without its code"):
            estimate(frame, "a", "y")
    else:
        same(estimate(frame, "a", "y"), expected)


def test_yes_as_the_lower_code_is_pointed_out(frame, saved):
    frame = frame.assign(y=np.where(frame["y"] > 6, 1, 2))
    for source in saved(frame, y={1: "Yes", 2: "No"}):
        options = {"estimators": ["direct", "aipw", "c_learner"]}  # pandas keeps the codes' order, and not their zero
        same(result := estimate(source, "a", "y", **options), estimate(frame, "a", "y", **options))
        assert "more often no" in result.warnings[0]


@pytest.mark.parametrize("labels", [["10", "20", "50", "100"], ["NA", "missing", "-", "none"], ["a", "A", "b", "B"]])
def test_a_fully_labelled_covariate_is_categories(coded, saved, labels):
    for source in saved(coded, w=dict(enumerate(labels, 1))):
        same(estimate(source, "a", "y"), estimate(coded, "a", "y", categorical=["w"]))


@pytest.mark.parametrize("labels", [{1: "low", 4: "high"}, {9: "refused"}], ids=str)
def test_a_partly_labelled_covariate_is_numbers(coded, saved, labels):
    for source in saved(coded, w=labels):
        same(estimate(source, "a", "y"), estimate(coded, "a", "y"))
        same(estimate(source, "a", "y", categorical=["w"]), estimate(coded, "a", "y", categorical=["w"]))


def test_numeric_uses_the_codes_of_a_fully_labelled_covariate(coded, saved):
    for source in saved(coded, w=dict(enumerate("pqrs", 1))):
        same(estimate(source, "a", "y", numeric=["w"]), estimate(coded, "a", "y"))


def test_a_treatment_is_named_by_code_or_by_label(frame, saved):
    path, from_pandas = saved(frame.assign(a=2 - frame["a"]), a={1: "Smoker", 2: "Nonsmoker"})
    expected = estimate(frame, "a", "y")
    for treated in (1, "1", 1.0, "Smoker", "smoker"):
        same(estimate(path, "a", "y", treated=treated), expected)
    same(estimate(from_pandas, "a", "y", treated="Smoker"), expected)
    with pytest.raises(InputError, match=r"'Smoker' \(code 1\) or 'Nonsmoker' \(code 2\)"):
        estimate(path, "a", "y")


def test_labels_decide_the_treated_level_before_codes_do(frame, saved):
    for source in saved(frame.assign(a=1 - frame["a"]), a={0: "treated", 1: "control"}):
        same(estimate(source, "a", "y"), estimate(frame, "a", "y"))


def test_a_label_that_is_the_other_levels_code_is_asked_about(frame, saved):
    path = next(saved(frame, a={0: "1", 1: "2"}))
    with pytest.raises(InputError, match=r"one level's code and the other's label.*'2 \(code 1\)'"):
        estimate(path, "a", "y", treated=1)
    same(estimate(path, "a", "y", treated="2 (code 1)"), estimate(frame, "a", "y"))


def test_an_undeclared_refusal_is_a_number_with_a_warning(coded, saved):
    refused = coded.assign(w=coded["w"].mask(coded.index < 9, 5))
    path = next(saved(refused, w={5: "Refused"}))
    same(result := estimate(path, "a", "y"), estimate(refused, "a", "y"))
    assert "'Refused', which are not declared missing" in result.warnings[0]
    for missing in ("refused", 5):
        same(estimate(path, "a", "y", missing={"w": missing}), estimate(coded[9:], "a", "y"))


def test_declared_missing_values_are_gaps(coded, tmp_path):
    first = coded.index < 9
    labels = {"variable_value_labels": {"w": {9: "refused"}}}
    pyreadstat.write_sav(coded.assign(w=coded["w"].mask(first, 9)), tmp_path / "s", missing_ranges={"w": [9]}, **labels)
    tagged = coded.assign(w=coded["w"].astype(object).mask(first, "r"))
    pyreadstat.write_dta(tagged, tmp_path / "d", missing_user_values={"w": ["r"]})
    for name in "sd":
        same(estimate(tmp_path / name, "a", "y"), estimate(coded[9:], "a", "y"))


def test_odd_columns_do_not_change_how_the_others_are_read(coded, tmp_path):
    odd = coded.assign(twice=coded.index % 3, when=1e300, town="Z@@rich", city="Málaga")
    labels = {"w": dict(enumerate("pqrs", 1)), "twice": {0: "x", 1: "Other", 2: "Other"}}
    pyreadstat.write_dta(odd, tmp_path / "d", variable_value_labels=labels, variable_format={"when": "%td"})
    table = read_table((tmp_path / "d").read_bytes().replace(b"Z@@r", b"Z\xfc\xfcr"))
    assert table.loc[0, ["town", "city"]].tolist() == ["Züürich", "Málaga"]
    for names in (["u", "w"], ["u", "twice"]):
        same(estimate(table, "a", "y", names), estimate(odd, "a", "y", names, categorical=names[1:]))


def test_an_old_stata_file_that_has_lost_its_labels_says_so(coded):
    plain, labelled = io.BytesIO(), io.BytesIO()
    coded.to_stata(plain, version=114)
    coded.to_stata(labelled, version=114, value_labels={"w": dict(enumerate("pqrs", 1))})
    assert "labels of 'w' are not in" in read_table(labelled.getvalue()[: plain.tell()]).attrs["notes"][0]


def test_codes_that_pandas_merged_are_pointed_out(coded, tmp_path):
    pyreadstat.write_sav(coded, tmp_path / "s", variable_value_labels={"w": dict(enumerate("pqrr", 1))})
    assert "merged the codes labelled 'r'" in estimate(pd.read_spss(tmp_path / "s"), "a", "y").warnings[0]


@pytest.mark.parametrize("unit", ["tc", "td", "tm", "tq", "th", "ty"])
def test_statas_dates_are_those_that_pandas_reads(frame, unit):
    file = io.BytesIO()
    dated = frame.assign(u=pd.Timestamp("1990-01-01") + pd.to_timedelta(frame["u"] * 5000, unit="D").dt.round("s"))
    dated.to_stata(file, convert_dates={"u": unit}, write_index=False)
    assert (read_table(file)["u"] == pd.read_stata(io.BytesIO(file.getvalue()))["u"]).all()


def test_a_sas_table_takes_its_labels_from_a_catalog(tmp_path):
    """The ReadStat library wrote these two: make_frame(60).round(2), with `site` 1, 2, 3, 1, … in the format SITE."""
    frame = make_frame(60).round(2).assign(site=np.resize([1, 2, 3], 60))
    alone = estimate(read_table((HERE / "trial.sas7bdat").read_bytes()), "a", "y")
    same(alone, estimate(frame, "a", "y"))
    assert "labels of 'site' are not in this file" in alone.warnings[0]
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        for name in ("trial.sas7bdat", "formats.sas7bcat"):
            archive.write(HERE / name, name)
    for path in (HERE / "trial.sas7bdat", tmp_path / "both.zip"):
        same(result := estimate(path, "a", "y"), estimate(frame, "a", "y", categorical=["site"]))
        assert noted(result, "'north', 'south', 'west'")
