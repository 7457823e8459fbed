"""What can be said about a graph without simulating."""

import numpy as np
import scipy

from qdtheory.instances import Graph


def spanning_forest(graph: Graph) -> tuple[int, int]:
    """The number of components and the weight of a minimum spanning forest, in multiples of the unit."""
    if not graph.edges:
        return graph.n, 0
    # scipy works in doubles, so it gets the ranks of the weights, which give the same forest.
    order = sorted(range(graph.m), key=graph.weights.__getitem__)
    ends = np.array(graph.edges, dtype=np.int32)[order]
    ranks = scipy.sparse.csr_array((np.arange(1.0, graph.m + 1), (ends[:, 0], ends[:, 1])), shape=(graph.n, graph.n))
    chosen = scipy.sparse.csgraph.minimum_spanning_tree(ranks).data
    return graph.n - len(chosen), sum(graph.weights[order[int(rank) - 1]] for rank in chosen)


def broken_assumptions(graph: Graph) -> tuple[str, ...]:
    """Where the graph is not what the paper assumes: connected, with distinct positive integer weights."""
    components, _ = spanning_forest(graph)
    distinct = len(set(graph.weights))
    not_positive = sum(weight <= 0 for weight in graph.weights)
    fractional = sum(weight % graph.unit.denominator != 0 for weight in graph.weights)
    checks = {
        f"the graph is not connected: its {components:,} components get a spanning forest": components > 1,
        f"weights are not distinct (edges: {graph.m:,}, different weights: {distinct:,})": distinct < graph.m,
        f"weights are not all positive (zero or negative: {not_positive:,})": not_positive,
        f"weights are not all integers (fractional: {fractional:,})": fractional,
    }
    return tuple(message for message, broken in checks.items() if broken)
