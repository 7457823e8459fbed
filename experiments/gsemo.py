"""Theorem 4.8, and GSEMO beside QD on the problems of Sections 5 and 6."""

from dataclasses import replace

from qdtheory import Claim, Equivalence, Prediction, Series, grid
from qdtheory.checks import Check, Highlight, MeanTimes, Outcomes, Panel, Profile

from . import controls
from .main_figures import extent
from .paper import PAPER

CLAIM = Claim(
    "gsemo",
    title="QD and GSEMO take equal time",
    source="Theorem 4.8",
    basis="proved",
    statement="QD with $k = 1$ covers its map on OneMax in the same expected time in which GSEMO covers the "
    "Pareto front of OneMinMax.",
    formula="QD on OneMax takes as long as GSEMO on OneMinMax",
    paper=PAPER,
    caption=r"(a) Two separate implementations have equal means, within the dotted margin. "
    r"(b, c) Both algorithms on spanning trees and on coverage, "
    r"GSEMO with the two objectives that the paper describes. Dashed: the proof's bound for QD.",
    limits="Equality is shown to within 3%, and only for OneMinMax. From a random start on coverage GSEMO is much "
    "faster than QD, because it keeps a single infeasible string where QD keeps one in every cell.",
)

# 100 runs at n = 100 in the repository FurongYe/GSEMO, which does not count children without a flip.
PUBLISHED = 65_756 / (1 - 0.99**100)
PUBLISHED_ERROR = 3_264 / 103_721
ALGORITHMS = {"qd": "QD", "gsemo": "GSEMO"}
ON_ONEMAX = "OneMax and OneMinMax"


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    sizes, runs = profile(("10,16", (13_000, 10_000)), ("8..32", (60_000, 25_000)))
    nodes, few = profile(("8..24:4", (30, 30)), ("16..64:5", (400, 30)))
    qd, gsemo = (
        Series(name, grid("onemax", n=sizes, algorithm=a, engine="bits"), runs) for a, name in ALGORITHMS.items()
    )
    return [
        Equivalence(qd, gsemo, within=0.03, doublings=3, panel=ON_ONEMAX),
        Prediction(
            Series("GSEMO / published mean", grid("onemax", n=100, algorithm="gsemo"), profile(100, 1000)),
            lambda setting: PUBLISHED,
            within=0.15,
            doublings=2,
            uncertainty=PUBLISHED_ERROR,
            panel="A published experiment",
        ),
        *(
            MeanTimes(
                Series(name, grid("mst", n=nodes, algorithm=algorithm), few),
                panel="Spanning trees of complete graphs",
            )
            for algorithm, name in ALGORITHMS.items()
        ),
        *(
            MeanTimes(
                Series(
                    f"{name}, {start} start",
                    grid(
                        "coverage",
                        n=profile("32..128", "32..512"),
                        r=8,
                        algorithm=algorithm,
                        start=start,
                        runs_per_instance=5,
                    ),
                    profile(20, 40),
                ),
                panel="Coverage, r = 8",
            )
            for start in ("random", "zeros")
            for algorithm, name in ALGORITHMS.items()
        ),
        *controls.GSEMO,
        *controls.ONES,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    (equal,) = outcomes.of(ON_ONEMAX)
    ratio, margin = equal.finding.panels[0].curves
    panel = Panel(
        "QD and GSEMO take equal time",
        "bits $n$",
        "time of QD / time of GSEMO",
        [replace(ratio, series="", style="points"), replace(margin, label=margin.role)],
        log_y=False,
    )
    return Highlight(
        [panel],
        caption="The mean time in which QD covers its map on OneMax, divided by that in which a separate "
        "implementation of GSEMO covers the Pareto front of OneMinMax. The dotted lines are the margin of the test.",
        measured=f"the ratio of the means is {min(ratio.y):.3f} to {max(ratio.y):.3f}",
        tested=extent([equal]),
    )
