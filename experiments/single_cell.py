"""The remark before Theorem 4.5: one cell makes QD the (1+1) EA."""

import math

from qdtheory import Claim, Prediction, Scaling, Series, Setting, grid
from qdtheory.checks import Check, Highlight, Outcomes, Panel, Profile

from . import controls
from .main_figures import extent
from .paper import PAPER

CLAIM = Claim(
    "single-cell",
    title="One cell: the (1+1) EA",
    source="Remark before Theorem 4.5",
    basis="published",
    statement=r"With $k = n + 1$, QD optimises OneMax in expected time $\Theta(n \log n)$; more exactly in "
    r"$e\,n \ln n - 1.89254\,n$ $+\;(e/2) \ln n + 0.59790$ $+\;O(\log n / n)$ steps after the first.",
    formula=r"With one cell, OneMax takes $\Theta(n \log n)$",
    paper=PAPER,
    caption=r"QD with a single cell on OneMax: against $n \log n$ with the fitted expansion (a, b), and "
    r"against the expansion of Hwang et al. on two engines (c). Dashed: the bound that the proof of Theorem 4.5 "
    r"gives for a single cell, which has the order $n^2$.",
    limits="The expansion's constants agree with the exact chain; they were not compared with the article.",
)


def published_mean(setting: Setting) -> float:
    """Hwang, Panholzer, Rolin, Tsai and Chen (DOI 10.1162/evco_a_00212), plus the first evaluation."""
    n = setting.n or 1
    return 1 + math.e * n * math.log(n) - 1.89254 * n + math.e / 2 * math.log(n) + 0.59790


def one_cell(sizes: tuple[int, ...], engine: str) -> list[Setting]:
    return [setting for n in sizes for setting in grid("onemax", n=n, k=n + 1, goal="optimal-cover", engine=engine)]


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    large = profile((100, 300, 1000, 3000, 10_000), (100, 1000, 10_000, 10**5, 10**6))
    small, runs = profile(((50, 100), (25_000, 18_000)), ((50, 100, 400, 1000), (100_000, 25_000)))
    return [
        Scaling(
            Series("k = n + 1", one_cell(large, "expected"), profile((100, 10), (2000, 10))),
            "n log n",
            rivals=["n", "n log^2 n"],
            panel="OneMax",
            doublings=3,
        ),
        *(
            Prediction(
                Series(engine, one_cell(small, engine), 4000 if engine == "expected" else runs),
                published_mean,
                within=0.01,
                doublings=3,
                rivals={"e·n·ln n alone": lambda s: math.e * (s.n or 1) * math.log(s.n or 1)},
                panel="The published expansion",
            )
            for engine in (profile("expected", "events"), "bits")
        ),
        *controls.SINGLE_PARENT,
        *controls.ONES,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    runs, bound = outcomes.of(Scaling)[0], "n log n"
    curves = [runs.means(bound), runs.law(published_mean, bound, label="published\nformula")]
    curves += [runs.rival("n", bound), runs.rival("n log^2 n", bound)]
    return Highlight(
        [Panel(r"With one cell, OneMax takes $\Theta(n \log n)$ steps", "bits $n$", r"$T\,/\,(n \ln n)$", curves)],
        caption="The mean time $T$ of QD with a single cell, which is the (1+1) EA, on OneMax. The solid line is the "
        "formula of Hwang and others. The dashed lines have a logarithm more and less.",
        measured=runs.expansion,
        tested=extent([runs]),
    )
