"""`qdtheory.compare`: which of several algorithms is faster, by how much, and where."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from qdtheory.comparing import histories
from qdtheory.comparing.findings import Best, Findings
from qdtheory.comparing.histories import Measure
from qdtheory.comparing.pairs import TimesAlong, best_of, compared
from qdtheory.comparing.result import Comparison
from qdtheory.comparing.times import Times
from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.statistic import Statistic
from qdtheory.tables.meaning.groups import Group, listed, read_groups
from qdtheory.tables.meaning.selection import selected
from qdtheory.tables.names import SIZES, column_key
from qdtheory.tables.numerals import is_number
from qdtheory.tables.reading.sources import Data, load, paths_in

_MOST_SIZES, _MOST_TESTS = 200, 5000


def compare(
    data: Data,
    by: str | Sequence[str] = (),
    *,
    over: str = "n",
    per: str | None = None,
    baseline: str | float | None = None,
    history: str | Sequence[str] = (),
    accumulate: bool = False,
    quantile: float | None = None,
    ert: bool = False,
    **options: Any,
) -> Comparison:
    """Compare the times of several algorithms, or of the values of a parameter.

    Args:
        data: A sweep, or any table, files or folder that ``fit`` reads.
        by: The columns whose values are the groups to compare.
        over: The size or parameter along which they are compared.
        per: A formula such as "n log n", by which the figures divide the times.
        baseline: The group with which each other is compared. By default all pairs are.
        history: For a table with a row for each logged step of a run, the columns that change, such as the best
            fitness. A run is finished when the first of them reaches ``target``. Unless that only rises or
            only falls, ``better`` has to say whether "higher" or "lower" values are better.
        accumulate: With ``history``, the column of times holds what each step added, and not the total so far.
        quantile, ert: As for ``fit``. Ratios, trends and best values are then about that, and not about the mean.
        options: The keywords of ``fit`` that say how to read the table, such as time, where, wide and budget.

    Returns:
        Means and quartiles; for each pair, ratios, rank tests, effect sizes, trends and crossings; and the best value
        of a parameter. It prints as a table, and draws figures.

    Raises:
        InputError: If the table is unusable, or two groups have no size in common.

    Example:
        >>> runs = qdtheory.sweep(qdtheory.grid("onemax", n="16..128", algorithm="qd,ea", goal="optimum"))
        >>> qdtheory.compare(runs, "algorithm").to_dict()["trends"][0]["trend"]
        'grows'
    """
    statistic = Statistic(quantile, ert)
    settings = [*listed(by), *[over] * (over != "n")]
    data, options, measures = _runs_and_measures(data, listed(history), accumulate, settings, options)
    formula, groups = read_groups(data, per, by=by, along=over, **options)
    axis = next(iter(groups[0].sample.variables))
    parameter = _parameter(groups)
    if parameter:
        groups.sort(key=lambda group: float(group.labels[parameter]))
    courses = {_name(group): _course(group, axis, formula, statistic) for group in groups}
    if len(courses) < len(groups):
        raise InputError(f"the values of {', '.join(groups[0].labels)} give two groups the same name; rename one")
    if len(groups) == 1 and (over == "n" or len(courses[_name(groups[0])]) == 1):
        raise InputError(
            f"there is only one group, so nothing to compare. Name the column of the algorithms with {option('by')}, "
            f"or that of a parameter with {option('over')}"
        )
    pairs = compared(courses, _pairs(groups, courses, baseline, axis))
    is_time, best = all(group.is_time for group in groups), []
    if is_time and over != "n":
        best += _best_along(courses, axis)
    if is_time and parameter and column_key(parameter) not in SIZES:
        best += _best_among(groups, courses, parameter, axis)
    time = groups[0].time if len({group.time for group in groups}) == 1 else "time"
    notes = list(dict.fromkeys(note for group in groups for note in group.notes))
    found = Findings(courses, axis, time, formula, pairs, best, notes, measures, statistic, is_time)
    return Comparison(found, listed(history))


def _parameter(groups: list[Group]) -> str | None:
    """The column of numbers that alone tells the groups apart, if there is one."""
    columns = list(groups[0].labels)
    return columns[0] if len(columns) == 1 and all(is_number(group.labels[columns[0]]) for group in groups) else None


def _name(group: Group) -> str:
    parts = (f"{column} = {value}" if is_number(value) else value for column, value in group.labels.items() if value)
    return ", ".join(parts) or ("unnamed" if group.labels else "all")


def _course(group: Group, axis: str, formula: Bound | None, statistic: Statistic) -> TimesAlong:
    sample, values = group.sample, group.sample.variables[axis]
    if len(sizes := np.unique(values)) > _MOST_SIZES:
        raise InputError(f"{axis} has {len(sizes):,} values, and at most {_MOST_SIZES} are compared; round them")
    scales, course = np.zeros(len(values)) if formula is None else formula.log(sample.variables), {}
    for size in sizes.tolist():
        rows = np.flatnonzero(values == size)
        chosen = rows[np.argsort(sample.log_time[rows])]  # each pair would sort them anew
        if np.ptp(scales[chosen]) > 1e-9:
            raise InputError(f"{option('per')} has several values at one size; part the runs with {option('by')}")
        course[size] = Times(
            sample.rows(chosen), group.table.frame.index.to_numpy()[rows], float(scales[chosen][0]), statistic
        )
    return course


def _pairs(groups: list[Group], courses: dict[str, TimesAlong], baseline: object, axis: str) -> list[tuple[str, str]]:
    pairs = list(combinations(courses, 2))
    if baseline is not None:
        wanted = f"{baseline:g}" if isinstance(baseline, float) else str(baseline)
        named = [_name(group) for group in groups if wanted in (_name(group), ", ".join(group.labels.values()))]
        if not named:
            raise InputError(f"there is no group {wanted!r} for a baseline; the groups are {'; '.join(courses)}")
        pairs = [(name, named[0]) for name in courses if name != named[0]]
    shared = [len(courses[first].keys() & courses[second].keys()) for first, second in pairs]
    if 0 in shared:
        own = (f"{name} has {', '.join(f'{x:g}' for x in list(courses[name])[:12])}" for name in pairs[shared.index(0)])
        raise InputError(f"two groups have no value of {axis} in common, so they cannot be compared: {'; '.join(own)}")
    if sum(shared) > _MOST_TESTS:
        raise InputError(f"all pairs take {sum(shared):,} tests, over {_MOST_TESTS:,}; name a {option('baseline')}")
    return pairs


def _best_along(courses: dict[str, TimesAlong], axis: str) -> list[Best]:
    found = ((name * (len(courses) > 1), best_of(course), list(course)) for name, course in courses.items())
    return [Best(axis, case, value, tried) for case, value, tried in found if value]


def _best_among(groups: list[Group], courses: dict[str, TimesAlong], parameter: str, axis: str) -> list[Best]:
    """At each size, among the groups."""
    by_value = {float(group.labels[parameter]): courses[_name(group)] for group in groups}
    found = []
    for size in sorted({size for course in courses.values() for size in course}):
        across = {value: course[size] for value, course in by_value.items() if size in course}
        if len(across) > 2 and (value := best_of(across)):
            found.append(Best(parameter, f"{axis} = {size:,.10g}" * bool(axis), value, list(across)))
    return found


def _runs_and_measures(
    data: Any, history: Sequence[str], accumulate: bool, settings: list[str], options: dict[str, Any]
) -> tuple[Any, dict[str, Any], dict[str, Measure]]:
    """A table with a row for each run, the options that read it, and what is known of the runs over time."""
    if not history:
        if accumulate:
            raise InputError(f"{option('accumulate', True)} needs {option('history')}")
        if options.get("target") is not None:
            return data, options, histories.of_logs(paths_in(data), options.get("better"))
        is_sweep = isinstance(data, Sequence) and len(data) > 0 and hasattr(data[0], "history")
        return data, options, histories.of_sweep(data) if is_sweep else {}
    reading = {name: options.pop(name, None) for name in ("encoding", "decimal", "sheet")}
    table = selected(load(data, **reading), listed(options.pop("where", ())))
    time, *others = listed(options.get("time") or "")
    if others:
        raise InputError(f"with {option('history')}, {option('time')} takes one column")
    settings, size = [*settings, *listed(options.get("pool", ()))], options.get("size")
    target, better = options.pop("target", None), options.pop("better", None)
    table, time, measures = histories.of_table(table, history, settings, time, size, target, better, accumulate)
    return table, options | {"time": time}, measures
