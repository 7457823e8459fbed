"""Where single flips can lead an elitist algorithm. A population from which they never meet the goal is a dead end."""

import random
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory.algorithms import Gsemo, MapElites, OnePlusOne, Plus, Semo
from qdtheory.algorithms.multi_objective import is_as_good
from qdtheory.engines.process import Process
from qdtheory.engines.selection import dominates
from qdtheory.options import Named
from qdtheory.problems.base import BRUTE_FORCE_BITS
from qdtheory.problems.own.custom import Custom
from qdtheory.problems.solutions import spelled
from qdtheory.problems.unitation import Masked, Unitation
from qdtheory.setting import Setting

_MOST_TIED_CHILDREN = 100_000
_MOST_COMPARISONS, _TRIES_A_START = 300_000, 30


class Point(NamedTuple):
    """A string, with all that selection and the goal see of it."""

    name: int
    """The string as a binary number, or its number of ones where only that matters."""
    cell: Any
    """With several objectives, their values."""
    rank: Any
    """What selection compares."""
    meets_goal: bool


Population = dict[Any, Point]


def can_get_stuck(setting: Setting) -> bool:
    """Whether single flips are all that the algorithm tries, under a selection that is known here."""
    if not setting.operator.is_local or setting.goal_type.is_endless or setting.has_own_algorithm:
        return False
    if setting.is_noisy or isinstance(setting.goal, Named):
        return False
    algorithm = setting.algorithm_object
    is_plain = not getattr(algorithm, "crossover_rate", 0) and getattr(algorithm, "per_cell", 1) == 1
    return is_plain and type(algorithm) in (MapElites, OnePlusOne, Plus, Gsemo, Semo)


class SingleFlips:
    """Searches the points that single flips connect, under the selection of one process."""

    def __init__(self, process: Process) -> None:
        self.process, self.problem, self.keeps = process, process.problem.unlogged, process.algorithm.keeps
        self.mask, self.table = np.zeros(self.problem.bits, np.uint8), None
        if isinstance(self.problem, Unitation):
            self.table = self.problem.table
        elif isinstance(self.problem, Masked) and self.keeps == "one":  # without a map, a mask only moves the start
            self.mask, self.table = self.problem.mask, self.problem.table
        self.point = cache(self._point)
        self._comparisons = 0

    def dead_end(self) -> str | None:
        """Describes a dead end that a run can get into. For one parent none is missed, and for a population few are."""
        process, goal, is_random = self.process, self.process.demands, self.process.setting.start == "random"
        if self.table is None and self.problem.bits > BRUTE_FORCE_BITS:
            return None
        has_gaps = isinstance(self.problem, Custom) and bool(self.problem.shape or self.problem.objective.feasible)
        if self.keeps == "map" and process.k == 1 and (self.table is not None or not (goal.targets or has_gaps)):
            return None  # filling the usual map is enough, and each of its cells leads to the next
        names = range(2**self.problem.bits if self.table is None else len(self.table))
        starts = [z for z in map(self.point, names if is_random else [int(self.mask.sum())]) if z]
        if self.keeps == "one":
            return next((self.described({0: z}) for z in self._local_optima(starts)), None)
        is_by_one_string = self.keeps == "map" and is_random and bool(goal.targets) and goal.needed == 1
        likely = list(self._local_optima(starts)) if is_by_one_string else starts[:1] + starts[-1:]
        if not likely:
            return None  # the best elite always has a way up
        chance, self._comparisons = random.Random(0), -10 * self.problem.bits
        for first in likely + chance.choices(starts + likely, k=min(_TRIES_A_START * len(names), _MOST_COMPARISONS)):
            if (population := self._avoiding_goal(first, chance)) and self.can_improve(population) is False:
                return self.described(population)
            if self._comparisons > _MOST_COMPARISONS:
                break
        return None

    def can_improve(self, population: Population) -> bool | None:
        """Whether single flips, with any number of ties between them, lead to a gain. None if ties are too many."""
        parents = list(population.values())
        seen = {z.name for z in parents}
        most = len(parents) + _MOST_TIED_CHILDREN // self.problem.bits if self.table is None else len(self.table)
        for count, parent in enumerate(parents):
            if count == most:
                return None
            for y in self._children(parent):
                if y.name not in seen and (beaten := self._displaced(population, y)) is not None:
                    if not any(self._beats(z, y) and z.meets_goal >= y.meets_goal for z in beaten):
                        return True
                    seen.add(y.name)
                    parents.append(y)
        return False

    def population_of(self, strings: list[Array]) -> Population:
        """The points of these strings, by cell."""
        as_number = self.table is None
        names = (int(spelled(x), 2) if as_number else int(np.count_nonzero(x ^ self.mask)) for x in strings)
        return {z.cell: z for z in map(self.point, names) if z}

    def described(self, population: Population) -> str:
        """Names the members of a population for a message."""
        names = sorted(z.name for z in population.values())
        shown = [str(name) if self.table is not None else f"{name:0{self.problem.bits}b}" for name in names]
        listed = ", ".join(shown if len(shown) <= 6 else [*shown[:3], "…", *shown[-2:]])
        strings = "the strings" if len(names) > 1 else "the string" if self.table is None else "a string"
        ones = " ones after the mask" if self.mask.any() else " ones"
        return f"{strings} {listed}" if self.table is None else f"{strings} with {listed}{ones}"

    def _point(self, name: int) -> Point | None:
        """Evaluates the point with this name. It is None if the problem discards it."""
        problem, process = self.problem, self.process
        if self.table is not None:
            feature, score = name, float(self.table[name])
        elif outcome := problem.outcome(np.frombuffer(f"{name:0{problem.bits}b}".encode(), np.uint8) - ord("0")):
            if problem.objectives > 1:
                return Point(name, outcome, outcome, outcome in problem.front)
            feature, score = outcome
        else:
            return None
        cell, violation = feature // process.k, max(0, feature - process.penalty_above)
        is_blind = violation and isinstance(process.algorithm, Plus)  # it sees only the penalty
        rank = (feature, score) if self.keeps == "front" else (-violation, 0 if is_blind else score)
        return Point(name, cell, rank, process.demands.accepts(cell, score))

    def _children(self, z: Point) -> list[Point]:
        """The points that one flip leads to."""
        if self.table is None:
            names = [z.name ^ (1 << position) for position in range(self.problem.bits)]
        else:
            names = [ones for ones in (z.name - 1, z.name + 1) if 0 <= ones < len(self.table)]
        return [y for y in map(self.point, names) if y]

    def _beats(self, y: Point, z: Point) -> bool:
        """Whether y would remove z, or tie with it."""
        if self.keeps != "front":
            return bool(y.rank >= z.rank)
        if self.problem.objectives > 1:
            return is_as_good(y.rank, z.rank)
        return dominates(self.process, y.rank, z.rank)

    def _displaced(self, population: Population, y: Point) -> list[Point] | None:
        """The members that y would remove, or None if it is rejected."""
        rivals = list(filter(None, [population.get(y.cell)]) if self.keeps == "map" else population.values())
        self._comparisons += 1 + len(rivals)
        if any(self._beats(z, y) and (self.process.strict or not self._beats(y, z)) for z in rivals):
            return None
        return [z for z in rivals if self._beats(y, z)]

    def _local_optima(self, starts: list[Point]) -> Iterator[Point]:
        """A point of each plateau short of the goal on which a climb from the starts can end."""
        seen, waiting = set(), list(starts)
        for first in waiting:
            if first.meets_goal or first.name in seen:
                continue
            seen.add(first.name)
            plateau, leads_on = [first], False
            for y in (y for z in plateau for y in self._children(z)):
                is_tie = y.rank == first.rank and not self.process.strict
                if y.rank > first.rank or (is_tie and y.meets_goal):
                    leads_on = True
                    waiting.append(y)
                elif is_tie and y.name not in seen:
                    seen.add(y.name)
                    plateau.append(y)
            if not leads_on:
                yield first

    def _avoiding_goal(self, first: Point, chance: random.Random) -> Population | None:
        """Where a run ends that makes its flips in a random order, but never one that would meet the goal."""
        population, seen, met = dict[Any, Point](), set[int](), set[Any]()
        flips: list[tuple[Point | None, Point]] = [(None, first)]
        while flips:
            if self._comparisons > _MOST_COMPARISONS:
                return None
            at = chance.randrange(len(flips))
            flips[at], flips[-1] = flips[-1], flips[at]
            parent, y = flips.pop()
            is_last = y.meets_goal and y.cell not in met and len(met) + 1 >= self.process.demands.needed
            if is_last or y.name in seen or (parent and population.get(parent.cell) is not parent):
                continue
            beaten = self._displaced(population, y)
            if beaten is not None:
                for z in beaten:
                    del population[z.cell]
                population[y.cell] = y
                seen.add(y.name)
                if y.meets_goal:
                    met.add(y.cell)
                flips += [(y, child) for child in self._children(y)]
        return population
