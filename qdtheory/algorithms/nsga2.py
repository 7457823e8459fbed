"""NSGA-II, of Deb, Pratap, Agarwal and Meyarivan."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from qdtheory.algorithms.base import MU, Evaluator, Solution, parameter
from qdtheory.algorithms.crossover import Crossing
from qdtheory.algorithms.pareto import Array, as_rows, crowding_of, ranks_of


class Ranked(NamedTuple):
    members: list[Solution]
    values: Array
    ranks: Array
    crowding: Array


def tournaments(state: Ranked, rng: Generator) -> Array:
    """Each member enters two binary tournaments, which the lower rank wins, and then the larger crowding distance."""
    entrants = np.concatenate((rng.permutation(len(state.ranks)), rng.permutation(len(state.ranks))))
    a, b, ranks, crowding = entrants[0::2], entrants[1::2], state.ranks, state.crowding
    return np.where((ranks[a] < ranks[b]) | ((ranks[a] == ranks[b]) & (crowding[a] >= crowding[b])), a, b)


def at_random(state: Ranked, rng: Generator) -> Array:
    return rng.integers(0, len(state.ranks), len(state.ranks))


def each_once(state: Ranked, rng: Generator) -> Array:
    return np.arange(len(state.ranks))


@dataclass(frozen=True, kw_only=True)
class Nsga2(Crossing):
    """NSGA-II keeps μ of its μ parents and μ children: by rank, and within a rank by crowding distance.

    All ties are broken uniformly, and copies are kept. The first μ strings and every child count as an evaluation.
    By default μ is four times the size of the front.
    """

    mu: int = parameter(None, MU)
    select: Callable[[Ranked, Generator], Array] = parameter(
        tournaments,
        "How parents are chosen.",
        parts={"tournament": tournaments, "uniform": at_random, "fair": each_once},
    )

    compiled = True

    def defaults(self, n: int, features: int) -> dict[str, Any]:
        return {"mu": 4 * features}

    def start(self, problem: Evaluator, rng: Generator) -> Ranked:
        members = [problem.random(rng) for _ in range(self.mu)]
        return self.survivors(members, as_rows([problem.objectives(x) for x in members]), rng)

    def step(self, state: Ranked, problem: Evaluator, rng: Generator) -> Ranked:
        parents = [state.members[i] for i in self.select(state, rng)]
        children = [self.child(parents, i, problem, rng) for i in range(self.mu)]
        values = np.vstack((state.values, as_rows([problem.objectives(y) for y in children])))
        state = self.survivors(state.members + children, values, rng)
        problem.keep(state.values)
        return state

    def survivors(self, members: list[Solution], values: Array, rng: Generator) -> Ranked:
        ranks, crowding, kept = ranks_of(values), np.zeros(len(members)), np.zeros(0, np.int64)
        for rank in range(len(members)):
            front = rng.permutation(np.flatnonzero(ranks == rank))
            crowding[front] = crowding_of(values[front])
            kept = np.concatenate((kept, front[np.argsort(-crowding[front], kind="mergesort")]))[: self.mu]
            if len(kept) == self.mu:
                break
        return Ranked([members[i] for i in kept], values[kept], ranks[kept], crowding[kept])
