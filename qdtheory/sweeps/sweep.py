"""The results of several settings, as ``sweep`` returns them."""

from collections import Counter, UserList, defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qdtheory._support.lazy import LazyModule
from qdtheory._support.text import printable
from qdtheory.errors import InputError
from qdtheory.plotting.panel import Curve, Panel, axis_label
from qdtheory.sweeps import runs_csv
from qdtheory.sweeps.iohprofiler import export_traces
from qdtheory.sweeps.result import Result, shared_variables, values_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
else:
    pd = LazyModule("pandas")

_MEASURES = ("runs", "censored", "mean", "stderr", "log10_mean")


class Sweep(UserList[Result]):
    """The results of several settings, in the order given. A slice of a sweep is a sweep, and so is a sum of two."""

    def _settings(self) -> list[dict[str, Any]]:
        """The columns of each result. Where two problems look alike in all of them, ``instance`` numbers them."""
        seen, numbered = Counter[str](), []
        for result in self:
            text = repr(result._columns)
            seen[text] += 1
            numbered.append(result._columns | {"instance": f"#{seen[text]}"})
        return numbered if len(seen) < len(self) else [result._columns for result in self]

    def _means(self) -> list[dict[str, Any]]:
        """For each result the counts of runs and the mean time, and then each mean value with its standard error."""
        with_steps, rows = any("steps" in result.mean_values() for result in self), []
        for result in self:
            rows.append({name: getattr(result, name) for name in _MEASURES})
            for name, (mean, error) in result.mean_values(with_steps=with_steps).items():
                rows[-1] |= {f"mean_{name}": mean, f"stderr_{name}": error}
        return rows

    def _groups(self) -> list[runs_csv.Group]:
        pairs = zip(self, self._settings(), strict=True)
        return [(result.plan.columns_with_instance | columns, result.data) for result, columns in pairs]

    def to_frame(self) -> "pd.DataFrame":
        """One row for each run, ready for ``fit``."""
        return runs_csv.to_frame(self._groups())

    def to_csv(self, path: str | Path) -> None:
        """Write the table that ``to_frame`` gives."""
        runs_csv.write_csv(Path(path), self._groups())

    def to_iohprofiler(self, folder: str | Path) -> None:
        """Write the runs in IOHprofiler's format. Needs ``record=True``."""
        export_traces(folder, [(result.plan, result.data) for result in self])

    def to_dict(self) -> dict[str, Any]:
        """The number of runs, and each setting with its mean time, as plain values."""
        settings = [result._columns | means for result, means in zip(self, self._means(), strict=True)]
        return {"runs": sum(result.runs for result in self), "settings": settings}

    def summary(self) -> "pd.DataFrame":
        """One row for each setting, with the fields that vary, the mean time, and the means of values and measures."""
        settings = pd.DataFrame(self._settings())
        varying = [name for name in settings if name == "n" or settings[name].nunique(dropna=False) > 1]
        return settings[varying].join(pd.DataFrame(self._means()))

    def plot(self, *, over: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the mean times with their 95% intervals, against the variable ``over``: by default n, if it varies.

        Settings that differ in anything else get curves of their own.
        """
        from qdtheory.plotting.drawing import draw_panel

        if not self:
            raise InputError("an empty sweep has nothing to draw")
        over = over or next(
            (name for name in ("n", *shared_variables(self)) if len(set(values_of(self, name))) > 1), "n"
        )
        x, rows, members = values_of(self, over), self._settings(), defaultdict(list)
        names = _telling_columns(rows, x, over)
        for result, row in zip(self, rows, strict=True):
            members[", ".join(f"{name} = {row[name]}" for name in names if row.get(name) is not None)].append(result)
        curves = [
            Curve.of(label or "mean", values_of(points, over), [point.log_interval() for point in points], "joined")
            for label, points in members.items()
        ]
        return draw_panel(Panel("", axis_label(over), "mean time", curves, log_x=min(x) > 0), ax)

    @printable
    def __repr__(self) -> str:
        return str(self.summary().to_string(index=False, max_rows=60, na_rep=""))

    def _repr_html_(self) -> str:
        return str(self.summary().to_html(index=False, max_rows=60, na_rep=""))


def _telling_columns(rows: list[dict[str, Any]], x: list[float], over: str) -> list[str]:
    """Choose the columns that tell the curves of a plot apart. One that only follows x, as m = 3n does, is left out."""

    def count_curves(*names: str) -> int:
        return len({str([row.get(name) for name in names]) for row in rows})

    def count_points(*names: str) -> int:
        return len({(at, str([row.get(name) for name in names])) for at, row in zip(x, rows, strict=True)})

    chosen: list[str] = []
    for name in sorted(dict.fromkeys(name for row in rows for name in row if name != over), key=count_curves):
        is_text = any(isinstance(row.get(name), str) for row in rows) and name not in ("engine", "instance")
        has_curves = is_text and count_curves(*chosen) < count_curves(*chosen, name) < len(rows)
        if has_curves or count_points(*chosen, name) > count_points(*chosen):
            chosen.append(name)
    return chosen
