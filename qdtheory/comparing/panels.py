"""Describes the panels of a comparison, which `plotting` then draws.

Some run along the sizes: means, medians, boxes, the ratio or difference, and the share of successful runs. The others
run over time at a single size: the share of runs that have finished, and each measure, such as the best fitness.
"""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from qdtheory._support.text import LN10
from qdtheory.comparing.findings import Findings, Times, TimesBySize, log_ratio
from qdtheory.comparing.histories import LABELS, Measure
from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds.notation import latex_name
from qdtheory.fitting.estimate import Estimate
from qdtheory.plotting.panel import Curve, Panel

_MOST_GROUPS = 12
_LONGEST_TIME = 1e100
"""A logarithmic axis of time is used up to here."""
_WIDE_RANGE = 30
"""Positive values get a logarithmic axis if they span more than this factor."""


def default_panels(found: Findings) -> list[str]:
    """Choose the panels for a user who names none: the spread of the runs at a single size, or else the means."""
    times = found.all_times
    if len(times) == len(found.groups) and all(one.has_ranks and one.mean.runs > 1 for one in times):
        return ["boxes", "finished"] if found.is_time else ["boxes"]
    has_divisor = any(not one.is_limit for pair in found.pairs for one in found.groups[pair.second].values())
    return ["means", found.contrast] if has_divisor else ["means"]


def panel_of(found: Findings, kind: str, at: float | None) -> Panel:
    """Describe the panel of this kind. One over time shows the size ``at``, by default the largest that all share."""
    over_time = ["finished", *found.measures] if found.is_time else list(found.measures)
    kinds = ["means", "medians", "boxes", found.contrast, "success", *over_time]
    if kind not in kinds:
        advice = f". For progress over time, pass a sweep or name a column with {option('history')}"
        raise InputError(f"{option('show')} takes {', '.join(kinds)}, not {kind!r}{'' if found.measures else advice}")
    if len(found.groups) > _MOST_GROUPS:
        raise InputError(f"a figure holds at most {_MOST_GROUPS} groups; choose some with {option('where')}")
    groups = {typeset(name): times for name, times in found.groups.items()}
    if kind not in ("means", found.contrast) and (lack := max(times.sample.lack_of_runs for times in found.all_times)):
        raise InputError(f"{option('show', kind)} needs single runs, and {lack}")
    if kind not in over_time:
        if kind == "success":
            return _success_panel(found, groups)
        return _ratio_panel(found, groups) if kind == found.contrast else _times_panel(found, groups, kind)

    shared = sorted(set.intersection(*map(set, groups.values())))
    size = max(shared, default=math.nan) if at is None else at
    if size not in shared:
        sizes = ", ".join(f"{x:g}" for x in shared) or "none"
        raise InputError(f"{option('show', kind)} needs a size {option('at')} that all groups have; they share {sizes}")
    runs = {name: times[size] for name, times in groups.items()}
    where = f" at {symbol_of(found.over)} = {size:,.10g}" if found.over else ""
    if kind in found.measures:
        return _progress_panel(runs, where, found.measures[kind])
    return _finished_panel(runs, where, found.time)


def symbol_of(variable: str) -> str:
    """Write a variable as a formula, unless it is made of words, as "noise_level" is."""
    latex = latex_name("lambda" if variable == "lam" else variable).strip()
    return variable.replace("_", " ") if " " in variable or latex.startswith(r"\mathrm") else f"${latex}$"


def quantity_of(found: Findings) -> str:
    """Name what is compared, for an axis or a caption."""
    return found.time if found.is_time else LABELS.get(found.time) or symbol_of(found.time)


def typeset(name: str) -> str:
    """Put Greek letters into the name of a measure, or of a group such as "mu = 5"."""
    return re.sub(r"\b(mu|lam|lambda)(?= = )|^(mu|lam|lambda)$", lambda match: symbol_of(match[0]), name)


def _times_panel(found: Findings, groups: dict[str, TimesBySize], kind: str) -> Panel:
    """Show the means, the medians or the boxes of each group along the sizes."""
    curves, tail = [], 0.05 if kind == "boxes" else 0.25
    for name, group in groups.items():
        sizes, times = list(group), group.values()
        if kind == "means":
            points = [_with_bar(_divided(one.interval, one), one) for one in times]
        else:
            points = [_median(one, tail) for one in times]
        curves.append(Curve.of(name, sizes, points, "points" if kind == "boxes" else "joined"))
        if kind == "boxes":
            curves.append(Curve.of(name, sizes, [_median(one, 0.25) for one in times], "boxes"))
    statistic = found.statistic.name
    title = {
        "means": f"{statistic[0].upper()}{statistic[1:]}s with 95% intervals",
        "medians": "Medians with quartiles",
        "boxes": "Boxes, with whiskers at 5% and 95%",
    }[kind]
    if kind != "means" and any(times.quantile(1 - tail)[1] for times in found.all_times):
        title += ", cut at the budget"
    label = quantity_of(found)
    if per := found.per:
        label += f" / $({per.latex})$" if per.tree.operator in "+-*/" else f" / ${per.latex}$"
    # The axis is logarithmic for times unless a quantile is 0, and for values that are positive and far apart.
    ends = [end for curve in curves for end in (*curve.low, *curve.high)]
    is_log = found.contrast == "ratio"
    log_y = -math.inf not in ends if is_log else 0 < _WIDE_RANGE * min(ends) < max(ends)
    if log_y != is_log:
        curves = [_rescaled(curve, np.log if log_y else np.exp) for curve in curves]
    return _along_sizes(found, title, label, curves, log_y, has_boxes=kind == "boxes")


def _rescaled(curve: Curve, function: Callable[[Any], Any]) -> Curve:
    """Pass the heights of a curve through a function."""
    y, low, high = function([curve.y, curve.low, curve.high]).tolist()
    return replace(curve, y=y, low=low, high=high)


def _divided(estimate: Estimate, times: Times) -> Estimate:
    """Divide a statistic of these times by the formula that the option per gives."""
    if times.is_plain:
        return Estimate(*(end * math.exp(-times.log_scale) for end in estimate.to_dict().values()))
    return estimate.shifted(-times.log_scale)


def _success_panel(found: Findings, groups: dict[str, TimesBySize]) -> Panel:
    """Show the share of each group's runs that were not stopped, along the sizes."""
    curves = []
    for name, group in groups.items():
        shares = [times.success for times in group.values()]
        if None in shares:
            raise InputError(f"nothing says which runs were stopped; name their mark with {option('censored')}")
        curves.append(Curve.of(name, list(group), shares, "joined"))
    return _along_sizes(found, "Success rates with exact 95% intervals", "share of successful runs", curves, False)


def _with_bar(log: Estimate, times: Times) -> Estimate:
    """Prepare a mean of these times, or its ratio to another, for drawing.

    An open end becomes an arrow, which has to mean a limit. So a single run or instance, whose interval is open for
    lack of a spread, gets no bar.
    """
    if math.isfinite(log.low):
        return log
    return replace(log, low=log.value, high=math.inf if times.is_limit else log.value)


def _median(times: Times, tail: float) -> Estimate:
    """Return the median between the quantiles ``tail`` and ``1 - tail``.

    A quantile that too few runs reached is drawn at the budget, and such a median as an arrow.
    """
    (median, is_limit), (low, _), (high, _) = map(times.quantile, (0.5, tail, 1 - tail))
    return _divided(Estimate(median, low, math.inf if is_limit else high, stopped=times.mean.censored), times)


def _ratio_panel(found: Findings, groups: dict[str, TimesBySize]) -> Panel:
    """Show each group over the baseline, or else over the last of the groups that have most means known.

    Of plain values it shows the differences.
    """
    if not found.pairs:
        raise InputError(f"a {found.contrast} needs two groups; name their column with {option('by')}")
    known = {name: [size for size in group if not group[size].is_limit] for name, group in groups.items()}
    base = max((typeset(pair.second) for pair in reversed(found.pairs)), key=lambda name: len(known[name]))
    statistic, curves = found.statistic.name, []
    if not known[base]:
        raise InputError(
            f"stopped runs leave the {statistic} of {base} unknown; choose another {option('baseline')}, "
            f"a {option('quantile')} or {option('ert', True)}"
        )
    for name, group in groups.items():
        sizes = [size for size in known[base] if size in group]
        if name == base:
            curves.append(Curve(base, "dashed", sizes, [0.0] * len(sizes), role=""))
        elif sizes:
            ratios = [_with_bar(log_ratio(group[size], groups[base][size]), group[size]) for size in sizes]
            curves.append(Curve.of(name, sizes, ratios, "joined"))
    title = f"{found.contrast.title()}s of {statistic}s with 95% intervals"
    if found.contrast == "ratio":
        return _along_sizes(found, title, f"{statistic} / {statistic} of {base}", curves, log_y=True)
    return _along_sizes(found, title, f"{quantity_of(found)} less that of {base}", curves, log_y=False)


def _along_sizes(
    found: Findings, title: str, y_label: str, curves: list[Curve], log_y: bool, has_boxes: bool = False
) -> Panel:
    """Put curves into a panel along the sizes. If there is only one size, the groups stand side by side instead."""
    sizes = sorted({size for curve in curves for size in curve.x})
    names, x_label = list(dict.fromkeys(curve.series for curve in curves)), symbol_of(found.over)
    if "budget" not in title and any(math.inf in curve.high for curve in curves):
        title += "; arrows mark lower limits"
    if len(sizes) == 1:
        curves = [
            replace(c, x=[names.index(c.series) + 1], role="", style="boxes" if c.style == "boxes" else "points")
            for c in curves
        ]
        x_label = f"{x_label} = {sizes[0]:,.10g}" if found.over else ""
        return Panel(title, x_label, y_label, curves, log_x=False, log_y=log_y, x_names=names)
    # A few short names stand at the ends of their curves, in place of a legend.
    if not has_boxes and 1 < len(names) <= 6 and max(map(len, names)) <= 16:
        curves = [replace(curve, label=curve.series) for curve in curves]
    return Panel(title, x_label, y_label, curves, 0 < 3 * sizes[0] < sizes[-1], log_y, side_by_side=has_boxes)


def _finished_panel(runs: dict[str, Times], where: str, time: str) -> Panel:
    """Show the share of each group's runs that are known to have finished, over time, in at most 600 steps."""
    logs = np.concatenate([times.sample.log_time for times in runs.values()])
    logs = logs[logs > -math.inf]  # a run of 0 steps has finished before the axis starts
    start, log_x = logs.min() - 0.02 * np.ptp(logs) - 1e-3, bool(logs.max() < math.log(_LONGEST_TIME))
    curves = []
    for name, times in runs.items():
        own = times.sample.log_time
        steps = np.append(start, np.unique(np.quantile(own.clip(start), np.linspace(0, 1, 600), method="nearest")))
        shares = np.sort(own[~times.sample.censored]).searchsorted(steps, "right") / len(own)
        curves.append(Curve(name, "stairs", list(np.exp(steps) if log_x else steps / LN10), list(shares)))
    x_label = time if log_x else rf"$\log_{{10}}$ {time}"
    return Panel(f"Runs finished{where}", x_label, "share of runs finished", curves, log_x, log_y=False)


def _progress_panel(runs: dict[str, Times], where: str, measure: Measure) -> Panel:
    """Show the median of a measure over time, between its quartiles.

    A run that has ended keeps its last value, and a curve starts when all of its runs have a value.
    """
    curves, counts = [], []
    for name, times in runs.items():
        stride = math.ceil(len(times.rows) / measure.most_runs) or 1
        histories = list(map(measure.history, times.rows[::stride]))
        longest = max(history.length for history in histories) or 1
        if not longest < _LONGEST_TIME:
            raise InputError(f"the runs of {name} are too long to draw their course")
        first = min(own[own > 0].min(initial=longest) for own, _, _ in histories)
        steps = np.unique(np.geomspace(first, longest, 120))
        values = np.array([np.append(np.nan, value)[own.searchsorted(steps, "right")] for own, value, _ in histories])
        known = np.isfinite(values).all(axis=0)
        if not known.any():
            raise InputError(f"some runs never had a {measure.label}, so that it cannot be drawn")
        median, low, high = np.quantile(values[:, known], [0.5, 0.25, 0.75], axis=0).tolist()
        curves.append(Curve(name, "stairs", list(steps[known]), median, low, high))
        counts.append(len(histories))
    count = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
    return Panel(
        f"Medians and quartiles of {count} runs{where}", measure.clock, typeset(measure.label), curves, log_y=False
    )
