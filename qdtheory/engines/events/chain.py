"""Events for any k, from a sum tree with two leaves a cell: jumps down and jumps up.

A number of ones is open while a child with it could still change the map. A leaf holds the rate at which
its cell's occupant reaches the nearest open number in its direction, or goes past it. Numbers only ever
close, so an outdated leaf overstates its rate. It is corrected when drawn, and the draw counts with the
ratio of the new rate to the old, which leaves the distribution exact.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import is_raised
from qdtheory._support.compiled.jit import Array, inline, kernel, subroutine
from qdtheory._support.compiled.ledger import Ledger, RunTable, close_ledger, note, open_ledger
from qdtheory._support.compiled.stream import Stream, below, exponential, geometric, heads, start_run, uniform
from qdtheory.engines.events.jumps import draw_loss, draw_overshoot, has_excess, prepare_jump
from qdtheory.engines.events.sum_tree import SumTree, choose_leaf, clear, new_tree, scaled_total, set_rate

_LOG_TINY = -300.0  # times 10^−150, the least scaled total, still well inside a double
_LOG_HUGE = 660.0
_LONG_WAITS, _WORTH_CORRECTING = 30.0, 1e-7
"""A wait is long if this many of it exceed the time so far. A leaf is then corrected if it has this share."""


class Occupancy(NamedTuple):
    table: Array
    cell_of: Array
    reported_as: Array
    """The ledger's cell for each number of ones. For the (1+1) EA it differs from the map's."""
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


def new_chain(table: Array, cell_of: Array, reported_as: Array, jumps: Any, strict: bool) -> Occupancy:
    n, cells = len(table) - 1, int(cell_of[-1]) + 1
    starts = np.searchsorted(cell_of, np.arange(cells + 1))
    first_open, occupants = np.zeros((2, cells), np.int64)
    order, links = np.lexsort((table, cell_of)), np.zeros((2, n + 2), np.uint32)
    return Occupancy(
        table, cell_of, reported_as, order, starts, first_open, occupants, links, new_tree(2 * cells), jumps, strict
    )


@kernel
def run_chain(
    chain: Occupancy,
    most_steps: int,
    ledger: Ledger,
    stream: Stream,
    random_start: bool,
    draws_waits: bool,
    first: int,
    run_table: RunTable,
    stop: Array,
) -> None:
    n, tree = len(chain.table) - 1, chain.tree
    for run in range(len(run_table.times)):
        start_run(stream, first + run)
        open_ledger(ledger)
        _reset(chain)
        ones = heads(stream, n) if random_start else 0
        covered, time, log_overflow, corrected_at, finished = 0, 1.0, -np.inf, 0.0, False

        for _ in range(most_steps):
            if ones >= 0:
                cell = np.int64(chain.cell_of[ones])
                occupant = chain.occupants[cell]
                if occupant < 0 or _displaces(chain, ones, occupant):
                    covered += occupant < 0
                    _occupy(chain, cell, ones)
                    finished = note(
                        ledger, chain.reported_as[ones], ones, chain.table, ones, time + math.exp(log_overflow)
                    )
            total = scaled_total(tree)
            if not draws_waits:
                waits = total * math.exp(tree.log_scale[0]) * time / covered
                # On a large map, outdated leaves alone can keep the waits short. So they are cleared now and then.
                if waits < _LONG_WAITS or (waits < covered and time > 8 * corrected_at):
                    total, corrected_at = _corrected_total(chain), time
            if finished or total == 0.0 or is_raised(stop):
                break

            log_scale = tree.log_scale[0]
            chance = total / covered * math.exp(log_scale)
            if log_scale > _LOG_TINY:
                time += geometric(stream, chance) if draws_waits else max(1.0, 1 / chance)
            else:  # geometric and exponential waits agree to every digit here
                log_wait = math.log((exponential(stream) if draws_waits else 1.0) * covered / total) - log_scale
                if ledger.budget < np.inf or log_wait < _LOG_HUGE:
                    time += math.exp(log_wait)
                else:
                    log_overflow = np.logaddexp(log_overflow, log_wait)
            ledger.clock[1] = time
            if time > ledger.budget:
                break
            # While proposals would come more often than children, there is nothing to skip.
            is_crowded = has_excess(chain.jumps) and chance > 1.0
            ones = _plain_child(chain, stream) if is_crowded else _draw_child(chain, stream)

        run_table.log_overflows[run] = log_overflow
        close_ledger(ledger, run_table, run, time, finished)


@inline
def _reset(chain: Occupancy) -> None:
    clear(chain.tree)
    chain.occupants[:] = -1
    for cell in range(len(chain.first_open)):
        chain.first_open[cell] = chain.cell_starts[cell]
    for number in range(chain.next_open.shape[1]):
        chain.next_open[0, number] = chain.next_open[1, number] = number


@inline
def _displaces(chain: Occupancy, ones: int, occupant: int) -> Any:
    is_tie = ones != occupant and chain.table[ones] == chain.table[occupant]
    return chain.table[ones] > chain.table[occupant] or (is_tie and not chain.strict)


@inline
def _occupy(chain: Occupancy, cell: Any, ones: int) -> None:
    n, table, order = len(chain.table) - 1, chain.table, chain.by_fitness
    chain.occupants[cell] = ones
    at, end = chain.first_open[cell], chain.cell_starts[cell + 1]
    while at < end:
        number = order[at]
        # The occupant's own number stays open while it has a tie, which could displace it.
        untied_occupant = number == ones and (at + 1 == end or table[order[at + 1]] > table[ones])
        if table[number] > table[ones] or (table[number] == table[ones] and not (chain.strict or untied_occupant)):
            break
        chain.next_open[0, number + 1] = number
        chain.next_open[1, n - number + 1] = n - number
        at += 1
    chain.first_open[cell] = at
    for leaf in range(2 * cell, 2 * cell + 2):
        set_rate(chain.tree, leaf, _prepare_leaf(chain, leaf)[0])


@subroutine
def _corrected_total(chain: Occupancy) -> float:
    """A race with outdated leaves would make the sum of the mean waits vary as much as drawn waits do."""
    tree, before, total = chain.tree, np.inf, scaled_total(chain.tree)
    while total > 0.0 and math.log(2 * total) + tree.log_scale[0] < before:
        before = math.log(total) + tree.log_scale[0]
        for leaf in range(len(tree.log_rates)):
            if tree.nodes[len(tree.log_rates) + leaf] > _WORTH_CORRECTING * total:
                set_rate(tree, leaf, _prepare_leaf(chain, leaf)[0])
        total = scaled_total(tree)
    return float(total)


@inline
def _prepare_leaf(chain: Occupancy, leaf: int) -> tuple[float, int, Any]:
    """The leaf's log rate, the terms of its jump, and the nearest open number of ones, or of zeros."""
    side, ones = leaf & 1, chain.occupants[leaf >> 1]
    own = len(chain.table) - 1 - ones if side else ones
    links, at = chain.next_open[side], own
    while links[at] != at:
        links[at] = links[links[at]]
        at = np.int64(links[at])
    if at == 0:
        return -np.inf, 0, -1
    log_rate, terms = prepare_jump(chain.jumps, own, own - at + 1)
    return log_rate, terms, at - 1


@inline
def _draw_child(chain: Occupancy, stream: Stream) -> Any:
    """The ones of the next child that may change the map, or −1 if the draw was void."""
    leaf = choose_leaf(chain.tree, uniform(stream))
    log_rate, terms, nearest = _prepare_leaf(chain, leaf)
    excess = chain.tree.log_rates[leaf] - log_rate
    if excess > 0.0:
        set_rate(chain.tree, leaf, log_rate)
        if exponential(stream) < excess:
            return -1
    overshoot = draw_overshoot(chain.jumps, stream, terms)
    if overshoot < 0:
        return -1
    left = nearest - overshoot
    return len(chain.table) - 1 - left if leaf & 1 else left


@inline
def _plain_child(chain: Occupancy, stream: Stream) -> Any:
    parent = -1
    while parent < 0:
        parent = chain.occupants[below(stream, len(chain.occupants))]
    return parent - draw_loss(chain.jumps, stream, parent)
