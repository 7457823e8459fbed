"""What the data say about the growth of time / bound along one variable."""

import math
from dataclasses import astuple
from functools import cached_property

import numpy as np

from qdtheory.fitting.estimate import number
from qdtheory.fitting.lower_order import log_factor, may_die_out
from qdtheory.fitting.means import Means
from qdtheory.fitting.outcome import Verdict
from qdtheory.fitting.regression import Line, is_identified

RISING, FALLING = 1, -1


class Axis:
    def __init__(self, name: str, line: Line, column: int, tolerance: float | None) -> None:
        self.name, self._line, self._column, self._stated = name, line, column, tolerance
        self.excess = line.slope(column)
        self.tolerance = self._tolerance(line.means)

    def decide(self, directions: tuple[int, ...]) -> tuple[Verdict, str]:
        """Test that the ratio moves in none of these directions by more than the tolerance."""
        excess, name = self.excess, self.name
        if any(min(d * excess.low, d * excess.high) > self.tolerance for d in directions):
            if self._may_die_out:
                return "inconclusive", (
                    f"the sizes are too small: {self._summary} may be dying out, as from a lower-order term; "
                    f"measure {name} up to {10 * self._largest:.3g} or more and leave out the smallest sizes"
                )
            return "refuted", f"{self._summary} lies beyond the tolerance of {self.tolerance:.2g}"
        if any(max(d * excess.low, d * excess.high) > self.tolerance for d in directions):
            return "inconclusive", self._what_would_settle(directions)
        if any(self._drifts_late(direction) for direction in directions):
            return "inconclusive", (
                f"the excess exponent in {name} is beyond the tolerance over the larger sizes alone; "
                f"measure {name} beyond {self._largest:.3g} and leave out the smallest sizes"
            )
        limits = "within ±" if len(directions) == 2 else "below " if RISING in directions else "above −"
        return "supported", f"{self._summary} stays {limits}{self.tolerance:.2g}"

    @cached_property
    def _may_die_out(self) -> bool:
        return may_die_out(self._line, self._column)

    @property
    def _largest(self) -> float:
        return math.exp(self._line.means.x[:, self._column].max())

    @property
    def _summary(self) -> str:
        value, low, high = map(number, astuple(self.excess))
        return f"the excess exponent in {self.name}, {value} (95% interval {low} to {high}),"

    def _tolerance(self, means: Means) -> float:
        """Half the slope that one logarithmic factor would show on these means."""
        if self._stated is not None:
            return self._stated
        x = means.x[:, self._column]
        centred = means.weights * (x - np.average(x, weights=means.weights))
        return float(centred @ log_factor(x) / (centred @ x)) / 2

    def _drifts_late(self, direction: int) -> bool:
        """A lower-order term can cancel a missing factor on average, but not over the larger sizes."""
        x = self._line.means.x[:, self._column]
        sizes = np.unique(x)
        late = self._line.means.select(x >= sizes[(len(sizes) - 1) // 2])
        if not is_identified(late.x):
            return False
        contrast = np.zeros(len(x))
        contrast[x >= sizes[(len(sizes) - 1) // 2]] = Line(late).contrasts[self._column + 1]
        excess = self._line.estimate(contrast)
        return min(direction * excess.low, direction * excess.high) > self._tolerance(late)

    def _what_would_settle(self, directions: tuple[int, ...]) -> str:
        means, excess = self._line.means, self.excess
        if means.is_lower_limit.any():
            size = math.exp(means.x[means.is_lower_limit, self._column].min())
            return (
                f"censoring leaves only a lower limit on the mean at {means.is_lower_limit.sum()} of "
                f"{len(means.y)} settings, first at {self.name} = {size:.6g}; raise the budget until those "
                "runs finish, or leave out those sizes"
            )
        start = f"{self._summary} is neither clearly within nor clearly beyond the tolerance of "
        start += f"{self.tolerance:.2g}; "
        if not means.repeated:
            return start + "repeat the runs at each size, or measure more sizes over a wider range"
        if self._line.scatter > means.variance.mean():
            return start + "the sizes scatter more than their runs explain, so measure more sizes or instances"
        margin = abs(max(d * excess.value for d in directions) - self.tolerance)
        # Twice the runs at which the interval would just clear the tolerance give about 80% power.
        factor = 2 * ((excess.high - excess.low) / 2 / max(margin, 1e-9)) ** 2
        budget = " and a larger budget" if means.censored.any() else ""
        if factor > 100:
            return start + f"it would take a wider range of {self.name}{budget} to settle it"
        return start + f"about {math.ceil(factor)} times the runs{budget}, or a wider range, should settle it"
