"""Writes runs so that iohinspector reads back each of them with the same hitting times."""

import json
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from qdtheory.errors import InputError

# iohinspector reads evaluations as doubles, and dimensions, instances and function ids as 16-bit integers.
MAX_EVALUATIONS = 2**53
MAX_LABEL = 2**16 - 1


@dataclass(frozen=True)
class TracedRun:
    """``trace`` holds (evaluation, best so far) from evaluation 1 on; ``evaluations`` is the whole length."""

    algorithm: str
    function: str
    dimension: int
    maximise: bool
    evaluations: int
    trace: Sequence[tuple[int, float]]
    instance: int = 1


_Batch = dict[int, list[TracedRun]]
"""The runs under one JSON index, by dimension."""


def check_export_folder(folder: str | os.PathLike[str]) -> None:
    """Refuse a folder that holds anything. Call this before computing runs that are to be exported."""
    path = Path(folder)
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder; export to a new one")


def write_iohprofiler(folder: str | os.PathLike[str], runs: Iterable[TracedRun]) -> None:
    """Write the runs into a new or empty folder. Nothing is written if one of them is refused."""
    experiments = _batches(runs)
    algorithms = _numbered(algorithm for algorithm, _, _ in experiments)
    functions = _numbered(function for _, function, _ in experiments)
    if not 1 <= len(functions) <= MAX_LABEL:
        raise InputError(f"an export needs runs on 1 to {MAX_LABEL:,} functions, not {len(functions):,}")
    parts: dict[tuple[str, str], int] = {}
    try:
        check_export_folder(folder)
        for (algorithm, function, _), batches in experiments.items():
            for batch in batches:
                part = parts[algorithm, function] = parts.get((algorithm, function), 0) + 1
                _write_batch(Path(folder, f"algorithm_{algorithms[algorithm]}-{part}"), functions[function], batch)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names), 1)}


def _batches(runs: Iterable[TracedRun]) -> dict[tuple[str, str, bool], list[_Batch]]:
    experiments: dict[tuple[str, str, bool], list[_Batch]] = {}
    for number, run in enumerate(runs, 1):
        if fault := _fault(run):
            raise InputError(f"run {number} cannot be written in IOHprofiler's format: {fault}")
        batches = experiments.setdefault((run.algorithm, run.function, bool(run.maximise)), [{}])
        before = batches[-1].get(run.dimension)
        # iohinspector drops a row that repeats the value above it, even the first row of a new run.
        if before and float(before[-1].trace[-1][1]) == float(run.trace[0][1]):
            batches.append({})
        batches[-1].setdefault(int(run.dimension), []).append(run)
    return experiments


def _fault(run: TracedRun) -> str | None:
    limits = {"evaluations": MAX_EVALUATIONS, "dimension": MAX_LABEL, "instance": MAX_LABEL}
    for name, limit in limits.items():
        value, least = getattr(run, name), 0 if name == "instance" else 1
        if not (least <= value <= limit and value == int(value)):
            return f"iohinspector reads {name} only as a whole number from {least} to {limit:,}"
    times = [time for time, _ in run.trace]
    if not times or times[0] != 1:
        return "its trace must start at evaluation 1"
    if any(a >= b or b % 1 for a, b in pairwise(times)) or times[-1] > run.evaluations:
        return "the evaluations of its trace must be whole, increase, and end within the run"
    if not all(abs(y) < 1e308 and math.isfinite(y) for _, y in run.trace):
        return "its values must be finite doubles"
    for (_, a), (_, b) in pairwise(run.trace):
        if b < a if run.maximise else b > a:
            return "its trace must hold the best value so far, but it gets worse"
        if a != b and float(a) == float(b):
            return "two of its values are the same double, so an improvement would be lost"
    return None


def _write_batch(folder: Path, function_id: int, batch: _Batch) -> None:
    (folder / f"data_f{function_id}").mkdir(parents=True, exist_ok=True)
    scenarios = []
    for dimension, runs in batch.items():
        path = f"data_f{function_id}/IOHprofiler_f{function_id}_DIM{dimension}.dat"
        (folder / path).write_text("".join(map(_rows, runs)), encoding="ascii", newline="\n")
        scenarios.append({"dimension": dimension, "path": path, "runs": [_entry(run) for run in runs]})
    first = next(iter(batch.values()))[0]
    index = {
        "version": "0.3.5",  # the release of ioh whose layout this is
        "suite": "qdtheory",
        "function_id": function_id,
        "function_name": first.function,
        "maximization": bool(first.maximise),
        "algorithm": {"name": first.algorithm, "info": "qdtheory"},
        "attributes": ["evaluations", "raw_y"],
        "scenarios": scenarios,
    }
    (folder / f"IOHprofiler_f{function_id}.json").write_text(json.dumps(index, indent=1), encoding="ascii")


def _rows(run: TracedRun) -> str:
    rows = {int(time): float(y) for time, y in run.trace}
    rows.setdefault(int(run.evaluations), float(run.trace[-1][1]))
    return "evaluations raw_y\n" + "".join(f"{time} {y!r}\n" for time, y in rows.items())


def _entry(run: TracedRun) -> dict[str, Any]:
    time, y = next(point for point in run.trace if point[1] == run.trace[-1][1])
    best = {"evals": int(time), "y": float(y), "x": []}
    return {"instance": int(run.instance), "evals": int(run.evaluations), "best": best}
