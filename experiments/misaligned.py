"""The second remark after Corollary 4.3."""

import math
from dataclasses import replace
from typing import Any

from qdtheory import Chance, Claim, Scaling, Series, grid, theory
from qdtheory.checks import Check, Curve, Highlight, Outcomes, Panel, Profile, Slowdown

from . import controls
from .main_figures import extent
from .paper import PAPER

CLAIM = Claim(
    "misaligned",
    title="Relabelling bits voids the corollary",
    source="Remark after Corollary 4.3",
    basis="measured",
    statement=r"With half of its input bits inverted, Trap takes QD a superpolynomial time, with half the exponent of "
    r"the (1+1) EA. OneMax stays polynomial.",
    formula=r"With half of its bits inverted, Trap takes $n^{\omega(1)}$",
    paper=PAPER,
    caption=r"Time to the optimum after half of the input bits is inverted. (a, b) QD on Trap, with the degree from "
    r"one size to the next. (c, d) The same for OneMax under random masks. (e, f) The same for the (1+1) EA on Trap. "
    r"(g) The EA over QD. (h) The chance that QD solves Trap within $n^3$ evaluations.",
    limits="The paper says only that its proof no longer applies, and the ratio to the EA is our own estimate. QD's "
    "runs on Trap finish only at small n, where the times alone do not tell n^Θ(n) from 2^Θ(n).",
)

SPEEDUP = "2 n^(n/2) / ((n + 1) sqrt(e))"
"""The EA has to flip all n bits. The strings in the two outermost of QD's n + 1 cells lack only n/2 of them."""


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    small, many = profile(("4,6,8,10", (4000, 100)), ("4,6,8,10,12", (8000, 100)))
    large, few = profile(("8..128", 40), ("8..256", 100))

    def series(label: str, problem: str, runs: int | tuple[int, int], **options: Any) -> Series:
        return Series(label, grid(problem, goal="optimum", **options), runs)

    trap = series("masked Trap", "trap", many, n=small, mask="n/2")
    onemax = series("masked OneMax", "onemax", few, n=large, masked=True, runs_per_instance=5)
    stopped = series("masked Trap", "trap", profile(100, 1000), n="6,8,12,16,24,32", mask="n/2")
    # The EA treats zeros and ones alike, so a mask leaves its time as it is, and the events engine can simulate it.
    single, far = (series("(1+1) EA", "trap", 2000, n=sizes, algorithm="ea") for sizes in (small, "4..64"))
    return [
        Scaling(trap, "n^ω(1)", rivals=["O(n^2 log n)"], panel="Trap", doublings=3),
        Scaling(onemax, "n^O(1)", panel="OneMax", doublings=3),
        Scaling(far, "n^Θ(n)", rivals=["2^O(n)"], panel="The EA on Trap", doublings=3),
        Slowdown(single, trap, factor=SPEEDUP, within=0.5, panel="The EA over QD", doublings=3),
        Chance(stopped, "n^3", tends_to=0, panel="Trap within $n^3$", doublings=3),
        *controls.ONES,
        *controls.MASKED,
        *controls.SINGLE_PARENT,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    trap, onemax, single, speedup, _ = outcomes
    curves = [outcome.means(label=outcome.name, joined=True) for outcome in (trap, onemax)]
    sizes = sorted({*trap.sizes, *onemax.sizes})
    bounds = [theory.log_cover_bound(round(n), 1, 1) for n in sizes]
    curves.append(Curve("", "dotted", sizes, bounds, role="", label="the bound\nwithout a mask"))
    (panel,) = speedup.finding.panels
    ratios, law = panel.curves
    law = replace(law, label=r"$\dfrac{2\,n^{n/2}}{(n+1)\sqrt{e}}$")
    return Highlight(
        [
            Panel("Inverting half of the bits makes Trap hard", "bits $n$", "mean time to the optimum", curves),
            Panel(r"But QD saves half of the EA's exponent $n \ln n$", "bits $n$", "EA / QD", [ratios, law], False),
        ],
        caption="The time to the optimum after half of the input bits is inverted. (a) QD, where the dotted line is "
        "the proof's bound for any function of the number of ones. (b) The mean time of the (1+1) EA on that Trap "
        "over that of QD. The dashed line is our estimate, with no fitted constant.",
        measured=f"the EA takes $n^{{dn}}$ with $d$ = {single.finding.estimate:.2f}, and QD "
        f"{math.exp(ratios.y[-1]):,.0f} times less at $n = {trap.sizes[-1]:.0f}$",
        tested=extent([trap]),
    )
