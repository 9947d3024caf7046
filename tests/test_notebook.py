"""Results and studies in a notebook: their tables, `plot`, and the manual's examples in a real kernel."""

import re
import subprocess
import sys
from html import escape

import numpy as np
import pytest
from helpers import ROOT, make_frame, partly_labelled

import clearner
from clearner.formatting import number

NASTY = "<img src=x> $y$"
OWN = {NASTY: lambda arm: arm.mu + arm.h * (arm.y - arm.mu)}


def test_a_result_displays_its_warnings_before_its_table_and_names_stay_text():
    frame = make_frame().rename(columns={"y": "<b>y", "w": "<i>w"})
    frame.loc[:99, "<i>w"] = None
    result = clearner.estimate(frame, "a", "<b>y", estimators=["c_learner", OWN])
    above, table = result._repr_html_().split("<table")
    assert result.warnings and all(escape(warning) in above for warning in result.warnings)
    assert all(escape(note) in above + table for note in result.notes)
    assert all(f"<td>{number(value, 4)}</td>" in table for value in result.table.to_numpy().ravel())
    assert escape(NASTY) in table and not re.search("<img|<b>y|<i>w", above + table)


def test_a_study_displays_its_summary_and_why_draws_failed():
    study = clearner.simulate(clearner.BetaOverlap(n=30, a=0.3), 50)
    html = study._repr_html_()
    assert study.notes and all(escape(note) in html for note in study.notes)
    assert f"<td>{number(study.errors['aipw'].abs().mean())} ± " in html


def test_the_plot_of_a_result_has_its_estimates_and_intervals():
    result = clearner.estimate(make_frame().rename(columns={"y": "<b>y"}), "a", "<b>y", estimators=["c_learner", OWN])
    figure = clearner.plot(result)
    for trace, (_, row) in zip(figure.data, result.table.iterrows(), strict=True):
        drawn = trace.x[0], trace.x[0] - trace.error_x.arrayminus[0], trace.x[0] + trace.error_x.array[0]
        assert drawn == pytest.approx(tuple(row[["estimate", "ci_low", "ci_high"]]))
    assert figure.layout.yaxis.ticktext == ("C-Learner", escape(NASTY))
    assert figure.layout.xaxis.title.text.startswith("effect of a on &lt;b&gt;y")
    mean = clearner.plot(clearner.estimate(partly_labelled(make_frame()), outcome="y"))
    assert "labelled rows alone" in mean.layout.shapes[0].label.text


def test_the_plot_of_a_study_has_every_draw_where_its_axis_says_and_marks_those_off_it():
    study = clearner.simulate(clearner.KangSchafer(c=1.75), 300, estimators=["tmle", OWN])
    figure = clearner.plot(study)
    ticks = [float(text.replace("−", "-").replace(",", "")) for text in figure.layout.xaxis.ticktext]
    for trace, (_, errors) in zip(figure.data, study.errors.items(), strict=True):
        assert (np.digitize(trace.x, figure.layout.xaxis.tickvals[1:-1]) == np.digitize(errors, ticks[1:-1])).all()
    is_arrow = np.char.startswith(np.array(figure.data[0].marker.symbol, str), "arrow")
    assert is_arrow.any() and (is_arrow == (study.errors["tmle"].abs() > ticks[-1])).all()
    assert figure.layout.annotations[1].text == f"MAE {number(study.errors[NASTY].abs().mean())}"


def test_the_plot_of_a_large_study_keeps_the_worst_draw_and_one_that_failed_says_so():
    study = clearner.simulate(clearner.BetaOverlap(n=50), 5000, estimators=["aipw"])
    figure = clearner.plot(study)
    assert len(figure.data[0].x) < 2000 and "the first 1,000 and the worst" in figure.layout.title.text
    assert any(text.startswith(f"draw {study.errors['aipw'].abs().idxmax()},") for text in figure.data[0].text)
    failed = clearner.simulate(clearner.BetaOverlap(n=10, a=0.01), 3)
    assert clearner.plot(failed).layout.title.text == "3 draws (3 failed)"
    with pytest.raises(clearner.InputError, match="not a DataFrame"):
        clearner.plot(study.summary())


def test_plotting_loads_no_streamlit():
    code = "import sys, clearner as c; c.plot(c.simulate(c.KangSchafer(), 5)); sys.exit('streamlit' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.slow
def test_the_manuals_examples_in_a_real_kernel(tmp_path):
    from nbclient import execute
    from nbformat.v4 import new_code_cell, new_notebook

    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    examples = [code for page in pages for code in re.findall(r"(?ms)^```python\n(.*?)```", page.read_text("utf-8"))]
    (on_workers,) = [k for k, code in enumerate(examples) if "def capped" in code and "workers=2" in code]
    check = "here = clearner.simulate(clearner.KangSchafer(c=1.75), 500, estimators={'capped': capped})"
    examples.insert(
        on_workers + 1, f"{check}\nassert np.allclose(here.errors['capped'], study.errors['capped'])\nstudy"
    )
    notebook = execute(new_notebook(cells=list(map(new_code_cell, examples))), tmp_path, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.outputs]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    shown = [output.data for output in outputs if "data" in output]
    assert any("<b>Warning:</b>" in data.get("text/html", "") for data in shown)
    assert any("draws of kang_schafer" in data.get("text/html", "") for data in shown)
    assert any("application/vnd.plotly.v1+json" in data for data in shown)


# Each figure that the solutions' answers quote, as code that prints it.
QUOTED = """
rmse, mine = ranking["rmse"], measures(forest, {"mine": my_aipw})["rmse"]
assert list(rmse.index[:3]) == ["R's TMLE", "C-Learner", "trimmed at 0.05"] and rmse.iloc[0] < mine < rmse.iloc[1]
assert set(split["MSE"].drop("C-Learner").nsmallest(2).index) == {0.01, 0.02}
assert np.allclose(split["bias²"] + split["variance"] * 1999 / 2000, split["MSE"])
coverage = by_size["coverage"].unstack()[10_000]
assert coverage.max() < 0.9 and coverage["Direct"] == coverage["truncated at 0.1"] == 0
print(*(f"{each:.2g}" for each in (*rmse, mine, *by_size["rmse"].unstack()[10_000][["AIPW", "C-Learner"]])))
print(*(f"{each:.0%}" for each in (split["bias²"] / split["MSE"])[[0, "C-Learner"]]))
"""


def problem_set(name, folder, *more):
    from nbclient import execute
    from nbformat import read
    from nbformat.v4 import new_code_cell

    notebook = read(ROOT / "problem_set" / f"{name}.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)  # which could go out of date
    notebook.cells += map(new_code_cell, more)
    cells = execute(notebook, folder, timeout=600).cells
    assert all(cell.outputs for cell in cells if cell.cell_type == "code")
    assert not [each.text for cell in cells for each in cell.get("outputs", []) if each.get("name") == "stderr"]
    return cells


@pytest.mark.slow
def test_the_problem_sets_starter_runs_before_it_is_filled_in(tmp_path):
    one_draw = 'clearner.estimate(survey, "treatment", "outcome", estimand="treated_mean", propensity="propensity")'
    cells = problem_set("starter", tmp_path, f"abs({one_draw}.table['estimate'] - study.estimates.loc[0]).max()")
    assert float(re.search(r"\((.+)\)", cells[-1].outputs[0].data["text/plain"])[1]) < 1e-9


@pytest.mark.slow
def test_the_problem_sets_solutions_quote_what_they_compute(tmp_path):
    *cells, check = problem_set("solutions", tmp_path, QUOTED)
    answers = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert set("".join(each.text for each in check.outputs).split()) <= set(re.findall(r"\d(?:[\d.]*\d)?%?", answers))
