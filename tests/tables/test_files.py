"""Files as people save them give the clean file's result, or a message that names the cause."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from helpers import make_frame

import clearner
from clearner.tables import limits

OUTCOME = "Größe (€)"


@pytest.fixture(scope="module")
def clean():
    frame = make_frame(240).round(2).rename(columns={"y": OUTCOME})
    frame[OUTCOME] = (1000 * frame[OUTCOME] + 0.25).round(2)
    return frame.assign(city=np.resize(["Zürich", "Málaga", "Oslo"], len(frame)))


def estimates(source, **options):
    frame = clearner.read_table(source) if isinstance(source, bytes) else source
    return clearner.estimate(frame, "a", OUTCOME, **options).table


def written(write, **options):
    buffer = io.BytesIO()
    write(buffer, **options)
    return buffer.getvalue()


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def csv(frame, encoding="utf-8", **options):
    return frame.to_csv(**{"index": False} | options).encode(encoding)


def grouped(frame, group, mark):
    swap = str.maketrans({",": group, ".": mark})
    return frame.assign(**{OUTCOME: frame[OUTCOME].map(lambda value: f"{value:,.2f}".translate(swap))})


def untidy(frame):
    shouting = np.arange(len(frame)) % 2 == 0
    frame = frame.assign(city=frame["city"].mask(shouting, " " + frame["city"].str.upper() + " "))
    return csv(frame.rename(columns={"a": " A ", "u": "u "})).replace(b",", b", ")


WAYS = {
    "csv": csv,
    "tsv": lambda f: csv(f, sep="\t"),
    "pipes": lambda f: csv(f, sep="|"),
    "excel": lambda f: written(f.to_excel, index=False),
    "excel with a title": lambda f: written(f.to_excel, index=False, startrow=3, startcol=1),
    "parquet": lambda f: written(f.to_parquet),
    "gzip": lambda f: gzip.compress(csv(f)),
    "zip": lambda f: zipped(table=csv(f)),
    "byte-order mark": lambda f: csv(f, "utf-8-sig"),
    "utf-16": lambda f: csv(f, "utf-16", sep="\t"),
    "utf-16 without a mark": lambda f: csv(f, "utf-16-le"),
    "cp1252": lambda f: csv(f, "cp1252", lineterminator="\r\n"),
    "old mac line ends": lambda f: csv(f, lineterminator="\r"),
    "decimal commas": lambda f: csv(f, sep=";", decimal=","),
    "sep hint": lambda f: b"sep=;\n" + csv(f, sep=";", decimal=","),
    "thousands commas": lambda f: csv(grouped(f, ",", ".")),
    "thousands points": lambda f: csv(grouped(f, ".", ","), sep=";", decimal=","),
    "thousands spaces": lambda f: csv(grouped(f, "\u00a0", ","), sep=";", decimal=","),
    "title": lambda f: b"Survey of 2024\nExported by the office, in March\n\n" + csv(f),
    "padded title": lambda f: b"Survey of 2024,,,,,\n,,,,,\n" + csv(f),
    "empty rows": lambda f: csv(f).replace(b"Oslo\n", b"Oslo\n\n,,,,,\n"),
    "spaces and case": untidy,
    "pandas index": lambda f: csv(f, index=True),
    "R row names": lambda f: csv(f.set_axis(f.index + 1), index=True, index_label=False, quoting=2),
    "trailing delimiter": lambda f: csv(f).replace(b"\n", b",\n"),
}


@pytest.mark.parametrize("way", WAYS)
def test_any_way_of_saving_gives_the_same_estimates(clean, way):
    pd.testing.assert_frame_equal(estimates(WAYS[way](clean)), estimates(clean), rtol=1e-9)


def test_stata_with_value_labels(clean):
    frame = clean.rename(columns={OUTCOME: "y"})
    content = written(frame.to_stata, write_index=False, version=118, value_labels={"a": {0: "control", 1: "treated"}})
    result = clearner.estimate(clearner.read_table(content), "a", "y")
    pd.testing.assert_frame_equal(result.table, estimates(clean), rtol=1e-9)


def test_a_cyrillic_code_page_is_detected_and_reported():
    text = "лечение,результат,город\n" + "1,2.5,Москва\n0,3.5,Новосибирск\n" * 20
    frame = clearner.read_table(text.encode("cp1251"))
    assert list(frame.columns) == ["лечение", "результат", "город"]
    assert "cp1251" in frame.attrs["notes"][0]


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "NaN", "NULL", ".", "#N/A", "None", " ", "?"])
def test_spellings_of_a_missing_value(clean, gap):
    frame = clean.astype({"u": object})
    frame.loc[[3, 7], "u"] = gap
    result = clearner.estimate(clearner.read_table(csv(frame)), "a", OUTCOME)
    pd.testing.assert_frame_equal(result.table, estimates(clean.drop([3, 7])), rtol=1e-9)
    assert any("Dropped 2 of 240 rows" in note and "2 in 'u'" in note for note in result.notes)


def test_an_ambiguous_mark_is_asked_about(clean):
    whole = clean[["a"]].assign(u=np.arange(240) % 7, **{OUTCOME: 1001 + np.arange(240) * 37 % 900})
    content = csv(whole.assign(**{OUTCOME: whole[OUTCOME].map("{:,}".format)}), sep=";")
    with pytest.raises(clearner.InputError, match="decimal or a thousands separator"):
        estimates(content)
    pd.testing.assert_frame_equal(estimates(content, decimal="."), estimates(whole))
    pd.testing.assert_frame_equal(estimates(content, decimal=","), estimates(whole) / 1000)


def test_the_largest_sheet_is_read_unless_one_is_named(clean):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as book:
        clean.head(3).to_excel(book, sheet_name="notes", index=False)
        clean.to_excel(book, sheet_name="data", index=False)
    frame = clearner.read_table(buffer.getvalue())
    assert len(frame) == 240 and "'data'" in frame.attrs["notes"][0]
    assert len(clearner.read_table(buffer.getvalue(), sheet="notes")) == 3
    with pytest.raises(clearner.InputError, match="notes, data"):
        clearner.read_table(buffer.getvalue(), sheet="other")


BROKEN = {
    "empty": (lambda f: b" \n", "is empty"),
    "header only": (lambda f: csv(f.head(0)), "no rows"),
    "no header": (lambda f: csv(f.drop(columns="city"), header=False), "header row"),
    "ragged": (lambda f: csv(f) + b"1,2,3\n", "Line 242 has 3 values"),
    "open quote": (lambda f: csv(f).replace(b"Oslo", b'"Oslo', 1), "never closed"),
    "picture": (lambda f: b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), "not a table"),
    "cut parquet": (lambda f: written(f.to_parquet)[:-200], "damaged"),
    "cut workbook": (lambda f: written(f.to_excel)[:2000], "damaged"),
    "cut gzip": (lambda f: gzip.compress(csv(f))[:500], "damaged"),
    "two files in a zip": (lambda f: zipped(one=csv(f), two=csv(f)), "holds 2 files"),
    "one name twice": (lambda f: csv(f.rename(columns={"v": "u"})), "2 columns are called 'u'"),
}


@pytest.mark.parametrize("case", BROKEN)
def test_a_broken_file_gets_its_cause(clean, case):
    make, cause = BROKEN[case]
    with pytest.raises(clearner.InputError, match=cause):
        estimates(make(clean))


@pytest.mark.parametrize(
    ("limit", "value", "way", "cause"),
    [
        ("MAX_BYTES", 1000, "csv", "has more than the limit"),
        *(("MAX_UNPACKED_BYTES", 1000, way, "unpacks to") for way in ("gzip", "zip", "excel", "parquet")),
        *(("MAX_ROWS", 100, way, "limit of 100 rows") for way in ("csv", "excel", "parquet")),
        ("MAX_CELLS", 500, "csv", "limit of 500 cells"),
        ("MAX_COLUMNS", 5, "csv", "'city' alone has 3 levels"),
    ],
)
def test_limits(clean, monkeypatch, limit, value, way, cause):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(clearner.InputError, match=cause):
        estimates(WAYS[way](clean))


@pytest.mark.parametrize("start", ["<!DOCTYPE html>", "\n\n\n<!doctype html>", '\ufeff<html lang="en">'])
def test_a_web_page_is_called_one(tmp_path, start):
    (path := tmp_path / "table.csv").write_text(f"{start}\n<head>\n<title>a, b</title>\n</head>\n", "utf-8")
    with pytest.raises(clearner.InputError, match="web page"):
        clearner.read_table(path)
