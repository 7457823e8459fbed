"""Turns the rows of a table into a sample. No run is dropped: a cell that cannot be used is an error.

A run is *censored* if it was stopped before it finished, so that its time is only a lower bound. Times are kept as
natural logarithms, since some are too large for a double. A *value*, such as the best fitness, is what a run ends with.
It is known however the run ended, and may be zero or negative.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.sample import Sample
from qdtheory.tables.meaning.columns import run_labels
from qdtheory.tables.meaning.summaries import Summary, keep_half, with_spreads
from qdtheory.tables.names import DEAD_END, INSTANCE, LOG10_TIME, STEPS, TIME, column_key, is_named
from qdtheory.tables.numerals import SECONDS, is_number, is_stop_mark, stopping_time
from qdtheory.tables.table import CONDITION, Table, meets

INSTANCE_NAME = r"(instance|input|graph)s?(_?(name|id|file|path|seed|no|nr|number))?|iid"
"""The name of a column that says on which instance of the problem a run was made."""
_TRUE, _FALSE = r"true|t|yes|y|1(\.0)?|wahr|vrai|verdadero", r"false|f|no|n|0(\.0)?|falsch|faux|falso"
_FINISHED = r"(is_)?(success(ful)?|succeeded|solved|finished|converged|event|(opt(imum)?_)?found|found_opt\w*)"
_STOPPED = r"(is_)?(censored|timeout|timed_?out)"
_VALUE = (
    r"(?!.*(time|eval|step|gen|iter|sec))"
    r"((.*_)?(best|fitness|score|quality|coverage|objective)(_(value|found|so_far))?|best_[fy])"
)
"""The name of a value that a run reaches, unlike "time_to_best"."""
_PER_TIME = rf"(?:_?/_?|_per_)(?P<clock>{'|'.join(SECONDS)}|seconds?|minute|hour)(?![^\W_])"
_CALL_RATE = rf"(?<![^\W_])(?:(?:ops?|operations|calls|runs|it|iter(?:ation)?s|1){_PER_TIME}|hz(?![^\W_]))"
"""A unit such as "ops/s", whose reciprocal is a time."""
_RATE = rf"{_PER_TIME}|^(ops|rate|speed)$|(?<![^\W_])(throughput|thrpt|bandwidth|[fqrt]ps|\w?flops|[kmg]bps)(?![^\W_])"
"""Any rate, such as "MB/s". The work behind it may grow with the size, so it gives no time."""


class Censoring(NamedTuple):
    """How a table says which runs were stopped."""

    flags: list[str]
    """The columns of true and false, or the column that the condition is about."""
    condition: str | None
    """What the row of a stopped run meets, such as "status=killed"."""
    budget: float | str | None
    """The time at which runs were stopped, or its column."""


def find_censoring(table: Table, censored: str | None, budget: float | str | None) -> Censoring:
    """The censoring that the user's options give, or else the one that the names of the columns suggest."""
    condition = CONDITION.fullmatch(censored) if censored and not table.find(censored) else None
    if censored:
        flags = [table.require(condition[1].strip() if condition else censored)]
        if condition and table.is_numeric(flags[0]) and len(set(table.probe(flags[0]))) > 3:
            flags = []  # it has another use, such as holding the times
    else:
        named = table.named(f"{_STOPPED}|{_FINISHED}")
        flags = [c for c in named if is_named(c, "censored") or _are_flags(table.unlisted(c), c).all()]
    if isinstance(budget, str):
        budget = float(budget) if is_number(budget) else table.require(budget)
    elif budget is None and not flags:
        budget = table.find("budget")
    if not isinstance(budget, str | None) and not 0 < budget < math.inf:
        raise InputError(f"the budget must be a positive number or a column, not {budget}")
    return Censoring(flags, condition and censored, budget)


def _are_flags(table: Table, column: str) -> NDArray[np.bool_]:
    return table.matches(column, f"{_TRUE}|{_FALSE}")


def is_time(table: Table, column: str) -> bool:
    """Whether a column may hold times. One with a name such as "best" holds values, even if it is given as the times.

    A benchmark's "score" is a time or a rate all the same, if the table has a unit for it.
    """
    if table.own_time:
        return column_key(column) in (TIME, LOG10_TIME, STEPS)
    return not is_named(column, _VALUE) or bool(unit_column(table) or _hint_of_rate(table, column))


def _hint_of_rate(table: Table, column: str) -> str | None:
    """The name or the unit that shows a column to hold rates, such as "MB/s", if there is one."""
    texts = chain([column], *map(table.probe, table.named(r"mode|.*units?")))
    return next((text for text in texts if re.search(_RATE, column_key(text))), None)


def read_variables(table: Table, columns: Mapping[str, str], along: str | None = None) -> dict[str, Floats]:
    """The values of each variable. Those that vary have to be positive, unless runs are only compared `along` them."""
    variables = {}
    for name, column in columns.items():
        values = variables[name] = table.numbers(column)
        table.reject(column, ~np.isfinite(values), "a size or a parameter must be a number")
        if np.ptp(values) > 0 and name != along:
            advice = f"leave such rows out with {option('where', f'{column}>0')}"
            if len(columns) > 1:
                advice += f", or judge its values apart with {option('by', column)}"
            table.reject(column, values <= 0, f"a size must be positive; {advice}")
    return variables


def read_runs(
    table: Table,
    columns: Mapping[str, str],
    time: str,
    censoring: Censoring,
    summary: Summary | None,
    along: str | None,
) -> tuple[Sample, list[str]]:
    """A sample of times in one unit, with an entry for each row, and notes on it."""
    variables, notes = read_variables(table, columns, along), list[str]()
    log_time, censored = _read_times(keep_half(table, time, 0), next(iter(columns.values())), time, *censoring)
    sample = Sample(variables, log_time, censored)
    if summary:
        sample, *notes = with_spreads(table, sample, summary)
    else:
        sample = _with_origins(table, sample)
    log_time = _in_one_unit(table, time, log_time, notes)
    # Runs pile up at a budget that nobody declared.
    longest = np.sum(log_time == log_time.max())
    if longest >= 3 and not censored.any() and len(np.unique(log_time)) >= 20:
        notes.append(f"{longest:,} runs share the longest time. If a budget stopped them, pass {option('budget')}.")
    sample = replace(sample, log_time=log_time)
    if along in (None, "n") and _halves_with_size(sample):
        notes.append("The values fall as the size grows. If they are rates, take their reciprocals.")
    return sample, notes


def read_values(
    table: Table,
    columns: Mapping[str, str],
    value: str,
    censoring: Censoring,
    summary: Summary | None,
    along: str | None,
) -> tuple[Sample, list[str]]:
    """As `read_runs`, for a column of values. Which runs were stopped is noted, and censors nothing."""
    cells = keep_half(table, value, 0)
    values = cells.numbers(value)
    with np.errstate(divide="ignore"):
        logs = np.where(np.isfinite(values), np.log(abs(values)), cells.logarithms(value))
    cells.reject(
        value,
        ~(logs < np.inf),
        "this run has no value. Leaving it out would bias the mean, so give each run a number, or select whole "
        f"settings with {option('where')}",
    )
    flags, condition, _ = censoring
    sample = Sample(
        read_variables(table, columns, along),
        np.nan_to_num(logs, neginf=0) if summary else logs,  # a spread is kept as a share of this size
        np.zeros_like(logs, bool),
        values=values,
        signs=np.sign(values),
        was_stopped=_marked_as_stopped(table, flags, condition) if flags or condition else None,
    )
    if summary:
        sample, note = with_spreads(table, sample, summary)
        return sample, [note]
    sample = _with_origins(table, sample)
    if sample.instances is None and not along and (labels := run_labels(table)):
        # One run may have a value at each of several budgets. Those values err together, as on one instance.
        codes = pd.util.hash_pandas_object(table.frame[labels].astype(str), index=False).to_numpy()
        if not pd.DataFrame(dict(enumerate([codes, *sample.variables.values()]))).duplicated().any():
            sample = replace(sample, instances=codes)
    return sample, []


def _marked_as_stopped(table: Table, flags: list[str], condition: str | None) -> NDArray[np.bool_]:
    """Whether each run meets the condition for a stopped run or, without one, has a flag that says so."""
    if condition:
        return meets(table, condition)
    stopped = np.zeros(len(table.frame), bool)
    for flag in flags:
        example = option("censored", f"{flag}=timeout")
        table.reject(flag, ~_are_flags(table, flag), f"write true or false, or name the mark, as in {example}")
        stopped |= table.matches(flag, _FALSE if is_named(flag, _FINISHED) else _TRUE)
    return stopped


def _read_times(
    table: Table, size: str, time: str, flags: list[str], condition: str | None, budget: float | str | None
) -> tuple[Floats, NDArray[np.bool_]]:
    """The logarithms of the times as they stand in the table, and which runs were stopped."""
    log_time, censored = table.log_times(time), _marked_as_stopped(table, flags, condition)
    if not np.isfinite(log_time).all():  # a cell may say that its run was stopped
        censored |= table.mapped(time, lambda cell: is_stop_mark(cell) or stopping_time(cell) != "", bool)
        table = table.with_column(time, table.mapped(time, lambda cell: stopping_time(cell) or cell))
        log_time = table.log_times(time)

    if isinstance(budget, str):
        log_budget, unlimited = table.logarithms(budget), table.matches(budget, "|inf")
        table.reject(budget, ~np.isfinite(log_budget) & ~unlimited, "a budget is a positive number or empty")
        log_budget[unlimited] = np.inf
    else:
        log_budget = np.array(math.log(budget or math.inf))

    if table.own_time and time == STEPS:  # a run that starts at its goal takes 0 steps
        table.reject(time, ~(log_time < np.inf), f"this run has no count of steps, so judge its {TIME}")
    else:
        log_time = np.where(censored & ~np.isfinite(log_time), log_budget, log_time)
        _require_positive(table, size, time, log_time)
    return log_time, censored | (log_time >= log_budget - 1e-12)


def _require_positive(table: Table, size: str, time: str, log_time: Floats) -> None:
    """Refuse a time that is zero, negative or missing, and say what the cell may have been meant as."""
    is_zero = np.isneginf(log_time)
    if size and is_zero.any():
        larger = option("where", f"{size}>{table.numbers(size)[is_zero].max():.15g}")
        table.reject(time, is_zero, f"a time must be positive. If the clock was too coarse, select {larger}")
    table.reject(
        time,
        ~np.isfinite(log_time),
        f"a time must be a positive number. If this marks a stopped run, give the time at which it was stopped "
        f"with {option('budget')}, and name any mark but timeout as in {option('censored', f'{time}=-1')}. "
        f"If the column holds no times, name it with {option('value')}",
    )


def _with_origins(table: Table, sample: Sample) -> Sample:
    """The sample with what the table says of how each run was made, such as on which instance."""
    instance = table.find(INSTANCE)
    if table.own_time:
        if engine := table.find("engine"):
            sample = replace(sample, is_expectation=table.matches(engine, "expected(-bits)?"))
        dead_end = table.find(DEAD_END)
        if dead_end and sample.values is None:  # a run that is stuck still has a value
            sample = replace(sample, has_dead_end=table.matches(dead_end, _TRUE))
    elif not instance:  # in another's table, a column counts if it names several instances at one size
        named = (column for column in table.named(INSTANCE_NAME) if not table.holds_lists(column))
        sizes = list(sample.variables.values())
        instance = next((c for c in named if pd.Series(table.labels(c)[0]).groupby(sizes).nunique().max() > 1), None)
    if not instance:
        return sample
    names = table.mapped(instance, str)
    return replace(sample, instances=np.where(names == "", np.uint64(0), pd.util.hash_array(names)))


def unit_column(table: Table) -> str | None:
    """The column that gives the unit of each time, if there is one."""
    return next((c for c in table.named(r"(\w*\W*)units?") if table.mapped(c, _seconds_in, float).all()), None)


def _seconds_in(unit: str) -> float:
    """The length of the time in a unit such as "ms", "ms/op" or "ops/ms", or 0 if it is no such unit."""
    key = column_key(unit)
    rate = re.search(_CALL_RATE, key)
    return SECONDS.get((rate["clock"] or "s") if rate else key.removesuffix("/op"), 0.0)


def _in_one_unit(table: Table, column: str, logs: Floats, notes: list[str]) -> Floats:
    """The logarithms of a column's values as those of times in one unit. Each change is added to the notes.

    A rate falls as the time grows, so reading it as a time would reverse every result.
    """
    unit = unit_column(table)
    codes, units = table.labels(unit) if unit else (0, [""])
    is_rate = np.array([re.search(_CALL_RATE, column_key(f"{column} {text}")) for text in units], bool)[codes]
    if is_rate.any():
        notes.append(f"{column} is a rate of calls, so the time of a call is taken as 1 / {column}.")
    elif hint := _hint_of_rate(table, column):
        raise InputError(
            f"{column} is a rate ({hint}), which falls as the time grows. Divide the work done by it to get times, "
            f"and choose those with {option('time')}. If it does hold times, rename {hint!r}"
        )
    logs = np.where(is_rate, -logs, logs)
    if len(units) > 1:
        logs += np.log(list(map(_seconds_in, units)))[codes]
        notes.append(f"Times are converted to seconds from the units in the column {unit}.")
    return logs


def _halves_with_size(sample: Sample) -> bool:
    """Whether the values at the largest size are under half of those at the smallest, as a rate's may be."""
    sizes, log_time = next(iter(sample.variables.values())), sample.log_time
    return bool(log_time[sizes == sizes.min()].mean() - np.log(2) > log_time[sizes == sizes.max()].mean() > -np.inf)
