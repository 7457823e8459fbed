"""Quick looks at some runs, drawn on the user's axes in the user's style."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from qdtheory._support.log_numbers import LN10
from qdtheory.errors import InputError
from qdtheory.plotting.drawing import axes_or_new


def plot_finished(log_time: NDArray[np.float64], censored: NDArray[np.bool_], ax: Axes | None) -> Axes:
    ax = axes_or_new(ax)
    times = np.sort(log_time[~censored]) / LN10
    edges = np.concatenate([times[:1] if len(times) else [0.0], times, [log_time.max() / LN10]])
    shares = np.append(np.arange(len(edges) - 1), len(times)) / len(log_time)
    ax.step(edges, shares, where="post")
    ax.set(xlabel=r"$\log_{10}$ evaluations", ylabel="share of runs finished", ylim=(0, 1.02))
    return ax


def plot_best(best: list[float], runs: int, ax: Axes | None) -> Axes:
    """For runs of a fixed length. Those without a feasible string are in no bar."""
    if not best:
        raise InputError("no run found a feasible solution, so there is no fitness to draw: try plot_history()")
    ax = axes_or_new(ax)
    values = np.unique(best)
    are_few_and_whole = np.ptp(values) <= 40 and (values % 1 == 0).all() and abs(values).max() < 2**50
    bins: Any = np.arange(values[0] - 1.5, values[-1] + 2) if are_few_and_whole else min(20, len(values))
    ax.hist(best, bins, weights=np.full(len(best), 1 / runs), rwidth=0.9)
    ax.locator_params("x", integer=bool(are_few_and_whole))
    ax.set(xlabel="best fitness at the end of a run", ylabel="share of runs")
    return ax


def plot_course(times: NDArray[np.float64], values: NDArray[np.float64], label: str, ax: Axes | None) -> Axes:
    ax = axes_or_new(ax)
    ax.step(times, values, where="post")
    ax.set(xscale="log", xlabel="evaluations", ylabel=label)
    return ax


def plot_map(elites: dict[Any, float], shape: tuple[int, ...], ax: Axes | None) -> Axes:
    if len(shape) > 2:
        raise InputError(f"a map with {len(shape)} dimensions cannot be drawn: use final_map()")
    ax = axes_or_new(ax)
    fitness = list(elites.values())
    if len(shape) < 2:
        ax.plot(list(elites), fitness, "o", markersize=3)
        ax.set(xlabel="cell", ylabel="fitness")
        return ax
    image = np.full(shape, np.nan)
    image[tuple(np.array(list(elites)).T)] = fitness
    ax.figure.colorbar(ax.imshow(image.T, origin="lower", cmap="cividis", aspect="auto"), ax=ax, label="fitness")
    ax.set(xlabel="first feature", ylabel="second feature")
    return ax
