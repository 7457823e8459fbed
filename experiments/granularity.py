"""Theorems 4.1 and 4.5 for k ≥ 2."""

from functools import partial

import numpy as np

from qdtheory import Claim, Scaling, Series, grid
from qdtheory.checks import Check, Highlight, Outcomes, Panel, Profile

from . import arguments, controls
from .main_figures import extent
from .paper import PAPER

CLAIM = Claim(
    "granularity",
    title="Coarser cells make covering exponentially slower",
    source="Theorems 4.1 and 4.5, k ≥ 2",
    basis="proved",
    statement=r"For $2 \leq k \leq (n+1)/2$ the expected cover time is $O(n / (\sqrt{k}\,4^k p^k))$ for every "
    r"fitness function. On OneMax, cover and optimal cover both take that order of time.",
    formula=r"For $k \geq 2$, it takes $\Theta(n / (\sqrt{k}\,4^k p^k))$",
    headline=True,
    paper=PAPER,
    caption=r"Cover time for $k \geq 2$, on OneMax unless named otherwise. (a) Over $n$, $k$ and $c$ together, "
    r"divided by the bound, which lacks the constant $e^c$. Then growth in $n$ (b, c), in $k$ at $L = 16$ "
    r"cells (d, e), and with two or four cells "
    r"(f, g). Dashed: the proof's bound. Solid: the fitted expansions. (h) The exponential growth in $k$, at every "
    r"$n$. (i, j) The proof's step. " + arguments.CELL_LEVELS,
    limits="The order sets in late: below about 32 cells, k = 2 grows visibly faster than the bound. The test in all "
    "three variables starts at k = 8, since for smaller k the later terms of the proof's sum change the constant. It "
    "assumes that c stays bounded, as the theorem does. The time has a further factor e^c.",
)

BOUND = "n / (sqrt(k) 4^k (c/n)^k)"
WITHOUT_N = "1 / (sqrt(k) 4^k (c/n)^k)"
WITHOUT_ROOT = "n / (4^k (c/n)^k)"
BASE_TWO = "n / (sqrt(k) 2^k (c/n)^k)"
LARGER = [f"Theta({rival})" for rival in (WITHOUT_ROOT, BASE_TWO)]  # as upper bounds they are true
IN_N, IN_K, TOGETHER = "Growth in $n$", "Growth in $k$", "All three variables"


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    cells, runs = "32..2048", profile((400, 16), (1000, 32))
    ks, few_runs = profile(("16..1024", (8, 8)), ("8..1024", (32, 16)))
    settings = partial(grid, engine="expected")
    few_cells = profile("expected", "events")  # mean waits gain little there

    # The theorem gives O for every fitness. The paper profile's runs can show that it is tight on −TwoMax too.
    bounds = {"onemax": BOUND, "neg-twomax": profile(f"O({BOUND})", BOUND)}

    def by_size(label: str, problem: str, k: int, goal: str = "cover") -> Scaling:
        series = Series(label, settings(problem, k=k, L=cells, goal=goal), runs)
        return Scaling(series, bounds[problem], rivals=[WITHOUT_N], panel=IN_N, doublings=3)

    def by_granularity(label: str, problem: str, c: float = 1) -> Scaling:
        series = Series(label, settings(problem, k=ks, L=16, c=c), few_runs)
        return Scaling(series, bounds[problem], over="k", rivals=LARGER, panel=IN_K, doublings=3)

    joint = settings("onemax", k=profile("8..128", "8..256"), L=profile("16..64", "16..128"), c="0.5,1,2")
    return [
        Scaling(
            Series("OneMax", joint, profile(8, 16)),
            profile(f"O({BOUND})", BOUND),  # Θ in three variables takes the paper profile's runs
            over=("n", "k", "c"),
            assume=["k <= n", "c <= 2"],  # the theorem holds c constant, and hides a factor e^c in its Θ
            rivals=[WITHOUT_N, *LARGER],
            panel=TOGETHER,
            figure="ratio",
            doublings=2,
        ),
        *(by_size(f"k = {k}", "onemax", k) for k in profile((2,), range(2, 9))),
        by_size("k = 3, optimal", "onemax", 3, "optimal-cover"),
        by_size("k = 2, −TwoMax", "neg-twomax", 2),
        *(by_granularity(f"L = 16, c = {c}", "onemax", c) for c in profile((1, 2), (0.5, 1, 2))),
        by_granularity("L = 16, −TwoMax", "neg-twomax"),
        *(
            Scaling(
                Series(f"L = {count}", settings("onemax", k=widths, L=count, engine=few_cells), many),
                BOUND,
                rivals=LARGER,
                panel=r"$k = \Theta(n)$",
                doublings=3,
            )
            for count, widths, many in profile(
                ((2, "8..2048", 1200), (4, "4..1024", 100)), ((2, "32..512", 50_000), (4, "16..256", 10_000))
            )
        ),
        # The text before Theorem 4.5 calls the time exponential in k, and names no base.
        Scaling(
            Series("OneMax", [setting for setting in joint if setting.c == 1], profile(8, 16)),
            "n^Θ(k)",
            over=("n", "k"),
            assume="k <= n",
            rivals=["n^O(sqrt(k))"],
            panel="Exponential in $k$",
            figure="ratio",
        ),
        *(
            arguments.next_cell(profile, f"{name}, k = {k}", problem, k=k, n=n)
            for name, problem in (("OneMax", "onemax"), ("−TwoMax", "neg-twomax"))
            for k, n in profile(((2, 9), (3, 8)), ((2, 15), (3, 11)))
        ),
        *controls.ONES,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    by_size = [outcome for outcome in outcomes.of(IN_N) if "," not in outcome.name]
    by_k = next(outcome for outcome in outcomes.of(IN_K) if outcome.points[0].variables["c"] == 1)
    shown = [o for o in by_size if o.points[0].variables["k"] in (2, 3, 4, 8)] if by_size[1:] else outcomes.of(IN_N)
    in_n = [outcome.means(BOUND, label=outcome.name, joined=True) for outcome in shown]
    in_n += [
        shown[0].rival(WITHOUT_N, BOUND, label="without the\nfactor $n$"),
        shown[0].proof(BOUND, label="the proof's,\nk = 2"),
    ]
    ratios = np.exp([y for outcome in (*by_size, by_k) for y in outcome.means(BOUND).y])
    in_k = [by_k.means(BOUND), by_k.fitted(BOUND, label="the bound")]
    in_k += [
        by_k.rival(WITHOUT_ROOT, BOUND, label=r"without $\sqrt{k}$"),
        by_k.rival(BASE_TWO, BOUND, label="$2^k$ for $4^k$"),
    ]
    formula, (joint,) = r"n\,/\,(\sqrt{k}\,4^k p^k)", outcomes.of(TOGETHER)
    return Highlight(
        [
            Panel(rf"Cells of width $k$ take $\Theta({formula})$ steps", "bits $n$", "cover time $T$ / bound", in_n),
            Panel(r"Even its factor $\sqrt{k}$ is right", "cell width $k$", "$T$ / bound", in_k),
        ],
        caption=r"The mean cover time $T$ on OneMax if $k \geq 2$ numbers of ones share a cell, with $p = 1/n$, "
        "divided by the bound. (a) The ratio levels off as the map grows to 2,048 cells, (b) and as $k$ grows with 16 "
        "cells. The dashed lines show where the means would go under slightly different bounds.",
        measured=f"{ratios.min():.0f} to {ratios.max():.0f} times the bound; over $n$, $k$ and $c$: {joint.expansion}",
        tested=f"{extent([*by_size, joint], 'k')}, {extent([*by_size, joint])}",
    )
