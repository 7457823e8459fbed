"""Row filters such as `n>=500` and `problem=onemax`, and groups of rows."""

import operator
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from qdtheory.errors import InputError
from qdtheory.tables.table import Table

MAX_GROUPS = 200

_CONDITION = re.compile(r"([^<>=!]+)(<=|>=|==|!=|<|>|=)(.*)", re.DOTALL)
_WILDCARD = re.compile(r"\*+")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARISONS |= {"=": operator.eq, "==": operator.eq, "!=": operator.ne}


def selected(table: Table, conditions: Sequence[str]) -> Table:
    total = len(table.frame)
    for condition in conditions:
        before, table = len(table.frame), _select(table, condition)
        table = table.noted(*[f"The condition {condition} leaves out no row."] * (len(table.frame) == before))
    left_out = total - len(table.frame)
    return table.noted(
        *[f"{left_out:,} of {total:,} rows are left out by {' and '.join(conditions)}."] * (left_out > 0)
    )


def _select(table: Table, condition: str) -> Table:
    match = _CONDITION.fullmatch(condition)
    if match is None:
        raise InputError(f"cannot read the condition {condition!r}; write it like n>=100 or algorithm=qd")
    column, sign, wanted = table.require(match[1].strip()), match[2], match[3].strip()
    compare, orders = _COMPARISONS[sign], sign[0] in "<>"
    number = pd.to_numeric(wanted, errors="coerce")
    if orders and np.isnan(number):
        raise InputError(f"the condition {condition!r} needs a number after {sign}")
    if orders or (table.is_numeric(column) and not np.isnan(number)):
        values = table.numbers(column)
        table.reject(column, np.isnan(values) & orders, f"the condition {condition} needs a number")
        kept = compare(values, number)
    else:
        codes, cells = table.labels(column)
        pattern = re.escape(wanted) if wanted in cells else ".*".join(map(re.escape, _WILDCARD.split(wanted, 3)))
        kept = np.array([compare(bool(re.fullmatch(pattern, cell)), True) for cell in cells])[codes]
    if not kept.any():
        hint = f"; did you mean {wanted[0]}=?" if sign == "=" and wanted[:1] in ("<", ">") else ""
        raise InputError(f"no row meets the condition {condition}{hint}")
    return table.rows(kept)


def split(table: Table, by: Sequence[str]) -> list[tuple[dict[str, str], Table]]:
    """The rows of each combination of values, in order of appearance."""
    if not by:
        return [({}, table)]
    labels = {column: table.labels(column) for column in by}
    for column, (codes, cells) in labels.items():
        _reject_respellings(column, cells)
        if "" in cells[1:] and not table.own_time and (codes != cells.index("")).sum() == len(cells) - 1:
            table.reject(column, codes == cells.index(""), "each label stands only once. Repeat it in all of its rows")
    coded = pd.DataFrame({column: codes for column, (codes, _) in labels.items()})
    group = coded.groupby(list(labels), sort=False).ngroup().to_numpy()
    if group.max() >= MAX_GROUPS:
        raise InputError(f"grouping by {', '.join(by)} makes {group.max() + 1:,} groups; the limit is {MAX_GROUPS}")
    members = [np.flatnonzero(group == number) for number in range(group.max() + 1)]
    return [
        ({column: cells[codes[rows[0]]] for column, (codes, cells) in labels.items()}, table.rows(rows))
        for rows in members
    ]


def _reject_respellings(column: str, cells: list[str]) -> None:
    """`QD` beside `qd.` is more likely a slip than a second algorithm, and would split its runs."""
    seen: dict[str, str] = {}
    for cell in cells:
        other = seen.setdefault(" ".join(cell.casefold().split()).rstrip("."), cell)
        if other != cell:
            raise InputError(f"{column} holds both {other!r} and {cell!r}; spell them alike, or further apart")
