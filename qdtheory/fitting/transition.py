"""Finds the value of a parameter at which half of the runs succeed, by a binomial regression.

The logit of the chance to succeed is taken as linear in the logarithm of the parameter. A sharp transition often has
only failures on one side and only successes on the other, and the plain regression then has no solution. Firth's
correction adds a fraction of a success and of a failure to each value, which keeps the slope finite.
"""

import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.tools.sm_exceptions import PerfectSeparationWarning

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.orders.region import with_intercept

_CORRECTIONS = 6


class Transition(NamedTuple):
    """The fitted chance to succeed. `middle` is the logarithm of the threshold, and `error` its standard error."""

    middle: float
    error: float
    slope: float
    is_resolved: bool
    """Whether two values or more lie within the transition. Otherwise it may be anywhere between two of them."""

    def chance(self, values: Floats) -> Floats:
        chances: Floats = expit(self.slope * (np.log(values) - self.middle))
        return chances

    @property
    def width(self) -> float:
        """How far the parameter has to move for the chance to go from 10% to 90%."""
        return 2 * math.exp(self.middle) * math.sinh(min(math.log(9) / abs(self.slope), 500))


def transition_of(values: Floats, shares: Floats, trials: Floats) -> Transition | None:
    """Fit the shares of successes at these values of the parameter. Return None unless they pass ½ on the way."""
    if len(values) < 3 or not shares.min() < 0.5 < shares.max():
        return None
    x = np.log(values)
    design, added = with_intercept(x - x.mean()), np.full(len(x), 2 / len(x))
    with warnings.catch_warnings(category=PerfectSeparationWarning, action="ignore"):  # it also warns of a perfect fit
        for _ in range(_CORRECTIONS):
            counts = np.transpose([shares * trials, (1 - shares) * trials]) + added[:, None] / 2
            fitted = GLM(counts, design, Binomial()).fit()
            added = fitted.get_hat_matrix_diag(observed=False)
    intercept, slope = fitted.params
    middle, gradient = x.mean() - intercept / slope, np.array([1, -intercept / slope]) / slope
    if not x.min() <= middle <= x.max():
        return None
    # Shares that scatter about the curve by more than their runs explain widen the interval.
    scatter = max(1, fitted.deviance / max(1, np.sum(shares % 1 > 0) - 2))
    error = math.sqrt(gradient @ fitted.cov_params() @ gradient * scatter)
    is_resolved = bool(np.sum(abs(shares - 0.5) < 0.48) >= 2)
    if not is_resolved:
        error = math.hypot(error, (x[x >= middle].min() - x[x <= middle].max()) / 4)
    return Transition(middle, error, slope, is_resolved)
