"""Minimum spanning forests on the components map. Bits are edges."""

import itertools
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from qdtheory.compiled.jit import Array
from qdtheory.compiled.scores import MAX_TERMS, encode, limbs_for
from qdtheory.errors import InputError, WrongResultError
from qdtheory.formats.graphs import in_units
from qdtheory.instances import Graph
from qdtheory.problems.base import Problem, Score, Value
from qdtheory.problems.mst_model import forest_model

if TYPE_CHECKING:
    import networkx as nx


class SpanningForest(Problem):
    """The score is minus the weight. The feature is the number of components, less the graph's own."""

    minimises = True
    verifies = True

    def __init__(self, graph: Graph) -> None:
        if not 1 <= graph.m <= MAX_TERMS:
            raise InputError(f"mst needs a graph with 1 to {MAX_TERMS} edges, not {graph.m}")
        if (lightest := min(graph.weights)) <= 0:
            raise InputError(
                f"an edge weighs {in_units(lightest, graph.unit)}, but mst needs positive weights: otherwise the "
                "lightest connected subgraph can hold a cycle. Adding a constant to all weights keeps the tree"
            )
        self.graph = graph
        self.by_weight = sorted(range(graph.m), key=graph.weights.__getitem__)
        self.kruskal = self._joining(self.by_weight)
        self.limbs = limbs_for(sum(graph.weights))
        super().__init__(graph.m, features=len(self.kruskal) + 1, feasible_up_to=0)

    def _joining(self, edges: list[int]) -> list[int]:
        """The edges that join two components when added in this order."""
        leader = list(range(self.graph.n))

        def find(node: int) -> int:
            while leader[node] != node:
                leader[node] = leader[leader[node]]
                node = leader[node]
            return node

        joining = []
        for edge in edges:
            u, v = map(find, self.graph.edges[edge])
            if u != v:
                leader[u] = v
                joining.append(edge)
        return joining

    def fitness(self, x: Array) -> Score:
        return -sum(self.graph.weights[edge] for edge in np.flatnonzero(x))

    def feature(self, x: Array) -> int:
        return len(self.kruskal) - len(self._joining(np.flatnonzero(x).tolist()))

    def feature_optima(self) -> list[Score | None]:
        return list(itertools.accumulate((-self.graph.weights[e] for e in self.kruskal), initial=0))[::-1]

    def value(self, score: Score) -> Value:
        return in_units(-int(score), self.graph.unit)

    def cell_label(self, cell: int) -> int:
        return cell + self.graph.n - len(self.kruskal)

    def model(self, slots: int, is_map: bool) -> Any:
        ends = np.array(self.graph.edges, np.uint32)[self.by_weight]
        costs = encode([-self.graph.weights[edge] for edge in self.by_weight], self.limbs)
        return forest_model(self.graph.n, ends, costs, len(self.kruskal), slots, is_map)

    def from_kernel(self, x: Array) -> Array:
        restored = np.empty_like(x)
        restored[self.by_weight] = x
        return restored

    def verify(self, x: Array) -> None:
        import networkx as nx

        found = self._networkx(np.flatnonzero(x).tolist())
        if not nx.is_forest(found) or _edges_and_weight(found) != self._minimum:
            raise WrongResultError(
                f"networkx rejects a tree reported as minimal: its edges and weight are "
                f"{_edges_and_weight(found)}, the minimum's {self._minimum}"
            )

    @cached_property
    def _minimum(self) -> tuple[int, int]:
        import networkx as nx

        # networkx takes weights for doubles in places, so it gets their ranks, which order trees alike.
        ranks = {weight: rank for rank, weight in enumerate(sorted(set(self.graph.weights)))}
        whole = self._networkx(list(range(self.bits)))
        for _, _, attributes in whole.edges(data=True):
            attributes["rank"] = ranks[attributes["weight"]]
        return _edges_and_weight(nx.minimum_spanning_tree(whole, weight="rank"))

    def _networkx(self, edges: list[int]) -> "nx.Graph[int]":
        import networkx as nx

        graph: nx.Graph[int] = nx.empty_graph(self.graph.n)
        graph.add_weighted_edges_from((*self.graph.edges[e], self.graph.weights[e]) for e in edges)
        return graph


def _edges_and_weight(graph: "nx.Graph[int]") -> tuple[int, int]:
    return graph.number_of_edges(), sum(weight for _, _, weight in graph.edges(data="weight"))
