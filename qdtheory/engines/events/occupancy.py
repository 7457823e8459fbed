"""Events for any k, from a sum tree with two leaves a cell: jumps down and jumps up.

A number of ones is open while a child with it could still change the map. A leaf holds the rate at which
its cell's occupant reaches the nearest open number in its direction, or goes past it. Numbers only ever
close, so an outdated leaf overstates its rate. It is corrected when drawn, and the draw counts with the
ratio of the new rate to the old, which leaves the distribution exact.

Rates are kept as logarithms, so times may pass 10^308. Terms below 2^−60 of their sum, and rates below 10^−150 of the
total, are neglected. For other mutations than the standard one, the flips are imagined one by one: a passage through an
open number is proposed, and discarded if the child comes back. Their mean waits are unknown, so for those a long wait
is made 128 times, and the average counts.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import is_raised
from qdtheory._support.compiled.jit import Array, inline, kernel, subroutine
from qdtheory._support.compiled.pool import u64
from qdtheory._support.compiled.run_log import RunLog, RunTable, finish_log, log_elite, start_log
from qdtheory._support.compiled.stream import Stream, below, exponential, geometric, heads, start_run, uniform
from qdtheory.engines.events.jumps import draw_loss, draw_overshoot, has_excess, prepare_jump

# A sum tree over rates given as logarithms, which may span thousands of orders of magnitude.
# Nodes hold rates divided by a common scale. It moves when their sum leaves 10^±150, so a rate is lost to underflow
# only while it is below 10^−150 of the sum.

_RANGE = 1e150


class SumTree(NamedTuple):
    """A binary tree whose nodes hold the sums of the rates below them, for drawing a leaf by its rate."""

    log_rates: Array
    nodes: Array
    log_scale: Array


def new_tree(leaves: int) -> SumTree:
    """Makes a tree with room for this many leaves."""
    width = 1 << (leaves - 1).bit_length()
    return SumTree(np.zeros(width), np.zeros(2 * width), np.zeros(1))


@inline
def clear(tree: SumTree) -> None:
    tree.log_rates[:] = -np.inf
    tree.nodes[:] = 0.0
    tree.log_scale[0] = 0.0


@inline
def set_rate(tree: SumTree, leaf: int, log_rate: float) -> None:
    """Sets a leaf's rate, and updates the sums above it."""
    tree.log_rates[leaf] = log_rate
    node = u64(len(tree.log_rates) + leaf)
    total = math.exp(log_rate - tree.log_scale[0])
    while node > u64(1):  # sums are recomputed, never adjusted: a difference would cancel
        tree.nodes[node] = total
        total += tree.nodes[node ^ u64(1)]
        node >>= u64(1)
    tree.nodes[1] = total


@inline
def scaled_total(tree: SumTree) -> Any:
    """The sum of all rates, divided by the common scale."""
    if not 1 / _RANGE < tree.nodes[1] < _RANGE:
        _rescale(tree)
    return tree.nodes[1]


@subroutine
def _rescale(tree: SumTree) -> None:
    """Moves the common scale to the largest rate."""
    width, largest = len(tree.log_rates), -np.inf
    for log_rate in tree.log_rates:
        largest = max(largest, log_rate)
    tree.log_scale[0] = largest if largest > -np.inf else 0.0
    for leaf in range(width):
        tree.nodes[width + leaf] = math.exp(tree.log_rates[leaf] - tree.log_scale[0])
    for node in range(width - 1, 0, -1):
        tree.nodes[node] = tree.nodes[2 * node] + tree.nodes[2 * node + 1]


@inline
def choose_leaf(tree: SumTree, uniform: float) -> int:
    """The leaf that a uniform number picks, if each is as likely as its rate."""
    width, node, draw = len(tree.log_rates), 1, uniform * tree.nodes[1]
    while node < width:
        left = tree.nodes[u64(2 * node)]
        right = (draw >= left) & (tree.nodes[u64(2 * node + 1)] > 0.0)
        draw -= left * right
        node = 2 * node + right
    return node - width


# The map, and its events.

_LOG_TINY = -300.0  # times 10^−150, the least scaled total, still well inside a double
_LOG_HUGE = 660.0
_LONG_WAITS, _WORTH_CORRECTING = 30.0, 1e-7
"""A wait is long if this many of it exceed the time so far. A leaf is then corrected if it has this share."""
_REPEATS = 128
"""Where proposals can be void, the mean of a wait is unknown. A long one is then made this often, and averaged."""


class Occupancy(NamedTuple):
    """The number of ones that each cell holds, and the numbers that could still displace it."""

    table: Array
    cell_of: Array
    reported_as: Array
    """The run_log's cell for each number of ones. For the (1+1) EA it differs from the map's."""
    by_fitness: Array
    """The numbers of ones, sorted by cell and then by fitness."""
    cell_starts: Array
    first_open: Array
    """For each cell, its first position in ``by_fitness`` that is still open."""
    occupants: Array
    next_open: Array
    """Union-find links towards the next open number: row 0 by ones, row 1 by zeros, both offset by one."""
    tree: SumTree
    jumps: Any
    """The named tuple that implements the hooks in ``jumps``."""
    strict: bool


def new_occupancy(table: Array, cell_of: Array, reported_as: Array, jumps: Any, strict: bool) -> Occupancy:
    """Makes an empty map for the function that ``table`` gives."""
    n, cells = len(table) - 1, int(cell_of[-1]) + 1
    starts = np.searchsorted(cell_of, np.arange(cells + 1))
    first_open, occupants = np.zeros((2, cells), np.int64)
    order, links = np.lexsort((table, cell_of)), np.zeros((2, n + 2), np.uint32)
    return Occupancy(
        table, cell_of, reported_as, order, starts, first_open, occupants, links, new_tree(2 * cells), jumps, strict
    )


@kernel
def run_occupancy(
    occupancy: Occupancy,
    most_steps: int,
    run_log: RunLog,
    stream: Stream,
    random_start: bool,
    draws_waits: bool,
    first: int,
    run_table: RunTable,
    stop: Array,
) -> None:
    """Makes one run for each row of the table. Without ``draws_waits``, each wait counts with its mean."""
    n, tree = len(occupancy.table) - 1, occupancy.tree
    for run in range(len(run_table.times)):
        start_run(stream, first + run)
        start_log(run_log)
        _reset(occupancy)
        ones = heads(stream, n) if random_start else 0
        covered, time, log_overflow, corrected_at, finished = 0, 1.0, -np.inf, 0.0, False
        repeats = repeats_left = 1

        for _ in range(most_steps):
            if ones >= 0:
                cell = np.int64(occupancy.cell_of[ones])
                occupant = occupancy.occupants[cell]
                repeats_left -= occupant < 0 or _displaces(occupancy, ones, occupant)
                if repeats_left == 0:
                    repeats = repeats_left = 1
                    covered += occupant < 0
                    _occupy(occupancy, cell, ones)
                    finished = log_elite(
                        run_log, occupancy.reported_as[ones], ones, occupancy.table, ones, time + math.exp(log_overflow)
                    )
            total = scaled_total(tree)
            if not draws_waits and repeats == 1:
                waits = total * math.exp(tree.log_scale[0]) * time / covered
                # On a large map, outdated leaves alone can keep the waits short. So they are cleared now and then.
                if waits < _LONG_WAITS or (waits < covered and time > 8 * corrected_at):
                    total, corrected_at = _corrected_total(occupancy), time
                # Early waits are long only because little time has passed, and their proposals cost the most.
                if has_excess(occupancy.jumps) and waits < _LONG_WAITS and 2 * covered > len(occupancy.occupants):
                    repeats = repeats_left = _REPEATS
            if finished or total == 0.0 or is_raised(stop):
                break

            log_scale = tree.log_scale[0]
            chance = total / covered * math.exp(log_scale)
            if log_scale > _LOG_TINY:
                time += geometric(stream, chance) if draws_waits else max(1.0, 1 / chance) / repeats
            else:  # geometric and exponential waits agree to every digit here
                log_wait = math.log((exponential(stream) if draws_waits else 1 / repeats) * covered / total) - log_scale
                if run_log.budget < np.inf or log_wait < _LOG_HUGE:
                    time += math.exp(log_wait)
                else:
                    log_overflow = np.logaddexp(log_overflow, log_wait)
            run_log.clock[1] = time
            if time > run_log.budget:
                break
            # While proposals would come more often than children, there is nothing to skip.
            is_crowded = has_excess(occupancy.jumps) and chance > 1.0
            ones = _plain_child(occupancy, stream) if is_crowded else _draw_child(occupancy, stream)

        run_table.log_overflows[run] = log_overflow
        finish_log(run_log, run_table, run, time, finished)


@inline
def _reset(occupancy: Occupancy) -> None:
    clear(occupancy.tree)
    occupancy.occupants[:] = -1
    for cell in range(len(occupancy.first_open)):
        occupancy.first_open[cell] = occupancy.cell_starts[cell]
    for number in range(occupancy.next_open.shape[1]):
        occupancy.next_open[0, number] = occupancy.next_open[1, number] = number


@inline
def _displaces(occupancy: Occupancy, ones: int, occupant: int) -> Any:
    """Whether a child with this number of ones replaces the cell's occupant."""
    is_tie = ones != occupant and occupancy.table[ones] == occupancy.table[occupant]
    return occupancy.table[ones] > occupancy.table[occupant] or (is_tie and not occupancy.strict)


@inline
def _occupy(occupancy: Occupancy, cell: Any, ones: int) -> None:
    """Puts a number of ones into its cell, closes the numbers that it beats, and updates the cell's two rates."""
    n, table, order = len(occupancy.table) - 1, occupancy.table, occupancy.by_fitness
    occupancy.occupants[cell] = ones
    at, end = occupancy.first_open[cell], occupancy.cell_starts[cell + 1]
    while at < end:
        number = order[at]
        # The occupant's own number stays open while it has a tie, which could displace it.
        untied_occupant = number == ones and (at + 1 == end or table[order[at + 1]] > table[ones])
        if table[number] > table[ones] or (table[number] == table[ones] and not (occupancy.strict or untied_occupant)):
            break
        occupancy.next_open[0, number + 1] = number
        occupancy.next_open[1, n - number + 1] = n - number
        at += 1
    occupancy.first_open[cell] = at
    for leaf in range(2 * cell, 2 * cell + 2):
        set_rate(occupancy.tree, leaf, _prepare_leaf(occupancy, leaf)[0])


@subroutine
def _corrected_total(occupancy: Occupancy) -> float:
    """Corrects the outdated leaves and returns the total. With them, the sum of the mean waits would vary as much as
    drawn waits do.
    """
    tree, before, total = occupancy.tree, np.inf, scaled_total(occupancy.tree)
    while total > 0.0 and math.log(2 * total) + tree.log_scale[0] < before:
        before = math.log(total) + tree.log_scale[0]
        for leaf in range(len(tree.log_rates)):
            if tree.nodes[len(tree.log_rates) + leaf] > _WORTH_CORRECTING * total:
                set_rate(tree, leaf, _prepare_leaf(occupancy, leaf)[0])
        total = scaled_total(tree)
    return float(total)


@inline
def _prepare_leaf(occupancy: Occupancy, leaf: int) -> tuple[float, int, Any]:
    """The leaf's log rate, the terms of its jump, and the nearest open number of ones, or of zeros."""
    side, ones = leaf & 1, occupancy.occupants[leaf >> 1]
    own = len(occupancy.table) - 1 - ones if side else ones
    links, at = occupancy.next_open[side], own
    while links[at] != at:
        links[at] = links[links[at]]
        at = np.int64(links[at])
    if at == 0:
        return -np.inf, 0, -1
    log_rate, terms = prepare_jump(occupancy.jumps, own, own - at + 1)
    return log_rate, terms, at - 1


@inline
def _draw_child(occupancy: Occupancy, stream: Stream) -> Any:
    """The ones of the next child that may change the map, or −1 if the draw was void."""
    leaf = choose_leaf(occupancy.tree, uniform(stream))
    log_rate, terms, nearest = _prepare_leaf(occupancy, leaf)
    excess = occupancy.tree.log_rates[leaf] - log_rate
    if excess > 0.0:
        set_rate(occupancy.tree, leaf, log_rate)
        if exponential(stream) < excess:
            return -1
    overshoot = draw_overshoot(occupancy.jumps, stream, terms)
    if overshoot < 0:
        return -1
    left = nearest - overshoot
    return len(occupancy.table) - 1 - left if leaf & 1 else left


@inline
def _plain_child(occupancy: Occupancy, stream: Stream) -> Any:
    """The ones of a child that is drawn as the algorithm would draw it."""
    parent = -1
    while parent < 0:
        parent = occupancy.occupants[below(stream, len(occupancy.occupants))]
    return parent - draw_loss(occupancy.jumps, stream, parent)
