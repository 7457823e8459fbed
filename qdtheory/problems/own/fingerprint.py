"""Digests a user's input as it is in memory: its data, and its code with whatever that code names.

A *digest* is a hash that changes when the input does. Stored runs are reused only while it stays the same. It shows
even an edit that changes only rare runs, and passes over the rest of a user's file, such as a caption. What it cannot
see, such as a file that a run reads, is checked when stored runs are reused.

The digests are part of the store's keys. After a change to what goes into them, the runs of users' code are made again.
"""

import dis
import functools
import hashlib
import os
import random
import sys
import sysconfig
import traceback
import types
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(Ellipsis))
_LIBRARIES = (sysconfig.get_path("stdlib"), Path(__file__).parents[2])
# scipy's distributions and the functions of ``random`` refer to them, and their state differs in every process.
_GLOBAL_GENERATORS = (id(np.random.random.__self__), id(random.random.__self__))  # type: ignore[attr-defined]


def digest(*parts: Any, is_narrow: bool = False) -> str:
    """Returns a hash of the parts and of all that they refer to.

    If any of that cannot be inspected, the result is random, so that it never equals an earlier digest.

    Args:
        is_narrow: Leaves out a global variable that is only named like an attribute, as ``n`` is in ``problem.n``.
    """
    try:
        return hashlib.sha256(b"\0".join(_pieces(parts, {}, is_narrow))).hexdigest()
    except Exception:
        return os.urandom(16).hex()


def reachable(item: Any, seen: dict[int, Any]) -> Iterator[Any]:
    """Yields each object that a digest of the item would cover, after those that it refers to.

    Objects whose ids are in ``seen`` are left out, and the others are added to it.
    """
    if not isinstance(item, _PLAIN) and id(item) not in seen:
        seen[id(item)] = item
        with suppress(Exception):
            for part in () if isinstance(item, np.ndarray) else _parts(item):
                yield from reachable(part, seen)
        yield item


def users_line(error: BaseException) -> str:
    """Returns where in a user's code an error was raised, as " (line 3 of mine.py)", or else an empty text."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if is_users_file(frame.filename) and not frame.filename.endswith(".pyx"):
            return f" (line {frame.lineno} of {Path(frame.filename).name})"
    return ""


@functools.cache
def is_users_file(path: str) -> bool:
    """Returns whether a file is no part of Python, of an installed package or of qdtheory."""
    is_installed = {"site-packages", "dist-packages"} & {*Path(path).parts}
    return not is_installed and not any(Path(path).is_relative_to(folder) for folder in _LIBRARIES)


def is_users_module(module: Any) -> bool:
    """Returns whether a module is the running script, or was loaded from a user's files."""
    if not isinstance(module, types.ModuleType) or module.__name__.partition(".")[0] == "qdtheory":
        return False
    file = vars(module).get("__file__")
    places = [file] if file else vars(module).get("__path__", ())  # a folder without __init__.py has no file
    return module.__name__ == "__main__" or any(map(is_users_file, places))


def is_users_code(item: Any) -> bool:
    """Returns whether a function or a class was defined in a module that ``_is_own`` accepts."""
    return _is_own(sys.modules.get(item.__module__))


def _is_own(module: types.ModuleType | None) -> bool:
    """Returns whether a module may be edited between two sweeps.

    Besides a user's modules, that holds for the paper's experiments, which are installed with qdtheory, and for a
    module that is no longer loaded, given as None.
    """
    return module is None or is_users_module(module) or module.__name__.startswith("qdtheory.experiments.")


def _pieces(item: Any, seen: dict[int, Any], is_narrow: bool) -> Iterator[bytes]:
    """Yields the bytes that describe an item. An object that was met before is described by its number."""
    if isinstance(item, _PLAIN):
        yield (hex(item) if isinstance(item, int) else repr(item)).encode(errors="backslashreplace")
    elif id(item) in seen:
        yield b"seen %d" % seen[id(item)][0]
    else:
        seen[id(item)] = (len(seen), item)  # holding the item keeps its id from being reused
        yield type(item).__qualname__.encode()
        for part in _parts(item, is_narrow):
            try:
                yield from _pieces(part, seen, is_narrow)
            except Exception:
                if not isinstance(item, types.ModuleType):
                    raise
                yield Path(item.__file__ or "").read_bytes()  # a lock or an open file in it may be of no concern
        yield b"end"


def _parts(item: Any, is_narrow: bool = False) -> list[Any]:
    """Returns what defines an object. For most kinds of object, that is what pickle would save."""
    if isinstance(item, tuple | list):
        return list(item)
    if isinstance(item, set | frozenset):
        return sorted(map(digest, item))
    if isinstance(item, dict):
        return list(item.items())
    if isinstance(item, np.ndarray) and item.dtype != object:
        return [item.dtype.str, item.shape, item.tobytes()]
    if id(item) in _GLOBAL_GENERATORS:
        return []
    if isinstance(item, types.CodeType):
        return [item.co_code, item.co_consts, item.co_names]
    if isinstance(item, types.ModuleType) and _is_own(item):
        return [(name, member) for name, member in sorted(vars(item).items()) if not name.startswith("__")]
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
        return _function_parts(item, is_narrow)
    if isinstance(item, type):
        return _class_parts(item)
    if hasattr(item, "__wrapped__"):  # numba's dispatchers, caches, static methods
        return [item.__wrapped__]
    if type(item).__module__.startswith("qdtheory.") and hasattr(item, "identity"):
        return [item.identity()]
    reduced = item.__reduce_ex__(4) if not isinstance(item, np.ufunc) else item.__name__
    if isinstance(reduced, str):
        return [reduced]
    return [type(item), *(list(part) if isinstance(part, Iterator) else part for part in reduced[1:])]


def _function_parts(function: types.FunctionType, is_narrow: bool) -> list[Any]:
    """Returns a function's code, defaults and closure, with the global variables and the modules that it uses.

    A function from an installed package is not followed further. Its whole source file counts instead.
    """
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    own = [function.__code__, function.__defaults__, function.__kwdefaults__, closure, vars(function)]
    if not is_users_code(function):
        source = Path(function.__code__.co_filename)  # the user's own package may be an installed one
        return [*own, source.read_bytes() if source.is_file() else None]
    scope, blocks = function.__globals__, _blocks_in(function.__code__)
    steps = [step for block in blocks for step in dis.get_instructions(block) if step.opname != "EXTENDED_ARG"]
    names = {step.argval for step in steps if "GLOBAL" in step.opname} if is_narrow else names_in(function.__code__)
    imported = filter(_is_own, _imports(steps, scope))
    return [*own, [*map(scope.get, sorted(names & scope.keys())), *imported]]


def _blocks_in(code: types.CodeType) -> Iterator[types.CodeType]:
    """Yields the code of a function, and then that of its inner functions and comprehensions."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _blocks_in(constant)


def names_in(code: types.CodeType) -> set[str]:
    """Returns the names of the global variables and the attributes that a function uses."""
    return {name for block in _blocks_in(code) for name in block.co_names}


def _imports(steps: list[dis.Instruction], scope: dict[str, Any]) -> Iterator[types.ModuleType]:
    """Carries out the import statements among these instructions. One that fails is left for a run to report."""
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(Exception):
                yield __import__(step.argval, scope, None, members.argval, level.argval)


def _class_parts(kind: type) -> list[Any]:
    """Returns the bases and the members of a user's class, and only the name of any other."""
    if not is_users_code(kind):
        return [kind.__module__, kind.__qualname__]
    members = {
        name: member
        for name, member in vars(kind).items()
        if callable(member) or not (name.startswith("__") or name == "_abc_impl")
        if not isinstance(member, types.MemberDescriptorType)
    }
    return [kind.__bases__, members]
