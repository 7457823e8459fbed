"""The ``rng`` that a compiled algorithm gets. Each method has the law of numpy's, or raises an error."""

# ruff: noqa: NPY002

import math
from typing import Any, NamedTuple

import numba
import numpy as np

from qdtheory._support.compiled.intrinsics import high_product
from qdtheory._support.compiled.jit import Array
from qdtheory._support.compiled.stream import Stream, fill_uniform, uniform, word
from qdtheory.engines.chains.arguments import extents, fits, population, whole
from qdtheory.engines.chains.objects import allocating, pointer_to_named_tuple

_LOSES_TRIALS = numba.version_info.short < (0, 68)
"""Where the chance of no success underflows, the binomial of these releases rounds the number of trials down."""


class CompiledGenerator(NamedTuple):
    """Uniform choices come from the kernels' stream, and other laws from numba's generator, which checks little.

    The methods branch by ``isinstance``, as numba then drops the other branch, which it would not for ``is None``.
    """

    stream: Stream

    @allocating
    def seed_laws(self) -> None:
        np.random.seed(self._word() >> np.uint64(32))

    @allocating
    def random(self, size: Any = None) -> Any:
        return self._uniforms(extents(size))

    @allocating
    def integers(self, low: int, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: int = 0) -> Any:
        first, end = (0, whole(low)) if high is None else (whole(low), whole(high))
        last = end if endpoint else end - 1
        if end < first or float(last) - float(first) > 9e18 or not fits(dtype, first, last):
            raise ValueError("rng.integers got a range that is empty, longer than 9e18 or too wide for its dtype")
        return self._integers(first, last - first + 1, extents(size), dtype)

    @allocating
    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
        return self._chosen(population(a), extents(size), replace, p)

    @allocating
    def permutation(self, x: Any) -> Any:
        return self._permuted(population(x))

    @allocating
    def shuffle(self, x: Array) -> None:
        for i, item in enumerate(self._permuted(np.asarray(x))):
            x[i] = item

    @allocating
    def beta(self, a: float, b: float, size: Any = None) -> Any:
        if not (0 < a < math.inf and 0 < b < math.inf and max(a, b) >= 0.05):  # or else numba's draws underflow
            raise ValueError("compiled, rng.beta needs a positive a and b, and one of them at least 0.05")
        return np.random.beta(float(a), float(b), extents(size))

    @allocating
    def binomial(self, n: int, p: float, size: Any = None) -> Any:
        if not (n >= 0 and 0 <= p <= 1):
            raise ValueError("rng.binomial needs n >= 0, and p in [0, 1]")
        return self._binomials(whole(n), np.float64(p), extents(size))

    @allocating
    def exponential(self, scale: float = 1.0, size: Any = None) -> Any:
        if not scale >= 0:
            raise ValueError("rng.exponential needs scale >= 0")
        return np.random.exponential(float(scale), extents(size))

    @allocating
    def gamma(self, shape: float, scale: float = 1.0, size: Any = None) -> Any:
        if not (0 < shape < 1e12 and scale > 0):
            raise ValueError("compiled, rng.gamma needs a shape in (0, 1e12), and a positive scale")
        return np.random.gamma(float(shape), float(scale), extents(size))

    @allocating
    def geometric(self, p: float, size: Any = None) -> Any:
        if not 1e-17 <= p <= 1:
            raise ValueError("rng.geometric needs p in (0, 1], and compiled at least 1e-17")
        return self._geometrics(-math.log1p(-np.float64(p)), extents(size))

    @allocating
    def hypergeometric(self, ngood: int, nbad: int, nsample: int, size: Any = None) -> Any:
        good, bad, sample = whole(ngood), whole(nbad), whole(nsample)
        if not (0 <= good < 10**9 and 0 <= bad < 10**9 and 0 <= sample <= good + bad):
            raise ValueError("rng.hypergeometric needs counts in [0, 10^9), and nsample <= ngood + nbad")
        return np.random.hypergeometric(good, bad, sample, extents(size))

    @allocating
    def normal(self, loc: float = 0.0, scale: float = 1.0, size: Any = None) -> Any:
        if not scale >= 0:
            raise ValueError("rng.normal needs scale >= 0")
        return np.random.normal(float(loc), float(scale), extents(size))

    @allocating
    def pareto(self, a: float, size: Any = None) -> Any:
        if not a > 0:
            raise ValueError("rng.pareto needs a > 0")
        return np.random.pareto(float(a), extents(size))

    @allocating
    def poisson(self, lam: float = 1.0, size: Any = None) -> Any:
        if not 0 <= lam < 9e18:
            raise ValueError("rng.poisson needs lam in [0, 9e18)")
        return np.random.poisson(float(lam), extents(size))

    @allocating
    def standard_normal(self, size: Any = None) -> Any:
        return self.normal(0.0, 1.0, size)

    @allocating
    def uniform(self, low: float = 0.0, high: float = 1.0, size: Any = None) -> Any:
        if not 0 <= float(high) - float(low) < math.inf:
            raise ValueError("rng.uniform needs finite limits, with low <= high")
        return np.random.uniform(float(low), float(high), extents(size))

    @allocating
    def zipf(self, a: float, size: Any = None) -> Any:
        if not 1 < a < 1000:
            raise ValueError("rng.zipf needs a > 1, and compiled below 1000")
        return np.random.zipf(float(a), extents(size))

    @allocating
    def _uniforms(self, size: Any) -> Any:
        if isinstance(size, (int, tuple)):
            numbers = np.empty(size)
            self._fill(numbers.ravel())
            return numbers
        return self._uniform()

    @allocating
    def _integers(self, first: int, count: int, size: Any, dtype: Any) -> Any:
        if count <= 0:
            raise ValueError("rng got an empty range")
        if isinstance(size, (int, tuple)):
            numbers = np.empty(size, dtype)
            for i in range(numbers.size):
                numbers.flat[i] = first + self._below(count)
            return numbers
        return first + self._below(count)

    @allocating
    def _binomials(self, n: int, p: float, size: Any) -> Any:
        if isinstance(size, (int, tuple)):
            numbers = np.empty(size, np.int64)
            for i in range(numbers.size):
                numbers.flat[i] = self._binomial(n, p)
            return numbers
        return self._binomial(n, p)

    @allocating
    def _binomial(self, n: int, p: float) -> int:
        successes = 0
        if _LOSES_TRIALS:
            rate = -math.log1p(-min(p, 1 - p))
            while n * rate > 700:  # a double reaches down to e^−708
                successes += np.random.binomial(int(700 / rate), p)
                n -= int(700 / rate)
        return successes + np.random.binomial(n, p)

    @allocating
    def _geometrics(self, rate: float, size: Any) -> Any:
        """numba's own goes through 1 − p, in which a small p is lost."""
        waits = np.random.exponential(1 / rate, size)
        if isinstance(size, (int, tuple)):
            return waits.astype(np.int64) + 1
        return int(waits) + 1

    @allocating
    def _chosen(self, items: Any, size: Any, replace: bool, p: Any) -> Any:
        if isinstance(items, int):
            return self._indices(items, size, replace, p)
        return items[self._indices(len(items), size, replace, p)]

    @allocating
    def _permuted(self, items: Any) -> Any:
        if isinstance(items, int):
            return self._distinct(items, items)
        return items[self._distinct(len(items), len(items))]

    @allocating
    def _indices(self, count: int, size: Any, replace: bool, p: Any) -> Any:
        if p is not None:
            if not replace:
                raise ValueError("compiled, rng.choice takes p only with replacement")
            return np.searchsorted(self._running_sums(np.asarray(p), count), self._uniforms(size), side="right")
        if isinstance(size, (int, tuple)):
            return self._integers(0, count, size, np.int64) if replace else self._distinct(count, size)
        return self._integers(0, count, None, np.int64)

    @allocating
    def _running_sums(self, p: Array, count: int) -> Array:
        if p.ndim != 1 or len(p) != count or count == 0:
            raise ValueError("rng.choice needs a p with one entry for each item")
        sums = np.cumsum(p.astype(np.float64))
        tolerance = 3.4e-4 if p.itemsize == 4 else 1.49e-8  # as in numpy, the root of the type's precision
        if not (p.min() >= 0 and abs(sums[-1] - 1) <= tolerance):
            raise ValueError("rng.choice needs a p without negative entries that sums to 1")
        return np.asarray(sums / sums[-1])

    @allocating
    def _distinct(self, count: int, size: Any) -> Array:
        if not 0 <= size <= count:
            raise ValueError("rng cannot take more items than there are, or fewer than none")
        if size == 1:
            return np.full(1, self._below(count))
        items = np.arange(count)
        for i in range(size):
            j = i + self._below(count - i)
            items[i], items[j] = items[j], items[i]
        return items[:size]

    def _word(self) -> Any:
        return word(self.stream)

    def _uniform(self) -> float:
        return uniform(self.stream)

    def _below(self, count: int) -> Any:
        """Lemire's method. Up to 2^32 numbers, its rejections would remove a bias of less than 2^−32."""
        drawn, unsigned = word(self.stream), np.uint64(count)
        while count > 2**32 and drawn * unsigned < (np.uint64(0) - unsigned) % unsigned:
            drawn = word(self.stream)
        return high_product(drawn, count)

    def _fill(self, numbers: Array) -> None:
        fill_uniform(self.stream.state, numbers)


as_generator = pointer_to_named_tuple(CompiledGenerator)
