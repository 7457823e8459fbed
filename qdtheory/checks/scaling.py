"""Checks of how the mean time grows.

``Scaling`` is the main check: does the time grow like a bound, and unlike its rivals? ``Settle`` asks the same, but
chooses its own runs. ``Factors`` measures single exponents and bases, and ``MeanTimes`` and ``History`` only draw.
Where a proof gives an explicit bound, with its constant, the means are also held against that.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from qdtheory._support.defaults import SETTLE_SECONDS
from qdtheory._support.text import scientific
from qdtheory.checks.base import (
    EXPLICIT_BOUND,
    ORDER,
    Check,
    Finding,
    Formula,
    Measured,
    Measurements,
    judge_intervals,
    titled,
)
from qdtheory.checks.series import Series
from qdtheory.errors import InputError
from qdtheory.fitting.bounds import GrowthClass, Kind, parse_bound
from qdtheory.fitting.bounds.conditions import parse_conditions
from qdtheory.fitting.estimate import Estimate, number
from qdtheory.fitting.evidence import gather
from qdtheory.fitting.figure import collapse_panel, ratio_panel, times_panel
from qdtheory.fitting.outcome import Fit, Verdict, worst
from qdtheory.fitting.regression import regress
from qdtheory.fitting.statistic import MEAN, Statistic, contrast
from qdtheory.fitting.verdict import conclude, ranking_of
from qdtheory.options import one_of, whole_number
from qdtheory.plotting.panel import Curve, Panel, axis_label
from qdtheory.sweeps.plans.planning import make_plan
from qdtheory.sweeps.result import bound_for, sample_of, span
from qdtheory.sweeps.runner import Runner
from qdtheory.sweeps.settling.api import Question, Vary, answer
from qdtheory.tables.names import TIME, VARIABLES

FALSE_ALARM = 1e-4
"""The chance that a series is found to exceed a proof's bound, if every mean sat exactly on it."""
_OPPOSITE: dict[Verdict, Verdict] = {"supported": "refuted", "refuted": "supported"}


@dataclass(frozen=True)
class Scaling(Check):
    """Passes if the bound is supported, every rival is refuted, and no mean exceeds the proof's bound.

    Args:
        bound: An order or a class of growth as in ``fit``, in variables of the settings such as n, k, c, L and m.
        kind: For a bound that is not wrapped in Θ, O or Ω.
        over: The variable that grows, or up to three that grow independently.
        assume: As in ``fit``.
        rivals: Wrong bounds, tested as the same kind, which the same data have to refute.
        proof_bound: The explicit bound of your proof, with its constant, as text or as a function of the setting.
            By default it is the paper's, for the settings that the paper covers.
        quantile, ert: As in ``fit``. The bound is then on that statistic, and the paper's proof is not held against it.
        time, value: As in ``fit``: "steps" as the clock, or a value such as "final" or a measure in place of a time.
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
    proof_bound: Formula | None = None
    quantile: float | None = None
    ert: bool = False
    time: str | None = None
    value: str | None = None
    holds: bool = True
    tolerance: float | None = None
    doublings: int = 0
    panel: str = ""
    figure: Literal["both", "times", "ratio"] = "both"

    def __post_init__(self) -> None:
        """Refuses bad input now, so that it does not wait for the runs."""
        vars(self).update(series=self.series.judged_by(self.time, self.value))
        if isinstance(self.rivals, str):
            vars(self).update(rivals=[self.rivals])
        for text in (self.bound, *self.rivals):
            parse_bound(text)
        parse_conditions(self.assume)
        whole_number("doublings", self.doublings, least=0)
        one_of("figure", self.figure, ("both", "times", "ratio"))
        statistic = self.statistic
        if statistic.quantile:
            self.series.require_single_times()
        if min(self.series.run_counts()) < statistic.least_runs:
            raise InputError(f"the {statistic.name} takes at least {statistic.least_runs} runs for each setting")

    @property
    def statistic(self) -> Statistic:
        return Statistic(self.quantile, self.ert)

    @property
    def variables(self) -> Sequence[str]:
        return [self.over] if isinstance(self.over, str) else self.over

    def parts(self) -> Sequence[Check]:
        """One check for each curve, since a mean over several follows the slowest alone."""
        over, *others = self.variables
        parts = self.series.split(over, *others) if others else self.series.curves(over)
        return [replace(self, series=part) for part in parts]

    def examine(self, measured: Measured) -> Finding:
        points = with_statistic(measured[self.series], self.statistic)
        fit, *rivals = self._fit_all(points)
        over, *others = self.variables
        proof = _against_proof(self.series.label, points, over, self.proof_bound)
        growth = None if others else _growth_exponent(points, over)
        standing = [rival for rival in rivals if rival.verdict != "refuted"]

        tightness = {None: "", True: ", and tight", False: ", and slack"}[fit.tight]
        sentences = [f"{self.statistic.lead_in}{fit.statement} is {fit.verdict}{tightness}. {fit.reason}"]
        if fit.expansion and self.tolerance is None:
            sentences.append(f"The fitted expansion is {fit.expansion}.")
        sentences += [f"The rival {rival.statement} is not refuted. {rival.reason}" for rival in standing]
        if changing := self._changing_fields(points):
            sentences.append(f"As {', '.join(changing)} changes with {over}, this holds along that path only.")
        sentences += [f"The term {takeover}." for takeover in fit.takeovers]
        if fit.rate:
            sentences.append(str(fit.rate))
        elif growth and fit.kind != "theta":
            sentences.append(f"The time itself has the exponent {growth:.2f} in {over}.")

        label, quantity, order, tested = titled(self.panel, self.series.label), "excess exponent", fit.verdict, rivals
        if fit.rate:
            quantity = f"{fit.rate.name} as {fit.rate.growth_class.text}"
        if not self.holds:
            label += " (expected to break the bound)"
            quantity += " (bound broken)"
            order, tested = _OPPOSITE.get(order, order), [*rivals, fit]
        return Finding(
            label=label,
            verdict=worst([order, proof.verdict, "inconclusive" if standing else None]),
            summary=" ".join([*sentences, proof.sentence]).strip(),
            quantity=quantity,
            estimate=(fit.rate and fit.rate.estimate) if fit.is_of_class else fit.excess[over],
            tested=points.span(*self.variables),
            ruled_out=[one.statement for one in tested if one.verdict == "refuted"],
            panels=self._panels_in_several(fit) if others else self._panels(points, fit, proof.curves),
            caveat="" if self.statistic == MEAN else f"order of the {self.statistic.name}",
            fit=fit,
            aspects={ORDER: order, EXPLICIT_BOUND: proof.verdict} if proof.verdict else {ORDER: order},
            details={
                "fit": fit.to_dict(),
                "tolerance": fit.tolerance[over],
                "clear": all(one.is_clear for one in (fit, *rivals)),
                "rivals": [rival.to_dict() | {"clear": rival.is_clear} for rival in rivals],
                "growth_exponent": growth and growth.to_dict(),
                "share_of_proof_bound": proof.largest_share,
            },
        )

    def _fit_all(self, points: Measurements) -> list[Fit]:
        """Judges the bound and then each rival.

        Most of the work is to rank the usual laws of growth. A rival that is one of them reuses the first ranking.
        """
        sample, conditions = sample_of(points), parse_conditions(self.assume, points[0].variables)
        kind, fits = parse_bound(self.bound).kind or self.kind, []
        first: Any = None
        for text in (self.bound, *self.rivals):
            bound = bound_for(text, points[0].plan)
            evidence = gather(sample, bound, self.variables, conditions, self.statistic)
            law = first.posterior.basis.usual_law_of(bound) if first and not isinstance(bound, GrowthClass) else None
            ranking = first if law else ranking_of(evidence)
            first = first or (None if isinstance(bound, GrowthClass) else ranking)
            fits.append(conclude(evidence, ranking, bound.kind or kind, self.tolerance, law=law))
        return fits

    def _changing_fields(self, points: Measurements) -> list[str]:
        """The parameters of the problem or the algorithm that change along with the variables that grow."""
        names = dict.fromkeys(["k", "c", "r", "gap", "beta", "mask", *points[0].plan.parameters])
        others = (name for name in names if name not in self.variables)
        return [name for name in others if len({point.variables.get(name) for point in points} - {None}) > 1]

    def _panels(self, points: Measurements, fit: Fit, proof: Sequence[Curve]) -> list[Panel]:
        """For one variable: the times, and their ratio to the bound. Other checks may add their curves to these."""
        label, (over,) = self.series.label, self.variables
        if fit.is_of_class:
            return self._panels_of_class(fit)
        x, per = points.values(over), fit.bound.text
        is_fitted, logs = fit.kind == "theta" or not proof, fitted_log_times(fit, x)
        times = [Curve.of(label, x, points.log_means(), "points" if is_fitted else "joined"), *proof]
        ratios = [Curve.of(label, x, points.log_means(per))]
        if logs is not None:
            fitted = Curve(label, "line", x, list(logs), role="fitted expansion")
            if is_fitted:
                times.append(fitted)
            if self.tolerance is None:
                ratios.append(replace(fitted, y=list(logs - points.logs_of(per))))
        if self.tolerance:
            ratios += [replace(curve, series=label) for curve in ratio_panel(fit).curves if curve.style == "band"]
        ratio_label = f"$T\\,/\\,({fit.bound.latex})$" if len(per) < 18 else "$T$ / bound"
        if self.series.outcome != TIME:
            ratio_label = f"{axis_label(self.series.outcome)} / (${fit.bound.latex}$)"
        panels = {
            "times": Panel(self.panel, axis_label(over), f"{self.statistic.name} {self.series.outcome} $T$", times),
            "ratio": Panel(self.panel, axis_label(over), ratio_label, ratios),
        }
        return [panel for name, panel in panels.items() if self.figure in (name, "both")]

    def _panels_of_class(self, fit: Fit) -> list[Panel]:
        """For a class of growth: the times, and the base or the degree from one size to the next."""
        panels = {"times": times_panel(replace(fit, time=self.series.outcome)), "ratio": ratio_panel(fit)}
        return [
            replace(
                panel, title=self.panel, curves=[replace(curve, series=self.series.label) for curve in panel.curves]
            )
            for name, panel in panels.items()
            if self.figure in (name, "both")
        ]

    def _panels_in_several(self, fit: Fit) -> list[Panel]:
        """For several variables: the panels of ``fit`` against each variable, and then one against the bound."""
        draw = times_panel if self.figure == "times" else ratio_panel
        panels = [draw(fit, axis) for axis in range(len(self.over)) if self.figure != "ratio"]
        if self.figure != "times":
            panels.append(collapse_panel(fit))
        return [replace(panel, title=titled(self.panel, self.series.label)) for panel in panels]


@dataclass(frozen=True, kw_only=True)
class QuantileScaling(Scaling):
    """Passes as ``Scaling`` does, for the time within which the share ``quantile`` of the runs finish."""

    quantile: float = field()


class Settle(Check):
    """Passes if ``settle`` supports the bound within its time. It takes no series, as it chooses its own runs.

    Args:
        problem, bound, kind, seconds, largest, vary, assume, **options: As for ``settle``.
        label: Its name in the report.
    """

    def __init__(
        self,
        problem: Any,
        bound: str,
        *,
        kind: Kind | None = None,
        seconds: float = SETTLE_SECONDS,
        largest: int | None = None,
        vary: Vary = (),
        assume: str | Sequence[str] = (),
        label: str = "",
        **options: Any,
    ) -> None:
        parse_bound(bound)
        self.question = Question(problem, bound, options, kind, seconds, largest, vary, assume)
        self.label = label

    def search(self, seed: int, runner: Runner) -> tuple[Finding, Measured]:
        """Makes the runs, and returns the finding with them. A ``Scaling`` on these runs gives its panels."""
        asked = self.question
        found = answer(asked, seed, replace(runner, max_days=math.inf), replay=runner.stored_only)
        points = Measurements(found.points)
        if not points:
            return Finding(self.label or "settle", "inconclusive", found.reason), {}
        series = Series(
            self.label or points[0].plan.family.name, [point.plan.setting for point in points], 2, outcome=asked.outcome
        )
        measured = {series: points}
        scaling = Scaling(series, asked.bound, kind=asked.kind or "theta", over=found.over, assume=asked.assume)
        finding = scaling.conclude(measured)
        if finding.verdict == "supported" or found.verdict != "supported":  # else a mean exceeds the proof's bound
            finding = replace(
                finding,
                verdict=found.verdict,
                summary=f"{finding.summary.partition(' is ')[0]} is {found.verdict}. {found.reason}",
                details=finding.details | {"settle": found.to_dict()},
                aspects={**finding.aspects, ORDER: found.verdict},
            )
        return finding, measured

    def examine(self, measured: Measured) -> Finding:
        raise InputError("Settle makes its own runs, so it is tested through check() and not on given ones")


@dataclass(frozen=True)
class MeanTimes(Check):
    """Draws mean times. It has a verdict only where the paper proves a bound, and passes if no mean exceeds that.

    Args:
        top: The panel is cut off at this time.
    """

    series: Series
    _: KW_ONLY
    over: str = "n"
    panel: str = ""
    top: float | None = None
    aspect = EXPLICIT_BOUND

    def parts(self) -> Sequence[Check]:
        return [replace(self, series=part) for part in self.series.curves(self.over)]

    def examine(self, measured: Measured) -> Finding:
        points, label, over = measured[self.series], self.series.label, self.over
        x, last = points.values(over), points[-1].estimate
        proof, growth = _against_proof(label, points, over), _growth_exponent(points, over)
        at_least = "at least " if last.is_lower_limit else ""
        summary = f"The mean is {at_least}{scientific(last.log_mean, 3)} at {span(points[-1:], over)}."
        if growth:
            summary += f" Its exponent in {over} is {growth:.2f}."
        curves = [Curve.of(label, x, points.log_means(), "joined"), *proof.curves]
        top = math.log(self.top) if self.top else None
        return Finding(
            label=titled(self.panel, label),
            verdict=proof.verdict,
            summary=f"{summary} {proof.sentence}".strip(),
            quantity=f"exponent in {over}",
            estimate=growth,
            tested=points.span(over),
            panels=[
                Panel(
                    self.panel, axis_label(over), f"mean {self.series.outcome} $T$", curves, log_x=min(x) > 0, top=top
                )
            ],
            details={"share_of_proof_bound": proof.largest_share},
        )


@dataclass(frozen=True)
class History(Check):
    """Draws a column of ``Result.history`` over the first run of each setting. It has no verdict.

    Args:
        column: A measure, or another column such as "best" or "coverage".
        label: The label of its axis.
        log_y: Whether that axis is logarithmic.
    """

    series: Series
    column: str
    _: KW_ONLY
    label: str = ""
    log_y: bool = False
    panel: str = ""

    def examine(self, measured: Measured) -> Finding:
        points, curves = measured[self.series], []
        for point in points:
            history = point.result.history()
            values = history[one_of("column", self.column, history)].to_numpy()
            name = self.series.label if len(points) == 1 else point.label
            curves.append(Curve(name, "stairs", list(history[TIME]), list(np.log(values) if self.log_y else values)))
        panel = Panel(self.panel, "evaluations", self.label or self.column, curves, log_x=False, log_y=self.log_y)
        summary = f"The first run ends with {self.column} = {values[-1]:.4g}."
        return Finding(titled(self.panel, self.series.label), None, summary, panels=[panel])


@dataclass(frozen=True)
class Factor:
    """A term coefficient · column of ln T. For a base, the coefficient is its logarithm.

    Args:
        column: From the variables, by name, to the term without its coefficient. For an exponent of n that is ln n.
        claimed, within: The claimed exponent or base, and the margin around it.
    """

    name: str
    column: Callable[[Mapping[str, Any]], Any]
    claimed: float
    within: float
    is_base: bool = False


@dataclass(frozen=True)
class Factors(Check):
    """Fits all factors in one regression. Passes if each one's 95% interval lies within its margin."""

    series: Series
    factors: Sequence[Factor]

    def parts(self) -> Sequence[Check]:
        variables = make_plan(self.series.settings[0], 0).variables
        return [replace(self, series=part) for part in self.series.split(*VARIABLES, *variables)]

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.series], self.series.label
        sample = sample_of(points)
        try:
            design = {factor.name: factor.column(sample.variables) for factor in self.factors}
        except KeyError as error:
            raise InputError(f"a factor needs {error}, and the settings have {', '.join(sample.variables)}") from None
        fitted = regress(sample, design, np.zeros_like(sample.log_time))
        found, phrases, errors = {}, [], []
        for factor in self.factors:
            estimate = fitted[factor.name]
            if sample.censored.any():  # the coefficient may rise or fall with the time that stopped runs had left
                estimate = replace(estimate, low=-math.inf, high=math.inf)
            found[factor.name] = estimate = estimate.exp() if factor.is_base else estimate
            phrases.append(f"{factor.name} {estimate:.4f}, claimed {number(factor.claimed, 'g')} ± {factor.within:g}")
            errors.append(Estimate(*((end - factor.claimed) / factor.within for end in estimate.to_dict().values())))
        names = list(found)
        curves = [
            Curve.of("fitted", list(range(1, len(errors) + 1)), errors),
            Curve("", "band", [0.5, len(errors) + 0.5], (), [-1, -1], [1, 1], "margin"),
        ]
        return Finding(
            label=label,
            verdict=judge_intervals(errors, -1, 1),
            summary=f"Fitted together: {'; '.join(phrases)}.",
            quantity=names[0],
            estimate=found[names[0]],
            tested=points.span(*(name for name, values in sample.variables.items() if np.ptp(values) > 0)),
            panels=[Panel(label, "", "error / margin", curves, log_x=False, log_y=False, x_names=names)],
            details={"factors": {name: estimate.to_dict() for name, estimate in found.items()}},
        )


def with_statistic(points: Measurements, statistic: Statistic) -> Measurements:
    """The same runs, with a quantile or the ERT in place of their means."""
    return Measurements(replace(point, statistic=statistic) for point in points)


def fitted_log_times(fit: Fit | None, sizes: list[float]) -> Any:
    """The ln of the fitted time at each of the measured sizes, in their order. None if no curve was fitted to all."""
    if fit and fit.posterior:
        logs = fit.posterior.fitted_log_times()
        if len(logs) == len(sizes):
            return logs[np.argsort(np.argsort(sizes))]
    return None


def _growth_exponent(points: Measurements, over: str) -> Estimate | None:
    """The slope of the mean times on logarithmic axes, if there are enough of them to tell."""
    sizes = points.values(over)
    if len(set(sizes)) < 3 or min(sizes) <= 0 or any(point.estimate.is_lower_limit for point in points):
        return None
    sample = sample_of(points)
    log_sizes = np.log(sample.variables[over])
    return regress(sample, {over: log_sizes}, np.zeros_like(log_sizes), points[0].statistic)[over]


class _ProofBound(NamedTuple):
    """How the means compare with a proof's explicit bound. It is empty where there is no such bound."""

    verdict: Verdict | None = None
    sentence: str = ""
    largest_share: float | None = None
    curves: Sequence[Curve] = ()


def _against_proof(label: str, points: Measurements, over: str, formula: Formula | None = None) -> _ProofBound:
    """Tests that no mean exceeds an explicit bound. Without a formula, it takes the bound of the paper's proof."""
    bounds: Any = [point.log_proof_bound for point in points] if formula is None else points.logs_of(formula)
    if None in bounds:
        return _ProofBound()
    pairs, level = list(zip(points, bounds, strict=True)), 1 - 2 * FALSE_ALARM / len(points)
    share = math.exp(min(700, max(point.estimate.log_mean - bound for point, bound in pairs)))
    # A single instance has no interval for its family, but a proof's bound has to hold on that instance too.
    above = [
        point for point, bound in pairs if contrast([1], [point.estimate.given_single_instance], level).low > bound
    ]
    unknown = [point for point in points if point.estimate.is_lower_limit]
    verdict: Verdict
    if above:
        verdict, sentence = "refuted", f"The mean exceeds the proof's bound at {span(above, over)}."
    elif unknown:
        verdict = "inconclusive"
        sentence = f"Stopped runs hide whether the proof's bound holds at {span(unknown, over)}."
    else:
        verdict, sentence = "supported", f"Means reach at most {share:.2g} of the proof's bound."
    curve = Curve(label, "dashed", points.values(over), bounds, role="proof's bound")
    return _ProofBound(verdict, sentence, share, [curve])
