"""Turns recorded runs into the best-so-far curves that IOHprofiler expects."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qdtheory.algorithms.fields import options_of
from qdtheory.engines.runs import Record, Runs
from qdtheory.errors import InputError
from qdtheory.problems.base import Problem
from qdtheory.sweeps.interim import value_while_infeasible
from qdtheory.sweeps.outputs.iohprofiler import TracedRun, write_iohprofiler
from qdtheory.sweeps.plans.plan import Plan

_USUAL_ALGORITHM = {"k": 1, "c": 1.0, "start": "random", "mutation": "standard", "beta": None, "strict": False}
_USUAL_PROBLEM = {"goal": "optimum"} | dict.fromkeys(("r", "gap", "graph", "weights", "masked"))


def export_traces(folder: str | Path, results: list[tuple[Plan, Runs]]) -> None:
    """Write the runs of these plans into a new folder."""
    write_iohprofiler(folder, (run for result in results for run in _traced_runs(*result)))


def _traced_runs(plan: Plan, runs: Runs) -> Iterator[TracedRun]:
    """Each run's curve: its fitness for the goals optimum, approx and none, and otherwise the cells that are done."""
    setting = plan.setting
    if not setting.record:
        raise InputError("IOHprofiler's format needs the course of each run: simulate with record=True")
    by_fitness, problem = setting.goal in ("optimum", "approx", "none"), plan.process().problem
    further = {name: _USUAL_ALGORITHM.get(name) for name in options_of(setting.algorithm_class)}
    names = (
        _name_with_options(plan, "algorithm", _USUAL_ALGORITHM | further),
        _name_with_options(plan, "problem", _USUAL_PROBLEM),
    )
    for run, time, record in zip(runs.index.tolist(), runs.evaluations, runs.records, strict=True):
        if time >= 2**53:
            raise InputError(f"a run took {time:.3g} evaluations, more than IOHprofiler's format holds exactly")
        trace = _fitness_trace(record, problem) if by_fitness else _cells_trace(record)
        instance = 1 + (run // setting.runs_per_instance if setting.runs_per_instance else 0)
        yield TracedRun(*names, plan.bits, not (by_fitness and problem.minimises), int(time), trace, instance)


def _name_with_options(plan: Plan, column: str, usual: dict[str, Any]) -> str:
    """The name in this column, followed by those of the options that do not have their usual values."""
    values = usual | plan.description
    return " ".join([values[column], *(f"{name}={values[name]}" for name in usual if values[name] != usual[name])])


def _cells_trace(record: Record) -> list[tuple[int, float]]:
    times = sorted(int(time) for time in record.reached_at if time is not None)
    return list(({1: 0.0} | {time: float(done) for done, time in enumerate(times, 1)}).items())


def _fitness_trace(record: Record, problem: Problem) -> list[tuple[int, float]]:
    try:
        trace = {int(time): float(value) for time, value in record.improvements}
        start = {} if 1 in trace else {1: value_while_infeasible(problem, list(trace.values()))}
    except OverflowError:
        raise InputError("a fitness is beyond 10^308, more than IOHprofiler's format holds") from None
    return list((start | trace).items())
