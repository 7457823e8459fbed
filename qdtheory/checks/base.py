"""What every kind of check is made of."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, Unpack

from qdtheory.checks.tables import Reading, TableOfRuns, rows_for
from qdtheory.errors import InputError
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.outcome import Fit, Verdict, stopped_runs
from qdtheory.options import whole_number
from qdtheory.plotting.panel import Panel
from qdtheory.proofs.counterexample import Counterexample
from qdtheory.setting import Setting
from qdtheory.sweeps.outputs.measurement import Measurement, bound_for
from qdtheory.sweeps.plans.planning import make_plan
from qdtheory.tables.reading.sources import Data

T = TypeVar("T")
Formula = Callable[[Setting], float]
ORDER, EXPLICIT_BOUND, STEPS, QUALITY = "order", "explicit bound", "steps", "quality at a fixed budget"


@dataclass(frozen=True)
class Profile:
    """``profile(quick, paper)`` picks the value for the profile in use, whose name is "quick" or "paper"."""

    name: str

    def __call__(self, quick: T, paper: T) -> T:
        return quick if self.name == "quick" else paper


@dataclass(frozen=True, eq=False, init=False)
class Series:
    """Settings that form one curve. A pair of run counts falls geometrically from the first to the last.

    In place of the settings and their run counts it takes runs that were measured elsewhere: a file, a DataFrame or
    named arrays, with a row for each run.
    """

    label: str
    settings: Sequence[Setting]
    runs: int | tuple[int, int] | None
    seed_offset: int
    """Added to the root seed, for runs that have to be independent of another series with the same settings."""

    def __init__(
        self,
        label: str,
        settings: "Sequence[Setting] | Data",
        runs: int | tuple[int, int] | None = None,
        *,
        seed_offset: int = 0,
        **reading: Unpack[Reading],
    ) -> None:
        """The further keywords say how to read a table, as they do for ``fit``."""
        given: Any = settings
        if not (isinstance(given, Sequence) and {type(s) for s in given} == {Setting}):
            if runs is not None or isinstance(given, list | Setting):
                raise InputError(
                    f"the series {label!r} needs a list of settings, such as grid() returns, with a number of runs; "
                    "or a table of runs by itself"
                )
            given = TableOfRuns(label, given, **reading).settings
        elif reading:
            raise InputError(f"the series {label!r} has settings and no table, so it takes no {', '.join(reading)}")
        if any((rows_for(setting) is None) == (runs is None) for setting in given):
            raise InputError(f"the series {label!r} needs a number of runs for settings, and none for a table")
        offset = whole_number("seed_offset", seed_offset, least=0)
        vars(self).update(label=label, settings=given, runs=runs, seed_offset=offset)
        self.run_counts()

    def run_counts(self) -> list[int]:
        if self.runs is None:
            return [rows_for(setting) or 0 for setting in self.settings]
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


Measured = Mapping[Series, list[Measurement]]


class Check(ABC):
    """A test that could bring a claim down. Subclass it and write ``examine`` for a kind of your own."""

    aspect = ""
    """What it tests, in a few words for the table of results."""
    is_control = False
    """A control tests the simulator, not the claim. If one fails, the claim's other runs are not made."""
    is_slow_control = False
    """Such a control waits for the others, since a broken simulator could keep it busy for long."""

    def needs(self) -> Sequence[Series]:
        """The series to simulate. By default, those among the check's attributes."""
        return [value for value in vars(self).values() if isinstance(value, Series)]

    @abstractmethod
    def examine(self, measured: Measured) -> Finding:
        """The finding, from one measurement for each setting of each series that is needed."""

    def conclude(self, measured: Measured) -> Finding:
        """The finding that counts for the claim, with what has to be said of its runs."""
        finding = self.examine(measured)
        points = [] if self.is_control else [point for series in self.needs() for point in measured[series]]
        stopped, runs = stops_among(points)
        remarks = [f"{stopped_runs(stopped, runs)}."] if stopped else []
        if stuck := next((point.plan for point in points if point.plan.has_dead_end), None):
            remarks.append(f"The mean is infinite, as {stuck.dead_end or 'runs can get into a dead end'}.")
        if finding.verdict == "inconclusive" and any(point.mean.units == 1 for point in points):
            remarks.append("One random instance cannot speak for its family: leave runs_per_instance out.")
        finding = replace(finding, summary=" ".join([finding.summary, *remarks]), stopped=stopped)
        if finding.verdict and self.aspect and not finding.aspects:
            finding = replace(finding, aspects={self.aspect: finding.verdict})
        return finding

    def wants_more_runs(self, finding: Finding, doublings: int) -> bool:
        """Whether the gate should double the runs, which it has done this many times, and ask again."""
        is_open = finding.verdict == "inconclusive" or not finding.details.get("clear", True)
        can_grow = any(series.runs is not None for series in self.needs())
        return is_open and can_grow and doublings < getattr(self, "doublings", 0)

    def parts(self) -> Sequence["Check"]:
        """The checks that this one stands for."""
        return [self]


def log_of(formula: Formula | str | float, point: Measurement) -> float:
    """ln of a number, of a function of the setting, or of text in the variables that a bound may use."""
    if isinstance(formula, str):
        if (bound := bound_for(formula, point.plan)).kind:
            raise InputError(f"{formula} hides a constant, which this check needs. Scaling tests orders")
        return float(bound.log(point.variables))
    try:
        return math.log(formula(point.plan.setting) if callable(formula) else formula)
    except Exception as error:
        raise InputError(f"a formula gives no positive number for {point.label}: {error!r}") from error


def require_drawn_times(series: Series) -> None:
    if any(make_plan(setting, 0).adds_expected_waits for setting in series.settings):
        raise InputError(f"this check looks at more than the mean of {series.label!r}, so use the engine events")


def stops_among(points: Sequence[Measurement]) -> tuple[int, int]:
    """The stopped runs and all runs. With the goal none the budget is the planned end of a run, and no stop."""
    timed = [point for point in points if point.plan.setting.goal != "none"]
    return sum(point.mean.censored for point in timed), sum(len(point.runs) for point in timed)


def on_one_instance(setting: Setting) -> Setting:
    """For a control, which holds all runs against one instance of a random family."""
    return replace(setting, runs_per_instance=10**9) if make_plan(setting, 0).setting.runs_per_instance else setting


def titled(panel: str, label: str) -> str:
    return f"{panel}: {label}" if panel and panel != label else label
