"""The ``rng`` that a compiled algorithm gets. It has the usual methods of numpy's generator, on the kernels' stream."""

from typing import Any, NamedTuple

import numpy as np

from qdtheory.compiled.jit import Array
from qdtheory.compiled.stream import Stream, below, fill_uniform, uniform, word
from qdtheory.engines.chains.objects import allocating, pointer_to_named_tuple

_LAWS = (
    *("beta", "binomial", "exponential", "gamma", "geometric", "hypergeometric", "normal", "pareto", "poisson"),
    *("standard_normal", "uniform", "zipf"),
)
"""numba draws these from a generator of its own, which each run seeds."""


class CompiledGenerator(NamedTuple):
    stream: Stream

    @allocating
    def seed_laws(self) -> None:
        np.random.seed(self._word() >> np.uint64(32))  # noqa: NPY002

    @allocating
    def random(self, size: Any = None) -> Any:
        if isinstance(size, (int, tuple)):  # numba drops the other branch, as it would not for "is None"
            numbers = np.empty(size)
            self._fill(numbers.ravel())
            return numbers
        return self._uniform()

    @allocating
    def integers(self, low: int, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: int = 0) -> Any:
        first, count = (0, low + endpoint) if high is None else (low, high - low + endpoint)
        if count <= 0:
            raise ValueError("rng.integers got an empty range")
        if isinstance(size, (int, tuple)):
            numbers = np.empty(size, dtype)
            for i in range(numbers.size):
                numbers.flat[i] = first + self._below(count)
            return numbers
        return first + self._below(count)

    @allocating
    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
        if isinstance(a, int):
            return self._indices(a, size, replace, p)
        return np.asarray(a)[self._indices(len(a), size, replace, p)]

    @allocating
    def permutation(self, x: Any) -> Any:
        if isinstance(x, int):
            return self._distinct(x, x)
        return np.asarray(x)[self._distinct(len(x), len(x))]

    @allocating
    def shuffle(self, x: Array) -> None:
        x[:] = self.permutation(x)

    @allocating
    def _indices(self, count: int, size: Any, replace: bool, p: Any) -> Any:
        if p is not None:
            if not replace or len(p) != count:
                raise ValueError("compiled, rng.choice takes p only with replacement, and with an entry for each item")
            sums = np.cumsum(np.asarray(p))
            return np.searchsorted(sums / sums[-1], self.random(size), side="right")
        if isinstance(size, (int, tuple)):
            return self.integers(0, count, size) if replace else self._distinct(count, size)
        return self.integers(0, count)

    @allocating
    def _distinct(self, count: int, size: Any) -> Array:
        if not 0 <= size <= count:
            raise ValueError("rng.choice cannot take more items than there are")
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

    def _below(self, count: int) -> int:
        return below(self.stream, np.int64(count))  # type: ignore[arg-type]

    def _fill(self, numbers: Array) -> None:
        fill_uniform(self.stream.state, numbers)


as_generator = pointer_to_named_tuple(CompiledGenerator, {name: getattr(np.random, name) for name in _LAWS})
