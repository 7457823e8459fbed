"""Every use that the kernels make of a part of numba that is not public, each with its reason.

A new release of numba may change any of these parts. So ``pyproject.toml`` limits numba to the newest release that was
tested, and this is the module to read before that limit is raised. A test keeps such uses out of the other modules.

=========================  ========================================================================================
``KERNEL`` and the others  switch off reference counting, and compile each step only once
``share_cache``            lets several processes use one cache on disk, and loads from it quickly
``machine_code``           shows whether a function has been compiled again
``forget_pickled``         makes a worker load a user's function as it is now
``instruction``            gives machine instructions the address and the length of an array
``counted_row``            makes a row of a table an array whose references numba counts where we can read them
``counter_of``             finds that count again
``object_type``            lets compiled code use an object with attributes and methods
``with_repairs``           mends two faults of numba that would give wrong results
``add_checks``             makes a user's function fail where Python would, and lets Ctrl-C into its loops
=========================  ========================================================================================
"""

import itertools
import math
import operator
import secrets
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any

from llvmlite.binding import add_symbol
from llvmlite.ir import DoubleType
from numba import cloudpickle as numba_cloudpickle
from numba import extending, types
from numba.core import bytecode, caching, callconv, cgutils, compiler, imputils, ir, ir_utils, lowering, typed_passes
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import register_pass
from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import AttributeTemplate
from numba.cpython.listobj import ListInstance

from qdtheory._support.compiled.cache import folder_lock, in_turn
from qdtheory._support.interrupt import raise_if_abandoned

# Options for compiling


class _StepCompiler(compiler.Compiler):  # type: ignore[misc]
    """Compiles a step of a kernel without making it fit to be called on its own.

    numba optimises every function and turns it into machine code, and then does both again in each caller. A step is
    only ever linked into a kernel, so once is enough. That saves about a quarter of the time to compile, and numba has
    no option for it.
    """

    def compile_extra(self, function: Any) -> Any:
        library = self.state.library = self.state.targetctx.codegen().create_library(function.__qualname__)

        def keep_for_linking() -> None:
            library._finalized = True
            if library._get_module_for_linking() is not library._final_module:  # callers get that copy
                for part in library._final_module.functions:
                    if not part.is_declaration:
                        part.linkage = "available_externally"  # LLVM makes no machine code for these

        library._optimize_final_module = keep_for_linking
        return super().compile_extra(function)


KERNEL: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
"""Options for code that allocates nothing. ``_nrt`` is numba's counting of the references to each array, which would
take most of a kernel's time. No public option switches it off."""
SUBROUTINE = KERNEL | {"pipeline_class": _StepCompiler}
INLINED = SUBROUTINE | {"forceinline": True}
COUNTING = {"_nrt": True}
"""Switches the counting on again, for a kernel that allocates."""
ALLOCATING = INLINED | COUNTING | {"error_model": "python"}
"""Options for a step that allocates. As in Python, a division by zero is an error in it."""


# What numba remembers

# The name of a function's machine code has a serial number. If two processes counted alike, a kernel from the cache
# could be linked with another function of the same name.
bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


def share_cache(kernel: Any, folder: str) -> None:
    """Adapts the cache of a kernel to many short processes that start at once.

    numba's public settings say only where the cache is. It has no locks, so every worker would compile the same
    kernel, and two that save at once can give two different kernels one file name.
    """
    disk, compile_for = kernel._cache, kernel.compile

    def compile_once(signature: Any) -> Any:
        """Waits for any process that is compiling the same, and then finds its result on disk.

        Under the compiler's lock the wait counts as compiling, and not as the time of a run.
        """
        lock = Path(folder, f"{kernel.__qualname__}.{zlib.crc32(str(signature).encode()):x}.lock")
        with global_compiler_lock, in_turn(lock):
            return compile_for(signature)

    def save_alone(*arguments: Any) -> None:
        """Saves while no other process does. A full disk is no error, as the kernel is in memory."""
        with suppress(OSError), folder_lock(Path(folder, "saving"), patience=10), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # code that holds a large global array is just compiled each time
            disk._save_overload(*arguments)

    def load_quickly(*arguments: Any) -> Any:
        """Loads without the half second in which numba prepares to compile and to allocate."""
        with suppress(OSError):
            return disk._load_overload(*arguments)

    kernel.compile, disk.save_overload = compile_once, save_alone
    if not kernel.targetoptions["_nrt"]:
        disk.load_overload = load_quickly


def machine_code(function: Any) -> Any:
    """Returns the oldest compiled form of a numba function, which is another object after ``recompile()``.

    numba's public interface lists only the types that a function was compiled for, and those stay the same.
    """
    return next(iter(function.overloads.values()))


pickler: Any = numba_cloudpickle
"""numba sends its functions to workers with a copy of cloudpickle, which has its own list of modules to send whole."""


def forget_pickled() -> None:
    """Makes numba build each function anew from its next pickle.

    numba remembers the functions that it has pickled or unpickled, and has no call to forget one. A worker would get
    back a user's function from an earlier sweep, with the global variables that it had then.
    """
    Dispatcher._memo.clear()


# Instructions and objects in compiled code


def instruction(signature_for: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Turns a function that writes LLVM's instructions into one that compiled code can call.

    The function gets llvmlite's builder and the values of the arguments. An array comes as numba's own record of it,
    with ``data``, ``nitems`` and ``strides``, since numba's public interface gives no pointer to its entries.

    Args:
        signature_for: From the types of the arguments to numba's signature, which is written ``result(*arguments)``.
    """

    def define(write: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            arguments = (
                context.make_array(kind)(context, builder, value) if isinstance(kind, types.Array) else value
                for kind, value in zip(signature.args, values, strict=True)
            )
            return write(builder, *arguments)

        return extending.intrinsic(wraps(write)(lambda context, *kinds: (signature_for(*kinds), generate)))

    return define


COUNTER_WORDS = 8
"""Room for the record that numba keeps of a block of memory. Its first word counts the references."""


@extending.intrinsic  # type: ignore[untyped-decorator]
def counted_row(context: Any, rows: Any, counters: Any, row: Any) -> Any:
    """Returns a row of a table as an array of its own, whose record is that row of ``counters``."""
    result = types.Array(rows.dtype, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table, records = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip((rows, counters), values, strict=False)
        )
        length, array = builder.extract_value(table.shape, 1), context.make_array(result)(context, builder)
        record = builder.gep(records.data, [builder.mul(values[2], values[2].type(COUNTER_WORDS))])
        data = builder.gep(table.data, [builder.mul(values[2], length)])
        record = builder.bitcast(record, cgutils.voidptr_t)
        context.populate_array(
            array, data=data, shape=[length], strides=[table.itemsize], itemsize=table.itemsize, meminfo=record
        )
        return imputils.impl_ret_borrowed(context, builder, result, array._getvalue())

    return result(rows, counters, types.int64), generate


@instruction(types.int64)
def counter_of(builder: Any, array: Any, counters: Any) -> Any:
    """Returns the row of ``counters`` that is this array's record. For any other array the number is out of range."""
    own, first = (builder.ptrtoint(pointer, cgutils.intp_t) for pointer in (array.meminfo, counters.data))
    return builder.ashr(builder.sub(own, first), own.type(int(math.log2(8 * COUNTER_WORDS))))


def object_type(label: str, names: Sequence[str], methods: Mapping[str, Any], functions: Mapping[str, Any]) -> Any:
    """Returns a function with which compiled code turns a tuple into an object with attributes and methods.

    The object is a pointer to the tuple, and lives as long as the function that made it runs. numba's own kinds of
    object do not serve. A ``jitclass`` cannot be cached, a ``structref`` needs reference counting, and a named tuple
    would be copied, with a count for each of its arrays, in every call of a method.

    Args:
        label: The name of the machine code. Other methods need another label.
        names: The attribute that each entry of the tuple becomes.
        methods: For each name, a function and its options for numba. ``__call__`` makes the object callable.
        functions: Further attributes, which are compiled functions.
    """

    class Pointer(types.Type):  # type: ignore[misc]
        def __init__(self, values: Any) -> None:
            self.values = values
            super().__init__(f"{label}({values})")

        @property
        def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
            return label, (self.values,)

    @extending.infer_getattr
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

    def add_method(name: str, method: Any, options: Any) -> None:
        choose = wraps(method)(lambda *arguments, **keywords: method)
        extending.overload_method(Pointer, name, jit_options=options, strict=False)(choose)

    extending.register_model(Pointer)(extending.models.OpaqueModel)
    extending.lower_getattr_generic(Pointer)(read)
    extending.lower_builtin(Pointer, Pointer, types.VarArg(types.Any))(call)
    for name, (method, options) in methods.items():
        add_method(name, method, options)

    @instruction(lambda values: Pointer(values)(values))
    def point_to(builder: Any, values: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, values), cgutils.voidptr_t)

    return point_to


# Repairs

_resize = ListInstance.resize


@contextmanager
def with_repairs() -> Iterator[None]:
    """Mends two faults of numba, up to 0.68 at least, for the code that is compiled in this block.

    Ordinary algorithms run into both, and then give wrong results without an error. The block holds the compiler's
    lock, so that no other code in this process is compiled with the repairs.
    """
    with global_compiler_lock:
        ir_utils.remove_dead_extensions.update({ir.SetItem: _keep_store, ir.Assign: _keep_store})
        ListInstance.resize = _clear_and_resize
        try:
            yield
        finally:
            ListInstance.resize = _resize
            del ir_utils.remove_dead_extensions[ir.SetItem], ir_utils.remove_dead_extensions[ir.Assign]


def _keep_store(statement: Any, live: set[str], live_or_aliased: set[str], *others: Any) -> Any:
    """Keeps a statement that changes an array from being removed as dead code.

    In a function with a list comprehension, numba would drop the store in ``for y in ys: y[0] = 1``.
    """
    if isinstance(statement, ir.SetItem):
        live_or_aliased.add(statement.target.name)
    elif isinstance(statement.value, ir.Expr) and statement.value.op == "inplace_binop":
        live_or_aliased.add(statement.value.lhs.name)
    return statement


def _clear_and_resize(items: Any, size: Any) -> None:
    """Clears the places that a list gives up as it shrinks.

    After ``pop(i)`` on a list of arrays, the next ``append`` would otherwise free an array that is still in use.
    """
    with items._builder.if_then(items._builder.icmp_signed("<", size, items.size)):
        items.zfill(size, items.size)
    _resize(items, size)


# Checks in a user's functions

_ROUNDS_BETWEEN_VISITS = 2**12
_VISITED = "qdtheory_raise_if_abandoned"
# Cached code finds it by this name, as its address differs in each process.
add_symbol(_VISITED, id(raise_if_abandoned))
_OVERFLOW = "an integer does not fit 64 bits. Use floats, or np.uint64 where it is meant to wrap"
_EXACT = {operator.add: "sadd_with_overflow", operator.sub: "ssub_with_overflow", operator.mul: "smul_with_overflow"}
_MOST = {"p": 1} | dict.fromkeys(("n", "lam", "scale", "shape", "sigma", "a", "b", "df"), math.inf)
"""The largest value of each parameter of a distribution that must not be negative."""


def add_checks(function: Any) -> None:
    """Changes a numba function so that it has the checks of ``_CheckedLower`` whenever it is compiled from now on.

    numba takes options only as it decorates a function, and the user has done that already. Nor does it have options
    for most of these checks.
    """
    function.targetoptions.update(boundscheck=True, parallel=False)  # a parallel loop loses its errors
    function._compiler.pipeline_class = _CheckedCompiler
    function._cache = caching.NullCache()  # a user's own cache must not get the checks, nor give code without them


class _NamingLines(callconv.CPUCallConv):  # type: ignore[misc]
    """Gives each error the line that is being compiled, so that the line shows in the traceback."""

    def __init__(self, lower: Any) -> None:
        super().__init__(lower.context)
        self._lower = lower

    def set_static_user_exc(self, builder: Any, exc: Any, exc_args: Any = None, **place: Any) -> None:
        if builder is self._lower.builder:  # and not that of a routine which numba shares between functions
            place = {"loc": self._lower.loc, "func_name": self._lower.func_ir.func_id.func_name}
        super().set_static_user_exc(builder, exc, exc_args, **place)


class _CheckedLower(lowering.Lower):  # type: ignore[misc]
    """Translates a function for LLVM, which numba calls *lowering*, and puts a check before each risky statement."""

    def init(self) -> None:
        super().init()
        self.context: Any = self.context.subtarget()
        self.context.__class__ = type("Context", (type(self.context),), {"call_conv": _NamingLines(self)})
        self._loop_heads = {id(self.blocks[label]) for label in compute_cfg_from_blocks(self.blocks).loops()}
        # A generator is translated into several routines. Each has its own builder, and a counter that starts at 0.
        self._counter_of = cache(lambda builder: cgutils.alloca_once(builder, cgutils.intp_t))

    def pre_block(self, block: Any) -> None:
        """Counts the rounds of all loops, and visits Python after so many of them."""
        super().pre_block(block)
        if id(block) in self._loop_heads:
            builder, counter = self.builder, self._counter_of(self.builder)
            rounds = builder.add(builder.load(counter), cgutils.intp_t(1))
            builder.store(rounds, counter)
            is_due = cgutils.is_null(builder, builder.urem(rounds, rounds.type(_ROUNDS_BETWEEN_VISITS)))
            with cgutils.if_unlikely(builder, is_due):
                self._visit_python()

    def _visit_python(self) -> None:
        """Calls a Python function, which lets signal handlers and other threads run, and passes on its error."""
        builder, python = self.builder, self.context.get_python_api(self.builder)
        lock = python.gil_ensure()
        result = python.call_function_objargs(python.get_c_object(_VISITED), [])
        python.decref(result)
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            self.call_conv.return_exc(builder)

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        self._check_flat(value.name, index.name)
        return super().lower_getitem(resty, expr, value, index, signature)

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        self._check_flat(target.name, index.name)
        return super().lower_setitem(target, index, value, signature)

    def _check_flat(self, items: str, index: str) -> None:
        """Checks the index in ``x.flat[i]``, which numba's own checks of bounds leave out."""
        kind = self.typeof(items)
        if isinstance(kind, types.NumpyFlatType):
            length = self.context.get_function(len, types.intp(kind))(self.builder, [self.loadvar(items)])
            cgutils.do_boundscheck(self.context, self.builder, self._load(index), length)

    def lower_call(self, resty: Any, expr: Any) -> Any:
        """Checks the parameters in a call of numpy's generator. numba's form of it would draw with a chance of 1.5."""
        if isinstance(getattr(self.typeof(expr.func.name), "this", None), types.NumPyRandomGeneratorType):
            given = dict(zip(self.fndesc.calltypes[expr].pysig.parameters, expr.args, strict=False)) | dict(expr.kws)
            for name in sorted(given.keys() & _MOST):
                value = self._load(given[name].name, types.float64)
                for sign, limit in (("<", 0.0), (">", _MOST[name])):
                    with cgutils.if_unlikely(self.builder, self.builder.fcmp_unordered(sign, value, value.type(limit))):
                        self.return_exception(ValueError, (f"rng got a value of {name} outside [0, {_MOST[name]}]",))
        return super().lower_call(resty, expr)

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        """Checks that arithmetic on signed integers does not overflow."""
        names = expr.lhs.name, expr.rhs.name
        if resty == types.int64 and all(isinstance(self.typeof(name), types.Integer | types.Boolean) for name in names):
            with cgutils.if_unlikely(self.builder, _overflows(self.builder, op, *map(self._load, names))):
                self.return_exception(OverflowError, (_OVERFLOW,))
        return super().lower_binop(resty, expr, op)

    def _load(self, name: str, kind: Any = types.int64) -> Any:
        """Returns the value of a variable, converted to this type."""
        return self.context.cast(self.builder, self.loadvar(name), self.typeof(name), kind)


def _overflows(builder: Any, op: Any, a: Any, b: Any) -> Any:
    """Writes the test of whether an operator's result on two integers needs more than 64 bits."""
    if op in _EXACT:
        return builder.extract_value(getattr(builder, _EXACT[op])(a, b), 1)
    if op is operator.lshift:
        is_lost = builder.icmp_signed("!=", builder.ashr(builder.shl(a, b), b), a)
        return builder.select(builder.icmp_unsigned(">", b, b.type(63)), cgutils.is_not_null(builder, a), is_lost)
    if op is operator.pow:
        double = DoubleType()
        function = builder.module.declare_intrinsic("llvm.pow", [double])
        power = builder.call(function, [builder.sitofp(a, double), builder.sitofp(b, double)])
        return builder.fcmp_ordered(">=", builder.fmul(power, power), double(2.0**126))
    return cgutils.false_bit


@register_pass(mutates_CFG=True, analysis_only=False)
class _CheckedLowering(typed_passes.NativeLowering):  # type: ignore[misc]
    """The stage of the compiler that uses ``_CheckedLower``."""

    _name = "qdtheory_checked_lowering"
    lowering_class = _CheckedLower


class _CheckedCompiler(compiler.Compiler):  # type: ignore[misc]
    """numba's compiler, with ``_CheckedLowering`` in the place of its own lowering."""

    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        for line in pipelines:
            line.passes = [
                (_CheckedLowering if stage is typed_passes.NativeLowering else stage, text)
                for stage, text in line.passes
            ]
        return pipelines
