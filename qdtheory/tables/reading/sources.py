"""Everything that `fit` accepts as data, as one kind of table."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from qdtheory.errors import InputError, option
from qdtheory.tables.archives import files_in, unpacked
from qdtheory.tables.iohprofiler.reader import Target, is_index, read_hitting_times
from qdtheory.tables.reading.files import read_table, refuse_unread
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
Data: TypeAlias = str | os.PathLike[str] | pd.DataFrame | HasColumns | Arrays | HasRuns
_TUPLES = {2: ("n", "time"), 3: ("n", "mean", "std"), 4: ("n", "mean", "std", "runs")}


def load(
    data: Data | Table, *, target: Target | None, encoding: str | None, decimal: str | None, sheet: str | None
) -> Table:
    if isinstance(data, Table):
        return data
    if not isinstance(data, str | os.PathLike):
        if target is not None:
            raise InputError(f"{option('target')} applies only to IOHprofiler logs")
        return without_totals(_from_python(data))
    if target is not None:
        frame, notes = read_hitting_times(Path(data), target)
        return _from_frame(frame).noted(*notes)
    refuse_unread(Path(data))
    with unpacked(Path(data)) as path:
        files = files_in(path) if path.is_dir() else [path]
        if any(map(is_index, files)):
            raise InputError(f"{data} holds IOHprofiler logs; give the value to reach, as in {option('target', 'n')}")
        if len(files) != 1 or Path(data).is_dir():
            raise InputError(
                f"{data} is a folder or an archive of {len(files):,} files: name one table in it or, for IOHprofiler "
                f"logs, give the value to reach as {option('target')}"
            )
        table = read_table(files[0], encoding=encoding, decimal=decimal, sheet=sheet)
        return without_totals(replace(table, place=table.place.replace(str(path), str(data), 1)))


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
        kinds = "a path, a sweep, a DataFrame, a list of records, named arrays or (sizes, times)"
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
