"""How kernels are compiled and specialised."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

from qdtheory._support.compiled.cache import adapt_cache, cache_folder
from qdtheory._support.compiled.linking import StepCompiler
from qdtheory._support.status import COMPILING, mention

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they run without numba's reference counting, which would dominate them.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_STEP: dict[str, Any] = {**_OPTIONS, "pipeline_class": StepCompiler}
INLINED: dict[str, Any] = {**_STEP, "forceinline": True}


def inline(function: Function) -> Function:
    """A step of a hot loop. It can be called from kernels only.

    Under ``njit`` it would be compiled once more for each constant that it is called with.
    """
    return cast(Function, register_jitable(**INLINED)(function))


def subroutine(function: Function) -> Function:
    """A rarely taken step, kept out of line. It can be called from kernels only."""
    return cast(Function, register_jitable(**_STEP)(function))


def kernel(function: Function, **options: Any) -> Function:
    """An entry point. It releases the GIL and is cached on disk."""
    folder = cache_folder()
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        compiled = numba.njit(**_OPTIONS | options, nogil=True, cache=folder is not None)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    if folder is not None and can_compile():
        adapt_cache(compiled, folder)
    return cast(Function, compiled)


def can_compile() -> bool:
    return not numba.config.DISABLE_JIT


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, event: Any) -> None:
        mention(COMPILING)

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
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
