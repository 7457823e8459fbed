"""Beyond the paper: what heavy-tailed mutation costs against the best fixed rate, which is c = k."""

from dataclasses import replace
from typing import Any

from qdtheory import Claim, Prediction, Series, Setting, grid, laws
from qdtheory.checks import Check, Highlight, Outcomes, Profile, Slowdown

from . import controls
from .main_figures import extent, with_end_labels
from .paper import PAPER

CLAIM = Claim(
    "fast-mutation",
    title="Heavy-tailed mutation nearly matches the best rate",
    source="Beyond the paper",
    basis="conjectured",
    statement=r"For $k \geq 2$, heavy-tailed mutation covers the map on OneMax within a factor of about "
    r"$\zeta(\beta)\,k^{\beta - 1/2} / \sqrt{2\pi}$ of the best fixed rate $c = k$, without knowing $k$. "
    r"The usual rate $c = 1$ loses a factor $e\,(k/e)^k$.",
    formula=r"Heavy-tailed mutation is within a factor of about $k^{\beta - 1/2}$ of the best rate",
    paper=PAPER,
    caption=r"The cover time over that at the best rate $c = k$, for heavy-tailed mutation and for $c = 1$. "
    r"Dashed: the conjectured law, which has no fitted parameter. The paper profile adds the heavy-tailed time over "
    r"that law (b).",
    limits="The derivation is heuristic, and holds for many cells: with 128 the means are about 8% below the law. The "
    "factor in the statement is the limit for "
    "large k of the law that is tested. At k = 2 the usual rate is still faster than β = 1.5.",
)


def over_best_rate(setting: Setting) -> float:
    return laws.cover_time(setting) / laws.cover_time(replace(setting, mutation="standard", beta=None, c=setting.k))


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    ks, cells, runs, within = profile(("2..8", 256, 12, 0.2), ("2,3,4,6,8", 512, 60, 0.15))
    # With few cells every operator beats its law by some per cent. That cancels in a ratio, but not in a mean.
    few_ks, many_cells, few_runs, close = profile(("2", 512, 20, 0.12), ("2,3", 1024, 80, 0.08))
    heavy = {f"β = {beta}": {"mutation": "heavy-tailed", "beta": beta} for beta in profile((1.5,), (1.5, 2.5))}

    def series(label: str, **options: Any) -> Series:
        return Series(label, grid("onemax", k=ks, L=cells, engine="expected", **options), runs)

    def law(label: str, **options: Any) -> Prediction:
        measured = Series(label, grid("onemax", k=few_ks, L=many_cells, engine="expected", **options), few_runs)
        rivals = {"the time at c = k": lambda s: laws.cover_time(s) / over_best_rate(s)}
        return Prediction(
            measured, laws.cover_time, within=close, rivals=rivals, over="k", doublings=3, panel="The law"
        )

    best = series("c = k", c="k")
    slower = [*(series(label, **options) for label, options in heavy.items()), series("c = 1", c=1)]
    return [
        *(
            Slowdown(
                s,
                best,
                factor=over_best_rate,
                within=within,
                over="k",
                doublings=3,
                panel="Against the best rate",
            )
            for s in slower
        ),
        *(law(label, **options) for label, options in heavy.items()),
        *controls.ONES,
        *controls.HEAVY_TAILED,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    slowdowns = outcomes.of(Slowdown)
    panel = with_end_labels(
        outcomes.panels[0], "Heavy-tailed mutation need not know $k$", "cover time / that at $c = k$"
    )

    def named(label: str) -> str:
        return label and ("heavy tail, " if "β" in label else "usual rate, ") + label.removesuffix(" over c = k")

    curves = [replace(c, label=named(c.label), style="line" if c.role == "" else c.style) for c in panel.curves]
    heavy, usual = (outcome.finding.details["ratios"][-1]["value"] for outcome in (slowdowns[0], slowdowns[-1]))
    return Highlight(
        [replace(panel, x_label="cell width $k$", curves=curves)],
        caption=r"The mean cover time on OneMax with heavy-tailed mutation of the exponent $\beta$, and with the usual "
        "rate $c = 1$, divided by that at the best rate $c = k$. The lines are the conjectured law.",
        measured=f"at $k = {slowdowns[0].sizes[-1]:.0f}$ it loses a factor of {heavy:.1f}, and $c = 1$ one of "
        f"{float(f'{usual:.2g}'):,.0f}",
        tested=extent(slowdowns, "k"),
    )
