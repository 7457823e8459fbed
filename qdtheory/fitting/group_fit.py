"""Everything `fit` learns from one group of runs, and how it reads as text."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qdtheory.fitting.alternatives import models, neighbours
from qdtheory.fitting.bounds import Bound, Kind
from qdtheory.fitting.bounds.conditions import Condition
from qdtheory.fitting.bounds.products import ONE
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.evidence import Evidence, gather
from qdtheory.fitting.outcome import Fit, Verdict
from qdtheory.fitting.reasons import censoring_advice, listing, percent
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.statistic import MEAN, Statistic
from qdtheory.fitting.verdict import conclude, ranking_of


@dataclass(frozen=True)
class GroupFit:
    """Without a stated bound, `fit` is that of the bound 1, whose excess is the plain log-log slope.

    `models` then holds the alternatives that are not refuted, the likeliest first.
    """

    group: dict[str, str]
    time: str
    stated: bool
    sample: Sample
    evidence: Evidence
    fit: Fit
    alternatives: Mapping[Bound, Verdict]
    models: tuple[Fit, ...]

    @property
    def label(self) -> str:
        return ", ".join(value if key == "column" else f"{key} = {value}" for key, value in self.group.items())

    @property
    def featured(self) -> Fit:
        """The stated bound or, without one, the model that fits best."""
        return self.models[0] if self.models else self.fit

    def to_dict(self) -> dict[str, Any]:
        head = {"group": self.group, "time": self.time}
        if self.stated:
            others = [{"bound": bound.text, "verdict": verdict} for bound, verdict in self.alternatives.items()]
            return head | self.fit.to_dict() | {"neighbours": others}
        shared = {key: self.fit.to_dict()[key] for key in ("statistic", "runs", "censored", "notes", "orders")}
        shared |= {key: self.featured.to_dict()[key] for key in ("expansion", "takeovers")}
        exponent = {name: estimate.to_dict() for name, estimate in self.fit.excess.items()}
        kept = [fit.to_dict() for fit in self.models]
        return head | shared | {"verdict": None, "reason": self.headline, "exponent": exponent, "models": kept}

    @property
    def headline(self) -> str:
        return self.fit.statistic.lead_in + self._outcome + (f" {self.fit.stops}." if self.fit.stops else "")

    @property
    def _outcome(self) -> str:
        fit = self.fit
        if self.stated:
            tight = {True: " and tight", False: " and slack", None: ""}[fit.tight]
            return f"{fit.statement} is {fit.verdict}{tight}. {fit.reason}"
        if fit.probability is None:
            return f"No model can be tested. {fit.reason}"
        if not self.models and len(self.evidence.over) > 1:
            return "No sum of usual terms stands out."
        if not self.models:
            return "The data refute every model n^a log^b n with a a multiple of ½ and b from −1 to 3."
        listed = f"The data cannot reject {_statements(model.bound for model in self.models)}."
        best = self.models[0]
        return listed if best.verdict == "supported" else f"{listed} {best.statement} is inconclusive. {best.reason}"

    def details(self) -> list[tuple[str, str]]:
        fit, means = self.fit, self.evidence.means
        rows = [("data", f"{self.time}: {_count(fit.runs, 'run')} at {_count(len(means.y), 'setting')}")]
        if (expansion := self.featured.expansion) is not None:
            rows.append(("fitted expansion", expansion.text))
            rows += [
                (
                    "  constant" if term.shape == ONE else f"  factor of {term.shape.text}",
                    _interval(term.coefficient, ".4g"),
                )
                for term in expansion.terms
            ]
        rows += [("", str(takeover)) for takeover in self.featured.takeovers]
        measured = {name: excess for name, excess in fit.excess.items() if not math.isnan(excess.value)}
        if not self.stated:
            rows += [(f"log-log slope in {name}", _interval(excess, ".3f")) for name, excess in measured.items()]
            rows += [
                (model.statement, f"{model.verdict}, probability {percent(model.probability or 0)}")
                for model in self.models
            ]
        elif measured:
            rows.append(("time / bound", f"{_interval(fit.constant, '.4g')} at the largest sizes"))
            for name, excess in measured.items():
                tolerance = f", tolerance {fit.tolerance[name]:.2g}" * (fit.rule == "slope")
                rows.append((f"excess exponent in {name}", _interval(excess, ".3f") + tolerance))
            refuted = [other for other, verdict in self.alternatives.items() if verdict == "refuted"]
            rows.append(("neighbours ruled out", _statements(refuted)))
            if fit.probability is not None:
                rows.append(("orders that remain", listing(fit.orders) or "none"))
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
    assume: Sequence[Condition] = (),
    statistic: Statistic = MEAN,
) -> GroupFit:
    """Judge the bound and its neighbours or, without one, all the usual laws."""
    evidence = gather(sample, bound or ONE, conditions=assume, statistic=statistic)
    evidence = evidence if bound else replace(evidence, medians=None)
    ranking = ranking_of(evidence)
    fit = conclude(evidence, ranking, kind, tolerance, with_advice=bound is not None)
    alternatives: dict[Bound, Verdict] = {}
    listed: list[Fit] = []
    if ranking and bound is not None:
        alternatives = neighbours(ranking)
    elif ranking and evidence.means.is_lower_limit.any():
        advice = censoring_advice(evidence)
        fit = replace(fit, reason=f"{advice[0].upper()}{advice[1:]}.")
    elif ranking:
        alternatives, listed = models(evidence, ranking)
        if ranking.of_form("exponential") > 0.5:
            notes = [*notes, "An exponential fits these means far better than a power; test one, such as 2^n."]
    fit = replace(fit, notes=(*notes, *fit.notes))
    return GroupFit(group, time, bound is not None, sample, evidence, fit, alternatives, tuple(listed))


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _statements(bounds: Iterable[Bound]) -> str:
    return ", ".join(f"Θ({bound.text})" for bound in bounds) or "none"


def _interval(estimate: Estimate, style: str) -> str:
    value, low, high = (format(x, "z" + style) for x in (estimate.value, estimate.low, estimate.high))
    return f"{value} (95% interval {low} to {high})".replace("inf", "∞")
