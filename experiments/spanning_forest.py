"""The journal version's extension to minimum spanning forests, as we read its abstract."""

import itertools
from typing import Any

import numpy as np

from qdtheory import Claim, Graph, Scaling, Series, family, grid
from qdtheory.checks import Check, EndsAtGoal, Highlight, Outcomes, Panel, Profile, control

from . import arguments, controls, goals
from .main_figures import course, extent
from .paper import PAPER

CLAIM = Claim(
    "spanning-forest",
    title="Minimum spanning forests",
    source="Journal version, our reading of its abstract",
    basis="published",
    statement=r"On a graph that is not connected, QD finds a minimum spanning forest in expected time $O(n^2 m)$.",
    formula="A minimum spanning forest takes $O(n^2 m)$",
    paper=PAPER,
    caption=r"Time to a minimum spanning forest of random graphs with $m = 3n$ edges and weights $1, \ldots, m$, "
    r"with a new instance for every run (a, b). Dashed: the explicit bound of Corollary 6.3. Solid, beside the ratios: "
    r"the fitted expansions. The two steps of its proof, on a graph with two components (c to f).",
    limits="We could read only the abstract of the journal version (DOI 10.1007/s00453-024-01254-z), which extends "
    "the spanning tree result to forests. The bound and the steps tested here are those of Corollary 6.3, whose proof "
    "does not need a connected graph. The article's own may be sharper. Every forest is checked against networkx.",
)

ORDER = "Minimum spanning forest"
PROOF = "e n m (n + 2 log m)"
"""Corollary 6.3 for the weights 1..m, whose sum is at most m²."""


@family
def islands(n: int, rng: np.random.Generator, parts: int = 2, degree: int = 6) -> Graph:
    """Components of equal size. Each is a random path with further uniform edges, up to this mean degree."""
    edges: list[tuple[int, int]] = []
    for nodes in np.array_split(rng.permutation(n), parts):
        chosen = dict.fromkeys(itertools.pairwise(range(len(nodes))))
        wanted = len(nodes) * min(degree, len(nodes) - 1) // 2
        while len(chosen) < wanted:
            pairs = np.sort(rng.integers(len(nodes), size=(wanted - len(chosen), 2))).tolist()
            chosen |= dict.fromkeys((u, v) for u, v in pairs if u != v)
        edges += ((int(nodes[u]), int(nodes[v])) for u, v in chosen)
    return Graph(n, tuple(edges), tuple((rng.permutation(len(edges)) + 1).tolist()))


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    sizes, runs = profile(("16..256", (300, 8)), ("16..512", (1200, 20)))

    def upper(label: str, *rivals: str, **options: Any) -> Scaling:
        series = Series(label, grid(islands, n=sizes, **options), runs)
        return Scaling(series, "O(n^2 m)", rivals=rivals, proof_bound=PROOF, panel=ORDER, doublings=3)

    def small(**options: Any) -> Series:
        return arguments.runs_of("2 components", islands, n=profile(8, 12), **options)

    two_parts = Graph(6, ((0, 1), (1, 2), (0, 2), (3, 4)), (5, 2, 3, 7))
    return [
        upper("2 components", "n m log n"),
        upper("n/8 components", parts="n/8"),
        *profile([], [upper("2 components, empty set", "n m log n", start="zeros")]),
        *arguments.kruskals_step(profile, small(start="zeros")),
        *arguments.weight_drift(profile, small(goal="empty")),
        control(two_parts),
        *(EndsAtGoal(s, goals.spanning_tree) for s in grid(islands, n=32, budget=10**7)),
        *controls.GRAPHS,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    two, many, *_ = outcomes.of(ORDER)
    curves = [outcome.means("n^2 m", label=outcome.name, joined=True) for outcome in (two, many)]
    return Highlight(
        [
            Panel(
                "A minimum spanning forest takes $O(n^2 m)$ steps",
                "nodes $n$",
                r"$T\,/\,(n^2 m)$",
                [*curves, two.rival("n m log n", "n^2 m")],
            )
        ],
        caption="The mean time $T$ to a minimum spanning forest of random graphs with $m = 3n$ edges. The means would "
        r"follow the dashed line if the time were $O(nm \log n)$.",
        measured=f"$T / (n^2 m)$ goes {course(curves[0])} with two components",
        tested=extent([two]),
    )
