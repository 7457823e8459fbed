"""Verdicts, and the outcome of testing one bound on one sample."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import KIND_SYMBOLS, Bound, Kind
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.orders.formula import Expansion
from qdtheory.fitting.orders.prediction import Predictor
from qdtheory.fitting.orders.takeover import Takeover
from qdtheory.fitting.statistic import MEAN, Statistic

Verdict = Literal["supported", "refuted", "inconclusive"]


class Thresholds(NamedTuple):
    """A statement is supported from the first probability on, and refuted below the second."""

    support: float
    refute: float


SINGLE_LOOK = Thresholds(0.85, 0.02)
EARLY_STOP = Thresholds(0.95, 0.005)
"""Where more runs could follow, a verdict ends them only at about four times the odds, in either direction."""
BEYOND_DOUBT = Thresholds(0.98, 0.002)
"""About ten times the odds: for a verdict on a narrow range, and for one that ends a search for larger sizes."""


def worst(verdicts: Iterable[Verdict | None]) -> Verdict:
    """One refutation refutes. Support takes all verdicts that are not None, and at least one."""
    given = set(verdicts) - {None}
    return "refuted" if "refuted" in given else "supported" if given == {"supported"} else "inconclusive"


def inside(estimate: Estimate, low: float, high: float) -> Verdict:
    """An equivalence test: the whole interval has to lie within the limits."""
    if low <= estimate.low and estimate.high <= high:
        return "supported"
    return "refuted" if estimate.high < low or estimate.low > high else "inconclusive"


def stopped_runs(stopped: int, runs: int) -> str:
    return f"{stopped:,} of {runs:,} runs {'was' if stopped == 1 else 'were'} stopped" if stopped else ""


@dataclass(frozen=True)
class RemainingOrder:
    """A law that the data leave in play, and its probability given the data. `variable` names what grows."""

    bound: Bound
    variable: str
    probability: float

    def to_dict(self) -> dict[str, Any]:
        return {"bound": self.bound.text, "variable": self.variable, "probability": self.probability}


@dataclass(frozen=True)
class Fit:
    """A verdict with its evidence.

    `excess` is the slope of log(mean time / bound) in the logarithm of each varied variable, and `constant`
    is mean time / bound over the largest third of the settings. `tight` says whether a supported O or Ω
    also holds as Θ; it is None if that is undecided.

    `probability` is that of the statement, and `orders` are the laws that remain. `expansion` leads with the bound
    if that remains, and else with the likeliest law. `takeovers` says where each of its leading terms leads, if it
    has several. These are empty for too little data, and where stopped runs leave lower limits. `is_clear` says that
    the verdict would also end a series of looks early. `tolerance` decides the verdict only if `rule` is "slope";
    otherwise it is half the excess of one factor log n, for comparison.
    """

    bound: Bound
    kind: Kind
    verdict: Verdict
    reason: str
    excess: dict[str, Estimate]
    tolerance: dict[str, float]
    constant: Estimate
    tight: bool | None
    runs: int
    censored: int
    notes: tuple[str, ...] = field(default=())
    rule: Literal["expansions", "slope"] = "expansions"
    probability: float | None = None
    orders: tuple[RemainingOrder, ...] = ()
    expansion: Expansion | None = None
    takeovers: tuple[Takeover, ...] = ()
    is_clear: bool = False
    predictor: Predictor | None = field(default=None, repr=False, compare=False)
    statistic: Statistic = MEAN

    @property
    def statement(self) -> str:
        return f"{KIND_SYMBOLS[self.kind]}({self.bound.text})"

    @property
    def stops(self) -> str:
        """What has to stand beside the verdict if any run was stopped."""
        return stopped_runs(self.censored, self.runs)

    def predict(self, size: float | None = None, /, **others: float) -> Estimate:
        """The mean time at a size, with a 95% interval over all the orders that remain.

        Args:
            size: The value of the variable that grows, or of the first if there are several.
            others: The other variables that vary freely in the data.

        Returns:
            The mean time and its interval.

        Example:
            >>> from qdtheory.fitting.bounds import parse_bound
            >>> from qdtheory.fitting.sample import Sample
            >>> from qdtheory.fitting.verdict import judge
            >>> import numpy as np
            >>> n = 2.0 ** np.arange(4, 13)
            >>> fit = judge(Sample({"n": n}, np.log(3 * n), n < 0), parse_bound("n"))
            >>> round(fit.predict(100_000).value, -3)
            300000.0
        """
        if self.predictor is None:
            raise InputError(f"these data allow no prediction. {self.reason}")
        return self.predictor.log_time(size, others).exp()

    def to_dict(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "bound": self.bound.text,
            "kind": self.kind,
            "statistic": self.statistic.name,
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
            "takeovers": [takeover.to_dict() for takeover in self.takeovers],
        }
