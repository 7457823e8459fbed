"""Turns the rows of a table into a sample. No run is dropped: a cell that cannot be used is an error."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.sample import Sample
from qdtheory.tables.meaning.origins import is_time, with_origins
from qdtheory.tables.meaning.selection import CONDITION, meets
from qdtheory.tables.meaning.summaries import Summary, part, with_spreads
from qdtheory.tables.meaning.units import as_times
from qdtheory.tables.names import column_key
from qdtheory.tables.numerals import at_least, is_number, is_stop
from qdtheory.tables.table import Table

_TRUE, _FALSE = r"true|t|yes|y|1(\.0)?|wahr|vrai|verdadero", r"false|f|no|n|0(\.0)?|falsch|faux|falso"
_FINISHED = r"(is_)?(success(ful)?|succeeded|solved|finished|converged|event|(opt(imum)?_)?found|found_opt\w*)"
_FLAG = rf"(is_)?(censored|timeout|timed_?out)|{_FINISHED}"


class Censoring(NamedTuple):
    """Where a table says which runs were stopped: in columns of flags, by a condition, or by a budget."""

    flags: list[str]
    condition: str | None
    budget: float | str | None

    @classmethod
    def find(cls, table: Table, censored: str | None, budget: float | str | None) -> "Censoring":
        condition = CONDITION.fullmatch(censored) if censored and not table.find(censored) else None
        if censored:
            flags = [table.require(condition[1].strip() if condition else censored)]
            if condition and table.is_numeric(flags[0]) and len(set(table.probe(flags[0]))) > 3:
                flags = []  # such as the times themselves
        else:
            named = (c for c in table.frame if re.fullmatch(_FLAG, column_key(c)))
            flags = [c for c in named if column_key(c) == "censored" or _are_flags(table.unlisted(c), c).all()]
        if isinstance(budget, str):
            budget = float(budget) if is_number(budget) else table.require(budget)
        elif budget is None and not flags:
            budget = table.find("budget")
        if not isinstance(budget, str | None) and not 0 < budget < math.inf:
            raise InputError(f"the budget must be a positive number or a column, not {budget}")
        return cls(flags, condition and censored, budget)

    @property
    def columns(self) -> list[str]:
        return [column for column in (*self.flags, self.budget) if isinstance(column, str)]

    def flagged(self, table: Table) -> NDArray[np.bool_]:
        if self.condition:
            return meets(table, self.condition)
        stopped = np.zeros(len(table.frame), dtype=bool)
        for flag in self.flags:
            example = option("censored", f"{flag}=timeout")
            table.reject(flag, ~_are_flags(table, flag), f"write true or false, or name the mark, as in {example}")
            stopped |= table.matches(flag, _FALSE if re.fullmatch(_FINISHED, column_key(flag)) else _TRUE)
        return stopped

    def log_budget(self, table: Table) -> Floats:
        if not isinstance(self.budget, str):
            return np.full(len(table.frame), math.log(self.budget or math.inf))
        logs, unlimited = table.logarithms(self.budget), table.matches(self.budget, "|inf")
        table.reject(self.budget, ~np.isfinite(logs) & ~unlimited, "a budget is a positive number or empty")
        return np.where(unlimited, np.inf, logs)


def _are_flags(table: Table, column: str) -> NDArray[np.bool_]:
    return table.matches(column, f"{_TRUE}|{_FALSE}")


def read_variables(table: Table, columns: Mapping[str, str], along: str | None = None) -> dict[str, Floats]:
    variables = {}
    for name, column in columns.items():
        values = variables[name] = table.numbers(column)
        table.reject(column, ~np.isfinite(values), "a size or a parameter must be a number")
        if np.ptp(values) > 0 and name != along:
            advice = f"leave such rows out with {option('where', f'{column}>0')}"
            advice += f", or judge its values apart with {option('by', column)}" * (len(columns) > 1)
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
    variables = read_variables(table, columns, along)
    censoring = censoring if is_time(table, time) else Censoring([], None, None)
    log_time, censored = _read_times(part(table, time, 0), next(iter(columns.values())), time, censoring)
    sample = Sample(variables, log_time, censored)
    sample, *notes = with_spreads(table, sample, summary) if summary else (with_origins(table, sample),)
    log_time = as_times(table, time, log_time, notes)
    # Runs pile up at a budget that nobody declared.
    longest = np.sum(log_time == log_time.max())
    if longest >= 3 and not censored.any() and is_time(table, time) and len(np.unique(log_time)) >= 20:
        notes.append(f"{longest:,} runs share the longest time. If a budget stopped them, pass {option('budget')}.")
    return replace(sample, log_time=log_time), notes


def _read_times(table: Table, size: str, time: str, censoring: Censoring) -> tuple[Floats, NDArray[np.bool_]]:
    """The logarithms of the times as they stand in the table, and which runs were stopped."""
    log_time, censored = table.log_times(time), censoring.flagged(table)
    if not np.isfinite(log_time).all():  # a cell may say that its run was stopped
        codes, cells = table.labels(time)
        censored = censored | np.array([is_stop(cell) or bool(at_least(cell)) for cell in cells])[codes]
        table = table.with_column(time, np.array([at_least(cell) or cell for cell in cells], dtype=object)[codes])
        log_time = table.log_times(time)
    log_budget = censoring.log_budget(table)
    log_time = np.where(censored & ~np.isfinite(log_time), log_budget, log_time)
    if not np.isfinite(log_time).all():
        if size and (zero := np.isneginf(log_time)).any():
            larger = option("where", f"{size}>{table.numbers(size)[zero].max():.15g}")
            table.reject(time, zero, f"a time must be positive. If the clock was too coarse, select {larger}")
        table.reject(
            time,
            ~np.isfinite(log_time),
            f"a time must be a positive number. If this marks a stopped run, give the time at which it was stopped "
            f"with {option('budget')}, and name any mark but timeout as in {option('censored', f'{time}=-1')}",
        )
    return log_time, censored | (log_time >= log_budget - 1e-12)
