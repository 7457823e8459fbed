"""Synthetic run times whose true growth is known."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.sample import Sample

LAWS = ("n log n", "n^2", "2^n", "n^2 m")
NOISES = ("Gumbel", "exponential", "log-normal", "rare long runs")
TERMS = ("none", "positive", "negative")
RUNS = (1, 5, 20, 100)
RANGES = {"narrow": 2.0 ** np.arange(4, 9), "wide": 2.0 ** np.arange(4, 15)}
CENSORING = ("none", "30% at the largest size", "30% at every size")
DECAYS = ("1/n", "1/√n", "1/log n")
TERM_SHARE = 0.3


@dataclass(frozen=True)
class Scenario:
    law: str
    noise: str
    term: str
    runs: int
    sizes: str
    censoring: str

    def draw(self, rng: np.random.Generator) -> Sample:
        sizes = RANGES[self.sizes]
        variables = {"n": np.repeat(sizes, self.runs)}
        if "m" in self.law:
            grid = np.meshgrid(sizes, sizes[::2])
            variables = {name: np.repeat(axis, self.runs) for name, axis in zip("nm", grid, strict=True)}
        n = variables["n"]
        log_mean = parse_bound(self.law).log(variables) + np.log1p(self._lower_order(n, rng))
        log_time = log_mean + np.log(_noise(self.noise, rng, n.size))
        budget = np.full(n.size, np.inf)
        if self.censoring != "none":
            level = np.log(np.quantile(_noise(self.noise, rng, 4000), 0.7))
            budget = level + np.where("every" in self.censoring, log_mean, log_mean.max())
        return Sample(variables, np.minimum(log_time, budget), log_time > budget)

    def _lower_order(self, n: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
        """The term relative to the leading one. It decays as 1/log n only beside a logarithm."""
        decay = rng.choice(DECAYS if "log" in self.law else DECAYS[:2])
        shape = parse_bound(str(decay)).log({"n": n})
        sign = {"none": 0, "positive": 1, "negative": -1}[self.term]
        term: NDArray[np.float64] = sign * TERM_SHARE * np.exp(shape - shape.max())
        return term


def _noise(name: str, rng: np.random.Generator, size: int) -> NDArray[np.float64]:
    """Positive factors with mean 1."""
    if name == "Gumbel":
        return (4 + rng.gumbel(size=size)) / (4 + np.euler_gamma)
    if name == "exponential":
        return rng.exponential(size=size)
    if name == "log-normal":
        return rng.lognormal(-(0.75**2) / 2, 0.75, size)
    return _noise("Gumbel", rng, size) * np.where(rng.random(size) < 0.02, 20, 1) / 1.38
