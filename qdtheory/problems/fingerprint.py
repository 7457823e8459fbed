"""A digest of a user's function, so that stored runs are never reused after it has changed.

It covers the code, the data and functions that the code refers to, and the values on fixed inputs. Anything
that cannot be inspected makes the digest unique, and the runs are computed again.
"""

import dis
import functools
import hashlib
import importlib
import os
import pickle
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np

from qdtheory.compiled.jit import Array

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(Ellipsis))


def probes(bits: int) -> Array:
    densities = np.linspace(0.02, 0.98, 24)[:, None]
    return np.asarray(np.random.default_rng(0).random((len(densities), bits)) < densities, np.uint8)


def digest(*parts: Any) -> str:
    try:
        pieces = list(_pieces(parts, {}))
    except (pickle.PicklingError, TypeError, AttributeError, ValueError, OSError, ImportError, RecursionError):
        return os.urandom(16).hex()
    return hashlib.sha256(b"\0".join(pieces)).hexdigest()


def function_digest(function: Callable[[Array], Any] | None, bits: int) -> str:
    def attempt(x: Array) -> str:
        try:
            return repr(function(x.astype(np.int64))) if function else ""
        except Exception as error:  # a run will report it, if it meets such an input
            return type(error).__name__

    return digest(function) + digest([attempt(x) for x in probes(bits)])


def is_users_module(module: types.ModuleType | None) -> bool:
    """Not part of Python, of an installed package or of qdtheory."""
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None)
    if file is None or module.__name__.partition(".")[0] == "qdtheory":
        return False
    parts = Path(file).parts
    installed = "site-packages" in parts or "dist-packages" in parts
    return not installed and not Path(file).is_relative_to(sysconfig.get_path("stdlib"))


def _pieces(item: Any, seen: dict[int, Any]) -> Iterator[bytes]:
    if isinstance(item, _PLAIN):
        yield (hex(item) if isinstance(item, int) else repr(item)).encode(errors="backslashreplace")
    elif id(item) in seen:
        yield b"seen %d" % seen[id(item)][0]
    else:
        seen[id(item)] = (len(seen), item)  # holding the item keeps its id from being reused
        yield type(item).__qualname__.encode()
        for part in _parts(item):
            yield from _pieces(part, seen)
        yield b"end"


def _parts(item: Any) -> list[Any]:
    if isinstance(item, tuple | list):
        return list(item)
    if isinstance(item, set | frozenset):
        return sorted(map(digest, item))
    if isinstance(item, dict):
        return list(item.items())
    if isinstance(item, np.ndarray) and item.dtype != object:
        return [item.dtype.str, item.shape, item.tobytes()]
    if isinstance(item, types.CodeType):
        return [item.co_code, item.co_consts, item.co_names]
    if isinstance(item, types.ModuleType):
        # qdtheory's own part in a run has version numbers of its own, so that runs outlive an upgrade.
        return [item.__name__, None if item.__name__ == "qdtheory" else getattr(item, "__version__", None)]
    if isinstance(item, types.MethodType):
        return [item.__func__, item.__self__]
    if isinstance(item, functools.partial):
        return [item.func, item.args, item.keywords]
    if isinstance(item, property):
        return [item.fget]
    if isinstance(item, functools.cached_property):
        return [item.func]
    if isinstance(item, types.FunctionType):
        return _function_parts(item)
    if isinstance(item, type):
        return _class_parts(item)
    if hasattr(item, "__wrapped__"):  # numba's dispatchers, caches, static methods
        return [item.__wrapped__, *_outdated_globals(item)]
    if type(item).__module__.startswith("qdtheory.") and hasattr(item, "identity"):
        return [item.identity()]
    reduced = item.__reduce_ex__(4) if not isinstance(item, np.ufunc) else item.__name__
    if isinstance(reduced, str):
        return [reduced]
    return [type(item), *(list(part) if isinstance(part, Iterator) else part for part in reduced[1:])]


def _outdated_globals(compiled: Any) -> Iterator[tuple[str, Any]]:
    """numba goes on using the value that a global had when it compiled the function."""
    for form in getattr(compiled, "overloads", {}).values():
        scope, names = compiled.__wrapped__.__globals__, _names(compiled.__wrapped__.__code__)
        for block in getattr(getattr(form, "type_annotation", None), "blocks", {}).values():
            for used in (statement.value for statement in block.body if hasattr(statement, "value")):
                if isinstance(used, numba.core.ir.Global) and used.name in names & scope.keys():
                    then, now = used.value, scope[used.name]
                    if then is not now and digest(then) != digest(now):
                        yield used.name, then


def _function_parts(function: types.FunctionType) -> list[Any]:
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    own = [function.__code__, function.__defaults__, function.__kwdefaults__, closure, vars(function)]
    if not is_users_module(sys.modules.get(function.__module__)):
        source = Path(function.__code__.co_filename)  # the user's own package may be an installed one
        return [*own, source.read_bytes() if source.is_file() else None]
    names = sorted(_names(function.__code__))
    imported = [importlib.import_module(name) for name in sorted(_imports(function.__code__))]
    scopes, used = [function.__globals__, *(vars(module) for module in imported if is_users_module(module))], []
    for scope in scopes:  # grows, to follow attribute look-ups into the user's own modules
        found = [scope[name] for name in names if name in scope]
        used += found
        for module in found:
            is_new = isinstance(module, types.ModuleType) and all(vars(module) is not known for known in scopes)
            if is_new and is_users_module(module):
                scopes.append(vars(module))
    return [*own, used]


def _names(code: types.CodeType) -> set[str]:
    nested = (_names(constant) for constant in code.co_consts if isinstance(constant, types.CodeType))
    return set(code.co_names).union(*nested)


def _imports(code: types.CodeType) -> set[str]:
    """Modules that are imported inside a function. One that cannot be loaded makes the digest unique."""
    nested = (_imports(constant) for constant in code.co_consts if isinstance(constant, types.CodeType))
    return {step.argval for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME"}.union(*nested)


def _class_parts(kind: type) -> list[Any]:
    if not is_users_module(sys.modules.get(kind.__module__)):
        return [kind.__module__, kind.__qualname__]
    members = {
        name: member
        for name, member in vars(kind).items()
        if callable(member) or not (name.startswith("__") or name == "_abc_impl")
        if not isinstance(member, types.MemberDescriptorType)
    }
    return [kind.__bases__, members]
