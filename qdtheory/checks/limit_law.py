"""Checks that the whole distribution of the time is close to a Gumbel law."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from qdtheory.checks.base import Check, Finding, Formula, Measured, Series, require_drawn_times
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.outcome import inside, worst
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.sweeps.outputs.measurement import span


@dataclass(frozen=True)
class GumbelLimit(Check):
    """Passes if the distribution function is within a margin of the Gumbel law, and not of the normal law.

    Mean and scale come from formulas, not from the data. The interval is the 95% band of Dvoretzky, Kiefer
    and Wolfowitz. The series' last setting is tested.
    """

    series: Series
    mean: Formula
    scale: Formula
    within: float
    aspect = "distribution"

    def __post_init__(self) -> None:
        require_drawn_times(self.series)

    def examine(self, measured: Measured) -> Finding:
        point = measured[self.series][-1]
        setting, gumbel = point.plan.setting, stats.gumbel_r()
        z = (point.runs.evaluations - self.mean(setting)) / self.scale(setting) + np.euler_gamma
        band, stopped = math.sqrt(math.log(2 / 0.05) / (2 * point.mean.units)), point.runs.censored

        def distance(law: stats.rv_continuous) -> Estimate:
            """A stopped run could have ended at once or never, so the runs' distribution function lies in between."""
            at_once, never = z, np.where(stopped, math.inf, z)
            (least_above, most_below), (most_above, least_below) = (
                [float(stats.kstest(times, law.cdf, alternative=side).statistic) for side in ("greater", "less")]
                for times in (never, at_once)
            )
            least, most = max(least_above, least_below), max(most_above, most_below)
            return Estimate(least, max(0.0, least - band), most + band)

        to_gumbel, to_normal = distance(gumbel), distance(stats.norm(gumbel.mean(), gumbel.std()))
        normal_is_out = inside(to_normal, 0, self.within) == "refuted"
        expected = np.linspace(-1.8, 6, 27)
        expected = expected[gumbel.cdf(expected) < np.mean(z < z[stopped].min(initial=math.inf))]
        moments = (
            f" The standard deviation is {z.std():.3f} (Gumbel: {gumbel.std():.3f}) and the "
            f"skewness {stats.skew(z):.2f} ({float(gumbel.stats('s')):.2f})."
            if not stopped.any()
            else ""
        )
        curves = [
            Curve(self.series.label, "points", list(expected), list(np.quantile(z, gumbel.cdf(expected)))),
            Curve("", "line", [-2, 6.2], [-2, 6.2], role="Gumbel law"),
        ]
        return Finding(
            label=f"Gumbel limit: {self.series.label}",
            verdict=worst([inside(to_gumbel, 0, self.within), None if normal_is_out else "inconclusive"]),
            summary=(
                f"The distribution function is within {to_gumbel:.3f} of Gumbel's, against a margin of "
                f"{self.within:g}.{moments}"
            ),
            quantity="Kolmogorov distance",
            estimate=to_gumbel,
            tested=span([point], "n"),
            ruled_out=["a normal law"] * normal_is_out,
            panels=[Panel("Q-Q plot", "Gumbel quantile", "quantile of standardised $T$", curves, False, False)],
        )
