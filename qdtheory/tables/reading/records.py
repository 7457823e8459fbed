"""Makes a table of structured data: JSON, JSON Lines, and Python objects such as DataFrames, arrays and sweeps.

Nested records are flattened. Each innermost record becomes a row, which inherits the fields of the records around it.
"""

import json
import re
from collections import Counter
from collections.abc import Mapping
from itertools import chain
from numbers import Integral
from pathlib import Path
from statistics import mode
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from qdtheory.errors import InputError
from qdtheory.tables.names import KEY
from qdtheory.tables.table import Table
from qdtheory.tables.text import reading

JSON_START = r"""\s*(?:(?://|```).*\s+)?(\{\s*["'}]|\[\s*[\[{\]]|\[[-+\d.eE,\s]+\]\s*\Z)"""
"""How JSON starts. This matches below a comment or a code fence too, so that the error names the right format."""
_NEXT_VALUE = re.compile(r"[^\s,]")
_Row = dict[tuple[str, ...], Any]
"""The values of one row by their paths, which are the keys that lead to them."""


@runtime_checkable
class HasRuns(Protocol):
    """Something that can list its runs, such as a sweep."""

    def to_frame(self) -> pd.DataFrame: ...


@runtime_checkable
class HasColumns(Protocol):
    """A table of another library, such as a DataFrame of polars."""

    columns: Any

    def __getitem__(self, column: Any, /) -> Any: ...


def from_python(data: Any) -> Table:
    """The table in any Python object that `fit` accepts."""
    if type(data).__name__ == "LazyFrame":
        data = data.collect()
    if isinstance(data, dict) and data and all(isinstance(key, Integral) for key in data):
        data = [{"n": size, "time": np.asarray(times).tolist()} for size, times in data.items()]
    if isinstance(data, list) and set(map(type, data)) == {dict}:
        return _from_records(data, "record")
    if isinstance(data, tuple) and 2 <= len(data) <= 4:
        data = dict(zip(("n", "mean", "std", "runs") if data[2:] else ("n", "time"), data, strict=False))
    elif isinstance(data, HasRuns) and not isinstance(data, pd.DataFrame | pd.Series):
        data = data.to_frame()
    if isinstance(data, HasColumns) and not isinstance(data, pd.DataFrame):
        data = {name: list(data[name]) for name in data.columns}
    if not isinstance(data, Mapping | pd.DataFrame | np.ndarray):
        raise InputError(
            "data must be one or more paths, a sweep, a DataFrame, a list of records, named arrays or (sizes, times), "
            f"not {type(data).__name__}"
        )
    with reading("the arrays", ", which must be flat and equally long, with one entry a run"):
        return _from_frame(pd.DataFrame(dict(data) if isinstance(data, Mapping) else data))


def _from_frame(frame: pd.DataFrame) -> Table:
    """A DataFrame with one name for each column, durations in seconds, and lists as tuples."""
    if set(frame.index.names) - {None, *frame}:
        frame = frame.reset_index()  # groupby and pivot leave the sizes in the index
    axis = frame.columns.name
    if isinstance(axis, str):  # a pivot table
        frame = frame.rename(columns=lambda name: name if isinstance(name, str) else f"{axis}={name}")
    names = [" ".join(map(str, np.atleast_1d(name))).strip() for name in frame]
    if len(set(names)) < len(names):
        raise InputError(f"the column name {mode(names)!r} appears twice")
    if frame.empty:
        raise InputError("the data hold no runs")
    frame = frame.set_axis(names, axis="columns")
    for name, cells in frame.items():
        if cells.dtype.kind == "m":
            frame[name] = cells.dt.total_seconds()
        elif np.ndim(cells.iloc[0]) == 1:
            frame[name] = cells.map(tuple, "ignore")
    return Table(frame)


def from_json(path: Path, text: str) -> Table:
    """The table in a JSON value, or in several that follow each other."""
    with reading(path, " as JSON"):
        decoder, values, at = json.JSONDecoder(strict=False), [], 0
        while found := _NEXT_VALUE.search(text, at):
            value, at = decoder.raw_decode(text, found.start())
            values.append(value)
        return _from_records(values if len(values) > 1 else value, f"{path}, record")


def _from_records(value: Any, place: str) -> Table:
    """The table in nested lists and dictionaries. The first cases are the shapes that pandas and numpy write."""
    match value:
        case {"columns": [*names], "data": [*cells]} | [[str(), *_] as names, *cells]:
            value = [dict(zip(names, row, strict=True)) for row in cells]
        case [[_, _], *_]:
            value = [{"n": size, "time": time} for size, time in value]
        case dict() if all(isinstance(column, dict) and "0" in column for column in value.values()):
            value = {name: list(column.values()) for name, column in value.items()}
    notes: list[str] = []
    rows = _flatten(value, notes, is_outermost=True)
    lists = {path: cell for path, cell in rows[0].items() if isinstance(cell, tuple)}
    if lists and len(rows) == 1:  # a single record has a list for each column
        count = mode(map(len, lists.values()))
        rows = [rows[0] | {path: cell[i] for path, cell in lists.items() if len(cell) == count} for i in range(count)]
    names = _short_names(set(chain(*rows)))
    frame = pd.DataFrame([{names[path]: cell for path, cell in row.items()} for row in rows], range(1, len(rows) + 1))
    return Table(frame, (place,), notes=tuple(notes[:1]))


def _flatten(value: Any, notes: list[str], *, is_outermost: bool = False) -> list[_Row]:
    """The rows in a value. Of several unlike lists of records in one object, the longest holds the runs."""
    if isinstance(value, list | tuple) and any(isinstance(entry, dict) for entry in value):
        return [row for entry in value for row in _flatten(entry, notes)]
    if not isinstance(value, dict):
        return [{(): _as_tuples(value)}]
    parts = {str(key): _flatten(item, notes, is_outermost=is_outermost) for key, item in value.items()}
    tables = {key: rows for key, rows in parts.items() if len(rows) > 1}
    # Keys such as "n=20" and "n=40" are data, and so are those of several like records.
    kinds = set(map(type, value.values()))
    are_numbered = kinds == {list} and len({re.sub(r"\d+", "0", key) for key in parts}) == 1
    are_like = kinds == {dict} and is_outermost and _share_fields(parts)
    if len(parts) > 1 and (all(map(str.isdecimal, parts)) or are_like or are_numbered):
        return _with_keys_as_column(parts)
    shared = {(key, *path): cell for key in parts if key not in tables for path, cell in parts[key][0].items()}
    if len(tables) > 1 and _share_fields(tables):
        return [shared | row for row in _with_keys_as_column(tables)]
    longest = max(tables, key=lambda key: len(tables[key]), default="")
    notes += [f"The records are those under {longest}, and not those under {key}." for key in tables if key != longest]
    return [shared | {(longest, *path): cell for path, cell in row.items()} for row in tables.get(longest, [{}])]


def _as_tuples(value: Any) -> Any:
    """Lists become tuples, which can be hashed, and an empty one is a missing value."""
    return (tuple(map(_as_tuples, value)) or None) if isinstance(value, list | tuple) else value


def _with_keys_as_column(parts: dict[str, list[_Row]]) -> list[_Row]:
    """The rows of all parts, each with the key of its part in a new column."""
    column = KEY if all(map(str.isdecimal, parts)) else "name"
    while any((column,) in rows[0] for rows in parts.values()):
        column = f"outer_{column}"
    return [{(column,): key} | row for key, rows in parts.items() for row in rows]


def _share_fields(parts: dict[str, list[_Row]]) -> bool:
    """Whether most fields that occur in any of the parts occur in all."""
    fields = [set(rows[0]) for rows in parts.values()]
    return 2 * len(set.intersection(*fields)) > len(set.union(*fields))


def _short_names(paths: set[tuple[str, ...]]) -> dict[tuple[str, ...], str]:
    """Each path's shortest ending that no other has, such as "mean" for benchmarks.stats.mean."""
    endings = Counter(path[start:] for path in paths for start in range(len(path)))
    unique = {path: [path[at:] for at in range(len(path)) if endings[path[at:]] == 1] or [path] for path in paths}
    return {path: ".".join(unique[path][-1]) or "value" for path in paths}
