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


class _Reduced:
    """The table in terms of a basis of the sums that are 0 at the goal.

    The solver would take a value at the goal for 0 if it is a billionth of the largest, so it never gets to see those.

    Attributes:
        basis: A column of weights for each of these sums, scaled so that its largest value is 1.
        goals: The rows of states at the goal that together leave no other sums.
    """

    def __init__(self, table: Table) -> None:
        sizes = abs(table.at_goal).max(axis=0, initial=0)
        is_bound, self.basis, self.goals = sizes > 0, np.eye(len(sizes)), []
        if is_bound.any():
            at_goal = _normalised(table.at_goal[:, is_bound] / sizes[is_bound])
            free = scipy.linalg.null_space(scipy.linalg.qr(at_goal, mode="economic")[1], rcond=1e-13)
            self.basis = np.hstack([self.basis[:, ~is_bound], self.basis[:, is_bound] / sizes[is_bound] @ free])
            self.goals = scipy.linalg.qr(at_goal.T, mode="r", pivoting=True)[1][: len(free) - free.shape[1]].tolist()
        largest = abs(table.features @ self.basis).max(axis=0)
        self.basis /= np.where(largest > 0, largest, 1)
        self.features, self.drifts = table.features @ self.basis, table.drifts @ self.basis


def obstacles(table: Table) -> tuple[list[int], list[int]]:
    """The rows of a few states, and of a few at the goal, that rule out every potential. Both are empty if none do.

    Some of the states' drifts and features add up to 0 with positive factors, so that not all can be positive. The dual
    programme gives those factors, about one for each feature, and the sum is computed anew from them.
    """
    reduced = _Reduced(table)
    rows, count = _normalised(np.vstack([reduced.drifts, reduced.features])), reduced.basis.shape[1]
    result = scipy.optimize.linprog(  # the last variable is the least of all drifts and potentials
        np.append(np.zeros(count), -1),
        np.column_stack([-rows, np.ones(len(rows))]),
        np.zeros(len(rows)),
        bounds=[*[(None, None)] * count, (None, 1)],
        method="highs-ds",
    )
    if not result.success or result.x[-1] > 0.5:
        return [], []
    factors = abs(result.ineqlin.marginals)
    if (abs(factors @ rows) > 1e-7 * factors @ abs(rows)).any():
        return [], []
    return np.unique(np.flatnonzero(factors) % len(table.features)).tolist(), reduced.goals


def best_potential(table: Table, is_multiplicative: bool) -> Solution | None:
    """The potential that gives the least bound on the steps from the start, or None if the solver finds none."""
    reduced = _Reduced(table)
    if not (is_multiplicative and reduced.basis.size):
        return _solved(table, reduced, None) if reduced.basis.size else None
    found, low, high = [], 1e-15, 1.0
    while high > 1.002 * low:
        found.append(solution := _solved(table, reduced, share := math.sqrt(low * high)))
        low, high = (share, high) if solution else (low, share)
    found += [_solved(table, reduced, share * low) for share in _SHARES_OF_THE_BEST]
    return min(filter(None, found), key=lambda solution: solution.steps, default=None)


def _solved(table: Table, reduced: _Reduced, share: float | None) -> Solution | None:
    """The potential of least cost whose drift is this share of itself or, without a share, at least 1.

    The drift and the bounds are computed anew from the weights, so that they do not rest on the solver's tolerance.
    """
    features, drifts = table.features, table.drifts
    rows = np.vstack([reduced.drifts - (share or 0) * reduced.features, reduced.features])
    limits = np.append(np.full(len(drifts), float(not share)), np.ones(len(features)))
    constraints = np.unique(_normalised(rows, limits), axis=0)
    cost = _normalised((table.cost @ reduced.basis)[None])[0]
    result = scipy.optimize.linprog(cost, -constraints[:, :-1], -constraints[:, -1], bounds=(None, None))
    if not result.success:
        return None
    weights = reduced.basis @ result.x
    if min((features @ weights).min(), (drifts @ weights).min()) <= 0:
        return None
    weights /= ((features if share else drifts) @ weights).min()
    if (abs(table.at_goal @ weights) > 1e-5).any():
        return None
    values, first = features @ weights, table.start @ weights
    drift = float((drifts @ weights / values).min()) if share else 1.0

    def steps(potentials: Any) -> Any:
        return (1 + np.log(potentials)) / drift if share else potentials

    is_before_goal = first > 1e-4
    mean = float(table.start_chances[is_before_goal] @ steps(first[is_before_goal]))
    return Solution(mean, float(steps(values.max())), drift, weights)


def _normalised(rows: Array, *further_columns: Array) -> Array:
    """Divides each row by its largest entry, as a drift can be far below the solver's tolerance."""
    largest = abs(rows).max(axis=1, keepdims=True, initial=0)
    return np.asarray(np.column_stack([rows, *further_columns]) / np.where(largest > 0, largest, 1))
