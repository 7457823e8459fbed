"""Maps with d dimensions, in which many paths lead to a corner."""

import numpy as np

from qdtheory import Scaling, Series, grid
from qdtheory.checks import Check, Highlight, MeanTimes, Outcomes, Panel, Profile, Slowdown

from ..main_figures import extent
from .common import answer, on_linear_axis, series
from .shortcuts import per_cell_in_blocks

CLAIM = answer(
    "dimensions",
    title="The logarithm survives in more dimensions",
    source="Open question: maps with several dimensions",
    statement=r"Let the map count the ones in each of $d$ equal blocks, so that it has $L = (n/d + 1)^d$ cells. For "
    r"$d \leq 3$, covering it on OneMax takes $\Theta(L\,n \log n)$, and not $\Theta(L\,n)$. In practice, plan a "
    r"budget for each cell: a further dimension costs through its number of cells alone.",
    formula=r"Covering $L$ cells in $d \leq 3$ dimensions takes $\Theta(L\,n \log n)$",
    caption="The cover time for each cell, from a simulator that skips idle children, and MAP-Elites itself over that "
    "simulator. The dashed lines of the last panel are the numbers of cells.",
    limits="The order for d = 4 is undecided, as its maps are too large beyond n = 32. We have no formula for the "
    "constant in d.",
)

PER_CELL = "Evaluations for each cell"


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    sizes = profile(
        {1: "8..32", 2: "8..32", 3: "6,9,12", 4: "8,12"},
        {1: "8..256", 2: "8..256", 3: "6,12,18,24,36,48,72,96", 4: "8,12,16,24,32"},
    )

    def simulated(d: int, n: str, runs: int | tuple[int, int]) -> Series:
        return Series(f"d = {d}", grid(per_cell_in_blocks, n=n, d=d), profile(10, runs))

    def against_real(d: int, n: str) -> Slowdown:
        real = series(profile, f"MAP-Elites, d = {d}", "onemax", 2000, n=profile(2 * d, n), blocks=d)
        cells = f"(n/{d} + 1)^{d}"
        return Slowdown(real, simulated(d, profile(str(2 * d), n), 2000), factor=cells, within=0.08, panel="Real runs")

    return [
        *(
            Scaling(simulated(d, sizes[d], runs), "n log n", rivals=["n"], panel=PER_CELL, doublings=profile(0, 1))
            for d, runs in {1: (4000, 2000), 2: (4000, 150), 3: (4000, 100)}.items()
        ),
        MeanTimes(simulated(4, sizes[4], (1000, 60)), panel=PER_CELL),
        against_real(2, "8,16"),
        against_real(3, "6,12"),
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    maps = outcomes.of(PER_CELL)
    curves = [outcome.means("n", label=f"${outcome.name}$", joined=True) for outcome in maps]
    slopes = [f"{np.polyfit(np.log(curve.x), np.exp(curve.y), 1)[0]:.1f}" for curve in curves[:3]]
    lines = [on_linear_axis(curve) for curve in [*curves, maps[1].rival("n", "n", label="no logarithm")]]
    return Highlight(
        [
            Panel(
                r"The factor $\log n$ survives in more dimensions",
                "bits $n$",
                r"cover time / $(L\,n)$",
                lines,
                log_y=False,
            )
        ],
        caption=r"The mean time to cover a map with $d$ dimensions and $L$ cells on OneMax, divided by $L\,n$. On "
        r"these axes, $L\,n \log n$ is a rising straight line. Without the logarithm the means would level off.",
        measured=rf"$T / (L\,n)$ rises by {', '.join(slopes)} times $\ln n$ for $d = 1, 2, 3$",
        tested=extent(maps),
    )
