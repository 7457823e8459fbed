"""Selects the rows of a table by conditions such as `n>=500` and `problem=onemax`, and splits them into groups."""

import operator
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from qdtheory.errors import InputError
from qdtheory.tables.table import Table

MAX_GROUPS = 200
CONDITION = re.compile(r"([^<>=!]+)(<=|>=|==|!=|<|>|=)(.*)", re.DOTALL)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def selected(table: Table, conditions: Sequence[str]) -> Table:
    """The rows that meet all conditions, with a note on how many each leaves out."""
    for condition in conditions:
        kept = meets(table, condition)
        if not kept.any():
            raise InputError(f"no row meets the condition {condition}")
        effect = "no row" if kept.all() else f"{np.sum(~kept):,} of {len(kept):,} rows"
        table = table.rows(kept).noted(f"The condition {condition} leaves out {effect}.")
    return table


def meets(table: Table, condition: str) -> NDArray[np.bool_]:
    """Whether each row meets a condition. Numbers are compared as numbers, and in text a * stands for anything."""
    match = CONDITION.fullmatch(condition)
    name, sign, wanted = map(str.strip, match.groups()) if match else ("", "<", "")
    number = pd.to_numeric(wanted, errors="coerce")
    if sign in _ORDERS and np.isnan(number):
        raise InputError(f"cannot read the condition {condition!r}; write it like n>=100 or algorithm=qd")
    column = table.require(name)
    if sign in _ORDERS:
        values = table.numbers(column)
        table.reject(column, np.isnan(values), f"the condition {condition} needs a number")
        return np.asarray(_ORDERS[sign](values, number))
    if not np.isnan(number) and table.is_numeric(column) and "version" not in column.lower():
        is_equal = table.numbers(column) == number
    else:
        parts = [wanted] if wanted in table.labels(column)[1] else re.split(r"\*+", wanted, maxsplit=3)
        is_equal = table.matches(column, f"(?-i:{'.*'.join(map(re.escape, parts))})")
    return np.asarray(~is_equal if sign == "!=" else is_equal)


def split_by(table: Table, by: Sequence[str]) -> list[tuple[dict[str, str], Table]]:
    """The labels and the rows of each combination of values in these columns, in order of appearance."""
    if not by:
        return [({}, table)]
    labels = pd.DataFrame()
    for column in by:
        codes, cells = table.labels(column)
        labels[column] = pd.Categorical.from_codes(codes, cells)
        # `QD` beside `qd.` is more likely a slip than a second algorithm, and would split its runs.
        seen: dict[str, str] = {}
        for cell in cells:
            other = seen.setdefault(" ".join(cell.casefold().split()).rstrip("."), cell)
            if other != cell:
                raise InputError(f"{column} holds both {other!r} and {cell!r}; spell them alike, or further apart")
        # A label that stands only in the first of its rows is not filled in, since that would complete the data.
        is_empty = np.asarray(labels[column] == "")
        if cells[0] and not table.own_time and np.sum(~is_empty) == len(cells) - 1:
            table.reject(column, is_empty, "each label stands only once. Repeat it in all of its rows")
    members = sorted(labels.groupby(list(labels), observed=True).indices.values(), key=lambda rows: rows[0])
    if len(members) > MAX_GROUPS:
        raise InputError(f"grouping by {', '.join(by)} makes {len(members):,} groups; the limit is {MAX_GROUPS}")
    return [(dict(labels.iloc[rows[0]]), table.rows(rows)) for rows in members]
