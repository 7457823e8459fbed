"""Statistical tests of runtime bounds, applied to the theory of quality diversity algorithms.

The names in ``__all__`` are the public interface; submodules are not. They load on first use, so that
importing the package costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

from qdtheory.version import __version__

if TYPE_CHECKING:
    from qdtheory.claims.claim import Claim, Series
    from qdtheory.claims.comparisons import Equivalence, Prediction
    from qdtheory.claims.gate import assert_supported, check, reproduce
    from qdtheory.claims.registry import list_claims
    from qdtheory.claims.scaling import Scaling
    from qdtheory.errors import InputError, QDTheoryError
    from qdtheory.fitting.api import fit
    from qdtheory.formats.graphs import inspect, read_graph
    from qdtheory.formats.iohprofiler import read_iohprofiler
    from qdtheory.formats.set_systems import read_set_system
    from qdtheory.results import Result
    from qdtheory.set_functions import check_set_function
    from qdtheory.setting import Setting
    from qdtheory.simulate import exact, forecast, run, sweep
    from qdtheory.sweep_results import Sweep
    from qdtheory.sweeps.grids import grid
    from qdtheory.sweeps.stores import export, load, merge

_HOMES = {
    "claims.claim": ("Claim", "Series"),
    "claims.comparisons": ("Equivalence", "Prediction"),
    "claims.gate": ("assert_supported", "check", "reproduce"),
    "claims.registry": ("list_claims",),
    "claims.scaling": ("Scaling",),
    "errors": ("InputError", "QDTheoryError"),
    "fitting.api": ("fit",),
    "formats.graphs": ("inspect", "read_graph"),
    "formats.iohprofiler": ("read_iohprofiler",),
    "formats.set_systems": ("read_set_system",),
    "results": ("Result",),
    "set_functions": ("check_set_function",),
    "setting": ("Setting",),
    "simulate": ("exact", "forecast", "run", "sweep"),
    "sweep_results": ("Sweep",),
    "sweeps.grids": ("grid",),
    "sweeps.stores": ("export", "load", "merge"),
}

__all__ = [
    "Claim",
    "Equivalence",
    "InputError",
    "Prediction",
    "QDTheoryError",
    "Result",
    "Scaling",
    "Series",
    "Setting",
    "Sweep",
    "__version__",
    "assert_supported",
    "check",
    "check_set_function",
    "exact",
    "export",
    "fit",
    "forecast",
    "grid",
    "inspect",
    "list_claims",
    "load",
    "merge",
    "read_graph",
    "read_iohprofiler",
    "read_set_system",
    "reproduce",
    "run",
    "sweep",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"qdtheory.{module}"), name)
        raise AttributeError(f"module 'qdtheory' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
