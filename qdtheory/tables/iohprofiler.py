"""Reads the logs of IOHprofiler and COCO, two tools for benchmarking optimisers, and finds hitting times in them.

An experiment consists of *index* files and *data* files. An index lists scenarios, each of which is one algorithm on
one function in one dimension, with the lengths of its runs and the name of its data file. That has a line for each
logged evaluation. ioh writes its index as JSON, while older versions and COCO write an .info file.
"""

import json
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.bounds.expression import exact_value
from qdtheory.options import one_of
from qdtheory.tables.numerals import is_number, parse_number
from qdtheory.tables.text import Source, excerpt, files_in, first_bytes, is_archive, open_source, reading

Target = Callable[[int], float]
"""The value to reach at each size."""
Log = dict[int, float]
"""The value at each logged evaluation of one run."""

_UNLISTED = (
    "The logs lack the ends of some runs, as they do with a trigger such as Each(10). Such a run counts as stopped at "
    "its last logged evaluation, unless it had reached the target. The trigger ON_IMPROVEMENT gives exact times."
)
_ROUNDING = 1e-10  # ioh writes ten decimals to .dat files, and all digits to the index
_SIGNATURES = {".json": rb'"function_name"(?s:.*)"scenarios"', ".info": rb"(?i)funcId\s*="}


class ListedRun(NamedTuple):
    """What an index says of a run: its length, and when it found its best value. `best_at` is 0 if that is unknown."""

    evaluations: int
    best_at: int = 0
    best: float = 0


class Scenario(NamedTuple):
    """One algorithm on one function in one dimension. An old index may not say whether it `maximises`."""

    algorithm: str
    function: str
    n: int
    maximises: bool | None
    data_file: str
    runs: list[ListedRun]


def read_hitting_times(paths: Sequence[Path], target: Target, better: str | None) -> pd.DataFrame:
    """A row for each logged run, with the first evaluation that reaches the target.

    A run that never does is censored at its end. The attribute "notes" of the frame says how the logs were read.
    """
    notes: list[str] = []
    goal_at, rows = cache(target), []
    for (algorithm, function, n, maximises, *_), log, length in read_logged_runs(paths, better, notes):
        goal = goal_at(n)
        hits = [evaluation for evaluation, y in log.items() if (y >= goal if maximises else y <= goal)]
        rows.append((algorithm, function, n, min(hits, default=length), not hits))
    if not rows:
        raise InputError(
            f"{paths[0]} holds no IOHprofiler .json or .info file with runs, which {option('target')} is for. "
            "ioh writes none if its triggers skip the last evaluation of every run"
        )
    frame = pd.DataFrame(rows, columns=["algorithm", "function", "n", "evaluations", "censored"])
    frame.attrs["notes"] = list(dict.fromkeys(notes))
    return frame


def read_logged_runs(
    paths: Iterable[Path], better: str | None, notes: list[str]
) -> Iterator[tuple[Scenario, Log, int]]:
    """The scenario, the log and the length of each run in these index files, folders and archives."""
    for path in paths:
        with reading(path), files_in(path.resolve(strict=True)) as files:
            by_file: dict[Path, Scenario] = {}
            indexes = list(filter(is_index, files.values()))
            for index in indexes:
                for scenario in _read_index(open_source(index)):
                    file = index.parent / scenario.data_file.strip().replace("\\", "/")
                    # Several blocks of an .info file may list the runs of one data file.
                    by_file.setdefault(file, scenario._replace(runs=[])).runs.extend(scenario.runs)
            for file, scenario in by_file.items():
                yield from _match_runs(scenario, _read_logs(file, scenario.runs), better, notes)
            if not indexes and path.is_dir():
                yield from read_logged_runs(filter(is_archive, files), better, notes)


def is_index(path: Path) -> bool:
    """Whether a file is an index, by its extension and its content. A damaged one is known by its name."""
    signature = _SIGNATURES.get(path.suffix.lower())
    is_named = re.fullmatch(r"IOHprofiler.*\.json", path.name)
    return bool(is_named or (signature and re.search(signature, first_bytes(path, 2**16).replace(b"\0", b""))))


def _read_index(source: Source) -> list[Scenario]:
    with source.locating_errors("IOHprofiler"), reading("the index"):
        return list(_parse_info(source) if source.path.suffix.lower() == ".info" else _parse_json(source.text))


def _parse_json(text: str) -> Iterator[Scenario]:
    # ioh writes infinite and undefined values as C prints them, which is not JSON.
    bare = r'("(?:[^"\\]|\\.)*")|\b(inf)\b|-?\bnan\b'
    index = json.loads(re.sub(bare, lambda match: match[1] or ("Infinity" if match[2] else "NaN"), text), strict=False)
    algorithm, function, maximises = index["algorithm"]["name"], index["function_name"], index["maximization"]
    for scenario in index["scenarios"]:
        runs = [_listed_run(run) for run in scenario["runs"] if run]  # ioh writes {} where it lists none
        yield Scenario(algorithm, function, int(scenario["dimension"]), maximises, scenario["path"], runs)


def _listed_run(run: Any) -> ListedRun:
    y = run["best"]["y"]
    return ListedRun(int(run["evals"]), int(run["best"]["evals"]) if y is not None and abs(y) < 1e308 else 0, y)


def _parse_info(source: Source) -> Iterator[Scenario]:
    """Read the blocks of an .info file: settings, a comment, and a line "FILE, INSTANCE:EVALUATIONS|BEST, ..."."""
    settings: dict[str, str] = {}
    for line in source.lines(("%",)):
        if re.search(r"(?i)\bfuncId\s*=", line):
            assignments = re.findall(r"""(\w+)\s*=\s*(?:'([^']*)'|"([^"]*)"|([^,]*))""", line)
            settings = {name.lower(): "".join(values).strip() for name, *values in assignments}
            continue
        file, *entries = line.split(",")
        counts = [entry.partition(":")[2].partition("|")[0].strip() for entry in entries if entry.strip()]
        # A run that was never closed has no count, and one that was never begun has the count 0.
        runs = [ListedRun(_parse_positive(count, "a run's length") if count else 0) for count in counts if count != "0"]
        is_coco = "bbob" in settings.get("suite", "").lower() or "precision" in settings  # which always minimises
        stated = settings.get("maximization")
        maximises = stated[0] in "Tt1" if stated else False if is_coco else None
        function, n = settings.get("funcname") or settings["funcid"], _parse_positive(settings["dim"], "DIM")
        yield Scenario(settings.get("algid", ""), function, n, maximises, file, runs)


def _parse_positive(token: str, what: str) -> int:
    value = parse_number(token, what)
    if not 1 <= value < 2**63 or value % 1:
        raise InputError(f"{what} should be a whole number from 1 to 2^63 - 1, not {excerpt(token)}")
    return int(value)


def _read_logs(path: Path, listed: list[ListedRun]) -> list[Log]:
    """The log of each run in a data file. A header starts a run, and the index shows whether any is cut off."""
    complete = path.with_suffix(".cdat")  # where older versions log every evaluation
    source = open_source(complete if complete.exists() and not path.exists() else path)
    logs: list[Log] = []
    with source.locating_errors("IOHprofiler"), reading("the log"):
        for line in source.lines():
            fields = line.split()
            if "evaluation" in line.lower() and not is_number(fields[0]):
                header = line.split("|") if line.startswith("%") else re.findall(r'"[^"]*"|\S+', line)
                names = [name.strip('" ') for name in header]
                # raw_y is the value before an instance's transformation. The older formats give the best so far.
                is_old = "raw_y" not in names
                best = (at for at, name in enumerate(names[:3]) if name.lower().startswith("best"))
                time_at, value_at = (0, next(best, 1)) if is_old else map(names.index, ("evaluations", "raw_y"))
                logs.append({})
            elif not fields[0].startswith("%"):
                if not logs:
                    raise InputError(f"expected a header such as 'evaluations raw_y', found {excerpt(line)}")
                # The older writers name columns that they leave out, and the other way round.
                if len(fields) <= value_at if is_old else len(fields) != len(names):
                    raise InputError(f"expected {len(names)} fields, found {len(fields)}")
                evaluation = _parse_positive(fields[time_at], "the evaluation")
                # Some writers print the header only once. The older ones may log the first evaluation twice.
                if evaluation == 1 and max(logs[-1], default=0) > is_old:
                    logs.append({})
                logs[-1][evaluation] = float(fields[value_at])
        logs = list(filter(None, logs))
        if len(logs) < len(listed):
            raise InputError(f"the file is truncated: it holds {len(logs)} runs and its index lists {len(listed)}")
        if len(logs) == len(listed) > 0 and max(logs[-1]) < listed[-1].best_at:
            raise InputError("the file is truncated: its last run ends before its best evaluation")
    return logs


def _match_runs(
    scenario: Scenario, logs: list[Log], better: str | None, notes: list[str]
) -> Iterator[tuple[Scenario, Log, int]]:
    """Each log of a scenario, completed by what the index says of its run, and the length of that run."""
    if scenario.maximises is None:
        name = f"the value of function {scenario.function}"
        scenario = scenario._replace(maximises=is_maximised(name, (list(log.values()) for log in logs), better))
        notes.append(f"The logs are read so that {name} is {'maximised' if scenario.maximises else 'minimised'}.")
    listed = list(scenario.runs)
    for log in logs:
        length = 0
        # ioh lists only the runs whose last evaluation it logged.
        if len(logs) == len(scenario.runs) or (listed and listed[0].evaluations == max(log)):
            length, best_at, best = listed.pop(0)
            # The index knows the best value to more digits, and even if no row was logged for it.
            if best_at and abs(log.get(best_at, best) - best) <= _ROUNDING:
                log[best_at] = best
        else:
            notes.append(_UNLISTED)
        yield scenario, log, max(length, *log)


# Tells whether the values that a run logs get better as they rise or as they fall.


def is_maximised(name: str, courses: Iterable[ArrayLike], better: str | None) -> bool:
    """Whether higher values are better: by the user's answer, or else by the one way in which all runs move.

    Each of the `courses` holds the values of one run in order. A wrong guess would reverse a result, so values that
    both rise and fall are an error.
    """
    if better is not None:
        return one_of("better", better, ("higher", "lower")) == "higher"
    steps = np.concatenate([np.diff(values) for values in courses])
    rises = bool((steps > 0).any())
    if rises == (steps < 0).any():
        raise InputError(
            f"{name} neither only rises nor only falls during the runs, so say which values are better, with "
            f"{option('better', 'higher')} or {option('better', 'lower')}"
        )
    return rises


# Reads the target, which is the value that ends a logged run, and the times at which runs reach it.


def parse_target(target: float | str) -> Target:
    """The value to reach at each size, from a number or a formula of n."""
    with suppress(TypeError, ValueError):
        value = float(target)
        if not math.isnan(value):
            return lambda n: value
    try:
        formula = parse_bound(str(target), ["n"])
    except InputError:
        formula = None
    if formula is None or set(formula.variables) - {"n"}:
        raise InputError(f"the target should be a number or a formula of n, such as n/2, not {excerpt(target)}")

    def value_at(n: int) -> float:
        try:
            return float(exact_value(formula.tree, {"n": n}))
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"the target {target} has no value at n = {n}: {error}") from None

    return value_at


def read_iohprofiler(
    folder_or_json: str | os.PathLike[str], *, target: float | str, better: str | None = None
) -> pd.DataFrame:
    """Read hitting times from the logs of IOHprofiler or COCO.

    Args:
        folder_or_json: An index file (.json or .info), or a folder or an archive, which is searched with its
            subfolders.
        target: A number, or a formula of the size such as "n". A run ends at the first evaluation whose value is at
            least as good. A run that never gets there is censored at its last evaluation.
        better: "higher" or "lower", for an old log that does not say which values are better.

    Returns:
        One row for each run, with the columns algorithm, function, n, evaluations and censored.

    Example:
        >>> qdtheory.run("onemax", n=8, goal="optimum", runs=3, record=True).to_iohprofiler("logs")
        >>> qdtheory.read_iohprofiler("logs", target="n")["censored"].tolist()
        [False, False, False]
    """
    return read_hitting_times([Path(folder_or_json)], parse_target(target), better)
