"""Chooses the runs to make next: those that tell most, for their cost, about the side of the bound that the law is on.

The fit gives a probability to each *model*, which is a candidate law with its lower-order terms. Each model predicts
the next mean at a place as a normal distribution. Runs there tell much if the models on the two sides of the bound
predict different things, and the mutual information between the new mean and the side measures that.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from qdtheory.fitting.bounds import Kind
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.ranking import Ranking
from qdtheory.sweeps.settling.design import Design, Place

_MOST_MODELS = 30
_MOST_GROWTH, _MOST_RUNS, _MOST_PLACES = 4, 1_000_000, 150
# Runs that tell less than this share of what the best ones do, for their cost, are not worth making.
_WORTHWHILE = 0.1
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


class _Option(NamedTuple):
    """A step that could be taken: to bring a place up to this many runs, which takes these seconds."""

    place: Place
    runs: int
    seconds: float


def next_runs(ranking: Ranking, kind: Kind, design: Design, aim: float, left: float) -> dict[Place, int]:
    """Choose run counts that take about ``aim`` processor seconds, and at most ``left``. Empty if none would help."""
    each = aim / ranking.posterior.basis.count**2  # no single setting parts the laws in several variables
    options = list(_list_options(design, each, left))
    if not options:
        return {}
    # Every step also costs a fit, so a cheap option is no better than one that takes a small part of the step.
    worth = _information(ranking, kind, design, options) / [max(option.seconds, each / 10) for option in options]
    chosen: dict[Place, int] = {}
    for at in np.argsort(-worth):
        place, runs, seconds = options[at]
        if worth[at] > _WORTHWHILE * worth.max() and (not chosen or seconds <= aim):
            chosen[place], aim = runs, aim - seconds
    return chosen


def _list_options(design: Design, aim: float, left: float) -> Iterator[_Option]:
    """More runs at each measured place, and first runs at each place of the frontier."""
    counts = design.runs
    for place, runs in counts.items():
        cost = design.cost(place)
        more = min(int(aim / cost), (_MOST_GROWTH - 1) * runs, _MOST_RUNS - runs)
        if more > runs / 10:
            yield _Option(place, runs + more, more * cost)
    for place in design.frontier(left, left / 2) if len(counts) < _MOST_PLACES else ():
        cost = design.cost(place)
        runs = max(design.enough_runs(place), min(int(aim / cost), counts[design.below(place)[0]]))
        yield _Option(place, runs, runs * cost)


def _information(ranking: Ranking, kind: Kind, design: Design, options: list[_Option]) -> Floats:
    """The mutual information between each option's new mean and the side of the bound."""
    posterior, counts = ranking.posterior, design.runs
    region, variables = posterior.basis.region, [design.plan(option.place).variables for option in options]
    values = {name: np.array([one[name] for one in variables], dtype=float) for name in region.values}
    means, variances = posterior.log_times(values)
    misfit = posterior.points.misfit_variance(posterior.misfit, region.log_sizes(values))
    models, sides, weights = _likeliest_models(ranking, kind)
    gains = np.zeros(len(options))
    for at, (place, runs, _) in enumerate(options):
        nearest = design.below(place)[0]
        known, own = posterior.points.variance[list(counts).index(nearest)], misfit[models, at]
        # More runs of one setting do not average out its misfit. They count by the precision that they add.
        precision = 1 / (own + known * counts[nearest] / runs) - (place == nearest) / (own + known)
        if precision.min() > 0:
            gains[at] = mutual_information(
                means[models, at], variances[models, at] - own + 1 / precision, sides, weights
            )
    return gains


def _likeliest_models(ranking: Ranking, kind: Kind) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """The likeliest models on each side, with their sides and with weights that keep each side's probability."""
    posterior, weights = ranking.posterior, ranking.posterior.weights
    at_most, at_least = ranking.sides(posterior.basis.claim) > 0.5
    of_candidates = {"theta": at_most + 2 * at_least, "O": at_most, "omega": at_least}[kind]
    sides, order = of_candidates.astype(np.intp)[posterior.column("candidate")], np.argsort(-weights)
    models = np.concatenate([order[sides[order] == side][:_MOST_MODELS] for side in np.unique(sides)])
    kept = sides[models]
    return models, kept, weights[models] * np.bincount(sides, weights)[kept] / np.bincount(kept, weights[models])[kept]


def mutual_information(means: Floats, variances: Floats, sides: NDArray[np.intp], weights: Floats) -> float:
    """What a draw from a mixture of normal laws tells of the side of its component, by Gauss–Hermite quadrature."""
    seen = (means[:, None] + np.sqrt(variances)[:, None] * _NODES)[..., None]
    logs = np.log(weights) - np.log(variances) / 2 - (seen - means) ** 2 / (2 * variances)
    same = sides[:, None] == sides
    own_side = logsumexp(np.where(same[:, None, :], logs, -np.inf), axis=2) - np.log(same @ weights)[:, None]
    return max(0.0, float(weights @ (own_side - logsumexp(logs, axis=2)) @ _NODE_WEIGHTS) / math.sqrt(2 * math.pi))
