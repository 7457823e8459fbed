"""MAP-Elites, and the ways in which it can choose a parent. With its default parts it is the paper's Algorithm 1.

A *map* sorts solutions into *cells* by a feature, such as their number of ones. Solutions compete only within a cell.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from qdtheory.algorithms.base import Child, Crossing, Elitist, Evaluator, Individual, Solution, parameter


class Map(NamedTuple):
    """The state of MAP-Elites."""

    cells: list[list[Individual]]
    """The solutions of each cell, the oldest first."""
    covered: list[int]
    """The cells that hold a solution, in the order in which they were filled."""
    places: list[int]
    """Each covered cell, once for every solution that it holds."""
    tries: NDArray[Any]
    """How often each cell has been chosen."""


def uniform(state: Map, rng: Generator) -> int:
    """Chooses the parent's cell so that every solution is equally likely to be the parent."""
    return state.places[rng.integers(len(state.places))]


def least_tried(state: Map, rng: Generator) -> int:
    """Chooses the cell that has been chosen least often, with ties broken uniformly."""
    covered = np.array(state.covered)
    tries = state.tries[covered]
    least = covered[tries == tries.min()]
    return int(least[rng.integers(len(least))])


def newest(state: Map, rng: Generator) -> int:
    """Chooses the cell that was filled last with the probability ½, and otherwise as ``uniform`` does."""
    return state.covered[-1] if rng.random() < 0.5 else uniform(state, rng)


def mutate(x: Solution, problem: Evaluator, rng: Generator) -> Solution:
    """Makes a child by mutation alone. It is the default for ``vary``."""
    return problem.mutate(x, rng)


@dataclass(frozen=True, kw_only=True)
class MapElites(Crossing, Elitist):
    """MAP-Elites keeps the fittest solutions of each cell of a map.

    A child that ties with the worst of a full cell replaces the oldest of those. The first string and every child
    count as an evaluation. Under noise, the solutions in a child's cell are evaluated again.

    Example:
        >>> qdtheory.run("jump", n=10, algorithm=qdtheory.MapElites(select="least-tried", per_cell=2)).best
        12
    """

    k: int = parameter(1, "The width of a cell: how many consecutive numbers of ones belong to it.")
    blocks: int = parameter(1, "Cut the string into this many blocks, and count the ones in each for its cell.")
    per_cell: int = parameter(1, "How many solutions a cell keeps.")
    select: Callable[[Map, Generator], int] = parameter(
        uniform,
        "How parents are chosen. nsga2 takes tournament, uniform or fair.",
        parts={"uniform": uniform, "least-tried": least_tried, "newest": newest},
    )
    vary: Callable[[Solution, Evaluator, Generator], Solution] = parameter(mutate, "", parts={"mutate": mutate})
    """Makes the child of a parent, or of the result of crossover. It must not change its argument."""

    compiled = True
    keeps = "map"
    select_arguments: ClassVar[Any] = ()
    """The values of the further parameters that a user's ``select`` may have."""

    def start(self, problem: Evaluator, rng: Generator) -> Map:
        first, count = problem.evaluate(problem.random(rng)), -(-problem.features // self.k)
        cell = first.feature // self.k
        cells = [[first for _ in range(int(other == cell))] for other in range(count)]
        return Map(cells, [cell], [cell], np.zeros(count, np.int64))

    def step(self, state: Map, problem: Evaluator, rng: Generator) -> Map:
        x = self.parent(state, rng)
        if self.crossover_rate and rng.random() < self.crossover_rate:
            x = self.crossover(x, self.parent(state, rng), rng)
        x = x if self.only_mutates else self.vary(x, problem, rng)
        child = problem.offspring(x, rng, None if self.only_mutates else 0)
        if child.feature >= 0:
            if problem.is_noisy:
                rivals = state.cells[child.feature // self.k]
                for i in range(len(rivals)):
                    rivals[i] = problem.evaluate(rivals[i].x)
            if self.make_room(child, state):
                state.cells[child.feature // self.k].append(problem.adopt(child))
        return state

    @property
    def only_mutates(self) -> bool:
        return not self.crossover_rate and self.vary is mutate

    def population(self, state: Map) -> list[Solution]:
        return [member.x for cell in state.covered for member in state.cells[cell]]

    def essentials(self, state: Map) -> Any:
        is_known = type(self) is MapElites and self.select in (uniform, newest)  # other code may read the rest
        last = self.select is newest and state.covered[-1]
        return (state.cells, last, self.vary, self.crossover) if is_known else super().essentials(state)

    def parent(self, state: Map, rng: Generator) -> Solution:
        """Chooses a cell with ``select``, and returns a uniform one of its solutions."""
        cell = self.select(state, rng, *self.select_arguments)
        if len(state.cells[cell]) == 0:
            raise ValueError("select chose an empty cell")
        state.tries[cell] += 1
        return state.cells[cell][rng.integers(len(state.cells[cell]))].x

    def make_room(self, child: Child, state: Map) -> bool:
        """Returns whether a child's cell has room for it. If need be, it removes a solution that the child beats."""
        cell, worst = child.feature // self.k, 0
        held = state.cells[cell]
        for i in range(1, len(held)):
            worst = i if held[i].fitness < held[worst].fitness else worst
        if len(held) == 0:
            state.covered.append(cell)
        if len(held) < self.per_cell:
            state.places.append(cell)
        elif child.fitness > held[worst].fitness or (child.fitness == held[worst].fitness and not self.strict):
            held.pop(worst)
        return len(held) < self.per_cell
