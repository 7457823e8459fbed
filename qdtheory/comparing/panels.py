"""The panels of a comparison."""

import math
import re
from dataclasses import replace

import numpy as np

from qdtheory._support.log_numbers import LN10
from qdtheory.comparing.findings import Findings
from qdtheory.comparing.histories import History
from qdtheory.comparing.times import Times, combined
from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.bounds.notation import latex_name
from qdtheory.fitting.estimate import Estimate
from qdtheory.plotting.panel import Curve, Panel

_OVER_SIZE = {
    "means": "{} with 95% intervals",
    "medians": "Medians with quartiles",
    "boxes": "Boxes, with whiskers at 5% and 95%",
}
_KINDS = (*_OVER_SIZE, "ratio", "finished")
_MOST_CURVES, _MOST_LABELS, _LONGEST_LABEL = 12, 6, 16
_POINTS = 120


def usual_kinds(found: Findings) -> list[str]:
    if len(found.cells) == len(found.courses) and all(times.has_runs and times.mean.runs > 1 for times in found.cells):
        return ["boxes", "finished"] if found.is_time else ["boxes"]
    divisors = (times for pair in found.pairs for times in found.courses[pair.second].values())
    return ["means", "ratio"] if any(not times.mean.is_lower_limit for times in divisors) else ["means"]


def panel_of(found: Findings, kind: str, at: float | None) -> Panel:
    if kind not in (kinds := (*_KINDS, *found.measures)):
        advice = f". For progress over time, pass a sweep or name a column with {option('history')}"
        raise InputError(f"{option('show')} takes {', '.join(kinds)}, not {kind!r}" + advice * (not found.measures))
    if len(found.courses) > _MOST_CURVES:
        raise InputError(f"a figure holds at most {_MOST_CURVES} groups; choose some with {option('where')}")
    lack = max(times.sample.lack_of_runs for times in found.cells)
    if lack and kind not in ("means", "ratio"):
        raise InputError(f"{option('show', kind)} needs single runs, and {lack}")
    panel = _panel(found, kind, at)
    curves = [replace(curve, series=_typeset(curve.series), label=_typeset(curve.label)) for curve in panel.curves]
    return replace(panel, curves=curves, y_label=_typeset(panel.y_label), x_names=list(map(_typeset, panel.x_names)))


def _symbol(variable: str) -> str:
    return variable if " " in variable else f"${latex_name({'lam': 'lambda'}.get(variable, variable)).strip()}$"


def _typeset(name: str) -> str:
    return re.sub(r"\b(mu|lam|lambda)(?= = )", lambda match: _symbol(match[0]), name)


def _panel(found: Findings, kind: str, at: float | None) -> Panel:
    if kind == "ratio":
        return _ratios(found)
    if kind in _OVER_SIZE:
        return _times(found, kind)
    shared = sorted(set.intersection(*map(set, found.courses.values())))
    if not shared or (at is not None and at not in shared):
        sizes = ", ".join(f"{x:g}" for x in shared) or "none"
        raise InputError(f"{option('show', kind)} needs a size {option('at')} that all groups have; they share {sizes}")
    at = shared[-1] if at is None else at
    runs = {name: course[at] for name, course in found.courses.items()}
    where = f" at {_symbol(found.over)} = {at:,.10g}" * bool(found.over)
    if kind == "finished":
        return _finished(runs, f"Runs finished{where}", found.time)
    label, histories = found.measures[kind]
    return _progress({name: histories(times.rows.tolist()) for name, times in runs.items()}, where, found.time, label)


def _times(found: Findings, kind: str) -> Panel:
    curves, tail = [], 0.25 if kind == "medians" else 0.05
    for name, course in found.courses.items():
        if kind == "means":
            estimates = [_drawable(times).shifted(-times.log_scale) for times in course.values()]
        else:
            estimates = [_middle(times, tail) for times in course.values()]
        curves.append(Curve.of(name, list(course), estimates, "points" if kind == "boxes" else "joined"))
        if kind == "boxes":
            curves.append(Curve.of(name, list(course), [_middle(times, 0.25) for times in course.values()], "boxes"))
    per = found.per and (f"({found.per.latex})" if found.per.tree.operator in "+-*/" else found.per.latex)
    is_cut = kind != "means" and any(times.quantile(1 - tail)[1] for times in found.cells)
    title = _OVER_SIZE[kind].format(found.plural[0].upper() + found.plural[1:]) + ", cut at the budget" * is_cut
    panel = _along(found, title, found.time + f" / ${per}$" * bool(per), curves)
    return replace(panel, side_by_side=not panel.x_names) if kind == "boxes" else _with_labels(panel)


def _drawable(times: Times, *divisor: Times) -> Estimate:
    """A mean, or a ratio of two. A single run or instance has no bar, and an open end is an arrow."""
    log = combined([1, -1][: 1 + len(divisor)], [times, *divisor])
    if math.isfinite(log.low):
        return log
    return replace(log, low=log.value, high=math.inf if times.mean.is_lower_limit else log.value)


def _middle(times: Times, tail: float) -> Estimate:
    """A quantile that too few runs reached is drawn at the budget, and such a median as an arrow."""
    (median, is_limit), (low, _), (high, _) = (times.quantile(share) for share in (0.5, tail, 1 - tail))
    return Estimate(median, low, math.inf if is_limit else high, stopped=times.mean.censored).shifted(-times.log_scale)


def _ratios(found: Findings) -> Panel:
    """Each group over the baseline, or else over the last of those whose means are best known."""
    if not found.pairs:
        raise InputError(f"a ratio needs two groups; name their column with {option('by')}")
    known = {
        pair.second: {x: times for x, times in found.courses[pair.second].items() if not times.mean.is_lower_limit}
        for pair in reversed(found.pairs)
    }
    base, curves = max(known, key=lambda name: len(known[name])), []
    if not known[base]:
        raise InputError(
            f"stopped runs leave the {found.statistic.name} of {base} unknown; choose another {option('baseline')}, "
            f"a {option('quantile')} or {option('ert', True)}"
        )
    for name, course in found.courses.items():
        ratios = {x: _drawable(course[x], divisor) for x, divisor in known[base].items() if x in course}
        if name == base:
            curves.append(Curve(base, "dashed", list(ratios), [0.0] * len(ratios), role=""))
        elif ratios:
            curves.append(Curve.of(name, list(ratios), list(ratios.values()), "joined"))
    label = f"{found.statistic.name} / {found.statistic.name} of {base}"
    return _with_labels(_along(found, f"Ratios of {found.plural} with 95% intervals", label, curves))


def _along(found: Findings, title: str, y_label: str, curves: list[Curve]) -> Panel:
    sizes = sorted({x for curve in curves for x in curve.x})
    title += "; arrows mark lower limits" * ("budget" not in title and any(math.inf in c.high for c in curves))
    if len(sizes) > 1:
        is_spread = sizes[0] > 0 and sizes[-1] > 3 * sizes[0]
        return Panel(title, _symbol(found.over), y_label, curves, log_x=is_spread)
    names = list(dict.fromkeys(curve.series for curve in curves))
    curves = [replace(curve, x=[names.index(curve.series) + 1], role="") for curve in curves]
    curves = [replace(curve, style="points") if curve.style == "dashed" else curve for curve in curves]
    x_label = f"{_symbol(found.over)} = {sizes[0]:,.10g}" * bool(found.over)
    return Panel(title, x_label, y_label, curves, log_x=False, x_names=names)


def _with_labels(panel: Panel) -> Panel:
    """Short names stand at the ends of their curves, in place of a legend."""
    names = [curve.series for curve in panel.curves]
    if panel.x_names or len(names) > _MOST_LABELS or max(map(len, names)) > _LONGEST_LABEL or len(names) == 1:
        return panel
    return replace(panel, curves=[replace(curve, label=curve.series) for curve in panel.curves])


def _finished(runs: dict[str, Times], title: str, time: str) -> Panel:
    logs = np.concatenate([times.sample.log_time for times in runs.values()])
    start, fits_an_axis = logs.min() - 0.02 * np.ptp(logs) - 1e-3, logs.max() < 100 * LN10
    curves = []
    for name, times in runs.items():
        own = np.unique(times.sample.log_time)
        steps = np.append(start, own[np.unique(np.linspace(0, len(own) - 1, 5 * _POINTS).astype(int))])
        x = np.exp(steps) if fits_an_axis else steps / LN10
        curves.append(Curve(name, "stairs", x.tolist(), times.finished(steps).tolist()))
    x_label = time if fits_an_axis else rf"$\log_{{10}}$ {time}"
    return Panel(title, x_label, "share of runs finished", curves, log_x=bool(fits_an_axis), log_y=False)


def _progress(runs: dict[str, list[History]], where: str, time: str, label: str) -> Panel:
    """A run that has ended keeps its last value. A curve starts when all of its runs have a value."""
    curves = []
    for name, histories in runs.items():
        longest = max(history.length for history in histories)
        if not longest < math.exp(100 * LN10):
            raise InputError(f"the runs of {name} are too long to draw their course")
        first = min(history.times[history.times > 0].min(initial=longest) for history in histories)
        times = np.unique(np.geomspace(first, longest, _POINTS))
        values = np.array([_held(history, times) for history in histories])
        if (known := np.isfinite(values).all(axis=0)).any():
            low, median, high = np.quantile(values[:, known], [0.25, 0.5, 0.75], axis=0).tolist()
            curves.append(Curve(name, "stairs", times[known].tolist(), median, low, high))
    if len(curves) < len(runs):
        raise InputError(f"some runs never had a {label}, so that it cannot be drawn")
    counts = " to ".join(dict.fromkeys(f"{end(map(len, runs.values())):,}" for end in (min, max)))
    return Panel(f"Medians and quartiles of {counts} runs{where}", time, label, curves, log_y=False)


def _held(history: History, times: Floats) -> Floats:
    return np.asarray(np.append(np.nan, history.values)[np.searchsorted(history.times, times, side="right")])
