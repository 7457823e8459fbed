"""Colouring, with a cell for each number of colours."""

from functools import partial
from typing import Any

import numba
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from qdtheory import Objective, Scaling, Series, Setting, family
from qdtheory.checks import Agreement, Check, Highlight, MeanTimes, Outcomes, Panel, Profile, Slowdown

from ..main_figures import extent
from . import plain
from .common import answer, control_runs, last, ratio, series

CLAIM = answer(
    "colouring",
    title="The number of colours is a poor feature",
    source="Open question: colouring",
    statement=r"Let each of $n$ nodes take one of $n$ colours, let the cell be the number of colours used, and "
    r"minimise the edges whose ends agree. From a random start, QD needs $\Omega(n^6)$ to give a path two colours, "
    r"since nothing rewards a colour for becoming rare. A start from a single colour is faster. From there, even "
    "rings are slower than odd ones, and binary trees slower than paths. In practice, start at the end of the map that "
    "is hard to reach.",
    formula=r"From a random start, colouring a path takes $\Omega(n^6)$",
    caption="The times to a proper colouring with the fewest colours, and the ratios that are claimed.",
    limits="No order is decided, because the runs are too long beyond about 20 nodes. Even O(n⁶) for rings from a "
    "single colour stays inconclusive. A random start and binary trees may well take exponential time.",
)

RANDOM, SINGLE = "Random start", "From a single colour"


@numba.njit
def conflicts(colours: NDArray[Any], edges: NDArray[Any]) -> int:
    count = 0
    for i in range(len(edges)):
        count += colours[edges[i, 0]] == colours[edges[i, 1]]
    return count


@numba.njit
def further_colours(colours: NDArray[Any], edges: NDArray[Any]) -> int:
    """How many are used beside the first. The set of them is a word, so there may be at most 63 nodes."""
    used, count = 0, -1
    for colour in colours:
        count += not used >> colour & 1
        used |= 1 << colour
    return count


@family
def colouring(n: int, rng: Generator, shape: str = "path") -> Objective:
    """A path, a ring or a binary tree. The goal is a proper colouring with the fewest colours."""
    edges = [(node, (node - 1) // 2 if shape == "tree" else node - 1) for node in range(1, n)]
    return Objective(
        conflicts,
        data=np.array(edges + [(0, n - 1)] * (shape == "ring")),
        solutions=n,
        minimise=True,
        optimum=0,
        feature=further_colours,
        cells=n,
        solution_cells=3 if shape == "ring" and n % 2 else 2,
    )


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    def on(label: str, shape: str, n: str, runs: int | tuple[int, int], start: str = "zeros", **options: Any) -> Series:
        tiny = "3,5" if label == "odd ring" else "4,6"
        return series(profile, label, colouring, runs, n=profile(tiny, n), shape=shape, start=start, **options)

    def slower(first: Series, second: Series, factor: float) -> Slowdown:
        return Slowdown(first, second, factor=profile(1, factor), panel="Ratios")

    # qdtheory takes the instances of a family for random, and compares two families only over many of them.
    apart = partial(on, runs=100)
    random = on("random start", "path", "4,6,8,10,12,14", (2000, 50), "random")
    return [
        Scaling(random, "Omega(n^6)", rivals=["O(n^5)"], panel=RANDOM),
        MeanTimes(on("path", "path", "4,6,8,10,12,14,16", (1000, 60)), panel=SINGLE),
        MeanTimes(on("even ring", "ring", "4,6,8,12,16,20", (1000, 50)), panel=SINGLE),
        MeanTimes(on("odd ring", "ring", "5,7,9,13,17,21", (1000, 50)), panel=SINGLE),
        MeanTimes(on("binary tree", "tree", "5,7,9,11,13", (1000, 40)), panel=SINGLE),
        slower(on("random start", "path", "14", 50, "random"), on("single colour", "path", "14", 90), 2),
        slower(apart("even ring", "ring", "12"), apart("odd ring", "ring", "13"), 3),
        slower(apart("binary tree", "tree", "11"), apart("path", "path", "11"), 1.5),
        Agreement(
            Setting(colouring, n=5, engine=profile("reference", "compiled"), budget=10**6),
            control_runs(profile),
            Setting(plain.coloured_path, n=5),
        ),
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    (random,), single = outcomes.of(RANDOM), outcomes.of(SINGLE)
    starts = [
        single[0].means("n^5", label="single colour", joined=True),
        random.means("n^5", label="random start", joined=True),
    ]
    shapes = [outcome.means("n^5", label=outcome.name, joined=True) for outcome in single]
    cost, y_label = ratio(random, single[0], ""), "mean time / $n^5$"
    return Highlight(
        [
            Panel("On a path, a random start falls ever further behind", "nodes $n$", y_label, starts, log_x=False),
            Panel("From a single colour, the graph decides", "nodes $n$", y_label, shapes, log_x=False),
        ],
        caption="The mean time to a proper colouring with the fewest colours, divided by $n^5$. That is the time in "
        "which the faults of a colouring with two colours would meet by random walks.",
        measured=f"at $n = {cost.x[-1]}$ a random start takes {last(cost):.0f} times as long as a single colour",
        tested=extent([random, *single]),
    )
