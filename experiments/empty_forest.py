"""Theorem 6.1."""

from typing import Any

import numpy as np

from qdtheory import Claim, Graph, Scaling, Series, family, grid
from qdtheory.checks import Check, Highlight, MeanTimes, Outcomes, Panel, Profile

from . import arguments, controls
from .main_figures import extent
from .paper import PAPER

CLAIM = Claim(
    "empty-forest",
    title="Reaching the empty edge set",
    source="Theorem 6.1",
    basis="proved",
    statement=r"On the components map, QD finds the empty edge set in expected time $O(nm \log(n\,w_{\max}))$.",
    formula=r"The empty edge set takes $O(nm \log(n\,w_{\max}))$",
    paper=PAPER,
    caption=r"Time to the empty edge set with weights $1, \ldots, m$ (a, b) and weights up to $m\,2^n$ (c, d). "
    r"Dashed: the proof's bound. Solid, beside the ratios: the fitted expansions. (e) GSEMO, and the "
    r"(1+1) EA that minimises the weight, beside QD. (f to i) Over $n$, $m$ and $w_{\max}$ together. (j, k) The "
    r"proof's step: the drift of the least weight in the map. (l, m) The conference version's, which counts edges.",
    limits="No family here attains the factor log(w_max); see weight-conjecture.",
)

# The weights are 1..m, or up to m·2^n, so log(n·w_max) has the order of log n, or of n.
POLYNOMIAL, EXPONENTIAL = "n m log n", "n m (log n + n)"
SMALL, LARGE = "Weights 1 to $m$", "Exponential weights"


@family
def weighted(n: int, rng: np.random.Generator, m: int = 30, w_max: int = 16) -> Graph:
    """A random tree with further random edges. The weights are spread evenly over the scales up to w_max."""
    edges = {(int(rng.integers(node)), node) for node in range(1, n)}
    while len(edges) < m:
        u, v = sorted(rng.choice(n, 2, replace=False).tolist())
        edges.add((u, v))
    return Graph(n, tuple(sorted(edges)), tuple(int(w_max**scale) for scale in rng.random(m)))


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    dense, sparse = profile(("12..48:4", "12..96"), ("12..96", "12..192"))
    wide, runs, few = profile(("12..192:4", (800, 24), 20), ("16..1024", (800, 6), 12))
    engine = profile("auto", "expected")

    def series(label: str, count: int | tuple[int, int], **options: Any) -> Series:
        return Series(label, grid("mst", goal="empty", **{"engine": engine, **options}), count)

    options: dict[str, Any] = {"w_max": [2**4, 2**12, 2**36], "goal": "empty", "engine": engine}
    joint = [one for f in (1.5, 3, 5) for one in grid(weighted, n=profile("12..96", "12..192"), m=f"{f} n", **options)]
    complete = series("complete", (500, 8), n="16..256")
    return [
        Scaling(
            series("m = 3n", runs, n=wide, graph="sparse"),
            POLYNOMIAL,
            kind="O",
            rivals=["n m"],
            panel=SMALL,
            doublings=profile(3, 1),
        ),
        *profile([], [Scaling(complete, POLYNOMIAL, kind="O", rivals=["n m"], panel=SMALL, doublings=1)]),
        Scaling(
            series("m = 3n", few, n=sparse, graph="sparse", weights="exponential"),
            EXPONENTIAL,
            kind="O",
            panel=LARGE,
            doublings=3,
        ),
        Scaling(
            series("complete", 2 * few, n=dense, weights="exponential"), EXPONENTIAL, kind="O", panel=LARGE, doublings=3
        ),
        *(
            MeanTimes(
                series(label, profile(20, 30), n=sparse, graph="sparse", algorithm=algorithm, engine="auto"),
                panel="Three algorithms, m = 3n",
            )
            for algorithm, label in (("qd", "QD"), ("gsemo", "GSEMO"), ("ea", "(1+1) EA"))
        ),
        Scaling(
            Series("random graphs", sorted(joint, key=lambda setting: setting.n or 0), profile((15, 15), (60, 10))),
            "n m log(n w_max)",
            kind="O",
            over=("n", "m", "w_max"),
            assume="n <= m <= n^2",
            rivals=profile([], ["n m"]),  # the first series refutes it along one path
            proof_bound="1 + e n m (1 + log(m w_max))",
            panel="All three variables",
            doublings=2,
        ),
        *arguments.weight_drift(profile),
        arguments.conference_version(),
        *controls.GRAPHS,
        *controls.EMPTY_SET,
        *profile([], controls.MEAN_WAITS_ON_GRAPHS),
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    small = outcomes.of(SMALL)
    curves = [outcome.means(POLYNOMIAL, joined=True) for outcome in small]
    curves += [small[0].rival("n m", POLYNOMIAL), small[0].proof(POLYNOMIAL)]
    return Highlight(
        [Panel(r"Removing all edges takes $O(nm \log n)$ steps", "nodes $n$", r"$T\,/\,(nm \ln n)$", curves)],
        caption=r"The mean time $T$ until the map holds the empty edge set, with the weights $1, \ldots, m$. The "
        "dashed line shows where the means would go without the logarithm.",
        measured=f"{small[0].expansion} with $m = 3n$",
        tested=extent(small),
    )
