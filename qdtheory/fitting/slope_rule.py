"""The test that an explicit tolerance asks for: does the slope of log(time / bound) stay within it?"""

import math
from dataclasses import dataclass

import numpy as np

from qdtheory.fitting.bounds import Kind
from qdtheory.fitting.estimate import Estimate, number
from qdtheory.fitting.means import Means
from qdtheory.fitting.outcome import Verdict, inside
from qdtheory.fitting.regression import Line


@dataclass(frozen=True)
class SlopeTest:
    """The excess exponent in one variable, against a tolerance."""

    name: str
    excess: Estimate
    tolerance: float

    def verdict(self, kind: Kind) -> Verdict:
        return inside(self.excess, *self._limits(kind))

    def grounds(self, kind: Kind) -> str:
        limits = {"theta": "within ±", "O": "below ", "omega": "above −"}[kind]
        outcome = {
            "supported": f"stays {limits}",
            "refuted": "lies beyond the tolerance of ",
            "inconclusive": "is neither clearly within nor clearly beyond the tolerance of ",
        }[self.verdict(kind)]
        value, low, high = map(number, (self.excess.value, self.excess.low, self.excess.high))
        return (
            f"the excess exponent in {self.name}, {value} (95% interval {low} to {high}), {outcome}{self.tolerance:.2g}"
        )

    def advice(self, kind: Kind, line: Line) -> str:
        if not line.means.repeated:
            return "repeat the runs at each size, or measure more sizes over a wider range"
        if line.scatter > line.means.variance.mean():
            return "the sizes scatter more than their runs explain, so measure more sizes or instances"
        margin = min(abs(self.excess.value - limit) for limit in self._limits(kind))
        # Twice the runs at which the interval would just clear the tolerance give about 80% power.
        factor = 2 * ((self.excess.high - self.excess.low) / 2 / max(margin, 1e-9)) ** 2
        budget = " and a larger budget" if line.means.censored.any() else ""
        if factor > 100:
            return f"it would take a wider range of {self.name}{budget} to settle it"
        return f"about {math.ceil(factor)} times the runs{budget}, or a wider range, should settle it"

    def _limits(self, kind: Kind) -> tuple[float, float]:
        return -math.inf if kind == "O" else -self.tolerance, math.inf if kind == "omega" else self.tolerance


def half_a_logarithm(means: Means, column: int) -> float:
    """Half the slope that one logarithmic factor would show on these means."""
    x = means.x[:, column]
    centred = means.weights * (x - np.average(x, weights=means.weights))
    return float(centred @ np.log(x + max(0, math.log(2) - x.min())) / (centred @ x)) / 2
