"""SteinLib's STP format. Only the Graph section is used."""

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import NumberedGraphBuilder, check_count, check_size
from qdtheory.instances import Graph
from qdtheory.tables.numerals import parse_count
from qdtheory.tables.text import Source


def parse(source: Source, weight: str | None) -> Graph:
    lines = (line.partition("#")[0].lower().split() for line in source.lines(("#",)))
    if ["section", "graph"] not in lines:
        raise InputError("the file ends without a 'SECTION Graph'")
    builder, announced = NumberedGraphBuilder(0, weight), 0
    for keyword, *fields in lines:
        if keyword == "nodes":
            builder.n = parse_count(" ".join(fields), "the number of nodes")
        elif keyword in ("edges", "arcs"):
            announced += parse_count(" ".join(fields), f"the number of {keyword}")
        elif keyword in ("e", "a"):
            builder.directed |= keyword == "a"
            builder.add_fields(fields)
        elif keyword == "end":
            check_count(builder.records, announced or builder.records, "edges")
            builder.notes += ["terminals are ignored: the whole graph is used"] * (["section", "terminals"] in lines)
            return builder.finish()
        check_size(nodes=builder.n, records=announced)
    raise InputError("the file is truncated: the Graph section has no END")
