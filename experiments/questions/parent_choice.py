"""The choice of parents: uniform, the least tried cell, or the newest one."""

import math
from typing import Any

import numpy as np
from scipy.integrate import quad

from qdtheory import Equivalence, Prediction, Scaling, Series, grid
from qdtheory.checks import Check, Highlight, Outcomes, Panel, Profile, Slowdown

from ..main_figures import extent
from . import shortcuts
from .common import answer, last, on_linear_axis, series

CLAIM = answer(
    "parent-choice",
    title="A better choice of parents removes the logarithm",
    source="Open question: the choice of parents",
    statement=r"Covering the map on OneMax takes $\Theta(n^2)$ if the parent is the least tried cell, where uniform "
    r"parents take $\Theta(n^2 \log n)$. If half of the parents come from the newest cell it takes $O(n^2)$, and from "
    "$n = 1024$ on under a third of the time of the least tried cell. In practice, give half of all trials to the cell "
    "that was filled last if you want coverage.",
    formula=r"Covering takes $\Theta(n^2)$ with the least tried cell, and $O(n^2)$ with the newest",
    caption="The cover time from simulators that skip idle children, the least tried cell over its limit, and "
    "MAP-Elites itself over the simulators.",
    limits="The order for the newest cell is undecided: its time over n² keeps falling, and rare long runs carry the "
    "mean. Only the time to fill the map is measured, and not the quality of its solutions.",
)

RULES = "Cover time"


def least_tried_constant() -> float:
    """Every cell gets as many trials as the slowest step needs, and j cells from either end a step takes e·n/j."""
    steps = np.arange(1, 2000)
    return math.e * float(quad(lambda x: 1 - np.prod(-np.expm1(-steps * x)) ** 2, 0, math.inf)[0])


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    sizes, large, small = profile(("16..64", "64", "8"), ("16..2048", "1024,2048", "12,24"))
    rules: dict[str, Any] = {"least-tried": shortcuts.least_tried, "newest": shortcuts.newest}

    def simulated(name: str, n: str, runs: int) -> Series:
        return Series(name.replace("-", " "), grid(rules.get(name, "onemax"), n=n), profile(10, runs))

    least_tried = simulated("least-tried", large, 4000)
    return [
        Scaling(simulated("uniform", sizes, 4000), "n^2 log n", rivals=["n^2"], panel=RULES),
        Scaling(simulated("least-tried", sizes, 4000), "n^2", rivals=["n^2 log n", "n log n"], panel=RULES),
        Scaling(simulated("newest", sizes, 2000), "O(n^2)", rivals=["Omega(n^2 log n)", "O(n log n)"], panel=RULES),
        Slowdown(least_tried, simulated("newest", large, 2000), factor=profile(1, 3)),
        Prediction(
            least_tried,
            f"{least_tried_constant():.4f} n^2",
            within=0.06,
            rivals={"the mean of the slowest step": "e n^2"},
            panel="The limit",
        ),
        *(
            Equivalence(
                series(profile, f"MAP-Elites, {name}", "onemax", 5000, n=small, select=name),
                simulated(name, small, 20_000),
                within=0.08,
                panel="Real runs",
            )
            for name in rules
        ),
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    rules = outcomes.of(RULES)
    curves = [outcome.means("n^2", label=outcome.name, joined=True) for outcome in rules]
    uniform, least_tried, newest = (f"${last(curve):.1f}\\,n^2$" for curve in curves)
    lines = list(map(on_linear_axis, curves))
    return Highlight(
        [Panel(r"Only uniform parents pay the factor $\log n$", "bits $n$", "cover time / $n^2$", lines, log_y=False)],
        caption=r"The mean cover time on OneMax over $n^2$, for three ways of choosing the parent. On these axes, "
        r"$n^2 \log n$ is a rising straight line and $n^2$ a level one.",
        measured=f"at the largest size, uniform takes {uniform}, least tried {least_tried} and newest {newest}",
        tested=extent(rules),
    )
