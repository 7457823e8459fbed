"""The conjecture after Theorem 6.1. Evidence only."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from qdtheory import Claim, Equivalence, Graph, Scaling, Series, Setting, grid
from qdtheory.checks import Check, Curve, Highlight, Outcomes, Panel, Profile

from . import controls
from .main_figures import extent
from .paper import PAPER

CLAIM = Claim(
    "weight-conjecture",
    title="The open conjecture on large weights",
    source="After Theorem 6.1",
    basis="conjectured",
    statement=r"The empty edge set is found in expected time $O(nm \log n)$, whatever the weights.",
    formula=r"The empty edge set takes $O(nm \log n)$ for all weights",
    paper=PAPER,
    caption=r"Time to the empty edge set when the weights are the powers of two. (a, b) Against the conjectured "
    r"bound. The further panels divide by the time with weights $1, \ldots, m$, for which that bound is proved. "
    r"Solid in (b): the fitted expansion. Dotted: the margin of the test.",
    limits="Evidence, not a theorem. It is strong against a slowdown on sparse, complete and grid graphs, where "
    "Theorem 6.1 would allow a factor m/log n and the data show none. Paths only show the "
    "noise: on a tree each number of edges has a cell of its own, so the time is the same for all weights. The "
    "evidence is weak against a designed counterexample: a local search tried graphs of up to 36 nodes, and only "
    "powers of two. The order is tested on sparse graphs. Elsewhere the means have to be within 25% of those "
    "with the weights 1..m.",
)

BOUND = "n m log n"
ORDERS = {"binary": "shuffled", "binary-rising": "rising", "binary-falling": "falling"}
PANELS = {
    "sparse": "Sparse graphs",
    "complete": "Complete graphs",
    "grid": "Grids",
    "path": "Paths, where weights cannot matter",
}
# The slowest instance that a search of all connected graphs on six nodes found: the edges of K6, lightest first.
WORST_FOUND = (
    *((0, 4), (0, 2), (2, 4), (0, 1), (0, 3), (3, 4), (2, 3), (1, 4)),
    *((0, 5), (4, 5), (3, 5), (1, 2), (1, 3), (1, 5), (2, 5)),
)


def like_worst(n: int, base: int | None, engine: Any) -> Setting:
    """That instance, grown by one node at a time, with weights that are powers of ``base``, or 1..m."""
    edges = WORST_FOUND + tuple((u, v) for v in range(6, n) for u in range(v))
    weights = tuple(base**rank if base else rank + 1 for rank in range(len(edges)))
    return Setting(Graph(n, edges, weights), goal="empty", engine=engine)


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    runs = profile((300, 60), (400, 16))
    engine, share = profile(("auto", 4), ("expected", 1))
    sizes = profile(
        {"sparse": "12..96", "grid": "9,16,36,64"},
        {"sparse": "12..192", "complete": "6..48", "grid": "16,36,64,144", "path": "16..256"},
    )

    def series(label: str, graph: str, weights: str, count: tuple[int, int] = runs) -> Series:
        options = {"n": sizes[graph], "graph": graph, "weights": weights, "engine": engine}
        return Series(label, grid("mst", goal="empty", runs_per_instance=share, **options), count)

    def against_small_weights(measured: Series, baseline: Series, panel: str) -> Check:
        return Equivalence(measured, baseline, within=0.25, doublings=2, panel=panel)

    # Denser graphs have a smaller second term, so fewer runs tell log n from its square.
    # The engine bits is the faster one on them.
    options: dict[str, Any] = {"m": "6 n", "weights": "binary", "goal": "empty", "runs_per_instance": 4}
    denser = Series("m = 6n, shuffled", grid("mst", n="13..104", engine="bits", **options), (200, 48))
    nodes = profile((6, 12, 24), (6, 12, 24, 48))
    worst, its_ranks = (
        Series(label, [like_worst(n, base, engine) for n in nodes], profile((400, 100), (1500, 20)))
        for label, base in (("powers of 2", 2), ("weights 1 to $m$", None))
    )
    return [
        Scaling(
            profile(denser, series("m = 3n, shuffled", "sparse", "binary", (1200, 40))),
            BOUND,
            kind="O",
            panel="Weights $1, 2, 4, \\ldots, 2^{m-1}$",
            doublings=profile(4, 3),
        ),
        *(
            against_small_weights(
                series(ORDERS[order], graph, order),
                series("weights 1 to $m$", graph, "polynomial"),
                PANELS[graph],
            )
            for graph in sizes
            for order in profile(["binary"], list(ORDERS))
        ),
        against_small_weights(worst, its_ranks, "The worst instance found, grown"),
        *controls.GRAPHS,
        *controls.EMPTY_SET,
        *profile([], controls.MEAN_WAITS_ON_GRAPHS),
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    related = outcomes.of(Equivalence)
    ratios = {outcome.finding.label.partition(" / ")[0]: outcome.finding.panels[0].curves[0] for outcome in related}
    names = {f"{PANELS[graph]}: shuffled": graph for graph in ("sparse", "complete", "grid")}
    curves = [replace(ratios[key], series=name) for key, name in names.items() if key in ratios]
    sizes = np.geomspace(min(curves[0].x), 2.5 * min(curves[0].x), 20)
    allowed = sizes / np.log(sizes) * math.log(sizes[0]) / sizes[0] * curves[0].y[0]
    curves.append(Curve("", "dashed", sizes.tolist(), allowed.tolist(), role="", label="what Theorem 6.1 allows"))
    every = np.array([y for curve in ratios.values() for y in curve.y])
    return Highlight(
        [Panel("Huge weights cause no delay", "nodes $n$", "$T$ / time with small weights", curves, log_y=False)],
        caption=r"The mean time $T$ to the empty edge set with the weights $1, 2, 4, \ldots, 2^{m-1}$, divided by "
        r"that with the weights $1, \ldots, m$. The proved bound would let it grow along the dashed line.",
        measured=f"powers of two take {every.min():.2f} to {every.max():.2f} times as long as small weights",
        tested=extent(related),
    )
