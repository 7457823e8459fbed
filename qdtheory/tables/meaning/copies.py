"""Finds the rows that repeat a run. Only qdtheory's own columns can prove that, so elsewhere the user is asked."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import pdtrc

from qdtheory.errors import InputError, option
from qdtheory.fitting.sample import Sample
from qdtheory.tables.meaning.columns import run_labels
from qdtheory.tables.table import Table

_LEAST_DISTINCT = 8
"""Fewer different times than this make no pattern."""


def copied_rows(table: Table, sample: Sample, settings: Sequence[str], copies: str | None) -> NDArray[np.bool_]:
    """The rows to leave out. `copies` is the user's answer, "drop" or "keep", if there is one."""
    is_own = table.own_time and {"seed", "run"} <= set(table.frame)
    labels = [column for column in table.frame if column in ("seed", "run", "engine")] if is_own else run_labels(table)
    setting = _codes(*sample.variables.values(), *(table.frame[column].to_numpy() for column in settings))
    run = _codes(setting, *(table.frame[column].to_numpy() for column in labels))
    runs = pd.DataFrame({"setting": setting, "run": run, "time": _codes(setting, sample.log_time)})
    if is_own:  # of two copies under different budgets, the longer stays
        longest = pd.Series(sample.log_time).groupby(run).transform("max").to_numpy()
        order = np.argsort(sample.censored, kind="stable")
        is_repeat = runs.iloc[order].duplicated().sort_index().to_numpy()
        return np.asarray(is_repeat | (sample.censored & (sample.log_time < longest)))
    # Stopped runs agree at the budget, which is no sign of a copy.
    found = np.zeros(len(runs), dtype=bool)
    while copies != "keep" and (suspects := _suspects(runs[~found & ~sample.censored])).any():
        if copies is None:
            raise InputError(
                f"{table.rows(~sample.censored).where(suspects)}: this row repeats another in a way that chance hardly "
                f"explains. Pass {option('copies', 'drop')} to count such rows once, or {option('copies', 'keep')} if "
                "each is a run"
            )
        if not (suspects := _suspects(runs[~found])).any():
            raise InputError("the copies cannot be told from the stopped runs; remove them from the table")
        found[~found] = suspects
    return found


def _codes(*columns: NDArray[np.generic]) -> NDArray[np.intp]:
    """One number for each combination of values, in order of appearance."""
    frame = pd.DataFrame(dict(enumerate(columns)))
    return np.asarray(frame.groupby(list(frame), sort=False, dropna=False).ngroup())


def _suspects(runs: pd.DataFrame) -> NDArray[np.bool_]:
    """Whole-number times agree by chance too, so only a pattern counts."""
    time = runs.time.factorize()[0]
    _, first, counts = np.unique(time, return_index=True, return_counts=True)
    if len(counts) == len(time):
        return np.zeros(len(time), dtype=bool)
    # Rows with the same number or seed agree far more often than other rows of their setting.
    in_setting, in_run, in_time, in_both = (_pairs(runs, key) for key in ("setting", "run", "time", ["run", "time"]))
    expected = in_run * (in_time - in_both + 1) / (in_setting - in_run + 1)
    if in_both > 2 * expected and pdtrc(in_both - 1, expected) < 0.05:
        return np.asarray(runs.duplicated())
    # Every row stands twice, or three times.
    is_spread = len(counts) >= max(_LEAST_DISTINCT, 2 * runs.setting.nunique())
    if is_spread and (multiple := np.gcd.reduce(counts)) > 1:
        return np.asarray(runs.groupby("time").cumcount() % multiple > 0)
    # A stretch of rows comes again.
    lag = np.bincount(np.arange(len(time)) - first[time])[1:].argmax() + 1
    again = (time == np.roll(time, lag)) & (np.arange(len(time)) >= lag)
    stretches = pd.Series(time[again]).groupby(np.cumsum(~again)[again])
    again[again] = is_spread & (stretches.transform("nunique") >= _LEAST_DISTINCT)
    return np.asarray(again)


def _pairs(runs: pd.DataFrame, key: str | list[str]) -> int:
    sizes = runs.groupby(key, sort=False).size()
    return int((sizes * (sizes - 1)).sum() // 2)
