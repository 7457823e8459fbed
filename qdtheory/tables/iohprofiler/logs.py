"""The data files of IOHprofiler and COCO, and what an index file says of one."""

import re
from pathlib import Path
from typing import NamedTuple

from qdtheory.errors import InputError
from qdtheory.tables.numerals import is_number, parse_number
from qdtheory.tables.text import Source, excerpt, reading

Log = dict[int, float]
"""The value at each logged evaluation of one run."""


class Run(NamedTuple):
    evaluations: int
    best_at: int = 0
    """0 if the index does not say."""
    best: float = float("nan")


class Scenario(NamedTuple):
    algorithm: str
    function: str
    n: int
    maximises: bool | None
    path: Path
    runs: list[Run]


def whole(token: str, what: str) -> int:
    value = parse_number(token, what)
    if not 1 <= value < 2**63 or value != int(value):
        raise InputError(f"{what} should be a whole number from 1 to 2^63 - 1, not {excerpt(token)}")
    return int(value)


def read_logs(source: Source, runs: list[Run]) -> list[Log]:
    logs: list[Log] = []
    names: list[str] = []
    with source.locating_errors("IOHprofiler"), reading("the log"):
        for line in source.lines():
            fields = line.split()
            if "evaluation" in line.lower() and not is_number(fields[0]):
                names = _names(line)
                time_at, value_at = names.index("evaluations") if "raw_y" in names else 0, _value_column(names)
                logs.append({})
                continue
            if fields[0].startswith("%"):
                continue
            if not names:
                raise InputError(f"expected a header such as 'evaluations raw_y', found {excerpt(line)}")
            # The older writers name columns that they leave out, and the other way round.
            if len(fields) != len(names) if "raw_y" in names else len(fields) <= value_at:
                raise InputError(f"expected {len(names)} fields, found {len(fields)}")
            evaluation = whole(fields[time_at], "the evaluation")
            if evaluation == 1 and max(logs[-1], default=0) > ("raw_y" not in names):
                logs.append({})  # Some writers print the header only once.
            logs[-1][evaluation] = float(fields[value_at])
        logs = [log for log in logs if log]
        if len(logs) < len(runs):
            raise InputError(f"the file is truncated: it holds {len(logs)} runs and its index lists {len(runs)}")
        if len(logs) == len(runs) > 0 and max(logs[-1]) < runs[-1].best_at:
            raise InputError("the file is truncated: its last run ends before its best evaluation")
    return logs


def _names(header: str) -> list[str]:
    names = header.split("|") if header.startswith("%") else re.findall(r'"[^"]*"|\S+', header)
    return [name.strip('" ') for name in names]


def _value_column(names: list[str]) -> int:
    """The value before an instance's transformation. In the older formats, the best so far."""
    if "raw_y" in names:
        return names.index("raw_y")
    return next((at for at, name in enumerate(names[:3]) if name.lower().startswith("best")), 1)
