"""What can be done with the state of any algorithm: copy it, find its solutions, and write it down."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from qdtheory.algorithms import Gsemo, Individual, MapElites, OnePlusOne, Semo
from qdtheory.algorithms.base import Solution
from qdtheory.algorithms.map_elites import Map
from qdtheory.algorithms.semo import Front
from qdtheory.engines.process import Process
from qdtheory.errors import InputError
from qdtheory.problems.base import Problem
from qdtheory.problems.solutions import checked, spelled

_DEPTH = 6


def shallow_copier(state: Any, process: Process) -> Callable[[], Any] | None:
    """Makes copies of the state as it is now, for algorithms of which it is known what the copies can share."""
    if type(process.algorithm) is OnePlusOne:
        return lambda: state
    if shallow := _SHALLOW.get(type(process.algorithm)):
        kept = shallow(state)
        return lambda: shallow(kept)
    return None


def _copied_map(state: Map) -> Map:
    return Map(list(map(list.copy, state.cells)), state.covered.copy(), state.places.copy(), state.tries.copy())


def _copied_front(state: Front) -> Front:
    return Front(state.members.copy(), state.values.copy())


_SHALLOW: dict[type, Callable[[Any], Any]] = {MapElites: _copied_map, Gsemo: _copied_front, Semo: _copied_front}


def solutions_in(state: Any, problem: Problem, depth: int = _DEPTH) -> Iterator[Solution]:
    if isinstance(state, np.ndarray) and state.ndim < 2:
        if state.dtype.kind in "biu" and problem.solutions != "any":
            with suppress(InputError):
                yield checked(problem.solutions, problem.bits, state).astype(np.int64)
    elif depth:
        named = state if isinstance(state, Mapping) else getattr(state, "__dict__", {})
        parts = state if isinstance(state, list | tuple | np.ndarray) else named.values()
        for part in state.cells if isinstance(state, Map) else parts:
            yield from solutions_in(part, problem, depth - 1)


def written(state: Any, problem: Problem, depth: int = _DEPTH) -> str:
    def inner(part: Any) -> str:
        return written(part, problem, depth - 1) if depth else "…"

    if isinstance(state, Map):
        held = ((cell, y) for cell in sorted(state.covered) for y in state.cells[cell])
        return "; ".join(f"cell {problem.cell_label(cell)}: {inner(y)}" for cell, y in held)
    if isinstance(state, Individual):
        return f"{inner(state.x)} ({'cost' if problem.minimises else 'fitness'} {problem.value(state.fitness)})"
    if isinstance(state, np.ndarray) and state.ndim < 2:
        return spelled(state.astype(int) if state.dtype == bool else state)
    if isinstance(state, list | tuple | np.ndarray):
        return f"({', '.join(map(inner, state))})"
    if named := state if isinstance(state, Mapping) else getattr(state, "__dict__", None):
        return f"({', '.join(f'{name} = {inner(part)}' for name, part in named.items())})"
    return str(state)
