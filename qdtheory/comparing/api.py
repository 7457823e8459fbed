"""`qdtheory.compare`: reads a table, parts it into groups and sizes, and chooses which of them to compare."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, Literal

import numpy as np

from qdtheory.comparing import histories
from qdtheory.comparing.findings import Best, Findings, Pair, Times, TimesBySize, best_value, differences_of
from qdtheory.comparing.result import Comparison
from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.statistic import Statistic
from qdtheory.options import one_of
from qdtheory.tables.meaning.groups import Group, listed, read_groups
from qdtheory.tables.names import BUDGETS, SIZES, column_key
from qdtheory.tables.numerals import is_number
from qdtheory.tables.reading.sources import Data

_MOST_SIZES, _MOST_TESTS = 200, 5000
_LARGEST_PLAIN = 1e60
"""Larger values, such as those of BinVal, are compared by their logarithms. Their powers would overflow."""


def compare(
    data: Data,
    by: str | Sequence[str] = (),
    *,
    over: str = "n",
    value: str | Sequence[str] = (),
    better: Literal["higher", "lower"] | None = None,
    per: str | None = None,
    baseline: str | float | None = None,
    history: str | Sequence[str] = (),
    accumulate: bool = False,
    quantile: float | None = None,
    ert: bool = False,
    **options: Any,
) -> Comparison:
    """Compare the times or the results of several algorithms, or of the values of a parameter.

    Args:
        data: A sweep, or any table, files or folder that ``fit`` reads.
        by: The columns whose values are the groups to compare.
        over: The size or parameter along which they are compared.
        value: A column to compare in place of the times, such as "best", "final" or a measure. A value is never
            censored and may have any sign, so groups are compared by differences.
        better: Whether "higher" or "lower" values are better. Without it, no value is called the best.
        per: A formula such as "n log n", by which the figures divide the times.
        baseline: The group with which each other is compared. By default all pairs are.
        history: For a sweep, the measures to draw over time. The tables then compare the last value of the first.
            For a table with a row for each logged step of a run, the columns that change, such as the best
            fitness. A run is finished when the first of them reaches ``target``. Unless that only rises or
            only falls, it needs ``better``.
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
    statistic, history = Statistic(quantile, ert), listed(history)
    source: Any = data
    options |= {"value": value, "better": better and one_of("better", better, ("higher", "lower"))}
    if history and not histories.is_sweep(data):
        settings = listed(by) if over == "n" else [*listed(by), over]
        source, measures = histories.read_steps(data, history, accumulate, settings, options)
    elif accumulate:
        raise InputError(f"{option('accumulate', True)} needs a table of steps and {option('history')}")
    else:
        measures = histories.measures_of(data, history, options)
        if history:
            histories.compare_last_values(data, history[0], options)
    formula, read = read_groups(source, per, by=by, along=over, **options)
    read = _on_one_scale(read)
    axis, columns = next(iter(read[0].sample.variables)), list(read[0].labels)

    # If a single column of numbers tells the groups apart, they are the values of a parameter.
    parameter = columns[0] if len(columns) == 1 and all(is_number(g.labels[columns[0]]) for g in read) else None
    if parameter:
        read.sort(key=lambda group: float(group.labels[parameter]))
    groups = {_name(group): _times_by_size(group, axis, formula, statistic) for group in read}
    if len(groups) < len(read):
        raise InputError(f"the values of {', '.join(columns)} give two groups the same name; rename one")
    if len(read) == 1 and (over == "n" or len(groups[_name(read[0])]) == 1):
        raise InputError(
            f"there is only one group, so nothing to compare. Name the column of the algorithms with {option('by')}, "
            f"or that of a parameter with {option('over')}"
        )
    pairs = _pairs(groups, None if baseline is None else _find_baseline(read, baseline), axis)

    # Shorter times are better, unless they only come with a drawing of a sweep's measure. Of values the user knows.
    sign = {"lower": 1, "higher": -1, None: 0}[better]
    is_time = all(group.sample.signs is None for group in read)
    if is_time:
        sign = 0 if history and source is data else 1

    # A best value is sought along the axis within each group, and across the groups at each size.
    cases: list[tuple[str, str, Mapping[float, Times]]] = []
    if over != "n":
        cases += [(axis, name if pairs else "", times) for name, times in groups.items()]
    if parameter and column_key(parameter) not in SIZES:
        by_value = {float(group.labels[parameter]): groups[_name(group)] for group in read}
        for size in sorted(set().union(*groups.values())):
            across = {x: times[size] for x, times in by_value.items() if size in times}
            if len(across) > 2:
                cases.append((parameter, f"{axis} = {size:,.10g}" if axis else "", across))
    best = [
        Best(name, case, estimate, list(times))
        for name, case, times in cases
        # A budget or a target sets the task, so none of its values is the best.
        if sign and column_key(name) not in (*BUDGETS, "target") and (estimate := best_value(times, sign))
    ]

    time = read[0].time if len({group.time for group in read}) == 1 else "time" if is_time else "value"
    notes = list(dict.fromkeys(note for group in read for note in group.notes))
    if is_time and not history and all(group.sample.censored.all() for group in read):
        notes.append(f"No run finished, so the times say little. To compare what they reached, give {option('value')}.")
    found = Findings(groups, axis, time, formula, pairs, differences_of(pairs), best, notes, measures, statistic, sign)
    return Comparison(found, read, history)


def _on_one_scale(groups: list[Group]) -> list[Group]:
    """Put all groups on the logarithmic scale, unless all hold values of a size that plain numbers can handle."""
    samples = [group.sample for group in groups]
    if all(sample.values is not None and abs(sample.values).max() < _LARGEST_PLAIN for sample in samples):
        return groups
    if any(sample.values is not None and sample.values.min() < 0 for sample in samples):
        raise InputError(f"negative values cannot be compared with times, or with values beyond {_LARGEST_PLAIN:g}")
    return [replace(group, sample=replace(group.sample, values=None)) for group in groups]


def _name(group: Group) -> str:
    """Name a group by its labels. A number needs its column, as in "ea, mu = 5"."""
    parts = (f"{column} = {value}" if is_number(value) else value for column, value in group.labels.items() if value)
    return ", ".join(parts) or ("unnamed" if group.labels else "all")


def _times_by_size(group: Group, axis: str, formula: Bound | None, statistic: Statistic) -> TimesBySize:
    """Part the runs of a group by their value on the axis. ``formula`` is what the figures divide by."""
    sample, values = group.sample, group.sample.variables[axis]
    sizes = np.unique(values).tolist()
    if len(sizes) > _MOST_SIZES:
        raise InputError(f"{axis} has {len(sizes):,} values, and at most {_MOST_SIZES} are compared; round them")
    scales = formula.log(sample.variables) if formula else np.zeros(len(values))
    found, heights = {}, sample.heights
    for size in sizes:
        rows = np.flatnonzero(values == size)
        if np.ptp(scales[rows]) > 1e-9:
            raise InputError(f"{option('per')} has several values at one size; part the runs with {option('by')}")
        in_order = sample.rows(rows[heights[rows].argsort()])  # each pair would sort them anew
        found[size] = Times(in_order, statistic, group.table.frame.index[rows], float(scales[rows[0]]))
    return found


def _find_baseline(groups: list[Group], baseline: str | float) -> str:
    """Return the name of the group that the user means, who may write "5" for "mu = 5"."""
    wanted = f"{baseline:g}" if isinstance(baseline, float) else str(baseline)
    for group in groups:
        if wanted in (_name(group), ", ".join(group.labels.values())):
            return _name(group)
    raise InputError(f"there is no group {wanted!r} for a baseline; the groups are {'; '.join(map(_name, groups))}")


def _pairs(groups: dict[str, TimesBySize], baseline: str | None, axis: str) -> list[Pair]:
    """Pair each group with the baseline or, if there is none, with each later group."""
    pairs = []
    for a, b in [(name, baseline) for name in groups if name != baseline] if baseline else combinations(groups, 2):
        shared = {size: (times, groups[b][size]) for size, times in groups[a].items() if size in groups[b]}
        if not shared:
            own = "; ".join(f"{name} has {', '.join(f'{x:g}' for x in list(groups[name])[:12])}" for name in (a, b))
            raise InputError(f"two groups have no value of {axis} in common, so they cannot be compared: {own}")
        pairs.append(Pair(a, b, shared))
    tests = sum(len(pair.times) for pair in pairs)
    if tests > _MOST_TESTS:
        raise InputError(f"all pairs take {tests:,} tests, over {_MOST_TESTS:,}; name a {option('baseline')}")
    return pairs
