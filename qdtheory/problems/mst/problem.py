"""Minimum spanning forests on the components map. Bits are edges."""

import itertools
from functools import cached_property
from typing import Any

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory._support.compiled.scores import MAX_TERMS, encode, limbs_for
from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError, WrongResultError
from qdtheory.graphs.facts import joining_edges
from qdtheory.instances import Graph
from qdtheory.problems.base import Problem, Score, Value
from qdtheory.problems.mst.components import new_adjacency, new_forests
from qdtheory.problems.mst.model import ForestModel, SkipsHeavyEdges
from qdtheory.tables.numerals import in_units

nx = LazyModule("networkx")


class SpanningForest(Problem):
    """A graph's minimum spanning forest. The score is minus the weight, and the feature is the number of components,
    less the graph's own.
    """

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
        self.graph, self.variables = graph, {"m": graph.m}
        self.by_weight = sorted(range(graph.m), key=graph.weights.__getitem__)
        self.kruskal = joining_edges(graph, self.by_weight)
        self.limbs = limbs_for(sum(graph.weights))
        super().__init__(graph.m, features=len(self.kruskal) + 1, feasible_up_to=0)

    def fitness(self, x: Array) -> Score:
        return -sum(self.graph.weights[edge] for edge in np.flatnonzero(x))

    def feature(self, x: Array) -> int:
        return len(self.kruskal) - len(joining_edges(self.graph, np.flatnonzero(x).tolist()))

    def feature_optima(self) -> list[Score | None]:
        scores = list(itertools.accumulate((-self.graph.weights[edge] for edge in self.kruskal), initial=0))
        return list(reversed(scores))

    def value(self, score: Score) -> Value:
        return in_units(-int(score), self.graph.unit)

    def value_while_infeasible(self, later: list[float]) -> float:
        return float(self.value(-sum(self.graph.weights) - 1))

    def cell_label(self, cell: int) -> int:
        return cell + self.graph.n - len(self.kruskal)

    @cached_property
    def _ends(self) -> Array:
        flat = np.fromiter(itertools.chain.from_iterable(self.graph.edges), np.uint32, 2 * self.bits)
        return np.asarray(flat.reshape(-1, 2)[self.by_weight])

    def slacks(self) -> list[int]:
        """For each edge, lightest first, by how much it outweighs all on the tree's path between its ends."""
        leader, size = list(range(self.graph.n)), [1] * self.graph.n
        joined_at = np.full(self.graph.n, len(self.kruskal))
        for step, edge in enumerate(self.kruskal):  # without shortening paths, so that each link keeps its step
            u, v = self.graph.edges[edge]
            while leader[u] != u or leader[v] != v:
                u, v = leader[u], leader[v]
            u, v = (u, v) if size[u] < size[v] else (v, u)
            leader[u], size[v], joined_at[u] = v, size[u] + size[v], step
        above, (left, right), last = np.array(leader), self._ends.T, np.zeros(self.bits, np.int64)
        while (is_apart := left != right).any():  # the end with the earlier link climbs
            left, right = np.where(joined_at[left] < joined_at[right], (left, right), (right, left))
            left, last = np.where(is_apart, (above[left], joined_at[left]), (left, last))
        weights = np.array(self.graph.weights, object if self.limbs else np.int64)
        return list((weights[self.by_weight] - weights[self.kruskal][last]).tolist())

    def forest_model(self, slots: int, is_map: bool) -> ForestModel:
        costs = encode([-self.graph.weights[edge] for edge in self.by_weight], self.limbs)
        graph, forests = new_adjacency(self.graph.n, self._ends), new_forests(self.graph.n, slots)
        return ForestModel(costs, len(self.kruskal), is_map, graph, forests, np.zeros(slots + 2, np.int64))

    def model(self, slots: int, is_map: bool) -> Any:
        return SkipsHeavyEdges(self.forest_model(slots, is_map), np.zeros(slots, np.int32))

    def from_kernel(self, x: Array) -> Array:
        restored = np.empty_like(x)
        restored[self.by_weight] = x
        return restored

    def verify(self, x: Array) -> None:
        """Holds x against the minimum spanning forest that networkx finds."""
        chosen = np.flatnonzero(x).tolist()
        found = (len(chosen), sum(self.graph.weights[edge] for edge in chosen))
        if found != self._minimum or not nx.is_forest(nx.Graph([self.graph.edges[edge] for edge in chosen])):
            raise WrongResultError(
                f"networkx rejects a tree reported as minimal: it has {found[0]} edges of weight "
                f"{self.value(-found[1])}, and the minimum {self._minimum[0]} of {self.value(-self._minimum[1])}"
            )

    @cached_property
    def _minimum(self) -> tuple[int, int]:
        """Edges and weight of networkx's forest. It takes weights for doubles in places, so it gets ranks."""
        weights = sorted(set(self.graph.weights))
        ranks = {weight: rank for rank, weight in enumerate(weights)}
        whole = nx.Graph()
        whole.add_edges_from(
            (u, v, {"weight": ranks[w]}) for (u, v), w in zip(self.graph.edges, self.graph.weights, strict=True)
        )
        forest = [weights[data["weight"]] for _, _, data in nx.minimum_spanning_edges(whole)]
        return len(forest), sum(forest)
