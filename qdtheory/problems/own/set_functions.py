"""Tests whether a user's set function is monotone and submodular, as Theorem 5.1 assumes.

A function of sets is *monotone* if adding an element never lowers it. It is *submodular* if an element never gains more
after another one has been added.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from qdtheory._support.seeds import Seed, root_seed
from qdtheory._support.text import printable
from qdtheory.options import whole_number
from qdtheory.problems.own.custom import as_score, evaluate

_EXHAUSTIVE_BITS = 12
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Violation:
    """A counterexample. Monotonicity fails if ``gain`` is negative, and submodularity if ``later_gain`` exceeds it."""

    violates: Literal["monotonicity", "submodularity"]
    base: frozenset[int]
    element: int
    gain: float
    """f(base ∪ {element}) − f(base)."""
    other: int | None = None
    later_gain: float | None = None
    """The element's gain once ``other`` is in the set as well."""

    @printable
    def __str__(self) -> str:
        change = f"adding {self.element} to {set(self.base) or '{}'} changes f by {self.gain}"
        if self.other is None:
            return f"not monotone: {change}"
        return f"not submodular: {change}, but by {self.later_gain} after adding {self.other}"


@dataclass(frozen=True)
class SetFunctionCheck:
    """The result of ``check_set_function``, which is true if no counterexample was found.

    That is a proof only if the check was ``exhaustive``.
    """

    counterexamples: tuple[Violation, ...]
    exhaustive: bool

    @property
    def monotone(self) -> bool:
        return all(found.violates != "monotonicity" for found in self.counterexamples)

    @property
    def submodular(self) -> bool:
        return all(found.violates != "submodularity" for found in self.counterexamples)

    def __bool__(self) -> bool:
        return not self.counterexamples

    @printable
    def __str__(self) -> str:
        passed = "monotone and submodular" if self.exhaustive else "no counterexample in the sampled sets"
        return "; ".join(map(str, self.counterexamples)) or passed


def check_set_function(
    function: Callable[..., Any], *, n: int, samples: int = 5000, seed: Seed = 0
) -> SetFunctionCheck:
    """Look for a counterexample to monotonicity or submodularity. Floats get room for rounding.

    Args:
        function: It takes an array of n zeros and ones, as a fitness does.
        n: The number of elements. Up to 12, every set is tried.
        samples, seed: How many sets of all densities are tried beyond that, and their seed.

    Returns:
        An object that is true if nothing was found, with ``monotone``, ``submodular`` and ``counterexamples``.

    Example:
        >>> print(qdtheory.check_set_function(lambda x: x.sum() ** 2, n=3))
        not submodular: adding 0 to {} changes f by 1, but by 3 after adding 1
    """
    n, samples = whole_number("n", n), whole_number("samples", samples)

    def value_of(members: frozenset[int]) -> Any:
        x = np.zeros(n, np.uint8)
        x[list(members)] = 1
        return as_score(evaluate(function, x, "set function"), x)

    f = lru_cache(maxsize=2**_EXHAUSTIVE_BITS)(value_of)
    found: dict[str, Violation] = {}
    exhaustive = n <= _EXHAUSTIVE_BITS
    for base, element, other in _all_cases(n) if exhaustive else _sampled_cases(n, samples, seed):
        values = [f(base), f(base | {element}), f(base | {other}), f(base | {other, element})]
        slack = _ROUNDING * max((abs(value) for value in values if isinstance(value, float)), default=0) or 0
        gain, later_gain = values[1] - values[0], values[3] - values[2]
        if gain < -slack:
            found.setdefault("monotonicity", Violation("monotonicity", base, element, gain))
        if other != element and later_gain - gain > slack:
            found.setdefault("submodularity", Violation("submodularity", base, element, gain, other, later_gain))
        if len(found) == 2:
            break
    return SetFunctionCheck(tuple(found.values()), exhaustive)


def _all_cases(n: int) -> Iterator[tuple[frozenset[int], int, int]]:
    """Yields every set with every pair of elements outside it. Small sets come first, for a simple counterexample."""
    for size in range(n):
        for base in map(frozenset, itertools.combinations(range(n), size)):
            for element, other in itertools.combinations_with_replacement(sorted(set(range(n)) - base), 2):
                yield base, element, other


def _sampled_cases(n: int, samples: int, seed: Seed) -> Iterator[tuple[frozenset[int], int, int]]:
    """Yields random sets, each with two elements outside it."""
    rng = np.random.default_rng(root_seed(seed))
    for _ in range(samples):
        # Sizes crowd at both ends: saturating functions show little in the middle.
        size = int(rng.beta(0.4, 0.6) * (n - 1 - 1e-9))
        element, other, *rest = rng.permutation(n).tolist()
        yield frozenset(rest[:size]), element, other
