"""GraphML, streamed through expat, which unlike networkx's reader keeps line numbers and decimal digits."""

from collections.abc import Hashable
from xml.parsers import expat

from qdtheory.errors import InputError
from qdtheory.graphs.graph_builder import check_size
from qdtheory.graphs.weight_column import AttributedEdge, attributed_graph, declare_node
from qdtheory.instances import Graph
from qdtheory.tables.source import Source


def parse(source: Source, weight: str | None) -> Graph:
    document = _Document(source)
    document.read()
    edges = [
        edge._replace(
            attributes={
                document.names.get(key, key): value
                for key, value in (document.defaults | edge.attributes).items()
                if value
            }
        )
        for edge in document.edges
    ]
    return attributed_graph(source, document.nodes, edges, weight=weight, directed=document.directed)


class _Document:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.nodes: dict[Hashable, int] = {}
        self.edges: list[AttributedEdge] = []
        self.names: dict[str, str] = {}
        self.defaults: dict[str, str] = {}
        self.directed = False
        self._graphs = 0
        self._open: list[tuple[str, dict[str, str]]] = [("", {})]
        self._text: list[str] = []
        self._parser = expat.ParserCreate("utf-8")
        # expat rejects blank lines before the XML declaration, so they are cut off and counted.
        self._content = source.text.lstrip()
        self._skipped = source.text.count("\n", 0, len(source.text) - len(self._content))

    def read(self) -> None:
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append
        self._parser.EntityDeclHandler = self._refuse_entity
        try:
            self._parser.Parse(self._content.encode(errors="replace"), True)
        except expat.ExpatError as error:
            self.source.line = error.lineno + self._skipped
            raise InputError(f"the XML is malformed or truncated: {expat.ErrorString(error.code)}") from None

    def _refuse_entity(self, *_: object) -> None:
        self.source.line = self._parser.CurrentLineNumber + self._skipped
        raise InputError("XML entity declarations are not read, since they can expand without limit")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self.source.line = self._parser.CurrentLineNumber + self._skipped
        tag, parent = name.rpartition(":")[2], self._open[-1][0]
        self._open.append((tag, attributes))
        self._text.clear()
        if parent == "" and tag != "graphml":
            raise InputError(f"the XML's root is <{tag}>, not <graphml>")
        if tag == "key" and "attr.name" in attributes:
            self.names[attributes.get("id", "")] = attributes["attr.name"]
        elif tag == "graph":
            self._graphs += parent == "graphml"
            self.directed |= attributes.get("edgedefault") == "directed"
            if self._graphs > 1:
                raise InputError("the file holds more than one graph")
        elif parent == "graph":
            self._graph_element(tag, attributes)

    def _graph_element(self, tag: str, attributes: dict[str, str]) -> None:
        try:
            if tag == "node":
                declare_node(self.nodes, attributes["id"])
            elif tag == "edge":
                self.directed |= attributes.pop("directed", "") == "true"
                ends = attributes.pop("source"), attributes.pop("target")
                self.edges.append(AttributedEdge(self.source.line, *ends, attributes))
                check_size(records=len(self.edges))
            elif tag == "hyperedge":
                raise InputError("a hyperedge is no edge of a graph")
        except KeyError as error:
            raise InputError(f"<{tag}> has no {error}") from None

    def _end(self, _: str) -> None:
        (tag, attributes), (parent, outer) = self._open.pop(), self._open[-1]
        text = "".join(self._text).strip()
        self._text.clear()
        if (parent, tag) == ("edge", "data"):
            outer[attributes.get("key", "")] = text
        elif (parent, tag) == ("key", "default") and outer.get("for", "all") in ("edge", "all"):
            self.defaults[outer.get("id", "")] = text
