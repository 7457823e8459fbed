"""The rules by which the paper's three algorithms keep strings, in the forms that the fast engines and ``exact`` need.

``algorithms/`` has the same algorithms as plain classes, and the engine ``reference`` runs those.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, hook, implements, inline
from qdtheory._support.compiled.pool import REJECTED, Pool, u64
from qdtheory._support.compiled.scores import compare
from qdtheory._support.compiled.stream import Stream, below, uniform
from qdtheory.algorithms import Gsemo, MapElites, OnePlusOne, Semo
from qdtheory.algorithms.base import Individual
from qdtheory.algorithms.fields import options_of
from qdtheory.engines.process import Process
from qdtheory.options import Named
from qdtheory.problems.base import Score

if TYPE_CHECKING:
    from qdtheory.setting import Setting

ByCell = dict[int, Individual]
Rank = tuple[int, Score]
"""The feature and the fitness of a string."""
Removes = Callable[[Process, Rank, Rank], bool]


@dataclass(frozen=True, kw_only=True)
class Selection:
    """One rule for which strings to keep, in each of its forms. The forms share no code, so each tests the others."""

    compiled: Callable[[Process], Any]
    """Makes the named tuple that implements ``pick`` and ``offer``."""
    removes: Removes
    """Whether the first string, if it is kept, removes the second. ``strict`` is applied on top of it."""
    as_map: Callable[[Process], Array] | None = None
    """Only if this is the paper's Algorithm 1 on some map: each feature's cell. Engines then skip idle steps."""


def try_insert(process: Process, selection: Selection | None, population: ByCell, y: Individual) -> bool:
    """Offers y to the population, which is changed in place, and says whether it entered. Without a rule, each cell
    keeps its best.
    """
    cell, rank = y.feature // process.k, y[1:]
    if selection is None or process.algorithm.keeps == "map":
        rival = population.get(cell)
        if rival is not None and (y.fitness < rival.fitness or (process.strict and y.fitness == rival.fitness)):
            return False
    else:
        removes = selection.removes
        beaten = [place for place, z in population.items() if removes(process, rank, z[1:])]
        rivals = (z for place, z in population.items() if process.strict or place not in beaten)
        if any(removes(process, z[1:], rank) for z in rivals):
            return False
        for place in beaten:
            del population[place]
    population[cell] = y
    return True


def least_advantage(process: Process) -> float:
    """What a child's score has to gain over its rival's. The kernels test that with one comparison."""
    return sys.float_info.min if process.strict else 0.0


@hook
def pick(selection: Any, stream: Stream) -> int:
    """The slot of the next parent. Every selection has a field ``size``, which a new run sets to 0."""
    raise NotImplementedError


@hook
def offer(selection: Any, pool: Pool, feature: int) -> tuple[int, bool]:
    """The slot for the assessed child, or REJECTED; and whether the child may be progress, not a mere tie."""
    raise NotImplementedError


# The paper's Algorithm 1, MAP-Elites: one string for each cell of the map.


def _removes_from_cell(process: Process, y: Rank, z: Rank) -> bool:
    """Whether y is in the cell of z, and at least as fit."""
    return y[0] // process.k == z[0] // process.k and y[1] >= z[1]


class _Cells(NamedTuple):
    """The selection of MAP-Elites in a kernel. A slot of the pool is a cell."""

    size: Array
    cell_of: Array
    covered: Array
    least_advantage: float


@implements(pick, _Cells)
def _pick_cell(selection: _Cells, stream: Stream) -> Any:
    return selection.covered[u64(below(stream, selection.size[0]))]


@implements(offer, _Cells)
def _offer_to_cell(selection: _Cells, pool: Pool, feature: int) -> tuple[Any, bool]:
    cell = np.int64(selection.cell_of[u64(feature)])
    if not pool.filled[u64(cell)]:
        pool.filled[cell] = True
        selection.covered[selection.size[0]] = cell
        selection.size[0] += 1
        return cell, True
    advantage = compare(pool.child, 0, pool.scores, int(cell))
    return (cell if advantage >= selection.least_advantage else REJECTED), advantage > 0


_MAP = Selection(
    compiled=lambda process: _Cells(
        np.zeros(1, np.int64), process.cell_of, np.zeros(process.cells, np.int64), least_advantage(process)
    ),
    removes=_removes_from_cell,
    as_map=lambda process: process.cell_of,
)


# The (1+1) EA. Less violation of the constraint comes before a higher score.


def _removes_parent(process: Process, y: Rank, z: Rank) -> bool:
    """Whether y breaks the constraint by less than z does, or equally and is at least as fit."""
    return (-max(y[0], process.penalty_above), y[1]) >= (-max(z[0], process.penalty_above), z[1])


class _Incumbent(NamedTuple):
    """The selection of the (1+1) EA in a kernel. The parent is in slot 0."""

    size: Array
    penalty_above: int
    least_advantage: float


@implements(pick, _Incumbent)
def _pick_incumbent(selection: _Incumbent, stream: Stream) -> int:
    return 0


@implements(offer, _Incumbent)
def _offer_to_incumbent(selection: _Incumbent, pool: Pool, feature: int) -> tuple[int, bool]:
    limit = selection.penalty_above
    less_violation = max(pool.features[0], limit) - max(feature, limit)
    advantage = float(less_violation) if less_violation else compare(pool.child, 0, pool.scores, 0)
    if pool.filled[0] and advantage < selection.least_advantage:
        return REJECTED, False
    pool.filled[0] = True
    return 0, True


_ONE = Selection(
    compiled=lambda process: _Incumbent(np.zeros(1, np.int64), process.penalty_above, least_advantage(process)),
    removes=_removes_parent,
    as_map=lambda process: np.zeros_like(process.cell_of),  # without a constraint, which events never meets
)


# The paper's Algorithm 2, GSEMO: maximise the score and minimise the feature.
# That is OneMinMax on OneMax, (z, zeros) on a set function and (weight, components) on a graph. The compiled population
# is an unordered list that knows nothing of cells.


def dominates(process: Process, y: Rank, z: Rank) -> bool:
    """Whether y has no larger feature and no lower fitness than z. All infeasible strings have the lowest fitness."""
    mine, theirs = (score if feature <= process.penalty_above else -np.inf for feature, score in (y, z))
    return y[0] <= z[0] and mine >= theirs


class _Members(NamedTuple):
    """The selection of GSEMO in a kernel."""

    size: Array
    penalty_above: int
    strict: bool
    slots: Array
    """A permutation of the pool's slots; the first ``size`` hold the population."""


@implements(pick, _Members)
def _pick_member(selection: _Members, stream: Stream) -> Any:
    return selection.slots[int(uniform(stream) * selection.size[0])]


@inline
def _advantages(selection: _Members, pool: Pool, feature: int, slot: int) -> tuple[float, Any]:
    """The child's advantages over a member in both objectives. All infeasible strings have the same, lowest, score."""
    child_feasible = feature <= selection.penalty_above
    member_feasible = pool.features[u64(slot)] <= selection.penalty_above
    if child_feasible and member_feasible:
        return compare(pool.child, 0, pool.scores, slot), pool.features[u64(slot)] - feature
    return float(int(child_feasible) - int(member_feasible)), pool.features[u64(slot)] - feature


@implements(offer, _Members)
def _offer_to_front(selection: _Members, pool: Pool, feature: int) -> tuple[Any, bool]:
    slots, size = selection.slots, selection.size[0]
    # One pass suffices: if a member beats the child, the child dominates nobody, or that member would too.
    for member in range(size - 1, -1, -1):
        first, second = _advantages(selection, pool, feature, slots[u64(member)])
        if first * second < 0:  # incomparable
            continue
        if first < 0 or second < 0 or (selection.strict and first == 0 and second == 0):
            return REJECTED, False
        size -= 1
        pool.filled[slots[member]] = False
        slots[member], slots[size] = slots[size], slots[member]
    selection.size[0] = size + 1
    pool.filled[slots[size]] = True
    return slots[size], True


_FRONT = Selection(
    compiled=lambda process: _Members(
        np.zeros(1, np.int64), process.penalty_above, process.strict, np.arange(process.problem.features)
    ),
    removes=dominates,
)


_SELECTIONS = {MapElites: _MAP, OnePlusOne: _ONE, Gsemo: _FRONT, Semo: _FRONT}
_SERVED = ("k", "c", "mutation", "beta", "strict", "blocks")
"""Any other field of the algorithm has to have its default."""


def selection_of(setting: "Setting") -> Selection | None:
    """The rule of the setting's algorithm, if that is exactly one of the paper's.

    Under noise or a user's goal it is not.
    """
    own = options_of(setting.algorithm_class)
    others = (name for name in setting.options if name in own and name not in _SERVED)
    is_unchanged = all(own[name].is_default(setting.options[name]) for name in others)
    is_plain = is_unchanged and not setting.is_noisy and not isinstance(setting.goal, Named)
    return _SELECTIONS.get(setting.algorithm_class) if is_plain else None
