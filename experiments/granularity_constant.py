"""Beyond the paper: the cover time on OneMax for k ≥ 2 with its constant."""

import math

from qdtheory import Claim, Prediction, Series, Setting, grid, laws
from qdtheory.checks import BestRate, Check, Profile

from . import controls


def first_term(setting: Setting) -> float:
    """The last jump alone, without the earlier ones."""
    n, k, c = setting.n or 1, setting.k, setting.c
    return math.exp(c) * (n + 1) / k * (n / c) ** k / math.comb(2 * k - 1, k)


def checks(profile: Profile) -> list[Check]:
    cases = profile(
        [(2, 1, "1024")], [(2, 1, "1024,2048"), (2, 2, "1024"), (3, 1, "1024"), (4, 1, "1024"), (8, 1, "1024")]
    )
    return [
        *(
            Prediction(
                Series(f"k = {k}" + f", c = {c}" * (c > 1), grid("onemax", k=k, L=cells, c=c), 28_000 * c),
                laws.cover_time,
                within=0.03,
                over="L",
                rivals={"the last jump alone": first_term} if k <= 4 else {},
                panel="Mean",
            )
            for k, c, cells in cases
        ),
        *(
            BestRate(
                Series(
                    f"k = {k}",
                    grid("onemax", k=k, L=profile(128, 512), c=[k * share for share in (0.25, 0.5, 1, 2)]),
                    profile(300, 1000),
                ),
                k,
                laws.cover_time,
            )
            for k in profile((2, 3), (2, 3, 4))
        ),
        *controls.ONES,
    ]


CLAIM = Claim(
    "granularity-constant",
    title="The sharp law for k ≥ 2",
    source="Beyond the paper",
    basis="conjectured",
    statement=r"For fixed $k \geq 2$ on OneMax and growing $L$, the expected cover time approaches $e^c L\,p^{-k}$ "
    r"times $\sum_{i \geq 2} 1/\binom{ik-1}{k}$. So $c = k$ is the best mutation rate.",
    checks=checks,
    caption=r"The conjectured law for $k \geq 2$, which has no fitted parameter: its mean, at $c = 1$ unless stated "
    r"(a), and the dependence on the mutation rate (b).",
    limits="The derivation is heuristic. The law is approached from below, and more slowly for larger c: at k = 2, "
    "c = 4 and L = 1024 the mean is about 3% short. The rates tried are a factor of two apart, so they locate the "
    "best one no closer than that.",
)
