"""What ``run`` returns."""

import html
import math
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from qdtheory.engines.plan import Plan
from qdtheory.errors import InputError
from qdtheory.formats import runs_csv
from qdtheory.log_numbers import LN10, from_log, scientific
from qdtheory.runs import Elite, Record, Runs
from qdtheory.setting import Setting
from qdtheory.yardsticks import Yardsticks, log_proof_bound, yardsticks

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Result:
    """The runs of one setting."""

    def __init__(self, plan: Plan, runs: Runs) -> None:
        self._plan, self._runs = plan, runs

    @property
    def setting(self) -> Setting:
        """With the defaults filled in, and functions replaced by their names."""
        return self._plan.setting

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
    def _yardsticks(self) -> Yardsticks:
        return yardsticks(self._plan)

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
            **self._yardsticks._asdict(),
            "notes": list(self._plan.family.notes),
            "setting": self._group()[0],
        }

    def to_iohprofiler(self, folder: str | Path) -> None:
        """Needs ``record=True``."""
        from qdtheory.traces import export_traces

        export_traces(folder, [(self._plan, self._runs)])

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """The share of runs finished, against time."""
        from qdtheory.report.run_plots import plot_finished

        return plot_finished(self._runs, ax)

    def plot_map(self, run: int = 0, *, ax: "Axes | None" = None) -> "Axes":
        """The fitness in each cell at the end of a run."""
        from qdtheory.report.run_plots import plot_map

        return plot_map(self.final_map(run), self.setting.cells, ax)

    def _time_text(self) -> str:
        log_mean, relative_error = self._moments
        if self.censored:
            return f"more than {scientific(log_mean)} ({self.censored:,} of {self.runs:,} runs hit the budget)"
        return scientific(log_mean) + (f" ± {relative_error:.2%} (standard error)" if self.runs > 1 else "")

    def _lines(self) -> list[tuple[str, str]]:
        shared, sticks = self._group()[0], self._yardsticks
        lines = [
            ("setting", ", ".join(f"{name} = {value}" for name, value in shared.items())),
            ("runs", f"{self.runs:,}"),
            ("mean evaluations", self._time_text()),
        ]
        if (log_bound := log_proof_bound(self._plan)) is not None:
            share = f" (the mean is {math.exp(self._moments[0] - log_bound):.3g} of it)"
            lines.append(("proof's bound", scientific(log_bound) + ("" if self.censored else share)))
        lines.append(("best", "nothing feasible" if self.best is None else runs_csv.as_text(self.best)))
        if sticks.optimum is not None:
            lines.append(("optimum", f"{runs_csv.as_text(sticks.optimum)} (proven)"))
        if sticks.optimum_bound is not None:
            lines.append(("optimum", f"at most {sticks.optimum_bound} (the solver proved no optimum in time)"))
        if sticks.greedy is not None:
            lines.append(("greedy", runs_csv.as_text(sticks.greedy)))
        return lines + [("note", note) for note in self._plan.family.notes]

    def __repr__(self) -> str:
        return "\n".join(f"{name:<17}{text}" for name, text in self._lines())

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{html.escape(name)}</th><td>{html.escape(text)}</td></tr>" for name, text in self._lines())
        return f"<table>{''.join(rows)}</table>"
