"""Steps in the proofs of Theorems 5.1, 6.1 and 6.2, by brute force over small instances."""

import itertools
import random
from collections.abc import Iterator
from fractions import Fraction

import networkx as nx

from qdtheory.checks import Case

E_BELOW, E_ABOVE = Fraction(2718281828459045, 10**15), Fraction(2718281828459046, 10**15)
Edge = tuple[int, int, int]


def greedy_step(instances: int) -> Iterator[Case]:
    """From any set, the best single element gains at least 1/r of what is missing to OPT."""
    rng, n = random.Random(0), 7
    subsets = [frozenset(s) for size in range(n + 1) for s in itertools.combinations(range(n), size)]
    for instance in range(instances):
        sets = [set(rng.sample(range(12), rng.randint(1, 4))) for _ in range(n)]
        weights = [rng.randint(1, 9) for _ in range(12)]
        f = {s: sum(weights[element] for element in set().union(*(sets[i] for i in s))) for s in subsets}
        for r in range(2, 5):
            optimum = max(f[s] for s in subsets if len(s) <= r)
            for s in (s for s in subsets if len(s) < r):
                gain = max(f[s | {i}] for i in range(n)) - f[s]
                yield Case({"r": r, "instance": instance}, Fraction(optimum - f[s], r), gain)


def staircase_top(most: int) -> Iterator[Case]:
    """After r such steps at most (1 − 1/r)^r ≤ 1/e of OPT is missing."""
    for r in range(2, most + 1):
        yield Case({"r": r}, Fraction(r - 1, r) ** r * E_ABOVE, 1)


def single_flip(most: int) -> Iterator[Case]:
    """One given bit of m flips alone with a chance of at least 1/(e·m)."""
    for m in range(2, most + 1):
        yield Case({"m": m}, 1 / (E_BELOW * m), Fraction(1, m) * Fraction(m - 1, m) ** (m - 1))


def _graphs(most_nodes: int) -> Iterator[tuple[int, list[Edge]]]:
    """Every connected graph with up to 8 edges, once with distinct weights and once with ties."""
    rng = random.Random(0)
    for graph in nx.graph_atlas_g():
        n, m = graph.number_of_nodes(), graph.number_of_edges()
        if 3 <= n <= most_nodes and m <= 8 and nx.is_connected(graph):
            for weights in (rng.sample(range(1, 100), m), rng.choices((1, 2, 3), k=m)):
                yield n, [(u, v, weight) for (u, v), weight in zip(graph.edges, weights, strict=True)]


def _subgraphs(n: int, edges: list[Edge]) -> dict[int, tuple[int, int]]:
    """Components and weight of each edge set, given as a bit mask."""
    table = {}
    for mask in range(2 ** len(edges)):
        chosen = [edge for i, edge in enumerate(edges) if mask >> i & 1]
        graph: nx.Graph[int] = nx.empty_graph(n)
        graph.add_weighted_edges_from(chosen)
        table[mask] = nx.number_connected_components(graph), sum(weight for _, _, weight in chosen)
    return table


def kruskal_step(most_nodes: int) -> Iterator[Case]:
    """Any lightest set with i components is one edge away from a lightest set with i − 1."""
    for n, edges in _graphs(most_nodes):
        table = _subgraphs(n, edges)
        lightest = {i: min(weight for parts, weight in table.values() if parts == i) for i in range(1, n + 1)}
        for mask, (parts, weight) in table.items():
            if parts > 1 and weight == lightest[parts]:
                children = (table[mask | 1 << i] for i in range(len(edges)))
                best = min(child_weight for child_parts, child_weight in children if child_parts == parts - 1)
                yield Case({"n": n, "m": len(edges), "i": parts}, best, lightest[parts - 1])


def weight_drift(most_nodes: int) -> Iterator[Case]:
    """Mutating the lightest elite lowers the least weight w by at least w/(e·m) in expectation."""
    for n, edges in _graphs(most_nodes):
        m, weights = len(edges), [weight for _, weight in _subgraphs(n, edges).values()]
        by_distance = [(m - 1) ** (m - distance) for distance in range(m + 1)]
        for x, weight in enumerate(weights):
            fall = sum(
                (weight - other) * by_distance[(x ^ y).bit_count()] for y, other in enumerate(weights) if other < weight
            )
            yield Case({"n": n, "m": m}, weight / (E_BELOW * m), Fraction(fall, m**m))
