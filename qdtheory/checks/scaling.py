"""The main check: does the mean time grow like a bound, and unlike its rivals?"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal

import numpy as np

from qdtheory.checks.base import (
    EXPLICIT_BOUND,
    ORDER,
    Check,
    Finding,
    Formula,
    Measured,
    Series,
    require_drawn_times,
    titled,
)
from qdtheory.checks.ceiling import against_proof
from qdtheory.checks.splitting import curves_of, split_unless
from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Kind, parse_bound
from qdtheory.fitting.bounds.conditions import parse_conditions
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.evidence import Evidence, gather
from qdtheory.fitting.figure import collapse_panel, ratio_panel, times_panel
from qdtheory.fitting.group_fit import GroupFit
from qdtheory.fitting.outcome import Fit, Verdict, worst
from qdtheory.fitting.ranking import Ranking
from qdtheory.fitting.regression import regress
from qdtheory.fitting.statistic import MEAN, Statistic
from qdtheory.fitting.verdict import conclude, ranking_of
from qdtheory.options import one_of, whole_number
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.sweeps.outputs.measurement import Measurement, bound_for, sample_of, span, values_of

TIME_LABEL = "mean evaluations $T$"


@dataclass(frozen=True)
class Scaling(Check):
    """Passes if the bound is supported, every rival is refuted, and no mean exceeds the proof's bound.

    Args:
        bound: As in ``fit``, in the variables of the settings, such as n, k, c, L, m and r.
        kind: For a bound that is not wrapped in Θ, O or Ω.
        over: The variable that grows, or up to three that grow independently.
        assume: As in ``fit``.
        rivals: Wrong bounds, tested as the same kind, which the same data have to refute.
        proof_bound: The explicit bound of your proof, with its constant, as text or as a function of the setting.
            By default it is the paper's, for the settings that the paper covers.
        quantile, ert: As in ``fit``. The bound is then on that statistic, and the paper's proof is not held against it.
        holds: False for a bound that the data have to refute.
        tolerance: If given, the slope of time / bound is held against it, and no orders are compared.
        doublings: How often the runs may be doubled until the verdicts are clear enough to stop early.
        panel: Checks that name the same panel are drawn together.
        figure: Which panels to draw: the times, their ratio to the bound, or both.
    """

    series: Series
    bound: str
    _: KW_ONLY
    kind: Kind = "theta"
    over: str | Sequence[str] = "n"
    assume: str | Sequence[str] = ()
    rivals: Sequence[str] = ()
    proof_bound: Formula | str | None = None
    quantile: float | None = None
    ert: bool = False
    holds: bool = True
    tolerance: float | None = None
    doublings: int = 0
    panel: str = ""
    figure: Literal["both", "times", "ratio"] = "both"

    def __post_init__(self) -> None:
        if isinstance(self.rivals, str):
            object.__setattr__(self, "rivals", [self.rivals])
        for text in (self.bound, *self.rivals):
            parse_bound(text)
        parse_conditions(self.assume)
        whole_number("doublings", self.doublings, least=0)
        one_of("figure", self.figure, ("both", "times", "ratio"))
        if self.statistic.quantile:
            require_drawn_times(self.series)
        if min(self.series.run_counts()) < (least := self.statistic.least_runs):
            raise InputError(f"the {self.statistic.name} takes at least {least} runs for each setting")

    @property
    def statistic(self) -> Statistic:
        return Statistic(self.quantile, self.ert)

    @property
    def variables(self) -> tuple[str, ...]:
        return (self.over,) if isinstance(self.over, str) else tuple(self.over)

    def parts(self) -> Sequence[Check]:
        """A mean over several curves follows the slowest alone, so each is judged by itself."""
        first, *others = self.variables
        parts = split_unless(self.series, first, *others) if others else curves_of(self.series, first)
        return [replace(self, series=part) for part in parts]

    def _evidence(self, points: list[Measurement], text: str) -> Evidence:
        conditions = parse_conditions(self.assume, points[0].variables)
        return gather(sample_of(points), bound_for(text, points[0].plan), self.variables, conditions, self.statistic)

    def _tests(self, points: list[Measurement], *texts: str) -> list[Fit]:
        """Usual laws share their ranking."""
        fits, shared = [], list[Ranking]()
        for evidence in (self._evidence(points, text) for text in texts):
            law = shared[0].posterior.basis.usual_law_of(evidence.bound) if shared else None
            ranking = shared[0] if law else ranking_of(evidence)
            kind = evidence.bound.kind or parse_bound(self.bound).kind or self.kind
            fits.append(conclude(evidence, ranking, kind, self.tolerance, law=law))
            shared += [ranking] if ranking else []
        return fits

    def _in_words(self, fit: Fit) -> str:
        tightness = "" if fit.tight is None else ", and tight" if fit.tight else ", and slack"
        expansion = f" The fitted expansion is {fit.expansion}." if fit.expansion and fit.rule == "expansions" else ""
        return f"{self.statistic.lead_in}{fit.statement} is {fit.verdict}{tightness}. {fit.reason}{expansion}"

    def examine(self, measured: Measured) -> Finding:
        points = [replace(point, statistic=self.statistic) for point in measured[self.series]]
        fit, *rivals = self._tests(points, self.bound, *self.rivals)
        over, *others = self.variables
        ceiling = against_proof(self.series.label, points, over, self.proof_bound)
        growth = None if others else growth_exponent(points, over)

        sentences = [self._in_words(fit)]
        standing = [rival for rival in rivals if rival.verdict != "refuted"]
        sentences += [f"The rival {rival.statement} is not refuted. {rival.reason}" for rival in standing]
        names = dict.fromkeys(("k", "c", "r", "gap", "beta", "mask", *points[0].plan.parameters))
        fields = (
            name for name in names if all(name in point.variables for point in points) and name not in self.variables
        )
        if changing := [name for name in fields if len(set(values_of(points, name))) > 1]:
            sentences.append(f"As {', '.join(changing)} changes with {over}, this holds along that path only.")
        sentences += [f"The term {takeover}." for takeover in fit.takeovers]
        if growth is not None and fit.kind != "theta":
            sentences.append(f"The time itself has the exponent {growth:.2f} in {over}.")
        opposite: dict[Verdict, Verdict] = {"supported": "refuted", "refuted": "supported"}
        own = fit.verdict if self.holds else opposite.get(fit.verdict, "inconclusive")
        return Finding(
            label=titled(self.panel, self.series.label) + ("" if self.holds else " (expected to break the bound)"),
            verdict=worst([own, ceiling.verdict, "inconclusive" if standing else None]),
            summary=" ".join([*sentences, ceiling.sentence]).strip(),
            quantity="excess exponent" + ("" if self.holds else " (bound broken)"),
            estimate=fit.excess[over],
            tested=span(points, *self.variables),
            ruled_out=[other.statement for other in rivals + [fit] * (not self.holds) if other.verdict == "refuted"],
            panels=self._panels(points, fit, ceiling.curves),
            caveat="" if self.statistic == MEAN else f"order of the {self.statistic.name}",
            fit=fit,
            aspects={ORDER: own} | ({EXPLICIT_BOUND: ceiling.verdict} if ceiling.verdict else {}),
            details={
                "fit": fit.to_dict(),
                "tolerance": fit.tolerance[over],
                "clear": all(judged.is_clear for judged in (fit, *rivals)),
                "rivals": [rival.to_dict() | {"clear": rival.is_clear} for rival in rivals],
                "growth_exponent": growth and growth.to_dict(),
                "share_of_proof_bound": ceiling.largest_share,
            },
        )

    def _panels(self, points: list[Measurement], fit: Fit, proof: Sequence[Curve]) -> list[Panel]:
        over, *others = self.variables
        if others:
            group = GroupFit({}, "T", True, sample_of(points), self._evidence(points, self.bound), fit, {}, ())
            return self._panels_in_several(group)
        label, x = self.series.label, values_of(points, over)
        is_fitted = fit.kind == "theta" or not proof
        means = [point.log_interval() for point in points]
        times = [Curve.of(label, x, means, "points" if is_fitted else "joined"), *proof]
        fitted = _fitted(fit, label, x, [0.0] * len(x)) if is_fitted else []
        divisors = [float(fit.bound.log(point.variables)) for point in points]
        ratios = [mean.shifted(-divisor) for mean, divisor in zip(means, divisors, strict=True)]
        ratio_label = f"$T\\,/\\,({fit.bound.latex})$" if len(fit.bound.text) < 18 else "$T$ / bound"
        if fit.rule == "expansions":
            guide = _fitted(fit, label, x, divisors)
        else:
            guide = [_tolerated(label, x, ratios, fit.tolerance[over], fit.kind)]
        panels = {
            "times": Panel(self.panel, f"${over}$", TIME_LABEL.replace("mean", self.statistic.name), times + fitted),
            "ratio": Panel(self.panel, f"${over}$", ratio_label, [Curve.of(label, x, ratios), *guide]),
        }
        return [panel for name, panel in panels.items() if self.figure in (name, "both")]

    def _panels_in_several(self, group: GroupFit) -> list[Panel]:
        """The ratio against each variable, and then against the bound."""
        draw, title = times_panel if self.figure == "times" else ratio_panel, titled(self.panel, self.series.label)
        panels = [draw(group, axis) for axis in range(len(self.variables)) if self.figure != "ratio"]
        return [replace(panel, title=title) for panel in [*panels, *[collapse_panel(group)] * (self.figure != "times")]]


@dataclass(frozen=True, kw_only=True)
class QuantileScaling(Scaling):
    """Passes as ``Scaling`` does, for the time within which the share ``quantile`` of the runs finish."""

    quantile: float = field()


def _fitted(fit: Fit, label: str, x: list[float], log_divisors: list[float]) -> list[Curve]:
    if fit.predictor is None or len(times := fit.predictor.fitted_log_times()) != len(x):
        return []
    return [Curve(label, "line", x, list(times[np.argsort(np.argsort(x))] - log_divisors), role="fitted expansion")]


def _tolerated(label: str, x: list[float], ratios: list[Estimate], tolerance: float, kind: Kind) -> Curve:
    """A tolerance is a slope, drawn as the lines that the trend must not leave."""
    fine = np.geomspace(min(x), max(x), 41)
    rise = tolerance * (np.log(fine) - np.mean(np.log(x)))
    if kind == "theta":
        centre = np.mean([ratio.value for ratio in ratios])
        return Curve(label, "band", list(fine), (), list(centre - abs(rise)), list(centre + abs(rise)), "tolerance")
    line = ratios[int(np.argmin(x))].value + (rise - rise[0]) * (1 if kind == "O" else -1)
    return Curve(label, "dotted", list(fine), list(line), role="slope of the tolerance")


def growth_exponent(points: Sequence[Measurement], over: str) -> Estimate | None:
    if (
        len(set(values := values_of(points, over))) < 3
        or min(values) <= 0
        or any(p.mean.is_lower_limit for p in points)
    ):
        return None
    sample = sample_of(points)
    design, nothing = {over: np.log(sample.variables[over])}, np.zeros(len(sample.log_time))
    return regress(sample, design, nothing, points[0].statistic)[over]
