"""What ``sweep`` returns."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast, overload

from qdtheory._support.lazy import LazyModule
from qdtheory._support.terminal import printable
from qdtheory.sweeps.outputs import runs_csv
from qdtheory.sweeps.outputs.result import Result
from qdtheory.sweeps.outputs.traces import export_traces

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
else:
    pd = LazyModule("pandas")

drawing = LazyModule("qdtheory.plotting.drawing")
means = LazyModule("qdtheory.sweeps.outputs.means_panel")
_MEASURES = ("runs", "censored", "mean", "stderr", "log10_mean")


class Sweep(Sequence[Result]):
    """The results of several settings, in the order given. A slice of a sweep is a sweep."""

    def __init__(self, results: Sequence[Result]) -> None:
        self._results = list(results)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> "Sweep": ...
    def __getitem__(self, index: int | slice) -> "Result | Sweep":
        return Sweep(self._results[index]) if isinstance(index, slice) else self._results[index]

    def __add__(self, other: Sequence[Result]) -> "Sweep":
        return Sweep([*self, *other])

    def __radd__(self, other: Sequence[Result]) -> "Sweep":
        return Sweep([*other, *self])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sweep | list) and self._results == list(other)

    def __hash__(self) -> int:
        return hash(tuple(self._results))

    def __len__(self) -> int:
        return len(self._results)

    def _settings(self) -> list[dict[str, Any]]:
        """Two graphs, tables or functions can look alike in every column; ``instance`` then tells them apart."""
        settings, seen = [result._columns for result in self], Counter[str]()
        numbers = []
        for columns in settings:
            seen[repr(columns)] += 1
            numbers.append(seen[repr(columns)])
        if max(numbers, default=1) == 1:
            return settings
        return [{**columns, "instance": f"#{n}"} for columns, n in zip(settings, numbers, strict=True)]

    def _groups(self) -> list[runs_csv.Group]:
        groups = (result._group() for result in self)
        return [(shared | columns, runs) for (shared, runs), columns in zip(groups, self._settings(), strict=True)]

    def to_frame(self) -> "pd.DataFrame":
        """One row for each run, ready for ``fit``."""
        return runs_csv.to_frame(self._groups())

    def to_csv(self, path: str | Path) -> None:
        runs_csv.write_csv(Path(path), self._groups())

    def to_iohprofiler(self, folder: str | Path) -> None:
        """Needs ``record=True``."""
        export_traces(folder, [(result._plan, result._runs) for result in self])

    def to_dict(self) -> dict[str, Any]:
        settings = [{**result._columns, **{name: getattr(result, name) for name in _MEASURES}} for result in self]
        return {"runs": sum(result.runs for result in self), "settings": settings}

    def summary(self) -> "pd.DataFrame":
        """One row for each setting, with the fields that vary."""
        settings = pd.DataFrame(self._settings())
        varying = [name for name in settings if name == "n" or settings[name].nunique(dropna=False) > 1]
        return settings[varying].assign(**{name: [getattr(result, name) for result in self] for name in _MEASURES})

    def plot(self, *, over: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """The mean times with their 95% intervals, against the variable ``over``: by default n, if it varies.

        Settings that differ in anything else get curves of their own.
        """
        panel = means.means_panel(self._results, self._settings(), over)
        return cast("Axes", drawing.draw_panel(panel, ax))

    @printable
    def __repr__(self) -> str:
        return str(self.summary().to_string(index=False, max_rows=60, na_rep=""))

    def _repr_html_(self) -> str:
        return str(self.summary().to_html(index=False, max_rows=60, na_rep=""))
