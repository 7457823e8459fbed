"""TSPLIB: complete graphs from coordinates or a matrix, and the sparse graphs of EDGE_DATA_SECTION."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, combinations

import numpy as np

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import MAX_EDGES, NumberedGraphBuilder, check_count
from qdtheory.graphs.tsplib_distances import DISTANCES, Point
from qdtheory.instances import Graph
from qdtheory.tables.numerals import parse_count, parse_number
from qdtheory.tables.text import Source, excerpt

Edges = Iterable[tuple[int, int]]


def parse(source: Source, weight: str | None) -> Graph:
    builder = NumberedGraphBuilder(parse_count(_value(source, "DIMENSION"), "DIMENSION"), weight)
    n, kind, sections = builder.n, _value(source, "EDGE_WEIGHT_TYPE"), re.findall(r"\w+_SECTION", source.text.upper())
    listed = list(_listed_edges(source, builder)) if "EDGE_DATA_SECTION" in sections else []
    if (not listed or "EDGE_WEIGHT_SECTION" in sections) and n * (n - 1) // 2 > MAX_EDGES:
        raise InputError(f"the complete graph on {n:,} nodes has more than the limit of {MAX_EDGES:,} edges")
    if listed and {"NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION"}.isdisjoint(sections):
        for u, v in listed:
            builder.add(u, v, None)
    elif kind == "EXPLICIT":
        _read_matrix(source, builder, set(listed))
    elif kind in DISTANCES:
        points = _points(source, n, 3 if kind.endswith("3D") else 2)
        builder.notes.append(f"weights are {kind} distances, rounded as TSPLIB defines")
        for u, v in listed or combinations(range(n), 2):
            builder.add(u, v, DISTANCES[kind](points[u], points[v]))
    else:
        raise InputError(f"EDGE_WEIGHT_TYPE {excerpt(kind)} is none of EXPLICIT, {', '.join(DISTANCES)}")
    return builder.finish()


def _value(source: Source, keyword: str) -> str:
    """What stands after a keyword, or nothing."""
    return "".join(re.findall(rf"(?im)^[ \t]*{keyword}[ \t:]+(\S+)", source.text)[:1]).upper()


def _rows(source: Source, section: str) -> Iterator[list[str]]:
    """The lines of a section, up to the next keyword."""
    rows = (line.replace(":", " ").upper().split() for line in source.lines(("#",)))
    if (first := next((row for row in rows if section in row[:1]), None)) is None:
        raise InputError(f"the file ends without a {section}")
    last = source.line
    for row in filter(None, chain([first[1:]], rows)):
        if re.fullmatch(r"EOF|[A-Z]+_\w+|[A-Z]{4,}", row[0]):
            break
        last = source.line
        yield row
    source.line = last


def _points(source: Source, n: int, axes: int) -> list[Point]:
    points: dict[int, Point] = {}
    for name, *fields in _rows(source, "NODE_COORD_SECTION"):
        point = [float(parse_number(token, "the coordinate")) for token in fields]
        # Beyond that, TSPLIB's rounding loses its meaning.
        if len(point) != axes or max(map(abs, point)) > 1e15:
            raise InputError(f"node {excerpt(name)} should have {axes} coordinates within ±10^15")
        if points.setdefault(parse_count(name, "a node"), point) is not point:
            raise InputError(f"node {name} is listed twice")
    check_count(len(points), n, "nodes")
    return [points[node] for node in sorted(points)]


def _read_matrix(source: Source, builder: NumberedGraphBuilder, listed: set[tuple[int, int]]) -> None:
    layout = _value(source, "EDGE_WEIGHT_FORMAT")
    if not re.fullmatch(r"FULL_MATRIX|(UPPER|LOWER)(_DIAG)?_(ROW|COL)", layout):
        raise InputError(f"EDGE_WEIGHT_FORMAT {excerpt(layout)} is neither FULL_MATRIX nor a triangle like UPPER_ROW")
    lower = np.tri(builder.n, k=-("DIAG" not in layout), dtype=bool) | ("FULL" in layout)
    # A triangle listed by columns is the opposite triangle listed by rows.
    cells = np.argwhere(lower if ("LOWER" in layout) == ("ROW" in layout) else lower.T).tolist()
    values = list(map(parse_number, chain.from_iterable(_rows(source, "EDGE_WEIGHT_SECTION"))))
    check_count(len(values), len(cells), "matrix entries")
    builder.directed = _value(source, "TYPE") == "ATSP"
    builder.notes.append(f"weights are explicit ({layout}); the diagonal is ignored")
    for (i, j), value in zip(cells, values, strict=True):
        if i != j and (not listed or {(i, j), (j, i)} & listed):
            builder.add(i, j, value)


def _listed_edges(source: Source, builder: NumberedGraphBuilder) -> Edges:
    """From pairs of nodes, or from lists of a node and its neighbours. Each list ends with -1."""
    *lists, rest = " ".join(chain.from_iterable(_rows(source, "EDGE_DATA_SECTION"))).split("-1")
    are_pairs = _value(source, "EDGE_DATA_FORMAT") != "ADJ_LIST"
    if rest or (are_pairs and len("".join(lists).split()) % 2):
        raise InputError("the file is truncated: EDGE_DATA_SECTION does not end with a whole edge and -1")
    for text in lists:
        nodes = list(map(builder.node, text.split()))
        yield from zip(nodes[::2], nodes[1::2], strict=True) if are_pairs else ((nodes[0], v) for v in nodes[1:])
