"""What a column is, decided from all of its cells: dates, durations, and cells that can be read two ways."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from helpers import noted, same

from clearner import InputError, estimate
from clearner.tables.cells import Hints
from clearner.tables.kinds import read_column


def read(cells, **hints):
    return read_column(pd.Series(cells), "x", Hints(**hints))


def days(*isos):
    return [(pd.Timestamp(iso) - pd.Timestamp("1970-01-01")) / pd.Timedelta(days=1) for iso in isos]


def cycle(frame, *cells):
    return frame.assign(x=np.resize(np.array(cells, object), len(frame)))


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        *(
            (cell, "2021-03-14")
            for cell in [
                "2021/3/14",
                "2021.03.14",
                "14.3.2021",
                "3/14/21",
                "14-Mar-21",
                "14mar2021",
                "March 14th, 2021",
                "Sunday, 14 March 2021",
                "14. März 2021",
                "14 de marzo de 2021",
                "2021年3月14日",
                "20210314",
            ]
        ),
        ("3/14/2021 6:30 PM", "2021-03-14 18:30"),
        ("3/14/2021 12:05 a.m.", "2021-03-14 00:05"),
        ("14MAR2021:18:30:15", "2021-03-14 18:30:15"),
        ("2021-03-14T18:30:00Z", "2021-03-14 18:30"),
        ("2021-03-14 18:30:00.5-05:00", "2021-03-14 23:30:00.5"),
        ("Sun Mar 14 18:30:00 2021", "2021-03-14 18:30"),
        *((cell, "2021-04-01") for cell in ("2021-04", "04/2021", "Apr 2021", "Apr-21", "2021m4", "2021Q2", "Q2 2021")),
        ("2021/03/14 6:30:00 PM GMT+1", "2021-03-14 17:30"),
        ("Sun Mar 14 2021 18:30:00 GMT+0100 (CET)", "2021-03-14 17:30"),
        ("March 14, 2021 at 6pm", "2021-03-14 18:00"),
        ("2021-W10", "2021-03-08"),
    ],
)
def test_spellings_of_a_date(cell, meant):
    found = read([cell, "NA"], kind="dates" if cell.isdigit() else None)
    assert found.kind == "dates" and found.values == pytest.approx([*days(meant), np.nan], abs=1e-7, nan_ok=True)


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        *((cell, 1.5) for cell in ("1:30", "01:30:00", "90 min", "1h 30m", "1.5 hours", "PT1H30M", "1:30 am")),
        *((cell, 51) for cell in ("2 days 03:00:00", "2 days, 3:00:00", "P2DT3H", "2 days and 3 hours", "51:00")),
        ("-1 days +23:00:00", -1),
        ("2 weeks", 336),
    ],
)
def test_spellings_of_a_duration(cell, hours):
    found = read([cell, ""])
    assert found.kind == "durations" and found.values[0] * {"days": 24, "hours": 1}[found.unit] == pytest.approx(hours)


@pytest.mark.parametrize(
    "cells",
    [
        ["18-24", "25-34", "35-44"],
        ["2018-19", "2019-20", "2011-12"],
        ["2008-09", "2009-10", "2010-11"],
        ["1", "2", "1,2,4", "2,5"],
        ["May", "June", "March"],
        ["2D", "3D", "4D"],
        ["1 year", "2 years", "longer"],
        ["A1", "B2", "Q1"],
        ["1.2.1", "1.2.2", "1.3.1"],
        ["1,2,10", "2,11,12", "3"],
        ["+", "-", "++"],
    ],
    ids=" ".join,
)
def test_what_only_resembles_a_date_or_a_number_is_categories(cells):
    assert read(cells * 5).levels == sorted(cell.lower() for cell in cells)


def test_a_date_confounds_whether_it_is_named_or_not(frame):
    offset = (frame["u"] * 200).round()
    dated = frame.assign(u=[date(2020, 1, 1) + timedelta(days=k) for k in offset])
    for covariates in (None, ["u", "v", "w"]):
        result = estimate(dated, "a", "y", covariates)
        same(result, estimate(frame.assign(u=offset), "a", "y"))
        assert noted(result, "'u' holds dates", str(dated["u"].min()))


def test_one_date_a_day_is_no_counter(frame):
    result = estimate(frame.assign(day=pd.date_range("2020-01-01", periods=len(frame))), "a", "y")
    assert "day" in result.balance().index


def test_a_duration_as_the_outcome_says_its_unit(frame):
    result = estimate(frame.assign(y=pd.to_timedelta(frame["y"], unit="D")), "a", "y")
    same(result, estimate(frame, "a", "y"))
    assert noted(result, "'y' holds durations", "in days")


def test_day_and_month_are_asked_about_only_if_no_row_settles_it():
    cells = ["01/02/2021", "03/04/2021"]
    with pytest.raises(InputError, match=r"'01/02/2021' in data row 1.*date_order='dmy'.*date_order='mdy'"):
        read(cells)
    assert list(read(cells, date_order="dmy").values) == days("2021-02-01", "2021-04-03")
    assert list(read(cells, date_order="mdy").values) == days("2021-01-02", "2021-03-04")
    assert read([*cells * 3000, "13/04/2021"], date_order="mdy").values[0] == days("2021-02-01")[0]
    assert read(["01/01/2021", "01/01/2022"]).kind == "dates"


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["13/01/2021", "01/13/2021"], "day first in '13/01/2021' in data row 1, and the month first"),
        (["2021-01-05", "2021-01-06", "2021-02-30"], "mostly dates, but '2021-02-30' in data row 3"),
        (["2021-01-05", "2021-01-06", "soon"], "mostly dates, but 'soon' in data row 3"),
        ([*(date(2021, k, 3) for k in range(1, 13)), "14/03/2021"], "spreadsheet has probably swapped"),
        (["21-03-04", "22-11-30", "21-07-15"], "year/month/day"),
        (["Mar-01", "Mar-14", "Apr-25"], "is 'mar-01' in data row 1 a month of a year"),
        (["850", "1.200", "3.150"], "decimal or a thousands separator"),
        (["1", "2", "1,4", "2,5"], "a list of choices"),
        (["59:30", "1:02:03"], "hours and minutes, or minutes and seconds"),
        (["12%", "13.5", "14%"], r"mixes percentages.*'13.5' \(data rows 2\)"),
        ([0.12, "13%", "14%"], "mixes percentages"),
        (["$12", "€13", "14"], "mixes currencies"),
        (["1", "2", "1,2", "3", "2,3"], "a list of choices, or a number with a decimal comma"),
        (["x", "-", "x"], "only one value besides '-'"),
        (["yes", "-", "yes"], "only one value besides '-'"),
        (["EU", "NA", "EU"], "only one value besides 'NA'"),
    ],
)
def test_what_cannot_be_decided_is_asked(cells, cause):
    with pytest.raises(InputError, match=cause):
        read(cells)


def test_years_of_two_digits_stay_in_order():
    found = read(["14-Mar-45", "14-Mar-68", "14-Mar-70", "14-Mar-03"])
    assert list(found.values) == days("1945-03-14", "1968-03-14", "1970-03-14", "2003-03-14")
    assert "from 1945 to 2003" in found.notes[1]


def test_zero_needs_no_percent_sign():
    assert list(read(["0", "50%", "12.5 %", "(25%)"]).values) == [0, 0.5, 0.125, -0.25]


def test_lists_of_choices_are_told_from_decimal_commas():
    cells = ["1", "2", "1,2", "3", "2,3"]
    for hints in ({"file_decimal": "."}, {"kind": "categories"}):
        assert read(cells, **hints).levels == sorted(cells)
    for hints in ({"decimal": ","}, {"kind": "numbers"}):
        assert list(read(cells, **hints).values) == [1, 2, 1.2, 3, 2.3]
    assert list(read(["1", "1,5", "2", "2,5", "5"], file_decimal=",").values) == [1, 1.5, 2, 2.5, 5]
    assert list(read(["27,3", "23,4", "25"]).values) == [27.3, 23.4, 25]


def test_na_as_a_region(frame):
    regions, expected = cycle(frame, "NA", "EU", "APAC"), estimate(cycle(frame, "America", "EU", "APAC"), "a", "y")
    result = estimate(regions, "a", "y")
    assert len(result.rows) == 266 and "categorical=['x']" in result.warnings[0]
    same(estimate(regions, "a", "y", categorical=["x"]), expected)
    assert read(["NA", "EU", "APAC", ""]).levels == ["apac", "eu", "na"]  # its gaps are empty
    assert read(["NA", "north", "south"]).levels == ["north", "south"]


@pytest.mark.parametrize(
    "cells",
    [["AA", "Aa", "aa"], ["-", "?", "x"], ["1", "1.0", "01"], ["1/2/2020", "2/1/2020"], ["5%", "5", "NA"]],
    ids=" ".join,
)
def test_categorical_takes_cells_as_they_are(cells):
    found = read([*cells, "", None], kind="categories")
    assert len(found.levels) == len(cells) and list(np.isnan(found.values)) == [False] * len(cells) + [True, True]


def test_merged_spellings_are_pointed_out(frame):
    assert "'AA', 'Aa', 'aa' count as one level" in estimate(cycle(frame, "AA", "Aa", "aa"), "a", "y").warnings[0]


@pytest.mark.parametrize(("yes", "no", "options"), [("+", "-", {}), ("EU", "NA", {"categorical": ["a"]})])
def test_a_sign_or_na_as_a_level_of_the_treatment(frame, yes, no, options):
    signs = frame.assign(a=frame["a"].map({1: yes, 0: no}))
    same(estimate(signs, "a", "y", treated=yes, **options), estimate(frame, "a", "y"))


def test_none_among_counts_without_a_zero_is_pointed_out(frame):
    assert "If it means zero" in estimate(cycle(frame, "none", "1", "2", "3", "5"), "a", "y").warnings[0]
    assert not noted(estimate(cycle(frame, "none", "0", "1", "2", "3"), "a", "y"), "If it means zero")


def test_a_tick_box_does_not_cost_the_unticked_rows(frame):
    result = estimate(cycle(frame, "x", "", ""), "a", "y")
    assert len(result.rows) == len(frame) and "If that means no" in result.warnings[0]


@pytest.mark.parametrize("name", ["id", "order"])
def test_a_named_number_is_used_even_if_it_counts_the_rows(frame, name):
    result = estimate(frame.assign(**{name: frame.index + 1}), "a", "y", ["u", name])
    assert name in result.balance().index and bool(result.warnings) == (name == "id")


@pytest.mark.parametrize(
    ("cells", "cause"), [([f"p{k}" for k in range(400)], "text with 400 different values"), ([None], "it is empty")]
)
def test_a_named_covariate_that_cannot_be_used_is_refused(frame, cells, cause):
    with pytest.raises(InputError, match=f"'x' cannot be used.*{cause}"):
        estimate(cycle(frame, *cells), "a", "y", ["u", "x"])


def test_measurements_that_are_dropped_as_text_get_a_warning(frame):
    result = estimate(frame.assign(u=frame["u"].map(lambda u: f"{70 + u:.3f} kg")), "a", "y")
    assert "The unit 'kg' is in the way" in result.warnings[0]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ([0.72, 0.35, 0.5, 0.61, 35, 80, 64], "shares and percentages"),
        (["22:00", "23:30", "0:15", "1:00"], "both sides of midnight"),
        (np.random.default_rng(0).permutation(400), "It may be a rank"),
        ([f"CHF {k}.50" for k in range(400)], "write them as plain numbers"),
        (["sou th", *["south", "north"] * 200], "'sou th' is much like 'south'"),
    ],
)
def test_what_may_be_misread_gets_a_warning(frame, cells, words):
    assert words in estimate(cycle(frame, *cells), "a", "y").warnings[0]


def test_one_level_however_it_is_stored_or_punctuated():
    assert read(["south.", "south", "n.y."]).levels == ["n.y.", "south"]
    assert read([1.0, "1", 2.0], kind="categories").levels == ["1", "2"]
    assert read(["1,0", "9,0"], kind="categories", missing=(9,)).levels == ["1,0"]


def test_small_codes_are_pointed_out_until_the_user_has_decided(frame):
    coded = frame.assign(x=frame.index % 5 + 1, flag=frame.index % 2, age=frame.index % 47)
    assert estimate(coded, "a", "y").design.maybe_categories == ("x",)
    assert noted(estimate(coded, "a", "y"), "'x'", "They may be codes")
    for option in ("categorical", "numeric"):
        assert not noted(estimate(coded, "a", "y", **{option: ["x"]}), "They may be codes")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"categorical": ["u"], "numeric": ["u"]}, "cannot be both categories and numbers"),
        ({"dates": ["u"]}, "listed as dates"),
        ({"date_order": "first"}, "date_order must be one of"),
        ({"missing": {"z": 9}}, "no column 'z' for the missing option"),
        ({"numeric": ["x"]}, "must hold numbers"),
    ],
)
def test_reading_options_that_cannot_be_met(frame, options, cause):
    with pytest.raises(InputError, match=cause):
        estimate(cycle(frame, "p", "q"), "a", "y", **options)


@pytest.mark.parametrize("levels", ["T N F", "T N", "Y F", "SI NO JA"])
def test_only_a_matching_pair_is_yes_and_no(levels):
    assert read(levels.split() * 3).levels == sorted(levels.lower().split())


@pytest.mark.parametrize("answers", ["T F", "y n", "Yes N", "Y N 1 0", "ja nein", "true 0"])
def test_the_spellings_of_a_pair_are_one_and_zero(answers):
    assert read(answers.split()).values.tolist() == [1, 0] * (len(answers.split()) // 2)


def test_three_letters_are_three_arms(frame):
    with pytest.raises(InputError, match="two levels, but has 3"):
        estimate(cycle(frame, "T", "N", "F"), "x", "y")


@pytest.mark.parametrize("time", ["99:99", "25:00", "10:60", "24:30", "10:00:61", "14:00 am"])
def test_an_impossible_time_is_refused_with_its_row(time):
    with pytest.raises(InputError, match=f"{time}' in data row 3"):
        read(["2021-03-01 10:00", "2021-03-02 11:30", f"2021-03-03 {time}", "2021-03-04 24:00"])


def test_named_zones_that_differ_are_warned_of(frame):
    def warnings(*zones):
        table = cycle(frame, *(f"2021-03-0{k + 1} 10:00 {zone}" for k, zone in enumerate(zones)))
        return [note for note in estimate(table, "a", "y").warnings if "zone" in note]

    assert "'EST', 'PST'" in warnings("EST", "PST")[0] and "'EST', 'UTC'" in warnings("EST", "-08:00")[0]
    assert warnings("EST", "EST") == warnings("UTC", "GMT", "-05:00") == []
