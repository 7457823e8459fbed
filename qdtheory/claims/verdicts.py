"""The verdicts that ``check`` and ``reproduce`` return, and how they are shown as text, as JSON and as figures."""

import platform
import shlex
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from itertools import chain
from typing import TYPE_CHECKING, Any

from qdtheory._support.lazy import LazyModule
from qdtheory._support.source_digest import source_digest
from qdtheory._support.text import printable
from qdtheory._support.version import __version__
from qdtheory.checks import Finding, Highlight, Outcome, Outcomes
from qdtheory.checks.base import EXPLICIT_BOUND, ORDER, STEPS, count_stops
from qdtheory.claims.claim import Claim
from qdtheory.errors import InputError
from qdtheory.fitting.outcome import Verdict, stopped_runs, worst
from qdtheory.fitting.reasons import percent
from qdtheory.plotting.captions import describe_panels, describe_runs
from qdtheory.plotting.panel import Choice, Panel, Width, chosen, merged

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from qdtheory.plotting import drawing, figures
else:
    figures = LazyModule("qdtheory.plotting.figures")
    drawing = LazyModule("qdtheory.plotting.drawing")
    pd = LazyModule("pandas")

_LIBRARIES = ("numpy", "scipy", "numba", "statsmodels", "networkx", "matplotlib")


def _figure(panels: Sequence[Panel], name: str, *style: Any) -> "Figure":
    if not panels:
        raise InputError(f"there is nothing to draw for {name}")
    return figures.figure_of(panels, *style)


def _default_caption(claim: Claim, panels: Sequence[Panel], outcomes: Sequence[Outcome]) -> str:
    """Write the caption of a figure that has none: the statement, the runs behind its panels, and what each shows."""
    titles, counts, settings = {panel.title for panel in panels}, dict[Any, int](), defaultdict(list)
    for outcome in outcomes:
        if any(panel.title in titles for panel in outcome.finding.panels):
            for point in chain(*outcome.measured.values()):
                key = point.plan.key, point.plan.seed, str(point.plan.description)  # checks share a setting's runs
                counts[key] = max(len(point.data), counts.get(key, 0))
                for name, value in point.plan.description.items():
                    settings[name].append(value)
    statement = claim.statement if claim.statement.rstrip()[-1:] in ".?!" else f"{claim.statement}."
    return " ".join(filter(None, [statement, describe_runs(settings, [*counts.values()]), describe_panels(panels)]))


@dataclass(frozen=True, repr=False)
class ClaimVerdict:
    """The verdict on one claim, with the findings of its checks and its figures."""

    claim: Claim
    verdict: Verdict
    findings: Sequence[Finding]
    highlight: Highlight
    caveats: Sequence[str]
    """What has to stand beside the verdict, such as that runs were stopped."""
    checks_caption: str = ""
    """The caption of the figure of all checks."""

    @classmethod
    def of(cls, claim: Claim, outcomes: Sequence[Outcome]) -> "ClaimVerdict":
        """Sums up the outcomes of a claim's checks. Controls alone support nothing."""
        findings, tests = [outcome.finding for outcome in outcomes], Outcomes(outcomes)
        is_tested = any(test.finding.verdict for test in tests)
        verdict = worst([*(finding.verdict for finding in findings), None if is_tested else "inconclusive"])
        measured = {series: points for test in tests for series, points in test.measured.items()}
        caveats = [stopped_runs(*count_stops(chain(*measured.values()))), *(finding.caveat for finding in findings)]
        orders = [finding.verdict for finding in findings if ORDER in finding.aspects]
        if None in orders:
            caveats.append(f"order undecided in {orders.count(None)} of {len(orders)} tests")
        highlight = claim.highlighted(tests, verdict == "supported")
        if highlight.caption in ("", claim.statement):
            highlight = replace(highlight, caption=_default_caption(claim, highlight.panels, outcomes))
        found = cls(claim, verdict, findings, highlight, list(filter(None, dict.fromkeys(caveats))))
        return replace(found, checks_caption=claim.caption or _default_caption(claim, found.check_panels, outcomes))

    @property
    def _headline(self) -> Finding:
        """The finding whose numbers stand beside the verdict."""
        tests = [finding for finding in self.findings if not finding.is_control]
        if tests and tests[0].fit and not tests[0].verdict:  # an undecided order says nothing of the verdict
            tests = [finding for finding in tests if finding.fit and finding.verdict] or tests
        return (tests or self._objections or self.findings)[0]

    @property
    def _objections(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.verdict not in ("supported", None)]

    @property
    def ruled_out(self) -> list[str]:
        """The rival statements that the checks have refuted."""
        return list(dict.fromkeys(rival for finding in self.findings for rival in finding.ruled_out))

    def to_dict(self) -> dict[str, Any]:
        """The claim's entry in verdicts.json."""
        claim, headline = self.claim, self._headline.to_dict()
        tested = dict.fromkeys(name for finding in self.findings for name in finding.aspects)
        if not (claim.basis == "proved" or (claim.basis == "published" and STEPS in tested)):
            tested.pop(EXPLICIT_BOUND, None)  # it belongs to a weaker theorem
        return {
            **claim.to_dict(),
            "verdict": self.verdict,
            **{name: headline[name] for name in ("quantity", "estimate", "range")},
            "ruled_out": self.ruled_out,
            "limits": claim.limits,
            "formula": claim.formula or claim.statement,
            "headline": claim.headline,
            "measured": self.highlight.measured,
            "measured_range": self.highlight.tested,
            "tested": ", ".join(tested),
            "caveats": list(self.caveats),
            "findings": [finding.to_dict() for finding in self.findings],
        }

    @property
    def panels(self) -> list[Panel]:
        """The panels of all checks."""
        return merged(panel for finding in self.findings for panel in finding.panels)

    @property
    def check_panels(self) -> list[Panel]:
        """The panels of ID-checks.pdf. A number that stands alone needs none, unless there is nothing else."""
        return [panel for panel in self.panels if not panel.is_one_number] or self.panels

    def figure(
        self,
        panels: Choice | None = None,
        *,
        width: Width | None = None,
        labels: Mapping[str, str] | None = None,
        checks: bool = False,
    ) -> "Figure":
        """The figure ID.pdf or, with ``checks``, ID-checks.pdf. The other options are those of ``qdtheory.figure``."""
        return _figure(self.check_panels if checks else self.highlight.panels, self.claim.id, panels, width, labels)

    def plot(self, panel: int | str = 0, *, ax: "Axes | None" = None) -> "Axes":
        """One panel of the checks, by its position from 0 or by its letter in ID-checks.pdf."""
        first, *others = chosen(self.check_panels if isinstance(panel, str) else self.panels, panel)
        if others:
            raise InputError(f"plot draws one panel, not {panel!r}; figure takes several")
        return drawing.draw_panel(first, ax)

    @printable
    def __repr__(self) -> str:
        """A line with the verdict and what it rests on, and then the objections and the expected counterexamples."""
        headline = self._headline
        fit, is_excess = headline.fit, "excess exponent" in headline.quantity
        remark = " (bound broken)" if headline.quantity.endswith("(bound broken)") else ""
        # Only a fit that compared orders has a probability to report.
        if fit and (is_excess or fit.is_of_class) and fit.rule != "slope" and fit.probability is not None:
            grounds = f"{fit.statement} has probability {percent(fit.probability)}{remark}"
        else:
            grounds = f"{headline.quantity} {headline.estimate:.3f}" if headline.estimate else ""
        first = f"{self.claim.id:<22}{self.verdict:<14}{', '.join(filter(None, [grounds, headline.tested]))}"
        lines = ["; ".join([first, *self.caveats])]
        lines += [f"    {finding.verdict}: {finding.label}. {finding.summary}" for finding in self._objections]
        for finding in self.findings:
            if finding.counterexample and finding.verdict == "supported":
                lines += [f"    {finding.label}", textwrap.indent(str(finding.counterexample), " " * 8)]
        return "\n".join(lines)


@dataclass(frozen=True, repr=False)
class Verdicts:
    """The verdicts on several claims. Iterate over them, or index by id. It is true if all are supported."""

    _claims: Sequence[ClaimVerdict]
    profile: str
    seed: int
    _arguments: Sequence[str]

    @property
    def supported(self) -> bool:
        return all(claim.verdict == "supported" for claim in self)

    def __bool__(self) -> bool:
        return self.supported

    def __iter__(self) -> Iterator[ClaimVerdict]:
        return iter(self._claims)

    def __len__(self) -> int:
        return len(self._claims)

    def __contains__(self, item: object) -> bool:
        """Whether it holds this id, this claim or this verdict."""
        return any(item in (verdict.claim.id, verdict.claim, verdict) for verdict in self)

    def __getitem__(self, claim_id: str) -> ClaimVerdict:
        return {claim.claim.id: claim for claim in self}[claim_id]

    def to_dict(self) -> dict[str, Any]:
        """The content of verdicts.json, with the command and the versions that give these verdicts again."""
        options = ["--profile", self.profile, "--seed", str(self.seed)]
        return {
            "supported": self.supported,
            "profile": self.profile,
            "seed": self.seed,
            "command": shlex.join(["qdtheory", "reproduce", *self._arguments, *options]),
            "versions": {
                "qdtheory": __version__,
                "engines": source_digest(),
                "python": platform.python_version(),
                **{name: version(name) for name in _LIBRARIES},
            },
            "claims": [claim.to_dict() for claim in self],
        }

    @property
    def overview(self) -> list[Panel]:
        """The first panel of each headline claim."""
        return [panel for verdict in self if verdict.claim.headline for panel in verdict.highlight.panels[:1]]

    def figure(
        self, panels: Choice | None = None, *, width: Width | None = None, labels: Mapping[str, str] | None = None
    ) -> "Figure":
        """The figure overview.pdf. The options are those of ``qdtheory.figure``."""
        return _figure(self.overview, "an overview, which takes headline claims", panels, width, labels)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each claim."""
        columns = ("id", "basis", "verdict", "quantity", "range")
        rows = (claim.to_dict() for claim in self)
        plain = ({name: row[name] for name in columns} | (row["estimate"] or {}) for row in rows)
        return pd.DataFrame(plain).assign(caveats=["; ".join(claim.caveats) for claim in self])

    @printable
    def __repr__(self) -> str:
        count = sum(claim.verdict == "supported" for claim in self)
        total = f"{count} of {len(self)} claims supported ({self.profile} profile, seed {self.seed})"
        return "\n".join([*map(repr, self), total])

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(index=False))
