"""DIMACS graphs (.gr, .clq, .col, .mis) and the PACE dialect, whose edge lines have no letter."""

import re

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import NumberedGraphBuilder, check_count, check_size
from qdtheory.instances import Graph
from qdtheory.tables.numerals import parse_count
from qdtheory.tables.text import Source

_COMMENTS = ("c", "C", "%", "#")


def parse(source: Source, weight: str | None) -> Graph:
    lines = source.lines(_COMMENTS)
    header = re.fullmatch(r"(?i)\s*p\s+(?!w?cnf|hs\b)\S+\s+(\S+)\s+(\S+)\s*", next(lines, ""))
    if header is None:
        raise InputError("this is no graph that starts with the problem line 'p TYPE NODES EDGES'")
    builder = NumberedGraphBuilder(parse_count(header[1], "the number of nodes"), weight)
    announced = parse_count(header[2], "the number of edges")
    check_size(records=announced)
    for line in lines:
        kind, *fields = line.lower().split()
        builder.directed |= kind == "a"
        if kind not in ("n", "v", "d", "x"):
            builder.add_fields(fields if kind in ("e", "a") else [kind, *fields])
        elif not builder.notes:
            builder.notes.append("lines with node weights or other node data are ignored")
    # Some colouring benchmarks list each edge in both directions and count it once.
    if builder.records != 2 * announced or len(builder.lightest) > announced:
        check_count(builder.records, announced, "edges")
    return builder.finish()
