"""Writes runs so that iohinspector reads back each of them with the same hitting times."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from qdtheory._support.files import check_export_folder
from qdtheory.algorithms.fields import options_of
from qdtheory.engines.runs import Record, Runs
from qdtheory.errors import InputError
from qdtheory.problems.base import Problem
from qdtheory.sweeps.plans.plan import Plan

# iohinspector reads evaluations as doubles, and dimensions, instances and function ids as 16-bit integers.
MAX_EVALUATIONS = 2**53
MAX_LABEL = 2**16 - 1


@dataclass(frozen=True)
class TracedRun:
    """A run as IOHprofiler sees it.

    ``trace`` holds (evaluation, best so far) from evaluation 1 on, and ``evaluations`` is the run's whole length.
    """

    algorithm: str
    function: str
    dimension: int
    maximise: bool
    evaluations: int
    trace: Sequence[tuple[int, float]]
    instance: int = 1


_Batch = dict[int, list[TracedRun]]
"""The runs under one JSON index, by dimension."""


def write_iohprofiler(folder: str | Path, runs: Iterable[TracedRun]) -> None:
    """Write the runs into a new or empty folder. Nothing is written if one of them is refused."""
    experiments: dict[tuple[str, str, bool], list[_Batch]] = {}
    algorithms, functions = dict[str, int](), dict[str, int]()
    for number, run in enumerate(runs, 1):
        if fault := _find_fault(run):
            raise InputError(f"run {number} cannot be written in IOHprofiler's format: {fault}")
        algorithms.setdefault(run.algorithm, len(algorithms) + 1)
        functions.setdefault(run.function, len(functions) + 1)
        batches = experiments.setdefault((run.algorithm, run.function, run.maximise), [{}])
        before = batches[-1].get(run.dimension)
        # iohinspector drops a row that repeats the value above it, even the first row of a new run.
        if before and float(before[-1].trace[-1][1]) == float(run.trace[0][1]):
            batches.append({})
        batches[-1].setdefault(run.dimension, []).append(run)
    if not 1 <= len(functions) <= MAX_LABEL:
        raise InputError(f"an export needs runs on 1 to {MAX_LABEL:,} functions, not {len(functions):,}")
    parts = Counter[tuple[str, str]]()
    try:
        check_export_folder(folder)
        for (algorithm, function, _), batches in experiments.items():
            for batch in batches:
                parts[algorithm, function] += 1
                name = f"algorithm_{algorithms[algorithm]}-{parts[algorithm, function]}"
                _write_batch(Path(folder, name), functions[function], batch)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None


def _find_fault(run: TracedRun) -> str | None:
    """Say why iohinspector would not read this run back as it is, if that is so."""
    for name, least, limit in (
        ("evaluations", 1, MAX_EVALUATIONS),
        ("dimension", 1, MAX_LABEL),
        ("instance", 0, MAX_LABEL),
    ):
        value = getattr(run, name)
        if not (least <= value <= limit and value == int(value)):
            return f"iohinspector reads {name} only as a whole number from {least} to {limit:,}"
    times = [time for time, _ in run.trace]
    if times[:1] != [1]:
        return "its trace must start at evaluation 1"
    if any(a >= b or b % 1 for a, b in pairwise(times)) or times[-1] > run.evaluations:
        return "the evaluations of its trace must be whole, increase, and end within the run"
    if not all(abs(y) < 1e308 for _, y in run.trace):
        return "its values must be finite doubles"
    for (_, a), (_, b) in pairwise(run.trace):
        if b < a if run.maximise else b > a:
            return "its trace must hold the best value so far, but it gets worse"
        if a != b and float(a) == float(b):
            return "two of its values are the same double, so an improvement would be lost"
    return None


def _write_batch(folder: Path, function_id: int, batch: _Batch) -> None:
    """Write a data file for each dimension, and the JSON index of them."""
    (folder / f"data_f{function_id}").mkdir(parents=True, exist_ok=True)
    scenarios = []
    for dimension, runs in batch.items():
        path, entries = f"data_f{function_id}/IOHprofiler_f{function_id}_DIM{dimension}.dat", []
        with (folder / path).open("w", encoding="ascii", newline="\n") as file:
            for run in runs:
                rows = {int(time): float(y) for time, y in run.trace}
                best = rows.setdefault(run.evaluations, rows[max(rows)])
                file.write("evaluations raw_y\n" + "".join(f"{time} {y!r}\n" for time, y in rows.items()))
                found = {"evals": min(time for time in rows if rows[time] == best), "y": best, "x": []}
                entries.append({"instance": run.instance, "evals": run.evaluations, "best": found})
        scenarios.append({"dimension": dimension, "path": path, "runs": entries})
    index = {
        "version": "0.3.5",  # the release of ioh whose layout this is
        "suite": "qdtheory",
        "function_id": function_id,
        "function_name": run.function,
        "maximization": run.maximise,
        "algorithm": {"name": run.algorithm, "info": "qdtheory"},
        "attributes": ["evaluations", "raw_y"],
        "scenarios": scenarios,
    }
    (folder / f"IOHprofiler_f{function_id}.json").write_text(json.dumps(index, indent=1), encoding="ascii")


# Turns recorded runs into the best-so-far curves that IOHprofiler expects.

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
        start = {} if 1 in trace else {1: problem.value_while_infeasible(list(trace.values()))}
    except OverflowError:
        raise InputError("a fitness is beyond 10^308, more than IOHprofiler's format holds") from None
    return list((start | trace).items())
