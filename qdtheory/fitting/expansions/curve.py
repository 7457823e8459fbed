"""The mean times along one variable, in the form in which expansions are fitted to them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.bounds.growth import Growth
from qdtheory.fitting.means import Means

# The time left to censored runs is taken from a fitted tail, and may be off by this share.
_TAIL_ERROR = 0.5


def log_size(x: Floats, smallest: float) -> Floats:
    """ln n. Sizes that start below 2 are rescaled to start there, where ln n is safely positive."""
    return x + max(0.0, math.log(2) - smallest)


@dataclass(frozen=True, eq=False)
class Curve:
    """`x` is ln n, `y` is ln(mean time / bound), and `log_bound` is ln(bound), each with an entry a point.

    `others` has a column for the logarithm of each other variable that varies freely.
    """

    x: Floats
    y: Floats
    variance: Floats
    log_bound: Floats
    is_lower_limit: NDArray[np.bool_]
    completed_share: Floats
    others: Floats
    growth: Growth
    repeated: bool
    independent: bool

    @classmethod
    def along(cls, means: Means, column: int, growth: Growth) -> "Curve":
        """The curve along one column of the means, for a bound of this growth in that variable."""
        # An estimated variance is often too small by chance. This is the variance of Student's distribution.
        variance = means.variance * (1 + 2 / np.maximum(means.df - 2, 1))
        return cls(
            means.x[:, column],
            means.y,
            variance,
            means.log_bound,
            means.is_lower_limit,
            means.completed_share,
            np.delete(means.x, column, axis=1),
            growth,
            means.repeated,
            means.independent and means.repeated,
        )

    @property
    def is_alone(self) -> bool:
        return not self.others.size

    def nuisance(self, others: Floats, completed_share: Floats) -> Floats:
        """A column for each unknown effect that is no growth in n, scaled to its plausible size.

        These are an error in the tail of the censored runs, and any smooth dependence on the other variables.
        """
        effects = [_TAIL_ERROR * completed_share] * bool(self.completed_share.any())
        for new, old in zip(others.T, self.others.T, strict=True):
            centred = new - old.mean()
            steep = np.exp(new - old.max()) * max(1.0, float(np.ptp(self.y)))
            effects += [3 * centred, centred**2 / old.var(), np.exp(old.min() - new), steep]
        return np.column_stack(effects) if effects else np.empty((len(others), 0))

    def log_size(self, x: Floats) -> Floats:
        return log_size(x, float(self.x.min()))

    def slope(self, y: Floats) -> tuple[float, float]:
        """The slope of `y` in `x` and a rough standard error, without lower limits if they can be spared."""
        known = ~self.is_lower_limit
        if len(np.unique(self.x[known])) < 2:
            known = np.ones_like(known)
        x, y = self.x[known] - self.x[known].mean(), y[known] - y[known].mean()
        slope = float(x @ y / (x @ x))
        return slope, math.sqrt(((y - slope * x) ** 2).sum() / max(1, len(x) - 2) / (x @ x))
