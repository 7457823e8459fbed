"""Single machine instructions that numba does not expose."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic as _intrinsic

intrinsic: Any = _intrinsic


def _high_product(context: Any, left: Any, right: Any) -> Any:
    """The upper half of a 64 × 64 bit product."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(arguments[0], wide), builder.zext(arguments[1], wide))
        return builder.trunc(builder.lshr(product, ir.Constant(wide, 64)), ir.IntType(64))

    return types.int64(types.uint64, types.int64), generate


def _trailing_zeros(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), 0))

    return types.int64(types.int64), generate


def _count_ones(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), generate


def _is_raised(context: Any, flag: Any) -> Any:
    """Read a flag that another thread sets. A plain load could be hoisted out of the loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(flag)(context, builder, arguments[0]).data
        value = builder.load_atomic(data, "monotonic", 1)
        return builder.icmp_unsigned("!=", value, ir.Constant(value.type, 0))

    return types.boolean(flag), generate


def _call_on_bytes(context: Any, address: Any, array: Any) -> Any:
    """Call the C function ``double f(uint8 *, int64)`` at an address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[1])
        prototype = ir.FunctionType(ir.DoubleType(), [view.data.type, ir.IntType(64)])
        return builder.call(builder.inttoptr(arguments[0], prototype.as_pointer()), [view.data, view.nitems])

    return types.float64(types.int64, array), generate


high_product = intrinsic(_high_product)
trailing_zeros = intrinsic(_trailing_zeros)
count_ones = intrinsic(_count_ones)
is_raised = intrinsic(_is_raised)
call_on_bytes = intrinsic(_call_on_bytes)
