"""Finds the order nᵃ logᵇ n of a bound, however it is written: n²(log n − 3), or n·m where m = n(n − 1)/2."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.expression import Floats, Node
from qdtheory.fitting.bounds.products import factors

# Values of ln n at which the exponents are read off, and how near a round exponent then has to be.
# Factorials and binomial coefficients can only be evaluated at the second.
_PROBES = ((np.array([1e5, 2e5, 4e5]), 0.01), (np.array([20.0, 25.0, 30.0]), 0.02))
_LARGEST_POWER = 1000.0


@dataclass(frozen=True)
class Growth:
    """`power` is ±∞ for a bound beyond all powers, and NaN if its order is unknown."""

    power: float
    logs: float

    @property
    def is_polynomial(self) -> bool:
        return math.isfinite(self.power)


def growth_of(bound: Bound, name: str, variables: Mapping[str, Floats], free: tuple[str, ...]) -> Growth:
    """The order in `name`. The other `free` variables stay fixed; the rest move with it as they do in the data."""
    written = factors(bound.tree).get(Node("log", (Node("variable", label=name),)), 0.0)
    paths = {name: _path(1.0, 1.0)}
    for other in set(bound.variables) - {name}:
        values = variables[other]
        power = 0.0 if other in free or not np.ptp(values) else _power_of_follower(variables[name], values)
        if math.isnan(power) or (power and len(free) > 1):
            return Growth(math.nan, written)
        largest = int(np.argmax(variables[name]))
        paths[other] = _path(float(values[largest] / variables[name][largest] ** power), power)
    for x, margin in _PROBES:
        try:
            logs = Bound(_substituted(bound.tree, paths)).log({"x": x})
        except InputError:
            continue
        _, power, count = np.linalg.solve(np.column_stack([np.ones(3), x, np.log(x)]), logs)
        if abs(slope := (logs[2] - logs[1]) / (x[2] - x[1])) > _LARGEST_POWER:
            return Growth(math.copysign(math.inf, slope), written)
        return Growth(round(float(power), 3), round(count) if abs(count - round(count)) < margin else round(count, 3))
    return Growth(math.nan, written)


def _power_of_follower(sizes: Floats, values: Floats) -> float:
    """The multiple p of ½ for which the values settle at c·nᵖ, or NaN if there is none."""
    distinct, labels = np.unique(sizes, return_inverse=True)
    if len(distinct) < 3 or not (values > 0).all():
        return math.nan
    logs = np.bincount(labels, np.log(values)) / np.bincount(labels)
    ends = [(len(distinct) - 1) // 3, 2 * (len(distinct) - 1) // 3, -1]
    early, late = np.diff(logs[ends]) / np.diff(np.log(distinct[ends]))
    power = round(2 * late) / 2
    return power if abs(late - power) < 0.1 and abs(early - power) < 0.25 else math.nan


def _path(constant: float, power: float) -> Node:
    """constant · exp(power · x), which stays on the logarithmic scale when it is evaluated."""
    exponent = Node("*", (Node("number", label=repr(power)), Node("variable", label="x")))
    return Node("*", (Node("number", label=repr(constant)), Node("^", (Node("constant", label="e"), exponent))))


def _substituted(node: Node, paths: Mapping[str, Node]) -> Node:
    if node.operator == "variable":
        return paths[node.label]
    return Node(node.operator, tuple(_substituted(operand, paths) for operand in node.operands), node.label)
