"""Conditions on rows such as `n>=500` and `problem=onemax`, and groups of rows."""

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
    for condition in conditions:
        if not (kept := meets(table, condition)).any():
            raise InputError(f"no row meets the condition {condition}")
        effect = "no row" if kept.all() else f"{np.sum(~kept):,} of {len(kept):,} rows"
        table = table.rows(kept).noted(f"The condition {condition} leaves out {effect}.")
    return table


def meets(table: Table, condition: str) -> NDArray[np.bool_]:
    match = CONDITION.fullmatch(condition)
    if match is None or (match[2] in _ORDERS and np.isnan(pd.to_numeric(match[3], errors="coerce"))):
        raise InputError(f"cannot read the condition {condition!r}; write it like n>=100 or algorithm=qd")
    column, sign, wanted = table.require(match[1].strip()), match[2], match[3].strip()
    number = pd.to_numeric(wanted, errors="coerce")
    if sign in _ORDERS:
        values = table.numbers(column)
        table.reject(column, np.isnan(values), f"the condition {condition} needs a number")
        return np.asarray(_ORDERS[sign](values, number))
    if not np.isnan(number) and table.is_numeric(column) and "version" not in column.lower():
        return np.asarray((table.numbers(column) == number) ^ (sign == "!="))
    parts = [wanted] if wanted in table.labels(column)[1] else re.split(r"\*+", wanted, maxsplit=3)
    return table.matches(column, f"(?-i:{'.*'.join(map(re.escape, parts))})") ^ (sign == "!=")


def split(table: Table, by: Sequence[str]) -> list[tuple[dict[str, str], Table]]:
    """The rows of each combination of values, in order of appearance."""
    if not by:
        return [({}, table)]
    labels = {column: table.labels(column) for column in by}
    for column, (codes, cells) in labels.items():
        # `QD` beside `qd.` is more likely a slip than a second algorithm, and would split its runs.
        seen: dict[str, str] = {}
        for cell in cells:
            if (other := seen.setdefault(" ".join(cell.casefold().split()).rstrip("."), cell)) != cell:
                raise InputError(f"{column} holds both {other!r} and {cell!r}; spell them alike, or further apart")
        if "" in cells[1:] and not table.own_time and (codes != cells.index("")).sum() == len(cells) - 1:
            table.reject(column, codes == cells.index(""), "each label stands only once. Repeat it in all of its rows")
    coded = pd.DataFrame({column: codes for column, (codes, _) in labels.items()})
    members = sorted(coded.groupby(list(labels)).indices.values(), key=lambda rows: rows[0])
    if len(members) > MAX_GROUPS:
        raise InputError(f"grouping by {', '.join(by)} makes {len(members):,} groups; the limit is {MAX_GROUPS}")
    return [
        ({column: cells[codes[rows[0]]] for column, (codes, cells) in labels.items()}, table.rows(rows))
        for rows in members
    ]
