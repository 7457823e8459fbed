"""What ``run``, ``sweep``, ``exact`` and ``forecast`` return."""

import html
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from qdtheory._support.files import csv_cell
from qdtheory._support.log_numbers import LN10, from_log, scientific
from qdtheory.engines.plan import Plan
from qdtheory.engines.runs import Elite, Record, Runs
from qdtheory.errors import InputError
from qdtheory.setting import Setting
from qdtheory.sweeps import runs_csv
from qdtheory.sweeps.traces import export_traces
from qdtheory.theory.baselines import Baselines, baselines, log_proof_bound

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MEASURES = ("runs", "censored", "mean", "stderr", "log10_mean")


class Result:
    """The runs of one setting."""

    def __init__(self, plan: Plan, runs: Runs) -> None:
        self._plan, self._runs = plan, runs

    @property
    def setting(self) -> Setting:
        """With the defaults filled in, and the user's own objects shown by name. ``run`` takes it for a rerun."""
        return self._plan.setting

    @property
    def seed(self) -> int:
        return self._plan.seed

    @property
    def engine(self) -> str:
        return self.setting.engine

    @property
    def runs(self) -> int:
        return len(self._runs)

    @property
    def censored(self) -> int:
        """How many runs the budget stopped."""
        return int(self._runs.censored.sum())

    @property
    def evaluations(self) -> NDArray[np.float64]:
        """Each run's time: the budget if it is censored, infinite past 10^308."""
        return self._runs.evaluations.copy()

    @property
    def records(self) -> list[Record]:
        if not self.setting.record:
            raise InputError("the course of a run is kept only with record=True")
        return list(self._runs.records)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        """ln of the mean, with censored runs at their budget, and the relative standard error."""
        top = float(self._runs.log_time.max())
        scaled = np.exp(self._runs.log_time - top)
        spread = float(scaled.std(ddof=1)) if self.runs > 1 else math.nan
        return top + math.log(scaled.mean()), spread / float(scaled.mean()) / math.sqrt(self.runs)

    @property
    def log10_mean(self) -> float | None:
        """None if any run is censored."""
        return None if self.censored else self._moments[0] / LN10

    @property
    def mean(self) -> float | None:
        """None if any run is censored, or past a double's range."""
        if self.censored:
            return None
        small = self._runs.evaluations.max() < 1e290
        return float(self._runs.evaluations.mean()) if small else from_log(self._moments[0])

    @property
    def stderr(self) -> float | None:
        return None if self.mean is None or self.runs == 1 else self.mean * self._moments[1]

    @cached_property
    def _baselines(self) -> Baselines:
        return baselines(self._plan)

    @property
    def best(self) -> int | float | Decimal | None:
        """The best feasible fitness of any run; for mst, the least weight of a spanning subgraph."""
        found = set(self._runs.best) - {None}
        instance = self._plan.family.instance
        minimises = instance.minimises if instance else self._plan.family.kind == "mst"
        return (min if minimises else max)(found, default=None)

    def final_map(self, run: int = 0) -> dict[int | tuple[int, ...], Elite]:
        """The cells that a run held at its end. The run is simulated again from its seed."""
        if not 0 <= run < self.runs:
            raise InputError(f"run must be one of 0..{self.runs - 1}, not {run}")
        engine = self._plan.engine(run)
        engine.run(run, 1)
        return {engine.process.problem.cell_label(cell): elite for cell, elite in engine.final_map().items()}

    def _group(self) -> runs_csv.Group:
        return {**self._plan.description, "seed": self._plan.seed}, self._runs

    def to_frame(self) -> "pd.DataFrame":
        return runs_csv.to_frame([self._group()])

    def to_dict(self) -> dict[str, Any]:
        log_bound = log_proof_bound(self._plan)
        return {
            "mean": self.mean,
            "stderr": self.stderr,
            "log10_mean": self.log10_mean,
            "runs": self.runs,
            "censored": self.censored,
            "engine": self.engine,
            "best": self.best,
            "proof_bound": None if log_bound is None else from_log(log_bound),
            "log10_proof_bound": None if log_bound is None else log_bound / LN10,
            **self._baselines._asdict(),
            "notes": self._plan.notes,
            "setting": self._group()[0],
        }

    def to_iohprofiler(self, folder: str | Path) -> None:
        """Needs ``record=True``."""
        export_traces(folder, [(self._plan, self._runs)])

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """The share of runs finished, against time."""
        from qdtheory.plotting.runs import plot_finished

        return plot_finished(self._runs.log_time, self._runs.censored, ax)

    def plot_map(self, run: int = 0, *, ax: "Axes | None" = None) -> "Axes":
        """The fitness in each cell at the end of a run."""
        from qdtheory.plotting.runs import plot_map

        return plot_map({cell: float(e.fitness) for cell, e in self.final_map(run).items()}, self.setting.cells, ax)

    def _time_text(self) -> str:
        log_mean, relative_error = self._moments
        if self.censored:
            return f"more than {scientific(log_mean)} ({self.censored:,} of {self.runs:,} runs hit the budget)"
        return scientific(log_mean) + (f" ± {relative_error:.2%} (standard error)" if self.runs > 1 else "")

    def _lines(self) -> list[tuple[str, str]]:
        shared, baseline = self._group()[0], self._baselines
        lines = [
            ("setting", ", ".join(f"{name} = {value}" for name, value in shared.items())),
            ("runs", f"{self.runs:,}"),
            ("mean evaluations", self._time_text()),
        ]
        if (log_bound := log_proof_bound(self._plan)) is not None:
            share = f" (the mean is {math.exp(self._moments[0] - log_bound):.3g} of it)"
            lines.append(("proof's bound", scientific(log_bound) + ("" if self.censored else share)))
        lines.append(("best", "nothing feasible" if self.best is None else csv_cell(self.best)))
        if baseline.optimum is not None:
            lines.append(("optimum", f"{csv_cell(baseline.optimum)} (proven)"))
        if baseline.optimum_bound is not None:
            lines.append(("optimum", f"at most {baseline.optimum_bound} (the solver proved no optimum in time)"))
        if baseline.greedy is not None:
            lines.append(("greedy", csv_cell(baseline.greedy)))
        return lines + [("note", note) for note in self._plan.notes]

    def __repr__(self) -> str:
        return "\n".join(f"{name:<17}{text}" for name, text in self._lines())

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{html.escape(name)}</th><td>{html.escape(text)}</td></tr>" for name, text in self._lines())
        return f"<table>{''.join(rows)}</table>"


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

    def _groups(self) -> list[runs_csv.Group]:
        """Two graphs, tables or functions can look alike in every column; ``instance`` then tells them apart."""
        groups, seen = [result._group() for result in self], Counter[str]()
        numbers = []
        for shared, _ in groups:
            seen[repr(shared)] += 1
            numbers.append(seen[repr(shared)])
        if max(numbers, default=1) == 1:
            return groups
        return [({**shared, "instance": f"#{n}"}, runs) for (shared, runs), n in zip(groups, numbers, strict=True)]

    def to_frame(self) -> "pd.DataFrame":
        """One row a run, ready for ``fit``."""
        return runs_csv.to_frame(self._groups())

    def to_csv(self, path: str | Path) -> None:
        runs_csv.write_csv(Path(path), self._groups())

    def to_iohprofiler(self, folder: str | Path) -> None:
        """Needs ``record=True``."""
        export_traces(folder, [(result._plan, result._runs) for result in self])

    def to_dict(self) -> dict[str, Any]:
        settings = [{**result._group()[0], **{name: getattr(result, name) for name in _MEASURES}} for result in self]
        return {"runs": sum(result.runs for result in self), "settings": settings}

    def summary(self) -> "pd.DataFrame":
        """One row a setting, with the fields that vary."""
        import pandas as pd

        settings = pd.DataFrame([shared for shared, _ in self._groups()])
        varying = [name for name in settings if name == "n" or settings[name].nunique(dropna=False) > 1]
        return settings[varying].assign(**{name: [getattr(result, name) for result in self] for name in _MEASURES})

    def __repr__(self) -> str:
        return str(self.summary().to_string(index=False, max_rows=60, na_rep=""))

    def _repr_html_(self) -> str:
        return str(self.summary().to_html(index=False, max_rows=60, na_rep=""))


@dataclass(frozen=True)
class ExactResult:
    mean: float | None
    """None past a double's range."""
    log10_mean: float
    states: int

    def __str__(self) -> str:
        mean = scientific(self.log10_mean * LN10) if self.mean is None else f"{self.mean:.12g}"
        return f"{mean} evaluations expected (exact, from a chain of {self.states:,} states)"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Forecast:
    """What a sweep would do. The time is processor time, and a rough estimate."""

    settings: int
    runs: int
    new_runs: int
    seconds: float
    """Infinite past a double's range."""
    duration: str

    def __str__(self) -> str:
        return (
            f"{self.runs:,} runs in {self.settings:,} settings, {self.new_runs:,} of them still to compute: "
            f"an estimated {self.duration} on one core"
        )

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)
