"""Corollary 4.4."""

import math
from typing import Any

from qdtheory import Claim, Scaling, Series, grid, laws
from qdtheory.checks import (
    Check,
    Curve,
    Highlight,
    MeanTimes,
    Outcomes,
    Panel,
    Profile,
    RelativeScaling,
    TwoTermScaling,
)

from . import controls
from .main_figures import extent
from .paper import PAPER

CLAIM = Claim(
    "monotone",
    title="Monotone functions, at any mutation rate",
    source="Corollary 4.4",
    basis="proved",
    statement=r"With $k = 1$ and any constant $c$, QD finds the optimum of a monotone function in expected time "
    r"$O(n^2 \log n)$.",
    formula=r"A monotone function takes $O(n^2 \log n)$ at any rate $c$",
    paper=PAPER,
    caption=r"Time to the optimum of monotone functions on real bit strings, and its ratio to the time on OneMax. "
    r"Dashed: the proof's bound. Dotted: the steepest trend that the test allows. The next two panels show OneMax "
    r"itself at large $n$, against $n^2(\ln n + b)$ with our conjectured $b$ for each $c$, and QD beside the "
    r"(1+1) EA. The paper profile ends with the direct test up to $n = 2048$, and its fitted expansion.",
    limits="The paper profile tests linear functions directly. The verdict on the others is indirect, with OneMax as "
    "their baseline. "
    "With k = 1 fitness has no say in which cells are covered, so the "
    "first ratio should be 1; the runs test that and do not assume it. "
    "The (1+1) EA stays faster than QD on HotTopic: its exponential time "
    "needs exponentially many levels, and these have at most 1,000.",
)

BOUND = "n^2 log n"
NAMES = {"linear": "Linear", "binval": "BinVal", "hottopic": "HotTopic"}
DIRECTLY = "Directly"


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    sizes, runs = profile(("20..160", (1200, 100)), ("30..240", (1500, 120)))
    large, few = profile(("1000..1e5:3", (1000, 50)), ("1000..1e6:7", (1000, 20)))
    cases = profile(
        [("linear", 0.5), ("binval", 1), ("hottopic", 4)], [(name, c) for name in NAMES for c in (0.5, 1, 2, 4)]
    )

    def optimum(label: str, problem: str, count: int | tuple[int, int], **options: Any) -> Series:
        return Series(label, grid(problem, goal="optimum", runs_per_instance=5, **options), count)

    topics = {"n": sizes, "levels": profile(100, 1000)}
    # A direct verdict takes sizes that the quick profile cannot afford.
    wide = optimum("Linear, c = 1", "linear", (8000, 60), n="32..2048")
    direct = Scaling(wide, BOUND, kind="O", rivals=["n^2"], panel=DIRECTLY, figure="ratio", doublings=2)
    return [
        *(
            RelativeScaling(
                optimum(f"{NAMES[name]}, c = {c}" if profile(True, False) else f"c = {c}", name, runs, n=sizes, c=c),
                BOUND,
                kind="O",
                baseline=optimum("OneMax", "onemax", 5000, n=sizes, c=c),
                panel=profile("On real bit strings", NAMES[name]),
                doublings=3,
            )
            for name, c in cases
        ),
        *(
            TwoTermScaling(
                optimum(f"c = {c}", "onemax", few, n=large, c=c),
                BOUND,
                term=laws.descent_term(c),
                rivals=["n^2"],
                panel="OneMax, on events",
                figure="ratio",
                doublings=3,
            )
            for c in sorted({c for _, c in cases})
        ),
        *(
            MeanTimes(
                optimum(f"{name}, c = {c}", "hottopic", profile(10, 30), algorithm=algorithm, c=c, **topics),
                panel="HotTopic beside the (1+1) EA",
            )
            for algorithm, name in (("qd", "QD"), ("ea", "EA"))
            for c in (0.9, 4)
        ),
        *profile([], [direct]),
        *controls.ONES,
        *controls.MONOTONE,
        *controls.SINGLE_PARENT,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    on_onemax = outcomes.of(TwoTermScaling)
    related = outcomes.of(RelativeScaling)
    curves = [outcome.means(BOUND, name=NAMES[outcome.points[0].result.setting.problem]) for outcome in related]
    for outcome in on_onemax:
        c = outcome.points[0].variables["c"]
        small = next(list(o.measured.values())[1] for o in related if o.points[0].variables["c"] == c)
        sizes = [point.variables["n"] for point in small + outcome.points]
        logs = [
            p.mean.log_mean - math.log(n * n * math.log(n)) for p, n in zip(small + outcome.points, sizes, strict=True)
        ]
        curves.append(Curve("", "line", sizes, logs, role="", label=f"OneMax, c = {c:g}"))
    direct = outcomes.of(DIRECTLY)
    return Highlight(
        [Panel("Monotone functions take as long as OneMax", "bits $n$", r"$T\,/\,(n^2 \ln n)$", curves)],
        caption=r"The mean time $T$ to the optimum, divided by $n^2 \ln n$, for several mutation rates $c/n$. The "
        "markers are three monotone functions. They lie on the lines, which are measured on OneMax and level off.",
        measured=f"{direct[0].expansion} on linear functions" if direct else "the same times as on OneMax",
        tested=extent(related + direct),
    )
