"""Lets numba compile the methods of a Python object. In a kernel, ``self`` points to a tuple of its attributes."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from types import CellType, FunctionType
from typing import Any

import numba
from numba.core import cgutils, imputils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    overload_method,
    register_model,
)

from qdtheory._support.compiled.intrinsics import intrinsic
from qdtheory._support.compiled.jit import INLINED, Function
from qdtheory.problems.own.fingerprint import names_in

ALLOCATING = {"_nrt": True, "error_model": "python", "no_cfunc_wrapper": True}


def allocating(method: Function) -> Function:
    """Marks a method of a named tuple that makes or returns arrays. The others run without reference counting."""
    vars(method)["allocates"] = True
    return method


def pointer_to(label: str, names: Sequence[str], methods: Mapping[str, Any], functions: Mapping[str, Any]) -> Any:
    """An intrinsic that turns a tuple into an object with these attributes. It lives as long as its caller runs.

    A method comes with its options for numba. The label names the machine code, so other code needs another.
    """

    class Pointer(numba.types.Type):  # type: ignore[misc]
        def __init__(self, values: Any) -> None:
            self.values = values
            super().__init__(f"{label}({values})")

        @property
        def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
            return label, (self.values,)

    register_model(Pointer)(models.OpaqueModel)

    class Attributes(AttributeTemplate):  # type: ignore[misc]
        key = Pointer

        def generic_resolve(self, pointer: Pointer, name: str) -> Any:
            if name in functions:
                return self.context.resolve_value_type(functions[name])
            return pointer.values[names.index(name)] if name in names else None

    def read(context: Any, builder: Any, pointer: Pointer, address: Any, name: str) -> Any:
        if name in functions:  # its type says all
            return context.get_dummy_value()
        whole, at = builder.bitcast(address, context.get_value_type(pointer.values).as_pointer()), names.index(name)
        value = builder.load(cgutils.gep_inbounds(builder, whole, 0, at))
        return imputils.impl_ret_borrowed(context, builder, pointer.values[at], value)

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        method = context.typing_context.resolve_getattr(signature.args[0], "__call__")
        return context.get_function(method, signature)(builder, arguments)

    def point(typing: Any, values: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)

        return Pointer(values)(values), generate

    infer_getattr(Attributes)
    lower_getattr_generic(Pointer)(read)
    lower_builtin(Pointer, Pointer, numba.types.VarArg(numba.types.Any))(call)
    for name, (method, options) in methods.items():
        overload_method(Pointer, name, jit_options=options, strict=False)(functools.wraps(method)(_giving(method)))
    return intrinsic(point)


def _giving(value: Any) -> Callable[..., Any]:
    return lambda *arguments, **keywords: value


def pointer_to_named_tuple(kind: Any, functions: Mapping[str, Any] | None = None, without: Sequence[str] = ()) -> Any:
    written = {name: member for name, member in inspect.getmembers(kind, inspect.isfunction) if name not in without}
    methods = {
        name: (method, ALLOCATING | {"forceinline": True} if hasattr(method, "allocates") else INLINED)
        for name, method in written.items()
        if method.__module__ == kind.__module__
    }
    return pointer_to(kind.__name__, kind._fields, methods, functions or {})


class Translation:
    """An object as numba needs it: the methods that ``entries`` reach, and the attributes that these name.

    Args:
        is_helper: Which plain functions are compiled along with the methods that call them.
    """

    def __init__(
        self, source: object, entries: Sequence[str], options: Mapping[str, Any], is_helper: Callable[[Any], bool]
    ) -> None:
        self._options, self._is_helper, self._done = options, is_helper, dict[Any, Any]()
        self.methods: dict[str, Any] = {}
        self.functions: dict[str, Any] = {}
        self.values: dict[str, Any] = {}
        for name in (names := list(entries)):  # grows
            if inspect.ismethod(member := getattr(source, name)):
                self.methods[name] = member.__func__
                names += sorted({n for n in names_in(member.__code__) if hasattr(source, n)} - {*names})
            else:
                (self.functions if callable(member) else self.values)[name] = member

    def pointer(self, label: str) -> Any:
        methods = {name: (self._copy(method), dict(self._options)) for name, method in self.methods.items()}
        functions = {name: self._compiled(function) for name, function in self.functions.items()}
        return pointer_to(label, list(self.values), methods, functions)

    def _compiled(self, item: Any) -> Any:
        if not isinstance(item, FunctionType) or not self._is_helper(item):
            return item
        if item not in self._done:
            self._done[item] = numba.njit(**self._options)(copy := copied(item))
            copy.__globals__.update(self._copy(item).__globals__)
        return self._done[item]

    def _copy(self, function: FunctionType) -> FunctionType:
        """A copy, since numba would go on using the globals that a function had when it was first compiled."""
        scope = function.__globals__
        helpers = {name: self._compiled(scope[name]) for name in names_in(function.__code__) if name in scope}
        cells = tuple(CellType(self._compiled(cell.cell_contents)) for cell in function.__closure__ or ())
        return copied(function, helpers, cells)


def copied(function: Any, scope: Mapping[str, Any] | None = None, cells: Any = None) -> FunctionType:
    names = function.__globals__ | dict(scope or {})
    copy = FunctionType(function.__code__, names, None, function.__defaults__, cells or function.__closure__)
    copy.__qualname__ = function.__qualname__
    return copy
