"""Users' text stays text: in Markdown, and in a downloaded CSV."""

import re

import pandas as pd

JOINER = "\u2060"  # invisible; it keeps addresses and :shortcodes: from being recognised after Markdown is parsed


def escape(text: object) -> str:
    broken = re.sub(r"(:(?=\S)|@|www(?=\.)|-(?=[->])|<(?=[-=])|[>~](?==))", rf"\1{JOINER}", " ".join(str(text).split()))
    return re.sub(r"([!#$&*+\-:<>@\[\\\]^_`{|}~])", r"\\\1", broken)


def to_csv(table: pd.DataFrame) -> bytes:
    """With a quote before any text that a spreadsheet would run as a formula, and a mark that tells it UTF-8."""

    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell

    return table.reset_index().map(inert).rename(columns=inert).to_csv(index=False).encode("utf-8-sig")
