"""Two variants of ``Scaling`` that take lower-order terms out by other means than fitting them.

Both report the direct verdict beside their own, and neither supports a bound that the direct verdict refutes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qdtheory.checks.base import Check, Measured, Series
from qdtheory.checks.scaling import Scaling, Trend, trend_of
from qdtheory.checks.splitting import curves_of, independent_of
from qdtheory.errors import InputError
from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.evidence import gather, too_little_data
from qdtheory.fitting.outcome import Fit, Verdict, worst
from qdtheory.fitting.slope_rule import half_a_logarithm
from qdtheory.fitting.verdict import decide
from qdtheory.sweeps.outputs.measurement import Measurement, sample_of, span, values_of


def _with_direct(trend: Trend, direct: Fit) -> Trend:
    sentence = f"{trend.sentence} Tested directly at these sizes, {direct.statement} is {direct.verdict}."
    verdict = "refuted" if direct.verdict == "refuted" else trend.verdict
    return trend._replace(verdict=verdict, sentence=sentence, caveat="in part by an indirect argument")


@dataclass(frozen=True, kw_only=True)
class TwoTermScaling(Scaling):
    """Passes as ``Scaling`` does for the bound times 1 + term / ln n, where the term is predicted and not fitted."""

    term: float
    over: str = "n"

    def _trend(self, measured: Measured, fit: Fit) -> Trend:
        points = measured[self.series]
        (refined,) = self._tests(points, f"({fit.bound.text}) (1 {self.term:+.2f} / log {self.over})")
        return _with_direct(trend_of(refined, points, rf"$T\,/\,({fit.bound.latex}\,(1 + b/\ln {self.over}))$"), fit)


@dataclass(frozen=True, kw_only=True)
class RelativeScaling(Scaling):
    """Passes if the time keeps pace with a baseline's at the same sizes, and the baseline meets the bound.

    The baseline is there to cancel the lower-order terms, so the slope of the ratio decides. It has to stay within
    ``tolerance``, by default half the slope of a logarithm.

    The baseline meets the bound only if its own runs support it.
    """

    baseline: Series
    over: str = "n"

    def parts(self) -> Sequence[Check]:
        curves, baselines = (curves_of(series, self.over) for series in (self.series, self.baseline))
        if len(baselines) not in (1, len(curves)):
            raise InputError(f"the baseline {self.baseline.label!r} needs one curve, or one for each of the series")
        pairs = zip(curves, baselines * (len(curves) // len(baselines)), strict=True)
        return [replace(self, series=curve, baseline=independent_of(curve, baseline)) for curve, baseline in pairs]

    def _trend(self, measured: Measured, fit: Fit) -> Trend:
        points, name = measured[self.series], self.baseline.label
        at_size = dict(zip(values_of(measured[self.baseline], self.over), measured[self.baseline], strict=True))
        if not at_size.keys() >= set(sizes := values_of(points, self.over)):
            raise InputError(f"the baseline {name!r} needs a setting for each of {span(points, self.over)}")
        others = [at_size[size] for size in sizes]
        own, other = (
            gather(sample_of(side), parse_bound("1"), (self.over,), (), self.statistic) for side in (points, others)
        )
        means = own.means.divided_by(other.means)
        tolerance = self.tolerance or (None if too_little_data(own) else half_a_logarithm(means, 0))
        relative = decide(replace(own, means=means, medians=None), fit.kind, tolerance)
        met, grounds = self._baseline_meets(others, points, fit)
        verdict = worst([relative.verdict, met])
        sentence = f"The time over that of its baseline ({name}) has to be {relative.statement}. {relative.reason}"
        if other.means.is_lower_limit.any():
            verdict, sentence = "inconclusive", f"Runs of the baseline ({name}) were stopped."
        ratios = [a.log_ratio_to(b) for a, b in zip(points, others, strict=True)]
        trend = Trend(
            verdict, f"{sentence} {grounds}", relative, ratios, f"$T$ / $T$({name})", "excess over a baseline"
        )
        return _with_direct(trend, fit)

    def _baseline_meets(self, others: list[Measurement], points: list[Measurement], fit: Fit) -> tuple[Verdict, str]:
        """The bound takes its variables from the series, as the baseline may lack some."""
        variables = {name: np.array(values_of(points, name)) for name in (*fit.bound.variables, self.over)}
        counts = [other.mean.runs for other in others]
        sample = replace(sample_of(others), variables={k: np.repeat(v, counts) for k, v in variables.items()})
        if (
            decide(gather(sample, fit.bound, (self.over,), (), self.statistic), fit.kind, self.tolerance).verdict
            == "supported"
        ):
            return "supported", "The baseline's own runs support the bound."
        if fit.verdict == "supported":
            return "supported", ""
        return "inconclusive", "Nothing shows that the baseline meets the bound."
