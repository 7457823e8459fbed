"""Looks for a potential that would prove the conjecture after Theorem 6.1: O(nm log n) for all weights.

python -m benchmarks.potentials [NODES...]

A potential between 1 and a polynomial would do, if a step lowered it by a share Ω(1/(nm)) of itself. On complete graphs
whose weights are the powers of two, a linear programme gives each edge of one or two strings of the map its own score.
The table has the best drift as a multiple of the paper's 1/(enm), the base-2 logarithm of the largest potential, which
is m for the paper's, and the bound from any state over nm ln n. Four nodes are exact. More are searched, alone and
with the help of some states that we built.
"""

import itertools
import math
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import qdtheory

LIGHTEST, FURTHEST = (lambda y: y.fitness), (lambda y: y.feature)
STRINGS: dict[str, list[Callable[[Any], Any]]] = {
    "the most components": [FURTHEST],
    "that and the lightest": [LIGHTEST, FURTHEST],
}


def bridged_cliques(nodes: int) -> Iterator[list[Any]]:
    """For each edge, a map with a tree that holds it, and a clique of lighter edges that has it as its only bridge.

    Without its bridge the clique has as many components as the tree and is lighter, so it takes the tree's cell.
    """
    edges = list(itertools.combinations(range(nodes), 2))
    for bridge in edges:
        first, second = bridge
        path = [second, *(node for node in range(first + 1, nodes) if node != second)][:-1]
        tree = {bridge, *(tuple(sorted(pair)) for pair in itertools.pairwise(path))}
        yield [[edge in tree for edge in edges], [edge == bridge or edge[0] > first for edge in edges]]


def best(strings: str, nodes: int, is_helped: bool) -> str:
    def edges(state: Any, setting: Any) -> Any:
        held = [state.cells[cell][0] for cell in state.covered]
        return np.concatenate([max(held, key=key).x for key in STRINGS[strings]])

    options: dict[str, Any] = {"n": nodes, "graph": "complete", "weights": "binary-falling", "goal": "empty"}
    suspects = list(bridged_cliques(nodes)) if is_helped else []
    found = qdtheory.find_potential("mst", features=edges, suspects=suspects, **options)
    scope, pairs = f"{'all' if found.is_exact else 'some'} {found.states}", nodes * math.comb(nodes, 2)
    if not (found.drift and found.steps_from_any_state):
        return f"{scope} | none, as {len(found.obstacles)} states show | |"
    log_largest = (found.steps_from_any_state * found.drift - 1) / math.log(2)
    bound = found.steps_from_any_state / (pairs * math.log(nodes))
    return f"{scope} | {found.drift * math.e * pairs:.2f} | {log_largest:.1f} of {math.comb(nodes, 2)} | {bound:.1f}"


if __name__ == "__main__":
    print("| Nodes | Strings | Search | States | Drift | Range in bits | Bound |\n|--:|---|---|--:|--:|--:|--:|")
    for size, name, is_helped in itertools.product(map(int, sys.argv[1:] or (4, 6, 8, 10, 12)), STRINGS, (False, True)):
        print(f"| {size} | {name} | {'helped' if is_helped else 'alone'} | {best(name, size, is_helped)} |", flush=True)
