"""Verdicts, and the outcome of testing one bound on one sample."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from qdtheory.fitting.bounds import Bound, GrowthClass, Kind
from qdtheory.fitting.estimate import UNKNOWN, Estimate
from qdtheory.fitting.evidence import Evidence
from qdtheory.fitting.orders.formula import Expansion, Takeover
from qdtheory.fitting.orders.posterior import Posterior

Verdict = Literal["supported", "refuted", "inconclusive"]


class Thresholds(NamedTuple):
    """A statement is supported from the first probability on, and refuted below the second."""

    support: float
    refute: float


STANDARD = Thresholds(0.85, 0.02)
"""For data that are judged once."""
EARLY_STOP = Thresholds(0.95, 0.005)
"""Where more runs could follow, a verdict ends them only at about four times the odds, in either direction."""
BEYOND_DOUBT = Thresholds(0.98, 0.002)
"""About ten times the odds: for a verdict on a narrow range, and for one that ends a search for larger sizes."""


def worst(verdicts: Iterable[Verdict | None]) -> Verdict:
    """Combine verdicts. One refutation refutes. Support takes all verdicts that are not None, and at least one."""
    given = set(verdicts) - {None}
    return "refuted" if "refuted" in given else "supported" if given == {"supported"} else "inconclusive"


def inside(estimate: Estimate, low: float, high: float) -> Verdict:
    """Judge whether a quantity lies within limits. Its whole interval has to lie inside them, or outside."""
    if low <= estimate.low and estimate.high <= high:
        return "supported"
    return "refuted" if estimate.high < low or estimate.low > high else "inconclusive"


def stopped_runs(stopped: int, runs: int) -> str:
    """Say how many of the runs were stopped, or nothing if none was."""
    return f"{stopped:,} of {runs:,} runs {'was' if stopped == 1 else 'were'} stopped" if stopped else ""


@dataclass(frozen=True)
class RemainingOrder:
    """A law that the data leave in play, and its probability given the data. `variable` names what grows."""

    bound: Bound
    variable: str
    probability: float

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"bound": self.bound.text}


class Rate(NamedTuple):
    """The constant that a class hides, if the time is in that class. For 2^Θ(g) it is the *base* b of a time near b^g,
    and for n^Θ(g) the *degree* d of a time near n^(d·g).
    """

    name: Literal["base", "degree"]
    estimate: Estimate
    growth_class: GrowthClass

    def __str__(self) -> str:
        return f"If it is {self.growth_class.text}, the {self.name} is {self.estimate:.4g}."

    def to_dict(self) -> dict[str, Any]:
        return {"class": self.growth_class.text, self.name: self.estimate.to_dict()}


@dataclass(eq=False, repr=False)
class Fit:
    """The verdict on one bound for one group of runs, with its reason and its estimates. `conclude` fills it in.

    Attributes:
        rule: Whether laws were compared, or the slope of time / bound was held against a tolerance.
        excess: The slope of log(mean time / bound) in the logarithm of each variable that grows.
        tolerance: It decides the verdict under the rule "slope". Otherwise it is half the excess of one factor log n.
        constant: Mean time / bound over the largest third of the settings.
        tight: Whether a supported O or Ω also holds as Θ. It is None if that is undecided.
        is_clear: Whether the verdict is clear enough to stop early, where more runs could follow.
        probability: That of the statement. It and the next four are empty for too little data, and for lower limits.
        orders: The laws that remain.
        expansion: The fitted formula. It leads with the bound if that remains, and else with the likeliest law.
        takeovers: Where each of its leading terms leads, if it has several.
        rate: For a class of growth, it takes the place of the expansion and the constant. `excess` is then the slope
            of the times themselves.
        posterior: The posterior, which gives the fitted times and predictions.
        time, group: The name of the times, and the labels that tell this group of runs from the others.
        noun: What a text calls the times. Steps and values go by the name of their column.
        is_stated: False if the user gave no bound. The bound is then 1, whose excess is the plain log-log slope.
        alternatives: The verdict on Θ of each neighbouring bound or, without a stated bound, of each law tried.
        models: Without a stated bound, the fits of the laws that are not refuted, the likeliest first.
    """

    evidence: Evidence
    kind: Kind
    rule: Literal["expansions", "slope"]
    excess: dict[str, Estimate]
    tolerance: dict[str, float]
    notes: tuple[str, ...]
    verdict: Verdict = "inconclusive"
    reason: str = ""
    constant: Estimate = UNKNOWN
    tight: bool | None = None
    is_clear: bool = False
    probability: float | None = None
    orders: tuple[RemainingOrder, ...] = ()
    expansion: Expansion | None = None
    takeovers: tuple[Takeover, ...] = ()
    rate: Rate | None = None
    posterior: Posterior | None = None
    time: str = "T"
    noun: str = "time"
    group: dict[str, str] = field(default_factory=dict)
    is_stated: bool = True
    alternatives: dict[Bound, Verdict] = field(default_factory=dict)
    models: tuple["Fit", ...] = ()

    @property
    def bound(self) -> Bound:
        return self.evidence.bound

    @property
    def is_of_class(self) -> bool:
        return isinstance(self.bound, GrowthClass)

    @property
    def runs(self) -> int:
        return int(self.evidence.means.runs.sum())

    @property
    def censored(self) -> int:
        return int(self.evidence.means.censored.sum())

    @property
    def statement(self) -> str:
        """What is judged, such as "O(n²)"."""
        return self.bound.stated_as(self.kind)

    @property
    def outcome(self) -> str:
        """The verdict with what is known of its tightness, such as "supported and slack"."""
        return self.verdict + {True: " and tight", False: " and slack", None: ""}[self.tight]

    @property
    def stops(self) -> str:
        """What has to stand beside the verdict if any run was stopped."""
        return stopped_runs(self.censored, self.runs)

    @property
    def label(self) -> str:
        """The name of the group, such as "algorithm = ea"."""
        return ", ".join(value if key == "column" else f"{key} = {value}" for key, value in self.group.items())

    @property
    def featured(self) -> "Fit":
        """The fit to show: that of the stated bound or, without one, that of the likeliest law."""
        return self.models[0] if self.models else self

    def to_dict(self) -> dict[str, Any]:
        """Return the verdict and its estimates as plain values."""
        return {
            "verdict": self.verdict,
            "bound": self.bound.text,
            "kind": self.kind,
            "statistic": self.evidence.statistic.name,
            "reason": self.reason,
            "excess": {name: estimate.to_dict() for name, estimate in self.excess.items()},
            "tolerance": dict(self.tolerance),
            "constant": self.constant.to_dict(),
            "tight": self.tight,
            "runs": self.runs,
            "censored": self.censored,
            "notes": list(self.notes),
            "rule": self.rule,
            "probability": self.probability,
            "orders": [order.to_dict() for order in self.orders],
            "expansion": self.expansion and self.expansion.to_dict(),
            "rate": self.rate and self.rate.to_dict(),
            "takeovers": [takeover.to_dict() for takeover in self.takeovers],
        }
