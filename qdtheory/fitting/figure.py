"""The panels of `qdtheory fit`: mean times, their ratio to the bound, and all settings collapsed onto the law."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.expression import Floats, Node
from qdtheory.fitting.bounds.notation import latex_name
from qdtheory.fitting.bounds.products import ONE, factors_of, product_of
from qdtheory.fitting.evidence import gather
from qdtheory.fitting.group_fit import GroupFit
from qdtheory.fitting.means import Means
from qdtheory.fitting.outcome import Fit
from qdtheory.plotting.panel import Curve, Panel, stopped_counts

_MOST_SERIES = 6
_SYMBOLS = {"theta": r"\Theta", "O": "O", "omega": r"\Omega"}


def panels_of(group: GroupFit) -> list[Panel]:
    """The times against each variable, and then their ratio to the bound."""
    count = len(_over(group))
    return [*(times_panel(group, axis) for axis in range(count)), (collapse_panel if count > 1 else ratio_panel)(group)]


def ratio_panel(group: GroupFit, axis: int = 0) -> Panel:
    """Mean time over the bound, with the fitted expansion or, under a tolerance, the slopes that it allows."""
    fit, over = group.featured, _over(group)
    ratios, name = _means(group, fit.bound), latex_name(over[axis]).strip()
    curves = list(_measured(ratios, np.exp(ratios.x[:, axis]), _series(ratios, over, axis)))
    if fit.rule == "slope" and np.isfinite(tolerance := fit.tolerance.get(over[axis], np.nan)):
        x, level = np.linspace(ratios.x[:, axis].min(), ratios.x[:, axis].max(), 101), _level(ratios)
        wedge = tolerance * abs(x - x[50])
        curves.append(
            Curve("", "band", list(np.exp(x)), (), list(level - wedge), list(level + wedge), "slopes within tolerance")
        )
    else:
        curves += _fitted(group, ratios, axis, "fitted expansion") + _rivals(fit, ratios, name)
    return Panel(_verdict(fit), f"${name}$", _ratio_label(group, fit.bound), curves)


def times_panel(group: GroupFit, axis: int = 0) -> Panel:
    """The mean times, with the fitted expansion."""
    fit, over, means = group.featured, _over(group), _means(group, ONE)
    is_short = fit.expansion is not None and len(fit.expansion.text) <= 48 and len(over) == 1
    role = f"${fit.expansion.latex}$" if fit.expansion and is_short else "fitted expansion"
    name = latex_name(over[axis]).strip()
    title = f"Growth in ${name}$" if len(over) > 1 else f"{fit.runs:,} runs"
    title = _plain(group.label, 50) if group.label and not axis else title
    curves = [
        *_measured(means, np.exp(means.x[:, axis]), _series(means, over, axis)),
        *_fitted(group, means, axis, role),
    ]
    return Panel(title, f"${name}$", _ratio_label(group, ONE), curves)


def collapse_panel(group: GroupFit) -> Panel:
    """All settings on one curve. For a sum a + b that is time / b against a / b, and else time / bound against it."""
    fit, values = group.featured, group.evidence.values
    is_sum = len(fit.takeovers) == 2 and fit.verdict != "refuted" and fit.tight is not False
    is_sum = is_sum and _is_near(group, np.logaddexp(*(np.log(t.constant) + t.term.log(values) for t in fit.takeovers)))
    divisor = fit.takeovers[1].term if is_sum else fit.bound
    along = _quotient(fit.takeovers[0].term, divisor) if is_sum else divisor
    means, logs = _means(group, divisor), along.log(values)
    is_huge = abs(logs).max() > 50
    series = _bands(means, _over(group)[0])
    curves = list(_measured(means, logs / np.log(10) if is_huge else np.exp(logs), series))
    x = np.linspace(logs.min(), logs.max(), 101)
    line = Curve("", "line", list(x / np.log(10) if is_huge else np.exp(x)))
    if is_sum:
        a, b = (np.log(takeover.constant) for takeover in fit.takeovers)
        curves.append(replace(line, y=list(np.logaddexp(a + x, b)), role="the leading terms"))
    elif fit.verdict == "supported" and fit.constant.value > 0 and _is_near(group, np.log(fit.constant.value) + logs):
        curves.append(replace(line, y=[np.log(fit.constant.value)] * len(x), role="at the largest settings"))
    label = rf"$\log_{{10}}({_latex(along, 30)})$" if is_huge else f"${_latex(along, 30)}$"
    return Panel(_verdict(fit), label, _ratio_label(group, divisor), curves, log_x=not is_huge)


def _is_near(group: GroupFit, log_times: Floats) -> bool:
    """Whether a line through these times would describe the means. Else it would only mislead."""
    return bool(np.quantile(abs(_means(group, ONE).y - log_times), 0.75) < np.log(1.5))


def _means(group: GroupFit, divisor: Bound) -> Means:
    return gather(group.sample, divisor, _over(group), statistic=group.fit.statistic).means


def _quotient(first: Bound, second: Bound) -> Bound:
    exponents = factors_of(Node("/", (first.tree, second.tree)))
    return Bound(product_of({base: exponent for base, exponent in exponents.items() if exponent}))


def _verdict(fit: Fit) -> str:
    tightness = {True: ", tight", False: ", slack", None: ""}[fit.tight]
    return f"${_SYMBOLS[fit.kind]}({_latex(fit.bound, 45)})$: {fit.verdict}{tightness}"


def _ratio_label(group: GroupFit, divisor: Bound) -> str:
    return f"{group.fit.statistic.name} {_plain(group.time)}" + f" / ${_bracketed(divisor, '+-*/')}$" * (divisor != ONE)


def _fitted(group: GroupFit, means: Means, axis: int, role: str) -> list[Curve]:
    """The fitted times over whatever `means` are divided by."""
    predictor, series = group.featured.predictor, _series(means, _over(group), axis)
    if predictor is None or (means.x.shape[1] > 1 and len(series) == 1):
        return []
    x, y = np.exp(means.x[:, axis]), predictor.fitted_log_times() - means.log_bound
    return [Curve(label * (len(series) > 1), "line", list(x[rows]), list(y[rows]), role=role) for label, rows in series]


def _rivals(fit: Fit, ratios: Means, name: str) -> list[Curve]:
    """How a logarithm more or less would leave the fitted curve from the smallest size on."""
    if fit.predictor is None or fit.verdict == "refuted" or fit.tight is False or ratios.x.shape[1] > 1:
        return []
    x, fitted = ratios.x[:, 0], fit.predictor.fitted_log_times() - ratios.log_bound
    logs = fit.predictor.posterior.basis.region.log_sizes()[0]
    factor = np.log(logs / logs.min())
    return [
        Curve("", "dashed", list(np.exp(x)), list(fitted + factor), role=rf"a factor $\log {name}$ more"),
        Curve("", "dotted", list(np.exp(x)), list(fitted - factor), role=rf"a factor $\log {name}$ less"),
    ]


def _level(means: Means) -> float:
    """The mean height, without lower limits unless there is nothing else."""
    known = means if means.is_lower_limit.all() else means.select(~means.is_lower_limit)
    return float(np.average(known.y, weights=known.weights))


def _measured(means: Means, x: Floats, series: list[tuple[str, NDArray[np.intp]]]) -> Iterator[Curve]:
    # Two runs give an interval that would flatten the rest, so it is cut short.
    half = np.minimum(stdtrit(np.minimum(means.df, 1e6), 0.975) * np.sqrt(means.variance), 5)
    columns = x, means.y, means.y - half, np.where(means.is_lower_limit, np.inf, means.y + half)
    for label, rows in series:
        name = label + " (↑ lower limit)" * bool(means.is_lower_limit[rows].any())
        along, y, low, high = (list(column[rows]) for column in columns)
        yield Curve(name, "points", along, y, low, high, stopped=stopped_counts(means.censored[rows]))


def _bands(means: Means, name: str) -> list[tuple[str, NDArray[np.intp]]]:
    """The small, middle and large values of the first variable. Smaller terms keep the small ones off the law."""
    sizes, found = means.x[:, 0].round(9), []
    for band in (band for band in np.array_split(np.unique(sizes), 3) if band.size):
        ends = " to ".join(dict.fromkeys(map(_value, np.exp(band[[0, -1]]))))
        found.append((f"${latex_name(name).strip()}$ = {ends}", np.flatnonzero(np.isin(sizes, band))))
    return found


def _series(means: Means, over: tuple[str, ...], axis: int) -> list[tuple[str, NDArray[np.intp]]]:
    """One series for each of a few settings of the variables that are not on the axis."""
    others, member = np.unique(np.delete(means.x, axis, axis=1).round(9), axis=0, return_inverse=True)
    lines = np.flatnonzero(np.bincount(member.ravel()) >= 2)
    if not others.size or len(lines) < 2:
        return [("with 95% interval" if means.repeated else "measured", np.arange(len(means.y)))]
    names = [latex_name(name).strip() for name in over if name != over[axis]]
    chosen = lines[np.unique(np.linspace(0, len(lines) - 1, _MOST_SERIES).round().astype(int))]
    labels = [", ".join(f"${n}$ = {_value(v)}" for n, v in zip(names, np.exp(others[i]), strict=True)) for i in chosen]
    return [(label, np.flatnonzero(member.ravel() == index)) for index, label in zip(chosen, labels, strict=True)]


def _value(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= value < 1e7 else f"{value:.4g}"


def _over(group: GroupFit) -> tuple[str, ...]:
    return group.evidence.over or tuple(group.sample.variables)[:1]


def _latex(bound: Bound, room: int) -> str:
    return bound.latex.strip() if len(bound.text) <= room else r"\mathrm{bound}"


def _bracketed(bound: Bound, operators: str) -> str:
    latex = _latex(bound, 30)
    return f"({latex})" if latex == bound.latex.strip() and bound.tree.operator in operators else latex


def _plain(text: str, room: int = 30) -> str:
    """A name from the user's table, in which a dollar sign starts no formula."""
    text = " ".join(text.split())
    return (text if len(text) <= room else text[: room - 1] + "…").replace("$", r"\$")
