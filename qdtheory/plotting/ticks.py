"""The scales of a panel's axes, with ticks that a reader can use."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from qdtheory.plotting.markup import for_figure, wrapped
from qdtheory.plotting.panel import Panel


def scale_axes(ax: Axes, panel: Panel, exponents: bool, y_limits: Sequence[float] | None) -> None:
    xs = [x for curve in panel.curves if curve.style != "band" for x in curve.x]
    if panel.x_names:
        ax.set_xticks(range(1, len(panel.x_names) + 1), [for_figure(wrapped(name, 10)) for name in panel.x_names])
        if all(len(curve.x) == 1 for curve in panel.curves):
            ax.set_xlim(0.5, len(panel.x_names) + 0.5)
    elif panel.log_x:
        ax.set_xscale("log")
        _readable_ticks(ax.xaxis)
        sizes = sorted({x for curve in panel.curves if curve.style in ("points", "joined") for x in curve.x})
        if 1 < len(sizes) <= 7 and all(math.log10(size).is_integer() for size in sizes):
            ax.set_xticks(sizes, [f"$10^{{{math.log10(size):.0f}}}$" for size in sizes])
        elif len(sizes) > 1 and sizes[-1] < 1e4 and _are_round(sizes):
            shown = sizes[:: 1 + (len(sizes) > 7)]
            ax.set_xticks(shown, [f"{size:g}" for size in shown])
            ax.xaxis.set_minor_locator(NullLocator())
    elif all(float(x).is_integer() for x in xs):
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    ax.set_yscale("log" if panel.log_y and not exponents else "linear")
    if y_limits is not None:
        ax.set_ylim(y_limits[0], y_limits[1])
    if exponents:
        ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"$10^{{{y:.0f}}}$"))
    elif panel.log_y:
        _readable_ticks(ax.yaxis)


def _are_round(sizes: list[float]) -> bool:
    """Powers of two, or a few small whole numbers."""
    are_small = len(sizes) <= 7 and all(size <= 12 and float(size).is_integer() for size in sizes)
    return are_small or all(math.log2(size).is_integer() for size in sizes)


def _readable_ticks(axis: Axis) -> None:
    """Plain numbers on a logarithmic axis that spans too little for powers of ten."""
    low, high = axis.get_view_interval()
    axis.set_minor_formatter(NullFormatter())
    if (decades := math.log10(high) - math.log10(low)) > 5.5:
        step = next(step for step in (1, 2, 5, 10, 20, 50, 100) if decades <= 7.5 * step)
        powers = range(step * math.ceil(math.log10(low) / step), math.floor(math.log10(high)) + 1, step)
        axis.set_major_locator(FixedLocator([10.0**power for power in powers]))
        axis.set_minor_locator(NullLocator())
    if high / low > 400:
        return
    if high / low < 5:
        axis.set_major_locator(MaxNLocator(5 if high / low < 3 else 7, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())
    else:
        steps = (1, 2, 3, 5) if high / low < 12 else (1, 2, 5) if high / low < 150 else (1, 3)
        axis.set_major_locator(LogLocator(subs=steps, numticks=20))
    is_plain = low > 3e-4 and high < 1e5  # one notation for the whole axis
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}" if is_plain else _with_power(value)))


def _with_power(value: float) -> str:
    mantissa, exponent = f"{value:.2e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):g}\\cdot"
    return f"${factor}10^{{{int(exponent)}}}$"
