"""Chooses the columns that the time is a function of: those of the bound or, without one, the settings that vary."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import Bound, parse_bound
from qdtheory.measurements.columns import unexplained
from qdtheory.measurements.sizes import no_size, with_size
from qdtheory.measurements.summaries import role_of
from qdtheory.tables.run_columns import SETTINGS
from qdtheory.tables.table import GREEK, Table, column_key

# Numbers that are only names, by the last word of their column.
_IDENTIFIER = re.compile(
    r"(.*[\W_])?([fi]?id|idx|index|no|nr|seed|run|trial|attempt|iter(ation)?|round|fold|job|machine|host|version"
    r"|inst(ance)?|input|file|graph|problem|func(tion)?|alg(o|orithm)?|variant|config|experiment|group|type)(_?number)?"
)
_GREEK_NAMES = (*GREEK, *GREEK.values(), "lam")
_LEAST_VALUES = 3
_MOST_CANDIDATES = 6
_MOSTLY = 0.75
_CLEAR_TREND = 4.0  # in standard errors


def bound_for(table: Table, text: str, size: str | None) -> Bound:
    """The columns decide whether `nm` is a product. A Greek letter may be spelled out on either side."""
    names = [*table.columns, *["n"] * (bool(size) or "n" not in map(column_key, table.columns))]
    return parse_bound(text, [*names, *(name for name in _GREEK_NAMES if table.find(name))])


def needed_variables(table: Table, bound: str | None, size: str | None, along: str | None) -> list[str]:
    """Before a wide table is made long, its variables may stand inside the names of its columns."""
    words = re.findall(r"[^\W\d]+", " ".join(table.columns))
    parsed = parse_bound(bound, [*table.columns, *words, "n", *_GREEK_NAMES, *"kmrd"]) if bound else None
    return [size or name if name == "n" else name for name in _variables(parsed, along)]


def _variables(bound: Bound | None, along: str | None) -> list[str]:
    return list(dict.fromkeys([*filter(None, [along]), *(bound.variables if bound else ())])) or ["n"]


def with_variables(
    table: Table, bound: Bound | None, size: str | None, along: str | None
) -> tuple[Table, dict[str, str]]:
    """The column of each variable of the bound, or else of the size. Without a bound, a table may lack that."""
    variables = _variables(bound, along)
    if bound is not None and size is not None and "n" not in variables:
        raise InputError(f"{option('size')} names the column for n, but the bound {bound.text} has no n")
    advice = f". Write the bound in their names, or say with {option('size')} which one is n"
    columns = {name: table.require(name, advice * (name != along)) for name in variables if name != "n"}
    if "n" in variables:
        if found := with_size(table, size, columns.values()):
            table, columns["n"] = found
        elif bound is not None:
            raise no_size(table)
        elif along:
            return table.with_column("", 1.0), {"": ""}
    return table, {name: columns[name] for name in variables if name in columns}


def with_free_settings(table: Table, size: Mapping[str, str], time: str, taken: Collection[str]) -> dict[str, str]:
    """The size, and the numeric settings that vary freely of it and of each other."""
    candidates = [column for column in unexplained(table, taken) if _could_be_variable(table, column)]
    values = pd.DataFrame({column: table.numbers(column) for column in [*size.values(), *candidates]})
    free = list(size.values())
    for column in sorted(candidates, key=lambda name: values[name].nunique()):  # of k and m = nk, k has fewer values
        if not free or _is_free(table, column, free):
            free.append(column)
    designed = _designed(table, list(size.values()), free[len(size) :][:_MOST_CANDIDATES])
    values = values[[*size.values(), *designed]]
    chosen = [column for column in candidates if column in designed and not _counts_runs(table, values, column, time)]
    if not size and len(chosen) not in (2, 3):
        raise no_size(table)
    return {**size, **{re.sub(r"\W+", "_", column).strip("_"): column for column in chosen}}


def _could_be_variable(table: Table, column: str) -> bool:
    if _IDENTIFIER.fullmatch(column_key(column)) or role_of(column)[0] or table.holds_lists(column):
        return False
    if not table.is_numeric(column):
        return False
    levels = len(table.labels(column)[1])
    if levels < _LEAST_VALUES or (levels > len(table.frame) / 3 and not _is_known(table, column)):
        return False
    values = table.numbers(column)
    return bool((np.isfinite(values) & (values > 0)).all())


def _is_free(table: Table, column: str, others: list[str]) -> bool:
    if table.own_time and column_key(column) not in SETTINGS:  # what a sweep says of its instances follows these too
        others = [*others, *(c for c in table.columns if c in ("seed", "problem", "graph", "weights", "input"))]
    return bool(table.frame.groupby(others, dropna=False)[column].nunique().max() > 1)


def _is_known(table: Table, column: str) -> bool:
    return bool(table.own_time) or column_key(column) in SETTINGS


def _designed(table: Table, size: list[str], columns: list[str]) -> Sequence[str]:
    """The most columns whose values were chosen. A measured one, such as a count of restarts, splits runs unevenly."""
    for count in range(len(columns), 0, -1):
        for chosen in combinations(columns, count):
            if all(_is_known(table, column) for column in chosen):
                return chosen
            cells = table.frame.groupby([*size, *chosen], sort=False, dropna=False)
            runs = cells.size()
            is_even = (runs == runs.groupby(level=0, dropna=False).transform("max")).mean() >= _MOSTLY
            stretches = 1 + np.count_nonzero(np.diff(cells.ngroup()))
            if is_even or stretches == len(runs) <= len(table.frame) / 3:
                return chosen
    return ()


def _counts_runs(table: Table, values: pd.DataFrame, column: str, time: str) -> bool:
    """A column that counts 1, 2, 3, with one row for each, labels the runs unless the time follows it."""
    counts = set(values[column]) == set(range(1, values[column].nunique() + 1))
    others = [name for name in values if name != column]
    if _is_known(table, column) or not counts or not others or values.duplicated().any() or table.holds_lists(time):
        return False
    pairs = pd.DataFrame({"count": np.log(values[column]), "time": table.log_times(time)})
    with np.errstate(all="ignore"):
        centred = pairs - pairs.groupby([values[name] for name in others]).transform("mean")
        return bool(abs(np.arctanh(centred["count"].corr(centred["time"]))) * np.sqrt(len(pairs)) < _CLEAR_TREND)
