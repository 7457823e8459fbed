"""Turns the edges that a parser finds into a simple graph, and holds the size limits."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain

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

    directed = False
    wants_weights = True
    records = _loops = 0
    _weighted = False

    def __init__(self, n: int) -> None:
        check_size(nodes=n)
        self.n = n
        self.notes: list[str] = []
        self.lightest: dict[tuple[int, int], Exact] = {}

    def add(self, u: int, v: int, weight: Exact | None) -> None:
        is_weighted = self.wants_weights and weight is not None
        if self.records and self._weighted != is_weighted:
            raise InputError("some edges have a weight and others have none")
        self._weighted = is_weighted
        self.records += 1
        self._loops += u == v
        if u != v:
            edge, value = (u, v) if u < v else (v, u), 1 if weight is None or not is_weighted else weight
            self.lightest[edge] = min(value, self.lightest.get(edge, value))
        if len(self.lightest) > MAX_EDGES:
            raise InputError(f"the graph has more than the limit of {MAX_EDGES:,} edges")

    def finish(self) -> Graph:
        check_size(nodes=self.n)
        if self.n == 0:
            raise InputError("the graph has no nodes")
        edges = tuple(self.lightest)
        merged = self.records - self._loops - len(edges)
        isolated = self.n - len(set(chain.from_iterable(edges)))
        steps = {
            "every edge has weight 1": not self._weighted,
            "arcs were read as undirected edges": self.directed,
            f"loops dropped: {self._loops:,}": self._loops,
            f"parallel or reversed edges merged, keeping the lightest: {merged:,}": merged,
            f"isolated nodes, counted in n: {isolated:,}": isolated,
        }
        return Graph(self.n, edges, *_on_one_scale(self.lightest.values()), (*self.notes, *filter(steps.get, steps)))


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
        if len(fields) < 2:
            raise InputError("an edge needs two nodes")
        weight = parse_number(" ".join(fields[2:])) if fields[2:] and self.wants_weights else None
        self.add(self.node(fields[0]), self.node(fields[1]), weight)


def _on_one_scale(values: Iterable[Exact]) -> tuple[tuple[int, ...], Fraction]:
    ratios, scale = [value.as_integer_ratio() for value in values], 1
    bits = max((above.bit_length() for above, _ in ratios), default=0)
    for _, below in ratios:
        scale = math.lcm(scale, below)
        if len(ratios) * (bits + scale.bit_length()) > MAX_WEIGHT_BITS:
            raise InputError("the weights span too many digits to hold exactly; round them")
    return tuple(above * (scale // below) for above, below in ratios), Fraction(1, scale)
