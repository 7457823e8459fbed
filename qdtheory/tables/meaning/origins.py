"""What a table says of how its runs were made: on which instances, by which engine, and to which goal."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from qdtheory.errors import InputError, option
from qdtheory.fitting.sample import Sample
from qdtheory.tables.names import column_key
from qdtheory.tables.run_columns import DEAD_END, INSTANCE, LOG10_TIME, TIME
from qdtheory.tables.table import Table

_INSTANCE = re.compile(r"(instance|input|graph)s?(_?(name|id|file|path|seed|no|nr|number))?|iid")
_VALUE = re.compile(r"(.*_)?(best|fitness|score|quality|coverage|objective)(_(value|found|so_far))?|best_[fy]")
_DURATION = re.compile(r"time|eval|step|gen|iter|sec")


def with_origins(table: Table, sample: Sample) -> Sample:
    """With the instance of each run, and whether it only added up expected waiting times."""
    if table.own_time and (engine := table.find("engine")):
        sample = replace(sample, is_expectation=table.matches(engine, "expected"))
    if table.own_time and (stuck := table.find(DEAD_END)):
        codes, cells = table.labels(stuck)
        sample = replace(sample, has_dead_end=np.array([cell.lower() in ("true", "1", "1.0") for cell in cells])[codes])
    if (column := _instance_column(table, sample)) is None:
        return sample
    codes, labels = table.labels(column)
    names = np.array(labels, dtype=object)
    return replace(sample, instances=np.where(names == "", np.uint64(0), pd.util.hash_array(names))[codes])


def is_instance(column: str) -> bool:
    return _INSTANCE.fullmatch(column_key(column)) is not None


def _instance_column(table: Table, sample: Sample) -> str | None:
    """Ours or, in any other table, one that names several instances at one size."""
    if table.own_time or table.find(INSTANCE):
        return table.find(INSTANCE)
    for column in table.columns:
        if is_instance(column) and not table.holds_lists(column):
            names = pd.Series(table.labels(column)[0]).groupby(list(sample.variables.values()))
            if names.nunique().max() > 1:
                return column
    return None


def is_time(table: Table, column: str) -> bool:
    """False for a value such as the best fitness. A run has its value even if the budget stopped it."""
    name = column_key(column)
    if table.own_time:
        return name in (TIME, LOG10_TIME)
    return not _VALUE.fullmatch(name) or bool(_DURATION.search(name))


def refuse_unlike_goals(table: Table, variables: Mapping[str, str], named: Collection[str], *, of_times: bool) -> None:
    """Runs that are compared at one size have to end alike, unless the user has `named` the column that differs."""
    ends = ["goal", "target", *["ratio", "problem"] * bool(table.own_time), *["budget"] * (not of_times)]
    for column in filter(None, map(table.find, ends)):
        if column in named or table.holds_lists(column):
            continue
        codes, cells = table.labels(column)
        sizes = [table.numbers(size) for size in variables.values()]
        unlike = max(pd.Series(codes).groupby(sizes).unique(), key=len)
        if len(unlike) > 1:
            shown = ", ".join(cells[code] or "none" for code in unlike[:4])
            raise InputError(
                f"the runs differ in their {column} ({shown}), so they are not alike. Select one with "
                f"{option('where')} or, if that difference is what you compare, add {option('by', column)}"
            )
