"""Quick plots of the runs of one result, drawn on the user's axes and in the user's style."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from qdtheory._support.text import LN10
from qdtheory.errors import InputError
from qdtheory.plotting.drawing import axes_or_new


def plot_finished(log_time: NDArray[np.float64], censored: NDArray[np.bool_], ax: Axes | None) -> Axes:
    """Plot the share of runs that have finished, against time. A censored run never raises it."""
    ax, order = axes_or_new(ax), log_time.argsort()
    times, shares = log_time[order] / LN10, np.cumsum(~censored[order]) / len(order)
    ax.step([times[0], *times], [0, *shares], where="post")
    ax.set(xlabel=r"$\log_{10}$ evaluations", ylabel="share of runs finished", ylim=(0, 1.02))
    return ax


def plot_best(best: list[float], runs: int, ax: Axes | None) -> Axes:
    """Plot a histogram of the best fitness in runs of a fixed length. Those without a feasible string are in no bar."""
    if not best:
        raise InputError("no run found a feasible solution, so there is no fitness to draw: try plot_history()")
    ax, values = axes_or_new(ax), np.unique(best)
    are_few_and_whole = np.ptp(values) <= 40 and all(values % 1 == 0) and max(abs(values)) < 2**50
    bins: Any = np.arange(values[0] - 1.5, values[-1] + 2) if are_few_and_whole else min(20, len(values))
    ax.hist(best, bins, weights=[1 / runs] * len(best), rwidth=0.9)
    ax.locator_params("x", integer=are_few_and_whole)
    ax.set(xlabel="best fitness at the end of a run", ylabel="share of runs")
    return ax


def plot_course(times: NDArray[np.float64], values: NDArray[np.float64], label: str, ax: Axes | None) -> Axes:
    """Plot a measure during one run. Each value holds until the next time."""
    ax = axes_or_new(ax)
    ax.step(times, values, where="post")
    ax.set(xscale="log", xlabel="evaluations", ylabel=label)
    return ax


def plot_map(elites: dict[Any, float], shape: tuple[int, ...], ax: Axes | None) -> Axes:
    """Plot the fitness in each filled cell of a map: as points for one dimension, and as an image for two."""
    if len(shape) > 2:
        raise InputError(f"a map with {len(shape)} dimensions cannot be drawn: use final_map()")
    ax = axes_or_new(ax)
    if len(shape) < 2:
        ax.plot(list(elites), list(elites.values()), "o", markersize=3)
        ax.set(xlabel="cell", ylabel="fitness")
        return ax
    image = np.full(shape, np.nan)
    for cell, fitness in elites.items():
        image[cell] = fitness
    ax.figure.colorbar(ax.imshow(image.T, origin="lower", cmap="cividis", aspect="auto"), ax=ax, label="fitness")
    ax.set(xlabel="first feature", ylabel="second feature")
    return ax
