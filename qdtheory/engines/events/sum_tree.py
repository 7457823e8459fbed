"""A sum tree over rates given as logarithms, which may span thousands of orders of magnitude.

Nodes hold rates divided by a common scale. It moves when their sum leaves 10^±150, so a rate is lost to
underflow only while it is below 10^−150 of the sum.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, inline, subroutine

_RANGE = 1e150
u64 = np.uint64


class SumTree(NamedTuple):
    log_rates: Array
    nodes: Array
    log_scale: Array


def new_tree(leaves: int) -> SumTree:
    width = 1 << (leaves - 1).bit_length()
    return SumTree(np.zeros(width), np.zeros(2 * width), np.zeros(1))


@inline
def clear(tree: SumTree) -> None:
    tree.log_rates[:] = -np.inf
    tree.nodes[:] = 0.0
    tree.log_scale[0] = 0.0


@inline
def set_rate(tree: SumTree, leaf: int, log_rate: float) -> None:
    tree.log_rates[leaf] = log_rate
    node = u64(len(tree.log_rates) + leaf)
    total = math.exp(log_rate - tree.log_scale[0])
    while node > u64(1):  # sums are recomputed, never adjusted: a difference would cancel
        tree.nodes[node] = total
        total += tree.nodes[node ^ u64(1)]
        node >>= u64(1)
    tree.nodes[1] = total


@inline
def scaled_total(tree: SumTree) -> Any:
    if not 1 / _RANGE < tree.nodes[1] < _RANGE:
        _rescale(tree)
    return tree.nodes[1]


@subroutine
def _rescale(tree: SumTree) -> None:
    width, largest = len(tree.log_rates), -np.inf
    for log_rate in tree.log_rates:
        largest = max(largest, log_rate)
    tree.log_scale[0] = largest if largest > -np.inf else 0.0
    for leaf in range(width):
        tree.nodes[width + leaf] = math.exp(tree.log_rates[leaf] - tree.log_scale[0])
    for node in range(width - 1, 0, -1):
        tree.nodes[node] = tree.nodes[2 * node] + tree.nodes[2 * node + 1]


@inline
def choose_leaf(tree: SumTree, uniform: float) -> int:
    width, node, draw = len(tree.log_rates), 1, uniform * tree.nodes[1]
    while node < width:
        left = tree.nodes[u64(2 * node)]
        right = (draw >= left) & (tree.nodes[u64(2 * node + 1)] > 0.0)
        draw -= left * right
        node = 2 * node + right
    return node - width
