"""Edge lists as text or CSV, including those of SNAP, KONECT and networkx."""

from qdtheory.errors import InputError
from qdtheory.graphs.edge_lists import dicts
from qdtheory.graphs.edge_lists.cells import (
    BLANKS_ADVICE,
    check_comments,
    node_name,
    note_doubtful_names,
    refuse_split_names,
    with_decimal_points,
)
from qdtheory.graphs.edge_lists.header import (
    SAMPLE,
    column,
    commented_header,
    end_columns,
    measured_end,
    take_header,
    usual_width,
)
from qdtheory.graphs.edge_lists.preamble import Preamble, read_preamble, take_size_line
from qdtheory.graphs.edge_lists.rows import Row, read_rows, take_lone_nodes
from qdtheory.graphs.graph_builder import GraphBuilder, check_count, check_size
from qdtheory.graphs.weight_column import choose_weight, find_column
from qdtheory.instances import Graph
from qdtheory.tables.numerals import is_count, is_number, parse_number
from qdtheory.tables.reading.separators import BLANKS
from qdtheory.tables.source import Source, excerpt


def parse(source: Source, weight: str | None) -> Graph:
    if dicts.recognises(source):
        return dicts.parse(source, weight)
    preamble = read_preamble(source)
    rows, separator = read_rows(source)
    last_line = source.line
    take_size_line(source, rows, preamble)
    names = take_header(source, rows, weight) or commented_header(preamble.comments, separator, rows, weight)
    lone_nodes = take_lone_nodes(source, rows)
    source.line = last_line
    if len(rows) < preamble.edges:
        check_count(len(rows), preamble.edges, "edges")
    if not rows:
        raise InputError("the file holds no edges")
    if names is None and separator == BLANKS:
        refuse_split_names(source, rows[:SAMPLE])
    _check_widths(source, rows, names, separator)
    check_comments(source, rows[0].line)
    source.line = 0
    ends, weight_at = _roles(source, rows, names, weight or preamble.weight_column(rows, names))
    tokens = None if weight_at is None else with_decimal_points(source, rows, column(rows, weight_at), separator)
    return _build(source, rows, ends, tokens, preamble, lone_nodes)


def _check_widths(source: Source, rows: list[Row], names: list[str] | None, separator: str) -> None:
    width = len(names) if names else max(2, usual_width(rows))
    for source.line, fields in rows:
        # Under a header, a short row only lacks values, which matters if they are needed.
        if len(fields) > width or len(fields) < (2 if names else width):
            advice = f"; {BLANKS_ADVICE}" * (separator == BLANKS and not all(map(is_number, fields)))
            raise InputError(f"expected {width} fields, found {len(fields)} in {excerpt(' '.join(fields))}{advice}")


def _roles(
    source: Source, rows: list[Row], names: list[str] | None, weight: str | None
) -> tuple[tuple[int, int], int | None]:
    """The columns of the two ends and of the weight. Columns without a header are named by position."""
    ends: tuple[int, int] | None = (0, 1)
    if names is None:
        names = [str(position + 1) for position in range(len(rows[0].fields))]
        source.notes.append(f"there is no header: line {rows[0].line} is the first edge")
    else:
        if weight and weight not in names and len(weight) < 5 and is_count(weight):
            weight = names[int(weight) - 1] if 0 < int(weight) <= len(names) else weight
        ends = end_columns(names, rows[:SAMPLE], find_column(names, weight) if weight else None)
    if ends is None:
        raise InputError(f"besides the weight {excerpt(weight)}, an edge needs two columns for its ends")
    if (at := measured_end(names, rows[:SAMPLE], ends)) is not None:
        raise InputError(
            f"the column {excerpt(names[at])} holds weights, not nodes, so one end of the edges is missing; an edge "
            "list needs a column for each end"
        )
    source.notes.append(f"nodes are from columns {excerpt(names[ends[0]])} and {excerpt(names[ends[1]])}")
    others = [i for i in range(len(names)) if i not in ends]
    name = choose_weight({names[i]: column(rows[:SAMPLE], i) for i in others}, weight, source.notes)
    chosen = [i for i in others if names[i] == name]
    if len(chosen) > 1:
        raise InputError(f"{len(chosen)} columns are named {excerpt(name)}; rename one")
    return ends, chosen[0] if chosen else None


def _build(
    source: Source,
    rows: list[Row],
    ends: tuple[int, int],
    tokens: list[str] | None,
    preamble: Preamble,
    lone: list[str],
) -> Graph:
    nodes: dict[tuple[int, str], int] = {}
    builder = GraphBuilder(0)
    builder.directed = preamble.directed
    for index, (source.line, fields) in enumerate(rows):
        if len(fields) <= max(ends) or not (fields[ends[0]] and fields[ends[1]]):
            raise InputError("a node's name is missing")
        u, v = (
            nodes.setdefault((side * preamble.bipartite, node_name(fields[end])), len(nodes))
            for side, end in enumerate(ends)
        )
        builder.add(u, v, None if tokens is None else parse_number(tokens[index]))
    source.line = 0
    for name in lone:
        nodes.setdefault((0, node_name(name)), len(nodes))
    note_doubtful_names(source, [name for _, name in nodes])
    builder.n = max(len(nodes), preamble.nodes)
    check_size(nodes=builder.n)
    return builder.finish()
