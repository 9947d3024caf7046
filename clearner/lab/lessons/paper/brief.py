"""The comparison in brief, which is docs/paper.md: a verdict for each table, and the disagreements by reason."""

from textwrap import fill

import pandas as pd

from clearner.lab.lessons.paper import agreement, reasons, report, reported


def brief() -> str:
    cells = pd.concat(map(agreement.compare, reported.TABLES))
    groups = sorted(cells[cells["verdict"] == agreement.DIFFERS].groupby("reason"), key=lambda group: -len(group[1]))
    causes = [{"Reason": reason, "Count": str(len(group))} for reason, group in groups]
    twice = ((cells["row"] == "tmle_r") | cells["study"].str.endswith("-grid")).sum()
    parts = [
        "# Agreement with the paper",
        f"We reran the experiments of {report.PAPER}, and compared each number in its tables with ours. "
        f"{report.verdicts(list(reported.TABLES))} The app's /Paper page and `clearner paper` show them all; "
        "`clearner paper --brief` prints this page.",
        "## Verdicts",
        f"Each cell counts comparisons, and *Unexplained* is part of *Differs*. {twice} of the paper's numbers are "
        "compared twice: the second time with R's form of TMLE, or with the paper's own grid search for boosting.",
        report.markdown(pd.DataFrame(map(_counts, reported.TABLES)).set_index("Table").astype(str)),
        f"Each verdict compares the paper's value with ours. {agreement.RULE}",
        "The CivilComments tables get no verdict, because we run only [a smaller analogue](civil-comments.md).",
        "## Disagreements, by reason",
        "MAE is mean absolute error.",
        report.markdown(pd.DataFrame(causes).set_index("Reason")),
        "## Our settings",
        *report.SETTING.split("\n\n"),
    ]
    return "\n\n".join(part if part[0] == "|" else fill(part, 120, break_on_hyphens=False) for part in parts) + "\n"


def _counts(table: str) -> dict[str, object]:
    tally = agreement.tally([table]).drop(agreement.NOT_RUN).rename(str.capitalize)
    unexplained = (agreement.compare(table)["reason"] == reasons.UNEXPLAINED).sum()
    return {"Table": reported.TABLES[table], **tally, "Unexplained": unexplained}
