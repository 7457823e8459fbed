"""Reads the values that an option stands for: one, a list, a range such as 16..1024, or a formula such as sqrt(n)."""

import math
import numbers
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Bound, parse_bound
from qdtheory.fitting.bounds.expression import exact_value
from qdtheory.options import Named, Option
from qdtheory.setting import OPTIONS
from qdtheory.sweeps.plans.parametric import Parametric

MAX_SETTINGS = 10_000
KINDS: dict[str, str] = {name: row.kind for name, row in OPTIONS.items()} | {"L": "count", "mask": "count"}
_LISTS = ("cells", "measures", "unreachable")
"""The options whose one value may be a list."""
_NUMERIC = ("count", "real", "free")
"""The kinds of option that may be numbers. A free one is a user's, and may also be text or a truth value."""
_RANGE = re.compile(r"([^:x]+?)\.\.([^:x]+)(?::(\d{1,4})|x(.+))?")  # the ends, and a count or a factor
_COMMA = re.compile(r",(?![^(]*\))")  # not the one in min(n, 9)
_TIMES = re.compile(r"(?<!ma)x(?!p)|,(?![^(]*\))")


class Formula(NamedTuple):
    """An option that follows others, as r = √n does. A count is rounded down."""

    name: str
    bound: Bound
    is_count: bool


class _Digits(str):
    """A mask such as 10: its bits if there are n of them, and otherwise a number."""


@dataclass(frozen=True)
class Reader:
    """Reads the options of one call for one problem. It leaves formulas to ``evaluate_formulas``."""

    names: Collection[str] = ()
    """All options of the call, and so the variables that a formula may use."""
    own: Parametric | None = None
    """The problem, if it is a user's function with parameters."""
    fields: Mapping[str, Option] = field(default_factory=dict)
    """The options of the algorithms."""

    def values(self, name: str, value: Any) -> list[Any]:
        """Read an axis of a grid."""
        kind = self._kind(name)
        if isinstance(value, str) and kind in _NUMERIC:
            return [one for part in _COMMA.split(value) for one in self._read_part(name, part.strip())]
        if isinstance(value, str) and not isinstance(value, Named) and (name == "problem" or kind == "choice"):
            return [part.strip() for part in value.split(",")]
        is_many = isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1
        if not is_many or (kind == "other" and name in _LISTS) or (name == "mask" and _is_bits(value)):
            return [self.value(name, value)]
        if len(value) == 0 or (len(value) > MAX_SETTINGS and name != "problem"):
            raise InputError(f"{name} must have 1 to {MAX_SETTINGS:,} values, not {len(value):,}")
        if name == "problem":
            return [value] if isinstance(value[0], numbers.Real | np.bool_) else list(value)  # one table, or several
        return [single for item in value for single in self.values(name, item)]

    def value(self, name: str, value: Any) -> Any:
        """Read an option of a single setting, where text may be a formula but never a list."""
        kind = self._kind(name)
        if (name, kind) == ("cells", "other") and isinstance(value, str | tuple | list):
            extents = _TIMES.split(value) if isinstance(value, str) else value
            return tuple(self._read_number(name, one.strip()) if isinstance(one, str) else one for one in extents)
        return (self._read_formula(name, value) or value) if isinstance(value, str) and kind in _NUMERIC else value

    def _kind(self, name: str) -> str:
        """The kind of an option. For a user's own, it follows from the annotation or the default."""
        if self.own and self.own.takes(name):
            is_text = isinstance(self.own.defaults.get(name), str)
            return "choice" if is_text else "count" if name in self.own.whole else "free"
        if row := self.fields.get(name):
            return "free" if not row.help and row.kind in ("flag", "other") else row.kind
        return KINDS.get(name, "other")

    def _read_part(self, name: str, text: str) -> list[Any]:
        """Read the text between two commas."""
        if match := _RANGE.fullmatch(text):
            return self._read_range(name, match)
        if name == "mask" and re.fullmatch("[01]{2,}", text):
            return [_Digits(text)]
        try:
            return [self._read_number(name, text)]
        except InputError:
            if self._kind(name) != "free":
                raise
            return [{"true": True, "false": False}.get(text.lower(), text)]

    def _read_range(self, name: str, match: re.Match[str]) -> list[int | float]:
        """The geometric steps of a range. They are rounded if the option takes whole numbers."""
        low, high = (parse_number(name, end.strip()) for end in match.group(1, 2))
        if not 0 < low < high < 1e300:
            raise InputError(f"the range {match[0]!r} for {name} must rise from a positive number")
        if match[3]:
            steps = int(match[3]) - 1
            factor = (high / low) ** (1 / steps) if steps > 0 else 0
        else:
            factor = parse_number(name, match[4] or "2")
            steps = int(math.log(high / low, factor) + 1e-9) if factor > 1 else 0
        if not factor > 1 or steps >= MAX_SETTINGS:
            raise InputError(
                f"the range {match[0]!r} for {name} needs a factor above 1, or 2 to {MAX_SETTINGS:,} steps"
            )
        is_whole = self._kind(name) == "count"
        if self.own and self.own.takes(name):
            is_whole = isinstance(low + high, int) and not isinstance(self.own.defaults.get(name), float)
        points = (low * factor**step for step in range(steps + 1))
        return list(dict.fromkeys(round(point) if is_whole else float(f"{point:.12g}") for point in points))

    def _read_number(self, name: str, text: str) -> int | float | Formula:
        try:
            return parse_number(name, text)
        except InputError:
            if formula := self._read_formula(name, text):
                return formula
            others = ", ".join(self._variables_for(name))
            formulas = f", or a formula in {others}" if others else ""
            raise InputError(f"{name} takes numbers such as 100, 1e6 or 2^10{formulas}, not {text!r}") from None

    def _read_formula(self, name: str, text: str) -> Formula | None:
        """The formula that the text is, if it is a calculation in the other options and not a plain number."""
        variables = self._variables_for(name)
        try:
            bound = parse_bound(text, [*variables, "e"])
        except InputError:
            return None
        is_calculation = bound.variables or re.search(r"\d.*[/*+)]|\(\d", text)
        is_formula = bound.kind is None and is_calculation and set(bound.variables) <= set(variables)
        return Formula(name, bound, name == "cells" or self._kind(name) == "count") if is_formula else None

    def _variables_for(self, name: str) -> list[str]:
        return [other for other in dict.fromkeys(self.names) if other != name and self._kind(other) in _NUMERIC]


def _is_bits(values: Any) -> bool:
    return len(values) > 2 and all(isinstance(value, numbers.Real | np.bool_) and value in (0, 1) for value in values)


def evaluate_formulas(options: dict[str, Any], fixed: dict[str, Any]) -> dict[str, Any]:
    """Put a number in place of each formula among the options. ``fixed`` holds the values that are not options."""
    values = fixed | options

    def evaluate(value: Any, *waiting: str) -> Any:
        if type(value) is tuple:  # the extents of a map
            return tuple(evaluate(part, *waiting) for part in value)
        if not isinstance(value, Formula):
            return value
        name, bound, is_count = value
        known = {
            other: evaluate(values.get(other), other, *waiting) for other in bound.variables if other not in waiting
        }
        if lacking := [other for other in bound.variables if not isinstance(known.get(other), numbers.Real)]:
            raise InputError(f"the formula for {name} needs a number for {', '.join(lacking)}")
        try:
            number = exact_value(bound.tree, known)
            return math.floor(number) if is_count or number.denominator == 1 else float(number)
        except (ArithmeticError, ValueError) as error:
            place = ", ".join(f"{other} = {known[other]}" for other in known)
            raise InputError(f"{name} = {bound.text} has no value at {place}: {error}") from None

    done = {name: evaluate(value) for name, value in options.items()}
    if isinstance(mask := done.get("mask"), _Digits):
        is_count = mask[0] == "1" and len(mask) != done.get("n", len(mask))
        done["mask"] = int(mask) if is_count else str(mask)
    return done


def parse_number(name: str, text: str) -> int | float:
    """Read a number such as 100, 1e6 or 2^10 for the option of this name. A whole number becomes an int."""
    try:
        if re.fullmatch(r"[+-]?\d{1,400}", text):
            return int(text)
        base, caret, power = text.partition("^")
        number = math.pow(float(base), float(power)) if caret else float(text)
    except (ValueError, OverflowError):
        raise InputError(f"{name} takes numbers such as 100, 1e6 or 2^10, not {text!r}") from None
    return int(number) if number.is_integer() else number
