"""Processes written out in plain Python, with no code of qdtheory's, for the controls of the claims."""

from collections.abc import Callable
from itertools import count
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
        return int(x.sum()) // width, _jump(x)

    return _map_elites(n, rng, 2, lambda x: 1 - x, place, lambda cell, fitness: fitness == n + 2, kept, crossed)


@simulator
def coloured_path(n: int, rng: Generator) -> int:
    def place(x: Solution) -> tuple[int, int]:
        return len(set(x)), -int((x[1:] == x[:-1]).sum())

    return _map_elites(n, rng, n, lambda x: rng.integers(n, size=n), place, lambda *found: found == (2, 0))


@simulator
def genetic_algorithm(n: int, rng: Generator, size: int) -> int:
    """The (μ+1) GA on Jump with the gap 2. A child that is not the worst replaces a uniform one of the worst."""
    members: list[Solution] = []
    for time in count(1):
        if time <= size:
            x = rng.integers(2, size=n)
        else:
            x = _mutated(np.where(rng.random(n) < 0.5, *rng.choice(members, 2)), rng)
        if x.all():
            break
        members = [*rng.permutation(members), x]
        if time > size:
            del members[int(np.argmin([_jump(y) for y in members]))]
    return time


@simulator
def nsga2(n: int, rng: Generator, size: int) -> int:
    """With binary tournaments, on LeadingOnes and the number of zeros."""
    members, new, time = list[Solution](), list(rng.integers(2, size=(size, n))), 0
    while not any(is_optimal := [x.all() for x in new]):
        time, everyone = time + size, list(rng.permutation(members + new))
        merits = _ranks_and_crowding([(int(x.argmin()), n - int(x.sum())) for x in everyone])
        kept = sorted(range(len(everyone)), key=merits.__getitem__)[:size]
        pairs = np.concatenate([rng.permutation(kept), rng.permutation(kept)]).reshape(size, 2)
        members = [everyone[i] for i in kept]
        new = [_mutated(everyone[min(pair, key=merits.__getitem__)], rng) for pair in pairs]
    return time + is_optimal.index(True) + 1


def _ranks_and_crowding(values: list[tuple[int, int]]) -> dict[int, tuple[int, float]]:
    """By index, the rank and minus the crowding distance, so that less is better."""
    merits, left, rank = dict[int, tuple[int, float]](), dict(enumerate(values)), 0
    while left:
        points = set(left.values())
        best = {a for a in points if not any(b != a and b[0] >= a[0] and b[1] >= a[1] for b in points)}
        front = {i: left.pop(i) for i in list(left) if left[i] in best}
        crowding = dict.fromkeys(front, 0.0)
        for axis in (0, 1):
            line = sorted((value[axis], i) for i, value in front.items())
            for (low, _), (_, i), (high, _) in zip(line, line[1:], line[2:], strict=False):
                crowding[i] += (high - low) / max(1, line[-1][0] - line[0][0])
            crowding[line[0][1]] = crowding[line[-1][1]] = np.inf
        merits |= {i: (rank, -distance) for i, distance in crowding.items()}
        rank += 1
    return merits


def _jump(x: Solution) -> int:
    return 1 if x.sum() == len(x) - 1 else 2 + int(x.sum())


def _mutated(x: Solution, rng: Generator) -> Solution:
    return x ^ (rng.random(len(x)) < 1 / len(x))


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
