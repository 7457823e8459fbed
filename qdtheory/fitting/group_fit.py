"""Everything `fit` learns from one group of runs, and how it reads as text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qdtheory.fitting.bounds import Bound, Kind, parse_bound
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.means import Means
from qdtheory.fitting.neighbours import models, neighbours
from qdtheory.fitting.outcome import Fit
from qdtheory.fitting.regression import Line
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.verdict import Evidence, decide, gather


@dataclass(frozen=True)
class GroupFit:
    """Without a stated bound, `fit` is that of the bound 1, whose excess is the plain log-log slope."""

    group: dict[str, str]
    time: str
    stated: bool
    sample: Sample
    evidence: Evidence
    fit: Fit
    alternatives: tuple[Fit, ...]

    @property
    def label(self) -> str:
        return ", ".join(value if key == "column" else f"{key} = {value}" for key, value in self.group.items())

    @property
    def surviving(self) -> list[Fit]:
        """The alternatives that are not refuted, the closest first."""
        kept = [fit for fit in self.alternatives if fit.verdict != "refuted"]
        hidden = _hidden_slope(self.evidence.means)
        return sorted(kept, key=lambda fit: sum(abs(excess.value + hidden) for excess in fit.excess.values()))

    def to_dict(self) -> dict[str, Any]:
        head = {"group": self.group, "time": self.time}
        if self.stated:
            others = [{"bound": fit.bound.text, "verdict": fit.verdict} for fit in self.alternatives]
            return head | self.fit.to_dict() | {"neighbours": others}
        shared = {key: self.fit.to_dict()[key] for key in ("runs", "censored", "notes")}
        exponent = {name: estimate.to_dict() for name, estimate in self.fit.excess.items()}
        kept = [fit.to_dict() for fit in self.surviving]
        return head | shared | {"verdict": None, "reason": self.headline, "exponent": exponent, "models": kept}

    @property
    def headline(self) -> str:
        fit = self.fit
        if self.stated:
            tight = {True: " and tight", False: " and slack", None: ""}[fit.tight]
            return f"{fit.statement} is {fit.verdict}{tight}. {fit.reason}"
        if not self.alternatives:
            return f"No model can be tested. {fit.reason}"
        if not self.surviving:
            return "The data refute every model n^a log^b n with a a multiple of ½ and b from 0 to 3."
        return f"The data cannot reject {_statements(self.surviving)}."

    def details(self) -> list[tuple[str, str]]:
        fit, means = self.fit, self.evidence.means
        rows = [("data", f"{self.time}: {_count(fit.runs, 'run')} at {_count(len(means.y), 'setting')}")]
        measured = {name: excess for name, excess in fit.excess.items() if not math.isnan(excess.value)}
        if not self.stated:
            rows += [(f"log-log slope in {name}", _interval(excess, ".3f")) for name, excess in measured.items()]
            rows += [
                (model.statement, f"{model.verdict}, constant {_interval(model.constant, '.4g')}")
                for model in self.surviving
            ]
        elif measured:
            rows.append(("leading constant", _interval(fit.constant, ".4g")))
            for name, excess in measured.items():
                tolerance = f", tolerance {fit.tolerance[name]:.2g}"
                rows.append((f"excess exponent in {name}", _interval(excess, ".3f") + tolerance))
            refuted = [other for other in self.alternatives if other.verdict == "refuted"]
            rows.append(("neighbours ruled out", _statements(refuted)))
            rows.append(("not ruled out", _statements(self.surviving)))
        return rows + [("note", note) for note in fit.notes]


def examine(
    sample: Sample,
    bound: Bound | None,
    *,
    kind: Kind,
    tolerance: float | None,
    group: dict[str, str],
    time: str,
    notes: Sequence[str],
) -> GroupFit:
    evidence = gather(sample, bound or parse_bound("1"))
    fit = decide(evidence, kind, tolerance)
    slopes = [excess.value for excess in fit.excess.values() if not math.isnan(excess.value)]
    alternatives = []
    if slopes:
        alternatives = neighbours(evidence) if bound else models(evidence, slopes[0] + _hidden_slope(evidence.means))
        if not bound and _looks_exponential(evidence.means):
            notes = [*notes, "An exponential fits these means far better than a power; test one, such as 2^n."]
    fit = replace(fit, notes=(*notes, *fit.notes))
    return GroupFit(group, time, bound is not None, sample, evidence, fit, tuple(alternatives))


def _known_curve(means: Means) -> Means | None:
    """The means that are no mere lower limits, if they form a curve along a single variable."""
    known = means.select(~means.is_lower_limit)
    return known if known.x.shape[1] == 1 and len(known.y) >= 3 else None


def _hidden_slope(means: Means) -> float:
    """By how much lower limits flatten the slope."""
    known = _known_curve(means)
    if known is None or not means.is_lower_limit.any():
        return 0.0
    return Line(known).slope(0).value - Line(means).slope(0).value


def _looks_exponential(means: Means) -> bool:
    if (known := _known_curve(means)) is None or len(known.y) < 4:
        return False
    power, exponential = Line(known), Line(replace(known, x=np.exp(known.x - known.x.max())))
    return power.slope(0).value > 2 and bool(2 * exponential.residuals.std() < power.residuals.std())


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _statements(fits: Sequence[Fit]) -> str:
    return ", ".join(fit.statement for fit in fits) or "none"


def _interval(estimate: Estimate, style: str) -> str:
    value, low, high = (format(x, "z" + style) for x in (estimate.value, estimate.low, estimate.high))
    return f"{value} (95% interval {low} to {high})".replace("inf", "∞")
