"""DIMACS graphs (.gr, .clq, .col, .mis) and the PACE dialect, whose edge lines have no letter."""

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import NumberedGraphBuilder, check_count, check_size
from qdtheory.instances import Graph
from qdtheory.tables.numerals import is_count, parse_count
from qdtheory.tables.text import Source, excerpt

_COMMENTS = ("c", "C", "%", "#")


def parse(source: Source, weight: str | None) -> Graph:
    lines = source.lines(_COMMENTS)
    header = next(lines, "")
    fields = header.lower().split()
    if len(fields) != 4 or fields[0] != "p":
        raise InputError(f"expected the problem line 'p TYPE NODES EDGES', found {excerpt(header)}")
    if fields[1] in ("cnf", "wcnf", "hs"):
        raise InputError(f"'p {fields[1]}' describes no graph")
    builder = NumberedGraphBuilder(parse_count(fields[2], "the number of nodes"), weight)
    announced = parse_count(fields[3], "the number of edges")
    check_size(records=announced)
    ignored = 0
    for line in lines:
        kind, *fields = line.lower().split()
        if kind in ("e", "a"):
            builder.directed |= kind == "a"
            builder.add_fields(fields if builder.wants_weights else fields[:2])
        elif is_count(kind):
            builder.add_fields([kind, *fields])
        elif kind in ("n", "v", "d", "x"):
            ignored += 1
        else:
            raise InputError(f"expected an edge ('e' or 'a'), found {excerpt(line)}")
    # Some colouring benchmarks list each edge in both directions and count it once.
    if builder.records != 2 * announced or builder.distinct_edges > announced:
        check_count(builder.records, announced, "edges")
    if ignored:
        builder.notes.append(f"lines with node weights or other node data ignored: {ignored:,}")
    return builder.finish()
