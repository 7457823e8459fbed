"""Two variants of ``Scaling`` for times whose second-order term is as steep as the tolerance.

n²(ln n − 3) has the order n² log n, yet up to n = 10^5 its slope alone would refute that. Both variants keep
the default tolerance, take the term out by independent means, and report the plain verdict beside their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qdtheory.claims.claim import Check, Measured, Series
from qdtheory.claims.finding import with_interval
from qdtheory.claims.points import sample_of
from qdtheory.claims.scaling import Scaling, Trend, trend_of
from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.result import Fit
from qdtheory.fitting.verdict import decide, gather


def _plainly(fit: Fit, over: str) -> str:
    return f"Directly against {fit.statement}, these sizes give {with_interval(fit.excess[over])}: {fit.verdict}."


@dataclass(frozen=True, kw_only=True)
class Refined(Scaling):
    """Tests Θ(n²(ln n + term)), with a term that is predicted and not fitted. Any term gives the same order."""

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

    def parts(self) -> Sequence[Check]:
        return [self]

    def _trend(self, measured: Measured, fit: Fit) -> Trend:
        ratios = [a.log_ratio_to(b) for a, b in zip(measured[self.series], measured[self.baseline], strict=True)]
        own, other = (gather(sample_of(measured[s]), parse_bound("1"), (self.over,)) for s in self.needs())
        relative = decide(replace(own, points=own.points.divided_by(other.points)), "O", self.tolerance)
        verdict, excess, tolerance = relative.verdict, relative.excess[self.over], relative.tolerance[self.over]
        sentence = f"The time is divided by that of its baseline ({self.baseline.label}). {relative.reason}"
        if other.points.censored.any():
            verdict, sentence = "inconclusive", f"Runs of the baseline ({self.baseline.label}) are censored."
        sentence += f" {_plainly(fit, self.over)}"
        return Trend(
            verdict, sentence, excess, tolerance, ratios, f"$T$ / $T$({self.baseline.label})", "excess over a baseline"
        )
