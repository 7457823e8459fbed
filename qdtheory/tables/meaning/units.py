"""Makes sure that a column holds times, all in one unit."""

import re
from itertools import chain

import numpy as np

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.sample import Sample
from qdtheory.tables.names import column_key
from qdtheory.tables.numerals import SECONDS
from qdtheory.tables.table import Table

_CLOCK = "|".join(SECONDS) + "|seconds?|minute|hour"
_PER_TIME = rf"(?:_?/_?|_per_)(?P<clock>{_CLOCK})(?![^\W_])"
_CALLS = re.compile(rf"(?<![^\W_])(?:(?:ops?|operations|calls|runs|it|iter(?:ation)?s|1){_PER_TIME}|hz(?![^\W_]))")
_RATE = re.compile(
    rf"{_PER_TIME}|^(ops|rate|speed)$|(?<![^\W_])(throughput|thrpt|bandwidth|[fqrt]ps|\w?flops|[kmg]bps)(?![^\W_])"
)


def unit_column(table: Table) -> str | None:
    named = (column for column in table.frame if re.fullmatch(r"(\w*\W*)units?", column_key(column)))
    return next((column for column in named if all(map(_in_seconds, table.labels(column)[1]))), None)


def as_times(table: Table, column: str, logs: Floats, notes: list[str]) -> Floats:
    """The logarithms of a column's values as those of times. Each change is added to the notes."""
    unit = unit_column(table)
    codes, units = table.labels(unit) if unit else (0, [""])
    is_rate = np.array([bool(_CALLS.search(column_key(f"{column} {text}"))) for text in units])[codes]
    modes = (c for c in table.frame if re.fullmatch(r"mode|.*units?", column_key(c)))
    if is_rate.any():
        notes.append(f"{column} is a rate of calls, so the time of a call is taken as 1 / {column}.")
    elif hints := [text for text in chain([column], *map(table.probe, modes)) if _RATE.search(column_key(text))]:
        raise InputError(
            f"{column} is a rate ({hints[0]}), which falls as the time grows. Divide the work done by it to get times, "
            f"and choose those with {option('time')}. If it does hold times, rename {hints[0]!r}"
        )
    logs = np.where(is_rate, -logs, logs)
    if len(units) > 1:
        logs += np.log(list(map(_in_seconds, units)))[codes]
        notes.append(f"Times are converted to seconds from the units in the column {unit}.")
    return logs


def _in_seconds(unit: str) -> float:
    """The length of the time in a unit such as "ms", "ms/op" or "ops/ms", or 0."""
    key = column_key(unit)
    calls = _CALLS.search(key)
    return SECONDS.get(calls["clock"] or "s" if calls else key.removesuffix("/op"), 0.0)


def falling(sample: Sample) -> list[str]:
    """A note on a rate that has no telling name."""
    sizes, log_time = next(iter(sample.variables.values())), sample.log_time
    fall = log_time[sizes == sizes.min()].mean() - log_time[sizes == sizes.max()].mean()
    return ["The values fall as the size grows. If they are rates, take their reciprocals."] * bool(fall > np.log(2))
