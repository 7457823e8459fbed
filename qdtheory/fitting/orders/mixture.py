"""The median and the 95% interval of a mixture of normal distributions."""

import numpy as np
from scipy.special import ndtr

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.estimate import Estimate

_LEVELS = np.array([0.5, 0.025, 0.975])
_BISECTIONS = 28


def mixture_estimate(means: Floats, variances: Floats, weights: Floats) -> Estimate:
    """The weights need not sum to 1."""
    kept = weights > 1e-5 * weights.max()
    means, spreads, weights = (
        means[kept],
        np.sqrt(np.maximum(variances[kept], 1e-300)),
        weights[kept] / weights[kept].sum(),
    )
    low, high = np.full(3, (means - 3 * spreads).min()), np.full(3, (means + 3 * spreads).max())
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_past = ndtr((middle[:, None] - means) / spreads) @ weights > _LEVELS
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return Estimate(*((low + high) / 2).tolist())
