"""One random table in every format and spelling gives one answer, and a damaged copy gives a message."""

import bz2
import gzip
import io
import lzma
import os
import struct
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest
from helpers import make_frame, noted

from clearner import InputError, estimate, read_table
from clearner.tables import guard, limits

SITES = ["north", "far west", "Zürich"]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d%b%Y", "%B %d, %Y", "%Y%m%d", "%a %d %b %Y 00:00"]
DURATIONS = [
    lambda minutes: f"{minutes // 60}:{minutes % 60:02}:00",
    lambda minutes: f"{minutes} min",
    lambda minutes: f"PT{minutes // 60}H{minutes % 60}M",
    lambda minutes: str(pd.Timedelta(minutes=minutes)),
]
ARMS = [("0", "1"), ("no", "yes"), ("FALSE", "TRUE"), ("Control", "Treated")]


def plain_table(seed):
    """Days and minutes are numbers here, and sites are codes."""
    rng, frame = np.random.default_rng(seed), make_frame(90, seed, strength=0.5).round(2)
    return frame.drop(columns=["v", "w"]).assign(
        y=(1000 * frame["y"] + 0.25).round(2),
        u=frame["u"].mask(frame.index % 30 == 7),
        day=(frame["v"] * 300).round() + 18_000,
        wait=rng.integers(1, 600, len(frame)),
        site=rng.integers(0, 3, len(frame)),
    )


def typed(table):
    day, wait = pd.to_datetime(table["day"], unit="D"), pd.to_timedelta(table["wait"], unit="min")
    return table.assign(day=day, wait=wait, site=np.array(SITES)[table["site"]])


def spelled(table, rng):
    """Every cell as text, in spellings that `rng` picks."""

    def pick(choices):
        return choices[rng.integers(len(choices))]

    frame, marks = typed(table), str.maketrans(pick([{",": None}, {}, {",": ".", ".": ","}, {",": "'"}]))
    return frame.assign(
        a=np.array(pick(ARMS))[frame["a"]],
        y=frame["y"].map(pick(["{:,.2f}", "€{:,.2f}"]).format).str.translate(marks),
        u=frame["u"].map("{:.2f}".format).str.translate(marks).mask(frame["u"].isna(), pick(["NA", ".", "n/a", ""])),
        day=frame["day"].dt.strftime(pick(DATES)),
        wait=table["wait"].map(pick(DURATIONS)),
    )


def text(frame, rng, **options):
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    return frame.to_csv(**{"index": False, "sep": rng.choice(list(",;\t|"))} | options).encode(encoding)


def survey(frame, *extra):
    rows = [[row.format(name) for name in frame] for row in extra]
    return pd.concat([pd.DataFrame(rows, columns=frame.columns), frame])


def aligned(frame, pad):
    rows = [list(frame), *frame.to_numpy()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(pad, row, widths)) for row in rows]
    return "\n".join(["Visits by site", "", lines[0], "-" * len(lines[0]), *lines[1:]]).encode()


def through(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/table.csv", content)
        archive.writestr("README.txt", "About the table")
    return buffer.getvalue()


def statistical(kind, table, folder, **options):
    frame = typed(table).assign(wait=(pd.Timestamp(0) + typed(table)["wait"]).dt.time)
    if kind != "xport":
        frame["site"], options["variable_value_labels"] = table["site"], {"site": dict(enumerate(SITES))}
    getattr(pyreadstat, f"write_{kind}")(frame, folder / "table", **options)
    return (folder / "table").read_bytes()


FILES = {
    "text": lambda t, rng, _: text(spelled(t, rng), rng),
    "gzip": lambda t, rng, _: gzip.compress(text(spelled(t, rng), rng)),
    "bzip2": lambda t, rng, _: bz2.compress(text(spelled(t, rng), rng), 1),
    "xz": lambda t, rng, _: lzma.compress(text(spelled(t, rng), rng), preset=0),
    "zip": lambda t, rng, _: zipped(text(spelled(t, rng), rng)),
    "quoted, with spaces": lambda t, rng, _: text(spelled(t, rng), rng, sep=" ", quoting=1),
    "aligned left": lambda t, rng, _: aligned(spelled(t, rng), str.ljust),
    "aligned right": lambda t, rng, _: aligned(spelled(t, rng), str.rjust),
    "printed": lambda t, rng, _: typed(t).to_string().encode(),
    "qualtrics": lambda t, rng, _: text(survey(spelled(t, rng), "What is {}?", '{{"ImportId":"{}"}}'), rng),
    "units": lambda t, rng, _: text(survey(spelled(t, rng), "unit of {}"), rng),
    "workbook": lambda t, rng, _: through(survey(typed(t), "What is {}?").set_index("a").to_excel),
    "workbook of text": lambda t, rng, _: through(spelled(t, rng).to_excel),
    "parquet": lambda t, rng, _: through(typed(t).set_axis(t.index * 2).to_parquet),
    "stata": lambda t, rng, folder: statistical("dta", t, folder, version=int(rng.choice([14, 15]))),
    "spss": lambda t, rng, folder: statistical("sav", t, folder, compress=bool(rng.integers(2))),
    "sas": lambda t, rng, folder: statistical("xport", t, folder, file_format_version=int(rng.choice([5, 8]))),
}
FRAMES = {
    "pandas": lambda t, rng, _: typed(t),
    "objects": lambda t, rng, _: typed(t).assign(day=typed(t)["day"].dt.date).astype(object),
    "periods": lambda t, rng, _: typed(t).assign(day=typed(t)["day"].dt.to_period("D")),
    "zones": lambda t, rng, _: typed(t).assign(day=typed(t)["day"].dt.tz_localize("UTC").dt.tz_convert("Etc/GMT+5")),
    "arrow types": lambda t, rng, _: (
        typed(t).convert_dtypes(dtype_backend="pyarrow").astype({"day": "date32[pyarrow]"})
    ),
    "arrow": lambda t, rng, _: pa.table(typed(t)),
    "polars": lambda t, rng, _: pl.from_pandas(typed(t)).cast({"site": pl.Categorical, "day": pl.Date}),
    "qualtrics, by pandas": lambda t, rng, _: survey(spelled(t, rng), "What is {}?", '{{"ImportId":"{}"}}'),
    "sas, by pandas": lambda t, rng, folder: pd.read_sas(
        io.BytesIO(statistical("xport", t, folder, file_format_version=5)), format="xport", encoding=None
    ),
}


@pytest.mark.parametrize("way", [*FILES, *FRAMES])
@pytest.mark.parametrize("seed", range(3))
def test_every_format_and_spelling_gives_one_answer(way, seed, tmp_path):
    table, rng = plain_table(seed), np.random.default_rng([seed, *way.encode()])
    data = (FILES | FRAMES)[way](table, rng, tmp_path)
    result = estimate(read_table(data) if way in FILES else data, "a", "y")
    expected = estimate(table, "a", "y", categorical=["site"])
    pd.testing.assert_frame_equal(result.table, expected.table, rtol=1e-7)
    assert noted(result, "Dropped 3 of 90 rows") and len(result.design.doubts) == 1


def damage(content, rng):
    data, start = bytearray(content), int(rng.integers(min(len(content), rng.choice([60, 600, 10**6]))))
    match rng.integers(5):
        case 0:
            del data[start:]
        case 1:
            del data[start : start + rng.integers(1, 40)]
        case 2:
            data[start:start] = rng.choice([b'"', b"\n", b"\r", b"   ", b",", b"\t", b"-", b"9" * 400, b"\xff", b"\0"])
        case 3:
            data[start:start] = data[: rng.integers(200)]
        case _:
            for place in rng.integers(start, min(start + 300, len(data)), 5):
                data[place] = rng.integers(256)
    return bytes(data)


@pytest.mark.slow
@pytest.mark.parametrize("way", FILES)
@pytest.mark.parametrize("copies", [12, pytest.param(400, marks=pytest.mark.claims)])
def test_a_damaged_file_gives_an_answer_or_a_message(way, copies, tmp_path):
    rng, messages = np.random.default_rng([copies, *way.encode()]), []
    for copy in range(copies):
        if copy % 12 == 0:
            content = FILES[way](plain_table(copy), rng, tmp_path)
        try:
            assert estimate(read_table(damage(content, rng)), "a", "y", estimators=["aipw"]).notes
        except InputError as error:
            messages.append(str(error))
    assert messages and all(15 < len(message) < 2500 for message in messages)


@pytest.mark.parametrize("way", ["stata", "spss", "sas", "parquet", "workbook", "gzip", "zip"])
@pytest.mark.parametrize("lost", [11, 640])
def test_a_file_that_is_cut_short_is_never_read_in_part(way, lost, tmp_path):
    with pytest.raises(InputError, match="damaged"):
        read_table(FILES[way](plain_table(0), np.random.default_rng(0), tmp_path)[:-lost])


@pytest.mark.parametrize("way", ["stata", "spss", "sas", "sas7bdat", "aligned left"])
@pytest.mark.parametrize(
    ("limit", "value", "cause"), [("MAX_ROWS", 50, "limit of 50 rows"), ("MAX_CELLS", 200, "limit of 200 cells")]
)
def test_limits_are_checked_before_the_data_are_loaded(way, limit, value, cause, tmp_path, monkeypatch):
    path = Path(__file__).with_name("trial.sas7bdat")
    content = FILES[way](plain_table(0), np.random.default_rng(0), tmp_path) if way in FILES else path.read_bytes()
    monkeypatch.setattr(limits, limit, value)
    monkeypatch.setattr("clearner.tables.statistical._read", None)
    with pytest.raises(InputError, match=cause):
        read_table(content)


def test_a_small_file_that_claims_many_rows_is_refused(tmp_path):
    content = bytearray(statistical("sav", plain_table(0), tmp_path))
    content[80:84] = struct.pack("<i", 10**9)
    with pytest.raises(InputError, match="limit of 5,000,000 rows"):
        read_table(bytes(content))


def test_a_reader_that_crashes_takes_nothing_with_it(monkeypatch):
    with pytest.raises(InputError, match="its reader crashed"):
        guard.guarded(lambda content: os.abort(), b"")
    monkeypatch.setattr(guard, "SECONDS", 0.01)
    with pytest.raises(InputError, match="ran out of memory or time"):
        guard.guarded(lambda content: time.sleep(60), b"")


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on memory")
def test_a_workbook_with_a_cell_in_its_far_corner():
    from openpyxl import Workbook

    book = Workbook()
    book.active["A1"], book.active["XFD1048576"] = "a", 1
    with pytest.raises(InputError, match="damaged"):
        read_table(through(book.save))


@pytest.mark.parametrize(
    ("name", "start", "line"),
    [
        ("trial.rds", b"X\n\0\0\0\3\0\4\2\2", 'write.csv(readRDS("trial.rds"), "table.csv"'),
        ("trial.RData", b"RDX3\nX\n\0\0\0\3", 'write.csv(get(load("trial.RData")[1]), "table.csv"'),
        ("it's `odd`.rds", b"A\n3\n262658\n", "write.csv(readRDS(file.choose()), "),
    ],
)
def test_an_r_file_gets_the_line_that_exports_it(name, start, line, tmp_path):
    (tmp_path / name).write_bytes(gzip.compress(start + bytes(100)))
    with pytest.raises(InputError, match="R data file") as error:
        read_table(tmp_path / name)
    assert line in str(error.value)


def test_surveymonkeys_second_row_names_the_columns_that_its_first_leaves_blank():
    rows = "".join(f"{k},{k % 2},{k % 3},{k % 5},{k % 7}\n" for k in range(20))
    frame = read_table(f"Respondent ID,Group,Which?,,\n,Response,Tea,Coffee,Milk\n{rows}".encode())
    assert list(frame) == ["Respondent ID", "Group", "Which?", "Coffee", "Milk"] and len(frame) == 20


def test_a_first_row_with_stray_words_is_data():
    rows = "".join(f"{k % 2},{k},{k}\n" for k in range(20))
    assert len(read_table(f"a,y,u\n1,refused,refused\n{rows}".encode())) == 21


def test_rows_between_stray_quotation_marks_or_with_another_delimiter_are_not_lost_in_silence():
    rows = [f"{k % 2},{k}.5,{'' if k % 10 != 5 else chr(34)}" for k in range(20)]
    assert "10 line(s) that look like rows" in read_table("\n".join(["a,y,note", *rows]).encode()).attrs["notes"][0]
    with pytest.raises(InputError, match="Line 7 has 1 values"):
        read_table("\n".join(["a,y,note", *rows[:5], "1;2.5;x"]).encode())


def test_a_polars_column_of_lists_is_categories(frame):
    table = pl.from_pandas(frame.assign(ticked=["tea", "tea,milk"] * 200)).with_columns(pl.col("ticked").str.split(","))
    assert noted(estimate(table, "a", "y"), "'ticked' is one-hot encoded")


def test_a_short_line_of_unaligned_text_is_not_guessed_at():
    with pytest.raises(InputError, match="Line 3 has 2 values where the header has 3"):
        read_table(b"a  y  u\n1   2.5  3\n0 7\n1 10.25   4\n0  1 2\n")


@pytest.mark.parametrize(
    ("data", "cause"), [(pl.LazyFrame(), "not polars.LazyFrame. Call its collect"), ([], "not list")]
)
def test_what_is_no_table_is_named(data, cause):
    with pytest.raises(InputError, match=cause):
        estimate(data, "a", "y")
