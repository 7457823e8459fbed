"""The quantifiers of the theorems: every fitness function, every connected graph, every submodular function."""

import math
from dataclasses import replace

from qdtheory import Claim
from qdtheory.checks import Check, Highlight, Outcomes, Profile

from .. import controls
from ..paper import PAPER
from .fitness_functions import EveryFitness
from .graphs import EveryGraph
from .set_functions import SlowestSetFunction

CLAIM = Claim(
    "for-every",
    title="The explicit bounds hold in the worst small cases",
    source="Theorems 4.1, 5.1, 6.1 and 6.2",
    basis="proved",
    statement="The bounds in the proofs hold for every fitness function and start, on every connected graph, and for "
    "every monotone submodular function.",
    formula="The proofs' bounds hold for every fitness function, graph and submodular function",
    paper=PAPER,
    limits="These are small sizes. Only for Theorem 4.1 is the worst case exact. All graphs are tried, but each with "
    "three lists of weights in one random order. The submodular functions come from a local search, which can miss "
    "slower ones.",
)


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    return [
        *(EveryFitness.up_to(n, k) for k, n in enumerate(profile((13, 15, 17, 19), (23, 29, 32, 35)), start=1)),
        *(EveryGraph.up_to(profile(5, 7), theorem) for theorem in ("6.1", "6.2")),
        SlowestSetFunction(profile({2: 6, 3: 30, 4: 6}, {2: 30, 3: 200, 4: 200, 5: 24})),
        *controls.ONES,
        *controls.GRAPHS,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    kinds = EveryFitness, EveryGraph, SlowestSetFunction
    worst = [max(o.finding.estimate.value for o in outcomes.of(kind) if o.finding.estimate) for kind in kinds]
    titles = (
        f"At these sizes, no fitness needs over {math.ceil(100 * worst[0])}% of the bound",
        f"The slowest small instances need {max(worst[1:]):.0%}",
    )
    panels = [replace(panel, title=title) for title, panel in zip(titles, outcomes.panels, strict=True)]
    bits, nodes = (max(x for curve in panel.curves for x in curve.x) for panel in panels)
    return Highlight(
        panels,
        caption="The worst mean time as a share of the bound in the proof. (a) Theorem 4.1, with cells of width $k$. "
        "Lines: an adversary that chooses the start and decides which children replace an elite, computed exactly. "
        "Markers: simulated runs on −TwoMax. (b) Theorems 6.1 and 6.2 on the slowest of all connected graphs, with "
        "equal weights, $1, \\ldots, m$ or powers of two, with 95% intervals. Theorem 5.1 from the empty set, "
        "computed exactly on the slowest monotone submodular function that a search found.",
        measured=f"at most {worst[0]:.2f} of the bound for any fitness, {worst[1]:.2f} on any graph, and "
        f"{worst[2]:.2f} on the slowest submodular function found",
        tested=f"up to {bits:.0f} bits and {nodes:.0f} nodes",
    )
