"""Turns the rows of a table into a sample. No run is dropped: a cell that cannot be used is an error."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.sample import Sample
from qdtheory.measurements.columns import run_labels, setting_columns
from qdtheory.measurements.origins import is_time, with_origins
from qdtheory.measurements.repeats import repeated_rows
from qdtheory.measurements.summaries import Summary
from qdtheory.measurements.units import as_times
from qdtheory.tables.numerals import at_least, is_stop
from qdtheory.tables.table import Table, column_key

_STOPPED = ("censored", "timeout", "timed_out")
_FINISHED = ("success", "solved", "finished")


@dataclass(frozen=True)
class Censoring:
    """Where a table says which runs were stopped: a column of flags, a budget, or both."""

    flag: str | None
    budget: float | str | None

    @classmethod
    def find(cls, table: Table, flag: str | None, budget: float | str | None) -> "Censoring":
        if flag is not None:
            flag = table.require(flag)
        else:
            named = filter(None, map(table.find, _STOPPED + _FINISHED))
            flag = next((c for c in named if len(table.labels(c)[1]) <= 2 or column_key(c) == "censored"), None)
        if isinstance(budget, str):
            try:
                budget = table.find(budget) or float(budget)
            except ValueError:
                budget = table.require(str(budget))
        elif budget is None and flag is None:
            budget = table.find("budget")
        if not isinstance(budget, str | None) and not 0 < budget < math.inf:
            raise InputError(f"the budget must be a positive number or a column, not {budget}")
        return cls(flag, budget)

    @property
    def columns(self) -> list[str]:
        return [column for column in (self.flag, self.budget) if isinstance(column, str)]

    def log_budget(self, table: Table) -> Floats:
        if not isinstance(self.budget, str):
            return np.full(len(table.frame), math.log(self.budget or math.inf))
        logs = table.logarithms(self.budget)
        codes, cells = table.labels(self.budget)
        unlimited = np.array([cell in ("", "inf") for cell in cells])[codes]
        table.reject(self.budget, ~np.isfinite(logs) & ~unlimited, "a budget is a positive number or empty")
        return np.where(unlimited, np.inf, logs)


def read_variables(table: Table, columns: Mapping[str, str], along: str | None = None) -> dict[str, Floats]:
    variables = {}
    for name, column in columns.items():
        values = variables[name] = table.numbers(column)
        table.reject(column, ~np.isfinite(values), "a size or a parameter must be a number")
        if np.ptp(values) > 0 and name != along:
            advice = f"leave such rows out with {option('where')}"
            if len(columns) > 1:
                advice += f" or, if {column} is a parameter, judge its values apart with {option('by', column)}"
            table.reject(column, values <= 0, f"a size must be positive; {advice}")
    return variables


def read_sample(table: Table, variables: Mapping[str, Floats], time: str, censoring: Censoring) -> Sample:
    """The times as they stand in the table."""
    log_time = table.log_times(time)
    censored = np.zeros(len(log_time), dtype=bool)
    if not np.isfinite(log_time).all():  # a cell may say that its run was stopped
        codes, cells = table.labels(time)
        censored = np.array([is_stop(cell) or bool(at_least(cell)) for cell in cells])[codes] & ~np.isfinite(log_time)
        table = table.with_column(time, np.array([at_least(cell) or cell for cell in cells], dtype=object)[codes])
        log_time = table.log_times(time)
    if censoring.flag is not None:
        censored |= table.flags(censoring.flag) ^ (column_key(censoring.flag) in _FINISHED)
    log_budget = censoring.log_budget(table)
    log_time = np.where(censored & ~np.isfinite(log_time), log_budget, log_time)
    if not np.isfinite(log_time).all():
        table.reject(
            time,
            table.numbers(time) <= 0,
            "a time must be positive. If the clock was too coarse, leave out the small sizes, as in "
            + option("where", f"{next(iter(variables))}>=1000"),
        )
        table.reject(
            time,
            ~np.isfinite(log_time),
            f"a time must be a number. For a run that was stopped, write >1000, or timeout and pass {option('budget')}"
            + f". If there was no run, leave the cell empty or pass {option('where', f'{time}!=-')}"
            * bool(table.layout),
        )
    return Sample(variables, log_time, censored | (log_time >= log_budget - 1e-12))


def read_runs(
    table: Table,
    columns: Mapping[str, str],
    time: str,
    censoring: Censoring,
    summary: Summary | None,
    along: str | None,
) -> tuple[Table, Sample]:
    """A sample of times in one unit, with each run in it once, and the rows that it comes from."""
    variables = read_variables(table, columns, along)
    stops = censoring if is_time(table, time) else Censoring(None, None)
    sample = read_sample(summary.part(table, 0) if summary else table, variables, time, stops)
    if summary:
        sample, table = summary.applied(table, sample), table.noted(summary.note)
    log_time, notes = as_times(table, time, sample.log_time)
    sample = replace(sample if summary else with_origins(table, sample), log_time=log_time)
    settings = setting_columns(table, [*columns.values(), time, *censoring.columns])
    is_copy, doubts = repeated_rows(table, sample, run_labels(table), settings)
    table = table.without(is_copy, "copies of other rows, so that each run counts once")
    sample = sample.rows(~is_copy)
    return table.noted(*notes, *doubts, *(hidden_budget(sample) if is_time(table, time) else ())), sample


def hidden_budget(sample: Sample) -> list[str]:
    """A note if runs pile up at the longest time, as they do at a budget that nobody declared."""
    longest = sample.log_time == sample.log_time.max()
    if sample.censored.any() or longest.sum() < 3 or len(np.unique(sample.log_time)) < 20:
        return []
    return [f"{longest.sum():,} runs share the longest time. If a budget stopped them, pass {option('budget')}."]
