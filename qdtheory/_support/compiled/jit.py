"""The decorators that turn Python functions into kernels and into their steps.

Python calls a ``kernel``. The kernel calls steps, which are marked ``inline`` or ``subroutine``. A step that differs
between problems, archives or mutations is a ``hook``, and each of them ``implements`` it. Steps allocate no arrays.

The engine ``compiled`` also needs objects with methods. It writes them as named tuples, for ``with_methods``.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

from qdtheory._support.compiled.cache import cache_folder
from qdtheory._support.compiled.numba_internals import ALLOCATING, INLINED, KERNEL, SUBROUTINE, object_type, share_cache
from qdtheory._support.status import COMPILING, mention

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_implementations: dict[tuple[Callable[..., Any], type], Callable[..., Any]] = {}


def can_compile() -> bool:
    """Returns False if the user has switched numba off with ``NUMBA_DISABLE_JIT``."""
    return not numba.config.DISABLE_JIT


def inline(function: Function) -> Function:
    """Marks a step of a hot loop, whose code is copied into each kernel that calls it.

    Under ``numba.njit`` it would be compiled once more for each constant that it is called with.
    """
    return cast(Function, register_jitable(**INLINED)(function))


def subroutine(function: Function) -> Function:
    """Marks a step that a kernel rarely takes. Its code stays apart, which keeps the hot loop small."""
    return cast(Function, register_jitable(**SUBROUTINE)(function))


def kernel(function: Function, **options: Any) -> Function:
    """Compiles a function for Python to call, with any further options for numba.

    The kernel is cached on disk. It releases Python's global lock, so that other threads run meanwhile.
    """
    folder = cache_folder()
    # numba reads this setting as it decorates a function. A user's own functions must still get theirs.
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        compiled = numba.njit(**KERNEL | options, nogil=True, cache=bool(folder))(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    if folder and can_compile():
        share_cache(compiled, folder)
    return cast(Function, compiled)


def hook(default: Function) -> Function:
    """Marks a step whose body is chosen by the class of its first argument, which is a named tuple.

    The marked function is the body for classes that implement none. It would be simpler to hand the kernel a function,
    but numba cannot cache a kernel that takes functions.
    """

    @overload(default, jit_options=INLINED, strict=False)  # type: ignore[untyped-decorator]
    def choose(*arguments: Any) -> Callable[..., Any]:
        return _implementations.get((default, getattr(arguments[0], "instance_class", tuple)), default)

    return default


def implements(hooked: Callable[..., Any], state: type) -> Callable[[Function], Function]:
    """Makes the decorated function the body of a hook, for calls whose first argument has the class ``state``."""

    def register(function: Function) -> Function:
        _implementations[hooked, state] = function
        return function

    return register


def with_methods(kind: Any) -> Any:
    """Returns a function with which a kernel turns a named tuple of this class into an object that has its methods.

    numba itself knows only the fields of a named tuple. Each method becomes an ``inline`` step, unless it is marked as
    ``allocating`` or ``apart``.
    """
    methods = {
        name: (method, getattr(method, "options", INLINED))
        for name, method in inspect.getmembers(kind, inspect.isfunction)
        if method.__module__ == kind.__module__
    }
    return object_type(kind.__name__, kind._fields, methods, {})


def allocating(method: Function) -> Function:
    """Marks a method for ``with_methods`` that makes or returns arrays.

    It then counts the references to each array that it touches. That is slow, so it should leave the tuple's own arrays
    to methods without this mark.
    """
    vars(method)["options"] = ALLOCATING
    return method


def apart(method: Function) -> Function:
    """Marks a long or rare method for ``with_methods``. It is compiled once, and not into each of its callers."""
    vars(method)["options"] = SUBROUTINE
    return method


@dataclass(eq=False)
class CompileListener(event.Listener):  # type: ignore[misc]
    """Calls ``react`` with each function that numba is about to compile, once it is installed for "numba:compile"."""

    react: Callable[[Any], None]

    def on_start(self, event: Any) -> None:
        self.react(event.data["dispatcher"])

    def on_end(self, event: Any) -> None:
        """Does nothing, but numba requires it."""


event.register("numba:compile", CompileListener(lambda function: mention(COMPILING)))
