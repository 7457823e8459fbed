"""Plain descriptions of graphs and set systems, shared by the readers and the problems."""

from dataclasses import dataclass, field
from fractions import Fraction


@dataclass(frozen=True)
class Graph:
    """A simple undirected graph on the nodes 0..n-1. Edge i weighs exactly ``weights[i] * unit``."""

    n: int
    edges: tuple[tuple[int, int], ...] = field(repr=False)
    weights: tuple[int, ...] = field(repr=False)
    unit: Fraction = Fraction(1)
    notes: tuple[str, ...] = ()
    """How the source was interpreted, such as arcs merged, loops dropped, or the column taken as the weight."""

    @property
    def m(self) -> int:
        return len(self.edges)


@dataclass(frozen=True)
class SetSystem:
    """Sets over the elements 0..len(weights)-1. A set lists each of its elements once."""

    sets: tuple[tuple[int, ...], ...] = field(repr=False)
    weights: tuple[int, ...] = field(repr=False)
    notes: tuple[str, ...] = ()
