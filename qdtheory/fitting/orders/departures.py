"""The ways in which mean times may depart from a law, smoothly and by a bounded factor, without leaving its order.

Each is a Gaussian process on the logarithm of the time. That is a random function, given by the covariance of its
values at any two settings. Settings come as the logarithms of their variables, with a row for each variable.
"""

from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from qdtheory.fitting.bounds.expression import Floats

_TURNS_WITHIN = 2.0  # in the logarithm of a variable
_WHERE_SMALL = 8.0


class SmallerLaw(NamedTuple):
    """Another law is in charge up to the share `place` of each variable's range, and then fades with the power `rate`.

    A slow rate stands for a second term, and a fast one for a change of the law. `wobble` frees its shape.
    """

    place: float
    rate: float
    wobble: float
    weight: float

    def covariance(self, measured: Floats, first: Floats, second: Floats) -> Floats:
        start = measured.min(axis=1, keepdims=True) + self.place * np.ptp(measured, axis=1, keepdims=True)
        one, other = (np.logaddexp(0, self.rate * (start - logs)) / max(self.rate, 1) for logs in (first, second))
        shapes = 1 + self.wobble**2 * _correlation(first, second)
        return np.asarray((one[:, :, None] * other[:, None, :] * shapes).sum(axis=0))


class OfQuotients(NamedTuple):
    """A bounded function of x / y, which has the standard deviation `width`.

    With `is_uneven` it is one of x / y² or x / ln y.
    """

    width: float
    is_uneven: bool
    weight: float

    def covariance(self, measured: Floats, first: Floats, second: Floats) -> Floats:
        shapes = _correlation(self._quotients(first), self._quotients(second))
        return np.asarray(self.width**2 * shapes.mean(axis=0) + Interplay(0, 0).covariance(measured, first, second))

    def _quotients(self, logs: Floats) -> Floats:
        if self.is_uneven:
            return np.array([x - z for x, y in permutations(logs, 2) for z in (2 * y, np.log(y))])
        return np.array([x - y for x, y in combinations(logs, 2)])


class Interplay(NamedTuple):
    """Several variables act together by the share `width`, and by more where the product of two is small."""

    width: float
    weight: float

    def covariance(self, measured: Floats, first: Floats, second: Floats) -> Floats:
        one, other = (self._sizes(logs) for logs in (first, second))
        return np.asarray(over_the_range(measured, first, second) * (one.T @ other))

    def _sizes(self, logs: Floats) -> Floats:
        products = (_WHERE_SMALL * np.exp(-x - y) for x, y in combinations(logs, 2))
        return np.array([np.full(logs.shape[1], self.width), *products])


Departure = SmallerLaw | OfQuotients | Interplay


def over_the_range(measured: Floats, first: Floats, second: Floats) -> Floats:
    """The correlation of a function that turns about once over the measured range of each variable."""
    apart = (first[:, :, None] - second[:, None, :]) / np.ptp(measured, axis=1)[:, None, None]
    return np.asarray(np.exp(-2 * (apart**2).sum(axis=0)))


def _correlation(first: Floats, second: Floats) -> Floats:
    """Matérn's, for each row. Its functions are smooth enough to have a slope, and rough enough for a kink."""
    apart = np.sqrt(3) * abs(first[:, :, None] - second[:, None, :]) / _TURNS_WITHIN
    return np.asarray((1 + apart) * np.exp(-apart))
