"""Algorithms on numbers and matrices."""

import numpy as np

from .process import Rng


def euclids_algorithm(n: int, rng: Rng) -> float:
    """Two uniform numbers up to n take (12 ln 2/π²)·ln n + O(1) divisions (Heilbronn, 1969; Dixon, 1970)."""
    a, b = (int(number) for number in rng.integers(1, n + 1, 2))
    divisions = 0
    while b:
        a, b, divisions = b, a % b, divisions + 1
    return divisions


def elimination_over_two_elements(n: int, rng: Rng) -> float:
    """With i columns left, half of the i − 1 lower rows get a row of i bits added: n³/6 + O(n²) operations."""
    left = np.arange(1, n + 1)
    return float((rng.binomial(left - 1, 0.5) * left).sum())


def padded_fourier_transform(n: int, rng: Rng) -> float:
    """Padding to N, the next power of two, gives ½·N log₂ N butterflies: a staircase without noise."""
    levels = (n - 1).bit_length()
    return levels * (1 << levels) / 2


def multiplying_sparse_polynomials(n: int, rng: Rng) -> float:
    """Two factors keep each of n terms with probability ½. Clearing 40n cells comes first: n²/4 + 40n."""
    return float(40 * n + rng.binomial(n, 0.5) * rng.binomial(n, 0.5))
