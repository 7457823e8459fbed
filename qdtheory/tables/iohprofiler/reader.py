"""Hitting times from the logs of IOHprofiler and COCO."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from qdtheory.errors import InputError, option
from qdtheory.tables.archives import files_in, is_archive, unpacked
from qdtheory.tables.iohprofiler.indexes import scenarios
from qdtheory.tables.iohprofiler.logs import Log, Scenario, read_logs
from qdtheory.tables.text import open_source
from qdtheory.tables.text import first_bytes

Target = Callable[[int], float]
"""The value to reach at each size."""
_COLUMNS = {"algorithm": str, "function": str, "n": "int64", "evaluations": "int64", "censored": bool}
_ROUNDING = 1e-10  # ioh writes ten decimals to .dat files, and all digits to the index
_SIGNATURES = {".json": rb'"function_name"(?s:.*)"scenarios"', ".info": rb"(?i)funcId\s*="}


class LoggedRun(NamedTuple):
    scenario: Scenario
    log: Log
    length: int


def read_hitting_times(path: Path, target: Target) -> tuple[pd.DataFrame, list[str]]:
    """One row for each of the logged runs, and notes on how the logs were read."""
    (runs, notes), goal_at, rows = read_logged_runs(path), cache(target), []
    for scenario, log, length in runs:
        goal = goal_at(scenario.n)
        hits = [evaluation for evaluation, y in log.items() if (y >= goal if scenario.maximises else y <= goal)]
        rows.append((scenario.algorithm, scenario.function, scenario.n, min(hits, default=length), not hits))
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS), notes


def read_logged_runs(path: Path) -> tuple[list[LoggedRun], list[str]]:
    notes: list[str] = []
    with unpacked(path) as place:
        files = files_in(place) if place.is_dir() else [place]
        if indexes := [file for file in files if is_index(file) or (file == path and file.suffix == ".json")]:
            runs = [run for scenario in _joined(indexes) for run in _runs(scenario, notes)]
        elif path.is_dir() and (archives := [read_logged_runs(file) for file in files if is_archive(file)]):
            runs = [run for some, _ in archives for run in some]
            notes = [note for _, some in archives for note in some]
        else:
            if not path.exists():
                raise InputError(f"cannot read {path}: No such file or directory")
            raise InputError(f"{path} holds no IOHprofiler .json or .info file, which {option('target')} is for")
    if not runs:
        raise InputError(f"{path} holds no runs")
    return runs, list(dict.fromkeys(notes))


def is_index(path: Path) -> bool:
    if (signature := _SIGNATURES.get(path.suffix.lower())) is None:
        return False
    start = first_bytes(path, 2**16).replace(b"\0", b"")
    is_named = path.name.startswith("IOHprofiler") and path.suffix == ".json"
    return is_named or re.search(signature, start) is not None


def _joined(indexes: list[Path]) -> list[Scenario]:
    """Several blocks of an .info file may list the runs of one data file."""
    by_file: dict[Path, Scenario] = {}
    for scenario in (scenario for index in indexes for scenario in scenarios(open_source(index, None))):
        earlier = by_file[scenario.path].runs if scenario.path in by_file else []
        by_file[scenario.path] = scenario._replace(runs=[*earlier, *scenario.runs])
    return list(by_file.values())


def _runs(scenario: Scenario, notes: list[str]) -> Iterator[LoggedRun]:
    logs = read_logs(open_source(scenario.path, None), scenario.runs)
    if scenario.maximises is None:
        scenario = scenario._replace(maximises=sum(map(_trend, logs)) >= 0)
        way = "rise, so they are maximised" if scenario.maximises else "fall, so they are minimised"
        notes.append(f"The logs do not say which values are better. Those of function {scenario.function} {way}.")
    for run, log in zip(scenario.runs, logs, strict=True):
        # The index knows the best value to more digits, and even if no row was logged for it.
        if run.best_at and abs(log.get(run.best_at, run.best) - run.best) <= _ROUNDING:
            log[run.best_at] = run.best
        yield LoggedRun(scenario, log, max(run.evaluations, *log))


def _trend(log: Log) -> int:
    first, last = log[min(log)], log[max(log)]
    return (last > first) - (last < first)
