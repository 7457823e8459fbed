"""What every kind of check is made of."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from qdtheory.checks.measurement import Measurement
from qdtheory.errors import InputError
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.outcome import Verdict
from qdtheory.plotting.panel import Panel
from qdtheory.setting import Setting, whole_number

T = TypeVar("T")
Formula = Callable[[Setting], float]


@dataclass(frozen=True)
class Profile:
    """``profile(quick, paper)`` picks the value for the profile in use, whose name is "quick" or "paper"."""

    name: str

    def __call__(self, quick: T, paper: T) -> T:
        return quick if self.name == "quick" else paper


@dataclass(frozen=True, eq=False)
class Series:
    """Settings that form one curve. A pair of run counts falls geometrically from the first to the last."""

    label: str
    settings: Sequence[Setting]
    runs: int | tuple[int, int]
    seed_offset: int = field(default=0, kw_only=True)
    """Added to the root seed, for runs that have to be independent of another series with the same settings."""

    def __post_init__(self) -> None:
        if not isinstance(self.settings, Sequence) or {type(s) for s in self.settings} != {Setting}:
            raise InputError(f"the series {self.label!r} needs a list of settings, such as grid() returns")
        self.run_counts()
        whole_number("seed_offset", self.seed_offset, least=0)

    def run_counts(self) -> list[int]:
        ends = self.runs if isinstance(self.runs, tuple) else (self.runs, self.runs)
        first, last = (whole_number("runs", end, least=2) for end in ends)
        steps = max(1, len(self.settings) - 1)
        return [round(first * (last / first) ** (i / steps)) for i in range(len(self.settings))]


@dataclass(frozen=True)
class Finding:
    """What one check found: a verdict, its reason in ``summary``, and the numbers and panels for the report."""

    label: str
    verdict: Verdict | None
    """None for a measurement that the claim's verdict does not rest on."""
    summary: str
    quantity: str = ""
    estimate: Estimate | None = None
    tested: str = ""
    ruled_out: Sequence[str] = ()
    panels: Sequence[Panel] = field(default=(), repr=False)
    details: dict[str, Any] = field(default_factory=dict, repr=False)
    is_control: bool = False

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
            **self.details,
        }


Measured = Mapping[Series, list[Measurement]]


class Check(ABC):
    """A test that could bring a claim down. Subclass it and write ``examine`` for a kind of your own."""

    is_control = False
    """A control tests the simulator, not the claim. If one fails, the claim's other runs are not made."""
    is_slow_control = False
    """Such a control waits for the others, since a broken simulator could keep it busy for long."""
    is_about_family = False
    """The verdict takes a setting's runs for a sample of its whole family of instances."""

    def needs(self) -> Sequence[Series]:
        """The series to simulate. By default, those among the check's attributes."""
        return [value for value in vars(self).values() if isinstance(value, Series)]

    @abstractmethod
    def examine(self, measured: Measured) -> Finding:
        """The finding, from one measurement for each setting of each series that is needed."""

    def conclude(self, measured: Measured) -> Finding:
        """The finding that counts for the claim."""
        finding = self.examine(measured)
        if finding.verdict is None or not self.mistakes_instance_for_family(measured):
            return finding
        advice = "One random instance cannot speak for its family: give the settings runs_per_instance=1."
        return replace(finding, verdict="inconclusive", summary=f"{advice} {finding.summary}", ruled_out=())

    def mistakes_instance_for_family(self, measured: Measured) -> bool:
        return self.is_about_family and any(point.is_one_draw for series in self.needs() for point in measured[series])

    def wants_more_runs(self, finding: Finding, doublings: int) -> bool:
        """Whether the gate should double the runs, which it has done this many times, and ask again."""
        return False

    def parts(self) -> Sequence["Check"]:
        """The checks that this one stands for."""
        return [self]


def titled(panel: str, label: str) -> str:
    return f"{panel}: {label}" if panel and panel != label else label
