"""Everything that the rest of the package needs to read and describe graphs."""

from qdtheory.formats.graph_facts import broken_assumptions
from qdtheory.formats.graph_files import read_graph
from qdtheory.formats.networkx_graphs import graph_from_networkx
from qdtheory.formats.numerals import in_units
from qdtheory.formats.summaries import GraphSummary, SetSystemSummary, inspect

__all__ = [
    "GraphSummary",
    "SetSystemSummary",
    "broken_assumptions",
    "graph_from_networkx",
    "in_units",
    "inspect",
    "read_graph",
]
