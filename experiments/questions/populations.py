"""Populations and crossover, beside QD with as many cells as the population has members."""

import math
from typing import Any

from qdtheory import Equivalence, Scaling, Series, Setting
from qdtheory.checks import Agreement, Check, Highlight, MeanTimes, Outcomes, Panel, Profile, Slowdown

from ..main_figures import TIME, extent
from . import plain
from .common import answer, control_runs, last, level, ratio, series

CLAIM = answer(
    "populations",
    title="A map beats a population on wide gaps, and crossover does not help it",
    source="Open question: populations and crossover",
    statement=r"On Jump with the gap $g$, the $(\mu+1)$ GA with $\mu = n + 1$ is faster than QD for $g \leq 3$, but "
    r"its time grows at least like $2^g$ while that of QD stays level. Uniform crossover only slows QD down. On "
    r"coverage, the $(\mu+1)$ EA is faster than QD from a random start, and slower from the empty set. In "
    "practice, do not add crossover to a fine map, and start the map among the feasible solutions.",
    formula=r"On Jump, the $(\mu+1)$ GA takes $\Omega(2^g)$ and QD does not depend on $g$",
    caption="The times on Jump against its gap and on coverage against the size, and the ratios that are claimed.",
    limits="The gaps vary at n = 40 only, so the gap at which QD overtakes belongs to that size. The order in n of QD "
    "with crossover is undecided. Coverage has random instances with r = 8, which are easy for both.",
)

JUMP, COVERAGE = "Jump", "Coverage"
GA: dict[str, Any] = {"algorithm": "plus", "mu": "n+1", "crossover": "uniform"}
CROSSING: dict[str, Any] = {"crossover": "uniform", "pc": 0.5}
STARTS = {"random": "random start", "zeros": "empty set"}


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    n, gaps, narrow, wide = profile((8, "2,3", "2", "3"), (40, "2,3,4,5,6,7", "2,3", "7"))
    growing, sets = profile(("8", "16"), ("16..128", "64..256"))

    def jump(label: str, runs: int | tuple[int, int] = 100, **options: Any) -> Series:
        return series(profile, label, "jump", runs, goal="optimum", **{"n": n, "gap": 3, **options})

    def coverage(name: str, start: str, **options: Any) -> Series:
        label = f"{name}, {STARTS[start]}"
        return series(profile, label, "coverage", 60, n=sets, r=8, start=start, runs_per_instance=2, **options)

    qd = {start: coverage("QD", start) for start in STARTS}
    ea = {start: coverage("EA", start, algorithm="plus", mu="n+1") for start in STARTS}
    engine = profile("reference", "compiled")
    return [
        Scaling(
            jump("$(\\mu+1)$ GA", (400, 20), gap=gaps, **GA),
            "Omega(2^gap)",
            over="gap",
            rivals=["O(gap^3)"],
            panel=JUMP,
        ),
        MeanTimes(jump("QD", 1000, gap=gaps), over="gap", panel=JUMP),
        MeanTimes(jump("QD, crossover", gap=gaps, **CROSSING), over="gap", panel=JUMP),
        Slowdown(
            jump("QD", 1000, gap=narrow),
            jump("GA", gap=narrow, **GA),
            factor=profile(1, 5),
            over="gap",
            panel="Narrow gaps",
        ),
        Slowdown(
            jump("GA", 20, gap=wide, **GA),
            jump("QD", 1000, gap=wide),
            factor=profile(1, 5),
            over="gap",
            panel="A wide gap",
        ),
        Equivalence(jump("QD, wide gap", 1000, gap=wide), jump("QD, gap 2", 1000, gap=2), within=0.1, over="gap"),
        Slowdown(jump("crossover", (400, 40), n=growing, **CROSSING), jump("none", 1000, n=growing), factor=1),
        *(MeanTimes(one[start], panel=COVERAGE) for start in STARTS for one in (qd, ea)),
        Slowdown(qd["random"], ea["random"], factor=profile(1, 1.5), panel="The start decides"),
        Slowdown(ea["zeros"], qd["zeros"], factor=profile(1, 1.5), panel="The start decides"),
        Agreement(
            Setting("jump", n=12, goal="optimum", engine=engine, budget=10**5, **CROSSING),
            control_runs(profile),
            Setting(plain.jump, n=12, parameters={"width": 1, "kept": 1, "crossed": 0.5}),
        ),
        Agreement(
            Setting(
                "jump", n=12, goal="optimum", algorithm="plus", mu=13, crossover="uniform", engine=engine, budget=10**6
            ),
            control_runs(profile),
            Setting(plain.genetic_algorithm, n=12, parameters={"size": 13}),
        ),
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    jump, coverage = outcomes.of(JUMP), outcomes.of(COVERAGE)
    times = [outcome.means(label=outcome.name, joined=True) for outcome in jump]
    ratios = [ratio(coverage[2 * i], coverage[2 * i + 1], start) for i, start in enumerate(STARTS.values())]
    ga = ratio(jump[0], jump[1], "")
    return Highlight(
        [
            Panel("On Jump, QD overtakes the GA as the gap widens", "gap $g$", TIME, times, log_x=False),
            Panel("On coverage, the start decides", "sets $n$", r"time of QD / $(\mu+1)$ EA", [*ratios, level(ratios)]),
        ],
        caption=r"QD beside populations of $\mu = n + 1$ strings. (a) The mean time to the optimum of Jump with "
        r"$n = 40$. The GA crosses every child, and QD with crossover half of them. (b) The ratio of the mean times to "
        r"$1 - 1/e$ of the optimum on random coverage instances with $r = 8$.",
        measured=f"the GA takes {math.exp(ga.y[0]):.2f} of QD's time at $g = {ga.x[0]}$, and {last(ga):.0f} times as "
        f"long at $g = {ga.x[-1]}$",
        tested=extent(jump, "gap").replace("gap", "g"),
    )
