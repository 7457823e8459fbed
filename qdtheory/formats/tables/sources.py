"""Everything that `fit` accepts as data, as one kind of table."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Protocol, TypeAlias, runtime_checkable

import pandas as pd
from numpy.typing import ArrayLike

from qdtheory.errors import InputError, option
from qdtheory.formats.iohprofiler.reader import read_iohprofiler
from qdtheory.formats.tables.cells import Table
from qdtheory.formats.tables.files import read_table


@runtime_checkable
class HasRuns(Protocol):
    """Such as a sweep."""

    def to_frame(self) -> pd.DataFrame: ...


Arrays: TypeAlias = Mapping[str, ArrayLike] | tuple[ArrayLike, ArrayLike]
Data: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Arrays | HasRuns


def load(data: Data, *, target: float | None, encoding: str | None, decimal: str | None, sheet: str | None) -> Table:
    if isinstance(data, str | os.PathLike) and Path(data).is_dir():
        if target is None:
            raise InputError(f"{data} is a folder; for IOHprofiler logs, give the value to reach as {option('target')}")
        return _from_frame(read_iohprofiler(Path(data), target=target))
    if target is not None:
        raise InputError(f"{option('target')} applies only to a folder of IOHprofiler logs")
    if isinstance(data, str | os.PathLike):
        return read_table(Path(data), encoding=encoding, decimal=decimal, sheet=sheet)
    if isinstance(data, HasRuns) and not isinstance(data, pd.DataFrame | pd.Series):
        data = data.to_frame()
    if isinstance(data, tuple) and len(data) == 2:
        data = {"n": data[0], "time": data[1]}
    if isinstance(data, Mapping):
        try:
            data = pd.DataFrame(dict(data))
        except (ValueError, OverflowError) as error:
            raise InputError(f"the arrays must be flat and equally long, one entry a run: {error}") from None
    if not isinstance(data, pd.DataFrame):
        kinds = "a path, a sweep, a DataFrame, named arrays or (sizes, times)"
        raise InputError(f"data must be {kinds}, not {type(data).__name__}")
    return _from_frame(data)


def _from_frame(frame: pd.DataFrame) -> Table:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()  # groupby and pivot leave the sizes in the index
    frame = frame.set_axis([str(name).strip() for name in frame.columns], axis="columns")
    if frame.columns.has_duplicates:
        raise InputError(f"the column name {frame.columns[frame.columns.duplicated()][0]!r} appears twice")
    if frame.empty:
        raise InputError("the data hold no runs")
    durations = [name for name in frame.columns if frame[name].dtype.kind == "m"]
    return Table(frame.assign(**{name: frame[name].dt.total_seconds() for name in durations}))
