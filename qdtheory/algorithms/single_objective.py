"""The algorithms that seek the optimum of one fitness.

The (1+1) EA and the Metropolis algorithm keep one solution, and the (μ+λ) and (μ,λ) EA a population. The (1+(λ,λ)) GA
is that of Doerr, Doerr and Ebel. The compact GA and UMDA keep no solutions, but a distribution from which they sample.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from qdtheory.algorithms.base import (
    LAM,
    MU,
    MUTATION,
    Algorithm,
    Child,
    Crossing,
    Elitist,
    Evaluator,
    Individual,
    Mutating,
    MutationName,
    Solution,
    parameter,
)
from qdtheory.options import positive_number


@dataclass(frozen=True, kw_only=True)
class OnePlusOne(Elitist):
    """The (1+1) EA. With one-bit mutation it is randomised local search, RLS.

    A child replaces its parent unless it is worse. Less violation of the constraint comes before a higher fitness. The
    first string counts as an evaluation, and so does every child, also one without a flip.
    """

    compiled = True
    keeps = "one"

    def start(self, problem: Evaluator, rng: Generator) -> Individual:
        return problem.evaluate(problem.random(rng))

    def step(self, parent: Individual, problem: Evaluator, rng: Generator) -> Individual:
        if problem.is_noisy:
            parent = problem.evaluate(parent.x)
        child = problem.offspring(parent, rng)
        new = -max(child.feature, problem.feasible_up_to), child.fitness
        old = -max(parent.feature, problem.feasible_up_to), parent.fitness
        return problem.adopt(child) if child.feature >= 0 and (new > old if self.strict else new >= old) else parent

    def population(self, parent: Individual) -> list[Solution]:
        return [parent.x]


@dataclass(frozen=True, kw_only=True)
class Metropolis(Mutating):
    """The Metropolis algorithm accepts a child that is worse by d with the probability exp(−d / temperature).

    It accepts every other child, also one that ties. The first string and every child count as an evaluation.
    """

    mutation: MutationName = parameter("one-bit", MUTATION)
    temperature: float = parameter(None, "The temperature of metropolis, by default 1 / ln n.", check=positive_number)

    compiled = True
    keeps = "one"

    def defaults(self, n: int, features: int) -> dict[str, Any]:
        return {"temperature": 1 / math.log(max(2, n))}

    def start(self, problem: Evaluator, rng: Generator) -> tuple[Solution, float]:
        x = problem.random(rng)
        return x, problem(x)

    def step(self, state: tuple[Solution, float], problem: Evaluator, rng: Generator) -> tuple[Solution, float]:
        x, fx = state
        if problem.is_noisy:
            fx = problem(x)
        child = problem.offspring(x, rng)
        if child.value >= fx or rng.random() > -math.expm1((child.value - fx) / self.temperature):
            return problem.adopt(child).x, child.value
        return x, fx

    def population(self, state: tuple[Solution, float]) -> list[Solution]:
        return [state[0]]


class Population(NamedTuple):
    """The state of the (μ+λ) and the (μ,λ) EA: the solutions, and the fitness of each."""

    members: list[Solution]
    fitness: list[float]


def fittest(fitness: list[float], count: int) -> list[int]:
    """Returns the indices of the ``count`` largest values, the best first.

    The earlier one wins a tie. Among solutions that were made independently, that is as good as a random choice.
    """
    return [i for _, i in sorted([(-fitness[i], i) for i in range(len(fitness))])[:count]]


def least_of(fitness: list[float], count: int, rng: Generator) -> int:
    """Returns the index of a uniform one among the least of the first ``count`` values."""
    least, ties = 0, 1
    for i in range(1, count):
        if fitness[i] <= fitness[least]:
            ties = ties + 1 if fitness[i] == fitness[least] else 1
            least = i if rng.integers(ties) == 0 else least
    return least


@dataclass(frozen=True, kw_only=True)
class Plus(Crossing):
    """The (μ+λ) EA keeps the best μ of its μ parents and λ children.

    Parents are chosen uniformly, with replacement. A child wins a tie against a parent, and a uniform one of the worst
    parents makes way. The first μ strings and every child count as an evaluation.
    """

    mu: int = parameter(1, MU)
    lam: int = parameter(1, LAM)

    compiled = True
    version = 2
    keeps = "one"

    def start(self, problem: Evaluator, rng: Generator) -> Population:
        members = [problem.random(rng) for _ in range(self.mu)]
        return Population(members, [problem(x) for x in members])

    def best_children(self, parents: list[Solution], problem: Evaluator, rng: Generator) -> list[Child]:
        """Makes λ children of uniform parents, and returns the μ best in their order."""
        children: list[Child] = []
        for _ in range(self.lam):
            child = self.evaluated_child(parents, rng.integers(self.mu), problem, rng)
            if self.mu > 1 or len(children) == 0:
                children.append(child)
            elif child.value > children[0].value:
                children[0] = child
        return [children[i] for i in fittest([y.value for y in children], self.mu)] if len(children) > 1 else children

    def step(self, parents: Population, problem: Evaluator, rng: Generator) -> Population:
        if problem.is_noisy:
            parents = Population(parents.members, [problem(x) for x in parents.members])
        (members, fitness), children = parents, self.best_children(parents.members, problem, rng)
        # The parents that are left come first, and each child that gets in takes the place after them.
        for left in range(self.mu, self.mu - len(children), -1):
            child, worst, last = children[self.mu - left], least_of(fitness, left, rng), left - 1
            if child.value < fitness[worst]:
                break
            members[worst], fitness[worst] = members[last], fitness[last]
            members[last], fitness[last] = problem.adopt(child).x, child.value
        return parents

    def population(self, state: Population) -> list[Solution]:
        return state.members


@dataclass(frozen=True, kw_only=True)
class Comma(Plus):
    """The (μ,λ) EA keeps the best μ of its λ children, with ties broken uniformly. By default λ is μ·round(2 ln n)."""

    lam: int = parameter(None, LAM)

    compiled = True

    def __post_init__(self) -> None:
        if self.lam is not None and self.lam < self.mu:
            raise ValueError(f"it keeps mu = {self.mu} of its children, so lam must be at least that, not {self.lam}")

    def defaults(self, n: int, features: int) -> dict[str, Any]:
        return {"lam": self.mu * max(2, round(2 * math.log(n)))}

    def step(self, parents: Population, problem: Evaluator, rng: Generator) -> Population:
        for i, child in enumerate(self.best_children(parents.members, problem, rng)):
            parents.members[i], parents.fitness[i] = problem.adopt(child).x, child.value
        return parents


State = tuple[Solution, float, float]
"""The state of the (1+(λ,λ)) GA: the parent, its fitness, and λ."""


def some_first(items: NDArray[Any], chance: float, rng: Generator) -> int:
    """Moves each item to the front with this chance, and returns how many have moved."""
    moved = 0
    for i in range(len(items)):
        if rng.random() < chance:
            items[moved], items[i] = items[i], items[moved]
            moved += 1
    return moved


@dataclass(frozen=True, kw_only=True)
class LambdaLambda(Algorithm):
    """The self-adjusting (1+(λ,λ)) GA makes λ mutants at the rate λ/n, and crosses the best with the parent λ times.

    The best of that mutant and those children that differ from the parent replaces it, unless it is worse. Ties are
    broken uniformly. λ starts at 1, stays within [1, n] and is rounded for counting. It is divided by ``factor`` after
    an improvement, and otherwise multiplied by its fourth root. All 2λ strings count as evaluations, copies too.
    """

    factor: float = parameter(1.5, "For lambda-lambda, by how much a success shrinks lam.", check=positive_number)

    compiled = needs_bits = True
    keeps = "one"
    version = 2

    def start(self, problem: Evaluator, rng: Generator) -> State:
        x = problem.random(rng)
        return x, problem(x), 1.0

    def step(self, state: State, problem: Evaluator, rng: Generator) -> State:
        (x, fx, lam), n = state, problem.n
        if problem.is_noisy:
            fx = problem(x)
        flips = rng.binomial(n, lam / n)
        best = problem.offspring(x, rng, flips)
        for _ in range(round(lam) - 1):
            mutant = problem.offspring(x, rng, flips)
            best = mutant if mutant.value > best.value else best

        positions, ties = problem.flips_of(best), 1
        for _ in range(round(lam)):
            taken = some_first(positions, 1 / lam, rng)
            child = problem.flipped(x, positions[:taken])
            if child.value >= best.value and taken:
                ties = ties + 1 if child.value == best.value else 1
                best = child if rng.integers(ties) == 0 else best

        lam = min(max(lam / self.factor if best.value > fx else lam * self.factor**0.25, 1.0), float(n))
        return (problem.adopt(best).x, best.value, lam) if best.value >= fx else (x, fx, lam)

    def population(self, state: State) -> list[Solution]:
        return [state[0]]


Frequencies = NDArray[np.float64]
"""The state of the compact GA and of UMDA: for each bit the chance that a sample has a one there, at first ½."""


def sample(frequencies: Frequencies, rng: Generator) -> Solution:
    """Draws a string whose bits are independent, each a one with its frequency."""
    return (rng.random(len(frequencies)) < frequencies).astype(np.int64)


def within_margins(frequencies: Frequencies) -> Frequencies:
    """Moves the frequencies into [1/n, 1 − 1/n], so that no bit is ever fixed."""
    margin = 1 / max(2, len(frequencies))
    return np.minimum(np.maximum(frequencies, margin), 1 - margin)


@dataclass(frozen=True, kw_only=True)
class Cga(Algorithm):
    """The compact GA samples two strings, and moves each frequency by 1/μ towards the better one where they differ.

    The first of the two wins a tie. Every sample counts as an evaluation. By default μ is √n·ln n, rounded up.
    """

    mu: int = parameter(None, MU)

    compiled = needs_bits = True
    keeps = "one"

    def defaults(self, n: int, features: int) -> dict[str, Any]:
        return {"mu": max(2, math.ceil(math.sqrt(n) * math.log(n)))}

    def start(self, problem: Evaluator, rng: Generator) -> Frequencies:
        return np.full(problem.n, 0.5)

    def step(self, frequencies: Frequencies, problem: Evaluator, rng: Generator) -> Frequencies:
        x, y = sample(frequencies, rng), sample(frequencies, rng)
        direction = 1 if problem(x) >= problem(y) else -1
        return within_margins(frequencies + (x - y) * (direction / self.mu))


@dataclass(frozen=True, kw_only=True)
class Umda(Cga):
    """UMDA samples λ strings, and takes the frequencies of the best μ.

    Ties are broken uniformly. Every sample counts as an evaluation. By default λ is 2μ, and μ is as for the compact GA.
    """

    lam: int = parameter(None, LAM)

    compiled = True

    def __post_init__(self) -> None:
        if self.lam is not None and self.lam < (self.mu or 0):
            raise ValueError(f"it keeps mu = {self.mu} of its samples, so lam must be at least that, not {self.lam}")

    def defaults(self, n: int, features: int) -> dict[str, Any]:
        mu = self.mu or (-(-self.lam // 2) if self.lam else super().defaults(n, features)["mu"])
        return {"mu": mu, "lam": 2 * mu}

    def step(self, frequencies: Frequencies, problem: Evaluator, rng: Generator) -> Frequencies:
        samples, ones = [sample(frequencies, rng) for _ in range(self.lam)], np.zeros(problem.n)
        for i in fittest([problem(x) for x in samples], self.mu):
            ones += samples[i]
        return within_margins(ones / self.mu)
