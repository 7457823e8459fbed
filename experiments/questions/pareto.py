"""Where the equality of QD and GSEMO in Theorem 4.8 ends. The two objectives are the fitness and the zeros."""

from dataclasses import replace
from typing import Any

from numpy.random import Generator

from qdtheory import Equivalence, Prediction, Scaling, Series, Setting, family
from qdtheory.checks import Agreement, Check, Highlight, MeanTimes, Outcomes, Panel, Profile, Slowdown, control

from ..main_figures import extent
from . import plain
from .common import answer, control_runs, last, ratio, series

CLAIM = answer(
    "pareto",
    title="QD and GSEMO part as soon as a cell is dominated",
    source="Open question: QD and GSEMO",
    statement=r"QD finds the optimum of OneMax, ZeroMax, LeadingOnes and Jump in $\Theta(n^2 \log n)$. GSEMO, which "
    r"maximises the fitness and the zeros, equals it on OneMax, where no string dominates another. It takes "
    r"$\Theta(n \log n)$ on ZeroMax, $\Theta(n^3)$ on LeadingOnes and about $e\,n^{g+1}$ on Jump with the gap $g$. "
    "NSGA-II gains and loses on the same functions. In practice, keep the map if worse solutions can be stepping "
    "stones, since dominance discards them.",
    formula=r"GSEMO gains a factor $n$ on QD on ZeroMax, and loses $n^{g-1} / \log n$ on Jump",
    caption="The times to the optimum, with a panel for each algorithm, and the ratios that are claimed.",
    limits="NSGA-II has 4(n + 1) members and no crossover. Its orders are undecided, as it is too slow beyond n = 32.",
)


@family
def zeromax(n: int, rng: Generator) -> list[int]:
    """The number of zeros, so that the two objectives agree."""
    return list(range(n, -1, -1))


def waiting_at_the_gap(setting: Setting) -> float:
    """GSEMO holds a string for each number of ones up to the gap, and the last of them has to jump it."""
    n, gap = setting.n, setting.gap
    assert n and gap
    return float((n - gap + 1) * n**gap * (1 - 1 / n) ** (gap - n))


PROBLEMS: dict[str, Any] = {"OneMax": "onemax", "ZeroMax": zeromax, "Jump": "jump", "LeadingOnes": "leadingones"}
AS_QD = "n^2 log n"


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    def on(name: str, algorithm: str, n: str, runs: int | tuple[int, int], **options: Any) -> Series:
        sizes = profile("4,8" if ".." in n else "8", n)
        return series(profile, name, PROBLEMS[name], runs, n=sizes, algorithm=algorithm, goal="optimum", **options)

    def grows(measured: Series, order: str, rival: str, panel: str) -> Scaling:
        return Scaling(measured, order, rivals=[rival], panel=panel, doublings=profile(0, 2))

    def slower(name: str, first: str, second: str, factor: float) -> Slowdown:
        one, other = (replace(on(name, algorithm, "32", 60), label=algorithm) for algorithm in (first, second))
        return Slowdown(one, other, factor=profile(1, factor), panel=name)

    def waits(gap: int, n: str, runs: int) -> Prediction:
        measured, rivals = on("Jump", "gsemo", n, runs, gap=gap), {"the (1+1) EA": "e n^gap"}
        return Prediction(measured, waiting_at_the_gap, within=0.25, rivals=rivals, panel=f"GSEMO with the gap {gap}")

    onemax, engine = on("OneMax", "qd", "8..128", 1000), profile("reference", "compiled")
    return [
        *(grows(on(name, "qd", "8..8192", 1000), AS_QD, "n^3", "QD") for name in ("OneMax", "ZeroMax", "Jump")),
        MeanTimes(leading_ones := on("LeadingOnes", "qd", "8..128", (2000, 400)), panel="QD"),
        Equivalence(leading_ones, onemax, within=0.12, panel="QD on two functions"),
        MeanTimes(gsemo := on("OneMax", "gsemo", "8..128", (2000, 400)), panel="GSEMO"),
        Equivalence(gsemo, onemax, within=0.12, panel="GSEMO over QD"),
        grows(on("ZeroMax", "gsemo", "8..256", 2000), "n log n", AS_QD, "GSEMO"),
        MeanTimes(on("Jump", "gsemo", "8..64", (2000, 300)), panel="GSEMO"),
        grows(on("LeadingOnes", "gsemo", "8..128", (2000, 60)), "n^3", AS_QD, "GSEMO"),
        waits(2, "32,64", 300),
        waits(3, "16", 800),
        *(MeanTimes(on(name, "nsga2", "8..32", 60), panel="NSGA-II") for name in PROBLEMS),
        slower("ZeroMax", "qd", "nsga2", 1.3),
        slower("Jump", "nsga2", "qd", 2),
        slower("LeadingOnes", "nsga2", "qd", 2),
        *profile([], [control("jump", n=5, algorithm="gsemo", goal="optimum")]),
        Agreement(
            Setting("leadingones", n=10, algorithm="nsga2", mu=24, goal="optimum", engine=engine, budget=10**4),
            control_runs(profile),
            Setting(plain.nsga2, n=10, parameters={"size": 24}),
        ),
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    qd, panels = outcomes.of("QD"), []
    for name, title in {
        "GSEMO": "GSEMO equals QD only on OneMax",
        "NSGA-II": "NSGA-II wins and loses on the same functions",
    }.items():
        ratios = [ratio(own, other, own.name) for own, other in zip(outcomes.of(name), qd, strict=True)]
        panels.append(Panel(title, "bits $n$", f"time of {name} / time of QD", ratios))
    _, zeros, jump, _ = panels[0].curves
    return Highlight(
        panels,
        caption="The mean time to the optimum over that of QD, for two algorithms that maximise both the fitness and "
        "the number of zeros. ZeroMax counts the zeros, and Jump has the gap 2.",
        measured=f"GSEMO is {1 / last(zeros):.0f} times faster on ZeroMax at $n = {zeros.x[-1]}$, and {last(jump):.0f} "
        f"times slower on Jump at $n = {jump.x[-1]}$",
        tested=extent(qd),
    )
