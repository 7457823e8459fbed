"""Everything that defines an experiment, apart from the seed and the number of runs."""

import difflib
import math
import numbers
import os
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from qdtheory.errors import InputError

GOALS = ("cover", "optimal-cover", "optimum", "approx", "staircase", "empty", "none")
ALGORITHMS = ("qd", "gsemo", "ea")
STARTS = ("random", "zeros")
ENGINES = ("auto", "reference", "bits", "events")

_COUNTS = ("n", "k", "r", "gap", "m", "levels", "budget", "runs_per_instance")


@dataclass(frozen=True, eq=False)
class Setting:
    """A problem, an algorithm and a goal. docs/api.md describes every field."""

    problem: Any
    _: KW_ONLY
    n: int | None = None
    k: int = 1
    c: float = 1.0
    goal: str | None = None
    algorithm: str = "qd"
    start: str = "random"
    engine: str = "auto"
    budget: int | None = None
    r: int | None = None
    ratio: float | None = None
    target: float | None = None
    gap: int | None = None
    masked: bool = False
    levels: int | None = None
    graph: str | None = None
    m: int | None = None
    weights: str | None = None
    runs_per_instance: int | None = None
    input: str | os.PathLike[str] | None = None
    format: str | None = None
    weight: str | None = None
    encoding: str | None = None
    feature: Callable[..., Any] | str | None = None
    cells: int | tuple[int, ...] | None = None
    record: bool = False

    def __post_init__(self) -> None:
        for name in _COUNTS:
            if getattr(self, name) is not None or name == "k":
                object.__setattr__(self, name, whole_number(name, getattr(self, name)))
        for name in ("c", "ratio", "target"):
            value = getattr(self, name)
            if value is None and name != "c":
                continue
            if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
                raise InputError(f"{name} must be a finite number, not {value!r}")
            exact = name == "target" and isinstance(value, numbers.Integral)
            object.__setattr__(self, name, int(value) if exact else float(value))  # type: ignore[call-overload]
        for name in ("masked", "record"):
            if type(getattr(self, name)).__name__ != "bool":  # Python's or numpy's
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")
            object.__setattr__(self, name, bool(getattr(self, name)))
        if not isinstance(self.input, str | os.PathLike | None):
            raise InputError(f"input must be the path of a file, not {self.input!r}")
        if self.c <= 0:
            raise InputError(f"c must be positive, not {self.c:g}: the mutation probability is c/n")
        if self.ratio is not None and not 0 < self.ratio <= 1:
            raise InputError(f"ratio must lie in (0, 1], not {self.ratio:g}")
        if self.budget is not None and self.budget > 1e300:
            raise InputError("budget must be at most 1e300; leave it out for runs without a limit")
        if self.goal is not None:
            one_of("goal", self.goal, GOALS)
        one_of("algorithm", self.algorithm, ALGORITHMS)
        one_of("start", self.start, STARTS)
        one_of("engine", self.engine, ENGINES)


def whole_number(name: str, value: Any, least: int = 1) -> int:
    integral = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not integral or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    choices = list(choices)
    if isinstance(value, str) and value in choices:
        return value
    close = difflib.get_close_matches(str(value), choices, n=1)
    hint = f"did you mean {close[0]}? " if close else ""
    raise InputError(f"unknown {name} {value!r}: {hint}The choices are {', '.join(choices)}")
