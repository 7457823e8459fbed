"""The events engine on graphs: the loop of ``bits``, fed only with children that could change the map.

Each step of the process is one of three things. With a small chance it has more than ``reach`` flips, and is drawn.
Otherwise it flips an edge on its parent's list of live edges, and is drawn; or it does not, and is only counted.

The engine chooses ``reach`` so that children with more flips are about as rare as the flips of one given edge.

While the map stays the same, the steps are independent and alike, so the wait for one that has to be drawn is
geometric. The engine then picks a parent in proportion to the length of its list, a live edge of it, and the other
flips. A child with several live flips counts only if it was proposed through the first, and otherwise as an idle step.
Each child that could matter thus has exactly the probability that it has in the plain process.

For the goal empty, mean waits count only the children of the last filled cell that drop one edge and do nothing else.
If a step makes such a child with the chance q, it counts as 1/q steps. The time to a spanning tree has no such engine,
because the waits between changes of the map carry only 10% to 13% of its variance.
"""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import few_rounds
from qdtheory._support.compiled.jit import Array, implements, inline
from qdtheory._support.compiled.pool import Pool, assess, bit_of, u64, update_model
from qdtheory._support.compiled.run_log import RunTable
from qdtheory._support.compiled.stream import Stream, below, exponential, uniform
from qdtheory.engines.bits import BitsEngine, next_child
from qdtheory.engines.events.live_edges import (
    LiveEdges,
    check_lists,
    is_listed,
    list_edges,
    listed_edge,
    new_live_edges,
    note_flips,
)
from qdtheory.engines.events.unitation import obstacle_to_mean_waits
from qdtheory.engines.selection import selection_of
from qdtheory.problems.base import size
from qdtheory.problems.family import Family
from qdtheory.problems.mst.graph_families import GraphFamily, bits_of_weight
from qdtheory.problems.mst.model import ForestModel, spare_edges
from qdtheory.problems.mst.problem import SpanningForest

if TYPE_CHECKING:
    from qdtheory.setting import Setting
    from qdtheory.sweeps.plans.plan import Plan

_MOST_C, _MOST_REACH = 8, 24
_NEAR, _THROUGH_AN_EDGE, _FAR = 0, 1, 2


class Proposals(NamedTuple):
    """The model of a graph, together with all that it takes to draw only the children that can matter."""

    forest: ForestModel
    live: LiveEdges
    laws: Array
    """Running sums over the number of flips, of the chance of a child that is: within reach; within reach and flips
    a given edge; beyond reach."""
    most: int
    """The weight of a cell all of whose children within reach are proposed. Another's is the length of its list."""
    weights: Array
    """A binary tree of sums, with a leaf for each cell."""
    wait: Array
    """The last chance of a proposal, and the mean of an exponential variable that gives the wait for one."""
    patience: Array
    """How many more proposals may fail before a cell's list is made anew, in the hope of a shorter one."""
    removal_wait: float
    """With mean waits, how many children a parent has until one flips a given edge alone. Otherwise it is 0."""
    last_filled: Array
    """The filled cell with the most components."""


class GraphEventsEngine(BitsEngine):
    """Runs MAP-Elites on spanning trees, and draws only children that flip a live edge or many edges."""

    name = "events"
    serves = GraphFamily

    @classmethod
    def obstacle(cls, setting: "Setting", family: Family) -> str:
        if not isinstance(family, cls.serves):
            return "it needs a graph"
        if setting.keeps != "map" or not selection_of(setting):
            return f"on graphs it has no form of {setting.algorithm}"
        if setting.c > _MOST_C or setting.operator.options.get("beta"):
            return f"on graphs it takes c up to {_MOST_C}, and no heavy tail: with many flips it has nothing to skip"
        return ""

    @classmethod
    def log_seconds(cls, plan: "Plan") -> float:
        """The powers are measured: a run changes the map about n² times, and each change copies a string."""
        if plan.goal.is_endless:
            return super().log_seconds(plan)
        n = size(plan.setting)
        seconds = 4e-7 * n**2 * (1 + n / 100 + plan.bits / 2500) * (1 + bits_of_weight(plan) / 240)
        return min(math.log(3e-7 * n**2.1 if plan.bits < n else seconds), plan.log_budget + math.log(2e-6))

    @classmethod
    def bytes_a_string(cls, plan: "Plan") -> float:
        return super().bytes_a_string(plan) + min(plan.bits, 20 * size(plan.setting))

    def _model_and_operator(self, slots: int) -> tuple[Any, Any]:
        problem = self.process.problem
        assert isinstance(problem, SpanningForest)
        chances = self.process.setting.operator.law(self.process)
        reach, most, laws = _laws(chances, problem.bits)
        proposals = Proposals(
            forest=problem.forest_model(slots, is_map=True),
            live=new_live_edges(problem, reach),
            laws=laws,
            most=most,
            weights=np.zeros(2 << (slots - 1).bit_length(), np.int64),
            wait=np.zeros(2),
            patience=np.zeros(slots, np.int64),
            removal_wait=problem.bits / chances[1] if self.adds_expected_waits else 0.0,
            last_filled=np.zeros(1, np.int64),
        )
        return proposals, ()

    def _simulate(self, first: int, run_table: RunTable) -> None:
        super()._simulate(first, run_table)
        model = self.model
        check_lists(model.live, self.pool, model.weights[len(model.weights) // 2 :], model.most)


class GraphExpectedWaitsEngine(GraphEventsEngine):
    """Makes the same kind of run to the empty set, but counts no steps.

    A *removal* is a child of the last filled cell that only drops one edge. If a step is one with the chance q, and
    each removal counts as 1/q steps, then every step counts as 1 on average. The sum varies far less than the time.
    """

    name = "expected"
    adds_expected_waits = True

    @classmethod
    def obstacle(cls, setting: "Setting", family: Family) -> str:
        if setting.goal != "empty":
            return "on graphs it needs the goal empty, since the time to a tree hardly depends on the waits"
        return obstacle_to_mean_waits(setting) or super().obstacle(setting, family)


def _laws(chances: Array, bits: int) -> tuple[int, int, Array]:
    """The reach, beyond which children are about as rare as the flips of one edge; the largest weight; the laws.

    A weight of 1 stands for a little more than the chance that a given edge flips. The excess goes to no flips.
    """
    flips = np.arange(len(chances))
    reach = int(np.clip(np.count_nonzero(np.cumsum(chances[::-1]) > 2 / bits) - 1, 1, _MOST_REACH))
    near = chances * (flips >= 1) * (flips <= reach)
    through_an_edge = near * flips / bits
    most = max(1, int(near.sum() / through_an_edge.sum())) if near.any() else 1
    through_an_edge[0] = max(0.0, near.sum() / most - through_an_edge.sum())
    return reach, most, np.cumsum([near, through_an_edge, chances * (flips > reach)], axis=1)


@implements(assess, Proposals)
def _assess_inner(model: Proposals, pool: Pool, parent: int, count: int) -> Any:
    return assess(model.forest, pool, parent, count)


@implements(update_model, Proposals)
def _renew_lists(model: Proposals, pool: Pool, parent: int, count: int, slot: int) -> None:
    """Lists a cell's live edges anew when its elite has changed, or when many of its proposals have failed."""
    update_model(model.forest, pool, parent, count, slot)
    if parent == len(model.patience):  # a new run
        model.weights[:] = model.last_filled[0] = 0
    elif slot < 0:
        model.patience[u64(parent)] -= 1
        if model.patience[u64(parent)] > 0:
            return
    if slot >= 0:
        note_flips(model.live, pool, parent, count, slot)
        model.last_filled[0] = max(model.last_filled[0], slot)
    cell, weight = parent if slot < 0 else slot, model.most
    has_cycle = spare_edges(model.forest, pool, cell) > 0
    if not has_cycle or model.forest.edges[cell] < model.live.lists.shape[1]:  # with a cycle, all its edges are live
        weight = min(weight, list_edges(model.live, model.forest.costs, pool, cell, has_cycle))
    model.patience[cell] = 16 + (pool.strings.shape[1] + len(model.patience)) // 16
    node = u64(len(model.weights) // 2 + cell)
    change = weight - model.weights[node]
    while node:
        model.weights[node] += change
        node >>= u64(1)


@implements(next_child, Proposals)
def _propose(model: Proposals, selection: Any, operator: Any, stream: Stream, pool: Pool, state: Any) -> Any:
    """Draws the next child that flips a live edge or many edges, and counts the steps before it."""
    weights, laws, flips, filled = model.weights, model.laws, pool.flips, selection.size[0]
    near, far = weights[1] * laws[_NEAR, -1] / model.most, filled * laws[_FAR, -1]
    chance = min((near + far) / filled, 1.0)
    if chance == 0.0:
        return 2**62 - 1, 0, 0, state
    if chance != model.wait[0]:
        model.wait[0], model.wait[1] = chance, -1 / math.log1p(-chance)
    steps = 0
    while True:
        steps += 1 + int(min(exponential(stream) * model.wait[1], 2.0**60))
        if uniform(stream) * (near + far) < far:
            law, parent = _FAR, selection.covered[u64(below(stream, filled))]
        else:
            node, place = u64(1), below(stream, weights[1])
            while node < u64(len(weights) // 2):
                is_right = place >= weights[node + node]
                place -= weights[node + node] * is_right
                node += node + u64(is_right)
            law, parent = _NEAR if weights[node] == model.most else _THROUGH_AN_EDGE, np.int64(node) - len(weights) // 2
            if law == _THROUGH_AN_EDGE:
                flips[0] = listed_edge(model.live, parent, place)
        draw, count = uniform(stream) * laws[u64(law), -1], 0
        while draw >= laws[u64(law), u64(count)] and count < laws.shape[1] - 1:
            few_rounds()
            count += 1
        is_void = count == 0
        for i in range(law == _THROUGH_AN_EDGE, count):
            few_rounds()
            flips[i] = _new_edge(stream, pool.bits, flips, i)
            # A child with several listed flips could be proposed through each. It counts through the first alone.
            is_void |= law == _THROUGH_AN_EDGE and flips[i] < flips[0] and is_listed(model.live, pool, parent, flips[i])
        if not is_void:
            if model.removal_wait:  # the map keeps every removal, so none is skipped
                steps = 0
                if count == 1 and parent == model.last_filled[0] and bit_of(pool, parent, flips[0]):
                    mean = model.removal_wait * filled / model.forest.edges[u64(parent)]
                    steps = int(mean + uniform(stream))  # rounded at random, which keeps the mean
            return steps - 1, parent, count, state


@inline
def _new_edge(stream: Stream, bits: int, flips: Array, count: int) -> int:
    """Uniform among the edges that are not flipped yet."""
    while True:
        edge, is_new = below(stream, bits), True
        for i in range(count):
            few_rounds()
            is_new &= flips[i] != edge
        if is_new:
            return edge
