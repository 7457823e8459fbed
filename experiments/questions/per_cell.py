"""Several strings in a cell, with and without crossover."""

import math
from dataclasses import replace

from qdtheory import Scaling, Series, Setting
from qdtheory.checks import Agreement, Check, Curve, Highlight, MeanTimes, Outcomes, Panel, Profile, Slowdown

from ..main_figures import TIME, extent
from . import plain
from .common import answer, control_runs, series

CLAIM = answer(
    "per-cell",
    title="Several strings in a cell pay only with crossover",
    source="Open question: several solutions in a cell",
    statement=r"With $s$ strings in a cell, covering the map on OneMax takes $\Theta(n^2 \log n + n^2 s)$, since each "
    r"new cell has to fill up before it gets its share of the parents. On Jump with two wide cells, 32 strings and "
    "crossover are together over ten times as fast as either alone. In practice, keep one solution in a cell unless "
    "you use crossover and the cells are wide.",
    formula=r"With $s$ strings in a cell, covering takes $\Theta(n^2 \log n + n^2 s)$",
    caption="The cover time on OneMax against both variables, and the time to the optimum of Jump.",
    limits="The data do not refute Θ(n² s log n): with 64 strings, the time over n²s still rises at n = 128. The gain "
    "is shown for one function at one size: Jump with n = 31, the gap 3 and k = 16.",
)

JUMP = "Jump in two wide cells"


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    sizes, strings = profile(("4,8", "1,2"), ("8..128", "1..64"))
    wide = profile({"n": 7, "k": 4, "gap": 2}, {"n": 31, "k": 16, "gap": 3})

    def jump(label: str, crossover: str, kept: int | str) -> Series:
        return series(profile, label, "jump", 50, **wide, goal="optimum", crossover=crossover, per_cell=kept)

    both = jump("both", "uniform", 32)
    small = Setting("jump", n=7, k=4, goal="optimum", per_cell=3, crossover="uniform", budget=10**5)
    return [
        Scaling(
            series(profile, "OneMax", "onemax", (600, 48), n=sizes, per_cell=strings),
            "n^2 log n + n^2 per_cell",
            over=("n", "per_cell"),
            rivals=["n^2 log n per_cell^0", "n^2 per_cell"],
            doublings=profile(0, 1),
        ),
        MeanTimes(jump("mutation alone", "none", strings), over="per_cell", panel=JUMP),
        MeanTimes(jump("with crossover", "uniform", strings), over="per_cell", panel=JUMP),
        Slowdown(jump("32 strings alone", "none", 32), both, factor=profile(1, 10), panel="Only both together pay"),
        Slowdown(jump("crossover alone", "uniform", 1), both, factor=profile(1, 10), panel="Only both together pay"),
        Agreement(
            replace(small, engine=profile("reference", "compiled")),
            control_runs(profile),
            Setting(plain.jump, n=7, parameters={"width": 4, "kept": 3, "crossed": 1.0}),
        ),
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    (onemax,) = outcomes.of(Scaling)
    curves = []
    for n in sorted(set(onemax.sizes))[-3:]:
        points = [point for point in onemax.points if point.variables["n"] == n]
        strings = [point.variables["per_cell"] for point in points]
        means = [point.log_interval().shifted(-2 * math.log(n)).exp() for point in points]
        curves.append(replace(Curve.of(f"n = {n}", strings, means, "joined"), label=f"n = {n}"))
    jump = [outcome.means(label=outcome.name, joined=True) for outcome in outcomes.of(JUMP)]
    x_label = "strings in a cell $s$"
    return Highlight(
        [
            Panel(
                r"On OneMax, each string adds $\Theta(n^2)$ steps", x_label, "cover time / $n^2$", curves, False, False
            ),
            Panel("On Jump they pay, but only with crossover", x_label, TIME, jump),
        ],
        caption="(a) The mean cover time on OneMax rises linearly with the number $s$ of strings that a cell keeps. "
        "(b) The mean time to the optimum of Jump with $n = 31$ and the gap 3, on a map of two cells.",
        measured=onemax.expansion.replace(r"\mathrm{per}_{\mathrm{cell}}", "s"),
        tested=f"{extent([onemax])}; {extent([onemax], 'per_cell').replace('per_cell', 's')}",
    )
