"""Theorem 6.2 and Corollary 6.3."""

from typing import Any

from qdtheory import Claim, Scaling, Series, grid
from qdtheory.checks import Check, Highlight, Outcomes, Panel, Profile

from . import arguments, controls
from .main_figures import course, extent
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
    r"bound. Solid, beside the ratios: the fitted expansions. The proofs' steps: Kruskal's, whose level is the number "
    r"of edges in the largest optimal forest (h, i), and the drift of the least weight in the map (j, k).",
    limits="Every tree is checked against networkx. The bound is tight on complete graphs. With m = 3n, "
    "T/(n²m) still falls at n = 2,048, about like 1/ln n. The bound is slack on paths and on triangles with a clique, "
    "whose weights 2a, 2a, 3a and 1 tie. The test in n and m assumes n ≤ m ≤ n², as in "
    "any connected graph, so log m and log n count alike. With m = 3n and exponential weights, "
    "T/(n²m) still rises at n = 512, although it stays far below the proof's bound.",
)

BOUND, RIVAL = "n^2 m", "n m log n"
USUAL, OTHER = "Random start, polynomial weights", "From the empty set, or with exponential weights"


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    dense, dense_runs = profile(("8..64", (300, 20)), ("16..256", (2000, 50)))
    sparse, sparse_runs = profile(("12..128:4", (200, 20)), ("32..512", (1000, 30)))
    widest_dense, widest_sparse = profile((dense, sparse), ("16..512", "32..2048"))
    nodes, edges = profile("12..48:4", "16..192:5"), ("2 n", "n^1.5", "n (n - 1) / 2")
    # With exponential weights T/(n²m) peaks near n = 12. Refuting the rival takes a range well past that bend.
    heavy_rivals = profile([], [RIVAL])

    def series(label: str, runs: int | tuple[int, int], **options: Any) -> Series:
        return Series(label, grid("mst", **options), runs)

    def heavy(label: str, runs: int | tuple[int, int], **options: Any) -> Series:
        return series(f"{label}, exponential", runs, weights="exponential", **options)

    def upper(panel: str, measured: Series, *rivals: str) -> Scaling:
        return Scaling(measured, BOUND, kind="O", rivals=rivals, panel=panel, doublings=profile(3, 1))

    in_both = [
        upper(USUAL, series("complete", profile(dense_runs, (3000, 12)), n=widest_dense), RIVAL),
        upper(USUAL, series("m = 3n", profile(sparse_runs, (2000, 8)), n=widest_sparse, graph="sparse"), RIVAL),
        upper(USUAL, series("triangles", profile(20, 40), n=profile("8..64", "16..128"), graph="triangles")),
        upper(USUAL, series("path", profile(30, 100), n=sparse, graph="path")),
        upper(OTHER, series("m = 3n, empty set", sparse_runs, n=sparse, graph="sparse", start="zeros"), RIVAL),
        upper(OTHER, heavy("complete", profile((30, 30), dense_runs), n=profile("6..48", "16..128:5")), *heavy_rivals),
        upper(
            OTHER,
            heavy("m = 3n", profile((30, 30), (6000, 24)), n=profile("12..96", "16..512"), graph="sparse"),
            *heavy_rivals,
        ),
    ]
    in_paper = [
        upper(USUAL, series("grid", (800, 50), n="16,36,64,144,256", graph="grid"), RIVAL),
        upper(OTHER, series("complete, empty set", dense_runs, n=dense, start="zeros"), RIVAL),
    ]
    joint = [setting for m in edges for setting in grid("mst", n=nodes, m=m)]
    return [
        *in_both,
        *profile([], in_paper),
        Scaling(
            Series("random graphs", sorted(joint, key=lambda setting: setting.n or 0), profile((100, 20), (2000, 60))),
            BOUND,
            kind="O",
            over=("n", "m"),
            assume="n <= m <= n^2",
            rivals=profile([], [RIVAL]),  # the series above refute it along two paths
            panel="$n$ and $m$ together",
            doublings=2,
        ),
        *arguments.kruskals_step(profile),
        *arguments.weight_drift(profile),
        *controls.GRAPHS,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    named = {outcome.name: outcome for outcome in outcomes.of(Scaling)}
    dense, sparse = named["complete"], named["m = 3n"]
    ratios = {name: outcome.means(BOUND, label=name, joined=True) for name, outcome in named.items()}
    tight = [
        named[graph + weights].means(BOUND, joined=True)
        for graph in ("complete", "m = 3n")
        for weights in ("", ", exponential")
    ]
    slack = [ratios[name] for name in ("complete", "triangles", "path")]
    y_label = r"$T\,/\,(n^2 m)$"
    return Highlight(
        [
            Panel(
                "A minimum spanning tree takes $O(n^2 m)$ steps",
                "nodes $n$",
                y_label,
                [*tight, dense.rival(RIVAL, BOUND), sparse.proof(BOUND)],
            ),
            Panel("On paths and chains of triangles the bound is slack", "nodes $n$", y_label, slack),
        ],
        caption="The mean time $T$ to a minimum spanning tree of a graph with $n$ nodes and $m$ edges, from a random "
        r"start, divided by $n^2 m$. The weights are $1, \ldots, m$ in random order, or exponential, up to $m\,2^n$. "
        r"(a) The ratio stays far above the dashed line, which it would follow if the time were $O(nm \log n)$. The "
        "proof's bound is drawn for the small weights. (b) On two other families the ratio keeps falling.",
        measured=f"$T / (n^2 m)$ is about {dense.finding.details['fit']['constant']['value']:.1f} on large complete "
        f"graphs, and goes {course(ratios['m = 3n'])} with $m = 3n$",
        tested=extent([dense, sparse]),
    )
