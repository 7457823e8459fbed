"""Judges whether a chance tends to 0 as the size grows, from how often an event happened at each size.

Curves compete to explain the counts, as laws do for means. A *falling* curve tends to 0: its logit falls like a
multiple of log log n, log n, √n or n. Any other curve goes to a positive limit, from above or from below, as a falling
one goes to 0. Both kinds have the prior probability ½, and their parameters are averaged on a grid.
"""

import numpy as np
from scipy.special import expit, logsumexp, softmax, xlog1py, xlogy

from qdtheory.fitting.bounds.expression import Floats

_EXPONENTS = np.geomspace(0.25, 12, 15)
"""A falling curve loses as much logit over the measured sizes as 1/n to one of these powers would."""
_LAST_LOGITS = np.append(np.arange(-16, 2.1, 0.25), -500)
_LOG_WEIGHTS_OF_LAST = np.log([*0.8 * softmax(-(((_LAST_LOGITS[:-1] + 4) / 4) ** 2) / 2), 0.2])
"""Its logit at the largest size is normal around −4, and it has begun to fall by then. One curve in five has fallen
before the smallest size."""
_LIMIT_LOGITS = np.arange(-6, 7.1, 0.25)
_LOG_WEIGHTS_OF_LIMITS = np.log(
    0.3 * softmax(-(((_LIMIT_LOGITS + 1.5) / 2.5) ** 2) / 2) + 0.7 * softmax(-((_LIMIT_LOGITS + 3) ** 2) / 2)
)
"""The logit of a positive limit is a mix of two normals. Most weight lies on limits of a few percent, since those are
the ones that could be mistaken for 0. A limit below 0.25% passes for 0."""
_MISFIT = 0.1
"""By this much the logit of each chance may miss its curve, however many runs there are."""


def probability_of_vanishing(sizes: Floats, shares: Floats, trials: Floats) -> float:
    """Return the probability that the chance tends to 0, if it had these shares in so many trials at these sizes."""
    trials = trials / (1 + trials * shares * (1 - shares) * _MISFIT**2)

    def log_likelihood(chances: Floats) -> Floats:
        """Average over the falling curves. Their axes count the last logit, the shape, the exponent and the size."""
        logs = (xlogy(shares, chances) + xlog1py(1 - shares, -chances)) @ trials
        average: Floats = logsumexp(logs + _LOG_WEIGHTS_OF_LAST[:, None, None]) - np.log(logs[0].size)
        return average

    shapes = np.array([np.log(sizes), np.sqrt(sizes), sizes])
    to_go = (shapes.max(axis=1, keepdims=True) - shapes) / np.ptp(shapes, axis=1, keepdims=True) * np.ptp(shapes[0])
    slow = 3 * np.log(np.log(sizes * max(1, 2 / sizes.min())))  # the slowest curve is then about 1 / log n
    to_go = np.vstack([to_go, slow.max() - slow])
    falling = expit(_LAST_LOGITS[:, None, None, None] + _EXPONENTS[:, None] * to_go[:, None]).clip(1e-200, 1 - 1e-12)
    levelling = [
        [log_likelihood(limit + (start - limit) * falling) for limit in expit(_LIMIT_LOGITS)] for start in (0, 1)
    ]
    return float(expit(log_likelihood(falling) - logsumexp(levelling + _LOG_WEIGHTS_OF_LIMITS) + np.log(2)))
