"""Checks of statements that hold with high probability, and not in expectation."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from scipy import stats

from qdtheory.checks.base import Check, Finding, Formula, Measured, Series, log_of, require_drawn_times, titled
from qdtheory.checks.filling import proportion
from qdtheory.checks.scaling import Scaling
from qdtheory.checks.splitting import curves_of
from qdtheory.errors import InputError
from qdtheory.fitting.outcome import Verdict, worst
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.sweeps.outputs.measurement import Measurement, span, values_of

FALSE_ALARM = 0.01
"""For a whole series, if every probability sat exactly on its limit."""


def _require_independent_runs(series: Series) -> None:
    require_drawn_times(series)
    if any((setting.runs_per_instance or 1) > 1 for setting in series.settings):
        raise InputError(f"the runs of {series.label!r} have to be independent: use runs_per_instance=1")


def _advice(share: float, limit: float) -> str:
    if limit < 1e-12:
        return "No number of runs can support so small a limit; test a larger one."
    if share >= limit:
        return "More runs, none of them censored early, would show on which side it is."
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
    is_about_family = True

    def __post_init__(self) -> None:
        _require_independent_runs(self.series)

    def parts(self) -> Sequence[Check]:
        return [replace(self, series=curve) for curve in curves_of(self.series, self.over)]

    def _counts(self, point: Measurement) -> tuple[int, int]:
        """The runs that certainly took longer, and those that may have. Censoring can leave a gap between them."""
        excess, censored = point.runs.log_time - log_of(self.time, point), point.runs.censored
        is_longer = (excess > 1e-13) | (censored & (excess > -1e-13))
        return int(is_longer.sum()), int((is_longer | censored).sum())

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], self.series.label
        limits = [math.exp(log_of(self.probability, point)) for point in points]
        if min(limits) >= 1:
            raise InputError(f"the probability for {label!r} is 1 or more in every setting, so nothing is tested")
        verdicts: list[Verdict] = []
        shares = []
        for point, limit in zip(points, limits, strict=True):
            (least, most), runs = self._counts(point), len(point.runs)
            shares.append(replace(proportion(most, runs), low=proportion(least, runs).low))
            is_refuted = stats.binom.sf(least - 1, runs, min(limit, 1)) < FALSE_ALARM / len(points)
            verdicts.append("refuted" if is_refuted else "supported" if shares[-1].high <= limit else "inconclusive")
        verdict = worst(verdicts)
        deciding = (at for at, own in enumerate(verdicts) if own == verdict)
        at = max(deciding, key=lambda at: shares[at].high / max(limits[at], 1e-300))
        summary = (
            f"At {span([points[at]], self.over)}, a run takes longer with the probability {shares[at]:.3g}, against "
            f"the limit {limits[at]:.3g}."
        )
        if verdict == "inconclusive":
            summary += f" {_advice(shares[at].value, limits[at])}"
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


@dataclass(frozen=True)
class _Ranked(Measurement):
    """One run of a given rank from each batch. The proof's bound is on the mean, and says nothing of these."""

    @property
    def log_proof_bound(self) -> None:
        return None


@dataclass(frozen=True, kw_only=True)
class QuantileScaling(Scaling):
    """Passes as ``Scaling`` does, for the time within which the share ``quantile`` of the runs finish.

    The runs are cut into batches of equal size, and the run at that rank in each batch counts as one observation.
    """

    quantile: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.quantile < 1:
            raise InputError(f"quantile must lie between 0 and 1, such as 0.9; not {self.quantile}")
        _require_independent_runs(self.series)
        if min(self.series.run_counts()) < 2 * self._batch:
            raise InputError(f"the {self.quantile:g} quantile takes at least {2 * self._batch} runs for each setting")

    @property
    def _batch(self) -> int:
        """Large enough that four runs lie beyond the chosen one, so that the farthest tail hardly moves it."""
        return round(5 / min(self.quantile, 1 - self.quantile)) - 1

    def _ranked(self, point: Measurement) -> Measurement:
        runs, rank = point.runs, round(self.quantile * (self._batch + 1))
        chosen, censored = [], []
        for batch in np.array_split(np.arange(len(runs) - len(runs) % self._batch), len(runs) // self._batch):
            fastest = batch[np.lexsort((runs.censored[batch], runs.log_time[batch]))][:rank]
            chosen.append(fastest[-1])
            censored.append(runs.censored[fastest].any())
        return _Ranked(point.plan, replace(runs.take(chosen), censored=np.array(censored)))

    def examine(self, measured: Measured) -> Finding:
        found = super().examine({self.series: [self._ranked(point) for point in measured[self.series]]})
        name = f"{self.quantile:g} quantile"
        panels = [replace(panel, y_label=panel.y_label.replace("mean", f"{name} of")) for panel in found.panels]
        return replace(found, summary=f"For the {name} of the time, {found.summary}", panels=panels)
