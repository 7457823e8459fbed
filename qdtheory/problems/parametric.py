"""A user's function of (n, rng, **parameters): what simulators and families have in common."""

import functools
import inspect
import math
import numbers
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from qdtheory.errors import InputError
from qdtheory.setting import FIELDS, Setting, one_of, size

# Keywords of run, sweep and settle, and columns of the table of runs.
_TAKEN = (
    *("problem", "parameters", "n", "runs", "seed", "jobs", "out", "scheduler", "progress", "max_days"),
    *(
        "bound",
        "seconds",
        "largest",
        "replay",
        "run",
        "evaluations",
        "log10_evaluations",
        "censored",
        "best",
        "behaviour",
    ),
)
_REQUIRED = inspect.Parameter.empty


class Parametric:
    def __init__(self, function: Callable[..., Any], refused: Collection[str] = ()) -> None:
        self.name = str(getattr(function, "__name__", type(function).__name__))
        try:
            _, _, *others = inspect.signature(getattr(function, "py_func", function)).parameters.values()
        except (TypeError, ValueError):
            raise InputError(f"{self.name} must be a function whose first two arguments are n and rng") from None
        functools.update_wrapper(self, function, updated=())
        self.function = function
        self.defaults = {p.name: p.default for p in others if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
        self.takes_any = any(p.kind == p.VAR_KEYWORD for p in others)
        self.whole = {p.name for p in others if type(p.default) is int or p.annotation in (int, "int")}
        for name in self.defaults.keys() & {*_TAKEN, *refused}:
            raise InputError(f"{self.name} has a parameter {name}, but qdtheory uses that name itself: rename it")

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)

    def __repr__(self) -> str:
        return self.name

    def takes(self, name: str) -> bool:
        """The budget stays a field of the setting, as it must not change a run's seed."""
        is_free = self.takes_any and name not in (*FIELDS, *_TAKEN, "L")
        return name != "budget" and (name in self.defaults or is_free)

    def completed(self, setting: Setting) -> Setting:
        """With every parameter filled in. One that is named like a field, such as k, shows in that field too."""
        given = dict(setting.parameters or {})
        for name in filter(self.takes, FIELDS):
            if getattr(setting, name) not in (FIELDS[name].default, given.get(name)):
                given[name] = getattr(setting, name)
        for name in given:
            if not self.takes(name):
                one_of(f"parameter of {self.name}", name, filter(self.takes, self.defaults))
        if missing := [name for name, value in self.defaults.items() if value is _REQUIRED and name not in given]:
            raise InputError(f"{self.name} needs a value for {', '.join(missing)}")
        plain = {name: value for name, value in self.defaults.items() if self.takes(name) and _is_plain(value)}
        values = {name: self._checked(name, value) for name, value in (plain | given).items()}
        for name, value in values.items():
            if name in FIELDS and FIELDS[name].kind in ("count", "real"):
                with suppress(InputError):
                    setting = replace(setting, **{name: value})
        return replace(setting, n=size(setting), parameters=values)

    def call(self, setting: Setting, rng: np.random.Generator, **more: Any) -> Any:
        try:
            return self.function(setting.n, rng, **(setting.parameters or {}), **more)
        except Exception as error:
            raise InputError(f"it raised {type(error).__name__}: {error}") from error

    def _checked(self, name: str, value: Any) -> Any:
        """2 and 2.0 are one value, and have to give one seed and one type."""
        value = value.item() if isinstance(value, np.generic) else value
        if not _is_plain(value):
            raise InputError(f"the parameter {name} must be a finite number, a text or a truth value; not {value!r}")
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            return value
        is_real = isinstance(self.defaults.get(name), float)
        return float(value) if is_real or value != math.floor(value) else math.floor(value)


def _is_plain(value: Any) -> bool:
    return isinstance(value, str | int | None) or (isinstance(value, float) and math.isfinite(value))
