"""Statistical tests of runtime bounds, applied to the theory of quality diversity algorithms."""

import ast
import importlib
from pathlib import Path
from typing import Any

# The stub lists the public names. Each loads on first use, so that importing the package costs nothing.
_STUB = ast.parse(Path(__file__).with_suffix(".pyi").read_bytes())
_HOMES = {line.names[0].name: str(line.module) for line in _STUB.body if isinstance(line, ast.ImportFrom)}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'qdtheory' has no attribute {name!r}")
    if _HOMES[name] == __name__:
        return importlib.import_module(f".{name}", __name__)
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
