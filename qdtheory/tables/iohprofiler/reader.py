"""Hitting times from the logs of IOHprofiler and COCO."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from qdtheory.errors import InputError, option
from qdtheory.tables.archives import files_in, is_archive
from qdtheory.tables.direction import is_maximised
from qdtheory.tables.iohprofiler.indexes import scenarios
from qdtheory.tables.iohprofiler.logs import Log, Scenario, read_logs
from qdtheory.tables.text import first_bytes, open_source, reading

Target = Callable[[int], float]
"""The value to reach at each size."""
_UNLISTED = (
    "The logs lack the ends of some runs, as they do with a trigger such as Each(10). Such a run counts as stopped at "
    "its last logged evaluation, unless it had reached the target. The trigger ON_IMPROVEMENT gives exact times."
)
_ROUNDING = 1e-10  # ioh writes ten decimals to .dat files, and all digits to the index
_SIGNATURES = {".json": rb'"function_name"(?s:.*)"scenarios"', ".info": rb"(?i)funcId\s*="}


class LoggedRun(NamedTuple):
    scenario: Scenario
    log: Log
    length: int


def read_hitting_times(paths: Sequence[Path], target: Target, better: str | None) -> pd.DataFrame:
    """One row for each of the logged runs. Its attribute "notes" says how the logs were read."""
    notes, goal_at, rows = list[str](), cache(target), []
    for scenario, log, length in read_logged_runs(paths, better, notes):
        goal = goal_at(scenario.n)
        hits = [evaluation for evaluation, y in log.items() if (y >= goal if scenario.maximises else y <= goal)]
        rows.append((scenario.algorithm, scenario.function, scenario.n, min(hits, default=length), not hits))
    if not rows:
        raise InputError(
            f"{paths[0]} holds no IOHprofiler .json or .info file with runs, which {option('target')} is for. "
            "ioh writes none if its triggers skip the last evaluation of every run"
        )
    frame = pd.DataFrame(rows, columns=["algorithm", "function", "n", "evaluations", "censored"])
    frame.attrs["notes"] = list(dict.fromkeys(notes))
    return frame


def read_logged_runs(paths: Iterable[Path], better: str | None, notes: list[str]) -> Iterator[LoggedRun]:
    """From index files, and from folders and archives with all that they hold."""
    for path in paths:
        with reading(path), files_in(path.resolve(strict=True)) as files:
            if indexes := list(filter(is_index, files.values())):
                yield from (run for scenario in _joined(indexes) for run in _runs(scenario, better, notes))
            elif path.is_dir():
                yield from read_logged_runs(filter(is_archive, files), better, notes)


def is_index(path: Path) -> bool:
    if (signature := _SIGNATURES.get(path.suffix.lower())) is None:
        return False
    start = first_bytes(path, 2**16).replace(b"\0", b"")
    is_named = path.name.startswith("IOHprofiler") and path.suffix == ".json"
    return is_named or re.search(signature, start) is not None


def _joined(indexes: list[Path]) -> list[Scenario]:
    """Several blocks of an .info file may list the runs of one data file."""
    by_file: dict[Path, Scenario] = {}
    for scenario in (scenario for index in indexes for scenario in scenarios(open_source(index))):
        earlier = by_file[scenario.path].runs if scenario.path in by_file else []
        by_file[scenario.path] = scenario._replace(runs=[*earlier, *scenario.runs])
    return list(by_file.values())


def _runs(scenario: Scenario, better: str | None, notes: list[str]) -> Iterator[LoggedRun]:
    logs, listed = read_logs(open_source(scenario.path), scenario.runs), list(scenario.runs)
    if scenario.maximises is None:
        name = f"the value of function {scenario.function}"
        scenario = scenario._replace(maximises=is_maximised(name, (list(log.values()) for log in logs), better))
        notes.append(f"The logs are read so that {name} is {'maximised' if scenario.maximises else 'minimised'}.")
    for log in logs:  # ioh lists only the runs whose last evaluation it logged
        if len(logs) == len(scenario.runs) or (listed and listed[0].evaluations == max(log)):
            run = listed.pop(0)
            # The index knows the best value to more digits, and even if no row was logged for it.
            if run.best_at and abs(log.get(run.best_at, run.best) - run.best) <= _ROUNDING:
                log[run.best_at] = run.best
            yield LoggedRun(scenario, log, max(run.evaluations, *log))
        else:
            notes.append(_UNLISTED)
            yield LoggedRun(scenario, log, max(log))
