"""The proofs' intermediate inequalities that can be computed."""

from dataclasses import replace
from functools import partial

from qdtheory import Claim
from qdtheory.checks import Check, Highlight, Inequality, Outcomes, Profile

from . import counting_steps, greedy_steps


def checks(profile: Profile) -> list[Check]:
    small, bits, nodes, large = profile((24, 48, 5, 200), (60, 128, 6, 1000))
    eighths, graphs = f"n ≤ {bits} in steps of 8", f"n ≤ {nodes}; m ≤ 8; two random weightings a graph"
    return [
        Inequality(
            "sum of reciprocal binomials", f"k, L ≤ {small}", partial(counting_steps.reciprocal_sum, small), "Counting"
        ),
        Inequality(
            r"$\binom{2k-1}{k}$ and $4^k/\sqrt{k}$",
            f"k ≤ {large}",
            partial(counting_steps.central_binomial, large),
            "Counting",
        ),
        Inequality(
            "reaching the first cell",
            f"k ≤ 8; n < {bits}",
            partial(counting_steps.reaching_first_cell, bits),
            "Counting",
        ),
        Inequality("landing on $2k-1$ ones", eighths, partial(counting_steps.landing, bits), "Jumps"),
        Inequality(
            "drift of the fewest ones", f"{eighths}; s < n/2", partial(counting_steps.frontier_drift, bits), "Jumps"
        ),
        Inequality("greedy's step", f"{small} coverage instances", partial(greedy_steps.greedy_step, small)),
        Inequality("top of the staircase", f"r ≤ {large}", partial(greedy_steps.staircase_top, large)),
        Inequality("a single flip", f"m ≤ {large}", partial(greedy_steps.single_flip, large)),
        Inequality("drift of the least weight", graphs, partial(greedy_steps.weight_drift, nodes)),
        Inequality("Kruskal's step", graphs, partial(greedy_steps.kruskal_step, nodes)),
    ]


def highlight(outcomes: Outcomes) -> Highlight:
    titles = ("The counting steps hold", "So do the steps on jumps")
    panels = [
        replace(p, title=t, y_label="larger side / smaller side") for p, t in zip(outcomes.panels, titles, strict=True)
    ]
    cases = [outcome.finding.details["cases"] for outcome in outcomes]
    measured = f"{len(cases)} inequalities hold in all {sum(cases):,} cases, in exact arithmetic"
    return Highlight(panels, CLAIM.caption, measured, tested="small cases of each")


CLAIM = Claim(
    "proof-steps",
    title="The computable steps inside the proofs",
    source="Proofs of the five theorems",
    basis="proved",
    statement="The intermediate inequalities of the proofs hold, once the misprints listed in qdtheory's "
    "docs/findings.md are corrected.",
    formula="The computable steps of the proofs hold",
    checks=checks,
    highlight=highlight,
    caption="The least ratio of the larger to the smaller side in five steps of the proofs of Theorems 4.1 and "
    "4.5, in exact arithmetic. A ratio below 1 would be a counterexample.",
    limits="Where a proof has only O or Θ, the explicit constants are ours: for C(2k−1, k), and 2·s·p for the "
    "summed drift. The steps that involve p are checked for c = 1.",
)
