"""What can be said about a graph without simulating."""

from qdtheory.instances import Graph


def spanning_forest(graph: Graph) -> tuple[int, int]:
    """The number of components and the weight of a minimum spanning forest, in multiples of the unit."""
    from networkx.utils import UnionFind

    # Kruskal's algorithm on the edge tuple: networkx's own converts each weight to a float to test for NaN.
    trees, components, total = UnionFind(), graph.n, 0
    for weight, (u, v) in sorted(zip(graph.weights, graph.edges, strict=True)):
        if components == 1:
            break
        if trees[u] != trees[v]:
            trees.union(u, v)
            components, total = components - 1, total + weight
    return components, total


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
