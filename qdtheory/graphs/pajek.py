"""Pajek networks (.net, .paj).

networkx's reader takes the nodes in an *Edgeslist for weights, and merges vertices that share a label.
"""

import re

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import NumberedGraphBuilder, check_count
from qdtheory.instances import Graph
from qdtheory.tables.numerals import parse_count, parse_number
from qdtheory.tables.text import Source, excerpt

_FIELD = re.compile(r'"[^"]*"|\S+')
# What may follow an edge's ends in place of a weight: a drawing parameter or a time interval.
_DECORATION = re.compile(r'\[.*|".*|[wcpsal]|ap|l[prc]|lphi|la|fos|font|[hak][12]', re.IGNORECASE)


def parse(source: Source, weight: str | None) -> Graph:
    """The first network of the file. An edge without a value weighs 1."""
    rows = (_FIELD.findall(line) for line in source.lines(("%", "#", "/*")))
    sizes = next((row[1:] for row in rows if row[0].lower() == "*vertices"), [])
    n, first_mode, *_ = (parse_count(token, "the number of vertices") for token in [*(sizes or [""]), "0"])
    builder, labels, matrix, section = NumberedGraphBuilder(n, weight), dict[str, str](), list[str](), ""
    for first, *rest in rows:
        if re.match(r"(?i)\*(network|partition|vector|permutation|cluster|hierarchy)", first):
            break
        if first.startswith("*"):
            section = first.lower()
            builder.directed |= section.startswith("*arcs")
        elif not section:
            labels |= {label.strip('"'): first for label in rest[:1] if not label.strip('"').isdigit()}
        elif section == "*matrix":
            matrix += [first, *rest]
        elif re.fullmatch(r"\*(edges|arcs)list", section) or (section in ("*edges", "*arcs") and rest):
            has_value = "list" not in section and rest[1:] and not _DECORATION.fullmatch(rest[1])
            for other in rest if "list" in section else rest[:1]:
                ends = [labels.get(end.strip('"'), end) for end in (first, other)]
                builder.add_fields([*ends, rest[1] if has_value else "1"])
        else:
            raise InputError(f"expected an edge under *Edges or *Arcs, found {excerpt(first)} under {excerpt(section)}")
    if not section:
        raise InputError("the file is truncated: no *Edges, *Arcs or *Matrix section follows the vertices")
    # A two-mode matrix has a row for each node of the first mode and a column for each of the second.
    if matrix:
        check_count(len(matrix), (first_mode or n) * (n - first_mode), "matrix entries")
    for at, token in enumerate(matrix):
        if value := parse_number(token):
            row, column = divmod(at, n - first_mode)
            builder.add(row, first_mode + column, value)
    return builder.finish()
