"""Functions of the number of ones, plain or with their bits relabelled by a mask."""

import math
import numbers
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import Pool, assess, assess_whole, bit_of, child_ones, u64, update_model
from qdtheory.errors import InputError
from qdtheory.options import Option, whole_number
from qdtheory.problems.base import Given, Problem, Score, size
from qdtheory.problems.family import Baselines, Family


def _mask(name: str, mask: Any) -> int | str:
    """Checks a mask, and gives it as a number of bits or as a text of zeros and ones."""
    if isinstance(mask, numbers.Real):
        return whole_number(name, mask, least=0)
    bits = list(mask) if isinstance(mask, Iterable) else []
    if not bits or not all(isinstance(bit, Hashable) and bit in ("0", "1", 0, 1) for bit in bits):
        raise InputError(f"mask must be a number of bits, or zeros and ones such as '0110'; not {mask!r}")
    return "".join(str(int(bit)) for bit in bits)


MASKS = (
    Option("masked", "flag", "Invert a random half of the input bits.", default=False),
    Option("mask", "other", "Invert input bits: a number j for the first j, or a pattern such as 0110.", check=_mask),
)
GAP = Option("gap", "count", "The width of the gap in jump, cliff, hurdle and ojzj, by default 2.")


class Unitation(Problem):
    """A function whose value is the entry of a table for the number of ones."""

    counts_only_ones = True

    def __init__(self, table: Array) -> None:
        super().__init__(len(table) - 1)
        self.table = np.asarray(table, np.float64)

    def fitness(self, x: Array) -> Score:
        return float(self.table[np.count_nonzero(x)])

    def feature_optima(self) -> list[Score | None]:
        return list(self.table.tolist())

    def optimum(self) -> Score:
        return float(self.table.max())

    def model(self, slots: int, is_map: bool) -> Any:
        return _TableModel(self.table)

    def whole_model(self) -> Any:
        return _TableModel(self.table)


class _TableModel(NamedTuple):
    table: Array


@implements(assess, _TableModel)
def _look_up(model: _TableModel, pool: Pool, parent: int, count: int) -> Any:
    ones = child_ones(pool, parent, count)
    pool.child[0] = model.table[u64(ones)]
    return ones


@implements(assess_whole, _TableModel)
def _count_and_look_up(model: _TableModel, pool: Pool, x: Array) -> Any:
    ones = 0
    for i in range(len(x)):
        ones += x[i]
    pool.child[0] = model.table[u64(ones)]
    return ones


class Masked(Problem):
    """A function of unitation on x XOR mask. The map still counts the ones of x."""

    def __init__(self, table: Array, mask: Array) -> None:
        super().__init__(len(table) - 1)
        self.table = np.asarray(table, np.float64)
        self.mask, self.inverted = mask.astype(np.uint8), int(mask.sum())

    def fitness(self, x: Array) -> Score:
        return float(self.table[np.count_nonzero(x ^ self.mask)])

    def feature_optima(self) -> list[Score | None]:
        j, n = self.inverted, self.bits
        # A string with u ones differs from the mask in |u − j| places, or more in steps of two.
        spans = ((abs(u - j), min(u + j, 2 * n - u - j)) for u in range(n + 1))
        return [float(self.table[least : most + 1 : 2].max()) for least, most in spans]

    def optimum(self) -> Score:
        return float(self.table.max())

    def model(self, slots: int, is_map: bool) -> Any:
        return _MaskedModel(self.table, self.mask, np.full(slots + 2, self.inverted, np.int64))


class _MaskedModel(NamedTuple):
    table: Array
    mask: Array
    distances: Array
    """From each slot to the mask; the last entry is the child's."""


@implements(assess, _MaskedModel)
def _look_up_masked(model: _MaskedModel, pool: Pool, parent: int, count: int) -> Any:
    distance = model.distances[parent]
    for position in pool.flips[:count]:
        distance += 1 if bit_of(pool, parent, position) == model.mask[position] else -1
    model.distances[-1] = distance
    pool.child[0] = model.table[distance]
    return child_ones(pool, parent, count)


@implements(update_model, _MaskedModel)
def _keep_distance(model: _MaskedModel, pool: Pool, parent: int, count: int, slot: int) -> None:
    if slot >= 0:
        model.distances[slot] = model.distances[-1]


def from_table(table: Array, setting: Given, rng: np.random.Generator) -> Problem:
    """The instance that a table defines, with the setting's mask if it has one."""
    n, mask = len(table) - 1, setting.mask
    if setting.masked:
        return Masked(table, rng.permutation(np.arange(n) < n // 2))
    if not mask:
        return Unitation(table)
    return Masked(table, np.arange(n) < mask if isinstance(mask, int) else np.array([bit == "1" for bit in mask]))


def inverted_bits(setting: Given) -> int:
    """How many bits the setting's mask inverts."""
    mask = setting.mask or 0
    return size(setting) // 2 if setting.masked else mask if isinstance(mask, int) else str(mask).count("1")


class UnitationFamily(Family):
    """Functions of the number of ones, given by a table. A mask makes them count the agreements with a string."""

    has_one_optimum = True

    def counts_only_ones(self, setting: Given) -> bool:
        return not setting.is_masked

    def front_fills_map(self, setting: Given) -> bool:
        return self.name == "onemax" and not setting.is_masked

    def model_kind(self, plan: Given) -> tuple[Any, ...]:
        return True, "unitation"

    def has_huge_scores(self, setting: Given) -> bool:
        return False

    def may_miss_goal(self, setting: Given) -> bool:
        return False

    def points_to_search(self, bits: int) -> int:
        return bits

    def baselines(self, plan: Given) -> Baselines:
        problem = plan.process().problem
        return Baselines(problem.value(problem.optimum()))

    def is_solved_by_covering(self, plan: Given) -> bool:
        return bool(plan.goal.follows_from_cover or not plan.setting.is_masked)


def _family(
    name: str,
    summary: str,
    table: Callable[[Array, int, int], Array],
    *,
    has_gap: bool = False,
    masked_jump: Callable[[int, int], float] = lambda inverted, gap: max(gap, 2),
    **facts: Any,
) -> Family:
    """Makes the family whose ``table`` gives the fitness from the numbers of ones, n and the gap.

    ``masked_jump`` is about the most bits that must flip at once, when the map is of no help. Further keywords, such
    as ``version``, go to ``Family``.
    """

    def complete(setting: Given) -> Given:
        gap = setting.gap or min(2, size(setting))
        if gap > size(setting):
            raise InputError(f"gap must be at most n = {setting.n}, not {gap}")
        return replace(setting, gap=gap) if has_gap else setting

    def build(setting: Given, rng: np.random.Generator) -> Problem:
        n = size(setting)
        return from_table(table(np.arange(n + 1.0), n, setting.gap or 0), setting, rng)

    def log_rough_time(setting: Given) -> float:
        n = size(setting)
        inverted = inverted_bits(setting)
        return math.log(n) + masked_jump(min(inverted, n - inverted), setting.gap or 0) * math.log(n / setting.c)

    options = (*MASKS, GAP) if has_gap else MASKS
    return UnitationFamily(
        name, summary, build, options, complete, nanoseconds=10, log_rough_time=log_rough_time, **facts
    )


FAMILIES = (
    _family("onemax", "the number of ones", lambda u, n, gap: u, masked_jump=lambda inverted, gap: 1),
    _family(
        "trap",
        "OneMax with the optimum moved to all zeros",
        lambda u, n, gap: np.where(u == 0, n + 1, u),
        masked_jump=lambda inverted, gap: max(inverted, 1),
    ),
    _family(
        "jump",
        "OneMax with a valley of width gap before the optimum",
        lambda u, n, gap: np.where((u <= n - gap) | (u == n), gap + u, n - u),
        has_gap=True,
    ),
    _family(
        "cliff",
        "OneMax with a drop, gap bits before the optimum",
        lambda u, n, gap: np.where(u <= n - gap, u, u - gap + 0.5),
        has_gap=True,
    ),
    _family(
        "hurdle",
        "a local optimum every gap bits",
        lambda u, n, gap: -np.ceil((n - u) / gap) - (n - u) % gap / gap,
        has_gap=True,
    ),
    _family("twomax", "the larger of ones and zeros", lambda u, n, gap: np.maximum(u, n - u)),
    _family("neg-twomax", "TwoMax negated: the worst case for covering", lambda u, n, gap: -np.maximum(u, n - u)),
)
