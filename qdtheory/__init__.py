"""Statistical tests of runtime bounds, applied to the theory of quality diversity algorithms."""

# The names in __all__ are public. Each loads on first use, from where the block below imports it, so that
# importing the package costs nothing.

import importlib
import re
from pathlib import Path
from typing import TYPE_CHECKING

from qdtheory._support.moved import serve_moved_modules

if TYPE_CHECKING:
    from qdtheory import algorithms, checks, theory
    from qdtheory._support.version import __version__
    from qdtheory.algorithms import Algorithm, MapElites
    from qdtheory.checks import Equivalence, Prediction, Scaling, Series
    from qdtheory.claims.claim import Claim, Paper
    from qdtheory.claims.gate import assert_supported, check
    from qdtheory.claims.registry import list_claims
    from qdtheory.comparing.api import compare
    from qdtheory.engines.simulator import simulator
    from qdtheory.errors import InputError, QDTheoryError
    from qdtheory.fitting.api import fit
    from qdtheory.formats.graphs.files import read_graph
    from qdtheory.formats.graphs.set_systems import read_set_system
    from qdtheory.formats.graphs.summaries import inspect
    from qdtheory.instances import Graph, SetSystem
    from qdtheory.problems.objective import Objective
    from qdtheory.problems.own_family import family
    from qdtheory.problems.set_functions import check_set_function
    from qdtheory.report.redrawing import figure
    from qdtheory.report.reproduce import reproduce
    from qdtheory.setting import Setting
    from qdtheory.settling.api import settle
    from qdtheory.sweeps.api import exact, forecast, run, sweep
    from qdtheory.sweeps.grids import grid
    from qdtheory.sweeps.outputs.logged import read_iohprofiler
    from qdtheory.sweeps.outputs.result import Result
    from qdtheory.sweeps.outputs.sweep import Sweep
    from qdtheory.sweeps.storage.transfer import export, load, merge
    from qdtheory.theory import laws
else:
    _imports = re.findall(r"^    from (\S+) import (.+)$", Path(__file__).read_text(encoding="utf-8"), re.MULTILINE)
    _HOMES = {name: module for module, names in _imports for name in names.split(", ")}

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'qdtheory' has no attribute {name!r}")
        if _HOMES[name] == __name__:
            return importlib.import_module(f"qdtheory.{name}")
        return getattr(importlib.import_module(_HOMES[name]), name)

    def __dir__():
        return __all__


__all__ = [
    "Algorithm",
    "Claim",
    "Equivalence",
    "Graph",
    "InputError",
    "MapElites",
    "Objective",
    "Paper",
    "Prediction",
    "QDTheoryError",
    "Result",
    "Scaling",
    "Series",
    "SetSystem",
    "Setting",
    "Sweep",
    "__version__",
    "algorithms",
    "assert_supported",
    "check",
    "check_set_function",
    "checks",
    "compare",
    "exact",
    "export",
    "family",
    "figure",
    "fit",
    "forecast",
    "grid",
    "inspect",
    "laws",
    "list_claims",
    "load",
    "merge",
    "read_graph",
    "read_iohprofiler",
    "read_set_system",
    "reproduce",
    "run",
    "settle",
    "simulator",
    "sweep",
    "theory",
]
serve_moved_modules()
