"""Loads a user's objects from their files, and copies them so that one run cannot affect the next."""

import hashlib
import importlib
import inspect
import io
import pickle
import random
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numpy as np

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


T = TypeVar("T")
_PLAIN = {type(None), bool, int, float, str, bytes, tuple, list, dict, set}
# Copies of a generator would give every run the same numbers.
_GENERATORS = (np.random.Generator, np.random.BitGenerator, np.random.RandomState, random.Random)


def copier(item: T, instead: Mapping[int, Any] | None = None) -> Callable[[], T]:
    """Return a function that makes deep copies of the item as it is now.

    They share code, generators, and what cannot be copied.

    Args:
        instead: For the id of a part, what the copies hold in its place.
    """
    shared, replacements = list[Any](), instead or {}

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: Any) -> int | None:
            if type(part) in _PLAIN or not (id(part) in replacements or is_shared(part)):
                return None
            shared.append(replacements.get(id(part), part))
            return len(shared) - 1

    class Unpickler(pickle.Unpickler):
        persistent_load = shared.__getitem__

    def copy() -> Any:
        return Unpickler(io.BytesIO(frozen)).load()

    try:
        file = io.BytesIO()
        Pickler(file, 4).dump(item)
        frozen = file.getvalue()
        copy()
    except Exception as error:
        raise InputError(f"each run needs its own copy of your object, and copying it raised {error!r}") from error
    return copy


def copier_with_class_data(item: T) -> Callable[[], T]:
    """Like ``copier``, but each copy also gets its own copy of the data that it would find in its class."""
    if is_shared(item):
        return lambda: item
    members = inspect.getmembers_static(type(item), lambda member: not hasattr(member, "__get__"))
    both = copier((item, {name: member for name, member in members if not name.startswith("__")}))

    def copy() -> T:
        new, data = both()
        for name, member in data.items():
            getattr(new, "__dict__", {}).setdefault(name, member)
        return new

    return copy


def is_shared(part: Any) -> bool:
    """Whether copies refer to this very object: code, a generator, a read-only array, or what cannot be pickled."""
    if isinstance(part, np.ndarray):
        return part.base is None and not part.flags.writeable
    if type(part) is object or isinstance(part, (type, *_GENERATORS)) or hasattr(type(part), "__numba__"):
        return True
    try:
        return isinstance(part.__reduce_ex__(4), str)  # the name of a global
    except Exception:  # a function, a module, a lock or an open file
        return True
