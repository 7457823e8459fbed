"""The mean times in the form in which laws are fitted to them, and the errors that they may have."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.orders.departures import Departure, over_the_range
from qdtheory.fitting.orders.prior import Prior
from qdtheory.fitting.orders.region import Columns, Region

# The smallest misfit is smooth, so it does not average out over more sizes than this.
_DISTINCT_SIZES = 10
# Columns without measured noise may be exact or single runs, so each of these misfits is as likely as the next.
_ALONE = (0.0005, 0.002, 0.004, 0.01, 0.025, 0.06, 0.15, 0.35, 0.8, 2.0)


class Misfit(NamedTuple):
    """The share by which each mean may miss its expansion, and how they may also depart from it together."""

    share: float
    departure: Departure | None
    weight: float


@dataclass(frozen=True, eq=False)
class Points:
    """An entry a setting. `variance` is that of ln(mean time) by the noise of the runs, and 0 if that is unknown."""

    region: Region
    log_time: Floats
    variance: Floats
    is_lower_limit: NDArray[np.bool_]
    prior: Prior
    must_depart: bool = False
    """Leaves out the misfits that have no departure."""

    @cached_property
    def misfits(self) -> list[Misfit]:
        """Those worth telling apart on these data. Those without a departure come first, the smallest first."""
        is_noisy = self.variance.any()
        shares, weights = np.array(self.prior.misfits if is_noisy else [(share, 0.1) for share in _ALONE]).T
        sizes = max(len(np.unique(logs)) for logs in self.region.logs)
        shares = np.maximum(shares, shares[0] * math.sqrt(sizes / _DISTINCT_SIZES))
        reach = self._pattern.sum(axis=1).max()
        hidden = max(1, int((reach * shares**2 < self.variance.min() / 9).sum()))  # these vanish in the noise
        shares, weights = np.append(shares[0], shares[hidden:]), np.append(weights[:hidden].sum(), weights[hidden:])
        is_several = len(self.region.names) > 1
        departures = self.prior.in_several if is_several else self.prior.in_one_variable
        found = [Misfit(shares[0], None, weights[0])]
        for share, weight in zip(shares[1:], weights[1:], strict=True):
            found.append(Misfit(share, departures[0] if is_several else None, weight))
        # Departures go with the smallest misfit or, where the misfit stands for the noise, with every third one.
        bases = [(shares[0], weights[0])] if is_noisy else zip(shares[::3], 3 * weights[::3], strict=True)
        found += [Misfit(share, one, weight * one.weight) for share, weight in bases for one in departures]
        return [misfit for misfit in found if misfit.departure or not self.must_depart]

    def covariance(self, share: float, departure: Departure | None = None) -> Floats:
        """Of the differences between the log means and the true expansion, if that has this misfit."""
        small = self._small(self.region.log_sizes()) * self._at_size_one(share)
        at_small_sizes = (self._same * small[:, :, None] ** 2).sum(axis=0)
        misfit: Floats = share**2 * self._pattern + at_small_sizes + self._corners
        return np.diag(self.variance) + misfit + (self.shared(departure, self.region.values)[0] if departure else 0)

    def misfit_variance(self, shares: Floats, log_sizes: Floats) -> Floats:
        """What the misfit adds to the variance of a prediction, by share and setting."""
        variance: Floats = shares[:, None] ** 2 + np.outer(
            self._at_size_one(shares) ** 2, (self._small(log_sizes) ** 2).sum(0)
        )
        return variance

    def _small(self, log_sizes: Floats) -> Floats:
        """One over the size. A variable that starts below 1 counts from there."""
        return np.exp(-log_sizes) * np.minimum(self.region.scales, 2)[:, None]

    def shared(self, departure: Departure, values: Columns) -> tuple[Floats, Floats]:
        """The covariance of a departure between the measured settings and these, and its variance at these."""
        here, there = self.region.log_sizes(), self.region.log_sizes(values)
        return departure.covariance(here, here, there), np.diag(departure.covariance(here, there, there))

    @cached_property
    def _corners(self) -> Floats:
        """Terms such as k/n show where n is small and k large."""
        sizes = self.region.log_sizes()
        shapes = [self.prior.corner * np.exp(y - x - (y - x).max()) for x, y in permutations(sizes, 2)]
        found: Floats = over_the_range(sizes, sizes, sizes) * sum(np.outer(shape, shape) for shape in shapes)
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
