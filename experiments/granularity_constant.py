"""Beyond the paper: the cover time on OneMax for k ≥ 2 with its constant."""

import math
from functools import partial

from qdtheory import Claim, Prediction, Series, Setting, grid, laws
from qdtheory.checks import BestRate, Check, Curve, Highlight, Outcome, Outcomes, Panel, Profile

from . import controls
from .main_figures import extent, smooth_law
from .paper import PAPER

CLAIM = Claim(
    "granularity-constant",
    title="The sharp law for k ≥ 2",
    source="Beyond the paper",
    basis="conjectured",
    statement=r"For fixed $k \geq 2$ on OneMax and growing $L$, the expected cover time approaches $e^c L\,p^{-k}$ "
    r"times $\sum_{i \geq 2} 1/\binom{ik-1}{k}$. So $c = k$ is the best mutation rate.",
    formula=r"For $k \geq 2$, $T$ is proportional to $e^c / c^k$, so the best rate is $c = k$",
    paper=PAPER,
    caption=r"The conjectured law for $k \geq 2$, which has no fitted parameter: its mean, at $c = 1$ unless stated, "
    r"and the dependence on the mutation rate.",
    limits="The derivation is heuristic. The law is approached from below, and more slowly for larger c: at k = 2, "
    "c = 4 and L = 1024 the mean is about 3% short. The rates tried are a factor of two apart, so they locate the "
    "best one no closer than that.",
)


def first_term(setting: Setting) -> float:
    """The last jump alone, without the earlier ones."""
    n, k, c = setting.n or 1, setting.k, setting.c
    return math.exp(c) * (n + 1) / k * (n / c) ** k / math.comb(2 * k - 1, k)


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    runs, settings = profile(40, 100), partial(grid, "onemax", engine="expected")
    cases = profile(
        [(2, 1, "1024")], [(2, 1, "1024,2048"), (2, 2, "1024"), (3, 1, "1024"), (4, 1, "1024"), (8, 1, "1024")]
    )
    return [
        *(
            Prediction(
                Series(f"k = {k}" + f", c = {c}" * (c > 1), settings(k=k, L=cells, c=c), runs * c),
                laws.cover_time,
                within=0.03,
                over="L",
                doublings=3,
                rivals={"the last jump alone": first_term} if k <= 4 else {},
                panel="Mean",
            )
            for k, c, cells in cases
        ),
        *(
            BestRate(
                Series(
                    f"k = {k}",
                    settings(k=k, L=profile(128, 512), c=[k * share for share in (0.25, 0.5, 1, 2)]),
                    profile(20, 50),
                ),
                k,
                laws.cover_time,
            )
            for k in profile((2, 3), (2, 3, 4))
        ),
        *controls.ONES,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    rates, means = outcomes.of(BestRate), outcomes.of(Prediction)

    def relative(outcome: Outcome) -> list[Curve]:
        best = next(point for point in outcome.points if point.variables["c"] == point.variables["k"])
        least = laws.cover_time(best.result.setting)
        ratios = [point.log_interval().shifted(-best.estimate.log_mean) for point in outcome.points]
        measured = Curve.of(outcome.name, [point.variables["c"] for point in outcome.points], ratios)
        return [measured, smooth_law(outcome, "c", lambda setting: laws.cover_time(setting) / least)]

    curves = [curve for outcome in rates for curve in relative(outcome)]
    error = max(abs(ratio["value"] - 1) for outcome in means for ratio in outcome.finding.details["ratios"])
    return Highlight(
        [
            Panel(
                "The best mutation rate is $c = k$",
                "mutation rate $c$",
                "cover time / that at $c = k$",
                curves,
                log_x=False,
            )
        ],
        caption="The mean cover time on OneMax if $k$ numbers of ones share a cell and each bit flips with the "
        "probability $c/n$. The lines are the conjectured law, in which $c$ enters as $e^c / c^k$.",
        measured=f"the means are within {error:.1%} of the law; half and twice that rate are slower",
        tested=f"{extent(outcomes, 'k')}, {extent(outcomes)}",
    )
