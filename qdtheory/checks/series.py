"""A series of settings, and how it is split into curves whose runs must not be pooled.

A mean over two problems follows the slower one, so a wrong bound on the faster would pass unseen. A check therefore
splits its series first. To do so, we write each setting as a *row*, which has a comparable value for each field.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise
from typing import Any, Unpack

import numpy as np

from qdtheory.checks.tables import Reading, TableOfRuns, rows_for
from qdtheory.errors import InputError
from qdtheory.fitting.evidence import MIN_SIZES
from qdtheory.options import one_of, original, whole_number
from qdtheory.setting import UNSEEDED, Setting, comparable, entries
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.plans.planning import make_plan
from qdtheory.tables.names import TIME
from qdtheory.tables.reading.sources import Data

_OTHER_SEEDS = 2**64
_USERS_OBJECTS = ("problem", "algorithm", "feature", "input")
_HARMLESS = {"L", "engine", "runs_per_instance", *UNSEEDED}
"""A change in these fields from one size to the next leaves the process as it is. L follows from the others."""
Row = dict[str, Any]


@dataclass(frozen=True, eq=False, init=False)
class Series:
    """Settings that form one curve. A pair of run counts falls geometrically from the first to the last.

    In place of the settings and their run counts it takes runs that were measured elsewhere: a file, a DataFrame or
    named arrays, with a row for each run.
    """

    label: str
    settings: Sequence[Setting]
    runs: int | tuple[int, int] | None
    seed_offset: int
    """Added to the root seed, for runs that have to be independent of another series with the same settings."""
    outcome: str
    """The column that checks judge: the evaluations, the steps, or a value such as ``final`` or a measure."""

    def __init__(
        self,
        label: str,
        settings: "Sequence[Setting] | Data",
        runs: int | tuple[int, int] | None = None,
        *,
        seed_offset: int = 0,
        outcome: str = TIME,
        **reading: Unpack[Reading],
    ) -> None:
        """The further keywords say how to read a table, as they do for ``fit``."""
        given: Any = settings
        are_settings = isinstance(given, Sequence) and set(map(type, given)) == {Setting}
        if are_settings and reading:
            raise InputError(f"the series {label!r} has settings and no table, so it takes no {', '.join(reading)}")
        if not are_settings and runs is None and not isinstance(given, list | Setting):
            given, are_settings = TableOfRuns(label, given, **reading).settings, True
        if not are_settings or any((rows_for(setting) is None) == (runs is None) for setting in given):
            raise InputError(
                f"the series {label!r} needs a number of runs with a list of settings, such as grid() returns; "
                "or a table of runs by itself"
            )
        offset = whole_number("seed_offset", seed_offset, least=0)
        vars(self).update(label=label, settings=given, runs=runs, seed_offset=offset, outcome=outcome)
        self.run_counts()

    def judged_by(self, time: str | None, value: str | None) -> "Series":
        """The same series with the outcome that a check's ``time`` or ``value`` names, if either does."""
        if time and value:
            raise InputError("give time or value, not both")
        outcome = one_of("time", time, (TIME, "steps")) if time else value or self.outcome
        return self if outcome == self.outcome else replace(self, outcome=outcome)

    def run_counts(self) -> list[int]:
        """The number of runs of each setting."""
        if self.runs is None:
            return [rows_for(setting) or 0 for setting in self.settings]
        ends = self.runs if isinstance(self.runs, tuple) else (self.runs, self.runs)
        first, last = (whole_number("runs", end, least=2) for end in ends)
        return [round(count) for count in np.geomspace(first, last, len(self.settings))]

    def require_single_times(self) -> None:
        """Raises ``InputError`` unless each run has a true time. The engine expected gets only their mean right."""
        if any(plan.adds_expected_waits for plan in self.plans()):
            raise InputError(f"this check looks at more than the mean of {self.label!r}, so use the engine events")

    def split(self, *varying: str) -> list["Series"]:
        """One series for each combination of all fields but these."""
        rows, free = self._rows("n"), _HARMLESS.union(varying)
        return self._split_by(rows, [name for name in rows[0] if name not in free and _count(rows, name) > 1])

    def curves(self, over: str) -> list["Series"]:
        """One series for each curve along the variable ``over``, which we call the size.

        A curve has one setting for each size, and whatever else varies along it follows the size, as m = 3n does.
        """
        rows = self._rows(over)
        sizes = {row.get(over) for row in rows}
        if None in sizes or len(sizes) == 1:
            return [self]  # the check itself says what is missing
        keys: list[str] = []

        def leaves_no_curves(name: str) -> bool:
            """True of a field that is itself a function of the size, such as m = 2n beside m = 4n."""
            return any(_count(group, over) < min(MIN_SIZES, len(sizes)) for group in _groups(rows, *keys, name))

        while fields := _fields_to_split_by(rows, keys, over):
            # The coarsest field explains the others: at equal L, two values of k also give two values of n.
            key = min(fields, key=lambda name: (leaves_no_curves(name), name == "L", _count(rows, name)))
            at_one_size = _groups(rows, *keys, over)
            crowds = set(map(len, at_one_size))
            if leaves_no_curves(key) and _count(rows, key) > max(crowds) > 1:
                if len(crowds) > 1:
                    raise InputError(
                        f"the series {self.label!r} has more settings at some values of {over} than at others, so "
                        "its curves cannot be told apart: make one series for each curve"
                    )
                # No field tells the curves apart, so the first setting of each size goes to the first, and so on.
                key = "curve"
                for group in at_one_size:
                    for number, row in enumerate(group, 1):
                        row[key] = number
            keys.append(key)
        return self._split_by(rows, keys)

    def surfaces(self, over: str, across: str) -> list["Series"]:
        """One series for each surface over two variables. A number that is a function of these does not split it."""
        rows = self._rows(over)
        places = _groups(rows, over, across)
        varying = [name for name in rows[0] if name not in _HARMLESS and _count(rows, name) > 1]
        crossed = (isinstance(rows[0][name], str) or any(_count(at, name) > 1 for at in places) for name in varying)
        return self._split_by(rows, list(compress(varying, crossed)))

    def plans(self) -> list[Plan]:
        return [make_plan(setting, self.seed_offset) for setting in self.settings]

    def _rows(self, over: str) -> list[Row]:
        rows = [_row(make_plan(setting, 0), over) for setting in self.settings]
        blank = dict.fromkeys(name for row in rows for name in row)  # two simulators have different parameters
        return [blank | row for row in rows]

    def _split_by(self, rows: list[Row], keys: list[str]) -> list["Series"]:
        """One series for each combination of these fields, with their values in its label."""
        keys, curves = sorted(keys, key=list(rows[0]).index), []
        for place, group in enumerate(_groups(rows, *keys), 1):
            label = ", ".join([self.label, *(_field_as_text(name, group[0][name], place) for name in keys)])
            settings = [setting for setting, row in zip(self.settings, rows, strict=True) if row in group]
            curves.append(replace(self, label=label, settings=settings))
        return curves if keys else [self]


def made_independent(second: Series, first: Series) -> Series:
    """The second series, with other seeds if it would share any with the first.

    Seeds follow from the names in a setting, so two of a user's tables, graphs or functions can share them. Two series
    that are the same in everything are refused.
    """
    others = second.plans()
    twins = [(a.setting, b.setting) for a in first.plans() for b in others if a.key == b.key]
    copies = sum(all(comparable(a, name) == comparable(b, name) for name in _USERS_OBJECTS) for a, b in twins)
    if copies >= len(first.settings):
        raise InputError(
            f"{first.label!r} and {second.label!r} share their settings and so their seeds, and the same runs would "
            "be compared with themselves. Let them differ in the engine or the algorithm, or give one a seed_offset"
        )
    return replace(second, seed_offset=second.seed_offset + _OTHER_SEEDS) if twins else second


def _row(plan: Plan, over: str) -> Row:
    """The fields of a setting, with L, its parameters, and the size if only the instance knows it."""
    row = {name: _hashable(plan.setting, name, value) for name, value in entries(plan.setting).items()}
    if plan.has_strings:
        row["L"] = plan.cells
    if row.get(over) is None:
        row[over] = plan.instance_variables.get(over)
    return row | plan.parameters


def _hashable(setting: Setting, name: str, value: Any) -> Any:
    """The value of a field if it is plain. A user's object, such as a graph, gives a tuple of its content alone."""
    value = value if name == "algorithm" else original(value)
    if isinstance(value, str | int | float | None) or name == "cells":
        return value
    content = comparable(setting, name)
    try:
        hash(content)
    except TypeError:
        content = repr(content)
    return (content,)


def _count(rows: list[Row], name: str) -> int:
    """How many different values a field has."""
    return len({row[name] for row in rows})


def _groups(rows: list[Row], *names: str) -> list[list[Row]]:
    """The rows, grouped by their values of these fields."""
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(map(row.get, names))].append(row)
    return list(groups.values())


def _fields_to_split_by(rows: list[Row], keys: list[str], over: str) -> list[str]:
    """The fields that vary at one size or, failing those, the ones that change without following the size."""
    at_one_size, curves = _groups(rows, *keys, over), _groups(rows, *keys)
    names = [name for name in rows[0] if name != over]
    crossed = [name for name in names if any(_count(group, name) > 1 for group in at_one_size)]
    return crossed or [name for name in names if not all(_follows_size(curve, name, over) for curve in curves)]


def _follows_size(rows: list[Row], name: str, over: str) -> bool:
    """Whether a field may change like this along one curve.

    It is true of m = 3n, of a rounded r = √n and of one graph for each size. It is false of two experiments that
    share no size.
    """
    values = [row[name] for row in sorted(rows, key=lambda row: float(row[over]))]
    repeats = Counter(values).values()
    if name in _HARMLESS or len(repeats) == 1:
        return True
    if not all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        return max(repeats) == 1 and all(isinstance(value, tuple) for value in values)
    directions = {a < b for a, b in pairwise(values) if a != b}
    return max(repeats) == 1 or (len(directions) == 1 and len(repeats) > 2 and min(repeats) < MIN_SIZES)


def _field_as_text(name: str, value: Any, place: int) -> str:
    """Such as "k = 2". A value without a short name gives way to the number of its curve."""
    value = value[0] if isinstance(value, tuple) and name != "cells" else value
    text = f"{value:g}" if isinstance(value, float) else str(getattr(value, "__name__", value))
    return f"{name} = {text}" if len(text) <= 40 and "<" not in text else f"{name} {place}"
