"""Processes written out in plain Python, with no code of qdtheory's, for the controls of the claims.

They use lists and Python's own generator, since on a dozen bits a call of numpy costs more than a whole step.
"""

from collections.abc import Callable
from itertools import count, pairwise
from math import inf
from random import Random

from numpy.random import Generator

from qdtheory import simulator

Solution = list[int]


@simulator
def jump(n: int, rng: Generator, width: int, kept: int, crossed: float) -> int:
    """Jump with the gap 2, in cells of this width that keep so many strings. A share of the children is crossed."""

    def place(x: Solution) -> tuple[int, int]:
        return sum(x) // width, _jump(x)

    return _map_elites(
        n, _plain(rng), 2, lambda bit: 1 - bit, place, lambda cell, fitness: fitness == n + 2, kept, crossed
    )


@simulator
def coloured_path(n: int, rng: Generator) -> int:
    def place(x: Solution) -> tuple[int, int]:
        return len(set(x)), -sum(a == b for a, b in pairwise(x))

    random = _plain(rng)
    return _map_elites(n, random, n, lambda colour: random.randrange(n), place, lambda *found: found == (2, 0))


@simulator
def genetic_algorithm(n: int, rng: Generator, size: int) -> int:
    """The (μ+1) GA on Jump with the gap 2. A child that is not the worst replaces a uniform one of the worst."""
    members, fitnesses, random = list[Solution](), list[int](), _plain(rng)
    for time in count(1):
        if time <= size:
            x = random.choices(range(2), k=n)
        else:
            x = _mutated(_crossed(random.choice(members), random.choice(members), random), random)
        if all(x):
            break
        if time <= size:
            members.append(x)
            fitnesses.append(_jump(x))
        elif _jump(x) >= (least := min(fitnesses)):
            place = random.choice([i for i in range(size) if fitnesses[i] == least])
            members[place], fitnesses[place] = x, _jump(x)
    return time


@simulator
def nsga2(n: int, rng: Generator, size: int) -> int:
    """With binary tournaments, on LeadingOnes and the number of zeros."""
    random = _plain(rng)
    members, new, time = list[Solution](), [random.choices(range(2), k=n) for _ in range(size)], 0
    while not any(is_optimal := [all(x) for x in new]):
        time, everyone = time + size, random.sample(members + new, len(members) + size)
        merits = _ranks_and_crowding([(x.index(0), x.count(0)) for x in everyone])
        kept = sorted(range(len(everyone)), key=merits.__getitem__)[:size]
        entrants = random.sample(kept, size) + random.sample(kept, size)
        pairs = zip(entrants[::2], entrants[1::2], strict=True)
        members = [everyone[i] for i in kept]
        new = [_mutated(everyone[min(pair, key=merits.__getitem__)], random) for pair in pairs]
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
            crowding[line[0][1]] = crowding[line[-1][1]] = inf
        merits |= {i: (rank, -distance) for i, distance in crowding.items()}
        rank += 1
    return merits


def _jump(x: Solution) -> int:
    return 1 if sum(x) == len(x) - 1 else 2 + sum(x)


def _plain(rng: Generator) -> Random:
    return Random(int(rng.integers(2**63)))


def _mutated(x: Solution, random: Random, changed: Callable[[int], int] = lambda bit: 1 - bit) -> Solution:
    rate = 1 / len(x)
    return [changed(value) if random.random() < rate else value for value in x]


def _crossed(x: Solution, y: Solution, random: Random) -> Solution:
    return [a if random.random() < 0.5 else b for a, b in zip(x, y, strict=True)]


def _map_elites(
    n: int,
    random: Random,
    values: int,
    changed: Callable[[int], int],
    place: Callable[[Solution], tuple[int, int]],
    is_goal: Callable[[int, int], bool],
    kept: int = 1,
    crossed: float = 0.0,
) -> int:
    """``place`` gives the cell and the fitness of a solution."""
    cells: dict[int, list[tuple[int, Solution]]] = {}
    x, time = random.choices(range(values), k=n), 1
    while not is_goal(*(found := place(x))):
        cell, fitness = found
        # The sort is stable, so among equals the newest come first.
        cells[cell] = sorted([(fitness, x), *cells.get(cell, [])], key=lambda held: -held[0])[:kept]
        stored = [y for held in cells.values() for _, y in held]
        x = random.choice(stored)
        if random.random() < crossed:
            x = _crossed(x, random.choice(stored), random)
        x, time = _mutated(x, random, changed), time + 1
    return time
