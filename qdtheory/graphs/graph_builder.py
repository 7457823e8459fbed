"""Turns the edges that a parser finds into a simple graph, and holds the size limits."""

import math
from collections.abc import Iterable
from fractions import Fraction

from qdtheory.errors import InputError, option
from qdtheory.instances import Graph
from qdtheory.tables.numerals import Exact, parse_count, parse_number

MAX_NODES = 2**20
MAX_EDGES = 2**20
MAX_RECORDS = 2 * MAX_EDGES  # a file may list each edge in both directions
MAX_WEIGHT_BITS = 2**31  # of all weights together, once they share a unit

UNIT_WEIGHTS = "none"
"""The value of ``weight`` that gives every edge the weight 1."""


def check_size(*, nodes: int = 0, records: int = 0) -> None:
    if nodes > MAX_NODES:
        raise InputError(f"{nodes:,} nodes are more than the limit of {MAX_NODES:,}")
    if records > MAX_RECORDS:
        raise InputError(f"{records:,} edges are more than the limit of {MAX_EDGES:,} ({MAX_RECORDS:,} arcs)")


def check_count(found: int, announced: int, what: str) -> None:
    if found < announced:
        raise InputError(f"the file is truncated: it announces {announced:,} {what} and holds {found:,}")
    if found > announced:
        raise InputError(f"the file announces {announced:,} {what} but holds {found:,}")


class GraphBuilder:
    """Collects edges on the nodes 0..n-1. Either all of them have a weight or none has."""

    def __init__(self, n: int, notes: Iterable[str] = ()) -> None:
        check_size(nodes=n)
        self.n = n
        self.notes = list(notes)
        self.records = 0
        self.directed = False
        self._lightest: dict[tuple[int, int], Exact] = {}
        self._loops = 0
        self._weighted = False

    @property
    def distinct_edges(self) -> int:
        return len(self._lightest)

    def add(self, u: int, v: int, weight: Exact | None) -> None:
        if self.records and self._weighted != (weight is not None):
            has, others = ("no", "one") if weight is None else ("a", "none")
            raise InputError(f"this edge has {has} weight, but the edges before it have {others}")
        self._weighted = weight is not None
        self.records += 1
        if u == v:
            self._loops += 1
            return
        edge, weight = (u, v) if u < v else (v, u), 1 if weight is None else weight
        if edge not in self._lightest or weight < self._lightest[edge]:
            self._lightest[edge] = weight
        if len(self._lightest) > MAX_EDGES:
            raise InputError(f"the graph has more than the limit of {MAX_EDGES:,} edges")

    def finish(self) -> Graph:
        check_size(nodes=self.n)
        if self.n == 0:
            raise InputError("the graph has no nodes")
        edges = tuple(self._lightest)
        weights, unit = _on_one_scale(list(self._lightest.values()))
        merged = self.records - self._loops - len(edges)
        isolated = self.n - len({node for edge in edges for node in edge})
        steps = {
            "every edge has weight 1": not self._weighted,
            "arcs were read as undirected edges": self.directed,
            f"loops dropped: {self._loops:,}": self._loops,
            f"parallel or reversed edges merged, keeping the lightest: {merged:,}": merged,
            f"isolated nodes, counted in n: {isolated:,}": isolated,
        }
        return Graph(self.n, edges, weights, unit, (*self.notes, *(note for note in steps if steps[note])))


class NumberedGraphBuilder(GraphBuilder):
    """For formats that number their nodes from 1 and keep the weight in a fixed place."""

    def __init__(self, n: int, weight: str | None) -> None:
        if weight not in (None, "weight", UNIT_WEIGHTS):
            raise InputError(
                f"there is no column {weight!r}, since this format has no named columns; "
                f"leave {option('weight')} out, or give {option('weight', UNIT_WEIGHTS)} for unit weights"
            )
        super().__init__(n)
        self.wants_weights = weight != UNIT_WEIGHTS

    def node(self, token: str) -> int:
        number = parse_count(token, "a node")
        if not 1 <= number <= self.n:
            raise InputError(f"node {number} is outside 1..{self.n}")
        return number - 1

    def add_fields(self, fields: list[str]) -> None:
        if not 2 <= len(fields) <= 3:
            raise InputError(f"an edge is two nodes and at most one weight; found {len(fields)} fields")
        weight = parse_number(fields[2]) if len(fields) == 3 and self.wants_weights else None
        self.add(self.node(fields[0]), self.node(fields[1]), weight)


def _on_one_scale(values: list[Exact]) -> tuple[tuple[int, ...], Fraction]:
    if not values:
        return (), Fraction(1)
    whole_bits = max(abs(int(max(values))), abs(int(min(values)))).bit_length()
    scale = 1
    for value in values:
        scale = math.lcm(scale, value.as_integer_ratio()[1])
        if len(values) * (whole_bits + scale.bit_length()) > MAX_WEIGHT_BITS:
            raise InputError("the weights span too many digits to hold exactly; round them")
    ratios = (value.as_integer_ratio() for value in values)
    return tuple(above * (scale // below) for above, below in ratios), Fraction(1, scale)
