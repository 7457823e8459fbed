"""Where compiled kernels are kept, and how several processes share them."""

import getpass
import os
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from qdtheory._support.lazy import LazyModule
from qdtheory._support.locks import folder_lock, in_turn
from qdtheory._support.source_digest import source_digest

compiler_lock = LazyModule("numba.core.compiler_lock")  # a remembered answer needs the folder, but not numba


@cache
def cache_folder() -> str | None:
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


def cached_kernels() -> int:
    return len(list(Path(folder).rglob("*.nbc"))) if (folder := cache_folder()) else 0


def adapt_cache(kernel: Any, folder: str) -> None:
    """These changes reach into numba. Where it is built otherwise, they are left out and its own cache serves."""
    vars(kernel)["compile"] = partial(_compile_once, kernel.compile, Path(folder, kernel.__name__))
    disk = getattr(kernel, "_cache", None)
    if save := getattr(disk, "save_overload", None):
        vars(disk)["save_overload"] = lambda *arguments: _save_alone(save, arguments, Path(folder))
    if (load := getattr(disk, "_load_overload", None)) and not kernel.targetoptions["_nrt"]:
        vars(disk)["load_overload"] = lambda *arguments: _load_quickly(load, arguments)


def _compile_once(compile_for: Callable[[Any], Any], stem: Path, signature: Any) -> Any:
    """If another process is compiling the same, this one waits and then finds it on disk.

    Under the compiler's lock the wait counts as compiling, and not as the time of a run.
    """
    with (
        compiler_lock.global_compiler_lock,
        in_turn(stem.with_suffix(f".{zlib.crc32(str(signature).encode()):x}.lock")),
    ):
        return compile_for(signature)


def _save_alone(save: Callable[..., None], arguments: tuple[Any, ...], folder: Path) -> None:
    """Two workers that save at once can give two kernels one file name. And a full disk is no error here."""
    with suppress(OSError), folder_lock(folder / "saving", patience=10):
        save(*arguments)


def _load_quickly(load: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """numba would first spend half a second on what only compiling needs, and a kernel that allocates."""
    with suppress(OSError):
        return load(*arguments)
    return None
