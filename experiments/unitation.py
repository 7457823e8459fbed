"""Corollary 4.3."""

from typing import Any

from qdtheory import Claim, Scaling, Series, grid
from qdtheory.checks import Check, MeanTimes, Profile

from . import controls

FUNCTIONS: dict[str, dict[str, Any]] = {
    "OneMax": {"problem": "onemax"},
    "Jump": {"problem": "jump", "gap": 4},
    "Cliff": {"problem": "cliff", "gap": 5},
    "Hurdle": {"problem": "hurdle", "gap": 3},
    "Trap": {"problem": "trap"},
    "TwoMax": {"problem": "twomax"},
}


def checks(profile: Profile) -> list[Check]:
    large, runs = profile(("100..3e4:6", (120, 120)), ("100..1e6:5", (400, 40)))
    small, few = profile(("8..64", 100), ("8..256", 200))
    return [
        *(
            Scaling(
                Series(name, grid(n=large, goal="optimal-cover", **function), runs),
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
                ("Optimum: QD, on bit strings", {"engine": "bits"}),
                ("Optimum: (1+1) EA", {"algorithm": "ea"}),
            )
            for name, function in FUNCTIONS.items()
        ),
        *controls.ONES,
        *controls.UNITATION,
        *controls.SINGLE_PARENT,
    ]


CLAIM = Claim(
    "unitation",
    title="Every function of unitation is easy",
    source="Corollary 4.3",
    basis="proved",
    statement=r"With $k = 1$, cover, optimal cover and the optimum all take expected time $O(n^2 \log n)$ on "
    r"any function of the number of ones.",
    checks=checks,
    caption=r"(a, b) Optimal cover, which here equals cover and bounds the time to the optimum. Dashed: the "
    r"proof's bound. Solid in (b): the fitted expansions. (c, d) Time to the optimum for QD and the "
    r"(1+1) EA, whose time on Trap leaves the frame. Jump has gap 4, Cliff 5 and Hurdle 3.",
    limits="Panels a and b use the events engine, on which k = 1 makes fitness irrelevant to covering. "
    "Panel c evaluates the functions on real bit strings.",
)
