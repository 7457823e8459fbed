"""A user's function of (n, rng, **parameters), and the families of instances that such functions define."""

import functools
import inspect
import math
import numbers
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from qdtheory._support.user_objects import copier_with_class_data
from qdtheory.errors import InputError
from qdtheory.instances import Graph, SetSystem
from qdtheory.options import Option, is_plain, one_of
from qdtheory.problems.base import Problem, size
from qdtheory.problems.catalogue import loaded
from qdtheory.problems.family import Family
from qdtheory.problems.own.fingerprint import digest, users_line
from qdtheory.setting import COLUMNS, OF_INSTANCES, OPTIONS, UNSET, Setting

# Keywords of run, sweep and settle, and columns of the table of runs.
TAKEN = (
    *("problem", "parameters", "n", "runs", "seed", "jobs", "out", "scheduler", "progress", "max_days", "bound"),
    *("seconds", "largest", "replay", "run", "evaluations", "log10_evaluations", "censored", "best", "behaviour"),
)
_REQUIRED = inspect.Parameter.empty


class Parametric:
    """Wraps a simulator or a builder of instances, and matches its parameters with the options of a setting."""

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
        self.whole = {p.name for p in others if p.annotation in (int, "int")}
        for name in self.defaults.keys() & {*TAKEN, *refused}:
            raise InputError(f"{self.name} has a parameter {name}, but qdtheory uses that name itself: rename it")

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)

    def __repr__(self) -> str:
        return self.name

    def takes(self, name: str) -> bool:
        """Whether the function has this parameter. The budget stays a field of the setting, as it must not change a
        seed.
        """
        is_free = self.takes_any and name not in (*COLUMNS, *TAKEN, "L", "options")
        return name != "budget" and (name in self.defaults or is_free)

    def stated_in(self, setting: Setting) -> dict[str, Any]:
        """The parameters that a setting gives, in its dict or in the fields of the same names."""
        given = dict(setting.parameters or {})
        for name in filter(self.takes, COLUMNS):
            shown, usual = getattr(setting, name), UNSET[name]
            if name not in given and shown != usual:
                given[name] = shown
            elif shown is not None and shown != self._shown(name, given.get(name, self.defaults.get(name))):
                raise InputError(
                    f"{name} is a parameter of {self.name} and a field of the setting, and the two differ. "
                    "Give it to run or grid, which set both"
                )
        return given

    def completed(self, setting: Setting) -> Setting:
        """The setting with every parameter filled in and checked."""
        for name in (given := self.stated_in(setting)):
            if not self.takes(name):
                one_of(f"parameter of {self.name}", name, filter(self.takes, self.defaults))
        stated = {*given, "budget"} if setting.budget else given
        if missing := [name for name, value in self.defaults.items() if value is _REQUIRED and name not in stated]:
            raise InputError(f"{self.name} needs a value for {', '.join(missing)}")
        plain = {name: value for name, value in self.defaults.items() if self.takes(name) and is_plain(value)}
        merged = plain | given
        values = {name: self._checked(name, merged[name]) for name in {**self.defaults, **merged} if name in merged}
        return self.given(replace(setting, n=size(setting)), values)

    def given(self, setting: Setting, values: Mapping[str, Any]) -> Setting:
        """The setting with these parameters. One that is named like a field, such as k, shows in that field too."""
        usual = {name: value for name, value in self.defaults.items() if name in COLUMNS and self.takes(name)}
        known = {name: value for name, value in usual.items() if is_plain(value)} | dict(setting.parameters or {})
        known = {name: known[name] for name in known if name not in values} | dict(values)
        shown = {name: self._shown(name, value) for name, value in known.items() if name in COLUMNS}
        return replace(setting, **shown, parameters=known)

    def _shown(self, name: str, value: Any) -> Any:
        """The value, if the field of this name can hold it, and else the field's default."""
        with suppress(InputError):
            if OPTIONS[name].kind in ("count", "real"):
                return OPTIONS[name].checked(value)
        return UNSET[name]

    def call(self, setting: Setting, rng: np.random.Generator, **more: Any) -> Any:
        """Calls the function for a setting. A callable object is copied first, as it may keep its state on itself."""
        function = copier_with_class_data(self.function)()
        try:
            return function(setting.n, rng, **(setting.parameters or {}), **more)
        except Exception as error:
            raise InputError(f"it raised {type(error).__name__}: {error}{users_line(error)}") from error

    def _checked(self, name: str, value: Any) -> Any:
        """A parameter's value in its one proper form, as 2 and 2.0 have to give one seed and one type."""
        value = value.item() if isinstance(value, np.generic) else value
        if not is_plain(value):
            raise InputError(f"the parameter {name} must be a finite number, a text or a truth value; not {value!r}")
        default = self.defaults.get(name)
        if isinstance(value, str) and (isinstance(default, int | float) or name in self.whole):
            wanted = "true or false" if isinstance(default, bool) else "a number, or a formula of the other options"
            raise InputError(f"the parameter {name} must be {wanted}, not {value!r}")
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            return value
        if name in self.whole and value != math.floor(value):
            raise InputError(f"the parameter {name} must be a whole number, not {value!r}")
        is_real = isinstance(default, float)
        return float(value) if is_real or value != math.floor(value) else math.floor(value)


def is_untouched(rng: np.random.Generator, fresh: np.random.Generator) -> bool:
    """Whether nothing was drawn or spawned from a generator that started as ``fresh`` does."""
    has_spawned = getattr(rng.bit_generator.seed_seq, "n_children_spawned", 0) > 0
    return rng.bit_generator.state == fresh.bit_generator.state and not has_spawned


_ALIKE = ("__class__", "compiled", "minimises", "has_front", "solutions")


class Builder(Parametric):
    """What the decorator ``family`` returns. Calling it calls the function."""


def family(function: Callable[..., Any]) -> Builder:
    """Make a problem of a function ``f(n, rng, **parameters)`` that builds an instance of size n.

    Args:
        function: It draws from numpy's generator ``rng``, and returns an ``Objective``, a fitness function, a table,
            a graph or a set system. Its parameters become options of ``run`` and ``grid``, and variables of bounds.

    Returns:
        The problem. If the function draws random numbers, each run gets an instance of its own.

    Example:
        >>> @qdtheory.family
        ... def weighted(n, rng, heaviest=9):
        ...     weights = rng.integers(1, heaviest + 1, n)
        ...     return qdtheory.Objective(lambda x: weights @ x, optimum=weights.sum())
        >>> qdtheory.run(weighted, n=6, heaviest=1, runs=3).best
        6
    """
    return Builder(function, refused={*COLUMNS} - {*OF_INSTANCES})


def from_builder(builder: Builder, setting: Setting, family_of: Callable[[Any, Setting], Family]) -> Family:
    """The family of a user's builder. One instance shows what kind they all are, and ``family_of`` reads it as it would
    read a user's problem.
    """

    def member(setting: Setting, rng: np.random.Generator) -> tuple[Family, Setting]:
        made = builder.call(setting, rng)
        if isinstance(made, str | Parametric | None):
            raise InputError(f"it returned {made!r}, and not an instance")
        own: dict[str, Any] = {name: UNSET[name] for name in COLUMNS if builder.takes(name) and name != "r"}
        has_size = isinstance(made, Graph | SetSystem) or hasattr(made, "adjacency") or getattr(made, "bits", None)
        inner = replace(setting, problem=made, parameters=None, n=None if has_size else setting.n, **own)
        found = family_of(loaded(made), inner)
        return found, found.completed(inner)

    def build(setting: Setting, rng: np.random.Generator) -> Problem:
        found, inner = member(setting, rng)
        if any(getattr(found, name) != getattr(first, name) for name in _ALIKE):
            raise InputError("it returned instances of different kinds")
        return found.build(inner, rng)

    tried = np.random.default_rng(0)
    first, completed = member(builder.completed(setting), tried)
    is_fixed = is_untouched(tried, np.random.default_rng(0))
    if is_fixed:  # it may still draw from a generator of its own
        is_fixed = member(builder.completed(setting), tried)[0].content() == first.content()
    return replace(
        first,
        name=builder.name,
        build=build,
        options=(
            *(row for row in first.options if row.name != "m"),
            *(Option(name, "other") for name in builder.defaults),
        ),
        complete=builder.completed,
        bits=completed.m or completed.n,
        random=True,
        is_fixed=lambda setting: is_fixed,
        instance=None,
        supplied=False,
        notes=(),
        has_users_code=True,
        takes_parameters=True,
        is_covered_by_paper=False,
        content=lambda: digest(builder.function),
    )
