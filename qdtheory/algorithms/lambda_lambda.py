"""The self-adjusting (1+(λ,λ)) GA of Doerr, Doerr and Ebel."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from qdtheory.algorithms.base import Algorithm, Evaluator, Solution, parameter
from qdtheory.options import positive_number

State = tuple[Solution, float, float]
"""The parent, its fitness, and λ."""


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

    def start(self, problem: Evaluator, rng: Generator) -> State:
        x = problem.random(rng)
        return x, problem(x), 1.0

    def step(self, state: State, problem: Evaluator, rng: Generator) -> State:
        (x, fx, lam), n = state, problem.n
        flips = rng.binomial(n, lam / n)
        mutants = [x.copy() for _ in range(round(lam))]
        for y in mutants:
            y[rng.choice(n, flips, replace=False)] ^= 1
        fitness = [problem(y) for y in mutants]
        mutant = mutants[fitness.index(max(fitness))]

        best, f_best, ties = mutant, max(fitness), 1
        for _ in range(round(lam)):
            y = np.where(rng.random(n) < 1 / lam, mutant, x)
            fy = problem(y)
            if fy >= f_best and (y != x).any():
                ties = ties + 1 if fy == f_best else 1
                best, f_best = (y, fy) if rng.integers(ties) == 0 else (best, f_best)

        lam = min(max(lam / self.factor if f_best > fx else lam * self.factor**0.25, 1.0), float(n))
        return (best, f_best, lam) if f_best >= fx else (x, fx, lam)
