"""Recorded runs as the best-so-far curves that IOHprofiler expects."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qdtheory.algorithms.fields import options_of
from qdtheory.engines.runs import Record, Runs
from qdtheory.errors import InputError
from qdtheory.problems.base import Problem
from qdtheory.problems.mst.problem import SpanningForest
from qdtheory.sweeps.outputs.iohprofiler import TracedRun, write_iohprofiler
from qdtheory.sweeps.plans.plan import Plan


def export_traces(folder: str | Path, results: list[tuple[Plan, Runs]]) -> None:
    if not all(plan.setting.record for plan, _ in results):
        raise InputError("IOHprofiler's format needs the course of each run: simulate with record=True")
    write_iohprofiler(folder, [run for plan, runs in results for run in _traced(plan, runs)])


def _traced(plan: Plan, runs: Runs) -> Iterator[TracedRun]:
    """The value is the fitness for the goals optimum, approx and none, and otherwise the cells that are done."""
    setting = plan.setting
    by_fitness = setting.goal in ("optimum", "approx", "none")
    problem = plan.process().problem
    usual = {"k": 1, "c": 1.0, "start": "random", "mutation": "standard", "beta": None, "strict": False}
    further = {name: None for name in options_of(setting.algorithm_class) if name not in usual}
    algorithm = _named(plan, "algorithm", **usual | further)
    function = _named(plan, "problem", goal="optimum", **dict.fromkeys(("r", "gap", "graph", "weights", "masked")))
    for run, time, record in zip(runs.index.tolist(), runs.evaluations.tolist(), runs.records, strict=True):
        if time >= 2**53:
            raise InputError(f"a run took {time:.3g} evaluations, more than IOHprofiler's format holds exactly")
        trace = _fitness_trace(record, problem) if by_fitness else _cells_trace(record)
        instance = 1 + (run // setting.runs_per_instance if setting.runs_per_instance else 0)
        maximise = not (by_fitness and problem.minimises)
        yield TracedRun(algorithm, function, plan.bits, maximise, int(time), trace, instance)


def _named(plan: Plan, base: str, **defaults: Any) -> str:
    values = plan.description
    extras = (f"{name}={values[name]}" for name, default in defaults.items() if values.get(name, default) != default)
    return " ".join([values[base], *extras])


def _cells_trace(record: Record) -> list[tuple[int, float]]:
    times = sorted(int(time) for time in record.reached_at if time is not None)
    return list(({1: 0.0} | {time: float(done) for done, time in enumerate(times, 1)}).items())


def _fitness_trace(record: Record, problem: Problem) -> list[tuple[int, float]]:
    """Before the first feasible string, the value is that of the whole graph, or of the empty set."""
    try:
        trace = [(int(time), float(value)) for time, value in record.improvements]
        if trace and trace[0][0] == 1:
            return trace
        if isinstance(problem, SpanningForest):
            return [(1, float(problem.value(-sum(problem.graph.weights) - 1))), *trace]
    except OverflowError:
        raise InputError("a fitness is beyond 10^308, more than IOHprofiler's format holds") from None
    return [(1, (max if problem.minimises else min)([0.0, *(value for _, value in trace)])), *trace]
