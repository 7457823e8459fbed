"""The second remark after Corollary 4.3."""

from qdtheory import Claim, Scaling, Series, grid, theory
from qdtheory.checks import Check, Curve, Highlight, Outcomes, Panel, Profile

from . import controls
from .main_figures import extent
from .paper import PAPER

CLAIM = Claim(
    "misaligned",
    title="Relabelling bits voids the corollary",
    source="Remark after Corollary 4.3",
    basis="measured",
    statement=r"With half of its input bits inverted, Trap no longer takes $O(n^2 \log n)$, while OneMax stays "
    r"polynomial.",
    formula=r"With half of its bits inverted, Trap does not take $O(n^2 \log n)$",
    paper=PAPER,
    caption=r"Time to the optimum after a random half of the input bits is inverted, for Trap (a, b) and OneMax "
    r"(c, d). Solid: the fitted expansions.",
    limits="The paper says only that its proof no longer applies. The masked Trap needs about n/2 given flips at "
    "once, which ends the range at small n. Polynomial is tested as O(n³).",
)


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    small, runs = profile(("4,6,8,10", (1000, 50)), ("4,6,8,10,12", (2000, 40)))
    large, few = profile(("8..128", 40), ("8..256", 100))

    def series(label: str, problem: str, sizes: str, count: int | tuple[int, int]) -> Series:
        return Series(label, grid(problem, n=sizes, masked=True, goal="optimum", runs_per_instance=5), count)

    return [
        Scaling(
            series("masked Trap", "trap", small, runs), "n^2 log n", kind="O", holds=False, panel="Trap", doublings=3
        ),
        Scaling(series("masked OneMax", "onemax", large, few), "n^3", kind="O", panel="OneMax", doublings=3),
        *controls.ONES,
        *controls.MASKED,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    trap, onemax = outcomes
    curves = [outcome.means(label=outcome.name, joined=True) for outcome in (trap, onemax)]
    sizes = sorted({*trap.sizes, *onemax.sizes})
    bounds = [theory.log_cover_bound(round(n), 1, 1) for n in sizes]
    curves.append(Curve("", "dotted", sizes, bounds, role="", label="the bound\nwithout a mask"))
    return Highlight(
        [Panel("Inverting half of the bits makes Trap hard", "bits $n$", "mean time to the optimum", curves)],
        caption="The time to the optimum after a random half of the input bits is inverted. The dotted line is the "
        "proof's bound for any function of the number of ones.",
        measured=f"the time on Trap grows like $n^{{{trap.finding.details['growth_exponent']['value']:.0f}}}$ here",
        tested=extent([trap]),
    )
