"""Turns the edges that a parser finds into a simple graph, chooses their weights, and holds the size limits.

A simple graph has no loops, no directions and at most one edge between two nodes. Files often have all three, so the
builder notes each thing that it changes. A *record* is an edge as the file lists it, before any such change.
"""

import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import chain

from qdtheory.errors import InputError, option
from qdtheory.instances import Graph
from qdtheory.tables.numerals import Exact, parse_count, parse_number
from qdtheory.tables.text import excerpt

MAX_NODES = MAX_EDGES = 2**20
MAX_RECORDS = 2 * MAX_EDGES  # a file may list each edge in both directions
MAX_WEIGHT_BITS = 2**31  # of all weights together, once they share a unit

UNIT_WEIGHTS = "none"
"""The value of the option ``weight`` that gives every edge the weight 1."""
IDENTIFIER = re.compile(r"(?i)|#|id|key|index|row|nr|no\.?|edge[ _]?id|unnamed: \d+")
"""The name of a column that only numbers the edges."""
_NO_LENGTH = re.compile(r"(?i)year|date|time_?stamp|unix_?ts|label|name|type|class|group|colou?r")
# Generous on purpose: a column of "12 km" should be refused with its line, not overlooked.
_NUMBER_LIKE = re.compile(r"(?i)(?!\d{4}-\d\d-\d\d)[-+−(]?[$€£]?\s?[.,]?\d|[-+]?(nan|inf|infinity)$")


def check_size(*, nodes: int = 0, records: int = 0) -> None:
    """Refuse a graph that is past the limits. Parsers call this as soon as a file states its size."""
    if nodes > MAX_NODES:
        raise InputError(f"{nodes:,} nodes are more than the limit of {MAX_NODES:,}")
    if records > MAX_RECORDS:
        raise InputError(f"{records:,} edges are more than the limit of {MAX_EDGES:,} ({MAX_RECORDS:,} arcs)")


def check_count(found: int, announced: int, what: str = "edges") -> None:
    """Refuse a file that holds more or fewer things than its header says."""
    if found < announced:
        raise InputError(f"the file is truncated: it announces {announced:,} {what} and holds {found:,}")
    if found > announced:
        raise InputError(f"the file announces {announced:,} {what} but holds {found:,}")


def looks_numeric(cells: Iterable[str]) -> bool:
    """Whether at least half of the filled cells start like a number."""
    verdicts = [bool(_NUMBER_LIKE.match(cell)) for cell in cells if cell]
    return 2 * sum(verdicts) >= len(verdicts) > 0


class GraphBuilder:
    """Collects edges on the nodes 0..n-1. Either all of them have a weight or none has.

    Attributes:
        weight: The user's option ``weight``: the name of a column, "none", or None to let the file decide.
        notes: The decisions taken so far, which become the notes of the graph.
        directed: Set by a parser that has met an arc.
        lightest: The smallest weight of each edge so far. Its order is that of the file.
    """

    n = records = _loops = 0
    directed = _weighted = False

    def __init__(self, weight: str | None, notes: list[str]) -> None:
        self.weight, self.notes = weight, notes
        self.lightest: dict[tuple[int, int], Exact] = {}

    def add(self, u: int, v: int, weight: Exact | None) -> None:
        """Add one record. A loop is only counted, and of parallel edges the lightest stays."""
        value, is_weighted = (1, False) if weight is None or self.weight == UNIT_WEIGHTS else (weight, True)
        if self.records and self._weighted != is_weighted:
            raise InputError("some edges have a weight and others have none")
        self._weighted = is_weighted
        self.records += 1
        if u == v:
            self._loops += 1
            return
        edge = (u, v) if u < v else (v, u)
        self.lightest[edge] = min(value, self.lightest.get(edge, value))
        if len(self.lightest) > MAX_EDGES:
            raise InputError(f"the graph has more than the limit of {MAX_EDGES:,} edges")

    def number_nodes(self, count: str, what: str = "the number of nodes") -> None:
        """Start a format that numbers its nodes from 1 to `count` and keeps the weight in a fixed place."""
        self.n = parse_count(count, what)
        check_size(nodes=self.n)
        if self.weight not in (None, "weight", UNIT_WEIGHTS):
            raise InputError(
                f"there is no column {self.weight!r}, since this format has no named columns; "
                f"leave {option('weight')} out, or give {option('weight', UNIT_WEIGHTS)} for unit weights"
            )

    def node(self, token: str) -> int:
        """The index of the node that has this number in the file."""
        number = parse_count(token, "a node")
        if not 1 <= number <= self.n:
            raise InputError(f"node {number} is outside 1..{self.n}")
        return number - 1

    def add_fields(self, fields: list[str]) -> None:
        """Add the record that is written as two numbers of nodes and perhaps a weight."""
        if len(fields) < 2:
            raise InputError("an edge needs two nodes")
        u, v, *rest = fields
        weight = parse_number(" ".join(rest)) if rest and self.weight != UNIT_WEIGHTS else None
        self.add(self.node(u), self.node(v), weight)

    def choose_weight(self, columns: Mapping[str, Iterable[str]]) -> str | None:
        """The column of the weights, among those other than an edge's ends, or None for unit weights.

        It is the one that the user names, or else the one called "weight", or else the only numeric one. The choice
        is always noted, and a doubtful one is refused.
        """
        weight = self.weight
        if weight == UNIT_WEIGHTS:
            return None
        found = [name for name in columns if name.casefold() == (weight or "weight").strip().casefold()]
        if weight and not found:
            raise InputError(f"there is no weight column {excerpt(weight)}; edges have {_quote_all(columns)}")
        found = found or [name for name in columns if not IDENTIFIER.fullmatch(name) and looks_numeric(columns[name])]
        if weight in found:
            found = [weight]
        if len(found) > 1 or (not weight and any(map(_NO_LENGTH.fullmatch, found))):
            raise InputError(
                f"the weight could be in {_quote_all(found)}; choose a column with {option('weight', found[0])}, "
                f"or unit weights with {option('weight', UNIT_WEIGHTS)}"
            )
        self.notes += [f"weights are from column {excerpt(name)}" for name in found]
        if unused := [name for name in columns if name not in found]:
            self.notes.append(f"not used: {_quote_all(unused)}")
        return found[0] if found else None

    def finish(self) -> Graph:
        """The graph of all records, with a note on each way in which it differs from them."""
        check_size(nodes=self.n)
        if self.n == 0:
            raise InputError("the graph has no nodes")
        edges = tuple(self.lightest)
        merged = self.records - self._loops - len(edges)
        isolated = self.n - len(set(chain.from_iterable(edges)))
        changes = {
            "every edge has weight 1": not self._weighted,
            "arcs were read as undirected edges": self.directed,
            f"loops dropped: {self._loops:,}": self._loops,
            f"parallel or reversed edges merged, keeping the lightest: {merged:,}": merged,
            f"isolated nodes, counted in n: {isolated:,}": isolated,
        }
        weights, unit = _in_common_unit(self.lightest.values())
        return Graph(self.n, edges, weights, unit, (*self.notes, *filter(changes.get, changes)))


def _in_common_unit(values: Iterable[Exact]) -> tuple[tuple[int, ...], Fraction]:
    """The values as whole multiples of one unit, and that unit. So 0.1 and 2 are 1 and 20 tenths."""
    ratios, scale = [value.as_integer_ratio() for value in values], 1
    bits = max((numerator.bit_length() for numerator, _ in ratios), default=0)
    for _, denominator in ratios:
        scale = math.lcm(scale, denominator)
        if len(ratios) * (bits + scale.bit_length()) > MAX_WEIGHT_BITS:
            raise InputError("the weights span too many digits to hold exactly; round them")
    return tuple(numerator * (scale // denominator) for numerator, denominator in ratios), Fraction(1, scale)


def _quote_all(names: Iterable[str]) -> str:
    return ", ".join(map(excerpt, names))[:300] or "only their two ends"
