"""Alignment: the first j input bits are inverted, so the optimum no longer lies in a corner of the map."""

from typing import Any

from qdtheory import Prediction, Scaling, Series, Setting
from qdtheory.checks import Check, Highlight, MeanTimes, Outcomes, Panel, Profile, control

from ..main_figures import TIME, extent
from .common import answer, series

CLAIM = answer(
    "alignment",
    title="Each misaligned bit costs a factor of n, up to the width of the valley",
    source="Open question: alignment",
    statement=r"With $2 \leq j \leq n/2$ input bits inverted, QD takes $\Theta(n^{j+1})$ on Trap, and "
    r"$\Theta(n^{\min(j,\,g)+1})$ on Jump with the gap $g$. So Trap is polynomial only while $j$ is bounded, and Jump "
    "with a fixed gap always is. In practice, choose features in which a deceptive optimum is extreme: a map helps "
    "only as far as it forces some cell to keep a solution near the optimum.",
    formula=r"With $j$ bits inverted, Trap takes $\Theta(n^{j+1})$ and Jump $\Theta(n^{\min(j,\,g)+1})$",
    caption="The times against the number of inverted bits, their ratios to the law, and their growth in $n$.",
    limits="The orders in n are tested for the distance 2, and the law with its constants for distances up to 4 at "
    "n = 16. That it goes on beyond is our heuristic.",
)

TIMES, LAW = "Times", "The law"
PROBLEMS: dict[str, dict[str, Any]] = {
    "Trap": {"problem": "trap"},
    "Jump, $g = 3$": {"problem": "jump", "gap": 3},
    "Jump, $g = 2$": {"problem": "jump", "gap": 2},
}


def law(setting: Setting) -> float:
    """The wait for one of the stored strings that are nearest to the optimum to flip just the right bits.

    The last cell has to hold a string at the distance j. The foot of Jump's valley is at the distance g, and fills
    g + 1 cells.
    """
    n, inverted, gap = setting.n, setting.mask, setting.gap
    assert n and isinstance(inverted, int)
    distance, nearest = (gap, gap + 1) if gap and gap <= inverted else (inverted, 1)
    return float((n + 1) / nearest * n**distance * (1 - 1 / n) ** (distance - n))


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    n, sizes = profile((6, "4,6"), (16, "8..128"))
    masks = {name: profile("2,3", "2,3,4" if name == "Trap" else "2,3,4,5,6,7,8") for name in PROBLEMS}

    def masked(name: str, runs: int | tuple[int, int], **options: Any) -> Series:
        return series(profile, name, runs=runs, goal="optimum", **PROBLEMS[name], **options)

    rivals = {"a factor of n more": lambda s: law(s) * s.n, "a factor of n less": lambda s: law(s) / s.n}
    return [
        *(MeanTimes(masked(name, 300, n=n, mask=f"0,1,{masks[name]}"), over="mask", panel=TIMES) for name in PROBLEMS),
        *(
            Prediction(
                masked(name, 300, n=n, mask=masks[name]), law, within=0.35, over="mask", rivals=rivals, panel=LAW
            )
            for name in PROBLEMS
        ),
        *(
            Scaling(
                masked(name, (8000, 100), n=sizes, mask=mask),
                "n^3",
                rivals=["n^2 log n", "n^4"],
                panel=f"{mask} bits inverted",
                doublings=profile(0, 1),
            )
            for name, mask in {"Trap": "2", "Jump, $g = 2$": "n/2"}.items()
        ),
        *profile([], [control("jump", n=4, mask=2, goal="optimum")]),
    ]


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    times, laws = outcomes.of(TIMES), outcomes.of(LAW)
    curves = [*(outcome.means() for outcome in times), *(outcome.law(law, label=outcome.name) for outcome in laws)]
    shares = [share["value"] for outcome in laws for share in outcome.finding.details["ratios"]]
    title = "Each inverted bit costs a factor $n$, up to the gap"
    return Highlight(
        [Panel(title, "inverted bits $j$", TIME, curves, log_x=False)],
        caption="The mean time of QD to the optimum at $n = 16$, if $j$ input bits are inverted. The lines are the "
        "conjectured law, which has no fitted parameter.",
        measured=f"the means are {min(shares):.2f} to {max(shares):.2f} times the law",
        tested=f"{extent(outcomes)}; {extent(laws, 'mask').replace('mask', 'j')}",
    )
