"""Theorems 4.1 and 4.5 for k = 1."""

from qdtheory import Claim, Equivalence, Scaling, Series, grid
from qdtheory.checks import Check, Highlight, MapFilling, Outcomes, Panel, Profile

from . import arguments, controls
from .main_figures import extent
from .paper import PAPER

CLAIM = Claim(
    "cover-time",
    title="Covering the map with one cell for each number of ones",
    source="Theorems 4.1 and 4.5, k = 1",
    basis="proved",
    statement=r"With $k = 1$ and $p = c/n$, the expected cover time is $O(n^2 \log n)$ for every fitness "
    r"function and $\Theta(n^2 \log n)$ on OneMax.",
    formula=r"For $k = 1$, covering the map takes $\Theta(n^2 \log n)$",
    headline=True,
    paper=PAPER,
    caption=r"Cover time for $k = 1$, from its events alone (a, b) and on real bit strings (c), which have the same "
    r"means (d). Dashed: the proof's explicit bound. Solid: the fitted expansions. "
    r"(e) Each row is a cell, dark from the moment it is covered. (f) The wait for a new cell grows steeply "
    r"at the end. (g, h) The proof's step. " + arguments.CELL_LEVELS,
    limits="Three fitness functions stand in for every one. With k = 1 an empty cell accepts any child, so "
    "their cover times have one distribution; the runs on bit strings test its mean to within 15%, and do not "
    "assume it. In the paper profile those runs count mean waits, which takes the uniform choice of parents and the "
    "law of mutation for granted. The controls test both.",
)

BOUND, RIVALS = "n^2 log n", ("n^2", "n^2 log^2 n")
FITNESS = {"onemax": "OneMax", "leadingones": "LeadingOnes", "random-landscape": "random landscape"}
ON_EVENTS, ON_BITS = "OneMax", "On real bit strings, c = 1"


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    large, runs = profile(("100..1e5:7", (16, 16)), ("100..1e6:9", (1000, 12)))
    small, falling, engine = profile(("8..256:6", (1500, 60), "bits"), ("16..1000:6", (20_000, 16), "expected-bits"))
    on_bits = [
        Series(label, grid(problem, n=small, engine=engine, runs_per_instance=profile(5, 1)), falling)
        for problem, label in FITNESS.items()
    ]
    on_events = Series("events", grid("onemax", n=small, engine="events"), profile(3000, 10_000))
    # The theorem gives O for every fitness. The paper profile's sizes can show that it is tight on all three.
    bit_bound, bit_rivals = profile((f"O({BOUND})", RIVALS[:1]), (BOUND, RIVALS))
    return [
        *(
            Scaling(
                Series(f"c = {c}", grid("onemax", n=large, c=c, engine="expected"), runs),
                BOUND,
                rivals=RIVALS,
                panel=ON_EVENTS,
                doublings=3,
            )
            for c in (1, 0.5, 2)
        ),
        *(
            Scaling(series, bit_bound, rivals=bit_rivals, panel=ON_BITS, figure="ratio", doublings=3)
            for series in on_bits
        ),
        *(
            Equivalence(series, on_events, within=0.15, doublings=2, panel="Bit strings against events")
            for series in on_bits
        ),
        MapFilling(Series("n = 64", grid("onemax", n=64, record=True), profile(200, 1000))),
        *(arguments.next_cell(profile, label, problem, n=profile([8], [11, 20])) for problem, label in FITNESS.items()),
        *controls.ONES,
        *controls.ANY_FITNESS,
        *profile([], controls.MEAN_WAITS_ON_BITS),
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    usual, on_bits, y_label = outcomes.of(ON_EVENTS)[0], outcomes.of(ON_BITS), r"$T\,/\,(n^2 \ln n)$"
    growth = [usual.means(BOUND), usual.fitted(BOUND, label="$n^2 \\log n$"), *(usual.rival(r, BOUND) for r in RIVALS)]
    fitness = [outcome.means(BOUND, joined=True) for outcome in on_bits]
    return Highlight(
        [
            Panel(r"Filling the map takes $\Theta(n^2 \log n)$ steps", "bits $n$", f"cover time {y_label}", growth),
            Panel("The fitness function makes no difference", "bits $n$", f"cover time {y_label}", fitness),
        ],
        caption=r"The mean cover time $T$ for $k = 1$ and $c = 1$, divided by $n^2 \ln n$. (a) On OneMax the ratio "
        "levels off. The solid line is the fitted formula, and the dashed lines show where the means would go if the "
        "bound had a logarithm more or less. (b) Three very different fitness functions take the same time.",
        measured=f"{usual.expansion} on OneMax",
        tested=extent([usual, *on_bits]),
    )
