"""Lemma 4.7."""

import numpy as np

from qdtheory import Claim, Series, grid
from qdtheory.checks import Check, Curve, Highlight, Measurement, Outcomes, Panel, PartialCover, Profile

from . import controls
from .main_figures import extent
from .paper import PAPER

CLAIM = Claim(
    "partial-cover",
    title="The map is partly full before its low cells are reached",
    source="Lemma 4.7",
    basis="proved",
    statement=r"On OneMax, for some constant $\varepsilon > 0$ and with probability $\Omega(1)$, QD covers "
    r"$\varepsilon L$ cells while the lowest $\varepsilon L$ are still empty.",
    formula=r"$\varepsilon L$ cells fill before the lowest $\varepsilon L$, with probability $\Omega(1)$",
    paper=PAPER,
    caption=r"The probability of the lemma's event, for the proof's $\varepsilon = 1/48$ and two larger values.",
    limits="Ω(1) is tested as at least 1/2 at every size. That ε = 1/4 works too is measured, not proved. "
    "ε = 0.45 shows that the test can fail.",
)

PROOFS_EPSILON = 1 / 48  # α/(12·L·k) with α = n/4, for c = 1


@CLAIM.tested_by
def checks(profile: Profile) -> list[Check]:
    cells, runs = profile(("48..384", 150), ("48..1536", 400))
    maps = [Series(f"k = {k}", grid("onemax", k=k, L=cells, record=True), runs) for k in (1, 3)]
    return [
        *(
            check
            for series in maps
            for check in (
                PartialCover(series, PROOFS_EPSILON, "ε = 1/48", least=0.5),
                PartialCover(series, 1 / 4, "ε = 1/4", least=0.5),
                PartialCover(series, 0.45, "ε = 0.45", most=0.25),
            )
        ),
        *controls.ONES,
    ]


def chances(point: Measurement, epsilons: np.ndarray) -> list[float]:
    times = np.array([record.covered_at for record in point.data.records], float)
    last = np.ceil(epsilons * times.shape[1]).astype(int) - 1
    return list((np.sort(times) < np.minimum.accumulate(times, axis=1))[:, last].mean(axis=0).tolist())


@CLAIM.shown_by
def highlight(outcomes: Outcomes) -> Highlight:
    proofs = [outcome for outcome in outcomes if "1/48" in outcome.finding.label]
    epsilons, points = np.linspace(0.01, 0.5, 50), proofs[0].points
    curves = [
        Curve(f"n = {point.variables['n']:,.0f}", "line", epsilons.tolist(), chances(point, epsilons))
        for point in (points[0], points[len(points) // 2], points[-1])
    ]
    half = epsilons[np.array(curves[-1].y) >= 0.5].max()
    curves.append(Curve("", "dotted", [PROOFS_EPSILON] * 2, [0, 1], role="the proof's ε"))
    title = rf"The lemma holds up to $\varepsilon \approx {half:.2f}$"
    return Highlight(
        [Panel(title, r"share $\varepsilon$ of the cells", "probability", curves, log_x=False, log_y=False)],
        caption=r"The probability that a share $\varepsilon$ of the cells is covered while the lowest share "
        r"$\varepsilon$ is still empty, for $k = 1$. The proof uses $\varepsilon = 1/48$. Cells that spread from the "
        r"middle at equal speed in both directions would put the step at $\varepsilon = 1/3$.",
        measured=f"the probability is at least {min(min(o.finding.panels[0].curves[0].low) for o in proofs):.2f}",
        tested=extent(proofs),
    )
