"""A user's family of instances."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from qdtheory.engines.plans.parametric import Parametric, is_untouched
from qdtheory.errors import InputError
from qdtheory.instances import Graph, SetSystem
from qdtheory.options import Option
from qdtheory.problems.base import Family, Problem
from qdtheory.problems.own.fingerprint import digest
from qdtheory.setting import COLUMNS, OF_INSTANCES, UNSET, Setting

_ALIKE = ("kind", "compiled", "minimises", "has_front", "solutions")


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


def from_builder(builder: Builder, setting: Setting, family_of: Callable[[Setting], Family]) -> Family:
    """One instance shows what kind they all are. ``family_of`` reads it as it would read a user's problem."""

    def member(setting: Setting, rng: np.random.Generator) -> tuple[Family, Setting]:
        made = builder.call(setting, rng)
        if isinstance(made, str | Parametric | None):
            raise InputError(f"it returned {made!r}, and not an instance")
        own: dict[str, Any] = {name: UNSET[name] for name in COLUMNS if builder.takes(name) and name != "r"}
        has_size = isinstance(made, Graph | SetSystem) or hasattr(made, "adjacency") or getattr(made, "bits", None)
        inner = replace(setting, problem=made, parameters=None, n=None if has_size else setting.n, **own)
        found = family_of(inner)
        return found, found.completed(inner)

    def build(setting: Setting, rng: np.random.Generator) -> Problem:
        found, inner = member(setting, rng)
        if any(getattr(found, name) != getattr(first, name) for name in _ALIKE):
            raise InputError("it returned instances of different kinds")
        return found.build(inner, rng)

    first, completed = member(builder.completed(setting), tried := np.random.default_rng(0))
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
