"""Finds the rows that sum up other rows."""

import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from qdtheory.errors import InputError
from qdtheory.tables.numerals import possible_marks
from qdtheory.tables.source import excerpt
from qdtheory.tables.table import Table

_WORDS = (
    r"(?:grand |sub-?)?totals?|totale|sums?|summe|somme|suma|gesamt\w*|ergebnis|итого|合计|合計|Σ|all|overall"
    r"|averages?|avg|(?:geo)?means?|medians?|mittelwert|moyenne|std|sd|stdd?ev|min|max"
)
_LABEL = re.compile(
    rf"^[ *]*(?:(?:{_WORDS})\b.{{0,40}}|.{{0,60}} (?:total|ergebnis|average)|{_WORDS})[ *:.]*$", re.I | re.M
)
SUMMARY = re.compile(rf"(?i)\W*({_WORDS})\W*")
_LEAST_SERIES = 3


def without_totals(table: Table) -> Table:
    if table.own_time or len(table.frame) <= _LEAST_SERIES:
        return table
    for column in table.columns:
        if table.frame[column].dtype.kind == "O" and (found := _labelled(table, column)).any():
            label = table.frame[column].iloc[int(np.argmax(found))]
            table = table.without(found, f"a summary of other rows ({column} is {excerpt(label)})")
    return table.without(_last_if_sum(table), "the sum of the rows above")


def _labelled(table: Table, column: str) -> NDArray[np.bool_]:
    """An algorithm that is called "mean" has a whole series of rows, as the others have."""
    cells = table.frame[column]
    with suppress(TypeError):
        if "".join(cells.tolist()).replace(".", "").isdigit():  # spares hashing a long column of numbers
            return np.zeros(len(cells), dtype=bool)
    texts = "\n".join(cell for cell in cells.unique() if isinstance(cell, str) and not cell[:1].isdigit())
    found = cells.isin(_LABEL.findall(texts)).to_numpy()
    if column in table.groups:
        return np.zeros(len(found), dtype=bool)
    if not found.any() or found.all() or table.rows(~found).is_numeric(column):
        return np.asarray(found & ~found.all())
    counts = cells.map(cells.value_counts()).to_numpy()
    is_bare = cells.str.fullmatch(SUMMARY, na=False).to_numpy()
    return np.asarray(found & (counts < _LEAST_SERIES) & (is_bare | (counts < np.median(counts[~found]))))


def _last_if_sum(table: Table) -> NDArray[np.bool_]:
    """It takes two columns to tell a sum from a time that doubles, or else one and a gap in another."""
    is_sum = np.zeros(len(table.frame), dtype=bool)
    ends, sums = table.rows(np.arange(-2, 0)), 0
    for column in table.columns:
        above, last = (ends.labels(column)[1][code] for code in ends.labels(column)[0])
        if last != above and possible_marks(last):
            with suppress(InputError):  # an ambiguous column is reported only if it is used
                sums += _ends_with_sum(table, column)
    has_gap = any(ends.labels(column)[1][-1] == "" != ends.labels(column)[1][0] for column in table.columns)
    is_sum[-1] = sums + has_gap >= 2 and sums > 0
    return is_sum


def _ends_with_sum(table: Table, column: str) -> bool:
    tail = table.rows(np.arange(-min(len(table.frame), 1000), 0)).numbers(column)  # spares parsing a long column
    with np.errstate(over="ignore"):
        if not 0 < np.nansum(tail[:-1]) <= tail[-1] * (1 + 1e-6) < np.inf:
            return False
        return bool(np.isclose(np.nansum(table.numbers(column)[:-1]), tail[-1], rtol=1e-6, atol=0))
