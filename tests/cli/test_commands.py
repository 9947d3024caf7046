import io
import json
import os
import subprocess
import sys

import pandas as pd
import pytest

import clearner
from clearner.cli import main
from clearner.notes import as_flag, worded


@pytest.fixture
def file(frame, tmp_path):
    frame.to_csv(tmp_path / "table.csv", index=False)
    return str(tmp_path / "table.csv")


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        (
            "--estimand att --folds 3 --seed 4 --truncate 0.1",
            {"estimand": "att", "folds": 3, "seed": 4, "truncate": 0.1},
        ),
        (
            "--covariates u,v --no-intercept --estimators aipw dual",
            {"covariates": ["u", "v"], "intercept": False, "estimators": ["aipw", "dual"]},
        ),
        (
            "--intervals weights --cluster w --estimators aipw",
            {"intervals": "weights", "cluster": "w", "estimators": ["aipw"]},
        ),
        ("--learner boosting --set max_depth=2", {"learner": clearner.Boosting(max_depth=2)}),
    ],
)
def test_estimate_prints_what_the_function_returns(file, frame, capsys, flags, options):
    assert main(["estimate", file, "--treatment", "a", "--outcome", "y", "--json", *flags.split()]) == 0
    printed, expected = json.loads(capsys.readouterr().out), clearner.estimate(frame, "a", "y", **options)
    table = pd.DataFrame(printed["estimates"]).T.rename_axis("estimator")
    pd.testing.assert_frame_equal(table, expected.table)
    assert printed["notes"] == [worded(note, as_flag) for note in expected.notes]
    assert printed["assumptions"] == expected.assumptions


def test_reference_value_from_the_command_line(real_data):
    command = [
        sys.executable,
        "-m",
        "clearner",
        "estimate",
        real_data / "nhefs.csv",
        "--treatment=qsmk",
        "--outcome=wt82_71",
    ]
    printed = json.loads(subprocess.run([*command, "--json"], capture_output=True, check=True).stdout)
    assert printed["estimates"]["c_learner"]["estimate"] == pytest.approx(3.3241, abs=5e-5)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("estimate FILE --treatment a --outcome nothing", "no column 'nothing'"),
        ("estimate FILE --treatment a", "--outcome"),
        ("study beta_overlap --learner boosting --intervals weights", "needs the linear learner"),
        ("estimate FILE.gone --treatment a --outcome y", "Cannot open"),
        ("estimate FILE --treatment a --outcome y --folds 0", "folds must be"),
        ("estimate FILE --treatment a --outcome y --set depth=3", "no setting 'depth'"),
        ("estimate FILE --treatment a --outcome y --colour", "unrecognized"),
        ("study kang_schafer --a 2", "--a is not an option"),
        ("study forest --heights 10 30 --propensities 0.5 2", "Each of propensities must be"),
        ("study kang_schafer --c -1", "c must be"),
        ("study kang_schafer --draws 5 --out FILE", "not a study"),
        ("study ihdp", "--source"),
        ("study comments --source civilcomments", "clearner download"),
        ("record sample", "--data"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(file, capsys, command, cause):
    assert main([word.replace("FILE", file) for word in command.split()]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err and printed.err.count("\n") == 1 and not printed.out


def test_study_writes_what_simulate_returns(tmp_path, capsys):
    out = tmp_path / "study.parquet"
    assert (
        main(
            [
                "study",
                "beta_overlap",
                "--a",
                "2",
                "--n",
                "80",
                "--draws",
                "30",
                "--seed",
                "3",
                "--json",
                "--out",
                str(out),
            ]
        )
        == 0
    )
    expected = clearner.simulate(clearner.BetaOverlap(80, 2), 30, 3)
    pd.testing.assert_frame_equal(clearner.load_study(out).estimates, expected.estimates)
    assert json.loads(capsys.readouterr().out)["summary"]["aipw"]["mae"] == expected.summary()["mae"]["aipw"]


def test_the_reading_flags_and_the_notes_of_a_failure(frame, tmp_path, capsys):
    frame = frame.assign(seen=lambda f: [f"{k % 11 + 1}/{k % 7 + 1}/2020" for k in f.index])
    frame.assign(u=frame["u"].mask(frame.index < 2, -9), v=frame["v"].mask(frame.index == 2, 99)).to_csv(tmp_path / "t")
    command = ["estimate", str(tmp_path / "t"), "--treatment", "a", "--outcome", "y", "--date-order", "mdy", "--json"]
    assert main([*command, "--missing", "-9", "V=99", "--dates", "seen", "--numeric", "u,v"]) == 0
    printed, expected = json.loads(capsys.readouterr().out), clearner.estimate(frame[3:], "a", "y", date_order="mdy")
    assert printed["estimates"]["aipw"]["estimate"] == pytest.approx(expected.table["estimate"]["aipw"])
    assert [warning[:16] for warning in printed["warnings"]] == ["Dropped 3 of 400"]
    frame.assign(w=frame["w"].head(6)).to_csv(tmp_path / "t")
    assert main(command) == 2 and "Notes so far: In 'a'" in capsys.readouterr().err


def test_the_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"C-Learner Lab {clearner.__version__}\n"


def test_redirected_output_is_utf8_under_a_windows_code_page(monkeypatch):
    monkeypatch.setattr("clearner.lab.lessons.paper.report.report", lambda: "π̂ ≤ −1 ± 2")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    assert main(["paper"]) == 0 and written.getvalue().decode() == "π̂ ≤ −1 ± 2"


@pytest.mark.parametrize("words", ["study kang_schafer --draws 2", "--help"])
def test_a_closed_pipe_ends_quietly(words):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([sys.executable, "-m", "clearner", *words.split()], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert done.returncode in (0, 141) and not done.stderr


@pytest.mark.parametrize(
    ("words", "step", "said"),
    [
        ("estimate t.csv --outcome y", "estimate.read_table", "There is no estimate"),
        ("export site", "export.view_at", "No page was written"),
        ("study kang_schafer", "study.simulate", "No draws are kept"),
        ("study kang_schafer --out ks.parquet", "study.simulate", "again to complete ks.parquet"),
        ("download", "maintain.download", "Finished downloads are kept"),
        ("record solvers", "maintain.record", "Finished groups are new"),
        ("paper", "maintain._paper", "Nothing was written"),
    ],
)
def test_ctrl_c_says_what_became_of_the_commands_own_work(words, step, said, monkeypatch, capsys, tmp_path):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(f"clearner.cli.{step}", interrupt)
    assert main(words.split()) == 130 and said in capsys.readouterr().err


def test_record_replaces_a_groups_files_with_those_that_its_lesson_declares(tmp_path, monkeypatch):
    from clearner.cli import record
    from clearner.lab.server.recordings import Recording

    study = clearner.simulate(clearner.KangSchafer(), 2)
    monkeypatch.setattr(record, "FOLDER", tmp_path)
    monkeypatch.setitem(record.GROUPS, "solvers", Recording(lambda data, workers: {"a": study, "about": {"n": 1}}))
    (tmp_path / "solvers").mkdir()
    (tmp_path / "solvers" / "stale.parquet").touch()
    assert main(["record", "solvers"]) == 0
    assert sorted(file.name for file in (tmp_path / "solvers").iterdir()) == ["a.parquet", "about.json"]
    assert clearner.load_study(tmp_path / "solvers" / "a.parquet").table.equals(study.table)
