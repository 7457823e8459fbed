"""Guards a sample against runs that do not belong in it: those of another experiment, and copies of a run.

To *pool* runs is to average over them. That is right only if they differ by chance alone. Where the table leaves this
in doubt, the functions here raise an error that names the options by which the user can say what is meant.
"""

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import comb, pdtrc

from qdtheory.errors import InputError, option
from qdtheory.fitting.sample import Sample
from qdtheory.tables.meaning.columns import PARAMETER, run_labels
from qdtheory.tables.names import MADE_BY, is_named
from qdtheory.tables.table import Table

_STATUS = r"(?i)-?\d+|true|false|yes|no|.*(time|fail|stop|kill|abort|limit|budget|max|cut|un|dnf).*"
"""A value that may mark a stopped run."""
_LEAST_DISTINCT = 8
"""Fewer different times than this make no pattern of copies."""


def check_pooling(table: Table, sample: Sample, settings: Collection[str], along: str | None) -> list[str]:
    """Refuse any of the `settings` that varies and does not follow the variables. Returns notes on those that do."""
    variables, notes = pd.DataFrame(sample.variables), []
    for column in filter(table.varies, settings):
        codes, cells = table.labels(column)
        is_numeric = table.is_numeric(column)
        if _follows(variables, pd.Series(table.numbers(column) if is_numeric else codes), is_ordered=is_numeric):
            notes.append(f"{column} changes with {', '.join(variables)}; the verdict holds along that path only.")
            continue
        shown = ", ".join(cell[:40] or "empty" for cell in cells[:4]) + (", …" if cells[4:] else "")
        advice = (
            f"judge its values apart with {option('by', column)}, select one as in "
            f"{option('where', f'{column}={cells[0]}')}, or average over them with {option('pool', column)}, "
            "which is right for another measurement or the number of a run"
        )
        if along is None and column.isidentifier() and is_numeric:
            advice += f". If the time is claimed not to grow with it, add the factor {column}^0 to the bound"
        if "" in variables and is_numeric:
            advice += f". To compare along it, pass {option('over', column)}"
        slowest = cells[pd.Series(np.nan_to_num(sample.log_time, neginf=0)).groupby(codes).mean().argmax()]
        if len(cells) <= 3 and re.fullmatch(_STATUS, slowest) and not is_named(column, PARAMETER):
            advice += f". If {slowest!r} marks a run that was stopped, pass {option('censored', f'{column}={slowest}')}"
        raise InputError(f"the column {column} varies ({shown}); {advice}")
    return notes


def _follows(variables: pd.DataFrame, values: "pd.Series[float]", *, is_ordered: bool) -> bool:
    """Whether the values are a function of the variables, such as m = nk or an instance for each size.

    Two experiments that share no size are such a function too. To tell them from it, each point needs its own value
    or, if the values are numbers, they have to take several steps and never turn back along a variable.
    """
    points = variables.assign(**{" ": values}).drop_duplicates()
    if points.duplicated(list(variables)).any():
        return False
    if not is_ordered or points[" "].is_unique:
        return bool(points[" "].is_unique)
    steps = (
        points.sort_values(name).groupby([0 * points[name], *variables.columns.drop(name)])[" "].diff()
        for name in variables
    )
    return points[" "].nunique() > 2 and not any(step.min() < 0 < step.max() for step in steps)


def refuse_mixed_versions(table: Table, size: str, pooled: Collection[str]) -> None:
    """Refuse an export with runs of several versions of the code. Each size may have its own input, though."""
    if not table.own_time or MADE_BY not in table.frame or MADE_BY in pooled:
        return
    # The end names the user's code and input. Engines count their versions apart, and the first release names none.
    for pattern, apart in ((r"-\w+$", ""), (r"\w+ (?!1;)\d+;", "engine")):
        keys = [column for column in table.frame if column in (*pooled, apart)]
        found = table.frame[list({size, MADE_BY, *keys})].drop_duplicates()
        versions = found[MADE_BY].astype(str).str.findall(pattern).map(str)
        for _, same in found.assign(version=versions, all=0).groupby(["all", *keys], dropna=False):
            if same.version.nunique() > 1 and not _follows(same[[size]], same.version, is_ordered=False):
                raise InputError(
                    f"the runs were made by several versions of the code or its input, which the column {MADE_BY} "
                    f"names. Judge them apart with {option('by', MADE_BY)}, select one by the end of its name as in "
                    f"{option('where', f'{MADE_BY}=*END')}, or pass {option('pool', MADE_BY)} if they behave alike. "
                    "The runs.csv of a sweep holds only the runs of the version that it used"
                )


def refuse_unlike_ends(table: Table, variables: Mapping[str, str], ends: Sequence[str], named: Collection[str]) -> None:
    """Refuse runs of one size that differ in one of the columns `ends`, which say when a run ends.

    A difference is allowed in a column that the user has `named`.
    """
    for column in filter(None, map(table.find, ends)):
        if column in named or table.holds_lists(column):
            continue
        codes, cells = table.labels(column)
        unlike = max(pd.Series(codes).groupby(list(map(table.numbers, variables.values()))).unique(), key=len)
        if len(unlike) > 1:
            shown = ", ".join(cells[code] or "none" for code in unlike[:4])
            raise InputError(
                f"the runs differ in their {column} ({shown}), so they are not alike. Select one with "
                f"{option('where')} or, if that difference is what you compare, add {option('by', column)}"
            )


def copied_rows(table: Table, sample: Sample, settings: Sequence[str], copies: str | None) -> NDArray[np.bool_]:
    """The rows to leave out because they repeat a run. `copies` is the user's answer, "drop" or "keep", if any.

    Only the seed and the number in qdtheory's own tables can prove that two rows are one run. Elsewhere a suspicion
    is an error until the user answers.
    """
    is_own = table.own_time and {"seed", "run"} <= set(table.frame)
    labels = [column for column in table.frame if column in ("seed", "run", "engine")] if is_own else run_labels(table)
    setting = _combine(*sample.variables.values(), *(table.frame[column].to_numpy() for column in settings))
    run = _combine(setting, *(table.frame[column].to_numpy() for column in labels))
    runs = pd.DataFrame({"setting": setting, "run": run, "time": _combine(setting, sample.heights)})
    censored = sample.censored
    if is_own:  # of two copies under different budgets, the longer stays, and the finished one if they are equal
        longest = pd.Series(sample.log_time).groupby(run).transform("max")
        is_repeat = runs.iloc[np.argsort(censored, kind="stable")].duplicated().sort_index()
        return np.asarray(is_repeat | (censored & (sample.log_time < longest)))
    # Stopped runs agree at the budget, which is no sign of a copy.
    found = np.zeros_like(censored)
    while copies != "keep" and (suspects := _suspected_copies(runs[~found & ~censored])).any():
        if copies is None:
            raise InputError(
                f"{table.rows(~censored).where(suspects)}: this row repeats another in a way that chance hardly "
                f"explains. Pass {option('copies', 'drop')} to count such rows once, or {option('copies', 'keep')} if "
                "each is a run"
            )
        suspects = _suspected_copies(runs[~found])
        if not suspects.any():
            raise InputError("the copies cannot be told from the stopped runs; remove them from the table")
        found[~found] = suspects
    return found


def _combine(*columns: NDArray[np.generic]) -> NDArray[np.intp]:
    """One number for each combination of values, in order of appearance."""
    frame = pd.DataFrame(dict(enumerate(columns)))
    return np.asarray(frame.groupby(list(frame), sort=False, dropna=False).ngroup())


def _suspected_copies(runs: pd.DataFrame) -> NDArray[np.bool_]:
    """The rows that repeat earlier ones in one of three patterns. Whole times also agree by chance."""
    time = runs.time.factorize()[0]
    _, first, counts = np.unique(time, return_index=True, return_counts=True)
    if len(counts) == len(time):
        return np.zeros_like(time, bool)
    # Pairs of rows with the same number or seed agree far more often than other pairs of their setting.
    in_setting, in_run, in_time, in_both = (
        comb(runs.groupby(key, sort=False).size(), 2).sum() for key in ("setting", "run", "time", ["run", "time"])
    )
    expected = in_run * (in_time - in_both + 1) / (in_setting - in_run + 1)
    if in_both > 2 * expected and pdtrc(in_both - 1, expected) < 0.05:
        return np.asarray(runs.duplicated())
    # Every row stands twice, or three times.
    is_spread, multiple = len(counts) >= max(_LEAST_DISTINCT, 2 * runs.setting.nunique()), np.gcd.reduce(counts)
    if is_spread and multiple > 1:
        return np.asarray(runs.groupby("time").cumcount() % multiple > 0)
    # A stretch of rows comes again, at the most frequent distance between a time and its first occurrence.
    position = np.arange(len(time))
    lag = np.bincount(position - first[time])[1:].argmax() + 1
    again = (time == np.roll(time, lag)) & (position >= lag)
    stretches = pd.Series(time[again]).groupby(np.cumsum(~again)[again])
    again[again] = is_spread & (stretches.transform("nunique") >= _LEAST_DISTINCT)
    return np.asarray(again)
