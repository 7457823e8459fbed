"""The panels of a fit: the mean times, their ratio to the bound, and all settings collapsed onto the law.

A *series* is a set of settings that share a colour. Heights are natural logarithms, as in every `Curve`.
"""

from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

from qdtheory.fitting.bounds import ONE, Bound, GrowthClass
from qdtheory.fitting.bounds.expression import Floats, Indices, apply, factors_of, product_of, variable
from qdtheory.fitting.bounds.notation import latex_name
from qdtheory.fitting.evidence import Evidence
from qdtheory.fitting.outcome import Fit
from qdtheory.fitting.regression import equal_rows
from qdtheory.plotting.panel import Curve, Panel, Style, stopped_counts

_Series = list[tuple[str, Indices]]
"""The name and the settings of each series."""

_MOST_SERIES = 6


def panels_of(fit: Fit) -> list[Panel]:
    """Describe the whole figure: the times against each variable, and then their ratio to the bound."""
    count = fit.evidence.means.x.shape[1]
    return [*(times_panel(fit, axis) for axis in range(count)), (collapse_panel if count > 1 else ratio_panel)(fit)]


def times_panel(fit: Fit, axis: int = 0) -> Panel:
    """Plot the mean times against one variable, with the fitted expansion."""
    (name, x), expansion, is_several = _axis(fit.evidence, axis), fit.featured.expansion, len(fit.excess) > 1
    role = f"${expansion.latex}$" if expansion and len(expansion.text) <= 48 and not is_several else "fitted expansion"
    role = "fit" if fit.is_of_class else role
    title = f"Growth in ${name}$" if is_several else f"{fit.runs:,} runs"
    if fit.label and axis == 0:
        title = _escaped(fit.label, 50)
    series = _series(fit.evidence, axis)
    curves = _measured(fit.evidence, x, 0, series) + _fitted(fit, x, 0, series, role)
    return Panel(title, f"${name}$", _y_label(fit, ONE), curves, log_x=not _is_in_exponent(fit, axis))


def ratio_panel(fit: Fit, axis: int = 0) -> Panel:
    """Plot mean time / bound against one variable, with the fitted expansion or the slopes that a tolerance allows."""
    if isinstance(fit.bound, GrowthClass):
        return _rate_panel(fit, fit.bound, axis)
    shown, evidence = fit.featured, fit.featured.evidence
    (name, x), series, ratios = _axis(evidence, axis), _series(evidence, axis), evidence.ratios
    curves = _measured(evidence, x, evidence.log_bound, series)
    if fit.rule == "slope" and not evidence.lack and not ratios.is_lower_limit.all():
        fine, known = np.geomspace(x.min(), x.max(), 101), ratios.select(~ratios.is_lower_limit)
        level, wedge = (
            np.average(known.y, weights=known.weights),
            max(fit.tolerance.values()) * abs(np.log(fine / fine[50])),
        )
        curves.append(
            Curve("", "band", list(fine), (), list(level - wedge), list(level + wedge), "slopes within tolerance")
        )
    else:
        curves += _fitted(fit, x, evidence.log_bound, series, "fitted expansion")
        if fit.posterior and len(fit.excess) == 1 and _may_be_theta(shown):
            # These show how a logarithm more or less would leave the fitted curve from the smallest size on.
            fitted, (logs,) = fit.posterior.fitted_log_times() - evidence.log_bound, evidence.region.log_sizes()
            factor = np.log(logs / logs.min())
            curves.append(_line(x, fitted + factor, rf"a factor $\log {name}$ more", "dashed"))
            curves.append(_line(x, fitted - factor, rf"a factor $\log {name}$ less", "dotted"))
    return Panel(_title(shown), f"${name}$", _y_label(fit, shown.bound), curves)


def collapse_panel(fit: Fit) -> Panel:
    """Plot all settings on one curve: time / b against a / b for a sum a + b, and else time / g against g."""
    shown, evidence = fit.featured, fit.featured.evidence
    if fit.is_of_class:  # the times lie on a straight line if the class holds as Θ
        order = Bound(fit.bound.tree)
        curves = _measured(evidence, np.exp(order.log(evidence.region.values)), 0, _series(evidence, 0))
        return Panel(_title(fit), f"${_latex(order)}$", _y_label(fit, ONE), curves, log_x=False)

    def is_near(log_times: Floats) -> bool:
        """Say whether a line through these times would describe the means. Otherwise it would only mislead."""
        return bool(np.quantile(abs(evidence.means.y - log_times), 0.75) < np.log(1.5))

    terms = [takeover.term.log(evidence.region.values) for takeover in shown.takeovers]
    constants = np.log([takeover.constant for takeover in shown.takeovers])
    is_sum = len(terms) == 2 and _may_be_theta(shown) and is_near(np.logaddexp(*(constants[:, None] + terms)))
    along = divisor = shown.bound
    logs = log_divisor = evidence.log_bound
    if is_sum:
        first, divisor = (takeover.term for takeover in shown.takeovers)
        along = Bound(product_of(factors_of(apply("/", first.tree, divisor.tree))))
        logs, log_divisor = terms[0] - terms[1], terms[1]
    fine, label = np.linspace(logs.min(), logs.max(), 101), _latex(along)
    is_huge = max(abs(logs)) > 50
    x, line_x = (part / np.log(10) if is_huge else np.exp(part) for part in (logs, fine))

    # The series are the small, middle and large sizes, since lower-order terms keep the small ones off the law.
    (name, sizes), series = _axis(evidence, 0), []
    for band in filter(len, np.array_split(np.unique(sizes), 3)):
        ends = " to ".join(dict.fromkeys(map(_value, band[[0, -1]])))
        series.append((f"${name}$ = {ends}", np.flatnonzero(np.isin(sizes, band))))
    curves, constant = _measured(evidence, x, log_divisor, series), shown.constant.value
    if is_sum:
        curves.append(_line(line_x, np.logaddexp(constants[0] + fine, constants[1]), "the leading terms"))
    elif shown.verdict == "supported" and constant > 0 and is_near(np.log(constant) + logs):
        curves.append(_line(line_x, np.full_like(fine, np.log(constant)), "at the largest settings"))
    label = rf"$\log_{{10}}({label})$" if is_huge else f"${label}$"
    return Panel(_title(shown), label, _y_label(fit, divisor), curves, log_x=not is_huge)


def _rate_panel(fit: Fit, claimed: GrowthClass, axis: int) -> Panel:
    """Plot the base or the degree that each two neighbouring settings give. It levels off if the class holds as Θ."""
    evidence, is_degree = fit.evidence, bool(claimed.base.variables())
    (name, x), means, order = _axis(evidence, axis), evidence.means, np.exp(claimed.log(evidence.region.values))
    curves = []
    for label, rows in _series(evidence, axis):
        known = rows[~means.is_lower_limit[rows]]
        pairs = [(a, b) for a, b in pairwise(known) if order[a] != order[b]]
        before, after = np.array(pairs, int).reshape(-1, 2).T
        rises = order[after] - order[before]
        rates = (means.y[after] - means.y[before]) / rises
        half = 1.96 * np.sqrt(evidence.variance[before] + evidence.variance[after]) / abs(rises)
        curves.append(Curve(label, "points", *np.array([x[after], rates, rates - half, rates + half]).tolist()))
    if fit.rate and fit.rate.growth_class == claimed.as_theta:
        ends = [fit.rate.estimate.low, fit.rate.estimate.high]
        low, high = ends if is_degree else np.log(ends)
        curves.append(
            Curve("", "band", [x.min(), x.max()], (), [low] * 2, [high] * 2, f"interval of the {fit.rate.name}")
        )
    y_label = f"{'degree' if is_degree else 'base'} since the last ${name}$"
    return Panel(_title(fit), f"${name}$", y_label, curves, not _is_in_exponent(fit, axis), log_y=not is_degree)


def _is_in_exponent(fit: Fit, axis: int) -> bool:
    """Say whether a class is claimed that has this variable in its exponent. Its values then suit a linear axis."""
    return isinstance(fit.bound, GrowthClass) and [*fit.evidence.region.values][axis] in fit.bound.exponent.variables()


def _may_be_theta(fit: Fit) -> bool:
    return fit.verdict != "refuted" and fit.tight is not False


def _axis(evidence: Evidence, axis: int) -> tuple[str, Floats]:
    """Return a variable's name in LaTeX, and its values. Those that grow come first among the region's variables."""
    name, values = [*evidence.region.values.items()][axis]
    return latex_name(name).strip(), values


def _series(evidence: Evidence, axis: int) -> _Series:
    """Make a series for each of a few settings of the variables that are not on the axis, or else one of all."""
    means = evidence.means
    others = [_axis(evidence, other) for other in range(means.x.shape[1]) if other != axis]
    lines = [rows for rows in equal_rows(np.delete(means.x, axis, axis=1).round(9)) if len(rows) > 1] if others else []
    if len(lines) < 2:
        return [("with 95% interval" if means.repeated else "measured", np.arange(len(means.y)))]
    chosen = (lines[at] for at in np.unique(np.linspace(0, len(lines) - 1, _MOST_SERIES).round().astype(int)))
    return [(", ".join(f"${name}$ = {_value(values[rows[0]])}" for name, values in others), rows) for rows in chosen]


def _measured(evidence: Evidence, x: Floats, log_divisor: Floats | float, series: _Series) -> list[Curve]:
    """Plot the means over a divisor, with their 95% intervals."""
    means, curves = evidence.means, []
    # Two runs give an interval that would flatten the rest, so it is cut short.
    y, half = means.y - log_divisor, np.minimum(stdtrit(np.minimum(means.df, 1e6), 0.975) * np.sqrt(means.variance), 5)
    table = np.array([x, y, y - half, np.where(means.is_lower_limit, np.inf, y + half)])
    for label, rows in series:
        name = f"{label} (↑ lower limit)" if means.is_lower_limit[rows].any() else label
        along, height, low, high = table[:, rows].tolist()
        curves.append(Curve(name, "points", along, height, low, high, stopped=stopped_counts(means.censored[rows])))
    return curves


def _fitted(fit: Fit, x: Floats, log_divisor: Floats | float, series: _Series, role: str) -> list[Curve]:
    """Plot the fitted times over a divisor, with a line for each series. Scattered settings get none."""
    if fit.posterior is None or (len(fit.excess) > 1 and len(series) == 1):
        return []
    y = fit.posterior.fitted_log_times() - log_divisor
    return [_line(x[rows], y[rows], role, series=label if len(series) > 1 else "") for label, rows in series]


def _line(x: Floats, y: Floats, role: str, style: Style = "line", series: str = "") -> Curve:
    return Curve(series, style, list(x), list(y), role=role)


def _title(fit: Fit) -> str:
    bound = fit.bound if len(fit.bound.text) <= 45 else Bound(variable("bound"))
    return f"${bound.stated_as(fit.kind, latex=True)}$: {fit.outcome.replace(' and', ',')}"


def _y_label(fit: Fit, divisor: Bound) -> str:
    """Name what is plotted, such as "mean steps / $(n \\log n)$"."""
    label, latex = f"{fit.evidence.statistic.name} {_escaped(fit.time, 30)}", _latex(divisor)
    if divisor.tree.operator in "+-*/" and len(divisor.text) <= 30:
        latex = f"({latex})"
    return label if divisor == ONE else f"{label} / ${latex}$"


def _value(value: float) -> str:
    return format(value, ",.0f" if 1000 <= value < 1e7 else ".4g")


def _latex(bound: Bound, room: int = 30) -> str:
    """Write a bound in LaTeX, or just the word if it is longer than `room` characters."""
    return bound.latex.strip() if len(bound.text) <= room else r"\mathrm{bound}"


def _escaped(text: str, room: int) -> str:
    """Shorten a name from the user's table, and keep its dollar signs from starting a formula."""
    text = " ".join(text.split())
    return (text if len(text) <= room else text[: room - 1] + "…").replace("$", r"\$")
