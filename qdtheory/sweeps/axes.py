"""The values that an option stands for: one, a list, a range, or a formula of the size."""

import math
import numbers
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Bound, parse_bound
from qdtheory.fitting.bounds.expression import exact_value
from qdtheory.options import Named, Option
from qdtheory.setting import OPTIONS
from qdtheory.sweeps.plans.parametric import Parametric

MAX_SETTINGS = 10_000
KINDS: dict[str, str] = {name: row.kind for name, row in OPTIONS.items()} | {"L": "count", "mask": "count"}
_RANGE = re.compile(r"(?P<low>[^:x]+?)\.\.(?P<high>[^:x]+)(?::(?P<count>\d{1,4})|x(?P<factor>.+))?")
_COMMA = re.compile(r",(?![^(]*\))")  # not the one in min(n, 9)
_TIMES = re.compile(r"(?<!ma)x(?!p)|,(?![^(]*\))")


@dataclass(frozen=True)
class Formula:
    """An option that follows others, as r = √n does. A count is rounded down."""

    name: str
    bound: Bound
    is_count: bool

    def at(self, known: Mapping[str, float]) -> int | float:
        place = ", ".join(f"{name} = {known[name]}" for name in self.bound.variables)
        try:
            value = exact_value(self.bound.tree, known)
            return math.floor(value) if self.is_count or value.denominator == 1 else float(value)
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"{self.name} = {self.bound.text} has no value at {place}: {error}") from None


@dataclass(frozen=True)
class Reader:
    """Reads the options of one call. ``names`` are all of them, and so the variables that a formula may use."""

    names: Collection[str]
    own: Parametric | None = None
    fields: Mapping[str, Option] = field(default_factory=dict)
    """Those of the algorithms."""

    def values(self, name: str, value: Any) -> list[Any]:
        """For an axis of a grid."""
        kind = self._kind(name)
        if isinstance(value, str) and kind in ("count", "real", "free"):
            return [one for part in _COMMA.split(value) for one in self._read(name, part.strip())]
        if isinstance(value, str) and not isinstance(value, Named) and (name == "problem" or kind == "choice"):
            return [part.strip() for part in value.split(",")]
        is_many = isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1
        if not is_many or (name == "cells" and kind == "other") or (name == "mask" and _is_bits(value)):
            return [self.value(name, value)]
        if len(value) == 0 or (len(value) > MAX_SETTINGS and name != "problem"):
            raise InputError(f"{name} must have 1 to {MAX_SETTINGS:,} values, not {len(value):,}")
        if name == "problem":
            return [value] if isinstance(value[0], numbers.Real | np.bool_) else list(value)  # one table, or several
        return [single for item in value for single in self.values(name, item)]

    def value(self, name: str, value: Any) -> Any:
        """For a single setting, where text is a formula and never a list."""
        if name == "cells" and self._kind(name) == "other" and isinstance(value, str | tuple | list):
            extents = _TIMES.split(value) if isinstance(value, str) else value
            return tuple(self._number(name, one.strip()) if isinstance(one, str) else one for one in extents)
        is_numeric = isinstance(value, str) and self._kind(name) in ("count", "real", "free")
        return (self._formula(name, value) or value) if is_numeric else value

    def _kind(self, name: str) -> str:
        if self.own is None or not self.own.takes(name):
            row = self.fields.get(name)
            if row is None or row.help:
                return KINDS.get(name, "other") if row is None else row.kind
            return "free" if row.kind in ("flag", "other") else row.kind
        default = self.own.defaults.get(name)
        return "choice" if isinstance(default, str) else "count" if name in self.own.whole else "free"

    def _has_real_default(self, name: str) -> bool:
        return self.own is not None and isinstance(self.own.defaults.get(name), float)

    def _read(self, name: str, text: str) -> list[Any]:
        kind = self._kind(name)
        if match := _RANGE.fullmatch(text):
            has_whole_ends = all(isinstance(parse_number(name, match[end].strip()), int) for end in ("low", "high"))
            is_whole = has_whole_ends if self.own and self.own.takes(name) else kind == "count"
            return list(_range(name, match, is_real=not is_whole or self._has_real_default(name)))
        if name == "mask" and re.fullmatch("[01]{2,}", text):
            return [_Digits(text)]
        try:
            return [self._number(name, text)]
        except InputError:
            if kind != "free":
                raise
            return [{"true": True, "false": False}.get(text.lower(), text)]

    def _number(self, name: str, text: str) -> int | float | Formula:
        try:
            return parse_number(name, text)
        except InputError:
            if formula := self._formula(name, text):
                return formula
            others = ", ".join(self._variables(name))
            forms = "numbers such as 100, 1e6 or 2^10" + f", or a formula in {others}" * bool(others)
            raise InputError(f"{name} takes {forms}, not {text!r}") from None

    def _variables(self, name: str) -> list[str]:
        return [other for other in self.names if other != name and self._kind(other) in ("count", "real", "free")]

    def _formula(self, name: str, text: str) -> Formula | None:
        try:
            bound = parse_bound(text, [*self._variables(name), "e"])
        except InputError:
            return None
        is_calculation = bound.variables or re.search(r"\d.*[/*+)]|\(\d", text)  # a plain number is none
        is_formula = bound.kind is None and is_calculation and set(bound.variables) <= set(self._variables(name))
        return Formula(name, bound, name == "cells" or self._kind(name) == "count") if is_formula else None


class _Digits(str):
    """A mask such as 10: its bits if there are n of them, and otherwise a number."""


def _is_bits(values: Any) -> bool:
    return len(values) > 2 and all(isinstance(value, numbers.Real | np.bool_) and value in (0, 1) for value in values)


def resolved(options: Mapping[str, Any], fixed: Mapping[str, Any]) -> dict[str, Any]:
    """With a number in place of each formula. ``fixed`` holds the values that are not options."""
    done = dict(options)

    def parts(name: str) -> tuple[Any, ...]:
        value = done[name]
        return value if name == "cells" and isinstance(value, tuple) else (value,)

    while waiting := [name for name in done if any(isinstance(part, Formula) for part in parts(name))]:
        known: dict[str, Any] = {k: value for k, value in {**fixed, **done}.items() if isinstance(value, numbers.Real)}
        needs = {
            name: {v for p in parts(name) if isinstance(p, Formula) for v in p.bound.variables} for name in waiting
        }
        if not (ready := [name for name in waiting if needs[name] <= known.keys()]):
            lacking = sorted(needs[waiting[0]] - known.keys())
            raise InputError(f"the formula for {waiting[0]} needs a number for {', '.join(lacking)}")
        for name in ready:
            values = tuple(part.at(known) if isinstance(part, Formula) else part for part in parts(name))
            done[name] = values if isinstance(done[name], tuple) else values[0]
    if isinstance(mask := done.get("mask"), _Digits):
        is_count = mask[0] == "1" and len(mask) != done.get("n", len(mask))
        done["mask"] = int(mask) if is_count else str(mask)
    return done


def parse_number(name: str, text: str) -> int | float:
    try:
        if re.fullmatch(r"[+-]?\d{1,400}", text):
            return int(text)
        base, caret, power = text.partition("^")
        number = math.pow(float(base), float(power)) if caret else float(text)
    except (ValueError, OverflowError):
        raise InputError(f"{name} takes numbers such as 100, 1e6 or 2^10, not {text!r}") from None
    return int(number) if number.is_integer() else number


def _range(name: str, match: re.Match[str], *, is_real: bool) -> list[int | float]:
    text = match[0]
    low, high = (parse_number(name, match[end].strip()) for end in ("low", "high"))
    if not 0 < low < high < 1e300:
        raise InputError(f"the range {text!r} for {name} must rise from a positive number")
    if match["count"]:
        steps = int(match["count"]) - 1
        factor = (high / low) ** (1 / steps) if steps > 0 else 0
    else:
        factor = parse_number(name, match["factor"] or "2")
        steps = int(math.log(high / low, factor) + 1e-9) if factor > 1 else 0
    if not factor > 1 or steps >= MAX_SETTINGS:
        raise InputError(f"the range {text!r} for {name} needs a factor above 1, or 2 to {MAX_SETTINGS:,} steps")
    points = (low * factor**step for step in range(steps + 1))
    return list(dict.fromkeys(float(f"{point:.12g}") if is_real else round(point) for point in points))
