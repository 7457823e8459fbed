"""Computes what can be said about a graph without simulating: its spanning forest and the assumptions it breaks."""

from qdtheory.instances import Graph


def spanning_forest(graph: Graph) -> tuple[int, int]:
    """The number of components and the weight of a minimum spanning forest, in multiples of the unit."""
    forest = joining_edges(graph, sorted(range(graph.m), key=graph.weights.__getitem__))
    return graph.n - len(forest), sum(graph.weights[edge] for edge in forest)


def joining_edges(graph: Graph, edges: list[int]) -> list[int]:
    """The edges that join two components when they are added in this order.

    With the edges sorted by weight, this is Kruskal's algorithm. Each component is a tree of nodes that point towards
    its leader, and a search halves the path that it walks.
    """
    leader = list(range(graph.n))

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    found = []
    for edge in edges:
        u, v = map(find, graph.edges[edge])
        if u != v:
            leader[u] = v
            found.append(edge)
    return found


def broken_assumptions(graph: Graph) -> tuple[str, ...]:
    """A sentence for each way in which the graph is not connected with distinct positive integer weights.

    The paper assumes all of that, so its theorems need not hold on such a graph.
    """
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
    return tuple(filter(checks.get, checks))
