"""The scales of a panel's axes, with ticks that a reader can use."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from qdtheory.plotting.panel import Panel


def scale_axes(ax: Axes, panel: Panel, exponents: bool) -> None:
    xs = [x for curve in panel.curves if curve.style != "band" for x in curve.x]
    if panel.log_x:
        ax.set_xscale("log")
        _readable_ticks(ax.xaxis)
        sizes = sorted({x for curve in panel.curves if curve.style in ("points", "joined") for x in curve.x})
        are_decades = all(math.log10(size).is_integer() for size in sizes)
        if len(sizes) > 1 and are_decades:
            ax.set_xticks(sizes, [f"$10^{{{math.log10(size):.0f}}}$" for size in sizes])
        elif 0 < len(sizes) <= 7 and sizes[-1] / sizes[0] < 150 and np.all(np.diff(np.log(sizes)) > 0.2):
            ax.set_xticks(sizes, [_plain(float(f"{size:.5g}")) for size in sizes])
            ax.xaxis.set_minor_locator(NullLocator())
    elif all(float(x).is_integer() for x in xs):
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    if exponents:
        ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"$10^{{{y:.0f}}}$"))
    elif panel.log_y:
        ax.set_yscale("log")
        _readable_ticks(ax.yaxis)


def _readable_ticks(axis: Axis) -> None:
    """Plain numbers on a logarithmic axis that spans too little for powers of ten."""
    low, high = axis.get_view_interval()
    axis.set_minor_formatter(NullFormatter())
    if high / low > 150:
        return
    if high / low < 5:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 3, 5) if high / low < 12 else (1, 2, 5), numticks=20))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _plain(value)))


def _plain(value: float) -> str:
    if value <= 0 or (1e-3 <= value < 1e5 and value != 1e4):
        return f"{value:g}"
    mantissa, exponent = f"{value:.2e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):g}\\cdot"
    return f"${factor}10^{{{int(exponent)}}}$"
