"""Theorem 6.1."""

from typing import Any

from qdtheory import Claim, Scaling, Series, grid
from qdtheory.checks import Check, Highlight, MeanTimes, Outcomes, Panel, Profile

from . import controls
from .paper import PAPER
from .shown import extent

# The weights are 1..m, or up to m·2^n, so log(n·w_max) has the order of log n, or of n.
POLYNOMIAL, EXPONENTIAL = "n m log n", "n m (log n + n)"


def checks(profile: Profile) -> list[Check]:
    dense, sparse = profile(("12..48:4", "12..96"), ("12..96", "12..192"))
    wide, runs, few = profile(("12..256:4", (1800, 40), 20), ("16..2048", (3000, 5), 30))

    def series(label: str, count: int | tuple[int, int], **options: Any) -> Series:
        return Series(label, grid("mst", goal="empty", runs_per_instance=1, **options), count)

    small, large = "Weights 1 to $m$", "Exponential weights"
    complete = series("complete", (3000, 8), n="16..512")
    return [
        Scaling(
            series("m = 3n", runs, n=wide, graph="sparse"),
            POLYNOMIAL,
            kind="O",
            rivals=["n m"],
            panel=small,
            doublings=profile(3, 1),
        ),
        *profile([], [Scaling(complete, POLYNOMIAL, kind="O", rivals=["n m"], panel=small, doublings=1)]),
        Scaling(
            series("m = 3n", few, n=sparse, graph="sparse", weights="exponential"),
            EXPONENTIAL,
            kind="O",
            panel=large,
            doublings=3,
        ),
        Scaling(
            series("complete", 2 * few, n=dense, weights="exponential"), EXPONENTIAL, kind="O", panel=large, doublings=3
        ),
        *(
            MeanTimes(
                series(label, few, n=sparse, graph="sparse", algorithm=algorithm), panel="Three algorithms, m = 3n"
            )
            for algorithm, label in (("qd", "QD"), ("gsemo", "GSEMO"), ("ea", "(1+1) EA"))
        ),
        *controls.GRAPHS,
    ]


def highlight(outcomes: Outcomes) -> Highlight:
    small = outcomes.under("Weights 1 to")
    curves = [outcome.means(POLYNOMIAL, joined=True) for outcome in small]
    curves += [small[0].rival("n m", POLYNOMIAL), small[0].proof(POLYNOMIAL)]
    return Highlight(
        [Panel(r"Removing all edges takes $O(nm \log n)$ steps", "nodes $n$", r"$T\,/\,(nm \ln n)$", curves)],
        caption=r"The mean time $T$ until the map holds the empty edge set, with the weights $1, \ldots, m$. The "
        "dashed line shows where the means would go without the logarithm.",
        measured=f"{small[0].expansion} with $m = 3n$",
        tested=extent(small),
    )


CLAIM = Claim(
    "empty-forest",
    title="Reaching the empty edge set",
    source="Theorem 6.1",
    basis="proved",
    statement=r"On the components map, QD finds the empty edge set in expected time $O(nm \log(n\,w_{\max}))$.",
    formula=r"The empty edge set takes $O(nm \log(n\,w_{\max}))$",
    checks=checks,
    highlight=highlight,
    paper=PAPER,
    caption=r"Time to the empty edge set with weights $1, \ldots, m$ (a, b) and weights up to $m\,2^n$ (c, d). "
    r"Dashed: the proof's bound. Solid, beside the ratios: the fitted expansions. (e) GSEMO, and the "
    r"(1+1) EA that minimises the weight, beside QD.",
    limits="No family here attains the factor log(w_max); see weight-conjecture.",
)
