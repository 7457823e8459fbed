"""No expansion is exact. How far each mean may miss it, beyond the noise of its runs."""

import math

import numpy as np

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.expansions.curve import Curve

# (share of the mean, weight). The large ones stand for staircases, and for the luck of one instance a size.
_BESIDE_NOISE = ((0.003, 0.75), (0.01, 0.1), (0.03, 0.07), (0.1, 0.05), (0.3, 0.02), (1.0, 0.01))
# Where no noise was measured, the values may be exact, or the misfit has to stand for the noise as well.
_ALONE = ((0.0005, 0.1), (0.003, 0.2), *((share, 0.1) for share in (0.01, 0.025, 0.06, 0.15, 0.35, 0.8, 2.0)))
# Terms that the expansion lacks show most at small sizes, so up to this share over n comes on top.
_AT_SIZE_ONE = 0.2
# Large misfits are rarer where no single instance can shift all the runs of a size.
_LARGE, _INDEPENDENT_DISCOUNT = 0.02, 0.3
# The smallest misfits are smooth, so they do not average out over more sizes than this.
_DISTINCT_POINTS = 10


def misfits(curve: Curve) -> tuple[Floats, Floats]:
    """The shares worth telling apart on this curve, and their prior weights."""
    shares, weights = np.array(_BESIDE_NOISE if curve.variance.any() else _ALONE).T
    if curve.independent:
        weights[shares > _LARGE] *= _INDEPENDENT_DISCOUNT
    shares = np.maximum(shares, shares[0] * math.sqrt(len(curve.x) / _DISTINCT_POINTS))
    hidden = max(1, int((shares**2 < curve.variance.min() / 9).sum()))  # these vanish in the noise
    return np.append(shares[0], shares[hidden:]), np.append(weights[:hidden].sum(), weights[hidden:])


def misfit_variance(shares: Floats, log_size: Floats) -> Floats:
    """The variance of the log mean for each share and size."""
    small_sizes = _AT_SIZE_ONE * np.minimum(1, shares / _BESIDE_NOISE[0][0]) ** 2
    variance: Floats = shares[:, None] ** 2 + np.outer(small_sizes, np.exp(-log_size)) ** 2
    return variance
