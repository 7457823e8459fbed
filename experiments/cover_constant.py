"""Beyond the paper: the cover time for k = 1 with its constants and its limit law."""

from dataclasses import replace

import numpy as np
from scipy import stats

from qdtheory import Claim, Prediction, Series, grid, laws
from qdtheory.checks import BestRate, Check, Curve, GumbelLimit, Highlight, Outcomes, Panel, Profile

from . import controls
from .main_figures import extent
from .paper import PAPER

CLAIM = Claim(
    "cover-constant",
    title="The sharp law for k = 1",
    source="Beyond the paper",
    basis="conjectured",
    statement=r"For $k = 1$ the cover time is $(e^c/c)\,n(n+1)$ times $\ln n + b(c) + G - \gamma$, where $G$ has "
    r"the standard Gumbel law and $b(1) = -0.829$. As $n$ grows, $c = 1$ is the best mutation rate.",
    formula=r"For $k = 1$, $T \approx (e^c/c)\,n^2 (\ln n + b(c))$ with a Gumbel limit, and $b(1) = -0.829$",
    paper=PAPER,
    caption=r"The conjectured law for $k = 1$, which has no fitted parameter: its mean (a), its distribution (b), "
    r"and the dependence on the mutation rate at $n = 1000$ (c).",
    limits="The derivation is heuristic. Its error grows with c, to almost 1% at c = 4 and n = 1000. "
    "At finite n the best rate lies slightly above 1, as b(c) falls with c; "
    "the rates tried are too far apart to show that.",
)


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    sizes, runs = profile(("1000,2000", (200, 200)), ("1000..1e5:3", (4000, 100)))
    rates = {c: Series(f"c = {c}", grid("onemax", n=sizes, c=c, engine="expected"), runs) for c in (1, 0.5, 2)}
    rivals = {"the leading term alone": laws.leading_cover_time}
    return [
        *(
            Prediction(series, laws.cover_time, within=0.01, rivals=rivals, doublings=3, panel="Mean")
            for series in rates.values()
        ),
        GumbelLimit(
            Series("n = 2000, c = 1", grid("onemax", n=2000), profile(13_000, 40_000)),
            laws.cover_time,
            laws.time_scale,
            within=0.04,
        ),
        BestRate(Series("k = 1", grid("onemax", n=1000, c="0.25,0.5,1,2,3"), profile(500, 5000)), 1, laws.cover_time),
        *controls.ONES,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    means, (limit,) = outcomes.of(Prediction), outcomes.of(GumbelLimit)
    curves = [
        curve
        for o in means
        for curve in (o.means(laws.time_scale), o.law(laws.cover_time, laws.time_scale, label=o.name))
    ]
    leading = means[0].law(laws.leading_cover_time, laws.time_scale, label=r"$\ln n$ alone")
    curves = [_on_linear_axis(curve) for curve in (*curves, replace(leading, series="", style="dashed"))]

    result = limit.points[-1].result
    scaled = (result.evaluations - laws.cover_time(result.setting)) / laws.time_scale(result.setting) + np.euler_gamma
    counts, edges = np.histogram(scaled, np.arange(-2.4, 7, 0.4))
    z = np.linspace(-3.2, 6.8, 101)
    densities = [
        Curve("measured", "points", ((edges[1:] + edges[:-1]) / 2).tolist(), (counts / len(scaled) / 0.4).tolist()),
        Curve("measured", "line", z.tolist(), stats.gumbel_r.pdf(z).tolist(), role="Gumbel law"),
        Curve(
            "",
            "dashed",
            z.tolist(),
            stats.norm.pdf(z, np.euler_gamma, stats.gumbel_r.std()).tolist(),
            role="normal law",
        ),
    ]
    error = max(abs(ratio["value"] - 1) for outcome in means for ratio in outcome.finding.details["ratios"])
    return Highlight(
        [
            Panel("A law without fitted constants gives the mean", "bits $n$", r"$T\,/\,\tau$", curves, log_y=False),
            Panel(
                "Single runs follow a Gumbel law",
                r"$T/\tau - \ln n - b(c) + \gamma$",
                "density",
                densities,
                False,
                False,
            ),
        ],
        caption=r"The cover time $T$ for $k = 1$, in units of $\tau = (e^c/c)\,n(n+1)$. (a) The means lie on the "
        r"conjectured lines $\ln n + b(c)$. (b) The distribution of single runs at $n = 2000$ and $c = 1$, beside the "
        "conjectured Gumbel law and a normal law with the same mean and variance.",
        measured=f"the means are within {error:.1%} of the law, and the distribution within "
        f"{limit.finding.estimate and limit.finding.estimate.value:.3f} of Gumbel's",
        tested=extent(means),
    )


def _on_linear_axis(curve: Curve) -> Curve:
    return replace(curve, y=np.exp(curve.y).tolist(), low=np.exp(curve.low).tolist(), high=np.exp(curve.high).tolist())
