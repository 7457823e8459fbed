"""Graphs that a user already has in networkx."""

import numbers
from fractions import Fraction
from typing import Any

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import GraphBuilder
from qdtheory.graphs.weight_column import choose_weight
from qdtheory.instances import Graph
from qdtheory.tables.numerals import Exact, parse_number
from qdtheory.tables.source import excerpt


def graph_from_networkx(graph: Any, *, weight: str | None = None) -> Graph:
    """Convert any networkx graph. Nodes are numbered in its order, and a float counts as it prints.

    ``weight`` names the edge attribute, as for files; "none" gives unit weights.
    """
    builder = GraphBuilder(len(graph))
    builder.directed = graph.is_directed()
    index = {node: position for position, node in enumerate(graph)}
    columns: dict[str, list[str]] = {}
    for *_, attributes in graph.edges(data=True):
        for key, value in attributes.items():
            if isinstance(key, str):
                # Only the kind of a value matters here, and a huge int cannot be printed.
                columns.setdefault(key, []).append("1" if _is_rational(value) else str(value))
    name = choose_weight(columns, weight, builder.notes)
    for u, v, attributes in graph.edges(data=True):
        try:
            builder.add(index[u], index[v], None if name is None else _exact(attributes.get(name)))
        except InputError as error:
            raise InputError(f"edge from {excerpt(u)} to {excerpt(v)}: {error}") from None
    return builder.finish()


def _is_rational(value: object) -> bool:
    return isinstance(value, numbers.Rational) and not isinstance(value, bool)


def _exact(value: Any) -> Exact:
    if _is_rational(value):
        return Fraction(int(value.numerator), int(value.denominator))
    return parse_number("" if value is None else str(value).strip())
