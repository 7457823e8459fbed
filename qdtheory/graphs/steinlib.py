"""SteinLib's STP format. Only the Graph section is used."""

from collections.abc import Iterator

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import NumberedGraphBuilder, check_count, check_size
from qdtheory.instances import Graph
from qdtheory.tables.numerals import parse_count
from qdtheory.tables.text import Source


def parse(source: Source, weight: str | None) -> Graph:
    lines = (line.partition("#")[0].lower().split() for line in source.lines(("#",)))
    if ["section", "graph"] not in lines:
        raise InputError("the file ends without a 'SECTION Graph'")
    builder = _graph_section(lines, weight)
    if ["section", "terminals"] in lines:
        builder.notes.append("terminals are ignored: the whole graph is used")
    return builder.finish()


def _graph_section(lines: Iterator[list[str]], weight: str | None) -> NumberedGraphBuilder:
    builder = None
    announced: list[int] = []
    for keyword, *fields in lines:
        if keyword == "nodes" and builder is None:
            builder = NumberedGraphBuilder(parse_count(" ".join(fields), "the number of nodes"), weight)
        elif keyword in ("edges", "arcs"):
            announced.append(parse_count(" ".join(fields), f"the number of {keyword}"))
            check_size(records=sum(announced))
        elif keyword in ("e", "a", "end"):
            if builder is None:
                raise InputError("'Nodes' must come first in the Graph section")
            if keyword == "end":
                check_count(builder.records, sum(announced) if announced else builder.records, "edges")
                return builder
            builder.directed |= keyword == "a"
            builder.add_fields(fields)
    raise InputError("the file is truncated: the Graph section has no END")
