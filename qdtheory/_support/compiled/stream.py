"""Random numbers for the kernels, from the generator xoshiro256++ of Blackman and Vigna, seeded by SplitMix64.

The numbers of a run depend only on the key of its setting and on its index. So runs can be made in any order and on any
worker. A change to what any function here returns changes the runs that a seed gives.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64 as u64

from qdtheory._support.compiled.intrinsics import count_ones, high_product
from qdtheory._support.compiled.jit import Array, inline, subroutine

_BUFFER = 128
_GOLDEN = u64(0x9E3779B97F4A7C15)
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


class Stream(NamedTuple):
    """The state of a generator. It is kept in arrays, so that a kernel can change it."""

    key: Array
    """The four words from which each run's first state is made."""
    state: Array
    exponentials: Array
    """Exponential numbers that were drawn ahead, since drawing many at once is faster."""
    unused: Array
    """One number: how many of those are left."""


def new_stream(key: int) -> Stream:
    """Returns a stream for the runs of one setting, from its key of 256 bits."""
    words = np.array([(key >> (64 * i)) % 2**64 for i in range(4)], u64)
    return Stream(words, np.zeros(4, u64), np.zeros(_BUFFER), np.zeros(1, np.int64))


@inline
def scramble(z: Any) -> Any:
    """Mixes the bits of a word, so that similar words give unrelated ones. This is the last step of SplitMix64."""
    z = (z ^ (z >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> u64(27))) * u64(0x94D049BB133111EB)
    return z ^ (z >> u64(31))


@inline
def start_run(stream: Stream, run: int) -> None:
    """Sets the stream to the start of the run with this index."""
    for i in range(4):
        stream.state[i] = scramble(stream.key[i] + u64(run) * _GOLDEN)
    stream.unused[0] = 0


@inline
def _advance(a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any, Any, Any, Any]:
    """Makes one step of xoshiro256++. It returns a random word, and then the four words of the next state."""
    total = a + d
    output = ((total << u64(23)) | (total >> u64(41))) + a
    c ^= a
    d ^= b
    return output, a ^ d, b ^ c, c ^ (b << u64(17)), (d << u64(45)) | (d >> u64(19))


@inline
def word(stream: Stream) -> Any:
    """Draws 64 uniform bits."""
    state = stream.state
    output, state[0], state[1], state[2], state[3] = _advance(state[0], state[1], state[2], state[3])
    return output


@inline
def uniform(stream: Stream) -> float:
    """Draws a uniform number from [0, 1)."""
    return float(np.int64(word(stream) >> u64(11))) * 2.0**-53


@inline
def below(stream: Stream, count: int) -> int:
    """Draws a uniform integer from 0..count−1, up to a relative bias of count / 2^64."""
    return high_product(word(stream), count)  # type: ignore[no-any-return]


@inline
def coin(stream: Stream) -> bool:
    """Tosses a fair coin."""
    return bool(word(stream) >> u64(63))


@inline
def heads(stream: Stream, coins: int) -> int:
    """Tosses so many fair coins, and returns the number of heads."""
    total = 0
    for remaining in range(coins, 0, -64):
        total += count_ones(word(stream) >> u64(max(0, 64 - remaining)))
    return total


@inline
def exponential(stream: Stream) -> float:
    """Draws from the exponential distribution with the mean 1."""
    if stream.unused[0] == 0:
        _refill(stream.state, stream.exponentials)
        stream.unused[0] = _BUFFER
    stream.unused[0] -= 1
    return float(stream.exponentials[u64(stream.unused[0])])


@subroutine
def fill_uniform(state: Array, numbers: Array) -> None:
    """Fills an array with uniform numbers from (0, 1), given the state of a stream."""
    a, b, c, d = state[0], state[1], state[2], state[3]
    for i in range(len(numbers)):
        output, a, b, c, d = _advance(a, b, c, d)
        numbers[i] = np.int64(output >> u64(11) | u64(1)) * 2.0**-53
    state[0], state[1], state[2], state[3] = a, b, c, d


@subroutine
def _refill(state: Array, buffer: Array) -> None:
    """Fills the buffer with exponential numbers."""
    fill_uniform(state, buffer)
    for i in range(len(buffer)):
        buffer[i] = -vector_log(buffer[i])


@inline
def vector_log(x: float) -> float:
    """Returns ln x to 15 digits, by the series of artanh.

    Unlike the logarithm of the C library, the processor can compute this one for several numbers at once.
    """
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    z = s * s
    z2 = z * z
    even = 1.0 + z2 * (1 / 5 + z2 * (1 / 9 + z2 * (1 / 13 + z2 * (1 / 17))))
    odd = 1 / 3 + z2 * (1 / 7 + z2 * (1 / 11 + z2 * (1 / 15 + z2 * (1 / 19))))
    return float(np.int32(exponent) * math.log(2.0) + 2.0 * s * (even + z * odd))


@inline
def geometric(stream: Stream, chance: float) -> float:
    """Draws the number of trials up to and including the first success. It is a float, since it can be huge."""
    if chance >= 1.0:
        return 1.0
    return float(1.0 + np.floor(exponential(stream) / -math.log1p(-chance)))
