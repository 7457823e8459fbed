"""What ``run`` returns."""

import html
import math
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from qdtheory._support.files import csv_cell
from qdtheory._support.lazy import LazyModule
from qdtheory._support.log_numbers import LN10, from_log, scientific
from qdtheory._support.terminal import printable
from qdtheory.engines.runs import Elite, Record, Runs
from qdtheory.errors import InputError
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.statistic import ERT, MEAN, Mean, contrast, log_quantile
from qdtheory.options import one_of
from qdtheory.problems.family import Baselines
from qdtheory.setting import Setting
from qdtheory.sweeps.outputs import runs_csv
from qdtheory.sweeps.outputs.history import history_of, replayed
from qdtheory.sweeps.outputs.traces import export_traces
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.plans.proof_bounds import log_proof_bound

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from qdtheory.plotting import runs as plots
else:
    plots = LazyModule("qdtheory.plotting.runs")

_COURSES = {
    "coverage": "share of cells covered",
    "qd_score": "QD-score",
    "cells": "cells covered",
    "best": "best fitness",
}


def sample_of_runs(plan: Plan, runs: Runs) -> Sample:
    return Sample(
        {},
        runs.log_time,
        runs.censored,
        instances=plan.instances(runs.index),
        is_expectation=np.full(len(runs), plan.adds_expected_waits),
        has_dead_end=np.full(len(runs), plan.has_dead_end),
    )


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
        return "simulator" if not self._plan.has_strings else self.setting.engine

    @property
    def runs(self) -> int:
        return len(self._runs)

    @property
    def censored(self) -> int:
        """How many runs the budget stopped."""
        return int(self._runs.censored.sum())

    @property
    def evaluations(self) -> NDArray[np.float64]:
        """Each run's time. It is the budget if the run is censored, and infinite past 10^308."""
        return self._runs.evaluations.copy()

    @property
    def records(self) -> list[Record]:
        if not self.setting.record:
            raise InputError("the course of a run is kept only with record=True")
        return list(self._runs.records)

    @cached_property
    def _sample(self) -> Sample:
        return sample_of_runs(self._plan, self._runs)

    @cached_property
    def _mean(self) -> Mean:
        return MEAN.of(self._sample)

    @property
    def log10_mean(self) -> float | None:
        """None if any run is censored, or can get into a dead end."""
        return None if self._mean.is_lower_limit else self._mean.log_mean / LN10

    @property
    def mean(self) -> float | None:
        """None if any run is censored or can get into a dead end, and past a double's range."""
        if self._mean.is_lower_limit:
            return None
        small = self._runs.evaluations.max() < 1e290
        return float(self._runs.evaluations.mean()) if small else from_log(self._mean.log_mean)

    @property
    def stderr(self) -> float | None:
        """Of the mean. On a random family it counts the instances, so it is None if all runs share one."""
        return None if self.mean is None or self._mean.units == 1 else self.mean * self._mean.relative_stderr

    @cached_property
    def _baselines(self) -> Baselines:
        is_one_instance = self._mean.instances is None or self._mean.units == 1
        return (
            self._plan.family.baselines(self._plan)
            if is_one_instance or self._plan.family.has_one_optimum
            else Baselines()
        )

    @property
    def best(self) -> int | float | Decimal | None:
        """The best feasible fitness of any run; for mst, the least weight of a spanning subgraph."""
        found = set(self._runs.best) - {None}
        return (min if self._plan.family.minimises else max)(found, default=None)

    def final_map(self, run: int = 0) -> dict[int | tuple[int, ...], Elite]:
        """The cells that a run held at its end. The run is simulated again from its seed."""
        engine = replayed(self._plan, self._runs, self._checked(run))
        return {engine.process.problem.cell_label(cell): elite for cell, elite in engine.final_map().items()}

    def history(self, run: int = 0, *, offset: float = 0.0) -> "pd.DataFrame":
        """A row for each gain in a cell, with the coverage, the QD-score and the best fitness after it.

        The QD-score adds up by how much the best string of each cell is better than ``offset``. The run is simulated
        again from its seed.
        """
        return history_of(replayed(self._plan, self._runs, self._checked(run)), run, offset)

    def _checked(self, run: int) -> int:
        if not 0 <= run < self.runs:
            raise InputError(f"run must be one of 0..{self.runs - 1}, not {run}")
        return run

    @property
    def _columns(self) -> dict[str, Any]:
        return {**self._plan.columns, "seed": self._plan.seed}

    def _group(self) -> runs_csv.Group:
        return {**self._plan.columns_with_instance, "seed": self._plan.seed}, self._runs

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
            "setting": self._columns,
        }

    def to_iohprofiler(self, folder: str | Path) -> None:
        """Needs ``record=True``."""
        export_traces(folder, [(self._plan, self._runs)])

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """The share of runs finished, against time. With the goal "none", the spread of their best fitness."""
        if lack := self._sample.lack_of_runs:
            raise InputError(f"this plot needs the times of single runs, and {lack}")
        if self.setting.goal == "none":
            return plots.plot_best([float(best) for best in self._runs.best if best is not None], self.runs, ax)
        return plots.plot_finished(self._runs.log_time, self._runs.censored, ax)

    def plot_map(self, run: int = 0, *, ax: "Axes | None" = None) -> "Axes":
        """The fitness in each cell at the end of a run."""
        fitness = {cell: float(elite.fitness) for cell, elite in self.final_map(run).items()}
        return plots.plot_map(fitness, self._plan.family.shape, ax)

    def plot_history(
        self, measure: str = "coverage", run: int = 0, *, offset: float = 0.0, ax: "Axes | None" = None
    ) -> "Axes":
        """A column of ``history`` against time: coverage, qd_score, cells or best."""
        label, history = _COURSES[one_of("measure", measure, _COURSES)], self.history(run, offset=offset)
        times = np.append(history["evaluations"], self._runs.evaluations[run])  # the last value holds to the end
        return plots.plot_course(times, np.append(history[measure], history[measure].iloc[-1]), label, ax)

    def _time_text(self) -> str:
        mean, value = self._mean, scientific(self._mean.log_mean)
        if self._plan.has_dead_end:
            return f"infinite, as {self._plan.dead_end} ({self.censored:,} of {self.runs:,} runs hit the budget)"
        if self.censored:
            cut = "were stopped" if self.engine == "simulator" else "hit the budget"
            return f"more than {value} ({self.censored:,} of {self.runs:,} runs {cut})"
        if mean.units > 1:
            counted = "" if mean.instances is None else f" over {mean.units:,} random instances"
            return f"{value} ± {mean.relative_stderr:.2%} (standard error{counted})"
        if mean.on_its_instances and self.runs > 1:
            error = mean.on_its_instances.relative_stderr
            return f"{value} ± {error:.2%} (standard error on one instance; the family's mean is unknown)"
        return value

    def _lines_on_slow_runs(self) -> list[tuple[str, str]]:
        """Where a few slow runs carry the mean, twice the standard error is too little."""
        interval = contrast([1], [self._mean])
        if not self._mean.unseen or not math.isfinite(interval.high):
            return []
        return [
            ("95% interval", f"{scientific(interval.low)} to {scientific(interval.high)} (a few runs are very slow)")
        ]

    def _lines_on_stopped_runs(self) -> list[tuple[str, str]]:
        """What the runs still say when their mean is only a lower limit."""
        if not self._mean.is_lower_limit or self.setting.goal == "none" or self.censored == self.runs:
            return []
        (median, is_limit), ert = log_quantile(self._sample, 0.5), ERT.of(self._sample)
        error = f" ± {ert.relative_stderr:.2%}" if ert.units > 1 else ""
        return [
            ("median", f"more than {scientific(median)}" if is_limit else scientific(median)),
            ("ERT", f"{scientific(ert.log_mean)}{error} (the expected time if stopped runs are restarted)"),
        ]

    def _lines(self) -> list[tuple[str, str]]:
        baseline = self._baselines
        lines = [
            ("setting", ", ".join(f"{name} = {value}" for name, value in self._columns.items())),
            ("runs", f"{self.runs:,}"),
            ("mean evaluations", self._time_text()),
            *self._lines_on_slow_runs(),
            *self._lines_on_stopped_runs(),
        ]
        if (log_bound := log_proof_bound(self._plan)) is not None:
            share = f" (the mean is {math.exp(self._mean.log_mean - log_bound):.3g} of it)"
            lines.append(("proof's bound", scientific(log_bound) + ("" if self._mean.is_lower_limit else share)))
        if self.engine != "simulator" and not self._plan.family.has_front:
            where = " (on any of the instances)" if self._mean.instances is not None and self._mean.units > 1 else ""
            lines.append(("best", "nothing feasible" if self.best is None else csv_cell(self.best) + where))
        if baseline.optimum is not None:
            lines.append(("optimum", f"{csv_cell(baseline.optimum)} (proven)"))
        if baseline.optimum_bound is not None:
            lines.append(("optimum", f"at most {baseline.optimum_bound} (the solver proved no optimum in time)"))
        if baseline.greedy is not None:
            lines.append(("greedy", csv_cell(baseline.greedy)))
        return lines + [("note", note) for note in self._plan.notes]

    @printable
    def __repr__(self) -> str:
        return "\n".join(f"{name:<17}{text}" for name, text in self._lines())

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{html.escape(name)}</th><td>{html.escape(text)}</td></tr>" for name, text in self._lines())
        return f"<table>{''.join(rows)}</table>"
