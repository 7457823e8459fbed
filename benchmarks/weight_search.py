"""Searches small graphs for weights that delay the empty edge set most.

    python -m benchmarks.weight_search

Weights are the powers of two in some order, on every connected graph with five or six nodes. Two searches look
for the longest time relative to n·m·ln n, which favours dense graphs whatever their weights, and relative to
the time with weights 1..m in the same order. In each, the best random orders are improved by swaps and then
measured on fresh runs, since picking the largest of many noisy means inflates it.
"""

import math
import random
from collections.abc import Callable
from functools import cache

import networkx as nx
from joblib import Parallel, delayed

import qdtheory
from qdtheory.instances import Graph

ORDERS, FINALISTS, SWAPS = 3, 4, 25
SCREENING, IMPROVING, CONFIRMING = 15_000, 60_000, 1_000_000
"""Runs at each stage. A ratio then has a standard error of about 0.7%, 0.35% and 0.1%."""

Objective = Callable[[Graph, int], float]


@cache
def mean_time(graph: Graph, runs: int) -> float:
    """Each stage has its own seed, so that its runs are fresh."""
    return qdtheory.run(graph, goal="empty", runs=runs, seed=runs).mean or math.nan


def over_the_bound(graph: Graph, runs: int) -> float:
    return mean_time(graph, runs) / (graph.n * graph.m * math.log(graph.n))


def over_small_weights(graph: Graph, runs: int) -> float:
    ranks = Graph(graph.n, graph.edges, tuple(weight.bit_length() for weight in graph.weights))
    return mean_time(graph, runs) / mean_time(ranks, runs)


def improved(graph: Graph, objective: Objective) -> Graph:
    rng = random.Random(0)
    for _ in range(SWAPS):
        weights, (i, j) = list(graph.weights), rng.sample(range(graph.m), 2)
        weights[i], weights[j] = weights[j], weights[i]
        graph = max(graph, Graph(graph.n, graph.edges, tuple(weights)), key=lambda g: objective(g, IMPROVING))
    return graph


def finalist_row(graph: Graph, objective: Objective) -> str:
    graph = improved(graph, objective)
    lightest_first = [edge for _, edge in sorted(zip(graph.weights, graph.edges, strict=True))]
    return f"  {over_the_bound(graph, CONFIRMING):.3f}  {over_small_weights(graph, CONFIRMING):.3f}  {lightest_first}"


def screened(graph: Graph) -> dict[str, float]:
    return {objective.__name__: objective(graph, SCREENING) for objective in (over_the_bound, over_small_weights)}


def main() -> None:
    rng, parallel = random.Random(0), Parallel(n_jobs=-1)
    shapes = [g for g in nx.graph_atlas_g() if len(g) in (5, 6) and nx.is_connected(g)]
    candidates = [
        Graph(len(shape), tuple(shape.edges), tuple(2**rank for rank in rng.sample(range(m), m)))
        for shape in shapes
        for m in [shape.number_of_edges()] * ORDERS
    ]
    values = dict(zip(candidates, parallel(map(delayed(screened), candidates)), strict=True))
    print(f"{len(shapes)} graphs. Columns: T / (n m ln n), T / T(weights 1..m), the edges from the lightest.")
    for objective in (over_the_bound, over_small_weights):
        finalists = sorted(values, key=lambda graph: -values[graph][objective.__name__])[:FINALISTS]
        print(objective.__name__, *parallel(delayed(finalist_row)(graph, objective) for graph in finalists), sep="\n")


if __name__ == "__main__":
    main()
