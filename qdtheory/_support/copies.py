"""Copies of a user's object, so that no run sees what an earlier one left on it."""

import inspect
import io
import pickle
import random
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from qdtheory.errors import InputError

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
            if type(part) in _PLAIN or not (id(part) in replacements or _is_shared(part)):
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
    if _is_shared(item):
        return lambda: item
    members = inspect.getmembers_static(type(item), lambda member: not hasattr(member, "__get__"))
    both = copier((item, {name: member for name, member in members if not name.startswith("__")}))

    def copy() -> T:
        new, data = both()
        for name, member in data.items():
            getattr(new, "__dict__", {}).setdefault(name, member)
        return new

    return copy


def _is_shared(part: Any) -> bool:
    """Whether copies refer to this very object: code, a generator, a read-only array, or what cannot be pickled."""
    if isinstance(part, np.ndarray):
        return part.base is None and not part.flags.writeable
    if type(part) is object or isinstance(part, (type, *_GENERATORS)) or hasattr(type(part), "__numba__"):
        return True
    try:
        return isinstance(part.__reduce_ex__(4), str)  # the name of a global
    except Exception:  # a function, a module, a lock or an open file
        return True
