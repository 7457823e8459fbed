"""The checks for single statements of the paper use only what a user's own check may use."""

import ast
import importlib
import inspect

import qdtheory
from qdtheory import checks
from qdtheory.checks import paper

NODES = list(ast.walk(ast.parse(inspect.getsource(paper))))
PUBLIC = {name: getattr(module, name) for module in (qdtheory, checks) for name in module.__all__}


def test_they_import_public_names_only():
    assert not [
        name for node in NODES if isinstance(node, ast.Import) for name in node.names if "qdtheory" in name.name
    ]
    ours = [node for node in NODES if isinstance(node, ast.ImportFrom) and node.module.startswith("qdtheory")]
    assert ours
    for node in ours:
        for alias in node.names:
            assert getattr(importlib.import_module(node.module), alias.name) is PUBLIC.get(alias.name), alias.name


def test_they_use_no_internal_attribute():
    """Of a measurement they may use what the reference shows."""
    internal = {"plan", "runs", "sample", "by_instance", "log_mean", "units", "is_lower_limit"}
    used = {node.attr for node in NODES if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self"}
    assert {name for name in used if name in internal or name.startswith("_")} <= {"__init__"}


def test_they_are_the_six_that_the_manual_names():
    own = {name for name, kind in PUBLIC.items() if getattr(kind, "__module__", "") == paper.__name__}
    assert own == {"BestRate", "Crossover", "GumbelLimit", "MapFilling", "PartialCover", "Staircase"}
