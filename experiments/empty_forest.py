"""Theorem 6.1."""

from typing import Any

from qdtheory import Claim, Scaling, Series, grid
from qdtheory.checks import Check, MeanTimes, Profile

from . import controls

# The weights are 1..m, or up to m·2^n, so log(n·w_max) has the order of log n, or of n.
POLYNOMIAL, EXPONENTIAL = "n m log n", "n m (log n + n)"


def checks(profile: Profile) -> list[Check]:
    dense, sparse = profile(("12..48:4", "12..96"), ("12..96", "16..256"))
    wide, runs, few = profile(("12..256:4", (1800, 40), 20), ("16..512", (2500, 50), 30))

    def series(label: str, count: int | tuple[int, int], **options: Any) -> Series:
        return Series(label, grid("mst", goal="empty", runs_per_instance=1, **options), count)

    small, large = "Weights 1 to $m$", "Exponential weights"
    return [
        Scaling(
            series("m = 3n", runs, n=wide, graph="sparse"),
            POLYNOMIAL,
            kind="O",
            rivals=["n m"],
            panel=small,
            doublings=3,
        ),
        *profile(
            [],
            [
                Scaling(
                    series("complete", runs, n=dense), POLYNOMIAL, kind="O", rivals=["n m"], panel=small, doublings=3
                )
            ],
        ),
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


CLAIM = Claim(
    "empty-forest",
    title="Reaching the empty edge set",
    source="Theorem 6.1",
    basis="proved",
    statement=r"On the components map, QD finds the empty edge set in expected time $O(nm \log(n\,w_{\max}))$.",
    checks=checks,
    caption=r"Time to the empty edge set with weights $1, \ldots, m$ (a, b) and weights up to $m\,2^n$ (c, d). "
    r"Dashed: the proof's bound. Solid, beside the ratios: the fitted expansions. (e) GSEMO, and the "
    r"(1+1) EA that minimises the weight, beside QD.",
    limits="No family here attains the factor log(w_max); see weight-conjecture.",
)
