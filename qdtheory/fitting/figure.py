"""The panels of `qdtheory fit`: mean times, and their ratio to the bound."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.notation import latex_name
from qdtheory.fitting.evidence import gather
from qdtheory.fitting.expansions.curve import log_size
from qdtheory.fitting.group_fit import GroupFit
from qdtheory.fitting.means import Means, summarise
from qdtheory.fitting.outcome import Fit
from qdtheory.plotting.panel import Curve, Panel

_MOST_SERIES = 10
_SYMBOLS = {"theta": r"\Theta", "O": "O", "omega": r"\Omega"}


def ratio_panel(group: GroupFit) -> Panel:
    """Mean time over the bound, with the fitted expansion or, under a tolerance, the slopes that it allows."""
    fit, over = group.shown, _over(group)
    ratios, name = gather(group.sample, fit.bound, over).means, latex_name(over[0])
    curves = list(_measured(ratios, over))
    if fit.rule == "slope" and np.isfinite(tolerance := fit.tolerance.get(over[0], np.nan)):
        x, level = np.linspace(ratios.x[:, 0].min(), ratios.x[:, 0].max(), 101), _level(ratios)
        wedge = tolerance * abs(x - x[50])
        curves.append(
            Curve("", "band", list(np.exp(x)), (), list(level - wedge), list(level + wedge), "slopes within tolerance")
        )
    else:
        curves += _fitted(group, ratios, "fitted expansion") + _rivals(fit, ratios, name)
    verdict = fit.verdict + {True: ", tight", False: ", slack", None: ""}[fit.tight]
    title = f"${_SYMBOLS[fit.kind]}({_latex(fit.bound, 45)})$: {verdict}"
    return Panel(title, f"${name}$", f"mean {_plain(group.time)} / ${_bracketed(fit.bound, '+-*/')}$", curves)


def times_panel(group: GroupFit) -> Panel:
    """The mean times, with the fitted expansion."""
    fit, sample, over = group.shown, group.sample, _over(group)
    columns = np.column_stack([np.log(sample.variables[name]) for name in over])
    means = summarise(sample, columns, np.zeros(len(columns)))
    is_short = fit.expansion is not None and len(fit.expansion.text) <= 48
    role = f"${fit.expansion.latex}$" if fit.expansion and is_short else "fitted expansion"
    title = _plain(group.label or f"{fit.runs:,} runs", 50)
    curves = [*_measured(means, over), *_fitted(group, means, role)]
    return Panel(title, f"${latex_name(over[0])}$", f"mean {_plain(group.time)}", curves)


def _fitted(group: GroupFit, means: Means, role: str) -> list[Curve]:
    """The fitted times over whatever `means` are divided by."""
    if group.shown.predictor is None:
        return []
    x, y = np.exp(means.x[:, 0]), group.shown.predictor.fitted_log_times() - means.log_bound
    return [Curve("", "line", list(x[rows]), list(y[rows]), role=role) for _, rows in _series(means, _over(group))]


def _rivals(fit: Fit, ratios: Means, name: str) -> list[Curve]:
    """How a logarithm more or less would leave the fitted curve from the smallest size on."""
    if fit.predictor is None or fit.verdict == "refuted" or fit.tight is False or ratios.x.shape[1] > 1:
        return []
    x, fitted = ratios.x[:, 0], fit.predictor.fitted_log_times() - ratios.log_bound
    logs = log_size(x, x.min())
    factor = np.log(logs / logs.min())
    return [
        Curve("", "dashed", list(np.exp(x)), list(fitted + factor), role=rf"a factor $\log {name}$ more"),
        Curve("", "dotted", list(np.exp(x)), list(fitted - factor), role=rf"a factor $\log {name}$ less"),
    ]


def _level(means: Means) -> float:
    """The mean height, without lower limits unless there is nothing else."""
    known = means if means.is_lower_limit.all() else means.select(~means.is_lower_limit)
    return float(np.average(known.y, weights=known.weights))


def _measured(means: Means, over: tuple[str, ...]) -> Iterator[Curve]:
    # Two runs give an interval that would flatten the rest, so it is cut short.
    half = np.minimum(stdtrit(np.minimum(means.df, 1e6), 0.975) * np.sqrt(means.variance), 5)
    columns = np.exp(means.x[:, 0]), means.y, means.y - half, np.where(means.is_lower_limit, np.inf, means.y + half)
    for label, rows in _series(means, over):
        x, y, low, high = (list(column[rows]) for column in columns)
        yield Curve(label + " (↑ lower limit)" * bool(means.is_lower_limit[rows].any()), "points", x, y, low, high)


def _series(means: Means, over: tuple[str, ...]) -> list[tuple[str, NDArray[np.intp]]]:
    """One series for each setting of the variables that are not on the axis, if they are few."""
    others, member = np.unique(means.x[:, 1:].round(9), axis=0, return_inverse=True)
    if not others.size or len(others) > _MOST_SERIES:
        return [("mean, 95% interval" if means.repeated else "measured", np.arange(len(means.y)))]
    names = [latex_name(name) for name in over[1:]]
    labels = [", ".join(f"${n}$ = {v:.4g}" for n, v in zip(names, np.exp(row), strict=True)) for row in others]
    return [(label, np.flatnonzero(member.ravel() == index)) for index, label in enumerate(labels)]


def _over(group: GroupFit) -> tuple[str, ...]:
    return group.evidence.over or tuple(group.sample.variables)[:1]


def _latex(bound: Bound, room: int) -> str:
    return bound.latex if len(bound.text) <= room else r"\mathrm{bound}"


def _bracketed(bound: Bound, operators: str) -> str:
    latex = _latex(bound, 30)
    return f"({latex})" if latex == bound.latex and bound.tree.operator in operators else latex


def _plain(text: str, room: int = 30) -> str:
    """A name from the user's table, in which a dollar sign starts no formula."""
    text = " ".join(text.split())
    return (text if len(text) <= room else text[: room - 1] + "…").replace("$", r"\$")
