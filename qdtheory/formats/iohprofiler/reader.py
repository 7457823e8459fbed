"""Hitting times from IOHprofiler logs."""

import json
import math
import numbers
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from qdtheory.errors import InputError
from qdtheory.formats.numerals import parse_number
from qdtheory.formats.source import Source, open_source, shown

_COLUMNS = {"algorithm": str, "function": str, "n": "int64", "evaluations": "int64", "censored": bool}
_ROUNDING = 1e-10  # ioh writes ten decimals to .dat files, and all digits to the index
# ioh writes infinite and undefined values as C prints them, which is not JSON.
_BARE_VALUE = re.compile(r'("(?:[^"\\]|\\.)*")|\b(inf)\b|-?\bnan\b')

_Log = dict[int, float]
"""The value at each logged evaluation of one run."""


class _Run(NamedTuple):
    evaluations: int
    best_at: int
    best: float


def read_iohprofiler(folder_or_json: str | os.PathLike[str], *, target: float) -> pd.DataFrame:
    """Read hitting times from IOHprofiler's logs.

    Args:
        folder_or_json: An index file, or a folder that is searched with its subfolders.
        target: A run ends at the first evaluation whose ``raw_y`` is at least as good. A run that never gets
            there is censored at its last evaluation.

    Returns:
        One row a run, with the columns algorithm, function, n, evaluations and censored.

    Example:
        >>> qdtheory.run("onemax", n=8, goal="optimum", runs=3, record=True).to_iohprofiler("logs")
        >>> qdtheory.read_iohprofiler("logs", target=8)["censored"].tolist()
        [False, False, False]
    """
    if not isinstance(target, numbers.Real) or target != target:
        raise InputError(f"the target should be a number, not {shown(target)}")
    rows = [row for source in _indexes(Path(folder_or_json)) for row in _rows(source, target)]
    if not rows:
        raise InputError(f"{folder_or_json} holds no runs")
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def _indexes(path: Path) -> list[Source]:
    if not path.is_dir():
        return [open_source(path, None)]
    # Names that start with "._" are what macOS adds to archives.
    files = sorted((file for file in path.rglob("*.json") if not file.name.startswith("._")), key=_natural)
    sources = [open_source(file, None) for file in files if file.is_file()]
    indexes = [s for s in sources if s.path.name.startswith("IOHprofiler") or '"scenarios"' in s.text]
    if not indexes:
        legacy = "; the older .info format is not read" * any(path.rglob("*.info"))
        raise InputError(f"{path} holds no IOHprofiler .json file{legacy}")
    return indexes


def _natural(path: Path) -> list[str]:
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(12), part) for part in path.parts]


def _rows(source: Source, target: float) -> Iterator[tuple[str, str, int, int, bool]]:
    with source.locating_errors("IOHprofiler"):
        index = _parse_json(source)
        algorithm = _field(_field(index, "algorithm", dict), "name", str)
        function = _field(index, "function_name", str)
        sign = 1 if _field(index, "maximization", bool) else -1
        scenarios = [
            (
                _count(scenario, "dimension"),
                _field(scenario, "path", str),
                [_run(run) for run in _field(scenario, "runs", list)],
            )
            for scenario in _field(index, "scenarios", list)
        ]
    for n, relative, runs in scenarios:
        logs = _read_logs(open_source(source.path.parent / relative.replace("\\", "/"), None), runs)
        for run, log in zip(runs, logs, strict=True):
            # The index knows the best value to more digits, and even if no row was logged for it.
            if abs(log.get(run.best_at, run.best) - run.best) <= _ROUNDING:
                log[run.best_at] = run.best
            hits = [evaluation for evaluation, y in log.items() if sign * y >= sign * target]
            yield algorithm, function, n, min(hits, default=max(run.evaluations, *log)), not hits


def _parse_json(source: Source) -> Any:
    text = _BARE_VALUE.sub(lambda match: match[1] or ("Infinity" if match[2] else "NaN"), source.text)
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        source.line = error.lineno
        raise InputError(f"the JSON is malformed or truncated: {error.msg}") from None
    except (ValueError, RecursionError):
        raise InputError("the JSON is nested too deeply or holds an oversize number") from None


def _field(record: object, key: str, kind: type) -> Any:
    if not isinstance(record, dict) or key not in record:
        raise InputError(f"{key!r} is missing")
    if not isinstance(record[key], kind):
        raise InputError(f"{key!r} should be of type {kind.__name__}, not {shown(record[key])}")
    return record[key]


def _count(record: object, key: str) -> int:
    return _whole(str(_field(record, key, object)), repr(key))


def _whole(token: str, what: str) -> int:
    value = parse_number(token, what)
    if not 1 <= value < 2**63 or value != int(value):
        raise InputError(f"{what} should be a whole number from 1 to 2^63 - 1, not {shown(token)}")
    return int(value)


def _run(record: object) -> _Run:
    best = _field(record, "best", dict)
    y = _field(best, "y", object)
    if isinstance(y, int | float) and abs(y) < 1e308:
        return _Run(_count(record, "evals"), _count(best, "evals"), y)
    return _Run(_count(record, "evals"), 0, math.nan)


def _read_logs(source: Source, runs: list[_Run]) -> list[_Log]:
    logs: list[_Log] = []
    names: list[str] = []
    with source.locating_errors("IOHprofiler"):
        for line in source.lines():
            fields = line.split()
            if "evaluations" in fields and "raw_y" in fields:
                names = fields
                logs.append({})
                continue
            if not names:
                raise InputError(f"expected the header 'evaluations raw_y', found {shown(line)}")
            if len(fields) != len(names):
                raise InputError(f"expected {len(names)} fields, found {len(fields)}")
            evaluation = _whole(fields[names.index("evaluations")], "the evaluation")
            if evaluation == 1 and logs[-1]:
                logs.append({})  # Some writers print the header only once.
            logs[-1][evaluation] = _value(fields[names.index("raw_y")])
        logs = [log for log in logs if log]
        _check_complete(logs, runs)
    return logs


def _value(token: str) -> float:
    try:
        return float(token)
    except ValueError:
        raise InputError(f"raw_y {shown(token)} is not a number") from None


def _check_complete(logs: list[_Log], runs: list[_Run]) -> None:
    if len(logs) != len(runs):
        cause = "is truncated" if len(logs) < len(runs) else "is from an experiment that did not finish"
        raise InputError(f"the file {cause}: it holds {len(logs)} runs and its index lists {len(runs)}")
    # Every trigger of ioh logs the last evaluation, and other writers log at least the improvements.
    if runs and max(logs[-1]) < runs[-1].best_at:
        raise InputError("the file is truncated: its last run ends before its best evaluation")
