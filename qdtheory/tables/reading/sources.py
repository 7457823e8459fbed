"""Everything that `fit` accepts as data, as one kind of table."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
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
_TUPLES = {2: ("n", "time"), 3: ("n", "mean", "std"), 4: ("n", "mean", "std", "runs")}


def load(data: Data | Table, target: Target | None = None, better: str | None = None, **reading: str | None) -> Table:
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
        table = read_tables({name: files[name] for name in files if name not in skipped}, **reading)
    return table.noted(*[f"These files are not read: {', '.join(name.name for name in skipped)}."] * bool(skipped))


def paths_in(data: object) -> list[Path]:
    """Nothing unless the data are a path or several."""
    items = data if isinstance(data, list | tuple) else [data]
    return list(map(Path, items)) if all(isinstance(item, str | os.PathLike) for item in items) else []


def _from_python(data: Any) -> Table:
    if type(data).__name__ == "LazyFrame":
        data = data.collect()
    if isinstance(data, list) and data and all(isinstance(record, dict) for record in data):
        return from_records(data)
    if isinstance(data, dict) and data and all(isinstance(key, int | np.integer) for key in data):
        return from_records({size: np.asarray(times).tolist() for size, times in data.items()})
    if isinstance(data, np.ndarray) and data.dtype.names:
        data = {name: data[name] for name in data.dtype.names}
    elif isinstance(data, tuple) and len(data) in _TUPLES:
        data = dict(zip(_TUPLES[len(data)], data, strict=True))
    elif not isinstance(data, pd.DataFrame | pd.Series) and isinstance(data, HasRuns):
        data = data.to_frame()
    if not isinstance(data, pd.DataFrame) and isinstance(data, HasColumns):
        data = {name: list(data[name]) for name in data.columns}
    if isinstance(data, Mapping):
        try:
            data = pd.DataFrame(dict(data))
        except (ValueError, OverflowError) as error:
            raise InputError(f"the arrays must be flat and equally long, one entry a run: {error}") from None
    if not isinstance(data, pd.DataFrame):
        kinds = "one or more paths, a sweep, a DataFrame, a list of records, named arrays or (sizes, times)"
        raise InputError(f"data must be {kinds}, not {type(data).__name__}")
    return _from_frame(data)


def _from_frame(frame: pd.DataFrame) -> Table:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()  # groupby and pivot leave the sizes in the index
    if isinstance(axis := frame.columns.name, str):  # a pivot table
        frame = frame.rename(columns=lambda name: name if isinstance(name, str) else f"{axis}={name}")
    names = (" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns)
    frame = frame.set_axis([name.strip() for name in names], axis="columns")
    if frame.columns.has_duplicates:
        raise InputError(f"the column name {frame.columns[frame.columns.duplicated()][0]!r} appears twice")
    if frame.empty:
        raise InputError("the data hold no runs")
    seconds = {name: frame[name].dt.total_seconds() for name in frame.columns if frame[name].dtype.kind == "m"}
    lists = {name: frame[name].map(tuple, "ignore") for name in frame.columns if np.ndim(frame[name].iloc[0]) == 1}
    return Table(frame.assign(**seconds, **lists))
