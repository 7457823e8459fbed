"""The figure of `qdtheory fit`: mean times beside their ratio to the bound."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter
from numpy.typing import NDArray
from scipy.special import stdtrit

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.expression import Floats
from qdtheory.fitting.finding import Finding
from qdtheory.fitting.lower_order import log_factor
from qdtheory.fitting.notation import latex_name
from qdtheory.fitting.points import Points, summarise
from qdtheory.fitting.result import Fit
from qdtheory.fitting.verdict import gather
from qdtheory.log_numbers import LN10
from qdtheory.report.markup import wrapped
from qdtheory.report.style import BAND_COLOUR, COLOURS, MARKERS, PAGE_WIDTH, paper_style

MAX_ROWS = 12
_ROW_HEIGHT = 2.3
_LARGEST_LOG = 200.0  # past this, matplotlib's logarithmic axes overflow while placing ticks
_SYMBOLS = {"theta": r"\Theta", "O": "O", "omega": r"\Omega"}


def fit_figure(findings: Sequence[Finding]) -> Figure:
    if len(findings) > MAX_ROWS:
        raise InputError(f"a figure holds {MAX_ROWS} groups, not {len(findings)}; select some with --where")
    with paper_style():
        figure = Figure(figsize=(PAGE_WIDTH, _ROW_HEIGHT * len(findings)), layout="constrained")
        for (left, right), finding in zip(
            figure.subplots(len(findings), 2, squeeze=False, gridspec_kw={"wspace": 0.06}), findings, strict=True
        ):
            _draw_times(left, finding)
            draw_ratio(right, finding)
    return figure


def draw_ratio(ax: Axes, finding: Finding) -> None:
    fit = _shown(finding)
    points = gather(finding.sample, fit.bound, _over(finding)).points
    scale = _Scale(ax, points.y)
    _draw_means(ax, scale, points, finding)
    name = _over(finding)[0]
    if np.isfinite(fit.tolerance.get(name, np.nan)):
        x = np.linspace(points.x[:, 0].min(), points.x[:, 0].max(), 101)
        level, middle = _level(points), x[50]
        wedge = fit.tolerance[name] * (x - middle)
        low, high = scale(level - wedge), scale(level + wedge)
        ax.fill_between(np.exp(x), low, high, color=BAND_COLOUR, linewidth=0, label="slopes within tolerance")
        factor = log_factor(x) - log_factor(x)[50]
        for sign, style, word in ((1, "--", "more"), (-1, ":", "less")):
            label = rf"a factor $\log {latex_name(name)}$ {word}"
            ax.plot(np.exp(x), scale(level + sign * factor), style, color="0.3", linewidth=0.7, label=label)
    _legend_above_the_data(ax)
    scale.label(f"mean {_plain(finding.time)} / ${_bracketed(fit.bound)}$")
    verdict = fit.verdict + {True: ", tight", False: ", slack", None: ""}[fit.tight]
    ax.set_title(f"${_SYMBOLS[fit.kind]}({_latex(fit.bound, 45)})$: {verdict}", loc="left")


def _level(points: Points) -> float:
    """The mean height, without lower limits unless there is nothing else."""
    known = points if points.is_lower_limit.all() else points.select(~points.is_lower_limit)
    return float(np.average(known.y, weights=known.weights))


def _legend_above_the_data(ax: Axes) -> None:
    rows = (len(ax.get_legend_handles_labels()[1]) + 1) // 2
    transform = ax.yaxis.get_transform()
    low, high = transform.transform(np.array(ax.get_ylim()))
    # A row takes 8% of the axes' height, which itself grows by the room that is added.
    room = max(0.1, 0.08 / max(0.3, 1 - 0.08 * rows)) * rows * (high - low)
    ax.set_ylim(*transform.inverted().transform(np.array([low, high + room])))
    ax.legend(ncols=2, loc="upper center", borderaxespad=0)


def _draw_times(ax: Axes, finding: Finding) -> None:
    fit, sample = _shown(finding), finding.sample
    columns = np.column_stack([np.log(sample.variables[name]) for name in _over(finding)])
    points = summarise(sample, columns, np.zeros(len(columns)))
    scale = _Scale(ax, points.y)
    _draw_means(ax, scale, points, finding)
    if 0 < fit.constant.value < np.inf:
        ratios = gather(sample, fit.bound, _over(finding)).points
        log_constant = _level(ratios) if ratios.is_lower_limit.any() else np.log(fit.constant.value)
        curve = points.y - ratios.y + log_constant
        mantissa, _, power = f"{np.exp(log_constant):.3g}".partition("e")
        constant = mantissa + (rf" \cdot 10^{{{int(power)}}}" if power else "")
        label: str | None = rf"${constant} \cdot {_bracketed(fit.bound, product=True)}$"
        for _, rows in _series(points, finding):
            ax.plot(np.exp(points.x[rows, 0]), scale(curve[rows]), color="0.3", linewidth=0.7, label=label)
            label = None
    scale.label(f"mean {_plain(finding.time)}")
    ax.set_title(_plain(finding.label or f"{fit.runs:,} runs", 50), loc="left")
    if len(_series(points, finding)) > 1:
        _legend_above_the_data(ax)
    else:
        ax.legend()


def _draw_means(ax: Axes, scale: "_Scale", points: Points, finding: Finding) -> None:
    ax.set_xscale("log")
    if not np.ptp(points.x[:, 0]):
        ax.set_xlim(np.exp(points.x[0, 0] - 1), np.exp(points.x[0, 0] + 1))
    half = stdtrit(np.minimum(points.df, 1e6), 0.975) * np.sqrt(points.variance) * ~points.is_lower_limit
    half = np.minimum(half, 5)  # two runs give an interval that would flatten the rest
    for index, (label, rows) in enumerate(_series(points, finding)):
        rows = rows[~points.is_lower_limit[rows]]
        x, y = np.exp(points.x[rows, 0]), points.y[rows]
        errors = [scale(y) - scale(y - half[rows]), scale(y + half[rows]) - scale(y)]
        style: dict[str, Any] = {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}
        ax.errorbar(x, scale(y), errors, linestyle="none", elinewidth=0.7, label=label, zorder=3, **style)
    if (limits := points.is_lower_limit).any():
        x, y = np.exp(points.x[limits, 0]), scale(points.y[limits])
        ax.plot(x, y, "^", color="black", markerfacecolor="none", label="lower limit (censored)")
    if 0 < np.ptp(points.x[:, 0]) < np.log(100):
        _plain_ticks(ax.xaxis, np.ptp(points.x[:, 0]))
    ax.set_xlabel(f"${latex_name(_over(finding)[0])}$")


def _series(points: Points, finding: Finding) -> list[tuple[str, NDArray[np.intp]]]:
    """One series for each setting of the variables that are not on the axis, if they are few."""
    others, member = np.unique(points.x[:, 1:].round(9), axis=0, return_inverse=True)
    if not others.size or len(others) > len(MARKERS):
        return [("mean, 95% interval" if points.repeated else "measured", np.argsort(points.x[:, 0]))]
    names = [latex_name(name) for name in _over(finding)[1:]]
    labels = [", ".join(f"${n}$ = {v:.4g}" for n, v in zip(names, np.exp(row), strict=True)) for row in others]
    return [(label, np.flatnonzero(member.ravel() == index)) for index, label in enumerate(labels)]


class _Scale:
    """A logarithmic y axis or, for values past its reach, a linear axis of decimal logarithms."""

    def __init__(self, ax: Axes, logs: Floats) -> None:
        self._ax, self._huge = ax, bool(np.abs(logs).max() > _LARGEST_LOG)
        if not self._huge:
            ax.set_yscale("log")

    def __call__(self, logs: Floats) -> Floats:
        result: Floats = logs / LN10 if self._huge else np.exp(logs)
        return result

    def label(self, text: str) -> None:
        self._ax.set_ylabel(wrapped(rf"$\log_{{10}}$ of {text}" if self._huge else text, 36))
        if not self._huge and (span := np.ptp(np.log(self._ax.get_ylim()))) < np.log(100):
            _plain_ticks(self._ax.yaxis, span)


def _plain_ticks(axis: Any, span: float) -> None:
    """Powers of ten alone would leave a short logarithmic axis almost bare."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if span > np.log(8) else MaxNLocator(5, steps=[1, 2, 5]))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())


def _shown(finding: Finding) -> Fit:
    """The stated bound or, without one, the model that fits best."""
    return finding.fit if finding.stated or not finding.surviving else finding.surviving[0]


def _over(finding: Finding) -> tuple[str, ...]:
    return finding.evidence.over or tuple(finding.sample.variables)[:1]


def _latex(bound: Bound, room: int) -> str:
    return bound.latex if len(bound.text) <= room else r"\mathrm{bound}"


def _bracketed(bound: Bound, *, product: bool = False) -> str:
    needed = ("+", "-") if product else ("+", "-", "*", "/")
    latex = _latex(bound, 30)
    return f"({latex})" if latex == bound.latex and bound.tree.operator in needed else latex


def _plain(text: str, room: int = 30) -> str:
    text = " ".join(text.split())
    return (text if len(text) <= room else text[: room - 1] + "…").replace("$", r"\$")
