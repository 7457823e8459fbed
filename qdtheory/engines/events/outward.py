"""Mean waits on real bit strings, for a map with a cell for each number of ones.

Every child is drawn and evaluated as on ``bits``, but the steps are not counted. An *outward* child comes from an
outermost filled cell, and flips only one bit, away from the other cells. If a step is one with the chance q, and each
counts as 1/q steps, then every step counts as 1 on average, whatever the fitness is and whatever the map keeps.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.jit import Array, implements
from qdtheory._support.compiled.pool import Pool, assess, bit_of, update_model
from qdtheory._support.compiled.stream import Stream, uniform
from qdtheory.engines.bits import BitsEngine, next_child
from qdtheory.engines.events.unitation import obstacle_to_mean_waits
from qdtheory.problems.family import Family

if TYPE_CHECKING:
    from qdtheory.setting import Setting


class Outward(NamedTuple):
    """The model of a problem, together with what it takes to tell an outward child and its chance."""

    inner: Any
    flip_wait: float
    """How many children a parent has until one flips a given bit alone."""
    has_two_ends: bool
    """Whether the goal needs the low cells too."""
    ends: Array
    """The lowest and the highest filled cell."""


class ExpectedBitsEngine(BitsEngine):
    """Runs MAP-Elites on bit strings, and counts the mean wait for each outward child."""

    name = "expected-bits"
    adds_expected_waits = True

    @classmethod
    def obstacle(cls, setting: "Setting", family: Family) -> str:
        if setting.keeps != "map" or setting.k > 1 or family.has_users_code or family.minimises:
            return "it needs qd on a built-in problem, with a cell for each number of ones"
        goal = setting.goal or family.goal or "cover"
        if goal != "cover" and not (family.monotone and goal == "optimum"):
            return "it needs the goal cover, or the optimum of a monotone function"
        return obstacle_to_mean_waits(setting) or super().obstacle(setting, family)

    def _model_and_operator(self, slots: int) -> tuple[Any, Any]:
        (model, operator), setting = super()._model_and_operator(slots), self.process.setting
        flip_wait = self.process.problem.bits / setting.operator.law(self.process)[1]
        return Outward(model, flip_wait, setting.goal == "cover", np.zeros(2, np.int64)), operator


@implements(assess, Outward)
def _assess_inner(model: Outward, pool: Pool, parent: int, count: int) -> Any:
    return assess(model.inner, pool, parent, count)


@implements(update_model, Outward)
def _move_ends(model: Outward, pool: Pool, parent: int, count: int, slot: int) -> None:
    update_model(model.inner, pool, parent, count, slot)
    if parent == len(pool.filled) - 1:  # a new run
        model.ends[0] = model.ends[1] = slot
    elif slot >= 0:
        model.ends[0], model.ends[1] = min(model.ends[0], slot), max(model.ends[1], slot)


@implements(next_child, Outward)
def _count_outward(model: Outward, selection: Any, operator: Any, stream: Stream, pool: Pool, state: Any) -> Any:
    idle, parent, count, state = next_child(model.inner, selection, operator, stream, pool, state)
    ways = pool.bits - model.ends[1] + model.ends[0] * model.has_two_ends
    if ways:  # otherwise only holes are left, and the steps count as they come
        idle = -1
        if count == 1 and (parent == model.ends[1] or parent == model.ends[0]):
            is_down = bit_of(pool, parent, pool.flips[0])
            if parent == model.ends[1 - is_down] and (model.has_two_ends or not is_down):
                idle += int(model.flip_wait * selection.size[0] / ways + uniform(stream))  # rounded at random
    return idle, parent, count, state
