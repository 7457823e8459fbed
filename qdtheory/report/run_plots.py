"""Quick looks at one result, drawn on the user's axes in the user's style."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from qdtheory.errors import InputError
from qdtheory.log_numbers import LN10
from qdtheory.runs import Elite, Runs


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def plot_finished(runs: Runs, ax: Axes | None) -> Axes:
    ax = axes_or_new(ax)
    times = np.sort(runs.log_time[~runs.censored]) / LN10
    edges = np.concatenate([times[:1], times, [runs.log_time.max() / LN10]])
    shares = np.append(np.arange(len(edges) - 1), len(times)) / len(runs)
    ax.step(edges, shares, where="post")
    ax.set(xlabel=r"$\log_{10}$ evaluations", ylabel="share of runs finished", ylim=(0, 1.02))
    return ax


def plot_map(elites: dict[Any, Elite], shape: Any, ax: Axes | None) -> Axes:
    if shape is not None and len(shape) > 2:
        raise InputError(f"a map with {len(shape)} dimensions cannot be drawn: use final_map()")
    ax = axes_or_new(ax)
    fitness = [float(elite.fitness) for elite in elites.values()]
    if shape is None or len(shape) == 1:
        ax.plot(list(elites), fitness, "o", markersize=3)
        ax.set(xlabel="cell", ylabel="fitness")
        return ax
    image = np.full(shape, np.nan)
    image[tuple(np.array(list(elites)).T)] = fitness
    ax.figure.colorbar(ax.imshow(image.T, origin="lower", cmap="cividis", aspect="auto"), ax=ax, label="fitness")
    ax.set(xlabel="first feature", ylabel="second feature")
    return ax
