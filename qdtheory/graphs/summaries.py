"""Summarises a graph file or a set cover file, so that a user can see how it is read before simulating on it."""

import os
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any

from qdtheory.graphs.facts import broken_assumptions, spanning_forest
from qdtheory.graphs.files import open_with_format, parse_graph
from qdtheory.graphs.set_systems import parse_set_system
from qdtheory.tables.numerals import in_units


@dataclass(frozen=True)
class GraphSummary:
    """What `inspect` finds in a graph file with n nodes and m edges."""

    n: int
    m: int
    components: int
    mst_weight: int | Decimal
    """The exact weight of a minimum spanning forest, in the file's units."""
    format: str
    notes: tuple[str, ...]
    broken_assumptions: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Values for JSON. A decimal weight becomes a float, and ``mst_weight_exact`` keeps its digits."""
        weight = self.mst_weight if isinstance(self.mst_weight, int) else float(self.mst_weight)
        return _json_fields(self) | {"mst_weight": weight, "mst_weight_exact": f"{Decimal(self.mst_weight):f}"}


@dataclass(frozen=True)
class SetSystemSummary:
    """What `inspect` finds in a set cover file. `incidences` is the sum of the sizes of the sets."""

    sets: int
    elements: int
    incidences: int
    format: str
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Values for JSON."""
        return _json_fields(self)


def _json_fields(summary: GraphSummary | SetSystemSummary) -> dict[str, Any]:
    return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(summary).items()}


def inspect(
    path: str | os.PathLike[str], *, format: str | None = None, weight: str | None = None, encoding: str | None = None
) -> GraphSummary | SetSystemSummary:
    """Summarise a graph file, or an OR-Library set cover file, without simulating.

    Args:
        path, format, weight, encoding: As for ``read_graph``.

    Returns:
        The sizes, the format and notes on the reading; for a graph, also the weight of a minimum spanning forest.

    Example:
        >>> _ = Path("roads.txt").write_text("a b 5\\nb c 7\\na c 9\\n")
        >>> qdtheory.inspect("roads.txt").mst_weight
        12
    """
    source, format = open_with_format(path, format, encoding)
    if format == "orlib":
        system = parse_set_system(source, format)
        incidences = sum(map(len, system.sets))
        return SetSystemSummary(len(system.sets), len(system.weights), incidences, format, system.notes)
    graph = parse_graph(source, format, weight)
    components, total = spanning_forest(graph)
    mst_weight = in_units(total, graph.unit)
    return GraphSummary(graph.n, graph.m, components, mst_weight, format, graph.notes, broken_assumptions(graph))
