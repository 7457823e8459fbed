"""Everything that `fit` accepts as data, as one kind of table."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from numbers import Integral
from pathlib import Path
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from qdtheory.errors import InputError, option
from qdtheory.tables.archives import files_in
from qdtheory.tables.iohprofiler.reader import Target, is_index, read_hitting_times
from qdtheory.tables.reading.files import read_tables
from qdtheory.tables.reading.records import from_records
from qdtheory.tables.reading.totals import without_totals
from qdtheory.tables.table import Table
from qdtheory.tables.text import reading


@runtime_checkable
class HasRuns(Protocol):
    """Such as a sweep."""

    def to_frame(self) -> pd.DataFrame: ...


@runtime_checkable
class HasColumns(Protocol):
    """Such as a DataFrame of polars."""

    columns: Any

    def __getitem__(self, column: Any, /) -> Any: ...


Arrays: TypeAlias = Mapping[str, ArrayLike] | tuple[ArrayLike, ...] | Sequence[Mapping[str, Any]]
File: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = File | Sequence[File] | pd.DataFrame | HasColumns | Arrays | HasRuns
_NO_TABLE = re.compile(
    r"(?i)(readme|licen[cs]e|makefile).*|.*\.(pyc?|ipynb|sh|r|jl|png|jpe?g|pdf|svg|eps|toml|ya?ml|sqlite.*)"
)


def load(data: Data | Table, target: Target | None = None, better: str | None = None, **options: Any) -> Table:
    """`target` and `better` are for IOHprofiler's logs, and the other options for `read_tables`."""
    if isinstance(data, Table):
        return data
    if not (paths := paths_in(data)):
        if target is not None:
            raise InputError(f"{option('target')} applies only to IOHprofiler logs")
        return without_totals(_from_python(data))
    if target is not None:
        frame = read_hitting_times(paths, target, better)
        return Table(frame, notes=tuple(frame.attrs.pop("notes")))
    with ExitStack() as stack:
        files = {name: file for path in paths for name, file in stack.enter_context(files_in(path)).items()}
        if any(map(is_index, files.values())):
            raise InputError(f"these are IOHprofiler logs; give the value to reach, as in {option('target', 'n')}")
        skipped = [name for name in files if name not in paths and _NO_TABLE.fullmatch(name.name)]
        if len(skipped) == len(files):
            raise InputError(f"{paths[0]} holds no file that could be a table")
        table = read_tables({name: files[name] for name in files if name not in skipped}, **options)
    return table.noted(*[f"These files are not read: {', '.join(name.name for name in skipped)}."] * bool(skipped))


def paths_in(data: Any) -> list[Path]:
    """Nothing unless the data are a path or several."""
    items = data if isinstance(data, list | tuple) else [data]
    return list(map(Path, items)) if all(isinstance(item, str | os.PathLike) for item in items) else []


def _from_python(data: Any) -> Table:
    if type(data).__name__ == "LazyFrame":
        data = data.collect()
    if isinstance(data, dict) and data and all(isinstance(key, Integral) for key in data):
        data = [{"n": size, "time": np.asarray(times).tolist()} for size, times in data.items()]
    if isinstance(data, list) and set(map(type, data)) == {dict}:
        return from_records(data)
    if isinstance(data, tuple) and 2 <= len(data) <= 4:
        data = dict(zip(("n", "mean", "std", "runs") if data[2:] else ("n", "time"), data, strict=False))
    elif isinstance(data, HasRuns) and not isinstance(data, pd.DataFrame | pd.Series):
        data = data.to_frame()
    if isinstance(data, HasColumns) and not isinstance(data, pd.DataFrame):
        data = {name: list(data[name]) for name in data.columns}
    if not isinstance(data, Mapping | pd.DataFrame | np.ndarray):
        kinds = "one or more paths, a sweep, a DataFrame, a list of records, named arrays or (sizes, times)"
        raise InputError(f"data must be {kinds}, not {type(data).__name__}")
    with reading("the arrays", ", which must be flat and equally long, with one entry a run"):
        return _from_frame(pd.DataFrame(dict(data) if isinstance(data, Mapping) else data))


def _from_frame(frame: pd.DataFrame) -> Table:
    if set(frame.index.names) - {None, *frame}:
        frame = frame.reset_index()  # groupby and pivot leave the sizes in the index
    if isinstance(axis := frame.columns.name, str):  # a pivot table
        frame = frame.rename(columns=lambda name: name if isinstance(name, str) else f"{axis}={name}")
    frame = frame.set_axis([" ".join(map(str, np.atleast_1d(name))).strip() for name in frame], axis="columns")
    if frame.columns.has_duplicates:
        raise InputError(f"the column name {frame.columns[frame.columns.duplicated()][0]!r} appears twice")
    if frame.empty:
        raise InputError("the data hold no runs")
    for name, cells in frame.items():
        if cells.dtype.kind == "m":
            frame[name] = cells.dt.total_seconds()
        elif np.ndim(cells.iloc[0]) == 1:
            frame[name] = cells.map(tuple, "ignore")
    return Table(frame)
