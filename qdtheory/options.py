"""An option is a named value that a setting, a problem or an algorithm takes. Its checks and its flag follow."""

import difflib
import math
import numbers
import pickle
from collections.abc import Callable, Collection, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import cloudpickle

from qdtheory.errors import InputError

Kind = Literal["choice", "count", "real", "flag", "other"]


@dataclass(frozen=True)
class Option:
    """The name, the kind and the default of an option, with its text for ``--help``."""

    name: str
    kind: Kind
    help: str = ""
    _: KW_ONLY
    default: Any = None
    choices: Collection[str] = ()
    check: Callable[[str, Any], Any] | None = None
    """Takes the name and a value, in place of the check that goes with the kind."""

    def is_default(self, value: Any) -> bool:
        return not isinstance(value, Named) and bool(value == self.default)

    def checked(self, value: Any) -> Any:
        """The value in its one proper form, as 2 and 2.0 have to give one seed."""
        if value is None and self.default is None:
            return None
        if self.check is not None:
            return self.check(self.name, value)
        if self.kind == "choice":
            return one_of(self.name, value, self.choices)
        if self.kind == "count":
            return whole_number(self.name, value)
        if self.kind == "real":
            return float(finite_number(self.name, value))
        if self.kind == "flag" and type(value).__name__ != "bool":  # Python's or numpy's
            raise InputError(f"{self.name} must be true or false, not {value!r}")
        return bool(value) if self.kind == "flag" else value


def by_name(*options: Option) -> dict[str, Option]:
    """The options as a dict by their names."""
    return {option.name: option for option in options}


def is_plain(value: Any) -> bool:
    """Whether a table can hold the value: a text, a finite number or None."""
    return isinstance(value, str | int | None) or (isinstance(value, float) and math.isfinite(value))


def whole_number(name: str, value: Any, least: float = 1) -> int:
    """The value as an integer. It raises an ``InputError`` unless it is whole and at least ``least``."""
    integral = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not integral or value < least:
        limit = f" of at least {least}" if math.isfinite(least) else ""
        raise InputError(f"{name} must be a whole number{limit}, not {value!r}")
    return int(value)


def finite_number(name: str, value: Any) -> int | float:
    """The value as a plain number. It raises an ``InputError`` unless it is a finite one."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def positive_number(name: str, value: Any) -> float:
    """The value as a float. It raises an ``InputError`` unless it is positive."""
    if finite_number(name, value) <= 0:
        raise InputError(f"{name} must be positive, not {value:g}")
    return float(value)


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    """The value, if it is among the choices. Otherwise the error suggests the nearest one."""
    choices = list(dict.fromkeys(choices))
    if isinstance(value, str) and value in choices:
        return value
    close = difflib.get_close_matches(str(value), choices, n=1)
    hint = f"did you mean {close[0]}? " if close else ""
    raise InputError(f"unknown {name} {value!r}: {hint}The choices are {', '.join(choices)}")


class Named(str):
    """The name under which a user's graph, table, function or algorithm is reported. It still stands for that."""

    source: Any

    def __new__(cls, name: str, source: Any = None) -> "Named":
        label = super().__new__(cls, name)
        label.source = source
        return label

    def __deepcopy__(self, memo: object) -> "Named":
        return self

    def __getstate__(self) -> bytes:
        """cloudpickle also takes lambdas. What even it cannot take is left out, and only a rerun then fails."""
        try:
            return bytes(cloudpickle.dumps(self.source))
        except (TypeError, pickle.PicklingError):
            return pickle.dumps(None)

    def __setstate__(self, state: bytes) -> None:
        self.source = pickle.loads(state)


def original(given: Any) -> Any:
    """What a name stands for, or the value itself if it is no such name."""
    return given.source if isinstance(given, Named) else given
