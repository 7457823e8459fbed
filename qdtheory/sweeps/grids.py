"""Grids of settings, from keyword arguments, command-line text or a TOML file."""

import itertools
import math
import numbers
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from qdtheory.algorithms.process import mutation_named
from qdtheory.engines.validation import OPERATOR_FIELDS
from qdtheory.errors import InputError
from qdtheory.formats.text import UnknownEncodingError, read_text
from qdtheory.problems.catalogue import FAMILIES, FILE_OPTIONS, original
from qdtheory.setting import FIELDS, Named, Setting, fields_with, one_of, whole_number
from qdtheory.sweeps.keywords import Axes
from qdtheory.sweeps.signatures import spelled_out

MAX_SETTINGS = 10_000
_KINDS = {"L": "count"} | {name: row.kind for name, row in FIELDS.items()}
_PLURALS = {"problems": "problem", "algorithms": "algorithm", "goals": "goal"}
_RANGE = re.compile(r"(?P<low>[^:x]+?)\.\.(?P<high>[^:x]+)(?::(?P<count>\d{1,4})|x(?P<factor>.+))?")


@spelled_out(Axes)
def grid(problem: Any, **axes: Unpack[Axes]) -> list[Setting]:
    """List every combination of some fields of ``Setting``.

    Args:
        problem: One problem or a list. An option that only some named problems take is left out for the others.
        **axes: A list or range varies a field, and so does text: "16,32", "16..1024" (doubling), "10..1e4x10"
            (by a factor) or "100..1e5:7" (seven geometric steps). ``L`` may stand in for n, as n = k·L − 1.

    Returns:
        The settings, with the last keyword varying fastest.

    Example:
        >>> [(s.k, s.n) for s in qdtheory.grid("onemax", k=[1, 2], L="8..16")]
        [(1, 7), (1, 15), (2, 15), (2, 31)]
    """
    given = {one_of("option", name, _KINDS): value for name, value in {"problem": problem, **axes}.items()}
    values = {name: _values(name, value) for name, value in given.items() if value is not None}
    if "problem" not in values:
        raise InputError("a grid needs a problem")
    if "L" in values and "n" in values:
        raise InputError("give n or L, not both: n = k·L − 1")
    if (count := math.prod(map(len, values.values()))) > MAX_SETTINGS:
        raise InputError(f"this grid has {count:,} settings, and the limit is {MAX_SETTINGS:,}")
    settings: dict[tuple[object, ...], Setting] = {}
    for combination in itertools.product(*values.values()):
        options = dict(zip(values, combination, strict=True))
        for name in fields_with("optional"):
            if not _takes(options["problem"], name) and any(_takes(p, name) for p in values["problem"]):
                options.pop(name, None)
        for name in OPERATOR_FIELDS:
            if name not in _reads(options.get("mutation")) and any(
                name in _reads(m) for m in values.get("mutation", ())
            ):
                options.pop(name, None)
        label = tuple(
            v if isinstance(v, str | numbers.Real) else id(v) for v in map(original, map(options.get, values))
        )
        if "L" in options:
            options["n"] = whole_number("k", options.get("k", 1)) * whole_number("L", options.pop("L")) - 1
        settings.setdefault(label, Setting(**options))
    return list(settings.values())


def _takes(problem: Any, option: str) -> bool:
    family = FAMILIES.get(problem) if isinstance(original(problem), str) else None
    return family is None or option in (*family.options, *FILE_OPTIONS.get(family.name, ()), "feature", "cells")


def _reads(mutation: Any) -> Collection[str]:
    return mutation_named(one_of("mutation", mutation or "standard", FIELDS["mutation"].choices)).options


def _values(name: str, value: Any) -> list[Any]:
    if isinstance(value, str) and _KINDS[name] in ("count", "real"):
        return [number for part in value.split(",") for number in _numbers(name, part.strip())]
    if isinstance(value, str) and not isinstance(value, Named) and (name == "problem" or _KINDS[name] == "choice"):
        return [part.strip() for part in value.split(",")]
    if isinstance(value, str) and name == "cells":
        return [tuple(parse_number(name, extent) for extent in re.split("[x,]", value))]
    is_many = isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1
    if not is_many or name == "cells":
        return [value]
    if len(value) == 0 or (len(value) > MAX_SETTINGS and name != "problem"):
        raise InputError(f"{name} must have 1 to {MAX_SETTINGS:,} values, not {len(value):,}")
    if name == "problem":
        return [value] if isinstance(value[0], numbers.Real | np.bool_) else list(value)  # one table, or several
    return [single for item in value for single in _values(name, item)]


def parse_number(name: str, text: str) -> int | float:
    try:
        if re.fullmatch(r"[+-]?\d{1,400}", text):
            return int(text)
        base, caret, power = text.partition("^")
        number = math.pow(float(base), float(power)) if caret else float(text)
    except (ValueError, OverflowError):
        raise InputError(f"{name} takes numbers such as 100, 1e6 or 2^10, not {text!r}") from None
    return int(number) if number.is_integer() else number


def _numbers(name: str, text: str) -> list[int | float]:
    if not (match := _RANGE.fullmatch(text)):
        return [parse_number(name, text)]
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
    is_real = _KINDS[name] == "real"
    return list(dict.fromkeys(float(f"{point:.12g}") if is_real else round(point) for point in points))


def read_grid_file(path: Path, overrides: dict[str, Any]) -> tuple[list[Setting], dict[str, Any]]:
    """The file's settings, and its ``runs`` and ``seed``. Each [[grid]] table adds to the top-level keys."""
    try:
        document = tomllib.loads(read_text(path, max_bytes=2**20))
    except UnknownEncodingError:
        raise InputError(f"{path} is not Unicode text: save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    tables = document.pop("grid", [{}])
    tables = [tables] if isinstance(tables, dict) else tables
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{path}: grid must be a table, written [[grid]]")
    shared: dict[str, Any] = {name: document.pop(name) for name in ("runs", "seed") if name in document}
    settings = []
    for table in tables:
        axes = {_PLURALS.get(key, key.replace("-", "_")): value for key, value in (document | table).items()}
        if overrides.keys() & {"n", "L"}:  # either stands for the size
            axes = {name: value for name, value in axes.items() if name not in ("n", "L")}
        if "input" in axes:
            axes["input"] = [path.parent / str(file) for file in _values("input", axes["input"])]
        try:
            settings += grid(**{"problem": None, **axes, **overrides})
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return settings, shared
