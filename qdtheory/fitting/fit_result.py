"""What `qdtheory.fit` returns."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from qdtheory._support.lazy import LazyModule
from qdtheory._support.terminal import printable
from qdtheory.errors import InputError, option
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.figure import panels_of, ratio_panel
from qdtheory.fitting.group_fit import GroupFit
from qdtheory.fitting.orders.formula import Expansion
from qdtheory.fitting.orders.takeover import Takeover
from qdtheory.fitting.outcome import RemainingOrder, Verdict, worst
from qdtheory.plotting.panel import Choice, Width

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from qdtheory.plotting import drawing, figures
else:
    drawing, figures = LazyModule("qdtheory.plotting.drawing"), LazyModule("qdtheory.plotting.figures")

_MOST_DRAWN = 12


class FitResult:
    """The outcome of `qdtheory.fit`. With several groups, `groups` holds a result for each.

    Example:
        >>> import qdtheory
        >>> sizes = [2**power for power in range(4, 13)]
        >>> result = qdtheory.fit((sizes, [n**2 + 60 * n for n in sizes]), "n^2")
        >>> result.verdict, result.expansion.text, result.alternatives["n² / log n"]
        ('supported', '1 n² + 60 n', 'refuted')
        >>> [order.bound.text for order in result.orders], result.probability > 0.99
        (['n²'], True)
    """

    def __init__(self, group_fits: Sequence[GroupFit]) -> None:
        self._group_fits = tuple(group_fits)

    @property
    def verdict(self) -> Verdict | None:
        """The worst verdict of any group, or None if no bound was given."""
        return worst(group.fit.verdict for group in self._group_fits) if self._group_fits[0].stated else None

    @property
    def groups(self) -> dict[tuple[str, ...], "FitResult"]:
        """Results by the values of the `by` columns as text, then by the time column if there are several."""
        return {tuple(group_fit.group.values()): FitResult([group_fit]) for group_fit in self._group_fits}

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
        return {bound.text: verdict for bound, verdict in self._only.alternatives.items()}

    @property
    def probability(self) -> float | None:
        """The probability of the statement given the data. None without a bound, or with too little data."""
        return self._only.fit.probability if self._only.stated else None

    @property
    def orders(self) -> tuple[RemainingOrder, ...]:
        """The orders that remain, each with its `bound`, `variable` and `probability`, the likeliest first."""
        return self._only.fit.orders

    @property
    def expansion(self) -> Expansion | None:
        """The fitted formula, with `text`, `latex` and `terms`. None if no law fits."""
        return self._only.featured.expansion

    @property
    def takeovers(self) -> tuple[Takeover, ...]:
        """For a sum, where each `term` leads, and whether that `is_measured`. Printing one gives a sentence."""
        return self._only.featured.takeovers

    def predict(self, n: float | None = None, **others: float) -> Estimate:
        """Predict the mean time at a size, from all the orders that remain.

        Args:
            n: The value of the variable that grows, or of the first if there are several.
            others: The other variables that vary freely in the data.

        Returns:
            The mean time as `value`, with the ends `low` and `high` of its 95% interval.

        Example:
            >>> import qdtheory
            >>> time = qdtheory.fit(([10, 20, 40, 80, 160], [35, 65, 125, 245, 485]), "n").predict(1000)
            >>> time.low < 3 * 1000 + 5 < time.high < 1.1 * time.low
            True
        """
        return self._only.fit.predict(n, **others)

    def to_dict(self) -> dict[str, Any]:
        """The whole result as plain values.

        Returns:
            What `qdtheory fit --json` prints.

        Example:
            >>> import qdtheory
            >>> qdtheory.fit(([10, 100, 1000, 10_000], [3, 30, 300, 3000]), "n").to_dict()["expansion"]["text"]
            '0.3 n'
        """
        if not self._group_fits[0].group:
            return self._only.to_dict()
        return {"verdict": self.verdict, "groups": [group_fit.to_dict() for group_fit in self._group_fits]}

    def to_frame(self) -> pd.DataFrame:
        """The result as a table.

        Returns:
            One row for each group or, without a bound, one row for each model that a group cannot reject.

        Example:
            >>> import qdtheory
            >>> qdtheory.fit(([10, 100, 1000, 10_000], [3, 30, 300, 3000])).to_frame().bound.tolist()
            ['n']
        """
        rows = []
        for group_fit in self._group_fits:
            for fit in [group_fit.fit] if group_fit.stated else group_fit.models:
                row = {key: fit.to_dict()[key] for key in ("bound", "kind", "verdict", "tight")}
                estimates = {"constant": fit.constant} | {f"excess_{x}": e for x, e in fit.excess.items()}
                for name, estimate in estimates.items():
                    row |= {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
                row |= {f"tolerance_{name}": tolerance for name, tolerance in fit.tolerance.items()}
                row |= {"runs": fit.runs, "censored": fit.censored, "reason": fit.reason}
                row |= {"probability": fit.probability, "expansion": fit.expansion and fit.expansion.text}
                rows.append({f"by_{k}" if k in row else k: v for k, v in group_fit.group.items()} | row)
        return pd.DataFrame(rows)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw mean time over the bound against the size. A bound that holds as Θ levels off.

        Args:
            ax: The axes to draw on. By default, those of a new figure.

        Returns:
            The axes.

        Example:
            >>> import qdtheory
            >>> from matplotlib.figure import Figure
            >>> result = qdtheory.fit(([10, 100, 1000, 10_000], [3, 30, 300, 3000]), "n")
            >>> result.plot(ax=Figure().subplots()).get_xlabel()
            '$n$'
        """
        return drawing.draw_titled(ratio_panel(self._only), ax)

    def figure(
        self, panels: Choice | None = None, *, width: Width | None = None, labels: Mapping[str, str] | None = None
    ) -> "Figure":
        """A figure for a paper: for each group, the mean times against each variable, and their ratio to the bound.

        Args:
            panels, width, labels: As for `qdtheory.figure`.

        Returns:
            A matplotlib figure with these panels.

        Example:
            >>> import qdtheory
            >>> len(qdtheory.fit(([10, 100, 1000, 10_000], [3, 30, 300, 3000]), "n").figure().axes)
            2
        """
        if (groups := len(self._group_fits)) > _MOST_DRAWN:
            raise InputError(f"a figure holds {_MOST_DRAWN} groups, not {groups}; select some with {option('where')}")
        drawn = [panel for group in self._group_fits for panel in panels_of(group)]
        return figures.figure_of(drawn, panels, width, labels)

    @property
    def _only(self) -> GroupFit:
        if len(self._group_fits) > 1:
            raise InputError(f"this result has {len(self._group_fits)} groups; pick one from its .groups")
        return self._group_fits[0]

    @printable
    def __repr__(self) -> str:
        blocks = []
        for group_fit in self._group_fits:
            details = group_fit.details()
            width = max(len(name) for name, _ in details) + 4
            lines = [f"[{group_fit.label}]"] * bool(group_fit.group) + _wrap(group_fit.headline)
            for name, text in details:
                lines += _wrap(text, f"  {name}".ljust(width))
            blocks.append("\n".join(lines))
        return "\n\n".join(blocks)

    def _repr_html_(self) -> str:
        blocks = []
        for group_fit in self._group_fits:
            label = f"<b>{escape(group_fit.label)}</b>: " if group_fit.group else ""
            rows = "".join(
                f'<tr><th>{escape(name)}</th><td style="text-align:left">{escape(text)}</td></tr>'
                for name, text in group_fit.details()
            )
            blocks.append(f"<p>{label}{escape(group_fit.headline)}</p><table>{rows}</table>")
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(blocks)}</div>'


def _wrap(text: str, first: str = "") -> list[str]:
    """Break lines between the bounds of a list, not inside them."""
    text = re.sub(r"Θ\([^Θ]{0,50}?\)(?=,|\.?$)", lambda match: match[0].replace(" ", "\u00a0"), text)
    lines = textwrap.wrap(text, 100, initial_indent=first, subsequent_indent=" " * len(first))
    return [line.replace("\u00a0", " ") for line in lines]
