"""The linear programme that finds the weighted sum of some features with the best drift.

Such a sum g has to be 0 at the goal, and elsewhere positive with a positive drift. That is linear in the weights.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy

from qdtheory._support.compiled.jit import Array

_SHARES_OF_THE_BEST = (0.3, 0.5, 0.65, 0.8, 0.9)
"""A weaker multiplicative drift can allow a flatter potential, and so a better bound."""


class Table(NamedTuple):
    """Matrices with a column for each feature, and a row for each state."""

    features: Array
    drifts: Array
    """By how much one step lowers each feature on average."""
    at_goal: Array
    """The features of the states at the goal, which the first two leave out."""
    start: Array
    """The features of first states."""
    start_chances: Array
    cost: Array
    """A mean of the rows of ``features``, at which the potential should be low."""


class Solution(NamedTuple):
    """A potential that is at least 1 before the goal, with the drift δ or δ·g, and the bounds that follow."""

    steps: float
    steps_from_any_state: float
    drift: float
    weights: Array


def obstacles(table: Table) -> tuple[list[int], list[int]]:
    """The rows of a few states, and of a few at the goal, that rule out every potential. Both are empty if none do.

    They are the constraints that a solution of the dual programme uses, of which there is about one for each feature.
    """
    scale, count = _scale(table), len(table.features)
    rows = _normalised(np.vstack([table.drifts, table.features]) / scale)
    result = scipy.optimize.linprog(  # the last variable is the least of all drifts and potentials
        np.append(np.zeros(len(scale)), -1),
        np.column_stack([-rows, np.ones(len(rows))]),
        np.zeros(len(rows)),
        np.pad(table.at_goal / scale, ((0, 0), (0, 1))),
        np.zeros(len(table.at_goal)),
        [*[(None, None)] * len(scale), (None, 1)],
        method="highs-ds",
    )
    if not result.success or result.x[-1] > 0.5:
        return [], []
    used, goals = (np.flatnonzero(abs(part.marginals) > 1e-12) for part in (result.ineqlin, result.eqlin))
    return np.unique(used % count).tolist(), goals.tolist()


def best_potential(table: Table, is_multiplicative: bool) -> Solution | None:
    """The potential that gives the least bound on the steps from the start, or None if the solver finds none."""
    if not is_multiplicative:
        return _solved(table, None)
    found, low, high = [], 1e-15, 1.0
    while high > 1.002 * low:
        found.append(solution := _solved(table, share := math.sqrt(low * high)))
        low, high = (share, high) if solution else (low, share)
    found += [_solved(table, share * low) for share in _SHARES_OF_THE_BEST]
    return min(filter(None, found), key=lambda solution: solution.steps, default=None)


def _solved(table: Table, share: float | None) -> Solution | None:
    """The potential of least cost whose drift is this share of itself or, without a share, at least 1.

    The drift and the bounds are computed anew from the weights, so that they do not rest on the solver's tolerance.
    """
    features, drifts, scale = table.features, table.drifts, _scale(table)
    rows = np.vstack([drifts - (share or 0) * features, features]) / scale
    limits = np.append(np.full(len(drifts), float(not share)), np.ones(len(features)))
    constraints = np.unique(_normalised(rows, limits), axis=0)
    result = scipy.optimize.linprog(
        table.cost / scale,
        -constraints[:, :-1],
        -constraints[:, -1],
        table.at_goal / scale,
        np.zeros(len(table.at_goal)),
        (None, None),
    )
    if not result.success:
        return None
    weights = result.x / scale
    if min((features @ weights).min(), (drifts @ weights).min()) <= 0:
        return None
    weights /= ((features if share else drifts) @ weights).min()
    values, first = features @ weights, table.start @ weights
    drift = float((drifts @ weights / values).min()) if share else 1.0

    def steps(potentials: Any) -> Any:
        return (1 + np.log(potentials)) / drift if share else potentials

    is_before_goal = first > 1e-6
    mean = float(table.start_chances[is_before_goal] @ steps(first[is_before_goal]))
    return Solution(mean, float(steps(values.max())), drift, weights)


def _scale(table: Table) -> Array:
    """The size of each feature."""
    largest = abs(np.vstack([table.features, table.at_goal])).max(axis=0)
    return np.where(largest > 0, largest, 1)


def _normalised(rows: Array, *further_columns: Array) -> Array:
    """Divides each row by its largest entry, as a drift can be far below the solver's tolerance."""
    largest = abs(rows).max(axis=1, keepdims=True)
    return np.asarray(np.column_stack([rows, *further_columns]) / np.where(largest > 0, largest, 1))
