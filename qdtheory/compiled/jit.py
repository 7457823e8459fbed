"""How kernels are compiled, cached and specialised."""

import getpass
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

from qdtheory._support.source_digest import source_digest

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they run without numba's reference counting, which would dominate them.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
INLINED: dict[str, Any] = {**_OPTIONS, "forceinline": True}


def inline(function: Function) -> Function:
    """A step of a hot loop. It can be called from kernels only.

    Under ``njit`` it would be compiled once more for each constant that it is called with.
    """
    return cast(Function, register_jitable(**INLINED)(function))


def subroutine(function: Function) -> Function:
    """A rarely taken step, kept out of line. It can be called from kernels only."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """An entry point. It releases the GIL and is cached on disk."""
    folder = _cache_folder()
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        compiled = numba.njit(**_OPTIONS, nogil=True, cache=folder is not None)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    if folder is not None:
        _guard_saving(compiled._cache, Path(folder) / "lock")
    return cast(Function, compiled)


def _guard_saving(disk_cache: Any, lock: Path) -> None:
    """Two workers that save at once can give two kernels one file name. And a full disk is no error here."""
    save = disk_cache.save_overload

    def guarded(*arguments: Any) -> None:
        with suppress(OSError), lock.open("a") as handle:
            if sys.platform != "win32":
                import fcntl

                fcntl.flock(handle, fcntl.LOCK_EX)
            save(*arguments)

    disk_cache.save_overload = guarded


@cache
def _cache_folder() -> str | None:
    """A writable folder named after the source, because numba misses changes in a callee's file."""
    candidates: list[Callable[[], Path]] = [
        lambda: Path(os.environ["NUMBA_CACHE_DIR"]) / "qdtheory",
        lambda: Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "qdtheory",
        lambda: Path(tempfile.gettempdir()) / f"qdtheory-{getpass.getuser()}",
    ]
    for candidate in candidates:
        try:
            root = candidate()
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue  # cached kernels are code: never load another user's
            (root / source_digest()).mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=root / source_digest()).close()
        except (KeyError, OSError, RuntimeError):
            continue
        return str(root / source_digest())
    return None


_implementations: dict[tuple[Callable[..., Any], type], Callable[..., Any]] = {}


def hook(default: Function) -> Function:
    """A compiled function whose body is chosen by the named-tuple class of its first argument.

    Choosing by type keeps kernels cacheable; passing functions as arguments would not.
    """

    @overload(default, jit_options=INLINED, strict=False)  # type: ignore[untyped-decorator]
    def choose(*arguments: Any) -> Callable[..., Any]:
        return _implementations.get((default, getattr(arguments[0], "instance_class", tuple)), default)

    return default


def implements(hooked: Callable[..., Any], state: type) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        _implementations[hooked, state] = function
        return function

    return register
