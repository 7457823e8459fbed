"""The ``rng`` that a compiled algorithm gets.

Each method draws from the same distribution as that of numpy's ``Generator``, or raises an error. numba's own form of
that generator does not serve: it lacks ``choice``, and checks few of its arguments.
"""

# ruff: noqa: NPY002

import math
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from qdtheory._support.compiled.intrinsics import high_product
from qdtheory._support.compiled.jit import Array, Function, allocating, with_methods
from qdtheory._support.compiled.numba_internals import ALLOCATING
from qdtheory._support.compiled.stream import Stream, fill_uniform, uniform, word

_LOSES_TRIALS = numba.version_info.short < (0, 68)
"""Where the chance of no success underflows, the binomial of these releases rounds the number of trials down."""


def by_type(choose: Function) -> Function:
    """Lets compiled code call a function that gets the types of the arguments, and returns the code for those types."""
    overload(choose, jit_options=ALLOCATING, strict=False)(choose)
    return choose


@register_jitable(**ALLOCATING)  # type: ignore[untyped-decorator]
def _whole(number: Any) -> Any:
    """Returns the number as an int64. In arithmetic, numba would make a float of an unsigned and a signed integer."""
    if not -(2.0**63) <= number <= 2.0**63 or (np.int64(number) < 0 < number):
        raise ValueError("rng got a number that does not fit an int64")
    return np.int64(number)


@by_type
def _shape(size: Any) -> Any:
    """Reads a ``size`` as None, an int64 or a tuple of integers. Any other type does not compile."""
    if isinstance(size, types.Integer):
        return lambda size: _whole(size)
    is_tuple = isinstance(size, types.BaseTuple) and all(isinstance(extent, types.Integer) for extent in size)
    if is_tuple or size == types.none:
        return lambda size: size
    raise numba.TypingError(f"the size for rng must be an integer or a tuple of integers, not {size}")


@by_type
def _count_or_array(items: Any) -> Any:
    """Reads what to choose from: an int64 that stands for 0..count−1, or else an array."""
    return (lambda items: _whole(items)) if isinstance(items, types.Integer) else (lambda items: np.asarray(items))


@by_type
def _fits(dtype: Any, first: Any, last: Any) -> Any:
    """Tests whether a type of integers, numpy's or Python's, holds the whole range from first to last."""
    kind = getattr(dtype, "dtype", None) or {int: types.int64, bool: types.boolean}.get(getattr(dtype, "key", [0])[0])
    if not isinstance(kind, types.Integer | types.Boolean):
        raise numba.TypingError(f"the dtype for rng.integers must be a type of integers, not {dtype}")
    least, most = (0, 1) if kind == types.boolean else (kind.minval, min(kind.maxval, 2**63 - 1))
    return lambda dtype, first, last: least <= first and last <= most


class CompiledGenerator(NamedTuple):
    """Offers the usual methods of numpy's generator to compiled code, with the same arguments.

    Uniform choices come from the kernels' stream. The other distributions come from numba's global generator, after a
    check of their parameters.

    Many methods return a number or an array, depending on ``size``. They branch by ``isinstance``, as numba then drops
    the other branch, which it would not for ``is None``.
    """

    stream: Stream

    @allocating
    def seed_laws(self) -> None:
        """Seeds numba's global generator from the stream. The kernel calls this as each run starts."""
        np.random.seed(word(self.stream) >> np.uint64(32))

    @allocating
    def random(self, size: Any = None) -> Any:
        shape = _shape(size)
        if isinstance(shape, (int, tuple)):
            numbers = np.empty(shape)
            self._fill(numbers.ravel())
            return numbers
        return self._uniform()

    @allocating
    def integers(self, low: int, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: int = 0) -> Any:
        first, end = (0, _whole(low)) if high is None else (_whole(low), _whole(high))
        last = end if endpoint else end - 1
        if end < first or float(last) - float(first) > 9e18 or not _fits(dtype, first, last):
            raise ValueError("rng.integers got a range that is empty, longer than 9e18 or too wide for its dtype")
        return self._integers(first, last - first + 1, _shape(size), dtype)

    @allocating
    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
        items, shape = _count_or_array(a), _shape(size)
        if isinstance(items, int):
            return self._indices(items, shape, replace, p)
        return items[self._indices(len(items), shape, replace, p)]

    @allocating
    def permutation(self, x: Any) -> Any:
        items = _count_or_array(x)
        if isinstance(items, int):
            return self._distinct(items, items)
        return items[self._distinct(len(items), len(items))]

    @allocating
    def shuffle(self, x: Array) -> None:
        for i, item in enumerate(self.permutation(np.asarray(x))):
            x[i] = item

    @allocating
    def beta(self, a: float, b: float, size: Any = None) -> Any:
        if not (0 < a < math.inf and 0 < b < math.inf and max(a, b) >= 0.05):  # or else numba's draws underflow
            raise ValueError("compiled, rng.beta needs a positive a and b, and one of them at least 0.05")
        return np.random.beta(float(a), float(b), _shape(size))

    @allocating
    def binomial(self, n: int, p: float, size: Any = None) -> Any:
        if not (n >= 0 and 0 <= p <= 1):
            raise ValueError("rng.binomial needs n >= 0, and p in [0, 1]")
        shape = _shape(size)
        if isinstance(shape, (int, tuple)):
            numbers = np.empty(shape, np.int64)
            for i in range(numbers.size):
                numbers.flat[i] = self._binomial(_whole(n), np.float64(p))
            return numbers
        return self._binomial(_whole(n), np.float64(p))

    @allocating
    def exponential(self, scale: float = 1.0, size: Any = None) -> Any:
        if not scale >= 0:
            raise ValueError("rng.exponential needs scale >= 0")
        return np.random.exponential(float(scale), _shape(size))

    @allocating
    def gamma(self, shape: float, scale: float = 1.0, size: Any = None) -> Any:
        if not (0 < shape < 1e12 and scale > 0):
            raise ValueError("compiled, rng.gamma needs a shape in (0, 1e12), and a positive scale")
        return np.random.gamma(float(shape), float(scale), _shape(size))

    @allocating
    def geometric(self, p: float, size: Any = None) -> Any:
        if not 1e-17 <= p <= 1:
            raise ValueError("rng.geometric needs p in (0, 1], and compiled at least 1e-17")
        # numba's own geometric distribution goes through 1 − p, in which a small p is lost.
        waits = np.random.exponential(1 / -math.log1p(-np.float64(p)), _shape(size))
        if isinstance(waits, float):
            return int(waits) + 1
        return waits.astype(np.int64) + 1

    @allocating
    def hypergeometric(self, ngood: int, nbad: int, nsample: int, size: Any = None) -> Any:
        good, bad, sample = _whole(ngood), _whole(nbad), _whole(nsample)
        if not (0 <= good < 10**9 and 0 <= bad < 10**9 and 0 <= sample <= good + bad):
            raise ValueError("rng.hypergeometric needs counts in [0, 10^9), and nsample <= ngood + nbad")
        return np.random.hypergeometric(good, bad, sample, _shape(size))

    @allocating
    def normal(self, loc: float = 0.0, scale: float = 1.0, size: Any = None) -> Any:
        if not scale >= 0:
            raise ValueError("rng.normal needs scale >= 0")
        return np.random.normal(float(loc), float(scale), _shape(size))

    @allocating
    def pareto(self, a: float, size: Any = None) -> Any:
        if not a > 0:
            raise ValueError("rng.pareto needs a > 0")
        return np.random.pareto(float(a), _shape(size))

    @allocating
    def poisson(self, lam: float = 1.0, size: Any = None) -> Any:
        if not 0 <= lam < 9e18:
            raise ValueError("rng.poisson needs lam in [0, 9e18)")
        return np.random.poisson(float(lam), _shape(size))

    @allocating
    def standard_normal(self, size: Any = None) -> Any:
        return self.normal(0.0, 1.0, size)

    @allocating
    def uniform(self, low: float = 0.0, high: float = 1.0, size: Any = None) -> Any:
        if not 0 <= float(high) - float(low) < math.inf:
            raise ValueError("rng.uniform needs finite limits, with low <= high")
        return np.random.uniform(float(low), float(high), _shape(size))

    @allocating
    def zipf(self, a: float, size: Any = None) -> Any:
        if not 1 < a < 1000:
            raise ValueError("rng.zipf needs a > 1, and compiled below 1000")
        return np.random.zipf(float(a), _shape(size))

    # The remaining methods are helpers. Their sizes have been read by ``_shape``.

    @allocating
    def _integers(self, first: int, count: int, size: Any, dtype: Any) -> Any:
        """Draws uniformly from so many consecutive integers."""
        if count <= 0:
            raise ValueError("rng got an empty range")
        if isinstance(size, (int, tuple)):
            numbers = np.empty(size, dtype)
            for i in range(numbers.size):
                numbers.flat[i] = first + self._below(count)
            return numbers
        return first + self._below(count)

    @allocating
    def _binomial(self, n: int, p: float) -> int:
        """Draws one binomial number. Where numba would lose trials, it draws them in several parts."""
        successes = 0
        if _LOSES_TRIALS:
            rate = -math.log1p(-min(p, 1 - p))
            while n * rate > 700:  # a double reaches down to e^−708
                successes += np.random.binomial(int(700 / rate), p)
                n -= int(700 / rate)
        return successes + np.random.binomial(n, p)

    @allocating
    def _indices(self, count: int, size: Any, replace: bool, p: Any) -> Any:
        """Draws from 0..count−1 as ``choice`` does."""
        if p is not None:
            if not replace:
                raise ValueError("compiled, rng.choice takes p only with replacement")
            return np.searchsorted(self._running_sums(np.asarray(p), count), self.random(size), side="right")
        if isinstance(size, (int, tuple)):
            return self._integers(0, count, size, np.int64) if replace else self._distinct(count, size)
        return self._integers(0, count, None, np.int64)

    @allocating
    def _running_sums(self, p: Array, count: int) -> Array:
        """Checks the chances for ``choice``, and returns their running sums, of which the last is exactly 1."""
        if p.ndim != 1 or len(p) != count or count == 0:
            raise ValueError("rng.choice needs a p with one entry for each item")
        sums = np.cumsum(p.astype(np.float64))
        tolerance = 3.4e-4 if p.itemsize == 4 else 1.49e-8  # as in numpy, the root of the type's precision
        if not (p.min() >= 0 and abs(sums[-1] - 1) <= tolerance):
            raise ValueError("rng.choice needs a p without negative entries that sums to 1")
        return np.asarray(sums / sums[-1])

    @allocating
    def _distinct(self, count: int, size: Any) -> Array:
        """Draws so many different numbers from 0..count−1. If they are many, it begins a Fisher–Yates shuffle."""
        if not 0 <= size <= count:
            raise ValueError("rng cannot take more items than there are, or fewer than none")
        if size * size <= count:  # few draws repeat, so no array of all items is needed
            items, drawn = np.empty(size, np.int64), 0
            while drawn < size:
                items[drawn] = self._below(count)
                drawn += items[drawn] not in items[:drawn]
            return items
        items = np.arange(count)
        for i in range(size):
            j = i + self._below(count - i)
            items[i], items[j] = items[j], items[i]
        return items[:size]

    def _uniform(self) -> float:
        return uniform(self.stream)

    def _below(self, count: int) -> Any:
        """Draws uniformly from 0..count−1 by Lemire's method.

        Up to 2^32 numbers it leaves out the rejections, which would remove a bias of less than 2^−32.
        """
        drawn, unsigned = word(self.stream), np.uint64(count)
        while count > 2**32 and drawn * unsigned < (np.uint64(0) - unsigned) % unsigned:
            drawn = word(self.stream)
        return high_product(drawn, count)

    def _fill(self, numbers: Array) -> None:
        fill_uniform(self.stream.state, numbers)


as_generator = with_methods(CompiledGenerator)
