"""Searches small graphs for weights that delay the empty edge set most.

    python -m benchmarks.weight_search

Weights are the powers of two in some order. Every connected graph on five and six nodes is tried with random
orders; the slowest are improved by swaps, and measured again on fresh runs, since picking the largest of
many noisy means inflates it.
"""

import math
import random

import networkx as nx

import qdtheory
from qdtheory.instances import Graph

ORDERS, FINALISTS, SWAPS = 6, 6, 40


def slowness(graph: Graph, runs: int, seed: int) -> tuple[float, float]:
    """T / (n·m·ln n) and its standard error."""
    result = qdtheory.run(graph, goal="empty", runs=runs, seed=seed)
    scale = graph.n * graph.m * math.log(graph.n)
    return (result.mean or math.nan) / scale, (result.stderr or math.nan) / scale


def improved(graph: Graph, rng: random.Random) -> Graph:
    record = slowness(graph, 10_000, 1)[0]
    for _ in range(SWAPS):
        weights, (i, j) = list(graph.weights), rng.sample(range(graph.m), 2)
        weights[i], weights[j] = weights[j], weights[i]
        candidate = Graph(graph.n, graph.edges, tuple(weights))
        if (value := slowness(candidate, 10_000, 1)[0]) > record:
            graph, record = candidate, value
    return graph


def main() -> None:
    rng = random.Random(0)
    shapes = [g for g in nx.graph_atlas_g() if len(g) in (5, 6) and nx.is_connected(g)]
    candidates = [
        Graph(len(shape), tuple(shape.edges), tuple(2**rank for rank in rng.sample(range(m), m)))
        for shape in shapes
        for m in [shape.number_of_edges()] * ORDERS
    ]
    values = {graph: slowness(graph, 1500, 0)[0] for graph in candidates}
    print(f"{len(shapes)} graphs, T/(n m ln n) from {min(values.values()):.2f} to {max(values.values()):.2f}")
    for graph in sorted(values, key=values.__getitem__, reverse=True)[:FINALISTS]:
        graph = improved(graph, rng)
        ranks = Graph(graph.n, graph.edges, tuple(weight.bit_length() for weight in graph.weights))
        value, error = slowness(graph, 100_000, 2)
        lightest_first = [edge for _, edge in sorted(zip(graph.weights, graph.edges, strict=True))]
        print(f"{value:.3f} ± {error:.3f}; {slowness(ranks, 100_000, 2)[0]:.3f} with weights 1..m; {lightest_first}")


if __name__ == "__main__":
    main()
