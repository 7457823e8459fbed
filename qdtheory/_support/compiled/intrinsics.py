"""Single machine instructions that numba does not expose."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic as _intrinsic

intrinsic: Any = _intrinsic
BLOCK_BYTES = 64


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


def _few_rounds(context: Any) -> Any:
    """Marks a loop that runs once or twice. LLVM would unroll it, and the set-up would cost more than it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        marker = builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
        marker.attributes.add("convergent")
        return context.get_dummy_value()

    return types.none(), generate


def _copy_block(context: Any, rows: Any, target: Any, source: Any) -> Any:
    """Copy BLOCK_BYTES from one byte offset of an array to another."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(rows)(context, builder, arguments[0]).data
        start = builder.bitcast(data, ir.IntType(8).as_pointer())
        block = ir.VectorType(ir.IntType(64), BLOCK_BYTES // 8).as_pointer()
        to, origin = (builder.bitcast(builder.gep(start, [offset]), block) for offset in arguments[1:])
        builder.store(builder.load(origin, align=1), to, align=1)
        return context.get_dummy_value()

    return types.none(rows, types.int64, types.int64), generate


def _prefetch_row(context: Any, rows: Any, row: Any) -> Any:
    """Start loading the first two cache lines of a row."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(rows)(context, builder, arguments[0])
        byte_pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        prototype = ir.FunctionType(ir.VoidType(), [byte_pointer, word, word, word])
        prefetch = builder.module.declare_intrinsic("llvm.prefetch", [byte_pointer], prototype)
        offset = builder.mul(arguments[1], builder.extract_value(array.strides, 0))
        for line in (0, BLOCK_BYTES):
            at = builder.gep(builder.bitcast(array.data, byte_pointer), [builder.add(offset, offset.type(line))])
            builder.call(prefetch, [at, word(0), word(3), word(1)])  # for reading, keep close, data
        return context.get_dummy_value()

    return types.none(rows, types.int64), generate


def _call_on_bytes(context: Any, address: Any, array: Any, data: Any, sizes: Any) -> Any:
    """Call the C function ``double f(uint8 *array, int64 length, void *data, int64 *sizes)`` at an address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kinds = zip((array, data, sizes), arguments[1:], strict=True)
        first, *others = (context.make_array(kind)(context, builder, value) for kind, value in kinds)
        values = [first.data, first.nitems, *(view.data for view in others)]
        prototype = ir.FunctionType(ir.DoubleType(), [value.type for value in values])
        return builder.call(builder.inttoptr(arguments[0], prototype.as_pointer()), values)

    return types.float64(types.int64, array, data, sizes), generate


high_product = intrinsic(_high_product)
trailing_zeros = intrinsic(_trailing_zeros)
count_ones = intrinsic(_count_ones)
is_raised = intrinsic(_is_raised)
few_rounds = intrinsic(_few_rounds)
copy_block = intrinsic(_copy_block)
prefetch_row = intrinsic(_prefetch_row)
call_on_bytes = intrinsic(_call_on_bytes)
