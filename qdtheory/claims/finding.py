"""What one check found, with the numbers that its figure shows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from qdtheory.fitting.regression import Estimate
from qdtheory.fitting.result import Verdict

Style = Literal["points", "joined", "line", "dashed", "dotted", "band", "steps", "bars"]


@dataclass(frozen=True)
class Curve:
    """On a logarithmic axis y, low and high are natural logarithms, since they may pass 10^308."""

    series: str
    """Curves of one series share their colour. Those of none are black or grey."""
    style: Style
    x: Sequence[float]
    y: Sequence[float] = ()
    low: Sequence[float] = ()
    high: Sequence[float] = ()
    role: str = "measured"
    """Anything but "measured" appears once in the legend, under this name."""

    @staticmethod
    def of(series: str, x: Sequence[float], estimates: Sequence[Estimate], style: Style = "points") -> "Curve":
        y, low, high = zip(*((e.value, e.low, e.high) for e in estimates), strict=True)
        return Curve(series, style, x, y, low, high)


@dataclass(frozen=True)
class Panel:
    """Panels of one claim with equal titles and labels are drawn as one."""

    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    log_x: bool = True
    log_y: bool = True
    top: float | None = None
    side_by_side: bool = False
    """Shifts the series slightly apart, so that their intervals at one size do not hide each other."""


@dataclass(frozen=True)
class Finding:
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


def worst(verdicts: Iterable[Verdict | None]) -> Verdict:
    """Support takes every check, and at least one."""
    given = set(verdicts) - {None}
    return "refuted" if "refuted" in given else "supported" if given == {"supported"} else "inconclusive"


def inside(estimate: Estimate, low: float, high: float) -> Verdict:
    """An equivalence test: the whole interval has to lie within the limits."""
    if low <= estimate.low and estimate.high <= high:
        return "supported"
    return "refuted" if estimate.high < low or estimate.low > high else "inconclusive"


def number(value: float, style: str = ".3f") -> str:
    text = format(value, style)
    return (text.lstrip("-") if float(text) == 0 else text).replace("-", "−").replace("inf", "∞")


def with_interval(estimate: Estimate, style: str = ".3f") -> str:
    value, low, high = (number(end, style) for end in (estimate.value, estimate.low, estimate.high))
    return value if estimate.low == estimate.high else f"{value} ({low} to {high})"
