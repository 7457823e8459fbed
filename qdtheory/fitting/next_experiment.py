"""Finds a larger experiment that would settle a verdict, if its means fell on the likeliest law."""

import math
from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qdtheory.fitting.bounds import Kind
from qdtheory.fitting.bounds.expression import Floats, Indices, log_value
from qdtheory.fitting.orders.basis import Law
from qdtheory.fitting.orders.posterior import Posterior
from qdtheory.fitting.ranking import Ranking

_DOUBLINGS_AND_RUNS = ((0, 4), (2, 1), (2, 4), (4, 4), (6, 16))
_LONGEST_RUN = 1e5  # as a multiple of the longest so far


class Experiment(NamedTuple):
    """Double the largest value of the variable `name` so many times, and multiply the runs of all settings."""

    name: str
    doublings: int
    runs: int


def next_experiment(ranking: Ranking, law: Law, kind: Kind) -> tuple[Experiment | None, bool]:
    """Return the cheapest of a few experiments that would settle the verdict and True, or the largest and False."""
    posterior, points = ranking.posterior, ranking.posterior.points
    # The variable to double is the one in which the likeliest rivals differ from the law. The first wins a tie.
    alone = posterior.basis.growth[:, : posterior.basis.count]
    doubt = sum(
        share * (abs((rival @ alone).max(axis=0) - (law @ alone).max(axis=0)) > 1)
        for rival, share in ranking.remaining.items()
    )
    name = points.region.names[np.argmax(doubt)]
    is_noisy, options = points.variance.any() or posterior.weights @ posterior.misfit > 0.01, []
    for doublings, runs in _DOUBLINGS_AND_RUNS:
        rows, _, expected = _settings(ranking, name, doublings)
        can_double = len(rows) > len(points.means.y) and expected.max() - points.means.y.max() < math.log(_LONGEST_RUN)
        option = Experiment(name, doublings if can_double else 0, runs if is_noisy else 1)
        if option not in options and (option.doublings or option.runs > 1):
            options.append(option)
    first = bisect_left(options, True, key=lambda option: _after(ranking, option).verdict(law, kind) != "inconclusive")
    return (options[first], True) if first < len(options) else (options[-1] if options else None, False)


def _settings(ranking: Ranking, name: str, doublings: int) -> tuple[Indices, dict[str, Floats], Floats]:
    """List the measured settings, and then the new ones at which the bound and the conditions make sense.

    Returns for each the index of the measured one that it comes from, its values, and the log time that is expected.
    """
    posterior, region = ranking.posterior, ranking.posterior.basis.region
    rows, new = region.beyond(region.names.index(name), np.arange(1, doublings + 1) * math.log(2))
    is_valid = np.full(len(rows), True) & np.isfinite(log_value(posterior.basis.bound.tree, new))
    for condition in ranking.conditions:
        is_valid &= condition.holds(new)
    values = {key: np.append(column, new[key][is_valid]) for key, column in region.values.items()}
    expected = posterior.expected(values, int(posterior.probabilities.argmax()))
    return np.append(range(region.logs.shape[1]), rows[is_valid]), values, expected


def _after(ranking: Ranking, experiment: Experiment) -> Ranking:
    """Rank the ten likeliest candidates on the means that an experiment is expected to give."""
    posterior, points, (name, doublings, runs) = ranking.posterior, ranking.posterior.points, experiment
    (rows, values, y), count = _settings(ranking, name, doublings), len(points.means.y)
    # More runs shrink the noise, but not the scatter between settings. Single values are taken to be all noise.
    misfit = (posterior.weights @ posterior.misfit) ** 2
    noise, scatter = (points.variance, misfit) if points.variance.any() else (np.full(count, misfit), 0)
    y[:count] += (points.means.y - y[:count]) * np.sqrt((noise / runs + scatter) / (noise + scatter))
    means = replace(points.means.select(rows), y=y, variance=noise[rows] / runs, df=np.full_like(y, np.inf))
    larger, shares = replace(points, region=replace(points.region, values=values), means=means), posterior.probabilities
    candidates = [posterior.candidates[place] for place in np.argsort(-shares)[:10] if shares[place] > 0.002]
    return replace(ranking, posterior=Posterior(larger, posterior.basis, candidates))
