"""A digest of a user's input as it is in memory: its data, and its code with whatever that code names.

It shows an edit that changes only rare runs, and passes over the rest of a user's file. What it cannot see is left
to ``sweeps.storage.reuse``. Anything that cannot be inspected makes the digest unique.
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
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from qdtheory._support.compiled.jit import Array

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(Ellipsis))
_LIBRARIES = (sysconfig.get_path("stdlib"), Path(__file__).parents[2])
# scipy's distributions and the functions of ``random`` refer to them, and their state differs in every process.
_GLOBAL_GENERATORS = (id(vars(np.random.mtrand)["_rand"]), id(vars(random)["_inst"]))


def probes(bits: int) -> Array:
    densities = np.linspace(0.02, 0.98, 24)[:, None]
    return np.asarray(np.random.default_rng(0).random((len(densities), bits)) < densities, np.uint8)


def digest(*parts: Any, is_narrow: bool = False) -> str:
    """A narrow one leaves out a global that is only named like an attribute, as ``n`` is in ``problem.n``."""
    try:
        pieces = list(_pieces(parts, {}, is_narrow))
    except Exception:
        return os.urandom(16).hex()
    return hashlib.sha256(b"\0".join(pieces)).hexdigest()


def function_digest(function: Callable[[Array], Any] | None, bits: int) -> str:
    def attempt(x: Array) -> str:
        try:
            return repr(function(x.astype(np.int64))) if function else ""
        except Exception as error:  # a run will report it, if it meets such an input
            return type(error).__name__

    return digest(function) + digest([attempt(x) for x in probes(bits)])


def reachable(item: Any, seen: dict[int, Any]) -> Iterator[Any]:
    """What a digest of the item would cover beyond ``seen``, each thing after those that it refers to."""
    if not isinstance(item, _PLAIN) and id(item) not in seen:
        seen[id(item)] = item
        with suppress(Exception):
            for part in () if isinstance(item, np.ndarray) else _parts(item):
                yield from reachable(part, seen)
        yield item


def users_line(error: BaseException) -> str:
    """The innermost line of a user's code in the traceback, in brackets and after a space. Empty if there is none."""
    frames = traceback.extract_tb(error.__traceback__)
    frames[:] = [frame for frame in frames if is_users_file(frame.filename) and not frame.filename.endswith(".pyx")]
    return f" (line {frames[-1].lineno} of {Path(frames[-1].filename).name})" if frames else ""


@functools.cache
def is_users_file(path: str) -> bool:
    """Not part of Python, of an installed package or of qdtheory."""
    is_installed = {"site-packages", "dist-packages"} & {*Path(path).parts}
    return not is_installed and not any(Path(path).is_relative_to(folder) for folder in _LIBRARIES)


def is_users_module(module: Any) -> bool:
    if not isinstance(module, types.ModuleType) or module.__name__.partition(".")[0] == "qdtheory":
        return False
    # A folder without __init__.py has no file.
    places = [file] if (file := vars(module).get("__file__")) else vars(module).get("__path__", ())
    return module.__name__ == "__main__" or any(map(is_users_file, places))


def is_own(module: types.ModuleType | None) -> bool:
    """The paper's experiments are installed with qdtheory, but are edited as a user's files are."""
    return module is None or is_users_module(module) or module.__name__.startswith("qdtheory.experiments.")


def _pieces(item: Any, seen: dict[int, Any], is_narrow: bool) -> Iterator[bytes]:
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
    if isinstance(item, types.ModuleType) and is_own(item):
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
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    own = [function.__code__, function.__defaults__, function.__kwdefaults__, closure, vars(function)]
    if not is_own(sys.modules.get(function.__module__)):
        source = Path(function.__code__.co_filename)  # the user's own package may be an installed one
        return [*own, source.read_bytes() if source.is_file() else None]
    scope, blocks = function.__globals__, blocks_in(function.__code__)
    loaded = (step.argval for block in blocks for step in dis.get_instructions(block) if "GLOBAL" in step.opname)
    names = sorted((set(loaded) if is_narrow else names_in(function.__code__)) & scope.keys())
    imported = [module for block in blocks for module in _imports(block, scope) if is_own(module)]
    return [*own, [*map(scope.get, names), *imported]]


def blocks_in(code: types.CodeType) -> list[types.CodeType]:
    """With those of its inner functions and comprehensions."""
    return [code, *(b for part in code.co_consts if isinstance(part, types.CodeType) for b in blocks_in(part))]


def names_in(code: types.CodeType) -> set[str]:
    return {name for block in blocks_in(code) for name in block.co_names}


def _imports(code: types.CodeType, scope: dict[str, Any]) -> Iterator[types.ModuleType]:
    """The results of the import statements in a function. One that fails is for a run to report."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(Exception):
                yield __import__(step.argval, scope, None, members.argval, level.argval)


def _class_parts(kind: type) -> list[Any]:
    if not is_own(sys.modules.get(kind.__module__)):
        return [kind.__module__, kind.__qualname__]
    members = {
        name: member
        for name, member in vars(kind).items()
        if callable(member) or not (name.startswith("__") or name == "_abc_impl")
        if not isinstance(member, types.MemberDescriptorType)
    }
    return [kind.__bases__, members]
