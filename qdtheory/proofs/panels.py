"""Measured against claimed progress, and where the time goes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from qdtheory.plotting.panel import Curve, Panel
from qdtheory.proofs.chain import Argument
from qdtheory.proofs.progress import Progress
from qdtheory.proofs.search import StateSearch
from qdtheory.proofs.theorems import Conclusion
from qdtheory.proofs.visits import Visits

_MOST_POINTS = 32
_CLAIMS = {1: "claimed at least", -1: "claimed at most"}
_BOUNDS = {1: "upper bound", -1: "lower bound"}


def _is_wide(values: Sequence[float], is_shared: bool = False) -> bool:
    """Checks that share a panel have to agree on its scales, so they take logarithmic ones wherever they can."""
    return bool(min(values) > 0 and (is_shared or max(values) > 12 * min(values)))


def _ranges(values: Sequence[float], is_drift: bool) -> Any:
    """Their upper ends. A few values get one each, and many are cut into ranges of equal width on their axis."""
    distinct = np.unique(np.array(values, float))
    if len(distinct) <= _MOST_POINTS:
        return distinct
    spaced = np.geomspace if is_drift and _is_wide(values) else np.linspace
    ends = spaced(distinct[0], distinct[-1], _MOST_POINTS // 2)
    return np.unique(distinct[np.searchsorted(distinct, ends, side="right").clip(1) - 1])  # none is empty


def _heights(values: Sequence[float], is_log: bool) -> list[float]:
    return [(math.log(value) if value > 0 else -math.inf) if is_log else value for value in values]


def _panel(title: str, argument: Argument, y_label: str, curves: list[Curve], log_y: bool, is_shared: bool) -> Panel:
    """The labels name the scales, because panels with equal texts are drawn as one."""
    log_x = argument.is_drift and _is_wide(curves[0].x, is_shared)
    return Panel(title, argument.name + " (log scale)" * log_x, y_label + " (log scale)" * log_y, curves, log_x, log_y)


def progress_panel(search: StateSearch, label: str, title: str, is_shared: bool) -> Panel:
    """In each range of values, the state that does worst."""
    argument = search.visits.argument
    shown = [p for p in search.margins if p.spot.origin or search.is_covered(p) or p is search.refuted]
    ends, worst = _ranges([p.spot.value for p in shown], argument.is_drift), dict[int, Progress]()
    for progress in sorted(shown, key=lambda p: (p is not search.refuted, search.badness(p))):
        worst.setdefault(int(np.searchsorted(ends, float(progress.spot.value))), progress)
    states = [worst[at] for at in sorted(worst)]
    x = [float(p.spot.value) for p in states]
    claims = {side: [p.claims[side] * p.unit for p in states] for side in argument.limits}
    means, lows, highs = ([getattr(p.measured, name) for p in states] for name in ("value", "low", "high"))
    is_log = _is_wide([*means, *np.ravel(list(claims.values()))], is_shared)
    curves = [Curve(label, "points", x, _heights(means, is_log), _heights(lows, is_log), _heights(highs, is_log))]
    for side, claim in claims.items():
        curves.append(Curve(label, "dashed" if side > 0 else "dotted", x, _heights(claim, is_log), role=_CLAIMS[side]))
    if search.refuted and search.refuted in states:
        at = states.index(search.refuted)
        curves.append(Curve("", "points", [x[at]], [curves[0].y[at]], role="", label="counterexample"))
    return _panel(title, argument, "drift" if argument.is_drift else "chance to rise", curves, is_log, is_shared)


def time_panel(visits: Visits, conclusions: dict[int, Conclusion], label: str, title: str, is_shared: bool) -> Panel:
    """The steps that runs make at each level, or down to each potential, beside those that the theorem charges."""
    spent = [(value, steps / len(visits.courses)) for run in visits.courses for value, steps in run.spent.items()]
    ends = _ranges([value for value, _ in spent], visits.argument.is_drift)

    def summed(pairs: Sequence[tuple[float, float]]) -> list[float]:
        places = np.searchsorted(ends, [float(value) for value, _ in pairs]).clip(max=len(ends) - 1)
        sums = np.bincount(places, [steps for _, steps in pairs], len(ends))
        return list((np.cumsum(sums[::-1])[::-1] if visits.argument.is_drift else sums).tolist())

    x, measured = ends.tolist(), summed(spent)
    bounds = {side: summed(list(one.shares.items())) for side, one in conclusions.items()}
    is_log = _is_wide([steps for row in (measured, *bounds.values()) for steps in row if steps], is_shared)
    curves = [Curve(label, "points", x, _heights(measured, is_log))]
    for side, steps in bounds.items():
        curves.append(Curve(label, "dashed" if side > 0 else "dotted", x, _heights(steps, is_log), role=_BOUNDS[side]))
    y_label = "steps" + " so far" * visits.argument.is_drift + " in cut runs" * (not visits.are_finished)
    return _panel(title, visits.argument, y_label, curves, is_log, is_shared)
