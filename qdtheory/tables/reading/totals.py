"""Leaves out the rows whose label says that they sum up other rows."""

import re
from contextlib import suppress

import numpy as np

from qdtheory.tables.names import SIZE_WORDS
from qdtheory.tables.table import Table

_TOTALS = r"(?:grand |sub-?)?totals?|totale|summe|somme|suma|gesamt\w*|ergebnis|итого|合计|合計|Σ|overall"
_STATISTICS = (
    r"sums?|averages?|avg|(?:geo)?means?|medians?|mittelwert|moyenne|std|sd|std?\.? ?dev|standard dev\w*|variance"
)
STATISTIC = rf"(?i:\W*(?:{_TOTALS}|{_STATISTICS})\b.{{0,40}})"
"""A label or a name that gives a statistic of runs."""
SUMMARY = rf"{STATISTIC}|(?i:\W*(?:min|max)\w{{0,4}}\W*)"
"""The same, with the words that may be a setting unless they stand among the others."""
_TOTAL = rf"\W*(?:{_TOTALS})\W*|.{{0,60}} (?:total|ergebnis)\W*"
_SURE = re.compile(rf"(?i)\b(?:{_TOTALS}|{_STATISTICS})\b")


def without_totals(table: Table) -> Table:
    """In place of a size or a run's number, "mean" marks a summary. Elsewhere it may be an algorithm or a setting."""
    keys = [column for column in table.frame if re.fullmatch(rf"(?i){SIZE_WORDS}|run|trial|rep\w*", column)]
    for column in () if table.own_time else table.columns:
        if column in table.groups or not _mentions_summary(table, column):
            continue
        found, codes = table.matches(column, f"{SUMMARY}|{_TOTAL}"), table.labels(column)[0]
        if column not in (*keys, table.columns[0]) or not table.rows(~found).is_numeric(column):
            has_gap = table.frame[keys].isin(["", np.nan]).any(axis="columns").to_numpy()
            found &= has_gap | (table.matches(column, _TOTAL) & (np.bincount(codes)[codes] == 1))
        table = table.without(found & ~found.all(), f"a summary of other rows, by the label under {column}")
    return table


def _mentions_summary(table: Table, column: str) -> bool:
    cells = table.frame[column]
    with suppress(TypeError):  # this spares hashing a long column of numbers
        if not "".join(cells.tolist()).encode().translate(None, b"0123456789.,e+-"):
            return False
    return cells.dtype.kind == "O" and any(_SURE.search(cell) for cell in cells.unique() if isinstance(cell, str))
