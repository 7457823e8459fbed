"""Made-up times in shapes that the real processes lack, for the parts of the prior that guard against such shapes."""

import math

from ..corpus.process import Process, Rng, doubling


def _noise(rng: Rng) -> float:
    return float(rng.gamma(400, 1 / 400))


def creeping(n: int, rng: Rng) -> float:
    return float(n**2 * (1 - 1.2 / n**0.25) * _noise(rng))


def staircase(n: int, rng: Rng) -> float:
    return float(3 ** math.ceil(math.log(n, 3)) * _noise(rng))


def one_instance_a_size(n: int, rng: Rng) -> float:
    return n**2 * math.exp(0.4 * math.sin(n**2)) * _noise(rng)


def unusual_power(n: int, rng: Rng) -> float:
    return float(n**1.7 * _noise(rng))


def large_second_term(n: int, rng: Rng) -> float:
    return float((n**1.5 / 4 + n * math.log(n)) * _noise(rng))


def change_of_law(n: int, rng: Rng) -> float:
    return n * min(n, 64) * _noise(rng)


def slow_drift(n: int, rng: Rng) -> float:
    return n * math.log(math.log(n)) * _noise(rng)


def hidden_term(n: int, rng: Rng, m: int) -> float:
    return (n**2 + n * m / 20) * _noise(rng)


CURVES = (
    Process(creeping, "n^2"),
    Process(staircase, "n"),
    Process(one_instance_a_size, "n^2"),
    Process(unusual_power, "n^1.7", wrong=("n^1.5", "n^1.5 log n", "n^2 / log n", "n^2")),
    Process(large_second_term, "n^1.5"),
    Process(change_of_law, "n"),
    Process(slow_drift, "n log log n", wrong=("n", "n log n")),
    Process(hidden_term, "n^2 + n m", wrong=("n m", "n^2 m"), grids=({"n": doubling(64, 1024), "m": doubling(1, 16)},)),
)
