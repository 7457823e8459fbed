"""Theorems 4.1 and 4.5 for k ≥ 2."""

import math
from typing import Any

import numpy as np

from qdtheory import Claim, Scaling, Series, grid
from qdtheory.checks import Check, Curve, Highlight, Outcome, Outcomes, Panel, Profile

from . import controls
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
    r"divided by the bound; the three bands are $c = 1/2$, 1 and 2. Then growth in $n$ (b, c), in $k$ at $L = 16$ "
    r"cells (d, e), and with two or four cells up "
    r"to $n = 1023$ (f, g). Dashed: the proof's bound. Solid: the fitted expansions.",
    limits="The order sets in late: below about 32 cells, k = 2 grows visibly faster than the bound. The test in all "
    "three variables starts at k = 8, since for smaller k the later terms of the proof's sum change the constant. It "
    "assumes that c stays bounded, as the theorem does. The time has a further factor e^c.",
)

BOUND = "n / (sqrt(k) 4^k (c/n)^k)"
WITHOUT_N = "1 / (sqrt(k) 4^k (c/n)^k)"
WITHOUT_ROOT = "n / (4^k (c/n)^k)"
BASE_TWO = "n / (sqrt(k) 2^k (c/n)^k)"
IN_N, IN_K, TOGETHER = "Growth in $n$", "Growth in $k$", "All three variables"


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    cells, runs = profile(("32..2048", (5000, 300)), ("32..2048", (9000, 650)))
    ks, few_runs = profile(("8..256", 300), ("8..256", 1500))

    def by_size(label: str, problem: str, k: int, goal: str = "cover") -> Scaling:
        series = Series(label, grid(problem, k=k, L=cells, goal=goal), runs)
        return Scaling(series, BOUND, rivals=[WITHOUT_N], panel=IN_N, doublings=3)

    def by_granularity(label: str, **options: Any) -> Scaling:
        series = Series(label, grid(k=ks, **options), few_runs)
        return Scaling(series, BOUND, over="k", rivals=[WITHOUT_ROOT, BASE_TWO], panel=IN_K, doublings=3)

    joint = grid("onemax", k=profile("8..128", "8..256"), L=profile("16..64", "16..128"), c="0.5,1,2")
    return [
        Scaling(
            Series("OneMax", joint, profile(150, 600)),
            BOUND,
            over=("n", "k", "c"),
            assume=["k <= n", "c <= 2"],  # the theorem holds c constant, and hides a factor e^c in its Θ
            rivals=[WITHOUT_N, WITHOUT_ROOT, BASE_TWO],
            panel=TOGETHER,
            figure="ratio",
            doublings=2,
        ),
        *(by_size(f"k = {k}", "onemax", k) for k in profile((2,), range(2, 9))),
        by_size("k = 3, optimal", "onemax", 3, "optimal-cover"),
        by_size("k = 2, −TwoMax", "neg-twomax", 2),
        *(by_granularity(f"L = 16, c = {c}", problem="onemax", L=16, c=c) for c in profile((1, 2), (0.5, 1, 2))),
        by_granularity("L = 16, −TwoMax", problem="neg-twomax", L=16),
        *(
            Scaling(
                Series(f"L = {count}", grid("onemax", k=f"{64 // count}..{1024 // count}", L=count), many),
                BOUND,
                rivals=[WITHOUT_ROOT, BASE_TWO],
                panel=r"$k = \Theta(n)$",
                doublings=3,
            )
            for count, many in profile(((2, 30_000), (4, 1500)), ((2, 50_000), (4, 10_000)))
        ),
        *controls.ONES,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    by_size = [outcome for outcome in outcomes.of(IN_N) if "," not in outcome.name]
    by_k = next(outcome for outcome in outcomes.of(IN_K) if outcome.points[0].variables["c"] == 1)

    def against_bound(outcome: Outcome, name: str) -> Curve:
        means, logs = outcome.means(), outcome.law(BOUND).y
        rows = [row for row in zip(logs, means.y, strict=True) if row[0] < 80]
        return Curve(name, "points", [math.exp(x) for x, _ in rows], [y for _, y in rows])

    clouds = [against_bound(outcome, outcome.name) for outcome in by_size]
    clouds += [against_bound(by_k, "k = 8 and 16")] * (len(by_size) < 3)  # the quick profile sweeps only k = 2
    ratios = np.exp([y for outcome in (*by_size, by_k) for y in outcome.means(BOUND).y])
    ends, typical = [f(x for cloud in clouds for x in cloud.x) for f in (min, max)], round(np.median(ratios))
    line = Curve("", "line", ends, np.log(typical * np.array(ends)).tolist(), role=f"{typical} × bound")
    in_k = [by_k.means(BOUND), by_k.fitted(BOUND, label="the bound")]
    in_k += [
        by_k.rival(WITHOUT_ROOT, BOUND, label=r"without $\sqrt{k}$"),
        by_k.rival(BASE_TWO, BOUND, label="$2^k$ for $4^k$"),
    ]
    formula, (joint,) = r"$n\,/\,(\sqrt{k}\,4^k p^k)$", outcomes.of(TOGETHER)
    return Highlight(
        [
            Panel(
                "Every cell width $k$ falls onto one bound", f"the bound {formula}", "cover time $T$", [*clouds, line]
            ),
            Panel(r"Even its factor $\sqrt{k}$ is right", "cell width $k$", "$T$ / bound", in_k),
        ],
        caption=r"The mean cover time $T$ on OneMax if $k \geq 2$ numbers of ones share a cell, with $p = 1/n$. (a) "
        "Against the bound, for maps of up to 2,048 cells. (b) Divided by the bound, for 16 cells. The dashed lines "
        "show where the means would go under two slightly different bounds.",
        measured=f"{ratios.min():.0f} to {ratios.max():.0f} times the bound; over $n$, $k$ and $c$: {joint.expansion}",
        tested=f"{extent([*by_size, joint], 'k')}, {extent([*by_size, joint])}",
    )
