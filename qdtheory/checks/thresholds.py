"""The check of a threshold: the value of a parameter at which an algorithm turns from efficient to inefficient."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from qdtheory.checks.base import Check, Finding, Measured, Measurements, titled
from qdtheory.checks.series import Series
from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Bound, parse_bound
from qdtheory.fitting.bounds.notation import latex_name
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.evidence import gather
from qdtheory.fitting.orders.formula import limit_of_ratio
from qdtheory.fitting.outcome import Fit, Verdict, inside, worst
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.transition import Transition, transition_of
from qdtheory.fitting.verdict import conclude, ranking_of
from qdtheory.options import whole_number
from qdtheory.plotting.panel import Curve, Panel, axis_label
from qdtheory.sweeps.result import bound_for, shared_variables

_MOST_DRAWN, _DRAWN_LOGITS = 6, 6
_SLOW_TERM = 2.0


@dataclass(frozen=True)
class Threshold(Check):
    """Passes if the value of a parameter at which half of the runs finish within their budget grows as claimed.

    Args:
        series: Settings with a budget. Each size needs values of the parameter on both sides of its threshold.
        parameter: The name of a positive variable, such as "lam".
        formula: An order such as "Θ(log n)", which is judged as in ``fit``. A formula without Θ, O or Ω has a constant
            too: it claims that threshold / formula tends to 1.
        within: The margin for that limit, whose 95% interval has to lie within 1 ± ``within``. A refutation has to
            stand even with a slow term such as log log n.
        doublings: How often the runs may be doubled while the verdict is open.
    """

    series: Series
    parameter: str
    formula: str | float
    _: KW_ONLY
    within: float = 0.25
    over: str = "n"
    doublings: int = 0
    panel: str = ""
    aspect = "threshold"

    def __post_init__(self) -> None:
        """Refuses bad input now, so that it does not wait for the runs."""
        if not (isinstance(self.within, float) and 0 < self.within < 1):
            raise InputError(f"within is a margin such as 0.1, not {self.within!r}. The time is the settings' budget")
        whole_number("doublings", self.doublings, least=0)
        self.series.require_single_times()
        if self.parameter in (self.over, *parse_bound(str(self.formula)).variables):
            raise InputError(f"the threshold is a value of {self.parameter}, so it cannot depend on {self.parameter}")
        for plan in self.series.plans():
            if not plan.variables.get(self.parameter, 0) > 0:
                raise InputError(f"{self.parameter} is no positive variable of {plan.name}: {plan.variables}")
            if plan.has_strings and not plan.setting.is_limited:
                raise InputError(f"a run succeeds if it finishes within its budget, and {plan.name} has none")
            bound_for(str(self.formula), plan).log(plan.variables)

    def parts(self) -> Sequence[Check]:
        return [replace(self, series=part) for part in self.series.surfaces(self.over, self.parameter)]

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], titled(self.panel, self.series.label)
        sizes = sorted(set(points.values(self.over)))
        groups = [Measurements(p for p in points if p.variables[self.over] == size) for size in sizes]
        found = list(map(self._transition, groups))
        transitions = [transition for transition in found if transition]
        if missing := [f"{size:g}" for size, transition in zip(sizes, found, strict=True) if not transition]:
            summary = (
                f"At {self.over} = {', '.join(missing)}, the share of the runs that finish does not pass ½ over three "
                f"or more values of {self.parameter}. Measure a wider range of {self.parameter} there."
            )
            summary += "" if any(point.censored for point in points) else " Or give a budget, as no run was stopped."
            return Finding(label, "inconclusive", summary, tested=points.span(self.over, self.parameter))

        bound = bound_for(str(self.formula), points[0].plan)
        thresholds = [Estimate(t.middle, t.middle - 1.96 * t.error, t.middle + 1.96 * t.error) for t in transitions]
        fit = self._fit(groups, transitions, bound)
        verdict, sentence, limit = self._judge(fit)
        summary = (
            f"At {groups[-1].span(self.over)}, half of the runs finish at {self.parameter} = {thresholds[-1].exp():.4g}"
            f", and the share passes from 10% to 90% within a width of {transitions[-1].width:.3g}. For the threshold, "
            f"{fit.statement} is {fit.outcome}. {fit.reason} {sentence}"
        )
        if verdict == "inconclusive" and not all(transition.is_resolved for transition in transitions):
            summary += f" Some transitions lie between two values of {self.parameter}, so closer values help most."
        rows = zip(sizes, thresholds, transitions, strict=True)
        return Finding(
            label=label,
            verdict=verdict,
            summary=summary.strip(),
            quantity="threshold / formula in the limit" if limit else f"threshold of {self.parameter}",
            estimate=limit or thresholds[-1].exp(),
            tested=points.span(self.over, self.parameter),
            panels=[self._collapse(label, groups, transitions), self._growth(sizes, thresholds, fit)],
            details={
                "thresholds": [{"size": x, "threshold": log.exp().to_dict(), "width": t.width} for x, log, t in rows],
                "fit": fit.to_dict(),
                "clear": fit.is_clear,
            },
        )

    def _transition(self, group: Measurements) -> Transition | None:
        columns = [(p.variables[self.parameter], 1 - p.censored / p.runs, p.estimate.units) for p in group]
        return transition_of(*np.transpose(columns))

    def _fit(self, groups: list[Measurements], transitions: list[Transition], bound: Bound) -> Fit:
        """Judges the order of the thresholds, as if they were mean times with these errors."""
        names = [self.over, *(name for name in shared_variables(groups[0]) if name in bound.variables)]
        middles, errors, *_ = np.transpose(transitions)
        runs = np.array([group.trials for group in groups], float)
        variables = {name: np.array([np.mean(group.values(name)) for group in groups]) for name in names}
        sample = Sample(variables, middles, runs < 0, runs=runs, relative_std=errors * np.sqrt(runs))
        evidence = gather(sample, bound, [self.over])
        return conclude(evidence, ranking_of(evidence), bound.kind or "theta")

    def _judge(self, fit: Fit) -> tuple[Verdict, str, Estimate | None]:
        """The verdict, with a sentence on the limit of threshold / formula, and that limit, if one is claimed."""
        if fit.bound.kind:
            return fit.verdict, "", None
        limit = fit.posterior and fit.verdict != "refuted" and limit_of_ratio(fit.posterior)
        if not limit:
            return worst([fit.verdict, "inconclusive"]), "", None
        # Thresholds often have a term like ln n − 2 ln ln n. No range of sizes tells that from a smaller constant.
        slow = _SLOW_TERM / fit.evidence.region.log_sizes().mean()
        down, up = np.exp(np.hypot(np.log([limit.value / limit.low, limit.high / limit.value]), slow)).tolist()
        wide = Estimate(limit.value, limit.value / down, limit.value * up)
        shown = limit if inside(limit, 1 - self.within, 1 + self.within) == "supported" else wide
        sentence = (
            f"With this order, threshold / formula tends to {limit:.3g}, against the claimed 1 ± {self.within:g}. A "
            f"slow term such as log log {self.over} would allow {wide.low:.3g} to {wide.high:.3g}."
        )
        verdict = inside(shown, 1 - self.within, 1 + self.within)
        return worst([fit.verdict, verdict]), f"{sentence} So the constant is {verdict}.", shown

    def _collapse(self, label: str, groups: list[Measurements], transitions: list[Transition]) -> Panel:
        """The shares and the fitted curves of several sizes, each against the parameter over its own threshold.

        Far from the threshold, it leaves out the values at which all runs went as the curve says.
        """
        curves, reach = [], max(0.4, *(_DRAWN_LOGITS / abs(transition.slope) for transition in transitions))
        for at in np.unique(np.linspace(0, len(groups) - 1, _MOST_DRAWN).round().astype(int)):
            group, transition, name = groups[at], transitions[at], groups[at].span(self.over)
            values, threshold = np.array(group.values(self.parameter)), math.exp(transition.middle)
            shares = np.array([replace(point.chance(~point.data.censored), stopped=0) for point in group])
            distances = abs(np.log(values / threshold))
            is_drawn = distances <= max(reach, np.sort(distances)[2])
            is_drawn |= [share.value for share in shares] != transition.chance(values).round()
            fine = np.geomspace(values[is_drawn].min(), values[is_drawn].max(), 120)
            curves.append(Curve.of(name, list(values[is_drawn] / threshold), list(shares[is_drawn])))
            curves.append(Curve(name, "line", list(fine / threshold), list(transition.chance(fine)), role=""))
        return Panel(label, f"{self._symbol} / its threshold", "share of runs that finish", curves, log_y=False)

    def _growth(self, sizes: list[float], thresholds: list[Estimate], fit: Fit) -> Panel:
        """The thresholds against the size, with the fitted curve and the claimed formula."""
        label, is_wide = self.series.label, bool(np.ptp([log.value for log in thresholds]) > math.log(20))
        heights = list if is_wide else lambda logs: list(np.exp(logs))
        curves = [Curve.of(label, sizes, [log if is_wide else log.exp() for log in thresholds])]
        if fit.posterior:
            curves.append(Curve(label, "line", sizes, heights(fit.posterior.fitted_log_times()), role="fit"))
        if not fit.bound.kind:
            curves.append(Curve(label, "dashed", sizes, heights(fit.evidence.log_bound), role=f"${fit.bound.latex}$"))
        return Panel(self.panel, axis_label(self.over), f"threshold of {self._symbol}", curves, log_y=is_wide)

    @property
    def _symbol(self) -> str:
        return f"${latex_name('lambda' if self.parameter == 'lam' else self.parameter).strip()}$"
