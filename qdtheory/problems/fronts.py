"""Problems with several objectives, whose goal is the whole Pareto front."""

import bisect
import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import Pool, assess_whole
from qdtheory.algorithms.base import Values
from qdtheory.algorithms.multi_objective import is_as_good
from qdtheory.errors import InputError
from qdtheory.options import Option
from qdtheory.problems.base import BRUTE_FORCE_BITS, Given, Problem, Score, all_strings, size
from qdtheory.problems.family import Family
from qdtheory.problems.own.custom import Custom, as_score, evaluate
from qdtheory.problems.solutions import spelled
from qdtheory.problems.unitation import GAP

_OBJECTIVES = Option("objectives", "count", "The number of objectives of oneminmax, lotz and ojzj.", default=2)
_MOST_POINTS = 10**6


class MultiObjective(Problem):
    """A problem with several objectives.

    Each point of its Pareto front is a cell, and other solutions are on no map.
    """

    is_incremental = False

    def __init__(self, bits: int, objectives: int, front: Iterable[Values]) -> None:
        """The front is empty if it is unknown."""
        self.front = {point: place for place, point in enumerate(sorted(set(front)))}
        self.objectives, self.points = objectives, list(self.front)
        super().__init__(bits, features=len(self.front) or 1, feasible_up_to=-1)

    def fitness(self, x: Array) -> Score:
        return 0

    def origin(self) -> tuple[int, Score]:
        return 0, 0

    def cell_label(self, cell: int) -> Any:
        return self.point_as_values(self.points[cell])

    def point_as_values(self, point: Values) -> Any:
        return tuple(self.value(-part if self.minimises else part) for part in point)

    def require_behind_front(self, point: Values) -> None:
        """Raises an error if no point of the front is as good as this one. Such a front would end runs early."""
        later = range(bisect.bisect_left(self.points, point), len(self.points))
        if self.points and not any(is_as_good(self.points[cell], point) for cell in later):
            raise self.beaten("the front", f"{self.point_as_values(point)}, which none of its points matches or beats")


class OwnObjectives(MultiObjective):
    """A user's function with several objectives."""

    is_users = True

    def __init__(self, inner: Custom) -> None:
        self.inner, self.minimises, self.variables = inner, inner.minimises, inner.variables
        self.solutions, stated = inner.solutions, inner.objective.front
        self.objectives = inner.objective.objectives or 0
        super().__init__(inner.bits, self.objectives, map(self._signed, stated) if stated else self._searched())

    def _searched(self) -> list[Values]:
        """The Pareto front, from trying every string. It is empty if they are too many."""
        if self.inner.bits > BRUTE_FORCE_BITS or self.solutions != "bits":
            return []
        front: list[Values] = []
        for point in sorted(set(map(self.values, filter(self.admits, all_strings(self.inner.bits)))), reverse=True):
            if not any(is_as_good(other, point) for other in front):
                front.append(point)
        if not front:
            raise InputError("no string is feasible")
        return front

    def _signed(self, point: Iterable[Score]) -> Values:
        return tuple(-part if self.minimises else part for part in point)

    def admits(self, x: Array) -> bool:
        return self.inner.admits(x)

    def values(self, x: Array) -> Values:
        found = evaluate(self.inner.objective.fitness, x, "fitness", *self.inner.data)
        if not isinstance(found, tuple | list | np.ndarray) or np.shape(found) != (self.objectives,):
            raise InputError(f"the fitness returned {found!r} on the input {spelled(x)}, not {self.objectives} values")
        return self._signed(as_score(part, x) for part in found)

    def whole_model(self) -> Any:
        return self.inner.whole_model()


class OnesAndZeros(MultiObjective):
    """The string is cut into equal blocks, each with two objectives: one for its ones, and one for its zeros."""

    def __init__(self, table: Array, blocks: int, *, is_lotz: bool) -> None:
        self.table, self.blocks, self.is_lotz = table, blocks, is_lotz
        self.counts_only_ones = blocks == 1 and not is_lotz
        pairs = list(zip(table.tolist(), table[::-1].tolist(), strict=True))
        best = [pair for pair in pairs if sum(pair) == max(map(sum, pairs))]
        super().__init__(
            blocks * (len(table) - 1), 2 * blocks, (sum(p, ()) for p in itertools.product(best, repeat=blocks))
        )

    def values(self, x: Array) -> Values:
        values: list[float] = []
        for block in np.reshape(x, (self.blocks, -1)):
            ones, zeros = block == 1, block == 0
            if self.is_lotz:
                ones, zeros = np.logical_and.accumulate(ones), np.logical_and.accumulate(zeros[::-1])
            values += [int(self.table[np.count_nonzero(ones)]), int(self.table[np.count_nonzero(zeros)])]
        return tuple(values)

    def whole_model(self) -> Any:
        return _OnesAndZerosModel(self.table, self.is_lotz)


class _OnesAndZerosModel(NamedTuple):
    table: Array
    is_lotz: bool


@implements(assess_whole, _OnesAndZerosModel)
def _assess_blocks(model: _OnesAndZerosModel, pool: Pool, x: Array) -> int:
    length = len(model.table) - 1
    for block in range(len(x) // length):
        part, ones, zeros = x[block * length : (block + 1) * length], 0, 0
        if model.is_lotz:
            while ones < length and part[ones] == 1:
                ones += 1
            while zeros < length and part[length - 1 - zeros] == 0:
                zeros += 1
        else:
            for i in range(length):
                ones += part[i]
            zeros = length - ones
        pool.child[2 * block], pool.child[2 * block + 1] = model.table[ones], model.table[zeros]
    return 0


def _family(name: str, summary: str, table: Callable[[Array, int, int], Array], *options: Option) -> Family:
    """Makes the family in which ``table`` gives each objective from a block's count, its length and the gap."""

    def complete(setting: Given) -> Given:
        objectives, gap = setting.objectives, setting.gap or 2
        if objectives % 2 or size(setting) % (blocks := objectives // 2):
            raise InputError(f"objectives must be even, and half of it must divide n = {setting.n}; not {objectives}")
        if blocks * math.log(size(setting) // blocks + 1) > math.log(_MOST_POINTS):
            raise InputError(f"the front would have more than {_MOST_POINTS:,} points: use a smaller n")
        if options and 2 * gap > size(setting) // blocks:
            raise InputError(f"gap must be at most half of the {size(setting) // blocks} bits of a block, not {gap}")
        if (
            options
            and gap > 1
            and setting.algorithm == "semo"
            and setting.mutation == "one-bit"
            and not setting.is_limited
        ):
            raise InputError("SEMO flips single bits, so it never crosses a gap: use gsemo, or give a budget")
        return replace(setting, gap=gap if options else None)

    def build(setting: Given, rng: np.random.Generator) -> Problem:
        n = size(setting) // (blocks := setting.objectives // 2)
        return OnesAndZeros(table(np.arange(n + 1), n, setting.gap or 0), blocks, is_lotz=name == "lotz")

    return Family(name, summary, build, (_OBJECTIVES, *options), complete, has_front=True, is_covered_by_paper=False)


FAMILIES = (
    _family("oneminmax", "two objectives: the ones and the zeros", lambda u, n, gap: u),
    _family("lotz", "two objectives: the leading ones and the trailing zeros", lambda u, n, gap: u),
    _family(
        "ojzj",
        "two objectives: jump on the ones and jump on the zeros",
        lambda u, n, gap: np.where((u <= n - gap) | (u == n), gap + u, n - u),
        GAP,
    ),
)
