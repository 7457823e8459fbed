"""Two variants of ``Scaling`` for times whose second-order term is as steep as the tolerance.

n²(ln n − 3) has the order n² log n, yet up to n = 10^5 its slope alone would refute that. Both variants keep
the default tolerance, take the term out by independent means, and report the plain verdict beside their own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from qdtheory.claims.claim import Measured, Series
from qdtheory.claims.finding import inside, with_interval
from qdtheory.claims.points import shifted, values_of
from qdtheory.claims.scaling import Scaling, Trend, trend_of
from qdtheory.fitting.regression import Estimate
from qdtheory.fitting.result import Fit


def _plainly(fit: Fit, over: str) -> str:
    return f"Directly against {fit.statement}, these sizes give {with_interval(fit.excess[over])}: {fit.verdict}."


@dataclass(frozen=True, kw_only=True)
class Refined(Scaling):
    """Tests Θ(n²(ln n + term)), with a term that is derived and not fitted."""

    term: float

    def _trend(self, measured: Measured, fit: Fit) -> Trend:
        points = measured[self.series]
        refined = self._test(points, f"Theta(n^2 (log n {self.term:+.2f}))")
        trend = trend_of(refined, points, self.over, r"$T\,/\,(n^2(\ln n + b))$")
        return trend._replace(sentence=f"{trend.sentence} {_plainly(fit, self.over)}")


@dataclass(frozen=True, kw_only=True)
class Follows(Scaling):
    """Tests that the time grows no faster than a baseline's, whose own order is established elsewhere."""

    baseline: Series

    def needs(self) -> Sequence[Series]:
        return [self.series, self.baseline]

    def _trend(self, measured: Measured, fit: Fit) -> Trend:
        pairs = list(zip(measured[self.series], measured[self.baseline], strict=True))
        ratios = [shifted(a.log_interval(extra_error=b.mean.relative_stderr), -b.mean.log_mean) for a, b in pairs]
        x = np.log(values_of(measured[self.series], self.over))
        counts = np.array([min(a.mean.runs, b.mean.runs) for a, b in pairs])
        contrast = np.sqrt(counts) * (x - np.average(x, weights=np.sqrt(counts)))
        contrast /= contrast @ x
        parts = contrast**2 * [a.mean.relative_stderr**2 + b.mean.relative_stderr**2 for a, b in pairs]
        half = math.sqrt(parts.sum()) * float(stdtrit(parts.sum() ** 2 / (parts**2 / (counts - 1)).sum(), 0.975))
        if any(point.mean.censored for pair in pairs for point in pair):
            half = math.inf
        slope, tolerance = float(contrast @ [ratio.value for ratio in ratios]), fit.tolerance[self.over]
        excess = Estimate(slope, slope - half, slope + half)
        sentence = (
            f"Over the time of its baseline ({self.baseline.label}), the excess exponent is {with_interval(excess)}, "
            f"against a tolerance of {tolerance:.2g}. {_plainly(fit, self.over)}"
        )
        verdict = inside(excess, -math.inf, tolerance)
        return Trend(
            verdict, sentence, excess, tolerance, ratios, f"$T$ / $T$({self.baseline.label})", "excess over a baseline"
        )
