"""Which column or attribute holds the weight. A choice is always noted, and a doubtful one is refused."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from qdtheory.errors import InputError, option
from qdtheory.graphs.graph_builder import UNIT_WEIGHTS, GraphBuilder, check_size
from qdtheory.instances import Graph
from qdtheory.tables.numerals import parse_number
from qdtheory.tables.source import Source, excerpt

IDENTIFIER = re.compile(r"|#|id|key|index|row|nr|no\.?|edge[ _]?id|unnamed: \d+", re.IGNORECASE)
_NO_LENGTH = re.compile(r"year|date|time_?stamp|unix_?ts|label|name|type|class|group|colou?r", re.IGNORECASE)
# Generous on purpose: a column of "12 km" should be refused with its line, not overlooked.
_NUMBER_LIKE = re.compile(r"(?!\d{4}-\d\d-\d\d)[-+−(]?[$€£]?\s?[.,]?\d|[-+]?(nan|inf|infinity)$", re.I)


def looks_numeric(values: Iterable[str]) -> bool:
    verdicts = [_NUMBER_LIKE.match(value) is not None for value in values if value]
    return bool(verdicts) and 2 * sum(verdicts) >= len(verdicts)


def find_column(names: Iterable[str], wanted: str) -> str | None:
    matches = [name for name in names if name.casefold() == wanted.strip().casefold()]
    return wanted if wanted in matches else next(iter(matches), None)


def choose_weight(columns: Mapping[str, Iterable[str]], weight: str | None, notes: list[str]) -> str | None:
    """The name of the weight among the columns other than an edge's ends, or None for unit weights."""
    if weight == UNIT_WEIGHTS:
        return None
    name = find_column(columns, "weight" if weight is None else weight)
    if name is not None:
        others = [other for other in columns if other != name]
        notes.append(f"weights are from column {excerpt(name)}" + f"; not used: {_listed(others)}" * bool(others))
        return name
    if weight is not None:
        raise InputError(f"there is no weight column {excerpt(weight)}; edges have {_listed(columns)}")
    numeric = [name for name in columns if not IDENTIFIER.fullmatch(name) and looks_numeric(columns[name])]
    if not numeric:
        if columns:
            notes.append(f"not taken as the weight: {_listed(columns)}")
        return None
    if len(numeric) > 1 or _NO_LENGTH.fullmatch(numeric[0]):
        raise InputError(
            f"the weight could be in {_listed(numeric)}; choose a column with {option('weight', 'NAME')}, "
            f"or unit weights with {option('weight', UNIT_WEIGHTS)}"
        )
    notes.append(f"weights are from column {excerpt(numeric[0])}, the only numeric one besides the nodes")
    if others := [other for other in columns if other != numeric[0]]:
        notes.append(f"not used: {_listed(others)}")
    return numeric[0]


def _listed(names: Iterable[str]) -> str:
    listed = [excerpt(name) for name in names]
    return ", ".join(listed[:12] + ["..."] * (len(listed) > 12)) or "only their two ends"


class AttributedEdge(NamedTuple):
    line: int
    source: Hashable
    target: Hashable
    attributes: dict[str, str]


def attributed_graph(
    source: Source,
    nodes: Mapping[Hashable, int],
    edges: Sequence[AttributedEdge],
    *,
    weight: str | None,
    directed: bool,
) -> Graph:
    """The graph of a format with named nodes and named edge attributes."""
    source.line = 0
    check_size(nodes=len(nodes), records=len(edges))
    columns: dict[str, list[str]] = {}
    for edge in edges:
        for key, value in edge.attributes.items():
            columns.setdefault(key, []).append(value)
    builder = GraphBuilder(len(nodes))
    builder.directed = directed
    name = choose_weight(columns, weight, builder.notes)
    for edge in edges:
        source.line = edge.line
        for end in (edge.source, edge.target):
            if end not in nodes:
                raise InputError(f"the edge uses node {excerpt(end)}, which is not declared")
        if name is not None and name not in edge.attributes:
            raise InputError(f"the edge has no {excerpt(name)}; {option('weight', UNIT_WEIGHTS)} ignores all weights")
        number = None if name is None else parse_number(edge.attributes[name])
        builder.add(nodes[edge.source], nodes[edge.target], number)
    source.line = 0
    return builder.finish()


def declare_node(nodes: dict[Hashable, int], name: str) -> None:
    if name in nodes:
        raise InputError(f"node {excerpt(name)} is declared twice")
    nodes[name] = len(nodes)
    check_size(nodes=len(nodes))
