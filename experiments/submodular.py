"""Theorem 5.1."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from qdtheory import Claim, Scaling, Series, Setting, grid, laws, theory
from qdtheory.checks import (
    Check,
    Curve,
    Highlight,
    MeanTimes,
    Outcomes,
    Panel,
    Profile,
    Reaches,
    RelativeScaling,
    Staircase,
    TwoTermScaling,
)

from . import controls, goals
from .main_figures import TIME, extent
from .paper import PAPER

CLAIM = Claim(
    "submodular",
    title="Approximating monotone submodular functions",
    source="Theorem 5.1",
    basis="proved",
    statement=r"On a monotone submodular function under $|x| \leq r$, QD finds a $(1 - 1/e)$-approximation in "
    r"expected time $O(n^2 (\log n + r))$.",
    formula=r"A $(1 - 1/e)$-approximation of a monotone submodular function takes $O(n^2 (\log n + r))$",
    headline=True,
    paper=PAPER,
    caption=r"Time to a $(1 - 1/e)$-approximation of a proven optimum. (a, b) From a random start it is little more "
    r"than the descent to $r$ ones, whose order is $n^2 \log n$ (c). (d) A larger $r$ makes it shorter. (e to l) From "
    r"the empty set, over $n$ and $r$ together. Dashed: the proof's bound. Dotted: the steepest "
    r"trend that the test allows. Solid: the fitted expansions. (m) Each "
    r"cell against the proof's staircase and greedy, and (n) the best ratio over time, at $n = 64$ and $r = 8$. The "
    r"paper profile adds the direct test up to $n = 2048$ (o).",
    limits="No family attains the term n²r: those whose time has the order n² get faster with r, and those that "
    "get slower stay far below n². From a random start, the paper profile tests planted functions directly. The "
    "verdict on the other families is indirect: their baseline is the time that a string needs to get down to r ones. "
    "That time grows like n² log(n/r). Over n and r together, affordable sizes do not tell it from a logarithm more.",
)

BOUND = "n^2 (log n + r)"
FAMILIES = {"coverage": "coverage", "facility": "facility", "planted": "planted", "greedy-worst": "greedy's worst"}
SMALL_R = 2
FROM_RANDOM, DIRECTLY = "Random start, r = 2", "Directly, r = 2"


def descent(sizes: str, runs: int | tuple[int, int]) -> Series:
    """The time until the map holds any feasible set. Fitness plays no part in it, so events can simulate it."""
    tables = [np.arange((setting.n or 0) + 1) <= SMALL_R for setting in grid("onemax", n=sizes)]
    return Series("descent", [Setting(table, goal="optimum") for table in tables], runs)


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    sizes, runs = profile(("32..256", (400, 60)), ("32..512", (1000, 60)))
    n, rs = profile((96, "2..32"), (256, "2..64"))
    share, few = 10, profile(60, 80)
    baseline = descent(sizes, 10_000)

    def series(problem: str, count: int | tuple[int, int], **options: Any) -> Series:
        return Series(FAMILIES[problem], grid(problem, runs_per_instance=share, **options), count)

    def snapshots(problem: str) -> Series:
        budget = 2 * int(math.exp(theory.log_submodular_bound(64, 8, from_empty=False)))
        options: dict[str, Any] = {"n": 64, "r": 8, "goal": "none", "budget": budget, "record": True}
        return Series(FAMILIES[problem], grid(problem, start="random,zeros", **options), profile(8, 50))

    def from_random(problem: str) -> Check:
        measured = series(problem, runs, n=sizes, r=SMALL_R)
        return RelativeScaling(measured, BOUND, kind="O", baseline=baseline, panel=FROM_RANDOM, doublings=3)

    def from_empty(problem: str) -> Check:
        # These two families attain n², so it takes more runs to tell that they do not exceed it.
        count = profile((2000, 400), (6000, 600)) if problem in ("planted", "greedy-worst") else 80
        measured = series(problem, count, n=profile("32..256", "32..512"), r="2..16", start="zeros")
        options: dict[str, Any] = {"over": ("n", "r"), "assume": "r <= n", "figure": "times", "doublings": 2}
        return Scaling(measured, BOUND, kind="O", panel="From the empty set", **options)

    large = descent(*profile(("1000..1e5:3", (1000, 50)), ("1000..1e6:7", (1000, 100))))
    times: list[Check] = [
        *map(from_random, FAMILIES),
        TwoTermScaling(
            large,
            "n^2 log n",
            term=laws.descent_term(1, SMALL_R),
            rivals=["n^2"],
            panel="The descent to 2 ones",
            figure="ratio",
            doublings=3,
        ),
        *(MeanTimes(series(p, few, n=n, r=rs), over="r", panel=f"Random start, n = {n}") for p in FAMILIES),
        *map(from_empty, FAMILIES),
    ]
    # A direct verdict takes sizes that the quick profile cannot afford.
    wide = series("planted", (8000, 60), n="32..2048", r=SMALL_R)
    direct: list[Check] = profile(
        [], [Scaling(wide, BOUND, kind="O", rivals=["n^2"], panel=DIRECTLY, figure="ratio", doublings=2)]
    )
    approximations = [series for check in times + direct for series in check.needs() if series.settings[0].r]
    return [
        *times,
        *(Reaches(series, goals.GREEDY_SHARE) for series in approximations),
        *map(Staircase, map(snapshots, FAMILIES)),
        *direct,
        *controls.SETS,
        *controls.ONES,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    snapshots, timed = outcomes.of(Staircase), outcomes.of(FROM_RANDOM)
    deadline, start = math.exp(theory.log_submodular_bound(64, 8, from_empty=False)), 300

    def course(curve: Curve) -> Curve:
        later = np.array(curve.x) >= start
        return replace(curve, x=np.array(curve.x)[later].tolist(), y=np.array(curve.y)[later].tolist())

    courses = [course(c) for outcome in snapshots for c in outcome.finding.panels[1].curves if c.role == "measured"]
    share = Curve("", "dashed", [start, 2 * deadline], [goals.GREEDY_SHARE] * 2, role="", label="$1 - 1/e$")
    limit = Curve("", "dotted", [deadline] * 2, [1.0, 0.1], role="", label="the proof's\nbound")
    widest = (outcomes.of(DIRECTLY) or timed)[-1]
    times = [*(outcome.means() for outcome in timed), *[widest.means()] * (widest not in timed), widest.proof()]
    every = [outcome for outcome in outcomes if "r" in outcome.points[0].variables]
    largest = max(outcome.finding.details.get("share_of_proof_bound") or 0 for outcome in every)
    return Highlight(
        [
            Panel(
                "Submodular functions pass $1 - 1/e$ of the optimum in time",
                "steps",
                "best fitness / optimum",
                [*courses, share, limit],
                log_y=False,
            ),
            Panel("The time to get there stays below the bound", "bits $n$", TIME, times),
        ],
        caption=r"Four families of monotone submodular functions under the constraint $|x| \leq r$, from a random "
        "start. (a) The median quality of the best feasible set over time, for $n = 64$ and $r = 8$. It is zero until "
        "a string has few enough ones. (b) The mean time until a set has $1 - 1/e$ of a proven optimum, for $r = 2$.",
        measured=f"every run reaches $1 - 1/e$; the mean time is at most {largest:.2f} of the proof's bound",
        tested=f"{extent(every)}, {extent(every, 'r')}",
    )
