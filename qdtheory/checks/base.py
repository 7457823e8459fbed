"""What every kind of check is made of: the runs that it gets, the finding that it gives, and its base class."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from qdtheory.checks.series import Series
from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.expression import evaluate
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.outcome import Fit, Verdict, inside, stopped_runs, worst
from qdtheory.fitting.statistic import proportion
from qdtheory.plotting.panel import Panel
from qdtheory.proofs.progress import Counterexample
from qdtheory.proofs.stepping import InstanceFacts
from qdtheory.setting import Setting
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.result import Result, bound_for, span, values_of

T = TypeVar("T")
Formula = Callable[[Setting], float] | str | float
"""A positive number for each setting: a function of it, text in the variables that a bound may use, or a constant."""

# The three ways to test a theorem, as the table of results names them.
ORDER = "order"
EXPLICIT_BOUND = "explicit bound"
STEPS = "steps"


@dataclass(frozen=True)
class Profile:
    """``profile(quick, paper)`` picks the value for the profile in use, whose name is "quick" or "paper"."""

    name: str

    def __call__(self, quick: T, paper: T) -> T:
        return quick if self.name == "quick" else paper


class Measurements(list[Result]):
    """The runs of a series: a list with one ``Result`` for each setting, and what checks ask of all of them.

    Times can pass 10^308, so formulas and means come as natural logarithms. That is also what a logarithmic axis takes.
    """

    def values(self, name: str) -> list[float]:
        """The value of a variable, such as n, in each setting."""
        return values_of(self, name)

    def span(self, *names: str) -> str:
        """The ranges of these variables as text, such as "n = 16…256"."""
        return span(self, *names)

    def logs_of(self, formula: Formula) -> list[float]:
        """The ln of a formula in each setting. It is a function of the setting, text such as "n log n", or a number."""
        return [log_of(formula, point.plan) for point in self]

    def log_means(self, per: Formula = 1, extra_error: float = 0.0) -> list[Estimate]:
        """The ln of each mean time over the formula ``per``, whose own relative standard error is ``extra_error``."""
        return [point.log_interval(extra_error=extra_error).shifted(-log_of(per, point.plan)) for point in self]

    @property
    def trials(self) -> int:
        """How many independent observations the runs are. All settings of a random family draw the same instances."""
        units = [point.estimate.units for point in self]
        return sum(units) if self[0].estimate.instances is None else max(units)

    def chance(self, happened: ArrayLike) -> Estimate:
        """The chance of an event over all settings together, from whether it happened in each run."""
        share = float(np.mean(np.asarray(happened)))
        return proportion(share, share, self.trials)

    def instances(self) -> list[list[InstanceFacts]]:
        """For each setting, the facts about the instance of each run. The instances are built again for this."""
        return [
            [facts for problem, runs in point.by_instance() for facts in [InstanceFacts(problem)] * len(runs)]
            for point in self
        ]


Measured = Mapping[Series, Measurements]


def log_of(formula: Formula, plan: Plan) -> float:
    """The ln of a formula in the setting of one plan."""
    if isinstance(formula, str):
        return float(_with_constant(formula, plan).log(plan.variables))
    return _applied(math.log, formula, plan, "positive number")


def value_of(formula: Formula, plan: Plan) -> float:
    """The same formula as a plain number, which may also be 0 or negative."""
    if isinstance(formula, str):
        tree = _with_constant(formula, plan).tree
        return _applied(float, lambda setting: evaluate(tree, plan.variables).plain(), plan, "number")
    return _applied(float, formula, plan, "number")


def _with_constant(text: str, plan: Plan) -> Bound:
    bound = bound_for(text, plan)
    if bound.kind:
        raise InputError(f"{text} hides a constant, which this check needs. Scaling tests orders")
    return bound


def _applied(convert: Callable[[Any], float], formula: Any, plan: Plan, wanted: str) -> float:
    try:
        if math.isnan(number := convert(formula(plan.setting) if callable(formula) else formula)):
            raise ValueError("it is NaN")
    except Exception as error:
        raise InputError(f"a formula gives no {wanted} for {plan.name}: {error!r}") from error
    return number


def judge_intervals(estimates: Sequence[Estimate], low: ArrayLike = -math.inf, high: ArrayLike = math.inf) -> Verdict:
    """Test whether estimates lie between two limits.

    Args:
        estimates: Values with their intervals.
        low, high: The limits. Each is a number, or a list with one for each estimate.

    Returns:
        "supported" if every interval lies within its limits, "refuted" if one lies wholly outside, and otherwise
        "inconclusive". Without any estimate it is "inconclusive" too.

    Example:
        >>> [judge_intervals([Estimate(1.0, 0.9, 1.1)], high=limit) for limit in (2, 1, 0.5)]
        ['supported', 'inconclusive', 'refuted']
    """
    return worst(inside(*test) for test in np.broadcast(np.array(estimates), low, high))


@dataclass(frozen=True)
class Finding:
    """What one check found: a verdict, its reason in ``summary``, and the numbers and panels for the report."""

    label: str
    verdict: Verdict | None
    """None for a measurement that the claim's verdict does not rest on."""
    summary: str
    quantity: str = ""
    """The name of the ``estimate``, which is the one number that says most."""
    estimate: Estimate | None = None
    tested: str = ""
    """The range of the variables, such as "n = 16…256"."""
    ruled_out: Sequence[str] = ()
    """The rival statements that the same runs refute."""
    panels: Sequence[Panel] = field(default=(), repr=False)
    details: dict[str, Any] = field(default_factory=dict, repr=False)
    """Further entries for verdicts.json. If "clear" is False, the check's runs are doubled as if it were undecided."""
    is_control: bool = False
    caveat: str = ""
    """A few words that have to stand beside the claim's verdict, such as that it is about a quantile."""
    fit: Fit | None = field(default=None, repr=False, compare=False)
    counterexample: Counterexample | None = field(default=None, repr=False, compare=False)
    aspects: Mapping[str, Verdict] = field(default_factory=dict, repr=False)
    """What was tested, such as the order and the explicit bound, each with its own verdict."""
    stopped: int = 0
    """How many of the check's runs were stopped before their goal."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "label": self.label,
            "verdict": self.verdict,
            "summary": self.summary,
            "quantity": self.quantity,
            "estimate": self.estimate and self.estimate.to_dict(),
            "range": self.tested,
            "ruled_out": list(self.ruled_out),
            "control": self.is_control,
            "stopped": self.stopped,
            "aspects": dict(self.aspects),
            **self.details,
        }


class Check(ABC):
    """A test that could bring a claim down. Subclass it and write ``examine`` for a kind of your own."""

    aspect = ""
    """What it tests, in a few words for the table of results."""
    is_control = False
    """A control tests the simulator, not the claim. If one fails, the claim's other runs are not made."""
    is_slow_control = False
    """Such a control waits for the others, since a broken simulator could keep it busy for long."""

    def parts(self) -> Sequence["Check"]:
        """The checks that this one stands for, such as one for each curve of its series. The gate runs those."""
        return [self]

    def needs(self) -> Sequence[Series]:
        """The series to simulate. By default, those among the check's attributes."""
        return [value for value in vars(self).values() if isinstance(value, Series)]

    @abstractmethod
    def examine(self, measured: Measured) -> Finding:
        """The finding, from one measurement for each setting of each series that is needed."""

    def conclude(self, measured: Measured) -> Finding:
        """The finding of ``examine``, with what has to be said of the runs in any kind of check."""
        finding = self.examine(measured)
        points = [] if self.is_control else [point for series in self.needs() for point in measured[series]]
        stopped, runs = count_stops(points)
        sentences = [finding.summary]
        if stopped:
            sentences.append(f"{stopped_runs(stopped, runs)}.")
        if stuck := [point.plan for point in points if point.plan.has_dead_end]:
            sentences.append(f"The mean is infinite, as {stuck[0].dead_end or 'runs can get into a dead end'}.")
        if finding.verdict == "inconclusive" and any(point.estimate.units == 1 for point in points):
            sentences.append("One random instance cannot speak for its family: leave runs_per_instance out.")
        aspects = {self.aspect: finding.verdict} if self.aspect and finding.verdict else {}
        return replace(finding, summary=" ".join(sentences), stopped=stopped, aspects=finding.aspects or aspects)

    def wants_more_runs(self, finding: Finding, doublings: int) -> bool:
        """Whether the gate should double the runs, which it has done this many times, and ask again."""
        is_open = finding.verdict == "inconclusive" or not finding.details.get("clear", True)
        return is_open and doublings < getattr(self, "doublings", 0) and any(series.runs for series in self.needs())


def count_stops(points: Iterable[Result]) -> tuple[int, int]:
    """The numbers of stopped runs and of all runs. With the goal none, the budget is the planned end and no stop."""
    timed = [point for point in points if point.plan.setting.goal != "none"]
    return sum(point.estimate.censored for point in timed), sum(len(point.data) for point in timed)


def titled(panel: str, label: str) -> str:
    """The label of a finding, after the title of its panel if it has one."""
    return f"{panel}: {label}" if panel and panel != label else label
