"""What `qdtheory.fit` returns."""

import re
import textwrap
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from qdtheory.errors import InputError
from qdtheory.fitting.finding import Finding
from qdtheory.fitting.regression import Estimate
from qdtheory.fitting.result import Verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WORST_FIRST: tuple[Verdict, ...] = ("refuted", "inconclusive", "supported")


class FitResult:
    """The outcome of `qdtheory.fit`. With several groups, `groups` holds a result for each."""

    def __init__(self, findings: Sequence[Finding]) -> None:
        self._findings = tuple(findings)

    @property
    def verdict(self) -> Verdict | None:
        """The worst verdict of any group, or None if no bound was given."""
        verdicts = {finding.fit.verdict for finding in self._findings if finding.stated}
        return next((verdict for verdict in _WORST_FIRST if verdict in verdicts), None)

    @property
    def groups(self) -> dict[tuple[str, ...], "FitResult"]:
        """Results by the values of the `by` columns as text, then by the time column if there are several."""
        return {tuple(finding.group.values()): FitResult([finding]) for finding in self._findings}

    @property
    def reason(self) -> str:
        """The outcome in words, with what would settle an inconclusive one."""
        return self._only.headline

    @property
    def excess(self) -> dict[str, Estimate]:
        """The exponent by which the time outgrows the bound in each variable; without a bound, the slope."""
        return dict(self._only.fit.excess)

    @property
    def constant(self) -> Estimate | None:
        """Mean time over the bound at the largest sizes, or None if no bound was given."""
        return self._only.fit.constant if self._only.stated else None

    @property
    def tight(self) -> bool | None:
        """Whether a supported O or Ω also holds as Θ. None if undecided, and for Θ itself."""
        return self._only.fit.tight

    @property
    def alternatives(self) -> dict[str, Verdict]:
        """The verdict on Θ of each neighbouring bound or, without a bound, of each model tried."""
        return {fit.bound.text: fit.verdict for fit in self._only.alternatives}

    def to_dict(self) -> dict[str, Any]:
        """What `qdtheory fit --json` prints."""
        if not self._findings[0].group:
            return self._only.to_dict()
        return {"verdict": self.verdict, "groups": [finding.to_dict() for finding in self._findings]}

    def to_frame(self) -> pd.DataFrame:
        """One row a group or, without a bound, one row for each model that a group cannot reject."""
        rows = []
        for finding in self._findings:
            for fit in [finding.fit] if finding.stated else finding.surviving:
                row = {key: fit.to_dict()[key] for key in ("bound", "kind", "verdict", "tight")}
                estimates = {"constant": fit.constant} | {f"excess_{x}": e for x, e in fit.excess.items()}
                for name, estimate in estimates.items():
                    row |= {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
                row |= {f"tolerance_{name}": tolerance for name, tolerance in fit.tolerance.items()}
                row |= {"runs": fit.runs, "censored": fit.censored, "reason": fit.reason}
                rows.append({f"by_{k}" if k in row else k: v for k, v in finding.group.items()} | row)
        return pd.DataFrame(rows)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw mean time over the bound against the size. A bound that holds as Θ gives a flat line."""
        from qdtheory.report.fit_figure import draw_ratio

        finding = self._only
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        draw_ratio(ax, finding)
        return ax

    def figure(self) -> "Figure":
        """A figure for a paper: for each group, the mean times and their ratio to the bound."""
        from qdtheory.report.fit_figure import fit_figure

        return fit_figure(self._findings)

    @property
    def _only(self) -> Finding:
        if len(self._findings) > 1:
            raise InputError(f"this result has {len(self._findings)} groups; pick one from its .groups")
        return self._findings[0]

    def __repr__(self) -> str:
        blocks = []
        for finding in self._findings:
            details = finding.details()
            width = max(len(name) for name, _ in details) + 4
            lines = [f"[{finding.label}]"] * bool(finding.group) + _wrap(finding.headline)
            for name, text in details:
                lines += _wrap(text, f"  {name}".ljust(width))
            blocks.append("\n".join(lines))
        return "\n\n".join(blocks)

    def _repr_html_(self) -> str:
        blocks = []
        for finding in self._findings:
            label = f"<b>{escape(finding.label)}</b>: " if finding.group else ""
            rows = "".join(
                f'<tr><th>{escape(name)}</th><td style="text-align:left">{escape(text)}</td></tr>'
                for name, text in finding.details()
            )
            blocks.append(f"<p>{label}{escape(finding.headline)}</p><table>{rows}</table>")
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(blocks)}</div>'


def _wrap(text: str, first: str = "") -> list[str]:
    """Break lines between the bounds of a list, not inside them."""
    text = re.sub(r"Θ\([^Θ]{0,50}?\)(?=,|\.?$)", lambda match: match[0].replace(" ", "\u00a0"), text)
    lines = textwrap.wrap(text, 100, initial_indent=first, subsequent_indent=" " * len(first))
    return [line.replace("\u00a0", " ") for line in lines]
