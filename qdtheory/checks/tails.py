"""Checks of statements that hold with high probability, and not in expectation."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from qdtheory.checks.base import Check, Finding, Formula, Measured, Series, log_of, require_drawn_times, titled
from qdtheory.checks.splitting import curves_of
from qdtheory.errors import InputError
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.outcome import Verdict, worst
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.sweeps.outputs.measurement import Measurement, span, values_of

FALSE_ALARM = 0.01
"""For a whole series, if every probability sat exactly on its limit."""


def _advice(chance: Estimate, limit: float) -> str:
    share = chance.value
    if limit < 1e-12:
        return "No number of runs can support so small a limit; test a larger one."
    if share >= limit or chance.stopped:
        return "More runs, none of them stopped before that time, would show on which side it is."
    needed = max(4 / limit, 8 * limit * (1 - limit) / (limit - share) ** 2)  # the share is then 2.8 errors below it
    return f"If that share stays, support takes about {needed:,.0f} runs."


@dataclass(frozen=True)
class Tail(Check):
    """Passes if, in every setting, a run takes longer than ``time`` with significantly less than ``probability``.

    Args:
        time: A formula, as text such as "n log n + 2n" or as a function of the setting. Its constants count.
        probability: A number, or another such formula.
    """

    series: Series
    time: Formula | str
    probability: Formula | str | float
    _: KW_ONLY
    over: str = "n"
    panel: str = ""
    aspect = "probability"

    def __post_init__(self) -> None:
        require_drawn_times(self.series)

    def parts(self) -> Sequence[Check]:
        return [replace(self, series=curve) for curve in curves_of(self.series, self.over)]

    def _chance(self, point: Measurement, level: float = 0.95) -> Estimate:
        """A run that was stopped before the time may or may not have taken longer."""
        excess, censored = point.runs.log_time - log_of(self.time, point), point.runs.censored
        return point.chance((excess > 1e-13) | (censored & (excess > -1e-13)), censored, level)

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], self.series.label
        limits = [math.exp(log_of(self.probability, point)) for point in points]
        if min(limits) >= 1:
            raise InputError(f"the probability for {label!r} is 1 or more in every setting, so nothing is tested")
        verdicts: list[Verdict] = []
        shares = []
        for point, limit in zip(points, limits, strict=True):
            shares.append(self._chance(point))
            is_refuted = self._chance(point, 1 - 2 * FALSE_ALARM / len(points)).low > limit
            verdicts.append("refuted" if is_refuted else "supported" if shares[-1].high <= limit else "inconclusive")
        verdict = worst(verdicts)
        deciding = (at for at, own in enumerate(verdicts) if own == verdict)
        at = max(deciding, key=lambda at: shares[at].high / max(limits[at], 1e-300))
        summary = (
            f"At {span([points[at]], self.over)}, a run takes longer with the probability {shares[at]:.3g}, against "
            f"the limit {limits[at]:.3g}."
        )
        if verdict == "inconclusive":
            summary += f" {_advice(shares[at], limits[at])}"
        x = values_of(points, self.over)
        curves = [Curve.of(label, x, shares), Curve(label, "dashed", x, np.minimum(limits, 1).tolist(), role="limit")]
        return Finding(
            label=titled(self.panel, label),
            verdict=verdict,
            summary=summary,
            quantity="probability of a late run",
            estimate=shares[at],
            tested=span(points, self.over),
            panels=[Panel(self.panel, f"${self.over}$", "probability of a late run", curves, log_y=False)],
            details={"probabilities": [share.to_dict() for share in shares], "limits": limits},
        )
