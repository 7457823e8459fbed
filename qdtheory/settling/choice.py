"""Which runs to make next: those that tell most, for their cost, about the side of the bound that the order is on."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from qdtheory.fitting.bounds import Kind
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.contest import Contest
from qdtheory.fitting.expansions.misfit import misfit_variance
from qdtheory.settling.ladder import Ladder

_MOST_MODELS = 30
_MOST_GROWTH, _MOST_RUNS = 4, 1_000_000
# Runs that tell less than this share of what the best ones do, for their cost, are not worth making.
_WORTHWHILE = 0.1
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


class _Option(NamedTuple):
    size: int
    runs: int
    """In all, with those that the size has."""
    seconds: float


def next_runs(contest: Contest, kind: Kind, ladder: Ladder, aim: float, left: float) -> dict[int, int]:
    """Run counts that take about ``aim`` processor seconds, and at most ``left``. Empty if no runs would help."""
    options = list(_options(ladder, aim, left))
    if not options:
        return {}
    gains = _information(contest, kind, ladder, options)
    # Every step also costs a fit, so a cheap option is no better than one that takes a small part of the step.
    worth = gains / np.array([max(option.seconds, aim / 10) for option in options])
    chosen: dict[int, int] = {}
    spent = 0.0
    for at in np.argsort(-worth):
        option = options[at]
        if worth[at] > _WORTHWHILE * worth.max() and (not chosen or spent + option.seconds <= aim):
            chosen[option.size], spent = option.runs, spent + option.seconds
    return chosen


def _options(ladder: Ladder, aim: float, left: float) -> Iterator[_Option]:
    for size, runs in ladder.runs.items():
        more = min(int(aim / ladder.cost(size)), (_MOST_GROWTH - 1) * runs, _MOST_RUNS - runs)
        if more > runs / 10 and not ladder.points[size].mean.is_lower_limit:
            yield _Option(size, runs + more, more * ladder.cost(size))
    if (new := ladder.next_size(left, left / 2)) is not None:
        usual = min(int(aim / ladder.cost(new)), ladder.runs[max(ladder.runs)])
        runs = max(ladder.enough_runs(new), usual)
        yield _Option(new, runs, runs * ladder.cost(new))


def _information(contest: Contest, kind: Kind, ladder: Ladder, options: list[_Option]) -> Floats:
    """The mutual information between each option's new mean and the side of the bound."""
    posterior, curve = contest.posterior, contest.posterior.curve
    variables = [ladder.plan(option.size).variables for option in options]
    x, log_bound = np.log([v["n"] for v in variables]), np.array([contest.base.log(v) for v in variables])
    means, variances = posterior.log_ratios(x, log_bound, np.empty((len(x), 0)))
    misfit = misfit_variance(posterior.misfit, curve.log_size(x))
    models, sides, weights = _by_side(contest, kind)
    gains = np.zeros(len(options))
    for at, option in enumerate(options):
        nearest = min(option.size, max(ladder.runs))
        known, had = curve.variance[list(ladder.runs).index(nearest)], ladder.runs[nearest]
        own = misfit[models, at]
        # More runs of one size do not average out its misfit. They count by the precision that they add.
        precision = 1 / (own + known * had / option.runs) - (option.size == nearest) / (own + known)
        if precision.min() > 0:
            gains[at] = _mutual(means[models, at], variances[models, at] - own + 1 / precision, sides, weights)
    return gains


def _by_side(contest: Contest, kind: Kind) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """The likeliest models on each side, with their sides and with weights that keep each side's probability."""
    posterior = contest.posterior
    signs = np.array([(order.rank > contest.rank) - (order.rank < contest.rank) for order in posterior.orders])
    sides = {"theta": signs, "O": signs > 0, "omega": signs < 0}[kind].astype(np.intp)[posterior.terms.order]
    models, weights = [], []
    for side in np.unique(sides):
        members = np.flatnonzero(sides == side)
        best = members[np.argsort(-posterior.weights[members])[:_MOST_MODELS]]
        models.append(best)
        weights.append(posterior.weights[best] * posterior.weights[members].sum() / posterior.weights[best].sum())
    return np.concatenate(models), sides[np.concatenate(models)], np.concatenate(weights)


def _mutual(means: Floats, variances: Floats, sides: NDArray[np.intp], weights: Floats) -> float:
    """For a mixture of normal laws, by Gauss–Hermite quadrature."""
    seen = (means[:, None] + np.sqrt(variances)[:, None] * _NODES)[..., None]
    logs = np.log(weights) - np.log(variances) / 2 - (seen - means) ** 2 / (2 * variances)
    same = sides[:, None] == sides
    own_side = logsumexp(np.where(same[:, None, :], logs, -np.inf), axis=2) - np.log(same @ weights)[:, None]
    return max(0.0, float(weights @ (own_side - logsumexp(logs, axis=2)) @ _NODE_WEIGHTS) / math.sqrt(2 * math.pi))
