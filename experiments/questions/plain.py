"""Two processes written out in plain Python, with no code of qdtheory's, for the controls of the claims."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from qdtheory import simulator

Solution = NDArray[Any]


@simulator
def jump(n: int, rng: Generator, width: int, kept: int, crossed: float) -> int:
    """Jump with the gap 2, in cells of this width that keep so many strings. A share of the children is crossed."""

    def place(x: Solution) -> tuple[int, int]:
        ones = int(x.sum())
        return ones // width, n - ones if ones == n - 1 else 2 + ones

    return _map_elites(n, rng, 2, lambda x: 1 - x, place, lambda cell, fitness: fitness == n + 2, kept, crossed)


@simulator
def coloured_path(n: int, rng: Generator) -> int:
    def place(x: Solution) -> tuple[int, int]:
        return len(set(x)), -int((x[1:] == x[:-1]).sum())

    return _map_elites(n, rng, n, lambda x: rng.integers(n, size=n), place, lambda *found: found == (2, 0))


def _map_elites(
    n: int,
    rng: Generator,
    values: int,
    changed: Callable[[Solution], Solution],
    place: Callable[[Solution], tuple[int, int]],
    is_goal: Callable[[int, int], bool],
    kept: int = 1,
    crossed: float = 0.0,
) -> int:
    """``place`` gives the cell and the fitness of a solution."""
    cells: dict[int, list[tuple[int, Solution]]] = {}
    x, time = rng.integers(values, size=n), 1
    while not is_goal(*(found := place(x))):
        cell, fitness = found
        # The sort is stable, so among equals the newest come first.
        cells[cell] = sorted([(fitness, x), *cells.get(cell, [])], key=lambda held: -held[0])[:kept]
        stored = [y for held in cells.values() for _, y in held]
        x = stored[rng.integers(len(stored))]
        if rng.random() < crossed:
            x = np.where(rng.random(n) < 0.5, x, stored[rng.integers(len(stored))])
        x, time = np.where(rng.random(n) < 1 / n, changed(x), x), time + 1
    return time
