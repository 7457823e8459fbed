"""Estimation of distributions. The state is each bit's frequency of being one, which starts at ½."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from qdtheory.algorithms.base import LAM, MU, Algorithm, Evaluator, Solution, parameter
from qdtheory.algorithms.populations import fittest

Frequencies = NDArray[np.float64]


def sample(frequencies: Frequencies, rng: Generator) -> Solution:
    return (rng.random(len(frequencies)) < frequencies).astype(np.int64)


def within_margins(frequencies: Frequencies) -> Frequencies:
    """Frequencies stay in [1/n, 1 − 1/n], so that no bit is ever fixed."""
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
