"""Finds a larger experiment that would settle a verdict, if its means fell on the likeliest law."""

import math
from bisect import bisect_left
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from qdtheory.fitting.bounds import Kind
from qdtheory.fitting.bounds.expression import Floats, Indices, log_value
from qdtheory.fitting.orders.basis import Law
from qdtheory.fitting.orders.posterior import Posterior
from qdtheory.fitting.orders.region import Region
from qdtheory.fitting.ranking import Ranking

_DOUBLINGS_AND_RUNS = ((0, 4), (2, 1), (2, 4), (4, 4), (6, 16))
_LONGEST_RUN = 1e5  # as a multiple of the longest so far


class Experiment(NamedTuple):
    """Double the largest value of the variable `name` so many times, and multiply the runs of all settings."""

    name: str
    doublings: int
    runs: int


def next_experiment(ranking: Ranking, law: Law, kind: Kind) -> tuple[Experiment | None, bool]:
    """Return the cheapest of a few experiments that would settle the verdict and True, or else the largest and False.

    Each is tried out on made-up means, with the ten likeliest candidates.
    """
    posterior = ranking.posterior
    basis, points, count = posterior.basis, posterior.points, len(posterior.points.means.y)
    region, ranked = basis.region, np.argsort(-posterior.probabilities, kind="stable")
    candidates = [posterior.candidates[place] for place in ranked[:10] if posterior.probabilities[place] > 0.002]
    # The variable to double is the one in which the likeliest rivals differ from the law. The first wins a tie.
    alone, doubt = basis.growth[:, : basis.count], np.zeros(basis.count)
    for rival, share in ranking.remaining.items():
        doubt += share * (abs((rival @ alone).max(axis=0) - (law @ alone).max(axis=0)) > 1)
    axis = doubt.argmax()
    top = np.flatnonzero(region.logs[axis] == region.logs[axis].max())
    misfit, is_repeated = posterior.weights @ posterior.misfit, points.variance.any()

    @cache
    def settings(doublings: int) -> tuple[Indices, dict[str, Floats], Floats]:
        """Return for each old and new setting the old one that it resembles, its values, and its expected log time."""
        rows, steps = (
            np.append(range(count), np.tile(top, doublings)),
            np.repeat(range(doublings + 1), [count] + [len(top)] * doublings),
        )
        values = region.moved(rows, np.outer(np.eye(basis.count)[axis], steps * math.log(2)))
        is_valid = np.isfinite(log_value(basis.bound.tree, values))
        for condition in ranking.conditions:
            is_valid = is_valid & condition.holds(values)
        is_valid = is_valid | (steps == 0)
        values = {name: column[is_valid] for name, column in values.items()}
        return rows[is_valid], values, posterior.expected(values, ranked[0])

    def settles(experiment: Experiment) -> bool:
        rows, values, expected = settings(experiment.doublings)
        # More runs shrink the noise, but not the scatter between settings. Single values are taken to be all noise.
        noise, scatter = (points.variance, misfit**2) if is_repeated else (np.full(count, misfit**2), 0)
        errors = (points.means.y - expected[:count]) * np.sqrt((noise / experiment.runs + scatter) / (noise + scatter))
        y = expected + np.pad(errors, (0, len(rows) - count))
        means = replace(
            points.means.select(rows), y=y, variance=noise[rows] / experiment.runs, df=np.full_like(y, np.inf)
        )
        larger = Posterior(replace(points, region=Region(region.names, values), means=means), basis, candidates)
        return replace(ranking, posterior=larger).verdict(law, kind) != "inconclusive"

    options = []
    for doublings, runs in _DOUBLINGS_AND_RUNS:
        rows, _, expected = settings(doublings)
        can_double = len(rows) > count and expected.max() - points.means.y.max() < math.log(_LONGEST_RUN)
        option = Experiment(
            region.names[axis], doublings if can_double else 0, runs if is_repeated or misfit > 0.01 else 1
        )
        if option not in options and (option.doublings or option.runs > 1):
            options.append(option)
    first = bisect_left(options, True, key=settles)
    return (options[first], True) if first < len(options) else (options[-1] if options else None, False)
