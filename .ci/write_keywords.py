"""Prints qdtheory/sweeps/keywords.py: editors read types from source, so they cannot follow the table itself."""

import ast
import inspect

from qdtheory.setting import FIELDS, Setting

HEAD = '''"""The keywords of ``run``, ``exact`` and ``grid``, as `make keywords` writes them from ``Setting``."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias, TypedDict, TypeVar

from numpy.typing import NDArray

from qdtheory.setting import {aliases}

T = TypeVar("T")
Axis: TypeAlias = T | Sequence[T] | NDArray[Any] | str | None
'''

rows = [row for row in ast.parse(inspect.getsource(Setting)).body[0].body if isinstance(row, ast.AnnAssign)][2:]
types = {row.target.id: ast.unparse(row.annotation).replace("'", '"') for row in rows}
names = {node.id for row in rows for node in ast.walk(row.annotation) if isinstance(node, ast.Name)}
print(
    HEAD.format(
        aliases=", ".join(sorted(name for name in names - {"Any", "Callable", "Mapping", "Sequence"} if name < "a"))
    )
)
formulas = {name for name, row in FIELDS.items() if row.kind in ("count", "real") and name != "n"} | {"cells"}
options = (f"{name}: {'str | ' * (name in formulas)}{kind}" for name, kind in types.items())
print("\nclass Options(TypedDict, total=False):", *options, sep="\n    ")
axes = (f"{name}: Axis[{kind.removesuffix(' | None')}]" for name, kind in {**types, "L": "int"}.items())
print("\n\nclass Axes(TypedDict, total=False):", *axes, sep="\n    ")
