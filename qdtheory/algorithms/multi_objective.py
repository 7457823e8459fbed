"""The algorithms for several objectives, all of which are maximised.

A solution *dominates* another if it is as good in every objective and better in one. GSEMO, the paper's Algorithm 2,
and SEMO keep all solutions that no other dominates. NSGA-II, of Deb, Pratap, Agarwal and Meyarivan, and SMS-EMOA, of
Beume, Naujoks and Emmerich, keep a fixed number, which they choose by ranking them. In the functions that rank,
``values`` has a row for each solution and a column for each objective.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from qdtheory.algorithms.base import (
    MU,
    MUTATION,
    Child,
    Crossing,
    Elitist,
    Evaluator,
    MutationName,
    Solution,
    Values,
    parameter,
)

Array = NDArray[Any]


class Front(NamedTuple):
    """The state of GSEMO and of SMS-EMOA: the solutions, and the objectives of each."""

    members: list[Solution]
    values: list[Values]


def is_as_good(a: Values, b: Values) -> bool:
    """Returns whether a is at least as good as b in every objective."""
    for i in range(len(a)):  # noqa: SIM110, as numba compiles no generator inside all()
        if a[i] < b[i]:
            return False
    return True


@dataclass(frozen=True, kw_only=True)
class Gsemo(Elitist):
    """GSEMO keeps the solutions that no other dominates, and mutates a uniform one of them.

    A child replaces a member with the same values. The first string and every child count as an evaluation.
    """

    compiled = True
    keeps = "front"

    def start(self, problem: Evaluator, rng: Generator) -> Front:
        x = problem.random(rng)
        return Front([x], [problem.objectives(x)])

    def step(self, front: Front, problem: Evaluator, rng: Generator) -> Front:
        if problem.is_noisy:
            members, front = front.members, Front(front.members[:0], front.values[:0])
            for x in members:
                self.insert(problem.offspring(x, rng, 0), front, problem)
        self.insert(problem.offspring(front.members[rng.integers(len(front.members))], rng), front, problem)
        return front

    def insert(self, child: Child, front: Front, problem: Evaluator) -> None:
        """Adds a child unless a member dominates it, and removes the members that it is as good as."""
        (members, values), new = front, child.objectives
        for old in values:
            if is_as_good(old, new) and (self.strict or old != new):
                return
        for i in range(len(values) - 1, -1, -1):
            if is_as_good(new, values[i]):
                members.pop(i), values.pop(i)
        members.append(problem.adopt(child).x)
        values.append(new)

    def population(self, front: Front) -> list[Solution]:
        return front.members

    def essentials(self, front: Front) -> Any:
        if type(self) not in (Gsemo, Semo):  # a subclass may go by the order of the members
            return super().essentials(front)
        return sorted(zip(front.values, front.members, strict=True), key=lambda pair: pair[0])


@dataclass(frozen=True, kw_only=True)
class Semo(Gsemo):
    """SEMO is GSEMO with one-bit mutation."""

    mutation: MutationName = parameter("one-bit", MUTATION)

    compiled = True


def as_rows(points: list[Values]) -> Array:
    """Makes an array of the points, with a huge negative number in place of −∞.

    A solution that breaks a constraint has the value −∞, with which distances would be undefined.
    """
    return np.asarray(np.maximum(np.array(points), -1e100))


def ranks_of(values: Array) -> Array:
    """Returns each solution's rank: 0 if no other dominates it, 1 if only those of rank 0 do, and so on."""
    order, objectives = np.arange(len(values)), values.shape[1]
    for i in range(objectives):  # a solution then comes after all that dominate it
        order = order[np.argsort(-values[order, i], kind="mergesort")]
    if objectives == 2:
        return _ranks_in_the_plane(values, order)
    ranks, distinct, count = np.zeros(len(values), np.int64), np.zeros(len(values), np.int64), 0
    for new in order:
        is_copy = False
        for j in range(count - 1, -1, -1):
            old, as_good, equal = distinct[j], True, True
            for i in range(objectives):
                as_good &= values[old, i] >= values[new, i]
                equal &= values[old, i] == values[new, i]
            if equal:
                ranks[new], is_copy = ranks[old], True
                break
            ranks[new] = max(ranks[new], as_good * (ranks[old] + 1))
        distinct[count], count = new, count + (not is_copy)
    return ranks


def _ranks_in_the_plane(values: Array, order: Array) -> Array:
    """Ranks solutions with two objectives in the time N log N. They come in falling order of the second.

    Each is then dominated by a rank exactly if that holds another point with as high a first value. Those highest
    values fall from rank to rank, so a binary search finds the first rank that does not dominate it.
    """
    ranks, highest, count, last = np.zeros(len(values), np.int64), np.zeros(len(values)), 0, -1
    for new in order:
        if last >= 0 and values[new, 0] == values[last, 0] and values[new, 1] == values[last, 1]:
            ranks[new] = ranks[last]
        else:
            ranks[new] = np.searchsorted(highest[:count], -values[new, 0], side="right")
            highest[ranks[new]], count, last = -values[new, 0], max(count, ranks[new] + 1), new
    return ranks


def crowding_of(values: Array) -> Array:
    """Returns each solution's crowding distance, which is large where its neighbours are far away.

    It is the sum over the objectives of the gap between its two neighbours, as a share of the whole span.
    """
    distances = np.zeros(len(values))
    for i in range(values.shape[1]):
        order = np.argsort(values[:, i], kind="mergesort")
        line = values[order, i]
        if line[-1] > line[0]:
            distances[order[1:-1]] += (line[2:] - line[:-2]) / (line[-1] - line[0])
        distances[order[0]] = distances[order[-1]] = np.inf
    return distances


def own_volume(values: Array, row: int, reference: float) -> float:
    """Returns the volume of the points above the reference that this solution dominates, and no other does.

    That region is kept as a list of boxes, from which each other solution cuts its share.
    """
    boxes = [(np.full(values.shape[1], reference), values[row].copy())]
    for other in range(len(values)):
        for b in range(len(boxes) - 1 if other != row else -1, -1, -1):
            if (values[other] > boxes[b][0]).all():
                low, high = boxes.pop(b)
                for i in np.flatnonzero(values[other] < high):
                    boxes.append((low.copy(), high.copy()))
                    boxes[-1][0][i] = high[i] = values[other, i]
    return float(sum([np.prod(high - low) for low, high in boxes]))


class Ranked(NamedTuple):
    """The state of NSGA-II: the solutions, and the objectives, the rank and the crowding distance of each."""

    members: list[Solution]
    values: Array
    ranks: Array
    crowding: Array


def tournaments(state: Ranked, rng: Generator) -> Array:
    """Chooses parents by tournaments of two, in which each member takes part twice.

    The lower rank wins, and then the larger crowding distance.
    """
    entrants = np.concatenate((rng.permutation(len(state.ranks)), rng.permutation(len(state.ranks))))
    a, b, ranks, crowding = entrants[0::2], entrants[1::2], state.ranks, state.crowding
    return np.where((ranks[a] < ranks[b]) | ((ranks[a] == ranks[b]) & (crowding[a] >= crowding[b])), a, b)


def at_random(state: Ranked, rng: Generator) -> Array:
    """Chooses each parent uniformly."""
    return rng.integers(0, len(state.ranks), len(state.ranks))


def each_once(state: Ranked, rng: Generator) -> Array:
    """Makes each member a parent once."""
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
        old = as_rows([problem.objectives(x) for x in state.members]) if problem.is_noisy else state.values
        values = np.vstack((old, as_rows([problem.objectives(y) for y in children])))
        state = self.survivors(state.members + children, values, rng)
        problem.keep(state.values)
        return state

    def population(self, state: Ranked) -> list[Solution]:
        return state.members

    def survivors(self, members: list[Solution], values: Array, rng: Generator) -> Ranked:
        """Keeps the best μ of the members, rank by rank, and of the last rank those that are least crowded."""
        ranks, crowding, kept = ranks_of(values), np.zeros(len(members)), np.zeros(0, np.int64)
        for rank in range(len(members)):
            front = rng.permutation(np.flatnonzero(ranks == rank))
            crowding[front] = crowding_of(values[front])
            kept = np.concatenate((kept, front[np.argsort(-crowding[front], kind="mergesort")]))[: self.mu]
            if len(kept) == self.mu:
                break
        return Ranked([members[i] for i in kept], values[kept], ranks[kept], crowding[kept])


def least_useful(points: list[Values], values: Array) -> Array:
    """Returns the indices of the solutions in the worst rank that add the least to the volume that it dominates."""
    ranks = ranks_of(values)
    worst = np.flatnonzero(ranks == ranks.max())
    volumes = np.array([1.0 if points.count(points[i]) == 1 else 0.0 for i in worst])
    if volumes.all():  # a copy adds nothing, so the volumes matter only where there is none
        front, reference = values[worst], min(0.0, values.min()) * (1 + 1e-9) - 1
        volumes = np.array([own_volume(front, row, reference) for row in range(len(worst))])
    return np.asarray(worst[volumes == volumes.min()])


@dataclass(frozen=True, kw_only=True)
class SmsEmoa(Crossing):
    """SMS-EMOA adds the child of a uniform parent, and removes the solution that adds the least hypervolume.

    That one is sought in the worst rank, with ties broken uniformly. The reference point is −1 in each objective, or
    just below the least value if that is negative. The first μ strings and every child count as an evaluation. By
    default μ is the size of the front.
    """

    mu: int = parameter(None, MU)

    compiled = True

    def defaults(self, n: int, features: int) -> dict[str, Any]:
        return {"mu": features}

    def start(self, problem: Evaluator, rng: Generator) -> Front:
        members = [problem.random(rng) for _ in range(self.mu)]
        return Front(members, [problem.objectives(x) for x in members])

    def step(self, state: Front, problem: Evaluator, rng: Generator) -> Front:
        members, points = state
        for i in range(self.mu if problem.is_noisy else 0):
            points[i] = problem.objectives(members[i])
        members.append(self.child(members, rng.integers(self.mu), problem, rng))
        points.append(problem.objectives(members[-1]))
        leaving = rng.choice(least_useful(points, as_rows(points)))
        members.pop(leaving), points.pop(leaving)
        problem.keep(points)
        return state

    def population(self, state: Front) -> list[Solution]:
        return state.members
