"""The first remark after Corollary 4.3. Trap's first cell is the deceptive one that it describes."""

from dataclasses import replace

from qdtheory import Claim, Scaling, Series, grid, laws, theory
from qdtheory.checks import Check, Crossover, Highlight, Outcomes, Profile, control

from . import controls
from .main_figures import extent, with_end_labels
from .paper import PAPER

CLAIM = Claim(
    "optimal-cover-gap",
    title="Optimal cover can outgrow the cover bound",
    source="Remark after Corollary 4.3",
    basis="proved",
    statement=r"If the first cell is deceptive, optimal cover takes $\Omega(L\,p^{1-k})$, which exceeds the "
    r"bound on the cover time once $4^k/\sqrt{k}$ outgrows $1/p$.",
    formula=r"A deceptive cell makes the optimal cover take $\Omega(L\,p^{1-k})$",
    paper=PAPER,
    caption=r"Optimal cover of Trap. (a, b) The lower bound is tight for large $k$ and slack for $k = 2$, where "
    r"covering dominates. Solid in (b): the fitted expansions. (c) The time over the proof's bound on "
    r"the cover time.",
    limits="The predicted crossover comes from a conjectured law. For a fixed k, covering dominates again once "
    "n is far beyond 4^k.",
)

BOUND = "L (n/c)^(k-1)"


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    runs = profile((60, 30), (1000, 200))
    return [
        *(
            Scaling(
                Series(f"k = {k}", grid("trap", k=k, L="16..256", goal="optimal-cover", engine="expected"), runs),
                BOUND,
                kind="omega",
                rivals=["L (n/c)^k"] * (k > 2),
                panel="Optimal cover of Trap",
                doublings=3,
            )
            for k in (16, 12, 2)
        ),
        *(
            Crossover(
                Series(f"L = {count}", grid("trap", k=range(2, 11), L=count, goal="optimal-cover"), profile(200, 2000)),
                lambda s: theory.log_cover_bound(s.n or 1, s.k, s.c),
                laws.deceptive_cover_time,
                "proof's cover bound",
            )
            for count in profile((16, 64), (16, 64, 256))
        ),
        control("trap", n=8, k=3, goal="optimal-cover", engine="expected"),
        *controls.ONES,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    crossings = outcomes.of(Crossover)
    panel = with_end_labels(outcomes.panels[-1], "A deceptive cell breaks the cover bound", "$T$ / cover bound")
    curves = [
        replace(curve, label="equality", label_at="above") if not curve.series else curve for curve in panel.curves
    ]
    cells = ", ".join(f"{outcome.points[0].variables['L']:.0f}" for outcome in crossings)
    ks = ", ".join(f"{outcome.finding.details['crossover']:g}" for outcome in crossings)
    return Highlight(
        [replace(panel, x_label="cell width $k$", curves=curves)],
        caption="The mean time $T$ until every cell holds its best string on Trap, divided by the proof's bound on the "
        "time to fill the cells at all. The map has $L$ cells. The lines are our conjectured law.",
        measured=f"it passes the cover bound at $k$ = {ks} for $L$ = {cells}",
        tested=f"{extent(outcomes, 'k')}, {extent(outcomes)}",
    )
