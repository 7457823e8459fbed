"""Single machine instructions that numba does not offer. Only compiled code can call them.

numba translates Python for the compiler LLVM. Each function here writes a few of LLVM's instructions itself, with the
``builder``, which its callers leave out. The decorator gives the types of the result and of the arguments.
"""

from typing import Any

from llvmlite import ir
from numba import types

from qdtheory._support.compiled.numba_internals import instruction

BLOCK_BYTES = 64
"""The length of a cache line, which is the unit in which a processor loads memory."""
_BYTES = ir.IntType(8).as_pointer()


@instruction(lambda left, right: types.int64(types.uint64, types.int64))
def high_product(builder: Any, left: Any, right: Any) -> Any:
    """Returns the upper half of the 128-bit product of two words."""
    wide = ir.IntType(128)
    product = builder.mul(builder.zext(left, wide), builder.zext(right, wide))
    return builder.trunc(builder.lshr(product, wide(64)), left.type)


@instruction(lambda word: types.int64(types.int64))
def trailing_zeros(builder: Any, word: Any) -> Any:
    """Returns the position of the lowest one in a word, or 64 if it has none."""
    return builder.cttz(word, ir.IntType(1)(0))


@instruction(lambda word: types.int64(types.uint64))
def count_ones(builder: Any, word: Any) -> Any:
    """Returns the number of ones in a word."""
    return builder.ctpop(word)


@instruction(types.boolean)
def is_raised(builder: Any, flag: Any) -> Any:
    """Reads a flag, an array of one byte, that another thread may set. LLVM would move a plain read out of the loop."""
    value = builder.load_atomic(flag.data, "monotonic", 1)
    return builder.icmp_unsigned("!=", value, value.type(0))


@instruction(types.none)
def few_rounds(builder: Any) -> None:
    """Marks a loop that runs once or twice. LLVM would unroll it, and the set-up would cost more than the loop."""
    marker = builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
    marker.attributes.add("convergent")


@instruction(lambda rows, target, source: types.none(rows, types.int64, types.int64))
def copy_block(builder: Any, rows: Any, target: Any, source: Any) -> None:
    """Copies BLOCK_BYTES within an array. The target and the source are offsets in bytes."""
    start, block = builder.bitcast(rows.data, _BYTES), ir.VectorType(target.type, BLOCK_BYTES // 8).as_pointer()
    to, origin = (builder.bitcast(builder.gep(start, [offset]), block) for offset in (target, source))
    builder.store(builder.load(origin, align=1), to, align=1)


@instruction(lambda rows, row: types.none(rows, types.int64))
def prefetch_row(builder: Any, rows: Any, row: Any) -> None:
    """Starts to load the first two cache lines of a row, so that they are there when they are needed."""
    word = ir.IntType(32)
    prototype = ir.FunctionType(ir.VoidType(), [_BYTES, word, word, word])
    prefetch = builder.module.declare_intrinsic("llvm.prefetch", [_BYTES], prototype)
    start = builder.gep(builder.bitcast(rows.data, _BYTES), [builder.mul(row, builder.extract_value(rows.strides, 0))])
    for address in (start, builder.gep(start, [word(BLOCK_BYTES)])):
        builder.call(prefetch, [address, word(0), word(3), word(1)])  # for reading, keep close, data


@instruction(lambda array, like: like(array, like))
def as_tuple(builder: Any, array: Any, like: Any) -> Any:
    """Returns the first entries of a contiguous array as a tuple, with the length and the type of ``like``."""
    return builder.load(builder.bitcast(array.data, like.type.as_pointer()))


@instruction(types.float64)
def call_c_function(builder: Any, address: Any, x: Any, data: Any, shape: Any, numbers: Any) -> Any:
    """Calls the C function at an address with four arrays, the first and the last followed by its length."""
    values = [x.data, x.nitems, data.data, shape.data, numbers.data, numbers.nitems]
    prototype = ir.FunctionType(ir.DoubleType(), [value.type for value in values])
    return builder.call(builder.inttoptr(address, prototype.as_pointer()), values)
