"""Keeps apart what must not be pooled: the curves of one series, and the random numbers of two."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import replace
from itertools import pairwise

from qdtheory.checks.base import Series
from qdtheory.errors import InputError
from qdtheory.fitting.evidence import MIN_SIZES
from qdtheory.options import original
from qdtheory.setting import UNSEEDED, comparable, entries
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.plans.planning import make_plan

_OTHER_SEEDS = 2**64
_OWN = ("problem", "algorithm", "feature", "input")
# A change in these from one size to the next leaves the process as it is.
_HARMLESS = {"engine", "runs_per_instance", *UNSEEDED}
Row = dict[str, Hashable]


def curves_of(series: Series, over: str) -> list[Series]:
    """One series for each curve. A curve has one setting a size, and whatever varies along it follows the size."""
    rows = _rows(series, over)
    if any(row.get(over) is None for row in rows) or len({row[over] for row in rows}) == 1:
        return [series]  # the check itself says what is missing
    keys: list[str] = []

    def shreds(name: str) -> bool:
        """A field that is itself a function of the size, such as m = 2n beside m = 4n, leaves no curves."""
        lengths = [len({row[over] for row in group}) for group in _grouped(rows, [*keys, name]).values()]
        return min(lengths) < min(MIN_SIZES, len({row[over] for row in rows}))

    while splitting := _splitting(list(_grouped(rows, keys).values()), over):
        # The coarsest field explains the others: at equal L, two values of k also give two values of n.
        name = min(splitting, key=lambda name: (shreds(name), name == "L", len({row[name] for row in rows})))
        at_one_size = list(_grouped(rows, [*keys, over]).values())
        if shreds(name) and len({row[name] for row in rows}) > max(map(len, at_one_size)) > 1:
            name = _numbered(series, at_one_size, over)
        keys.append(name)
    return _split(series, rows, keys)


def split_unless(series: Series, *varying: str) -> list[Series]:
    """One series for each combination of all fields but these."""
    rows, free = _rows(series), {*varying, *_HARMLESS, "L"}
    return _split(series, rows, [name for name in rows[0] if name not in free and len({row[name] for row in rows}) > 1])


def independent_of(first: Series, second: Series) -> Series:
    """Seeds follow from the names in a setting, so two of a user's tables, graphs or functions can share them."""
    plans = [[make_plan(setting, series.seed_offset) for setting in series.settings] for series in (first, second)]
    twins = [(a, b) for a in plans[0] for b in plans[1] if a.key == b.key]
    copies = [a for a, b in twins if all(comparable(a.setting, name) == comparable(b.setting, name) for name in _OWN)]
    if len(copies) >= len(first.settings):
        raise InputError(
            f"{first.label!r} and {second.label!r} share their settings and so their seeds, and the same runs would "
            "be compared with themselves. Let them differ in the engine or the algorithm, or give one a seed_offset"
        )
    return replace(second, seed_offset=second.seed_offset + _OTHER_SEEDS) if twins else second


def refuse_unlike_default_goals(first: Series, second: Series) -> None:
    """Two goals may be compared on purpose, but not because two algorithms have different defaults."""
    for one, other in zip(first.settings, second.settings, strict=True):
        if one.goal or other.goal or comparable(one, "problem") != comparable(other, "problem"):
            continue
        goals = [make_plan(setting, 0).setting.goal for setting in (one, other)]
        if goals[0] != goals[1]:
            raise InputError(
                f"{first.label!r} would run to the goal {goals[0]} and {second.label!r} to the goal {goals[1]}. "
                "Give both a goal: the same one, or two if that difference is what you compare"
            )


def _split(series: Series, rows: list[Row], keys: list[str]) -> list[Series]:
    keys, curves = sorted(keys, key=list(rows[0]).index), []
    for place, members in enumerate(_grouped(rows, keys).values(), 1):
        label = ", ".join([series.label, *(_named(name, members[0][name], place) for name in keys)])
        settings = [setting for setting, row in zip(series.settings, rows, strict=True) if row in members]
        curves.append(replace(series, label=label, settings=settings))
    return curves if keys else [series]


def _rows(series: Series, over: str = "n") -> list[Row]:
    rows = [_row(make_plan(setting, 0), over) for setting in series.settings]
    names = dict.fromkeys(name for row in rows for name in row)  # two simulators have different parameters
    return [{name: row.get(name) for name in names} for row in rows]


def _row(plan: Plan, over: str) -> Row:
    values = {name: value if name == "algorithm" else original(value) for name, value in entries(plan.setting).items()}
    is_plain = {name: isinstance(value, str | int | float | None) or name == "cells" for name, value in values.items()}
    row = {name: value if is_plain[name] else _content(plan, name) for name, value in values.items()}
    cells = {} if not plan.has_strings else {"L": plan.cells}
    measured = {over: plan.instance_variables.get(over)} if row.get(over) is None and over not in cells else {}
    return {**row, **cells, **measured, **plan.parameters}


def _content(plan: Plan, name: str) -> Hashable:
    value = comparable(plan.setting, name)
    try:
        hash(value)
    except TypeError:
        return (repr(value),)
    return (value,)


def _grouped(rows: list[Row], keys: list[str]) -> dict[tuple[Hashable, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return groups


def _splitting(groups: list[list[Row]], over: str) -> list[str]:
    """The fields that vary at one size or, failing those, the ones that change without following the size."""
    names = [name for name in groups[0][0] if name != over]
    at_one_size = [same for group in groups for same in _grouped(group, [over]).values()]
    crossed = [name for name in names if any(len({row[name] for row in same}) > 1 for same in at_one_size)]
    named = [name for name in names if name not in _HARMLESS and name != "L"]
    return crossed or [name for name in named if not all(_follows(group, name, over) for group in groups)]


def _follows(rows: list[Row], name: str, over: str) -> bool:
    """True of m = 3n and of one graph a size; false of two experiments that share no size."""
    values = [row[name] for row in sorted(rows, key=lambda row: float(str(row[over])))]
    if len(set(values)) == 1:
        return True
    numbers = [value for value in values if isinstance(value, int | float) and not isinstance(value, bool)]
    if len(numbers) < len(values):
        return all(isinstance(value, tuple) for value in values) and len(set(values)) == len(values)
    steps = {a < b for a, b in pairwise(numbers) if a != b}
    blocks = Counter(values).values()
    return max(blocks) == 1 or (len(steps) == 1 and len(blocks) > 2 and min(blocks) < MIN_SIZES)


def _numbered(series: Series, at_one_size: list[list[Row]], over: str) -> str:
    """Where no field tells the curves apart, the first setting of each size goes to the first curve, and so on."""
    if len({len(same) for same in at_one_size}) > 1:
        raise InputError(
            f"the series {series.label!r} has more settings at some values of {over} than at others, so "
            "its curves cannot be told apart: make one series for each curve"
        )
    for same in at_one_size:
        for number, row in enumerate(same, 1):
            row["curve"] = number
    return "curve"


def _named(name: str, value: object, place: int) -> str:
    value = value[0] if isinstance(value, tuple) and name != "cells" else value
    text = f"{value:g}" if isinstance(value, float) else str(getattr(value, "__name__", value))
    return f"{name} = {text}" if len(text) <= 40 and "<" not in text else f"{name} {place}"
