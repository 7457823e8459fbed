"""Beyond the paper: the term n²r in Theorem 5.1 is never needed."""

from typing import Any

import numpy as np

from qdtheory import Claim, Scaling, Series, SetSystem, family, grid
from qdtheory.checks import Check, EndsAtGoal, Highlight, Outcomes, Panel, Profile

from . import controls, goals
from .main_figures import extent
from .paper import PAPER

CLAIM = Claim(
    "submodular-sharper",
    title="A larger constraint costs no more time",
    source="Beyond the paper",
    basis="conjectured",
    statement=r"On a monotone submodular function under $|x| \leq r$, QD finds a $(1 - 1/e)$-approximation in "
    r"expected time $O(n^2 \log n)$ for every $r$.",
    formula=r"A $(1 - 1/e)$-approximation takes $O(n^2 \log n)$ for every $r$",
    paper=PAPER,
    caption=r"Time from the empty set to a $(1 - 1/e)$-approximation, with $r$ growing with $n$. Lure, decoys and "
    r"ladder are designed to attain the order $n^2 r$ of Theorem 5.1, and none does. Solid: the fitted expansions. "
    r"Dashed: the proof's bound, shown for the planted family.",
    limits="Four families cannot speak for all functions, and the slowest of them grow only about like n². "
    "The runs start from the empty set, since the theorem "
    "already bounds the way there by O(n² log n).",
)

SCALE = 10**6
ROOT, QUARTER = r"$r = \sqrt{n}$", "$r = n/4$"


@family
def lure(n: int, rng: np.random.Generator, r: int) -> SetSystem:
    """Greedy's worst case with its ties broken the wrong way, so that exactly one set is best at each of r steps.

    The r columns of a grid cover everything. Row i is 1% heavier than what is left of a column after the rows
    before it. Greedy takes the rows in order, and the proof waits for each in turn.
    """
    weights, left = [], SCALE
    for _ in range(r):
        weights.append(round(1.01 * left / r))
        left -= weights[-1]
    rows = [tuple(range(i * r, (i + 1) * r)) for i in range(r)]
    columns = [tuple(range(j, (r + 1) * r, r)) for j in range(r)]
    return SetSystem((*rows, *columns, *[()] * (n - 2 * r)), tuple(np.repeat([*weights, left], r).tolist()))


@family
def decoys(n: int, rng: np.random.Generator, r: int) -> SetSystem:
    """Disjoint sets. Any r of the light ones fill the map at half the optimum, and then have to be exchanged."""
    return SetSystem(tuple((i,) for i in range(n)), (2,) * r + (1,) * (n - r))


@family
def ladder(n: int, rng: np.random.Generator, r: int) -> SetSystem:
    """Disjoint sets, of which only r have weight. The i-th weighs 1/i, so the gains spread over all scales."""
    return SetSystem(tuple((i,) if i < r else () for i in range(n)), tuple(SCALE // i for i in range(1, r + 1)))


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    designed = {"lure": lure, "decoys": decoys, "ladder": ladder}
    runs = profile((1000, 30), (6000, 100))
    paths = {
        ROOT: {
            "r": "sqrt(n)",
            "n": profile("16,36,64,144,256,576", "16,36,64,144,256,576,1024,2304,4096"),
        },
        QUARTER: {"r": "n/4", "n": profile("16..256", "16..512")},
    }

    def series(label: str, problem: Any, **options: Any) -> Series:
        return Series(label, grid(problem, start="zeros", **options), runs)

    measured = [
        (panel, one)
        for panel, path in paths.items()
        for one in (
            *(series(label, problem, **path) for label, problem in designed.items()),
            series("planted", "planted", runs_per_instance=10, **path),
        )
    ]
    return [
        *(
            Scaling(one, "n^2 log n", kind="O", rivals=["Omega(n^2 r)"], panel=panel, doublings=3)
            for panel, one in measured
        ),
        *(
            EndsAtGoal(setting, goals.approximation, 20)
            for setting in grid(list(designed.values()), n=16, r=3, start="zeros", budget=10**6)
        ),
        *controls.SETS,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    bound, paths = "n^2 log n", {title: outcomes.of(title) for title in (ROOT, QUARTER)}
    panels = [
        Panel(
            f"With {title}, no family needs $n^2 r$ steps",
            "bits $n$",
            r"$T\,/\,(n^2 \ln n)$",
            [*(o.means(bound, label=o.name, joined=True) for o in families), families[0].rival("n^2 r", bound)],
        )
        for title, families in paths.items()
    ]
    steepest = max(outcome.finding.details["growth_exponent"]["value"] for outcome in outcomes)
    return Highlight(
        panels,
        caption=r"The mean time $T$ from the empty set to $1 - 1/e$ of the optimum, divided by $n^2 \ln n$, if the "
        "constraint $r$ grows with $n$. Lure, decoys and ladder are designed to be slow. Theorem 5.1 would let the "
        "means follow the dashed lines.",
        measured=f"the slowest of four families grows like $n^{{{steepest:.2f}}}$",
        tested=extent(outcomes),
    )
