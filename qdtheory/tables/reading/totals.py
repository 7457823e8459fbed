"""Leaves out the rows whose label says that they sum up other rows."""

import re
from contextlib import suppress

import numpy as np

from qdtheory.tables.table import Table

_TOTALS = r"(?:grand |sub-?)?totals?|totale|summe|somme|suma|gesamt\w*|ergebnis|итого|合计|合計|Σ|overall"
_STATISTICS = (
    r"sums?|averages?|avg|(?:geo)?means?|medians?|mittelwert|moyenne|std|sd|std?\.? ?dev|standard dev\w*|variance"
)
SUMMARY = rf"\W*(?:{_TOTALS}|{_STATISTICS}|min|max)\b.{{0,40}}"
"""The start of a label or a line that gives a statistic of runs."""
_TOTAL = rf"\W*(?:{_TOTALS})\W*|.{{0,60}} (?:total|ergebnis)\W*"
_SURE = re.compile(rf"(?i)\b(?:{_TOTALS}|{_STATISTICS})\b")


def without_totals(table: Table) -> Table:
    """Among names, "mean" or "total" may be an algorithm. That has several rows, and they have all their cells."""
    for column in () if table.own_time else table.columns:
        if column in table.groups or not _mentions_summary(table, column):
            continue
        found = table.matches(column, f"{SUMMARY}|{_TOTAL}")
        if found.all():
            continue
        if not table.rows(~found).is_numeric(column):
            is_empty = (table.frame.isna() | table.frame.eq("")).to_numpy()
            has_gap = is_empty[:, ~is_empty[~found].any(axis=0)].any(axis=1)
            codes = table.labels(column)[0]
            found &= has_gap | (table.matches(column, _TOTAL) & (np.bincount(codes)[codes] == 1))
        table = table.without(found, f"a summary of other rows, by the label under {column}")
    return table


def _mentions_summary(table: Table, column: str) -> bool:
    cells = table.frame[column]
    with suppress(TypeError):  # this spares hashing a long column of numbers
        if not "".join(cells.tolist()).encode().translate(None, b"0123456789.,e+-"):
            return False
    return cells.dtype.kind == "O" and any(_SURE.search(cell) for cell in cells.unique() if isinstance(cell, str))
