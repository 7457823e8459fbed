"""How NSGA-II and SMS-EMOA rank solutions. ``values`` has a row for each, and a column for each objective."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qdtheory.algorithms.base import Values

Array = NDArray[Any]


def as_rows(points: list[Values]) -> Array:
    """A solution that breaks a constraint has the value −∞, with which distances would be undefined."""
    return np.asarray(np.maximum(np.array(points), -1e100))


def ranks_of(values: Array) -> Array:
    """0 for a solution that no other dominates, 1 for one that only those dominate, and so on."""
    order, objectives = np.arange(len(values)), values.shape[1]
    for i in range(objectives):  # a solution then comes after all that dominate it
        order = order[np.argsort(-values[order, i], kind="mergesort")]
    ranks, distinct, count = np.zeros(len(values), np.int64), np.zeros(len(values), np.int64), 0
    for new in order:
        is_copy = False
        for j in range(count - 1, -1, -1):
            old, as_good, equal = distinct[j], True, True
            for i in range(objectives):
                as_good &= values[old, i] >= values[new, i]
                equal &= values[old, i] == values[new, i]
            if equal:
                ranks[new], is_copy = ranks[old], True
                break
            ranks[new] = max(ranks[new], as_good * (ranks[old] + 1))
        distinct[count], count = new, count + (not is_copy)
    return ranks


def crowding_of(values: Array) -> Array:
    """The sum over the objectives of the gap between a solution's two neighbours, as a share of the whole span."""
    distances = np.zeros(len(values))
    for i in range(values.shape[1]):
        order = np.argsort(values[:, i], kind="mergesort")
        line = values[order, i]
        if line[-1] > line[0]:
            distances[order[1:-1]] += (line[2:] - line[:-2]) / (line[-1] - line[0])
        distances[order[0]] = distances[order[-1]] = np.inf
    return distances


def own_volume(values: Array, row: int, reference: float) -> float:
    """The hypervolume that this solution dominates and no other. It is kept as boxes, from which each other cuts."""
    boxes = [(np.full(values.shape[1], reference), values[row].copy())]
    for other in range(len(values)):
        for b in range(len(boxes) - 1 if other != row else -1, -1, -1):
            if (values[other] > boxes[b][0]).all():
                low, high = boxes.pop(b)
                for i in np.flatnonzero(values[other] < high):
                    boxes.append((low.copy(), high.copy()))
                    boxes[-1][0][i] = high[i] = values[other, i]
    return float(sum([np.prod(high - low) for low, high in boxes]))
