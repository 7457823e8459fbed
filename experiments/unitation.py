"""Corollary 4.3."""

import math
from dataclasses import replace
from typing import Any

from qdtheory import Claim, Scaling, Series, grid
from qdtheory.checks import Check, Curve, Highlight, MeanTimes, Outcomes, Panel, Profile

from . import arguments, controls
from .main_figures import extent
from .paper import PAPER

CLAIM = Claim(
    "unitation",
    title="Every function of unitation is easy",
    source="Corollary 4.3",
    basis="proved",
    statement=r"With $k = 1$, cover, optimal cover and the optimum all take expected time $O(n^2 \log n)$ on "
    r"any function of the number of ones.",
    formula=r"Any function of the number of ones takes $O(n^2 \log n)$",
    paper=PAPER,
    caption=r"(a, b) Optimal cover, which here equals cover and bounds the time to the optimum. Dashed: the "
    r"proof's bound. Solid in (b): the fitted expansions. (c, d) Time to the optimum for QD and the "
    r"(1+1) EA, whose time on Trap leaves the frame. Jump has gap 4, Cliff 5 and Hurdle 3. (e, f) The proof's step. "
    + arguments.CELL_LEVELS,
    limits="Panels a and b simulate only the events, for which k = 1 makes fitness irrelevant to covering. "
    "Panel c evaluates the functions on real bit strings.",
)

FUNCTIONS: dict[str, dict[str, Any]] = {
    "OneMax": {"problem": "onemax"},
    "Jump": {"problem": "jump", "gap": 4},
    "Cliff": {"problem": "cliff", "gap": 5},
    "Hurdle": {"problem": "hurdle", "gap": 3},
    "Trap": {"problem": "trap"},
    "TwoMax": {"problem": "twomax"},
}

BY_QD, BY_EA = "Optimum: QD, on bit strings", "Optimum: (1+1) EA"


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    large, runs, engine = profile(("100..3e4:6", (120, 120), "events"), ("100..1e6:5", (1000, 8), "expected"))
    small, few = profile(("8..64", 100), ("8..256", 200))
    return [
        *(
            Scaling(
                Series(name, grid(n=large, goal="optimal-cover", engine=engine, **function), runs),
                "n^2 log n",
                kind="O",
                rivals=["n^2"],
                panel="Optimal cover",
                doublings=3,
            )
            for name, function in FUNCTIONS.items()
        ),
        *(
            MeanTimes(Series(name, grid(n=small, goal="optimum", **function, **options), few), panel=panel, top=1e13)
            for panel, options in (
                (BY_QD, {"engine": "bits"}),
                (BY_EA, {"algorithm": "ea"}),
            )
            for name, function in FUNCTIONS.items()
        ),
        *(
            arguments.next_cell(profile, name, n=profile([8], [11, 16]), **function)
            for name, function in FUNCTIONS.items()
        ),
        *controls.ONES,
        *controls.UNITATION,
        *controls.SINGLE_PARENT,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    covers, bound, ceiling = outcomes.of(Scaling), "n^2 log n", math.log(1e12)
    ratios = [*(outcome.means(bound) for outcome in covers), covers[0].rival("n^2", bound), covers[0].proof(bound)]

    def single(name: str) -> Curve:
        means = next(outcome for outcome in outcomes.of(BY_EA) if outcome.name == name).means()
        x, y = zip(*((x, y) for x, y in zip(means.x, means.y, strict=True) if y < ceiling), strict=True)
        return Curve(f"EA on {name}", "joined", x, y, label=f"EA on {name}")

    slowest = max(outcomes.of(BY_QD), key=lambda outcome: outcome.points[-1].estimate.log_mean)
    worst = slowest.means(name="", label="QD, at worst", joined=True)
    times = [*map(single, ("OneMax", "Jump", "Cliff", "Hurdle")), replace(worst, style="line", role="")]
    return Highlight(
        [
            Panel("QD takes the same time on all six functions", "bits $n$", r"$T\,/\,(n^2 \ln n)$", ratios),
            Panel("The (1+1) EA differs by orders of magnitude", "bits $n$", "mean time to the optimum", times),
        ],
        caption="Functions of the number of ones. (a) The mean time $T$ until every cell holds its best string, "
        r"divided by $n^2 \ln n$. (b) The time to the optimum for the (1+1) EA, beside that of QD on its slowest "
        "function. Jump has the gap 4, Cliff 5 and Hurdle 3. The EA's time on Trap, about $n^n$, is left out.",
        measured=f"{next(cover for cover in covers if cover.name == 'Trap').expansion} on Trap",
        tested=extent(covers),
    )
