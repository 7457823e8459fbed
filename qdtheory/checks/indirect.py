"""Two variants of ``Scaling`` for times whose second-order term is as steep as the tolerance.

n²(ln n − 3) has the order n² log n, yet up to n = 10^5 its slope alone would refute that. Both variants keep
the default tolerance, take the term out by independent means, and report the plain verdict beside their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qdtheory.checks.base import Check, Measured, Series
from qdtheory.checks.measurement import sample_of
from qdtheory.checks.scaling import Scaling, Trend, trend_of
from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.outcome import Fit
from qdtheory.fitting.verdict import decide, gather


def _plainly(fit: Fit, over: str) -> str:
    return f"Directly against {fit.statement}, these sizes give {fit.excess[over]:.3f}: {fit.verdict}."


@dataclass(frozen=True, kw_only=True)
class TwoTermScaling(Scaling):
    """Passes as ``Scaling`` does for Θ(n²(ln n + term)), where the term is predicted and not fitted."""

    term: float

    def _trend(self, measured: Measured, fit: Fit) -> Trend:
        points = measured[self.series]
        refined = self._test(points, f"Theta(n^2 (log n {self.term:+.2f}))")
        trend = trend_of(refined, points, self.over, r"$T\,/\,(n^2(\ln n + b))$")
        return trend._replace(sentence=f"{trend.sentence} {_plainly(fit, self.over)}")


@dataclass(frozen=True, kw_only=True)
class RelativeScaling(Scaling):
    """Passes if the time grows no faster than a baseline's, whose own order is established elsewhere."""

    baseline: Series

    def parts(self) -> Sequence[Check]:
        return [self]

    def _trend(self, measured: Measured, fit: Fit) -> Trend:
        ratios = [a.log_ratio_to(b) for a, b in zip(measured[self.series], measured[self.baseline], strict=True)]
        own, other = (gather(sample_of(measured[s]), parse_bound("1"), (self.over,)) for s in self.needs())
        relative = decide(replace(own, means=own.means.divided_by(other.means)), "O", self.tolerance)
        verdict, excess, tolerance = relative.verdict, relative.excess[self.over], relative.tolerance[self.over]
        sentence = f"The time is divided by that of its baseline ({self.baseline.label}). {relative.reason}"
        if other.means.censored.any():
            verdict, sentence = "inconclusive", f"Runs of the baseline ({self.baseline.label}) are censored."
        sentence += f" {_plainly(fit, self.over)}"
        return Trend(
            verdict, sentence, excess, tolerance, ratios, f"$T$ / $T$({self.baseline.label})", "excess over a baseline"
        )
