"""Verdicts, and the outcome of testing one bound on one sample."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from qdtheory.fitting.bounds import KIND_SYMBOLS, Bound, Kind
from qdtheory.fitting.estimate import Estimate

Verdict = Literal["supported", "refuted", "inconclusive"]


def worst(verdicts: Iterable[Verdict | None]) -> Verdict:
    """One refutation refutes. Support takes all verdicts that are not None, and at least one."""
    given = set(verdicts) - {None}
    return "refuted" if "refuted" in given else "supported" if given == {"supported"} else "inconclusive"


def inside(estimate: Estimate, low: float, high: float) -> Verdict:
    """An equivalence test: the whole interval has to lie within the limits."""
    if low <= estimate.low and estimate.high <= high:
        return "supported"
    return "refuted" if estimate.high < low or estimate.low > high else "inconclusive"


@dataclass(frozen=True)
class Fit:
    """A verdict with its evidence.

    `excess` is the slope of log(mean time / bound) in the logarithm of each varied variable, and `constant`
    is mean time / bound over the largest third of the settings. `tight` says whether a supported O or Ω
    also holds as Θ; it is None if that is undecided.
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

    @property
    def statement(self) -> str:
        return f"{KIND_SYMBOLS[self.kind]}({self.bound.text})"

    def to_dict(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "bound": self.bound.text,
            "kind": self.kind,
            "reason": self.reason,
            "excess": {name: estimate.to_dict() for name, estimate in self.excess.items()},
            "tolerance": dict(self.tolerance),
            "constant": self.constant.to_dict(),
            "tight": self.tight,
            "runs": self.runs,
            "censored": self.censored,
            "notes": list(self.notes),
        }
