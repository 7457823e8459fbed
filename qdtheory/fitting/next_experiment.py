"""Finds a larger experiment that would settle a verdict, if its means fell on the likeliest law."""

import math
from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qdtheory.fitting.bounds import Kind
from qdtheory.fitting.bounds.expression import Floats, log_value
from qdtheory.fitting.orders.basis import Law
from qdtheory.fitting.orders.posterior import Posterior
from qdtheory.fitting.orders.region import Region
from qdtheory.fitting.ranking import Ranking

_SIZES_AND_RUNS = ((0, 4), (2, 1), (2, 4), (4, 4), (6, 16))
_LONGEST_RUN = 1e5  # as a multiple of the longest so far
_STILL_IN_PLAY, _MOST_IN_PLAY = 2e-3, 10


class Experiment(NamedTuple):
    """Double the largest value of the variable `name` so many times, and multiply the runs of all settings."""

    name: str
    doublings: int
    runs: int


def next_experiment(ranking: Ranking, law: Law, kind: Kind) -> tuple[Experiment | None, bool]:
    """The cheapest of a few that would settle it and True, or else the largest that is worth trying and False."""
    options = _options(ranking, telling_variable(ranking, law))

    def settles(experiment: Experiment) -> bool:
        return replace(ranking, posterior=_after(ranking, experiment)).verdict(law, kind) != "inconclusive"

    first = bisect_left(options, True, key=settles)
    return (options[first], True) if first < len(options) else (options[-1] if options else None, False)


def telling_variable(ranking: Ranking, law: Law) -> str:
    """The one in which the likeliest rivals differ from the law. The first wins a tie."""
    basis = ranking.posterior.basis
    axes = basis.growth[:, basis.rays.axes]
    doubt = np.zeros(basis.count)
    for rival, share in ranking.remaining.items():
        doubt += share * (abs((np.array(rival) @ axes).max(axis=0) - (np.array(law) @ axes).max(axis=0)) > 1)
    return basis.region.names[int(np.argmax(doubt))]


def _options(ranking: Ranking, name: str) -> list[Experiment]:
    """The cheapest first."""
    posterior = ranking.posterior
    points, options = posterior.points, []
    is_noisy = points.variance.any() or posterior.weights @ posterior.misfit > 0.01
    for doublings, runs in _SIZES_AND_RUNS:
        rows, values = _settings(ranking, Experiment(name, doublings, runs))
        longest = _expected(posterior, values).max() - points.log_time.max()
        is_possible = len(rows) > len(points.log_time) and longest < math.log(_LONGEST_RUN)
        options.append(Experiment(name, doublings * is_possible, runs if is_noisy else 1))
    return [option for option in dict.fromkeys(options) if option.doublings or option.runs > 1]


def _settings(ranking: Ranking, experiment: Experiment) -> tuple[np.ndarray, dict[str, Floats]]:
    """The old and new settings, each with the row of the old one that it resembles."""
    basis = ranking.posterior.basis
    region, place = basis.region, basis.region.names.index(experiment.name)
    count, top = region.logs.shape[1], np.flatnonzero(region.logs[place] == region.logs[place].max())
    rows = np.append(np.arange(count), np.tile(top, experiment.doublings))
    steps = np.zeros((basis.count, len(rows)))
    steps[place, count:] = np.repeat(np.arange(1, experiment.doublings + 1), len(top)) * math.log(2)
    values = region.moved(rows, steps)
    is_valid = np.isfinite(log_value(basis.bound.tree, values)) | (np.arange(len(rows)) < count)
    for condition in ranking.conditions:
        is_valid[count:] &= np.broadcast_to(condition.holds(values), len(rows))[count:]
    return rows[is_valid], {name: column[is_valid] for name, column in values.items()}


def _expected(posterior: Posterior, values: dict[str, Floats]) -> Floats:
    return posterior.expected(values, int(np.argmax(posterior.probabilities)))


def _after(ranking: Ranking, experiment: Experiment) -> Posterior:
    posterior = ranking.posterior
    points, count = posterior.points, len(posterior.points.log_time)
    rows, values = _settings(ranking, experiment)
    log_time = _expected(posterior, values)
    # More runs shrink the noise, but not the scatter between settings. Single values are taken to be all noise.
    scatter = float(posterior.weights @ posterior.misfit) ** 2
    noise, scatter = (points.variance[rows], scatter) if points.variance.any() else (np.full(len(rows), scatter), 0.0)
    left = np.sqrt((noise / experiment.runs + scatter) / (noise + scatter))
    log_time[:count] += (points.log_time - log_time[:count]) * left[:count]
    larger = replace(
        points,
        region=Region(points.region.names, values),
        log_time=log_time,
        variance=noise / experiment.runs,
        is_lower_limit=points.is_lower_limit[rows],
    )
    shares = posterior.probabilities
    likeliest = [place for place in np.argsort(-shares)[:_MOST_IN_PLAY] if shares[place] > _STILL_IN_PLAY]
    return Posterior(larger, posterior.basis, [posterior.candidates[place] for place in likeliest])
