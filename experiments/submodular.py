"""Theorem 5.1."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from qdtheory import Claim, Scaling, Series, Setting, grid, theory
from qdtheory.checks import Check, Curve, Highlight, Outcomes, Panel, Profile, QualityAtBudget, Staircase

from . import arguments, controls, goals
from .main_figures import extent
from .paper import PAPER

CLAIM = Claim(
    "submodular",
    title="Approximating monotone submodular functions",
    source="Theorem 5.1",
    basis="proved",
    statement=r"On a monotone submodular function under $|x| \leq r$, QD finds a $(1 - 1/e)$-approximation in "
    r"expected time $O(n^2 (\log n + r))$.",
    formula=r"A $(1 - 1/e)$-approximation of a monotone submodular function takes $O(n^2 (\log n + r))$",
    headline=True,
    paper=PAPER,
    caption=r"Time to a $(1 - 1/e)$-approximation of a proven optimum, over $n$ and $r$ together, from a random start "
    r"(a to d) and from the empty set (e to h). (i) The worst run when the proof's time is up, over all sizes. "
    r"(j) Each cell against the proof's staircase and greedy, and (k) the best ratio over time, at $n = 64$ and "
    r"$r = 8$. (l, m) The proof's step from the empty set. At the level $j$, the cells up to $j$ are on the staircase. "
    r"The way to the empty set is Theorem 4.1. The paper profile adds planted functions up to $n = 2048$ (n).",
    limits="No family attains the term n²r: those whose time has the order n² get faster with r, and those that "
    "get slower stay far below n². From a random start, most of the time passes before any string has at most r ones. "
    "That time grows like n² log(n/r). That most runs "
    "have 1 − 1/e at the proof's time is more than the theorem says, as it bounds only the mean.",
)

BOUND = "n^2 (log n + r)"
FAMILIES = {"coverage": "coverage", "facility": "facility", "planted": "planted", "greedy-worst": "greedy's worst"}
STARTS = {"random": "Random start", "zeros": "From the empty set"}


def proofs_time(n: int, r: int) -> int:
    return int(math.exp(theory.log_submodular_bound(n, r, from_empty=False)))


def at_the_proofs_time(settings: list[Setting]) -> list[Setting]:
    return [replace(setting, budget=proofs_time(setting.n or 0, setting.r or 0)) for setting in settings]


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    def series(problem: str, runs: int | tuple[int, int], **options: Any) -> Series:
        return Series(FAMILIES[problem], grid(problem, runs_per_instance=10, **options), runs)

    def order(problem: str, start: str) -> Check:
        if start == "random":
            measured = series(problem, profile(30, 60), n=profile("16..128", "32..256"), r=profile("1..4", "2..16"))
        else:
            # These two families attain n², so it takes more runs to tell that they do not exceed it.
            runs = profile((400, 100), (6000, 600)) if problem in ("planted", "greedy-worst") else profile(30, 80)
            measured = series(problem, runs, n=profile("16..128", "32..512"), r=profile("2..8", "2..16"), start=start)
        options: dict[str, Any] = {"over": ("n", "r"), "assume": "r <= n", "figure": "ratio", "doublings": 2}
        return Scaling(measured, BOUND, kind="O", panel=STARTS[start], **options)

    def quality(problem: str) -> Check:
        options: dict[str, Any] = {"n": profile("32,64", "32..128"), "r": "2..16", "goal": "none", "budget": 1}
        runs = Series(FAMILIES[problem], at_the_proofs_time(grid(problem, **options)), profile(7, 20))
        return QualityAtBudget(runs, goals.GREEDY_SHARE, panel="At the proof's time")

    def staircase(problem: str) -> Check:
        options: dict[str, Any] = {"n": 64, "r": 8, "goal": "none", "budget": 2 * proofs_time(64, 8), "record": True}
        return Staircase(Series(FAMILIES[problem], grid(problem, start="random,zeros", **options), profile(8, 50)))

    wide = series("planted", (8000, 60), n="32..2048", r=2)
    return [
        *(order(problem, start) for start in STARTS for problem in FAMILIES),
        *map(quality, FAMILIES),
        *map(staircase, FAMILIES),
        *(arguments.greedy_step(profile, label, problem) for problem, label in FAMILIES.items()),
        *profile([], [Scaling(wide, BOUND, kind="O", rivals=["n^2"], panel="r = 2", figure="ratio", doublings=2)]),
        *controls.SETS,
        *controls.ONES,
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    snapshots, qualities = outcomes.of(Staircase), outcomes.of(QualityAtBudget)
    deadline, start = proofs_time(64, 8), 300

    def course(curve: Curve) -> Curve:
        later = np.array(curve.x) >= start
        return replace(curve, x=np.array(curve.x)[later].tolist(), y=np.array(curve.y)[later].tolist())

    courses = [course(c) for outcome in snapshots for c in outcome.finding.panels[1].curves if c.role == "measured"]
    share = Curve("", "dashed", [start, 2 * deadline], [goals.GREEDY_SHARE] * 2, role="", label="$1 - 1/e$")
    limit = Curve("", "dotted", [deadline] * 2, [1.0, 0.1], role="", label="the proof's\nbound")
    at_deadline = next(panel for panel in outcomes.panels if panel.title == "At the proof's time")
    own, greedy = (
        np.concatenate([outcome.finding.details[side] for outcome in qualities])
        for side in ("shares", "greedys_shares")
    )
    every = [outcome for outcome in outcomes if "r" in outcome.points[0].variables]
    largest = max(outcome.finding.details.get("share_of_proof_bound") or 0 for outcome in every)
    least, least_by_greedy = np.floor([100 * own.min(), 100 * greedy.min()]) / 100  # a worst case is never rounded up
    return Highlight(
        [
            Panel(
                "Submodular functions pass $1 - 1/e$ of the optimum in time",
                "steps",
                "best fitness / optimum",
                [*courses, share, limit],
                log_y=False,
            ),
            replace(at_deadline, title=f"At the proof's time, the worst run has {least:.0%}", x_label="constraint $r$"),
        ],
        caption=r"Four families of monotone submodular functions under the constraint $|x| \leq r$, from a random "
        "start. (a) The median quality of the best feasible set over time, for $n = 64$ and $r = 8$. It is zero until "
        "a string has few enough ones. (b) The worst run of each family at the proof's bound on the time, "
        f"and greedy's worst instance, over {extent(qualities)}.",
        measured=f"at the proof's time, the worst run has {least:.2f} of the optimum and the median run "
        f"{np.median(own):.2f} (greedy: {least_by_greedy:.2f} and {np.median(greedy):.2f}); the mean time to "
        f"$1 - 1/e$ is at most {largest:.2f} of the proof's",
        tested=f"{extent(every)}, {extent(every, 'r')}",
    )
