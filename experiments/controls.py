"""Small settings on which the simulators must agree with the exact chain before a claim is tested."""

from typing import Any, Literal

from qdtheory import Graph, SetSystem
from qdtheory.checks import control

_ENGINES: tuple[Literal["bits", "events"], ...] = ("bits", "events")
_SMALL: tuple[dict[str, Any], ...] = (
    {"n": 7},
    {"n": 7, "c": 2},
    {"n": 7, "k": 2, "goal": "optimal-cover"},
    {"n": 8, "k": 3},
    {"n": 11, "k": 2, "c": 4},
)
_DIAMOND = Graph(4, ((0, 1), (1, 2), (2, 3), (3, 0), (0, 2)), (3, 1, 8, 6, 4))
_OVERLAPS = SetSystem(((0, 1), (1, 2), (2, 3), (0, 1, 2)), (1, 2, 2, 4))

ONES = [control("onemax", engine=engine, **options) for engine in _ENGINES for options in _SMALL]
SINGLE_PARENT = [control("onemax", n=10, algorithm="ea", engine=engine) for engine in _ENGINES]
GSEMO = [control("onemax", n=7, algorithm="gsemo"), control(_DIAMOND, algorithm="gsemo")]
GRAPHS = [control(_DIAMOND), control(_DIAMOND, start="zeros"), control(_DIAMOND, goal="empty")]
SETS = [control(_OVERLAPS, r=2, ratio=0.9), control(_OVERLAPS, r=2, goal="staircase", start="zeros")]
