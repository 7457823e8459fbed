"""Corollary 4.4."""

import math
from dataclasses import replace
from typing import Any

from qdtheory import Claim, Scaling, Series, Setting, grid, theory
from qdtheory.checks import Check, Curve, Highlight, MeanTimes, Outcomes, Panel, Profile

from . import arguments, controls
from .main_figures import TIME, extent, smooth_law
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
    caption=r"Time to the optimum of monotone functions on real bit strings, against $n$ and against $c$, and of "
    r"OneMax at large $n$. Dashed: the proof's bound. Solid, beside the ratios: the fitted expansions. Then QD beside "
    r"the (1+1) EA, and the proof's step. " + arguments.CELL_LEVELS,
    limits="The time grows like n²(ln n − b), with b up to 3. A few hundred bits seldom tell that from a logarithm "
    "more, so the order shows clearly only on OneMax and, in the paper profile, on linear functions up to n = 2,048. "
    "The (1+1) EA stays faster than QD on HotTopic: its exponential time "
    "needs exponentially many levels, and these have at most 1,000.",
)

BOUND, RATES = "n^2 log n", (0.5, 1, 2, 4)
NAMES = {"linear": "Linear", "binval": "BinVal", "hottopic": "HotTopic"}
IN_N, IN_C, WIDE = "On real bit strings", "At each rate", "Linear, at large $n$"


def proofs_time(setting: Setting) -> float:
    return math.exp(theory.log_cover_bound(setting.n or 1, 1, setting.c))


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    sizes, on_bits = profile(("20..160", {}), ("30..240", {"engine": "expected-bits", "runs_per_instance": 1}))
    # Mean waits gain less at a high rate, where fewer children flip a single bit.
    runs = {c: profile((100, 20), (25 * last, last)) for c, last in zip(RATES, (16, 16, 24, 48), strict=True)}
    large, few = profile(("100..3e4:6", (200, 40)), ("1000..1e6:7", (1000, 20)))
    cases = profile([("linear", 0.5), ("binval", 1), ("hottopic", 4)], [(name, c) for name in NAMES for c in RATES])

    def optimum(label: str, problem: str, count: int | tuple[int, int], **options: Any) -> Series:
        return Series(label, grid(problem, goal="optimum", **{"runs_per_instance": 5, **options}), count)

    def upper(series: Series, panel: str, *rivals: str) -> Check:
        return Scaling(series, BOUND, kind="O", rivals=rivals, panel=panel, figure="ratio", doublings=2)

    topics = {"n": sizes, "levels": profile(100, 1000)}
    return [
        *(
            upper(
                optimum(f"{NAMES[name]}, c = {c}", name, runs[c], n=sizes, c=c, **on_bits), profile(IN_N, NAMES[name])
            )
            for name, c in cases
        ),
        *(
            MeanTimes(
                optimum(label, name, profile((50, 50), (16, 48)), n=profile(40, 240), c=RATES, **on_bits),
                over="c",
                panel=IN_C,
            )
            for name, label in NAMES.items()
        ),
        *(
            upper(optimum(f"c = {c}", "onemax", few, n=large, c=c), "OneMax, on events", "n^2")
            for c in sorted({c for _, c in cases})
        ),
        *profile([], [upper(optimum("Linear, c = 1", "linear", (3000, 10), n="32..2048", **on_bits), WIDE, "n^2")]),
        *(
            MeanTimes(
                optimum(f"{name}, c = {c}", "hottopic", profile(10, 30), algorithm=algorithm, c=c, **topics),
                panel="HotTopic beside the (1+1) EA",
            )
            for algorithm, name in (("qd", "QD"), ("ea", "EA"))
            for c in (0.9, 4)
        ),
        *(
            arguments.next_cell(profile, f"{NAMES[name]}, c = {c}", name, n=n, c=c)
            for name, n, c in (("linear", 10, 0.5), ("binval", 10, 4), ("hottopic", 20, 1))
        ),
        *controls.ONES,
        *controls.MONOTONE,
        *controls.SINGLE_PARENT,
        *profile([], controls.MEAN_WAITS_ON_BITS),
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    on_bits = [outcome for panel in (IN_N, *NAMES.values()) for outcome in outcomes.of(panel)]
    by_rate, wide = outcomes.of(IN_C), outcomes.of(WIDE)
    shown = [o for o in (*wide, *on_bits) if not wide or o.points[0].variables["c"] == 1]
    by_name = {name: next(o for o in shown if o.name.startswith(name)) for name in NAMES.values()}
    shares = [o.means(proofs_time, name=name, joined=True) for name, o in by_name.items()]
    ends = [end(size for outcome in shown for size in outcome.sizes) for end in (min, max)]
    shares.append(Curve("", "dotted", ends, [0, 0], role="", label="the proof's\nbound"))
    bound = replace(smooth_law(by_rate[0], "c", proofs_time), series="", style="dotted", label="the proof's\nbound")
    times = [*(outcome.means() for outcome in by_rate), bound]
    rates = ", ".join(f"$c = {o.points[0].variables['c']:g}$ on {name}" for name, o in by_name.items())
    largest = max(outcome.finding.details["share_of_proof_bound"] for outcome in (*on_bits, *by_rate, *wide))
    return Highlight(
        [
            Panel("Monotone functions stay below the bound", "bits $n$", "$T$ / the proof's bound", shares),
            Panel("A high mutation rate costs only a constant", "mutation rate $c$", TIME, times, side_by_side=True),
        ],
        caption="The mean time $T$ to the optimum of three monotone functions, if each bit flips with the probability "
        f"$c/n$. (a) Divided by the proof's explicit bound, for {rates}. (b) Against $c$, at "
        f"$n = {by_rate[0].points[0].variables['n']:.0f}$.",
        measured=f"at most {largest:.2f} of the proof's bound"
        + "".join(f"; {o.expansion} on linear functions" for o in wide if o.finding.verdict),
        tested=extent([*on_bits, *wide]),
    )
