"""The commands of the release 682eabf. Everything here passes at that commit, and must go on passing."""

import json
import re

import pytest

from clearner.cli import main

METHOD = "learner estimators folds truncate intercept no-intercept propensity joint paper-grid set seed json"
FLAGS = {
    "app": "port address",
    "estimate": "treatment outcome covariates estimand treated policy riesz categorical decimal encoding sheet "
    f"{METHOD}",
    "study": "draws out workers scheduler n c variant flipped outcome-covariates propensity-covariates a source "
    f"identity floor encoder pool fine-tune {METHOD}",
    "record": "data workers",
    "download": "",
    "paper": "",
}


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert set(FLAGS[command].split()) <= set(re.findall(r"--([a-z-]+)", capsys.readouterr().out))


def test_estimate_as_json(frame, tmp_path, capsys):
    frame.to_csv(tmp_path / "table.csv", index=False)
    assert main(["estimate", str(tmp_path / "table.csv"), "--treatment=a", "--outcome=y", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    expected = {"estimate": 2.269466, "se": 0.152245, "ci_low": 1.971071, "ci_high": 2.567862}
    assert printed["estimates"]["c_learner"] == pytest.approx(expected, abs=1e-6) and printed["notes"]


def test_study_as_json(capsys):
    assert main(["study", "kang-schafer", "--no-intercept", "--variant=paper_tables", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["summary"]["c_learner"]["mae"] == pytest.approx(3.63, abs=0.005) and printed["notes"] == []


def test_paper_prints_the_full_tables(capsys):
    assert main(["paper"]) == 0
    printed = capsys.readouterr().out
    assert "| C-Learner | −2.45 ± 0.12 | −2.51 ± 0.12 *agrees* |" in printed and "## IHDP with networks" in printed
