"""Makes a user's numba functions fail where Python would, and lets Ctrl-C into their loops.

By itself numba reads past the end of an array, lets integers wrap, and never looks for signals.
"""

import math
import operator
import sys
import weakref
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any

import numba
from numba.core import caching, callconv, cgutils, compiler, event, lowering, typed_passes, types
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler_machinery import register_pass

from qdtheory._support.interrupt import raise_if_abandoned
from qdtheory.problems.own.fingerprint import digest, is_own, reachable

_TURNS_BETWEEN_VISITS = 2**12
_OVERFLOW = "an integer does not fit 64 bits. Use floats, or np.uint64 where it is meant to wrap"
_EXACT = {operator.add: "sadd_with_overflow", operator.sub: "ssub_with_overflow", operator.mul: "smul_with_overflow"}
_MOST = {"p": 1} | dict.fromkeys(("n", "lam", "scale", "shape", "sigma", "a", "b", "df"), math.inf)
"""For each parameter of a generator's laws that must not be negative."""
_compiled_from: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()


def checking_numba() -> AbstractContextManager[Any]:
    """Each function of a user's that numba compiles in this block gets the checks, and keeps them."""
    return event.install_listener("numba:compile", _Listener())  # type: ignore[no-any-return]


def recompile_outdated(item: Any, seen: dict[int, Any]) -> None:
    """numba goes on using globals and callees as they were when it compiled a function, also in its cache on disk."""
    for function in list(filter(_is_users, reachable(item, seen))):
        if _compiled_from.get(function) != (now := digest(function)):
            _add_checks(function)
            with checking_numba():
                function.recompile()
            _compiled_from[function] = now


def _is_users(function: Any) -> bool:
    return numba.extending.is_jitted(function) and is_own(sys.modules.get(function.__module__))


def _add_checks(function: Any) -> None:
    function.targetoptions.update(boundscheck=True, parallel=False)  # a parallel loop loses its errors
    function._compiler.pipeline_class = _Compiler
    function._cache = caching.NullCache()  # the code holds an address in this process


class _Listener(event.Listener):  # type: ignore[misc]
    def on_start(self, event: Any) -> None:
        if _is_users(function := event.data["dispatcher"]):
            _add_checks(function)

    def on_end(self, event: Any) -> None:
        pass


class _NamingLines(callconv.CPUCallConv):  # type: ignore[misc]
    """Gives each error the line that is being compiled, so that it shows in the traceback."""

    def __init__(self, lower: Any) -> None:
        super().__init__(lower.context)
        self._lower = lower

    def set_static_user_exc(self, builder: Any, exc: Any, exc_args: Any = None, **place: Any) -> None:
        if builder is self._lower.builder:  # and not that of a routine which numba shares between functions
            place = {"loc": self._lower.loc, "func_name": self._lower.func_ir.func_id.func_name}
        super().set_static_user_exc(builder, exc, exc_args, **place)


class _Lower(lowering.Lower):  # type: ignore[misc]
    def init(self) -> None:
        super().init()
        self.context: Any = self.context.subtarget()
        self.context.__class__ = type("Context", (type(self.context),), {"call_conv": _NamingLines(self)})
        self._turns: dict[Any, Any] = {}

    @cached_property
    def _loop_heads(self) -> list[Any]:
        return [self.blocks[label] for label in compute_cfg_from_blocks(self.blocks).loops()]

    def pre_block(self, block: Any) -> None:
        super().pre_block(block)
        if any(block is head for head in self._loop_heads):
            builder, count = self.builder, cgutils.intp_t
            if builder not in self._turns:
                self._turns[builder] = cgutils.alloca_once(builder, count)  # which is 0 on entry
            builder.store(turns := builder.add(builder.load(self._turns[builder]), count(1)), self._turns[builder])
            with cgutils.if_unlikely(
                builder, cgutils.is_null(builder, builder.urem(turns, count(_TURNS_BETWEEN_VISITS)))
            ):
                self._visit_python()

    def _visit_python(self) -> None:
        """Any call of a Python function lets signal handlers and other threads run."""
        builder, python = self.builder, self.context.get_python_api(self.builder)
        lock = python.gil_ensure()
        result = python.call_function_objargs(self.context.add_dynamic_addr(builder, id(raise_if_abandoned), ""), [])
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
        """numba's own checks leave out ``x.flat[i]``."""
        if isinstance(kind := self.typeof(items), types.NumpyFlatType):
            length = self.context.get_function(len, types.intp(kind))(self.builder, [self.loadvar(items)])
            cgutils.do_boundscheck(self.context, self.builder, self._as_int64(index), length)

    def _as_int64(self, name: str) -> Any:
        return self.context.cast(self.builder, self.loadvar(name), self.typeof(name), types.int64)

    def lower_call(self, resty: Any, expr: Any) -> Any:
        """numba's form of numpy's generator takes any parameter, and would draw with a chance of 1.5."""
        if isinstance(getattr(self.typeof(expr.func.name), "this", None), types.NumPyRandomGeneratorType):
            given = dict(zip(self.fndesc.calltypes[expr].pysig.parameters, expr.args, strict=False)) | dict(expr.kws)
            for name in sorted(given.keys() & _MOST.keys()):
                kind, builder = self.typeof(given[name].name), self.builder
                value = self.context.cast(builder, self.loadvar(given[name].name), kind, types.float64)
                for sign, limit in (("<", 0.0), (">", _MOST[name])):
                    with cgutils.if_unlikely(builder, builder.fcmp_unordered(sign, value, value.type(limit))):
                        self.return_exception(ValueError, (f"rng got a value of {name} outside [0, {_MOST[name]}]",))
        return super().lower_call(resty, expr)

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        names = expr.lhs.name, expr.rhs.name
        if resty == types.int64 and all(isinstance(self.typeof(name), types.Integer | types.Boolean) for name in names):
            with cgutils.if_unlikely(self.builder, self._overflows(op, *map(self._as_int64, names))):
                self.return_exception(OverflowError, (_OVERFLOW,))
        return super().lower_binop(resty, expr, op)

    def _overflows(self, op: Any, a: Any, b: Any) -> Any:
        builder, double = self.builder, self.context.get_value_type(types.float64)
        if op in _EXACT:
            return builder.extract_value(getattr(builder, _EXACT[op])(a, b), 1)
        if op is operator.lshift:
            is_lost = builder.icmp_signed("!=", builder.ashr(builder.shl(a, b), b), a)
            return builder.select(builder.icmp_unsigned(">", b, b.type(63)), cgutils.is_not_null(builder, a), is_lost)
        if op is operator.pow:
            function = builder.module.declare_intrinsic("llvm.pow", [double])
            power = builder.call(function, [builder.sitofp(a, double), builder.sitofp(b, double)])
            return builder.fcmp_ordered(">=", builder.fmul(power, power), double(2.0**126))
        return cgutils.false_bit


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "qdtheory_checked_lowering"
    lowering_class = _Lower


class _Compiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        for line in pipelines:
            line.passes = [(_Lowering if kind is typed_passes.NativeLowering else kind, s) for kind, s in line.passes]
        return pipelines
