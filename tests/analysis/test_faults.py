"""Tables that give a wrong answer, in a way that their data show; and refusals that must name their cause."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from helpers import comments, make_frame, noted, partly_labelled, same
from sklearn.linear_model import LogisticRegression, Ridge

from clearner import InputError, estimate, read_table


def warned(result, *words):
    return any(all(word in note for word in words) for note in result.warnings)


def clinics(count, size, strength=1.0):
    rng = np.random.default_rng(0)
    clinic = rng.permutation(count).repeat(size)
    level, x = rng.normal(size=count)[clinic], rng.normal(size=len(clinic))
    a = rng.random(len(clinic)) < 1 / (1 + np.exp(-strength * level))
    return pd.DataFrame({"a": a * 1, "y": a + x + 2 * level + rng.normal(size=len(a)), "x": x, "clinic": clinic})


@pytest.mark.parametrize(("count", "size"), [(250, 8), (3000, 3), (40, 6)])
@pytest.mark.parametrize("options", [{}, {"cluster": "clinic"}], ids=["number", "cluster"])
def test_groups_that_confound_are_found_at_any_number_and_size(count, size, options):
    result = estimate(clinics(count, size, 1.5), "a", "y", **options)
    assert warned(result, "'clinic'", "would move the estimate") and not noted(result, "cluster='clinic'")
    assert not warned(estimate(clinics(count, size, 0), "a", "y", **options), "would move the estimate")


def test_truncation_hides_no_lack_of_overlap_and_its_bias_is_named():
    frame = make_frame(1500, strength=3)
    result = estimate(frame, "a", "y", truncate=0.1)
    assert result.overlap == estimate(frame, "a", "y").overlap != "good"
    assert warned(result, "Truncation at 0.1", "biases every estimate", "trim=0.1")
    assert not estimate(make_frame(1500, strength=0.7), "a", "y", truncate=0.05).warnings


@pytest.mark.parametrize("estimand", ["ate", "att"])
def test_scores_that_are_the_wrong_way_round(frame, estimand):
    scores = 1 / (1 + np.exp(0.5 * frame["v"] - frame["u"]))
    assert warned(estimate(frame, "a", "y", estimand=estimand, propensity=1 - scores), "wrong way round")
    for right in (scores, np.full(len(frame), 0.5)):
        assert not warned(estimate(frame, "a", "y", estimand=estimand, propensity=right), "wrong way round")


def upsampled(frame):
    return pd.concat([frame, frame[frame["a"] == 1].sample(300, replace=True, random_state=0)], ignore_index=True)


def stacked(frame):
    rng, lacking = np.random.default_rng(0), frame.index % 4 == 0
    copies = [frame.assign(u=frame["u"].mask(lacking, rng.normal(size=len(frame))), m=m) for m in range(5)]
    return pd.concat(copies, ignore_index=True)


@pytest.mark.parametrize("copy", [upsampled, stacked])
def test_copied_rows_get_a_warning_until_they_are_clustered(frame, copy):
    table = copy(frame.assign(y=frame["y"].round(1)))
    assert warned(estimate(table, "a", "y"), "repeat an earlier one")
    assert not noted(estimate(table, "a", "y", cluster=table["w"].rank(method="dense")), "repeat an earlier one")


@pytest.mark.parametrize("rows", [300, 5000])
@pytest.mark.parametrize("step", [1, 4])
def test_a_discrete_table_repeats_rightly(rows, step):
    table = (make_frame(rows) * step).round().assign(a=lambda frame: frame["a"] // step)
    for outcome in (table["y"], (table["y"] > 6 * step) * 1):
        assert not noted(estimate(table.assign(y=outcome), "a", "y"), "repeat an earlier one")


def test_a_total_is_named_without_a_treatment():
    frame = partly_labelled(comments(300)).drop(columns="age")
    frame.loc[300] = "Total", frame["y"].sum()
    with pytest.raises(InputError, match="Data row 301 is a total"):
        estimate(frame, outcome="y", text="comment")


def test_a_row_of_units_is_named():
    frame = partly_labelled(comments(300)).drop(columns="age")
    file = "comment,y\nfree text,points\n" + frame.to_csv(index=False, header=False)
    with pytest.raises(InputError, match=r"data row 1.*units"):
        estimate(read_table(io.BytesIO(file.encode())), outcome="y", text="comment")


def test_rows_keep_their_numbers_after_a_blank_one(frame):
    lines = (
        frame.astype({"u": object})
        .assign(u=frame["u"].astype(object).mask(frame.index == 9, "oops"))
        .to_csv(index=False)
    )
    lines = lines.splitlines()
    file = "\n".join([*lines[:4], "", ",,,,", *lines[4:]])
    with pytest.raises(InputError, match="'oops' in data row 12"):
        estimate(read_table(io.BytesIO(file.encode())), "a", "y")


def test_short_texts_are_offered_as_text_and_names_are_not():
    frame = partly_labelled(comments(600))
    short = frame.assign(comment=frame["comment"].str.split().str[-3:].str.join(" "))
    assert warned(estimate(short, outcome="y"), "looks like prose", "text=['comment']")
    names = frame.assign(comment=frame["comment"].str.split().str[:2].str.join(" "))
    assert not noted(estimate(names, outcome="y"), "looks like prose")


def test_whole_numbers_as_column_names_beside_a_text():
    frame = comments(300)
    numbered = estimate(frame.set_axis(range(4), axis=1), 2, 3, text=[0], learner=Ridge())
    same(numbered, estimate(frame, "a", "y", text="comment", learner=Ridge()))


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, monkeypatch):
    expected = estimate(comments(300), "a", "y", text="comment")
    (tmp_path / "file").touch()
    monkeypatch.setenv("CLEARNER_CACHE", str(tmp_path / "file" / "cache"))
    same(estimate(comments(300), "a", "y", text="comment"), expected)


def test_a_constant_text_is_dropped(frame):
    result = estimate(frame.assign(note="nothing to add"), "a", "y", text="note", folds=1)
    assert noted(result, "'note'", "constant")
    same(result, estimate(frame, "a", "y"))


def test_three_unlabelled_rows_get_a_remedy_that_works():
    frame = comments(300).drop(columns="a")
    frame.loc[:2, "y"] = np.nan
    with pytest.raises(InputError, match="3 unlabelled rows") as refused:
        estimate(frame, outcome="y", text="comment")
    remedy = refused.value.remedies[0]
    result = estimate(frame, outcome="y", text="comment", **{remedy.option: remedy.value})
    assert result.table["estimate"]["c_learner"] == pytest.approx(frame["y"].mean(), abs=0.03)


def test_an_empty_outcome_gets_no_remedy_that_cannot_work(frame):
    with pytest.raises(InputError, match=r"missing on every row\.$"):
        estimate(frame.assign(y=np.nan), "a", "y")


def test_a_classifier_as_the_learner_is_pointed_to_the_logistic_c_learner(frame):
    with pytest.raises(InputError, match="c_learner_l"):
        estimate(frame.assign(y=frame["y"] > 6), "a", "y", learner=LogisticRegression())


def word_file():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in ("[Content_Types].xml", "word/document.xml"):
            archive.writestr(name, "<a/>")
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [b"%PDF-1.7\n1 0 obj\x00", word_file(), b'[\n  {"a": 1, "y": 2}\n]', b'{"a": [1, 0]}', b"\x89PNG\r\n\x1a\n\x00"],
    ids=["pdf", "word", "records", "columns", "png"],
)
def test_what_is_not_a_table_is_called_so(content):
    with pytest.raises(InputError, match=r"not a table.*CSV"):
        read_table(io.BytesIO(content))


@pytest.mark.parametrize("digits", [0, 1, 4])
def test_a_unit_is_in_the_way(frame, digits):
    kilos = [f"{70 + 5 * value:.{digits}f} kg" for value in frame["w"]]
    result = estimate(frame.assign(w=kilos), "a", "y", learner="boosting")
    assert warned(result, "The unit 'kg' is in the way") and not noted(result, "misspelling of")
    with pytest.raises(InputError, match="The unit 'kg' is in the way"):
        estimate(frame.assign(y=kilos), "a", "y")
