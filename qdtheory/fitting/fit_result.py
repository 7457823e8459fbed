"""What `qdtheory.fit` returns, and how it reads as text, as a table and as JSON."""

import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from qdtheory._support.lazy import LazyModule
from qdtheory._support.text import printable
from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import ONE, Bound
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.figure import panels_of, ratio_panel
from qdtheory.fitting.orders.formula import Expansion, Takeover, predict
from qdtheory.fitting.outcome import Fit, Rate, RemainingOrder, Verdict, worst
from qdtheory.fitting.reasons import counted, interval_text, listing, percent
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

    def __init__(self, fits: Sequence[Fit]) -> None:
        self._fits = fits

    @property
    def verdict(self) -> Verdict | None:
        """The worst verdict of any group, or None if no bound was given."""
        return worst(fit.verdict for fit in self._fits) if self._fits[0].is_stated else None

    @property
    def groups(self) -> dict[tuple[str, ...], "FitResult"]:
        """Results by the values of the `by` columns as text, then by the time column if there are several."""
        return {tuple(fit.group.values()): FitResult([fit]) for fit in self._fits}

    @property
    def reason(self) -> str:
        """The outcome in words, with what would settle an inconclusive one."""
        return _headline(self._only)

    @property
    def excess(self) -> dict[str, Estimate]:
        """The exponent by which the time outgrows the bound in each variable; for none or a class, the slope."""
        return dict(self._only.excess)

    @property
    def constant(self) -> Estimate | None:
        """Mean time over the bound at the largest sizes, or None if no bound or a class of growth was given."""
        return self._only.constant if self._only.is_stated and not self._only.is_of_class else None

    @property
    def rate(self) -> Rate | None:
        """For a class of growth, its base or degree: the `name`, the `estimate`, and the `growth_class` it is for."""
        return self._only.rate

    @property
    def tight(self) -> bool | None:
        """Whether a supported O or Ω also holds as Θ. None if undecided, and for Θ itself."""
        return self._only.tight

    @property
    def alternatives(self) -> dict[str, Verdict]:
        """The verdict on Θ of each neighbouring bound or, without a bound, of each model tried."""
        return {bound.text: verdict for bound, verdict in self._only.alternatives.items()}

    @property
    def probability(self) -> float | None:
        """The probability of the statement given the data. None without a bound, or with too little data."""
        return self._only.probability if self._only.is_stated else None

    @property
    def orders(self) -> tuple[RemainingOrder, ...]:
        """The orders that remain, each with its `bound`, `variable` and `probability`, the likeliest first."""
        return self._only.orders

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
        fit = self._only
        if fit.posterior is None:
            raise InputError(f"these data allow no prediction. {fit.reason}")
        first = fit.evidence.region.names[0]
        if n is not None and first in others:
            raise InputError(f"{first} is not one of the other variables of this fit")
        return predict(fit.posterior, others if n is None else {first: n} | others)

    def to_dict(self) -> dict[str, Any]:
        """The whole result as plain values.

        Returns:
            What `qdtheory fit --json` prints.

        Example:
            >>> import qdtheory
            >>> qdtheory.fit(([10, 100, 1000, 10_000], [3, 30, 300, 3000]), "n").to_dict()["expansion"]["text"]
            '0.3 n'
        """
        if not self._fits[0].group:
            return _as_dict(self._only)
        return {"verdict": self.verdict, "groups": [*map(_as_dict, self._fits)]}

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
        for group in self._fits:
            for fit in [group] if group.is_stated else group.models:
                row: dict[str, Any] = {
                    "bound": fit.bound.text,
                    "kind": fit.kind,
                    "verdict": fit.verdict,
                    "tight": fit.tight,
                }
                estimates = {fit.rate.name: fit.rate.estimate} if fit.rate else {"constant": fit.constant}
                estimates |= {f"excess_{x}": e for x, e in fit.excess.items()}
                for name, estimate in estimates.items():
                    row |= {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
                row |= {f"tolerance_{name}": tolerance for name, tolerance in fit.tolerance.items()}
                row |= {"runs": fit.runs, "censored": fit.censored, "reason": fit.reason}
                row |= {"probability": fit.probability, "expansion": fit.expansion and fit.expansion.text}
                rows.append({f"by_{k}" if k in row else k: v for k, v in group.group.items()} | row)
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
        if (groups := len(self._fits)) > _MOST_DRAWN:
            raise InputError(f"a figure holds {_MOST_DRAWN} groups, not {groups}; select some with {option('where')}")
        drawn = [panel for group in self._fits for panel in panels_of(group)]
        return figures.figure_of(drawn, panels, width, labels)

    @property
    def _only(self) -> Fit:
        """The fit of the one group. Most attributes make no sense for several."""
        if len(self._fits) > 1:
            raise InputError(f"this result has {len(self._fits)} groups; pick one from its .groups")
        return self._fits[0]

    @printable
    def __repr__(self) -> str:
        blocks = []
        for fit in self._fits:
            details = _details(fit)
            width = max(len(name) for name, _ in details) + 4
            lines = [_wrap(_headline(fit)), *(_wrap(text, f"  {name}".ljust(width)) for name, text in details)]
            blocks.append((fit.label and f"[{fit.label}]\n") + "\n".join(lines))
        return "\n\n".join(blocks)

    def _repr_html_(self) -> str:
        html = ""
        for fit in self._fits:
            html += f"<p>{fit.label and f'<b>{escape(fit.label)}</b>: '}{escape(_headline(fit))}</p><table>"
            for name, text in _details(fit):
                html += f'<tr><th>{escape(name)}</th><td style="text-align:left">{escape(text)}</td></tr>'
            html += "</table>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def _as_dict(fit: Fit) -> dict[str, Any]:
    """Return what the JSON holds for one group."""
    head, own = {"group": fit.group, "time": fit.time}, fit.to_dict()
    if fit.is_stated:
        return head | own | {"neighbours": [{"bound": b.text, "verdict": v} for b, v in fit.alternatives.items()]}
    head |= {key: own[key] for key in ("statistic", "runs", "censored", "notes", "orders")}
    head |= {key: fit.featured.to_dict()[key] for key in ("expansion", "takeovers")}
    models = [model.to_dict() for model in fit.models]
    return head | {"verdict": None, "reason": _headline(fit), "exponent": own["excess"], "models": models}


def _headline(fit: Fit) -> str:
    """Put the outcome for one group into a few sentences."""
    best = fit.featured
    text = f"{best.statement} is {best.outcome}. {best.reason}"
    if fit.models:
        listed = f"The data cannot reject {_statements(model.bound for model in fit.models)}."
        text = listed if best.verdict == "supported" else f"{listed} {text}"
    elif not fit.is_stated:
        if fit.probability is None:
            text = f"No model can be tested. {fit.reason}"
        elif len(fit.excess) > 1:
            text = "No sum of usual terms stands out."
        else:
            text = "The data refute every model n^a log^b n with a a multiple of ½ and b from −1 to 3."
    return fit.evidence.statistic.lead_in + text + (fit.stops and f" {fit.stops}.")


def _details(fit: Fit) -> list[tuple[str, str]]:
    """List the rows that stand below the headline, each with its name."""
    rows = [("data", f"{fit.time}: {counted(fit.runs, 'run')} at {counted(len(fit.evidence.means.y), 'setting')}")]
    if expansion := fit.featured.expansion:
        rows.append(("fitted expansion", expansion.text))
        for term in expansion.terms:
            name = "  constant" if term.shape == ONE else f"  factor of {term.shape.text}"
            rows.append((name, interval_text(term.coefficient, ".4g")))
    rows += [("", str(takeover)) for takeover in fit.featured.takeovers]
    measured = {
        name: interval_text(excess, ".3f") for name, excess in fit.excess.items() if not math.isnan(excess.value)
    }
    if not fit.is_stated:
        rows += [(f"log-log slope in {name}", text) for name, text in measured.items()]
        rows += [(m.statement, f"{m.verdict}, probability {percent(m.probability or 0)}") for m in fit.models]
    elif fit.is_of_class:
        if fit.rate:
            rows.append((f"{fit.rate.name} as {fit.rate.growth_class.text}", interval_text(fit.rate.estimate, ".4g")))
        if fit.probability is not None:
            rows.append(("classes that remain", listing(fit.orders) or "none"))
    elif measured:
        rows.append((f"{fit.noun} / bound", f"{interval_text(fit.constant, '.4g')} at the largest sizes"))
        for name, text in measured.items():
            tolerance = f", tolerance {fit.tolerance[name]:.2g}" if fit.rule == "slope" else ""
            rows.append((f"excess exponent in {name}", text + tolerance))
        rows.append(("neighbours ruled out", _statements(b for b, v in fit.alternatives.items() if v == "refuted")))
        if fit.probability is not None:
            rows.append(("orders that remain", listing(fit.orders) or "none"))
    return rows + [("note", note) for note in fit.notes]


def _statements(bounds: Iterable[Bound]) -> str:
    return ", ".join(f"Θ({bound.text})" for bound in bounds) or "none"


def _wrap(text: str, first: str = "") -> str:
    """Break a text into indented lines, between the bounds of a list and not inside them."""
    text = re.sub(r"Θ\([^Θ]{0,50}?\)(?=,|\.?$)", lambda match: match[0].replace(" ", "\u00a0"), text)
    return textwrap.fill(text, 100, initial_indent=first, subsequent_indent=" " * len(first)).replace("\u00a0", " ")
