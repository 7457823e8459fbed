"""The runs of one setting, as ``run`` returns them and as checks examine them."""

import html
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from qdtheory._support.files import csv_cell
from qdtheory._support.lazy import LazyModule
from qdtheory._support.text import LN10, from_log, printable, scientific
from qdtheory.engines.base import Engine
from qdtheory.engines.readings import as_double, no_population, place_of
from qdtheory.engines.runs import Elite, Record, Runs
from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Bound, parse_bound
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.statistic import ERT, MEAN, Mean, Statistic, contrast, log_quantile, proportion
from qdtheory.options import one_of
from qdtheory.problems.base import Problem
from qdtheory.problems.family import Baselines
from qdtheory.setting import Setting
from qdtheory.sweeps import runs_csv
from qdtheory.sweeps.history import history_of
from qdtheory.sweeps.iohprofiler import export_traces
from qdtheory.sweeps.own_code import replay
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.plans.proof_bounds import log_proof_bound
from qdtheory.tables.names import TIME

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
else:
    pd = LazyModule("pandas")

_AXIS_LABELS = {
    "coverage": "share of cells covered",
    "qd_score": "QD-score",
    "cells": "cells covered",
    "best": "best fitness",
    "final": "best fitness in the population",
}


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The runs of one setting."""

    plan: Plan
    data: Runs
    statistic: Statistic = MEAN
    """What ``estimate`` and the intervals are about. A check may choose a quantile in place of the mean."""

    outcome: str = TIME
    """The column that stands for the time. A check may choose the steps or a value in place of the evaluations."""
    timed: "Result | None" = None
    """Under another outcome, the same runs with their evaluations."""

    @property
    def setting(self) -> Setting:
        """With the defaults filled in, and the user's own objects shown by name. ``run`` takes it for a rerun."""
        return self.plan.setting

    @property
    def seed(self) -> int:
        """The root of all random numbers, which gives the same runs again."""
        return self.plan.seed

    @property
    def engine(self) -> str:
        """The name of the engine that made the runs, or "simulator"."""
        return "simulator" if not self.plan.has_strings else self.setting.engine

    @cached_property
    def variables(self) -> dict[str, float]:
        """The values of the variables that a bound may use."""
        return self.plan.variables

    @property
    def label(self) -> str:
        """The setting in a few words."""
        shown = self.plan.description.items()
        return ", ".join(f"{name} {value}" for name, value in shown if name not in ("budget", "runs_per_instance"))

    @property
    def result(self) -> "Result":
        """The same runs as ``run`` returns them, with the mean as their statistic."""
        return self.timed or replace(self, statistic=MEAN)

    @property
    def runs(self) -> int:
        """How many runs there are."""
        return len(self.data)

    @property
    def censored(self) -> int:
        """How many runs the budget stopped."""
        return int(self.data.censored.sum())

    @property
    def evaluations(self) -> NDArray[np.float64]:
        """Each run's time. It is the budget if the run is censored, and infinite past 10^308."""
        return self.data.evaluations.copy()

    @property
    def records(self) -> list[Record]:
        """The course of each run. Needs ``record=True``."""
        if not self.setting.record:
            raise InputError("the course of a run is kept only with record=True")
        return list(self.data.records)

    @property
    def best(self) -> int | float | Decimal | None:
        """The best feasible fitness of any run; for mst, the least weight of a spanning subgraph."""
        return (min if self.plan.family.minimises else max)(set(self.data.best) - {None}, default=None)

    @property
    def steps(self) -> NDArray[np.float64]:
        """Each run's calls of the algorithm's step, the last one included. For a censored run it is a lower limit."""
        return self.values("steps")

    def values(self, name: str) -> NDArray[np.float64]:
        """Each run's ``best`` or ``final`` fitness, or the last value of a measure. It is NaN where a run has none."""
        known = {"best": self.data.best, **runs_csv.readings_of(self.plan.description, self.result.data)}
        if name == "final" and name not in known and self.plan.has_strings and not self.plan.family.has_front:
            raise no_population(self.setting, "the final fitness")
        return np.array(list(map(as_double, known[one_of("column", name, known)])))

    def with_outcome(self, name: str) -> "Result":
        """The same runs with another column in place of their times, as checks need it. Only steps can be censored."""
        if name == TIME:
            return self
        values = self.values(name)
        if not (values >= 0).all() or not values.any():
            raise InputError(
                f"a check works with logarithms, so {name} has to be a number of at least 0 in every run, and above 0 "
                f"in some. That fails for {self.label}"
            )
        with np.errstate(divide="ignore"):
            data = replace(self.data, evaluations=values, log_time=np.log(values))
        censored = data.censored & (name == "steps" and self.setting.goal != "none")
        return replace(self, data=replace(data, censored=censored), outcome=name, timed=self.result)

    def mean_values(self, *, with_steps: bool = False) -> dict[str, tuple[float, float]]:
        """The mean and its standard error for each measure, and for the fitness if runs went on until their budget.

        The error counts random instances, and is NaN if there is only one. The steps of finished runs are given
        on request, and wherever they differ from the evaluations by more than the first.
        """
        names = list(self.setting.measure_functions)
        if self.plan.has_strings and self.setting.goal == "none" and not self.plan.family.has_front:
            names += ["best", "final"] if self.setting.algorithm_class.has_population() else ["best"]
        are_own = "steps" in self.data.names and (self.data.readings["steps"] != self.data.evaluations - 1).any()
        if (with_steps or are_own) and self.plan.has_strings and not self.censored:
            names.insert(0, "steps")
        instances, found = self.data.index // (self.setting.runs_per_instance or 1), {}
        for name in names:
            with suppress(InputError), np.errstate(all="ignore"):  # a fitness may be beyond a double's range
                values = self.values(name)
                units = np.bincount(instances, values) / np.bincount(instances)
                error = units.std(ddof=1) / math.sqrt(len(units)) if len(units) > 1 else math.nan
                found[name] = float(values.mean()), float(error)
        return found

    @cached_property
    def sample(self) -> Sample:
        """The times in the form that statistics are computed from."""
        return Sample(
            {},
            self.data.log_time,
            self.data.censored,
            instances=self.plan.instances(self.data.index),
            is_expectation=np.full(len(self.data), self.plan.adds_expected_waits),
            has_dead_end=np.full(len(self.data), self.plan.has_dead_end and self.outcome in (TIME, "steps")),
        )

    @cached_property
    def estimate(self) -> Mean:
        """The statistic of the times, with its error."""
        return self.statistic.of(self.sample)

    @cached_property
    def _mean(self) -> Mean:
        return MEAN.of(self.sample)

    @property
    def log10_mean(self) -> float | None:
        """The mean time's logarithm. None if any run is censored, or can get into a dead end."""
        return None if self._mean.is_lower_limit else self._mean.log_mean / LN10

    @property
    def mean(self) -> float | None:
        """The mean time. None if any run is censored or can get into a dead end, and past a double's range."""
        if self._mean.is_lower_limit:
            return None
        return float(self.evaluations.mean()) if self.evaluations.max() < 1e290 else from_log(self._mean.log_mean)

    @property
    def stderr(self) -> float | None:
        """The mean's standard error. On a random family it counts instances, so it is None if all runs share one."""
        return None if self.mean is None or self._mean.units == 1 else self.mean * self._mean.relative_stderr

    @cached_property
    def log_proof_bound(self) -> float | None:
        """ln of the bound that the paper proves. That is on the mean, so it is None for another statistic."""
        return log_proof_bound(self.plan) if self.statistic == MEAN and self.outcome == TIME else None

    def log_interval(self, level: float = 0.95, extra_error: float = 0.0) -> Estimate:
        """An interval for ln of the mean. It is open above if any run was stopped, and it counts random instances."""
        return contrast([1], [self.estimate], level, extra_error)

    def log_ratio_to(self, other: "Result") -> Estimate:
        """An interval for ln of the ratio of two means. Runs on the same random instances are paired."""
        return contrast([1, -1], [self.estimate, other.estimate])

    def chance(
        self, surely: NDArray[np.bool_], perhaps: NDArray[np.bool_] | None = None, level: float = 0.95
    ) -> Estimate:
        """The chance of an event, from the runs in which it surely happened and those in which it may have.

        A run that was stopped too early to tell belongs to the second only. The interval counts random
        instances and not runs, which errs on the wide side.
        """
        least, most = float(surely.mean()), float((surely if perhaps is None else surely | perhaps).mean())
        stopped = 0 if self.setting.goal == "none" else self.estimate.censored
        return replace(proportion(least, most, self.estimate.units, level), stopped=stopped)

    def by_instance(self) -> Iterator[tuple[Problem, Runs]]:
        """Each instance, built again, with the runs on it."""
        share = self.setting.runs_per_instance or len(self.data)
        for first in range(0, len(self.data), share):
            yield self.plan.process(first).problem, self.data.take(slice(first, first + share))

    def final_map(self, run: int = 0) -> dict[int | tuple[int, ...], Elite]:
        """The cells that a run held at its end. The run is simulated again from its seed."""
        engine = self._replay_holdings(run, "the final map")
        problem = engine.process.problem
        if problem.objectives > 1 and not problem.front:
            raise InputError("the front is unknown, so there is no map: population() gives the solutions")
        return {problem.cell_label(cell): elite for cell, elite in engine.final_map().items()}

    def population(self, run: int = 0) -> list[Elite]:
        """The solutions that a run held at its end, each with its true fitness. The run is simulated again.

        With several objectives the fitness is a tuple. It is None for a solution that the problem discards.
        """
        engine = self._replay_holdings(run, "the final population")
        problem: Any = engine.process.problem
        as_fitness = problem.point_as_values if problem.objectives > 1 else problem.value
        members = ((place_of(engine.process, x)[1], x) for x in engine.population())
        return [Elite(None if score is None else as_fitness(score), x) for score, x in members]  # type: ignore[arg-type]

    def _replay_holdings(self, run: int, wanted: str) -> Engine:
        engine = replay(self.plan, self.result.data, run)
        if not engine.process.algorithm.has_population():
            raise no_population(self.setting, wanted)
        return engine

    def history(self, run: int = 0, *, offset: float = 0.0) -> "pd.DataFrame":
        """The course of a run: its best fitness, the cells that it holds, their share, the QD-score and the measures.

        The QD-score adds up by how much the best solution of each cell is better than ``offset``. The paper's
        algorithms get a row for each gain in a cell. Others, and runs with measures, get one whenever the number of
        steps has grown by 1%. If an algorithm does not say what it holds, the columns about cells count all that it
        ever evaluated, and are named so. The run is simulated again from its seed.
        """
        return pd.DataFrame(history_of(replay(self.plan, self.result.data, run), run, offset))

    @property
    def _columns(self) -> dict[str, Any]:
        return {**self.plan.columns, "seed": self.seed}

    @cached_property
    def _baselines(self) -> Baselines:
        """What other methods find on the instance. There are none for runs on several different instances."""
        return (
            Baselines()
            if self._is_on_several and not self.plan.family.has_one_optimum
            else self.plan.family.baselines(self.plan)
        )

    @property
    def _is_on_several(self) -> bool:
        """Whether the runs were made on several random instances."""
        return self._mean.instances is not None and self._mean.units > 1

    def to_frame(self) -> "pd.DataFrame":
        """One row for each run."""
        return runs_csv.to_frame([(self.plan.columns_with_instance | self._columns, self.data)])

    def to_dict(self) -> dict[str, Any]:
        """What is printed, as plain values."""
        log_bound = self.log_proof_bound
        return {
            **{
                name: getattr(self, name)
                for name in ("mean", "stderr", "log10_mean", "runs", "censored", "engine", "best")
            },
            "proof_bound": None if log_bound is None else from_log(log_bound),
            "log10_proof_bound": None if log_bound is None else log_bound / LN10,
            **self._baselines._asdict(),
            "values": {name: {"mean": mean, "stderr": error} for name, (mean, error) in self.mean_values().items()},
            "notes": self.plan.notes,
            "setting": self._columns,
        }

    def to_iohprofiler(self, folder: str | Path) -> None:
        """Write the runs in IOHprofiler's format. Needs ``record=True``."""
        export_traces(folder, [(self.plan, self.data)])

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the share of runs finished, against time. With the goal "none", draw their best fitness."""
        from qdtheory.plotting.runs import plot_best, plot_finished

        if lack := self.sample.lack_of_runs:
            raise InputError(f"this plot needs the times of single runs, and {lack}")
        if self.setting.goal == "none":
            return plot_best([float(best) for best in self.data.best if best is not None], self.runs, ax)
        return plot_finished(self.data.log_time, self.data.censored, ax)

    def plot_map(self, run: int = 0, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the fitness in each cell at the end of a run."""
        from qdtheory.plotting.runs import plot_map

        fitness = {cell: float(elite.fitness) for cell, elite in self.final_map(run).items()}
        return plot_map(fitness, self.plan.family.shape, ax)

    def plot_history(
        self, measure: str = "coverage", run: int = 0, *, offset: float = 0.0, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw a column of ``history`` against time, such as coverage, qd_score, best or a measure of your own."""
        from qdtheory.plotting.runs import plot_course

        history = self.history(run, offset=offset)
        one_of("measure", measure, history.columns[1:])
        label = _AXIS_LABELS.get(measure, measure.replace("_", " "))
        times = np.append(history["evaluations"], self.evaluations[run])  # the last value holds to the end
        return plot_course(times, np.append(history[measure], history[measure].iloc[-1]), label, ax)

    def _describe_mean(self) -> str:
        mean, value = self._mean, scientific(self._mean.log_mean)
        stopped = f"{self.censored:,} of {self.runs:,} runs"
        if self.plan.has_dead_end:
            return f"infinite, as {self.plan.dead_end} ({stopped} hit the budget)"
        if self.censored:
            return f"more than {value} ({stopped} {'were stopped' if self.engine == 'simulator' else 'hit the budget'})"
        if mean.units > 1:
            counted = f" over {mean.units:,} random instances" if self._is_on_several else ""
            return f"{value} ± {mean.relative_stderr:.2%} (standard error{counted})"
        if mean.on_its_instances and self.runs > 1:
            error = mean.on_its_instances.relative_stderr
            return f"{value} ± {error:.2%} (standard error on one instance; the family's mean is unknown)"
        return value

    def _lines(self) -> Iterator[tuple[str, str]]:
        """The name and the text of each line that is printed."""
        mean, baseline = self._mean, self._baselines
        yield "setting", ", ".join(f"{name} = {value}" for name, value in self._columns.items())
        yield "runs", f"{self.runs:,}"
        yield "mean evaluations", self._describe_mean()
        interval = contrast([1], [mean])
        if mean.unseen and math.isfinite(interval.high):  # twice the standard error would be too little
            yield (
                "95% interval",
                f"{scientific(interval.low)} to {scientific(interval.high)} (a few runs are very slow)",
            )
        if mean.is_lower_limit and self.setting.goal != "none" and self.censored < self.runs:
            (median, is_limit), ert = log_quantile(self.sample, 0.5), ERT.of(self.sample)
            error = f" ± {ert.relative_stderr:.2%}" if ert.units > 1 else ""
            yield "median", ("more than " if is_limit else "") + scientific(median)
            yield "ERT", f"{scientific(ert.log_mean)}{error} (the expected time if stopped runs are restarted)"
        if (log_bound := self.log_proof_bound) is not None:
            share = f" (the mean is {math.exp(mean.log_mean - log_bound):.3g} of it)"
            yield "proof's bound", scientific(log_bound) + ("" if mean.is_lower_limit else share)
        if self.engine != "simulator" and not self.plan.family.has_front:
            where = " (on any of the instances)" if self._is_on_several else ""
            yield "best", "nothing feasible" if self.best is None else csv_cell(self.best) + where
        for name, (value, spread) in self.mean_values().items():
            text = "unknown, as some runs have no such value" if math.isnan(value) else f"{value:.6g}"
            yield f"mean {name}", text + ("" if math.isnan(spread) else f" ± {spread:.2g} (standard error)")
        if baseline.optimum is not None:
            yield "optimum", f"{csv_cell(baseline.optimum)} (proven)"
        if baseline.optimum_bound is not None:
            yield "optimum", f"at most {baseline.optimum_bound} (the solver proved no optimum in time)"
        if baseline.greedy is not None:
            yield "greedy", csv_cell(baseline.greedy)
        for note in self.plan.notes:
            yield "note", note

    @printable
    def __repr__(self) -> str:
        return "\n".join(f"{name:<16} {text}" for name, text in self._lines())

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{html.escape(name)}</th><td>{html.escape(text)}</td></tr>" for name, text in self._lines())
        return f"<table>{''.join(rows)}</table>"


# What checks and ``settle`` need to know of the results of several settings, which are the points of a curve.


def shared_variables(points: Sequence[Result]) -> list[str]:
    """The variables that all the points have."""
    return [name for name in points[0].variables if all(name in point.variables for point in points)]


def sample_of(points: Sequence[Result]) -> Sample:
    """The runs of all the points as one sample, to which a law can be fitted."""
    samples, counts = [point.sample for point in points], [len(point.data) for point in points]
    # Without random instances a run is its own unit. Settings that differ only in their budget share their runs.
    instances = [
        (1 + point.plan.key % 2**62 + point.data.index).astype(np.uint64) if s.instances is None else s.instances
        for point, s in zip(points, samples, strict=True)
    ]
    return Sample(
        {name: np.repeat(values_of(points, name), counts) for name in shared_variables(points)},
        # The luck of a single instance, drawn or supplied, would be in all runs of its setting.
        independent=all(point.estimate.units > 1 and not point.plan.family.supplied for point in points),
        instances=np.concatenate(instances),
        **{
            column: np.concatenate([getattr(sample, column) for sample in samples])
            for column in ("log_time", "censored", "is_expectation", "has_dead_end")
        },
    )


def bound_for(text: str, plan: Plan) -> Bound:
    """Parse a bound for this plan. A user's variable, such as ``size``, is one name and not a product of letters."""
    has_long_name = any(name in text for name in plan.variables if len(name) > 1)
    is_own = plan.parameters or plan.instance_variables
    return parse_bound(text, [*plan.variables, "e"] if is_own or has_long_name else ())


def values_of(points: Sequence[Result], name: str) -> list[float]:
    """The value of a variable at each point."""
    try:
        return [point.variables[name] for point in points]
    except KeyError:
        raise InputError(f"the settings have no variable {name}; they have {', '.join(points[0].variables)}") from None


def span(points: Sequence[Result], *names: str) -> str:
    """Describe the range of these variables, as in "n = 16…256"."""
    ends = {name: sorted({min(values), max(values)}) for name in names for values in [values_of(points, name)]}
    return "; ".join(f"{name} = {'…'.join(f'{end:,.7g}' for end in pair)}" for name, pair in ends.items())
