"""Theorem 6.2 and Corollary 6.3."""

from dataclasses import replace
from typing import Any

import numpy as np

from qdtheory import Claim, Scaling, Series, grid
from qdtheory.checks import Check, Curve, Finding, Highlight, Measured, Outcomes, Panel, Profile

from . import controls
from .main_figures import TIME, course, extent
from .paper import PAPER

CLAIM = Claim(
    "mst",
    title="Minimum spanning trees on the components map",
    source="Theorem 6.2 and Corollary 6.3",
    basis="proved",
    statement=r"QD finds a minimum spanning tree in expected time $O(n^2 m)$: from the empty set for all "
    r"weights, and from any start for weights up to $2^{O(n)}$.",
    formula="A minimum spanning tree takes $O(n^2 m)$",
    headline=True,
    paper=PAPER,
    caption=r"Time to a minimum spanning tree, with a new instance for every run: from a random start (a, b), from "
    r"the empty set or with weights up to $m\,2^n$ (c, d), and over $n$ and $m$ together (e to g). Dashed: the proof's "
    r"bound. Solid, beside the ratios: the fitted expansions.",
    limits="Every tree is checked against networkx. The bound is tight on complete graphs. With m = 3n, "
    "T/(n²m) still falls at n = 2,048, about like 1/ln n. The bound is slack on paths and on triangles with a clique, "
    "whose weights 2a, 2a, 3a and 1 tie. The test in n and m assumes n ≤ m ≤ n², as in "
    "any connected graph, so log m and log n count alike. One family of the paper profile is "
    "undecided, and the verdict does not rest on it: with m = 3n and exponential weights, T/(n²m) still rises at "
    "n = 512, although it stays far below the proof's bound.",
)

BOUND, RIVAL = "n^2 m", "n m log n"
USUAL, OTHER = "Random start, polynomial weights", "From the empty set, or with exponential weights"


class OutOfReach(Scaling):
    """For a family that no affordable size decides. It has to refute its rival, and must not refute the bound."""

    def examine(self, measured: Measured) -> Finding:
        found = super().examine(measured)
        is_open = found.verdict == "inconclusive" and found.ruled_out
        return replace(found, verdict=None, caveat="with one family of graphs undecided") if is_open else found


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    # With exponential weights T/(n²m) peaks near n = 12. Refuting the rival takes a range well past that bend.
    dense, dense_runs = profile(("12..96", (500, 30)), ("16..256", (2000, 50)))
    sparse, sparse_runs = profile(("12..128:4", (400, 25)), ("32..512", (1000, 30)))
    widest_dense, widest_sparse = profile((dense, sparse), ("16..512", "32..2048"))
    nodes, edges = profile("16..96:4", "16..192:5"), ("2 n", "n^1.5", "n (n - 1) / 2")

    def series(label: str, runs: int | tuple[int, int], **options: Any) -> Series:
        return Series(label, grid("mst", runs_per_instance=1, **options), runs)

    def upper(panel: str, measured: Series, *rivals: str) -> Scaling:
        return Scaling(measured, BOUND, kind="O", rivals=rivals, panel=panel, doublings=profile(3, 1))

    in_both = [
        upper(USUAL, series("complete", profile(dense_runs, (3000, 12)), n=widest_dense), RIVAL),
        upper(USUAL, series("m = 3n", profile(sparse_runs, (2000, 8)), n=widest_sparse, graph="sparse"), RIVAL),
        upper(USUAL, series("triangles", profile(20, 40), n=profile("8..64", "16..128"), graph="triangles")),
        upper(USUAL, series("path", profile(30, 100), n=sparse, graph="path")),
        upper(OTHER, series("m = 3n, empty set", sparse_runs, n=sparse, graph="sparse", start="zeros"), RIVAL),
        upper(
            OTHER,
            series("complete, exponential", dense_runs, n=profile(dense, "16..128:5"), weights="exponential"),
            RIVAL,
        ),
    ]
    rising = series("m = 3n, exponential", (6000, 24), n="16..512", graph="sparse", weights="exponential")
    in_paper = [
        upper(USUAL, series("grid", (800, 50), n="16,36,64,144,256", graph="grid"), RIVAL),
        upper(OTHER, series("complete, empty set", dense_runs, n=dense, start="zeros"), RIVAL),
        OutOfReach(rising, BOUND, kind="O", rivals=[RIVAL], panel=OTHER),
    ]
    joint = [setting for m in edges for setting in grid("mst", n=nodes, m=m, runs_per_instance=1)]
    return [
        *in_both,
        *profile([], in_paper),
        Scaling(
            Series("random graphs", sorted(joint, key=lambda setting: setting.n or 0), profile((500, 60), (2000, 60))),
            BOUND,
            kind="O",
            over=("n", "m"),
            assume="n <= m <= n^2",
            rivals=[RIVAL],
            panel="$n$ and $m$ together",
            doublings=2,
        ),
        *controls.GRAPHS,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    usual = {outcome.name: outcome for outcome in outcomes.of(USUAL)}
    dense, sparse = usual["complete"], usual["m = 3n"]
    names = {
        "complete": "complete graphs",
        "m = 3n": "m = 3n",
        "triangles": "triangles",
        "path": "paths",
        "grid": "grids",
    }
    ratios = [outcome.means(BOUND, label=names[outcome.name], joined=True) for outcome in (dense, sparse)]
    clouds = [
        Curve(names[name], "joined", np.exp(outcome.law(BOUND).y).tolist(), outcome.means().y)
        for name, outcome in usual.items()
    ]
    ends = [f(x for cloud in clouds for x in cloud.x) for f in (min, max)]
    diagonal = Curve("", "dashed", ends, np.log(ends).tolist(), role="$T = n^2 m$")
    return Highlight(
        [
            Panel(
                "A minimum spanning tree takes $O(n^2 m)$ steps",
                "nodes $n$",
                r"$T\,/\,(n^2 m)$",
                [*ratios, dense.rival(RIVAL, BOUND), sparse.proof(BOUND)],
            ),
            Panel("Paths and chains of triangles stay far below it", "$n^2 m$", TIME, [*clouds, diagonal]),
        ],
        caption="The mean time $T$ to a minimum spanning tree of a graph with $n$ nodes and $m$ edges, from a random "
        r"start. (a) With the weights $1, \ldots, m$ in random order, $T / (n^2 m)$ stays far above the dashed line, "
        r"which it would follow if the time were $O(nm \log n)$. (b) The time on several kinds of graph.",
        measured=f"$T / (n^2 m)$ is about {dense.finding.details['fit']['constant']['value']:.1f} on large complete "
        f"graphs, and goes {course(ratios[1])} with $m = 3n$",
        tested=extent([dense, sparse]),
    )
