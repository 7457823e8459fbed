"""Which runs to make next: those that tell most, for their cost, about the side of the bound that the law is on."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from qdtheory.fitting.bounds import Kind
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.ranking import Ranking
from qdtheory.sweeps.settling.ladder import Ladder, Place

_MOST_MODELS = 30
_MOST_GROWTH, _MOST_RUNS, _MOST_PLACES = 4, 1_000_000, 150
# Runs that tell less than this share of what the best ones do, for their cost, are not worth making.
_WORTHWHILE = 0.1
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


class _Option(NamedTuple):
    place: Place
    runs: int
    """In all, with those that the place has."""
    seconds: float


def next_runs(ranking: Ranking, kind: Kind, ladder: Ladder, aim: float, left: float) -> dict[Place, int]:
    """Run counts that take about ``aim`` processor seconds, and at most ``left``. Empty if no runs would help."""
    each = aim / ranking.posterior.basis.count**2  # no single setting parts the laws in several variables
    options = list(_options(ladder, each, left))
    if not options:
        return {}
    gains = _information(ranking, kind, ladder, options)
    # Every step also costs a fit, so a cheap option is no better than one that takes a small part of the step.
    worth = gains / np.array([max(option.seconds, each / 10) for option in options])
    chosen: dict[Place, int] = {}
    spent = 0.0
    for at in np.argsort(-worth):
        option = options[at]
        if worth[at] > _WORTHWHILE * worth.max() and (not chosen or spent + option.seconds <= aim):
            chosen[option.place], spent = option.runs, spent + option.seconds
    return chosen


def _options(ladder: Ladder, aim: float, left: float) -> Iterator[_Option]:
    counts = ladder.runs
    for place, runs in counts.items():
        more = min(int(aim / ladder.cost(place)), (_MOST_GROWTH - 1) * runs, _MOST_RUNS - runs)
        if more > runs / 10:
            yield _Option(place, runs + more, more * ladder.cost(place))
    for new in ladder.frontier(left, left / 2) if len(counts) < _MOST_PLACES else ():
        runs = max(ladder.enough_runs(new), min(int(aim / ladder.cost(new)), counts[ladder.nearest(new)[0]]))
        yield _Option(new, runs, runs * ladder.cost(new))


def _information(ranking: Ranking, kind: Kind, ladder: Ladder, options: list[_Option]) -> Floats:
    """The mutual information between each option's new mean and the side of the bound."""
    posterior, counts = ranking.posterior, ladder.runs
    region, variables = posterior.basis.region, [ladder.plan(option.place).variables for option in options]
    values = {name: np.array([one[name] for one in variables], dtype=float) for name in region.values}
    means, variances = posterior.log_times(values)
    misfit = posterior.points.misfit_variance(posterior.misfit, region.log_sizes(values))
    models, sides, weights = _by_side(ranking, kind)
    gains = np.zeros(len(options))
    for at, option in enumerate(options):
        nearest = ladder.nearest(option.place)[0]
        known, own = posterior.points.variance[list(counts).index(nearest)], misfit[models, at]
        # More runs of one setting do not average out its misfit. They count by the precision that they add.
        precision = 1 / (own + known * counts[nearest] / option.runs) - (option.place == nearest) / (own + known)
        if precision.min() > 0:
            gains[at] = _mutual(means[models, at], variances[models, at] - own + 1 / precision, sides, weights)
    return gains


def _by_side(ranking: Ranking, kind: Kind) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """The likeliest models on each side, with their sides and with weights that keep each side's probability."""
    posterior, claim = ranking.posterior, ranking.posterior.basis.claim
    at_most, at_least = ranking.sides(claim) > 0.5
    of_candidates = {"theta": at_most + 2 * at_least, "O": at_most, "omega": at_least}[kind]
    sides = of_candidates.astype(np.intp)[posterior.column("candidate")]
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
