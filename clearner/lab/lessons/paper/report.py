"""The comparison as tables of text, for /Paper and for `clearner paper`."""

import pandas as pd

from clearner.formatting import listed, named, number
from clearner.lab.lessons.paper import agreement, reported

PAPER = "*Constrained Learning for Causal Inference* (Cai, Fonseca, Hou and Namkoong)"
SETTING = (
    'Kang–Schafer studies use 1,000 draws with seed 0 and `variant="paper_tables"`. That variant builds the third '
    "covariate from the latent normals ξ₁ξ₂. The paper's text says ξ₁ξ₃, but we infer ξ₁ξ₂ from its tables.\n\n"
    "As in the paper, linear models have no cross-fitting and no intercept. CBPS has an intercept, as in R.\n\n"
    "Boosted trees start from zero and use one setting from the paper's grid. Their propensity model is scikit-learn's "
    "default logistic regression, with an L2 penalty. The paper's text says L1; we chose L2 after seeing its tables."
    "\n\nIHDP uses the first 100 of the paper's 1,000 files. `clearner record` recomputes our stored estimates."
)
FROM_R = "The paper's TMLE-L comes from R's tmle package, so its numbers stand beside our TMLE (R) too."
INFERRED = "The propensity model is our inference: the one, among many that were tried, that fits the tables best."
REMARKS = {
    "linear": FROM_R,
    "linear_full": "Beside each RMSE the paper prints the standard error of the MSE. Ours is that of the RMSE.",
    "weighting": "CBPS here is the exact form. The paper's text names the over-identified one, but its two CBPS tables "
    "disagree with each other, and this one fits the exact form.",
    "cbps": f"CBPS here is the over-identified form. {FROM_R}",
    "propensities": "The tail mean is over the 5% of rows with the smallest π̂.",
    "weights": "The tail mean is over the 5% of rows with the largest 1/π̂.",
    "boosting": f"{INFERRED} A smaller third study follows the paper's text instead.",
    **dict.fromkeys(("boosting_truncated", "boosting_coverage", "ihdp_boosting"), INFERRED),
    "ihdp_neural": "All weights are RieszNet's. The other estimators' outcome networks are smaller than the paper's.",
}
STUDIES = {
    "200": "n = 200",
    "1000": "n = 1,000",
    "200-truncated": "n = 200, truncated at 5%",
    "1000-truncated": "n = 1,000, truncated at 5%",
    "200-barely-truncated": "n = 200, truncated at 0.1%",
    "200-grid": "n = 200, with the paper's grid search and L1 propensity (200 draws)",
}


def side_by_side(table: str) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """A table of text for each study, by its title, and the reasons that their numbers in brackets refer to."""
    cells = agreement.compare(table)
    reasons = [text for text in cells["reason"].unique() if text]
    tables = {}
    for study, part in cells.groupby("study", sort=False):
        rows: dict[str, dict[str, str]] = {}
        for _, cell in part.iterrows():
            row = rows.setdefault(row_name(cell["row"]), {})
            measure, why = reported.MEASURES[cell["measure"]], cell["reason"]
            verdict = cell["verdict"] + (f" ({reasons.index(why) + 1})" if why else "")
            row |= {f"{measure}: paper": reported.printed(cell), f"{measure}: ours": f"{_ours(cell)}*{verdict}*"}
        tables[study_name(study)] = pd.DataFrame(rows).T
    return tables, reasons


def row_name(row: str) -> str:
    return named(row) if row in reported.ROWS else f"c = {row}"


def study_name(study: str) -> str:
    return STUDIES.get(study.partition("-")[2], "")


def how_to_read(cells: pd.DataFrame) -> str:
    text = "Each point is our number minus the paper's, in standard errors."
    studies = [study_name(study) for study in cells["study"].unique()]
    if len(studies) == 1:
        return text
    return f"{text} An estimator has one point for each study, and from top to bottom these are: {'; '.join(studies)}."


def verdicts(tables: list[str]) -> str:
    counts = agreement.tally(tables)
    words = "agree", "differ", "are too heavy-tailed to compare", "are not run"  # in the order of the verdicts
    said = [f"**{count}** {word}" for count, word in zip(counts, words, strict=True) if count]
    return f"Of {counts.sum()} comparisons, {listed(said)}."


def report() -> str:
    parts = [
        "# Agreement with the paper",
        f"The numbers of {PAPER} beside ours, each ± its standard error. The app's /Paper adds the figures.",
        verdicts(list(reported.TABLES)),
        agreement.RULE,
        SETTING,
    ]
    for name, title in reported.TABLES.items():
        tables, reasons = side_by_side(name)
        parts += [f"## {title}", REMARKS.get(name, "")]
        for study, table in tables.items():
            parts += [f"**{study}**" if study else "", markdown(table)]
        parts.append(numbered(reasons))
    parts += [
        "## CivilComments, as reported",
        "We run only an analogue of these; see [CivilComments](civil-comments.md).",
    ]
    for floor in reported.COMMENT_FLOORS:
        parts += [f"**l = {floor:g}**", markdown(reported.comments_table(floor))]
    return "\n\n".join(filter(None, parts)) + "\n"


def numbered(reasons: list[str]) -> str:
    return "\n".join(f"{k}. {text}" for k, text in enumerate(reasons, 1))


def _ours(cell: pd.Series) -> str:
    if cell["verdict"] == agreement.NOT_RUN:
        return ""
    median = f", median {number(cell['median'])}" if cell["study"] == "overlap" else ""
    return f"{number(cell['ours'])} ± {number(cell['ours_se'], 2)}{median} "


def markdown(table: pd.DataFrame) -> str:
    rows = [[table.index.name or "", *table.columns], ["---"] * (len(table.columns) + 1), *table.itertuples()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
