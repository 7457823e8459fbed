"""Imports the Python that a user names on the command line."""

import hashlib
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from qdtheory.errors import InputError

_neighbours: dict[str, Path] = {}
"""Modules that a user's file imported from its own folder."""


def load_object(reference: str) -> Any:
    """Load what is named as ``module:name`` or ``file.py:name``. Modules are also looked for in the current folder."""
    source, _, name = reference.rpartition(":")
    if not source or not name:
        raise InputError(f"{reference!r} is not of the form module:function")
    if source.endswith(".py"):
        module = load_file(Path(source))
    else:
        with _importing(source, Path.cwd()):
            module = importlib.import_module(source)
    try:
        return reduce(getattr, name.split("."), module)
    except AttributeError:
        raise InputError(f"{source} defines no {name}") from None


def load_file(path: Path) -> ModuleType:
    """Run a Python file as a module of its own, anew at each call."""
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    name = "_qdtheory_user_" + hashlib.sha256(bytes(path.resolve())).hexdigest()[:12]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path.resolve())
    with _importing(str(path), path.resolve().parent):
        # Running the source itself avoids cached bytecode, which misses an edit made within a second.
        exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
    return module


@contextmanager
def _importing(source: str, folder: Path) -> Iterator[None]:
    """Let imports look in this folder first, as for a script. Modules from beside a user's other files make way."""
    for name in [name for name, home in _neighbours.items() if home != folder]:
        del _neighbours[name]
        sys.modules.pop(name, None)
    sys.path[:] = [str(folder), *(entry for entry in sys.path if entry != str(folder))]
    known = set(sys.modules)
    try:
        yield
    except Exception as error:
        raise InputError(f"cannot import {source}: {type(error).__name__}: {error}") from error
    for name in sys.modules.keys() - known:
        top = folder / name.partition(".")[0]
        if not name.startswith("qdtheory") and (top.with_suffix(".py").is_file() or (top / "__init__.py").is_file()):
            _neighbours[name] = folder
