"""What ``check`` and ``reproduce`` return."""

import platform
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from qdtheory._support.source_digest import source_digest
from qdtheory._support.version import __version__
from qdtheory.checks.base import Finding
from qdtheory.claims.claim import Claim
from qdtheory.fitting.outcome import Verdict, worst
from qdtheory.plotting.panel import Panel, merged

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LIBRARIES = ("numpy", "scipy", "numba", "statsmodels", "networkx", "matplotlib")


@dataclass(frozen=True, repr=False)
class ClaimVerdict:
    claim: Claim
    findings: Sequence[Finding]

    @property
    def verdict(self) -> Verdict:
        tested = [finding.verdict for finding in self.findings if not finding.is_control]
        return worst([*(finding.verdict for finding in self.findings), None if any(tested) else "inconclusive"])

    @property
    def _headline(self) -> Finding:
        tests = [finding for finding in self.findings if not finding.is_control]
        return (tests or self._objections or self.findings)[0]

    @property
    def _objections(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.verdict not in ("supported", None)]

    @property
    def ruled_out(self) -> list[str]:
        return list(dict.fromkeys(rival for finding in self.findings for rival in finding.ruled_out))

    def to_dict(self) -> dict[str, Any]:
        headline = self._headline.to_dict()
        return {
            **self.claim.to_dict(),
            "verdict": self.verdict,
            **{name: headline[name] for name in ("quantity", "estimate", "range")},
            "ruled_out": self.ruled_out,
            "limits": self.claim.limits,
            "findings": [finding.to_dict() for finding in self.findings],
        }

    @property
    def panels(self) -> list[Panel]:
        return merged(panel for finding in self.findings for panel in finding.panels)

    def figure(self) -> "Figure":
        """All panels, as ``reproduce`` draws them."""
        from qdtheory.plotting.figures import figure_of

        return figure_of(self.panels)

    def plot(self, panel: int = 0, *, ax: "Axes | None" = None) -> "Axes":
        """One panel of the claim's figure."""
        from qdtheory.plotting.drawing import draw_panel

        return draw_panel(self.panels[panel], ax)

    def __repr__(self) -> str:
        headline = self._headline
        estimate = f"{headline.quantity} {headline.estimate:.3f}, " if headline.estimate else ""
        lines = [f"{self.claim.id:<22}{self.verdict:<14}{estimate}{headline.tested}".rstrip(", ")]
        lines += [f"    {finding.verdict}: {finding.label}. {finding.summary}" for finding in self._objections]
        return "\n".join(lines)


@dataclass(frozen=True, repr=False)
class Verdicts:
    """Iterate over the claims' verdicts, or index by id. True if all are supported."""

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
        """For an id, a claim or its verdict."""
        return any(item in (verdict.claim.id, verdict.claim, verdict) for verdict in self)

    def __getitem__(self, claim_id: str) -> ClaimVerdict:
        return {claim.claim.id: claim for claim in self}[claim_id]

    def to_dict(self) -> dict[str, Any]:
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

    def to_frame(self) -> "pd.DataFrame":
        """One row a claim."""
        import pandas as pd

        columns = ("id", "basis", "verdict", "quantity", "range")
        rows = (claim.to_dict() for claim in self)
        return pd.DataFrame([{name: row[name] for name in columns} | (row["estimate"] or {}) for row in rows])

    def __repr__(self) -> str:
        count = sum(claim.verdict == "supported" for claim in self)
        total = f"{count} of {len(self)} claims supported ({self.profile} profile, seed {self.seed})"
        return "\n".join([*map(repr, self), total])

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(index=False))
