"""Beyond the paper: the cover time for k = 1 with its constants and its limit law."""

from qdtheory import Claim, Prediction, Series, grid, laws
from qdtheory.checks import BestRate, Check, GumbelLimit, Profile

from . import controls


def checks(profile: Profile) -> list[Check]:
    sizes, runs = profile(("1000,2000", (16_000, 13_000)), ("1000..1e5:3", (30_000, 4500)))
    rates = {c: Series(f"c = {c}", grid("onemax", n=sizes, c=c), runs) for c in (1, 0.5, 2)}
    rivals = {"the leading term alone": laws.leading_cover_time}
    return [
        *(Prediction(series, laws.cover_time, within=0.01, rivals=rivals, panel="Mean") for series in rates.values()),
        GumbelLimit(
            Series("n = 2000, c = 1", grid("onemax", n=2000), profile(13_000, 40_000)),
            laws.cover_time,
            laws.time_scale,
            within=0.04,
        ),
        BestRate(Series("k = 1", grid("onemax", n=1000, c="0.25,0.5,1,2,3"), profile(500, 5000)), 1, laws.cover_time),
        *controls.ONES,
    ]


CLAIM = Claim(
    "cover-constant",
    title="The sharp law for k = 1",
    source="Beyond the paper",
    basis="conjectured",
    statement=r"For $k = 1$ the cover time is $(e^c/c)\,n(n+1)$ times $\ln n + b(c) + G - \gamma$, where $G$ has "
    r"the standard Gumbel law and $b(1) = -0.829$. As $n$ grows, $c = 1$ is the best mutation rate.",
    checks=checks,
    caption=r"The conjectured law for $k = 1$, which has no fitted parameter: its mean (a), its distribution (b), "
    r"and the dependence on the mutation rate at $n = 1000$ (c).",
    limits="The derivation is heuristic. Its error grows with c, to almost 1% at c = 4 and n = 1000. "
    "At finite n the best rate lies slightly above 1, as b(c) falls with c; "
    "the rates tried are too far apart to show that.",
)
