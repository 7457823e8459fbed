"""The ways to obtain the hitting times of one process, which is an instance under a setting.

An engine is a subclass of ``base.Engine``. It says which settings it can serve and what they cost, and it turns a
``process.Process`` into ``runs.Runs``. All engines sample the same distribution of times, so each tests the others.

- ``reference`` runs any algorithm in plain Python, and ``python`` is its fast form for the paper's algorithms.
- ``compiled`` compiles any algorithm, and ``bits`` is one kernel for the paper's algorithms.
- ``events`` draws only the children that can change the map.

``evaluators`` has what an algorithm gets from ``reference``, and ``readings`` what engines read from its state.
Those that run a kernel share ``kernel_engine``. ``selection`` and ``mutations`` hold the paper's algorithms in the
forms that the fast engines need. Two modules compute and do not simulate: ``distributions`` has the exact chances of
random draws, and ``adversary`` the worst cover time.
"""

from qdtheory.engines.base import Engine
from qdtheory.engines.bits import BitsEngine
from qdtheory.engines.compiled.engine import CompiledEngine
from qdtheory.engines.events.graphs import GraphEventsEngine, GraphExpectedWaitsEngine
from qdtheory.engines.events.outward import ExpectedBitsEngine
from qdtheory.engines.events.unitation import EventsEngine, ExpectedWaitsEngine
from qdtheory.engines.python import PythonEngine
from qdtheory.engines.reference import ReferenceEngine
from qdtheory.problems.family import Family

ENGINES: tuple[type[Engine], ...] = (
    EventsEngine,
    GraphEventsEngine,
    BitsEngine,
    CompiledEngine,
    PythonEngine,
    ReferenceEngine,
    ExpectedWaitsEngine,
    GraphExpectedWaitsEngine,
    ExpectedBitsEngine,
)
"""``auto`` takes the first that can run a setting. Engines for different families may share a name."""


def engine_named(name: str, family: Family) -> type[Engine]:
    """The engine of this name that is meant for the family, or else the first of this name."""
    named = (engine for engine in ENGINES if engine.name == name)
    return max(named, key=lambda engine: isinstance(family, engine.serves))
