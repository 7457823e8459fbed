"""Statistical tests of runtime bounds, applied to the theory of quality diversity algorithms."""

import importlib
from typing import Any

from qdtheory._support.moved import serve_moved_modules

# The public names by their modules. Each loads on first use, so that importing the package costs nothing.
_NAMES = {
    "": "algorithms checks theory",
    "._support.version": "__version__",
    ".algorithms": "Algorithm MapElites",
    ".checks": "Equivalence Prediction Scaling Series",
    ".claims.claim": "Claim Paper",
    ".claims.gate": "assert_supported check",
    ".claims.registry": "list_claims",
    ".comparing.api": "compare",
    ".engines.simulator": "simulator",
    ".errors": "InputError QDTheoryError",
    ".fitting.api": "fit",
    ".formats.graphs.files": "read_graph",
    ".formats.graphs.set_systems": "read_set_system",
    ".formats.graphs.summaries": "inspect",
    ".instances": "Graph SetSystem",
    ".problems.objective": "Objective",
    ".problems.own_family": "family",
    ".problems.set_functions": "check_set_function",
    ".report.redrawing": "figure",
    ".report.reproduce": "reproduce",
    ".setting": "Setting",
    ".settling.api": "settle",
    ".sweeps.api": "exact forecast run sweep",
    ".sweeps.grids": "grid",
    ".sweeps.outputs.logged": "read_iohprofiler",
    ".sweeps.outputs.result": "Result",
    ".sweeps.outputs.sweep": "Sweep",
    ".sweeps.storage.transfer": "export load merge",
    ".theory": "laws",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'qdtheory' has no attribute {name!r}")
    module = importlib.import_module(_HOMES[name] or f".{name}", __name__)
    return getattr(module, name) if _HOMES[name] else module


def __dir__() -> list[str]:
    return __all__


serve_moved_modules()
