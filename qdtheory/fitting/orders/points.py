"""The mean times in the form in which laws are fitted to them, and the errors that they may have."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, permutations

import numpy as np
from numpy.typing import NDArray

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.orders.prior import Prior
from qdtheory.fitting.orders.region import Region

# The time left to censored runs is taken from a fitted tail, and may be off by this share.
_TAIL_ERROR = 0.5
# The smallest misfit is smooth, so it does not average out over more sizes than this.
_DISTINCT_SIZES = 10
# Columns without measured noise may be exact or single runs, so each of these misfits is as likely as the next.
_ALONE = (0.0005, 0.002, 0.004, 0.01, 0.025, 0.06, 0.15, 0.35, 0.8, 2.0)


@dataclass(frozen=True, eq=False)
class Points:
    """An entry a setting. `variance` is that of ln(mean time) by the noise of the runs, and 0 if that is unknown."""

    region: Region
    log_time: Floats
    variance: Floats
    is_lower_limit: NDArray[np.bool_]
    completed_share: Floats
    prior: Prior
    is_rough: bool = False

    @property
    def is_open_above(self) -> bool:
        """Whether, in some variable, no mean is known beyond the largest value at which one is only a lower limit."""
        limits = self.is_lower_limit
        return any((logs[limits] >= logs[~limits].max()).any() for logs in self.region.logs)

    @cached_property
    def misfits(self) -> tuple[Floats, Floats]:
        """The shares worth telling apart on these data, and their weights."""
        is_noisy = self.variance.any()
        shares, weights = np.array(self.prior.misfits if is_noisy else [(share, 0.1) for share in _ALONE]).T
        sizes = max(len(np.unique(logs)) for logs in self.region.logs)
        shares = np.maximum(shares, shares[0] * math.sqrt(sizes / _DISTINCT_SIZES))
        reach = self._pattern.sum(axis=1).max()
        hidden = max(1, int((reach * shares**2 < self.variance.min() / 9).sum()))  # these vanish in the noise
        return np.append(shares[0], shares[hidden:]), np.append(weights[:hidden].sum(), weights[hidden:])

    def covariance(self, share: float) -> Floats:
        """Of the differences between the log means and the true expansion, if that has this misfit."""
        small = self._small(self.region.log_sizes()) * self._at_size_one(share)
        at_small_sizes = (self._same * small[:, :, None] ** 2).sum(axis=0)
        tail = _TAIL_ERROR * self.completed_share
        misfit: Floats = share**2 * self._pattern + at_small_sizes + self._interplay
        return np.diag(self.variance) + np.outer(tail, tail) + misfit

    def misfit_variance(self, shares: Floats, log_sizes: Floats) -> Floats:
        """What the misfit adds to the variance of a prediction, by share and setting."""
        variance: Floats = shares[:, None] ** 2 + np.outer(
            self._at_size_one(shares) ** 2, (self._small(log_sizes) ** 2).sum(0)
        )
        return variance

    def _small(self, log_sizes: Floats) -> Floats:
        """One over the size. A variable that starts below 1 counts from there."""
        return np.exp(-log_sizes) * np.minimum(self.region.scales, 2)[:, None]

    @cached_property
    def _interplay(self) -> Floats:
        """Smooth misfits that no single variable causes. Terms such as k/n show where n is small and k large."""
        logs, prior = self.region.logs, self.prior
        shapes = [prior.corner * np.exp(y - x - (y - x).max()) for x, y in permutations(logs, 2)]
        if self.is_rough:  # anywhere, and most where two variables are small
            small = self._small(self.region.log_sizes())
            shapes += [
                prior.rough * shape
                for shape in (np.ones(logs.shape[1]), *(10 * x * y for x, y in combinations(small, 2)))
            ]
        places = (logs - logs.min(axis=1, keepdims=True)) / np.ptp(logs, axis=1, keepdims=True)
        smooth = np.exp(-4 * ((places[:, :, None] - places[:, None, :]) ** 2).sum(axis=0))
        found: Floats = (smooth if self.is_rough else np.sqrt(smooth)) * sum(np.outer(shape, shape) for shape in shapes)
        return found

    def _at_size_one(self, share: Floats | float) -> Floats:
        found: Floats = self.prior.misfit_at_size_one * np.minimum(1, share / self.prior.misfits[0].width) ** 2
        return found

    @cached_property
    def _same(self) -> NDArray[np.bool_]:
        """By variable, whether two settings agree in it."""
        same: NDArray[np.bool_] = self.region.logs[:, :, None] == self.region.logs[:, None, :]
        return same

    @cached_property
    def _pattern(self) -> Floats:
        """The covariance of a misfit of 1. A staircase in one variable moves all settings that share its value."""
        logs = self.region.logs
        pattern: Floats = (self._same.sum(axis=0) + np.eye(logs.shape[1])) / (len(logs) + 1)
        return pattern
