"""The fields of an algorithm as options: their checks, their names in tables, and new values for them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import MISSING, Field, fields, is_dataclass, replace
from functools import lru_cache, partial
from types import NoneType, UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints

from qdtheory._support.loading import load_object
from qdtheory.algorithms.base import Algorithm
from qdtheory.errors import InputError
from qdtheory.options import Kind, Named, Option, is_plain, one_of, original, whole_number

_KINDS: dict[Any, Kind] = {bool: "flag", int: "count", float: "real", str: "choice"}


@lru_cache(maxsize=64)
def options_of(kind: Any) -> dict[str, Option]:
    if not is_dataclass(kind):
        return {}
    try:
        hints = get_type_hints(kind)
    except (NameError, TypeError):  # the defaults then tell the types
        hints = {}
    return {row.name: _option(row, hints.get(row.name)) for row in fields(kind) if row.init and row.name != "compiled"}


def _option(row: Field[Any], hint: Any) -> Option:
    default, help = None if row.default is MISSING else row.default, row.metadata.get("help", "")
    if callable(default):
        parts = row.metadata.get("parts") or {_name_of(default): default}
        check = partial(_part, parts)
        return Option(row.name, "choice", help, default=check(row.name, default), choices=parts, check=check)
    if get_origin(hint) is Literal:
        return Option(row.name, "choice", help, default=default, choices=get_args(hint))
    types = set(get_args(hint)) - {NoneType} if isinstance(hint, UnionType) else {hint or type(default)}
    kind = "real" if types == {int, float} else _KINDS.get(types.pop(), "other") if len(types) == 1 else "other"
    lenient: dict[str, Any] = {} if help else {"count": partial(whole_number, least=-math.inf), "choice": _text}
    return Option(row.name, kind, help, default=default, check=row.metadata.get("check") or lenient.get(kind))


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be a text, not {value!r}")
    return value


def _part(parts: Mapping[str, Callable[..., Any]], name: str, given: Any) -> str:
    """The name of a function, which for a user's own still stands for it."""
    given = original(given)
    function = load_object(given) if isinstance(given, str) and ":" in given else given
    if not callable(function):
        return one_of(name, function, parts)
    return next((label for label in parts if parts[label] is function), Named(_name_of(function), function))


def _name_of(function: Any) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def plain_fields(algorithm: Algorithm) -> dict[str, Any]:
    """The fields that a table can show."""
    values = ((name, row, getattr(algorithm, name)) for name, row in options_of(type(algorithm)).items())
    return {name: row.checked(value) for name, row, value in values if row.kind != "other" or is_plain(value)}


def hidden_in(algorithm: Algorithm) -> list[Any]:
    """All that defines it beyond ``plain_fields``: its class, a user's own parts, and any other data."""
    shown = plain_fields(algorithm)
    own = [original(value) for value in shown.values() if isinstance(value, Named)]
    return [type(algorithm), *own, *(value for name, value in vars(algorithm).items() if name not in shown)]


def configured(algorithm: Algorithm | type[Algorithm], values: Mapping[str, Any]) -> Algorithm:
    """With those of the values that are its fields."""
    kind, given = (algorithm, {}) if isinstance(algorithm, type) else (type(algorithm), plain_fields(algorithm))
    given, own = given | dict(values), {}
    for name in given.keys() & options_of(kind).keys():
        row = options_of(kind)[name]
        value = row.checked(given[name])
        is_listed = isinstance(row.choices, Mapping) and not isinstance(value, Named) and value in row.choices
        own[name] = row.choices[value] if is_listed else original(value)  # type: ignore[index]
    try:
        if isinstance(algorithm, type):
            return algorithm(**own)
        return replace(algorithm, **own) if own else algorithm  # type: ignore[type-var]
    except Exception as error:
        raise InputError(f"cannot make the algorithm {kind.__name__}: {error}") from error
