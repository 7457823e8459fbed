"""Turns the fields of an algorithm's dataclass into options, and values of those options back into an algorithm.

An option is a keyword, a flag, an axis of grids and a column of tables. A field whose default is a function is a
*part*, such as the crossover. As an option, a part is known by its name.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import MISSING, Field, fields, is_dataclass, make_dataclass, replace
from functools import lru_cache, partial
from types import NoneType, UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints

from qdtheory._support.user_objects import load_object
from qdtheory.algorithms.base import Algorithm
from qdtheory.algorithms.map_elites import MapElites
from qdtheory.errors import InputError
from qdtheory.options import Kind, Named, Option, is_plain, one_of, original, whole_number

_KINDS: dict[Any, Kind] = {(bool,): "flag", (int,): "count", (float,): "real", (float, int): "real", (str,): "choice"}
"""The kind of option for the types that a field may have, apart from None."""


@lru_cache(maxsize=64)
def options_of(kind: Any) -> dict[str, Option]:
    """Returns the options of a class of algorithms by their names. A class that is no dataclass has none."""
    if not is_dataclass(kind):
        return {}
    try:
        hints = get_type_hints(kind)
    except (NameError, TypeError):  # the defaults then tell the types
        hints = {}
    return {row.name: _option(row, hints.get(row.name)) for row in fields(kind) if row.init and row.name != "compiled"}


def _option(row: Field[Any], hint: Any) -> Option:
    """Makes the option for one field. Its type hint, or else its default, tells which values it takes."""
    default = None if row.default is MISSING else row.default
    help = row.metadata.get("help", "")
    if callable(default):
        parts = row.metadata.get("parts") or {_name_of(default): default}
        check = partial(_part, parts)
        return Option(row.name, "choice", help, default=check(row.name, default), choices=parts, check=check)
    if get_origin(hint) is Literal:
        return Option(row.name, "choice", help, default=default, choices=get_args(hint))
    types = get_args(hint) if isinstance(hint, UnionType) else [hint or type(default)]
    kind = _KINDS.get(tuple(sorted({*types} - {NoneType}, key=str)), "other")
    # A field without a text for --help is a user's own, so its count may be negative, and its text anything.
    lenient: dict[str, Any] = {} if help else {"count": partial(whole_number, least=-math.inf), "choice": _text}
    return Option(row.name, kind, help, default=default, check=row.metadata.get("check") or lenient.get(kind))


def _text(name: str, value: Any) -> str:
    """Checks that a value is a text."""
    if not isinstance(value, str):
        raise InputError(f"{name} must be a text, not {value!r}")
    return value


def _part(parts: Mapping[str, Callable[..., Any]], name: str, given: Any) -> str:
    """Checks a part, given as a function, a name or MODULE:FUNCTION, and returns its name.

    For a user's own function that is a ``Named``, which still holds the function.
    """
    given = original(given)
    function = load_object(given) if isinstance(given, str) and ":" in given else given
    if not callable(function):
        return one_of(name, function, parts)
    return next((label for label in parts if parts[label] is function), Named(_name_of(function), function))


def _name_of(function: Any) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def plain_fields(algorithm: Algorithm) -> dict[str, Any]:
    """Returns the values of the fields that a table can show: numbers, texts and the names of parts."""
    values = ((name, row, getattr(algorithm, name)) for name, row in options_of(type(algorithm)).items())
    return {name: row.checked(value) for name, row, value in values if row.kind != "other" or is_plain(value)}


def code_and_data_of(algorithm: Algorithm) -> list[Any]:
    """Returns all that defines an algorithm beyond ``plain_fields``: its class, a user's own parts, and other data."""
    shown = plain_fields(algorithm)
    own = [original(value) for value in shown.values() if isinstance(value, Named)]
    return [type(algorithm), *own, *(value for name, value in vars(algorithm).items() if name not in shown)]


def _field_value(row: Option, given: Any) -> Any:
    """Checks a value for a field. The name of a part is replaced by its function."""
    value = row.checked(given)
    if isinstance(row.choices, Mapping) and not isinstance(value, Named):
        return row.choices[value]
    return original(value)


def configured(algorithm: Algorithm | type[Algorithm], values: Mapping[str, Any]) -> Algorithm:
    """Returns an algorithm, or an instance of a class, with its fields set from ``values``. Other keys are ignored."""
    kind, given = (algorithm, {}) if isinstance(algorithm, type) else (type(algorithm), plain_fields(algorithm))
    given |= values
    own = {name: _field_value(row, given[name]) for name, row in options_of(kind).items() if name in given}
    try:
        if isinstance(algorithm, type):
            return algorithm(**own)
        return replace(algorithm, **own) if own else algorithm  # type: ignore[type-var]
    except Exception as error:
        raise InputError(f"cannot make the algorithm {kind.__name__}: {error}") from error


def with_select_as_options(algorithm: Any) -> Any:
    """A ``MapElites`` whose ``select`` has further parameters becomes one that has those as its fields.

    They are then options like any other. Every other algorithm stays as it is.
    """
    if not isinstance(algorithm, MapElites) or algorithm.select_arguments:
        return algorithm
    kind = _class_for_select(type(algorithm), algorithm.select)
    return kind(**vars(algorithm)) if kind else algorithm


@lru_cache(maxsize=64)
def _class_for_select(kind: type[Algorithm], select: Any) -> Any:
    """The subclass with a field for each parameter of ``select`` after the state and ``rng``, or None without any."""
    further = list(inspect.signature(getattr(select, "py_func", select)).parameters.values())[2:]
    further = [one for one in further if one.kind == one.POSITIONAL_OR_KEYWORD]
    if not further:
        return None
    rows = []
    for one in further:
        if one.default is one.empty or one.name in options_of(kind):
            raise InputError(f"the parameter {one.name} of select needs a default, and a name that no option has")
        rows.append((one.name, type(one.default) if one.annotation is one.empty else one.annotation, one.default))
    members = {
        "compiled": vars(kind).get("compiled", False) and hasattr(select, "py_func"),
        "select_arguments": property(lambda self: tuple(getattr(self, name) for name, _, _ in rows)),
    }
    return make_dataclass(kind.__name__, rows, bases=(kind,), namespace=members, frozen=True, kw_only=True)
