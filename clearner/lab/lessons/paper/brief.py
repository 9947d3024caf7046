"""The comparison in brief, which is docs/paper.md: a verdict for each table, and the disagreements by reason."""

from textwrap import fill

import pandas as pd

from clearner.lab.formatting import listed, number
from clearner.lab.lessons.paper import agreement, report, reported

FEW = 3  # rows of a table that are named one by one


def brief() -> str:
    tallies = pd.DataFrame({title: agreement.tally([name]) for name, title in reported.TABLES.items()}).T
    cells = pd.concat(map(agreement.compare, reported.TABLES))
    groups = cells[cells["verdict"] == agreement.DIFFERS].groupby("reason")
    reasons = {
        reason: {"Numbers": str(len(group)), "Where": _where(group), "For example": _widest(group)}
        for reason, group in sorted(groups, key=lambda group: -len(group[1]))
    }
    parts = [
        "# Agreement with the paper",
        f"How the numbers of {report.PAPER} compare with ours. The full tables are on the app's /Paper, and "
        "`clearner paper` prints them. `clearner paper --brief > docs/paper.md` writes this page.",
        "## Verdicts",
        report.verdicts(list(reported.TABLES)),
        report.markdown(tallies.rename(columns=str.capitalize).astype(str)),
        agreement.RULE,
        report.SETTING,
        "The CivilComments tables get no verdict, since we run only [an analogue](civil-comments.md).",
        "## Disagreements, by reason",
        report.markdown(pd.DataFrame(reasons).T),
    ]
    return "\n\n".join(part if part[0] == "|" else fill(part, 120, break_on_hyphens=False) for part in parts) + "\n"


def _where(cells: pd.DataFrame) -> str:
    places = []
    for table, rows in cells.groupby("table", sort=False)["row"].unique().items():
        named = listed(map(report.row_name, rows)) if len(rows) <= FEW else f"{len(rows)} rows"
        places.append(f"{reported.TABLES[table]} ({named})")
    return "; ".join(places)


def _widest(cells: pd.DataFrame) -> str:
    """The cell with the largest difference, relative to its size."""
    paper, ours = cells["reported"].astype(float), cells["ours"]
    cell = cells.iloc[((ours - paper).abs() / (ours.abs() + paper.abs())).argmax()]
    names = report.row_name(cell["row"]), reported.MEASURES[cell["measure"]], report.study_name(cell["study"])
    return f"{', '.join(filter(None, names))}: paper {cell['reported'].replace('-', '−')}, ours {number(cell['ours'])}"
