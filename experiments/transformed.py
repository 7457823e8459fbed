"""The journal version's transformed functions, as we read its abstract: the input bits are XORed with a mask."""

import math
from typing import Any

from qdtheory import Claim, Scaling, Series, Setting, grid
from qdtheory.checks import Check, EndsAtGoal, Highlight, Levels, MeanTimes, Outcomes, Panel, Profile, Slowdown, control

from . import arguments, controls, goals
from .main_figures import TIME, extent
from .paper import PAPER

CLAIM = Claim(
    "transformed",
    title="A mask spares OneMax, but makes Trap exponential",
    source="Journal version, our reading of its abstract",
    basis="published",
    statement=r"With its input bits XORed with any mask, OneMax is still optimised in $O(n^2 \log n)$. A mask of "
    r"$n/2$ ones makes Trap take $\Omega(2^n)$, and QD stays exponentially faster there than the (1+1) EA.",
    formula=r"Under a mask, OneMax takes $O(n^2 \log n)$ and Trap $\Omega(2^n)$",
    paper=PAPER,
    caption=r"Time to the optimum under a mask with the given number of ones, for OneMax (a, b) and Trap (c). "
    r"(d) The (1+1) EA over QD on that Trap. (e) The mask of $n/2$ ones over those with one more and one fewer. "
    r"(f, g) The step of a proof for OneMax, whose level is the best fitness in the map. Dashed in (a): its bound.",
    limits="We could read only the abstract of the journal version (DOI 10.1007/s00453-024-01254-z). That a "
    "transformation is a mask, that the deceptive function is Trap, and the base 2 are our reading, and the proof "
    "for OneMax is our own argument by fitness levels. Only the number of ones in a mask matters, since mutation and "
    "the map treat all positions alike. Trap needs about n/2 given flips at once, which ends its range at small n.",
)

ONEMAX, TRAP = "OneMax", "Trap, mask n/2"
PROOF = "1 + e n (n + 1) (1 + log n)"
"""The waits for ``one_right_flip``, summed over the levels."""


def best_fitness(state: Any, setting: Any) -> int:
    return int(max(state.cells[cell][0].fitness for cell in state.covered))


def one_right_flip(level: int, s: Any) -> float:
    """The best string is the parent, and one of its wrong bits flips alone."""
    return float((s.n - level) / (math.e * s.n * (s.n + 1)))


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    large, runs = profile(("16..1024:4", (600, 16)), ("8..1024", (12_800, 100)))
    small, many = profile(("4,6,8,10", (4000, 100)), ("4,6,8,10,12", (8000, 100)))

    def series(label: str, problem: str, count: int | tuple[int, int], **options: Any) -> Series:
        return Series(label, grid(problem, goal="optimum", **options), count)

    def onemax(mask: str) -> Scaling:
        measured = series(f"mask {mask}", "onemax", runs, n=large, mask=mask)
        rivals = profile([], ["n^2"])
        return Scaling(measured, "O(n^2 log n)", rivals=rivals, proof_bound=PROOF, panel=ONEMAX, doublings=3)

    trap = series("QD, mask n/2", "trap", many, n=small, mask="n/2")
    # The EA treats zeros and ones alike, so a mask leaves its time as it is, and the events engine can simulate it.
    single = series("(1+1) EA", "trap", many, n=small, algorithm="ea")
    return [
        *map(onemax, profile(("n/2",), ("n/2", "n/4", "3n/4"))),
        Scaling(trap, "2^n", kind="omega", panel=TRAP, figure="times", doublings=3),
        MeanTimes(single, panel=TRAP),
        Slowdown(single, trap, factor="2^(n/2)", panel="Trap: the EA over QD"),
        *(
            Slowdown(
                trap, series(f"mask {mask}", "trap", many, n=small, mask=mask), factor=1, panel="Trap: n/2 is worst"
            )
            for mask in ("n/2 - 1", "n/2 + 1")
        ),
        Levels(
            arguments.runs_of("mask n/2", "onemax", n=profile(8, 20), mask="n/2", goal="optimum"),
            best_fitness,
            one_right_flip,
            steps=arguments.effort(profile),
            panel="OneMax: a step up",
        ),
        control("trap", n=4, mask=1, goal="optimum"),
        EndsAtGoal(Setting("onemax", n=12, mask="011010011100", goal="optimum", budget=10**6), goals.optimum_by_search),
        *controls.ONES,
        *controls.MASKED,
        *controls.SINGLE_PARENT,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    onemax, bound = outcomes.of(ONEMAX), "n^2 log n"
    trap, single = outcomes.of(TRAP)
    ratios = [
        *(
            outcome.means(bound, label=outcome.name.replace("mask ", "") + " inverted", joined=True)
            for outcome in onemax
        ),
        onemax[0].rival("n^2", bound),
    ]
    times = [trap.means(label="QD", joined=True), single.means(label="(1+1) EA", joined=True)]
    return Highlight(
        [
            Panel(r"Under a mask, OneMax still takes $O(n^2 \log n)$", "bits $n$", r"$T\,/\,(n^2 \ln n)$", ratios),
            Panel("Trap turns exponential, but QD stays far ahead", "bits $n$", TIME, times, log_x=False),
        ],
        caption="The mean time $T$ to the optimum if some input bits are inverted. (a) OneMax, with the given number "
        "of inverted bits. (b) Trap, with half of its bits inverted.",
        measured=f"{onemax[0].expansion} on OneMax; on Trap the EA is "
        f"$10^{{{(times[1].y[-1] - times[0].y[-1]) / math.log(10):.1f}}}$ times slower at $n = {trap.sizes[-1]:.0f}$",
        tested=extent([*onemax, trap]),
    )
