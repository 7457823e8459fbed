"""Beyond the paper: what heavy-tailed mutation costs against the best fixed rate, which is c = k."""

from dataclasses import replace
from typing import Any

from qdtheory import Claim, Prediction, Series, Setting, grid, laws
from qdtheory.checks import Check, Profile, Slowdown

from . import controls


def over_best_rate(setting: Setting) -> float:
    return laws.cover_time(setting) / laws.cover_time(replace(setting, mutation="standard", beta=None, c=setting.k))


def checks(profile: Profile) -> list[Check]:
    ks, cells, runs, within = profile(("2..8", 256, 2500, 0.2), ("2,3,4,6,8", 512, 4000, 0.15))
    # With few cells every operator beats its law by some per cent. That cancels in a ratio, but not in a mean.
    few_ks, many_cells, few_runs, close = profile(("2", 512, 1500, 0.12), ("2,3", 1024, 4000, 0.08))
    heavy = {f"β = {beta}": {"mutation": "heavy-tailed", "beta": beta} for beta in profile((1.5,), (1.5, 2.5))}

    def series(label: str, **options: Any) -> Series:
        return Series(label, grid("onemax", k=ks, L=cells, **options), runs)

    def law(label: str, **options: Any) -> Prediction:
        measured = Series(label, grid("onemax", k=few_ks, L=many_cells, **options), few_runs)
        rivals = {"the time at c = k": lambda s: laws.cover_time(s) / over_best_rate(s)}
        return Prediction(measured, laws.cover_time, within=close, rivals=rivals, over="k", panel="The law")

    best = series("c = k", c="k")
    slower = [*(series(label, **options) for label, options in heavy.items()), series("c = 1")]
    return [
        *(
            Slowdown(s, best, factor=over_best_rate, within=within, over="k", panel="Against the best rate")
            for s in slower
        ),
        *(law(label, **options) for label, options in heavy.items()),
        *controls.ONES,
        *controls.HEAVY_TAILED,
    ]


CLAIM = Claim(
    "fast-mutation",
    title="Heavy-tailed mutation nearly matches the best rate",
    source="Beyond the paper",
    basis="conjectured",
    statement=r"For $k \geq 2$, heavy-tailed mutation covers the map on OneMax within a factor of about "
    r"$\zeta(\beta)\,k^{\beta - 1/2} / \sqrt{2\pi}$ of the best fixed rate $c = k$, without knowing $k$. "
    r"The usual rate $c = 1$ loses a factor $e\,(k/e)^k$.",
    checks=checks,
    caption=r"(a) The cover time over that at the best rate $c = k$, for heavy-tailed mutation and for $c = 1$. "
    r"Dashed: the conjectured law, which has no fitted parameter. (b) The heavy-tailed time over that law.",
    limits="The derivation is heuristic, and holds for many cells: with 128 the means are about 8% below the law. The "
    "factor in the statement is the limit for "
    "large k of the law that is tested. At k = 2 the usual rate is still faster than β = 1.5.",
)
