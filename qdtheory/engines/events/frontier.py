"""Events for k = 1, in constant time each and with nothing truncated.

The covered cells are an interval around the start, the core, and a few strays beyond it. Only a child that
lands outside the core matters. Take the lower side, whose last core cell has e ones, and imagine flipping
ones in a row until e have survived. With N flips on the way, the parents with e, ..., e+N−1 ones are those
left with fewer than e, so all core parents together have the rate E[N] = e·p/(1−p) of such mutations. One is
drawn by taking N size-biased and the parent uniformly among the N. Zeros then flip as usual, and the
proposal is void if that brings the child back. The upper side is the mirror image. Strays mutate plainly.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import is_raised
from qdtheory._support.compiled.jit import Array, inline, kernel
from qdtheory._support.compiled.run_log import RunLog, RunTable, finish_log, log_elite, start_log
from qdtheory._support.compiled.stream import Stream, below, geometric, heads, start_run, uniform


class Frontier(NamedTuple):
    """The covered cells of a run, with the tables that the kernel draws from."""

    table: Array
    p: float
    any_flip: Array
    """Entry j is 1 − (1−p)^j."""
    edges: Array
    """The fewest ones and the fewest zeros in the core."""
    strays: Array


def new_frontier(table: Array, p: float) -> Frontier:
    """Makes an empty frontier for the mutation probability p."""
    any_flip = -np.expm1(np.arange(len(table) + 1) * math.log1p(-p))
    return Frontier(table, p, any_flip, np.zeros(2, np.int64), np.zeros(len(table), np.int64))


@kernel
def run_frontier(
    frontier: Frontier,
    run_log: RunLog,
    stream: Stream,
    random_start: bool,
    draws_waits: bool,
    first: int,
    run_table: RunTable,
    stop: Array,
) -> None:
    """Makes one run for each row of the table. Without ``draws_waits``, each wait counts with its mean."""
    n, p = len(frontier.table) - 1, frontier.p
    edges, strays, covered_at = frontier.edges, frontier.strays, run_log.covered_at
    odds = p / (1 - p)
    single_flip = p * (1 - frontier.any_flip[n])
    for run in range(len(run_table.times)):
        start_run(stream, first + run)
        start_log(run_log)
        ones = heads(stream, n) if random_start else 0
        edges[0], edges[1] = ones, n - ones
        covered, stray_count, time = 1, 0, 1.0
        finished = log_elite(run_log, ones, ones, frontier.table, ones, time)

        while not finished and not is_raised(stop):
            # N = 1 matters only if no other bit flips, and then always succeeds, so it is split off.
            single = (edges[0] + edges[1]) * single_flip
            long_down = edges[0] * odds * frontier.any_flip[edges[0] + 1]
            long = long_down + edges[1] * odds * frontier.any_flip[edges[1] + 1]
            rate = single + long + stray_count
            time += geometric(stream, rate / covered) if draws_waits else max(1.0, covered / rate)
            if time > run_log.budget:
                break

            draw = uniform(stream) * rate
            if rate > covered or draw >= single + long:
                # While proposals would come more often than children, there is nothing to skip.
                member = below(stream, covered if rate > covered else stray_count)
                parent = strays[member] if member < stray_count else edges[0] + member - stray_count
                ones = parent - _flipped(frontier, stream, parent) + _flipped(frontier, stream, n - parent)
            else:
                if draw < single:
                    side = int(draw >= edges[0] * single_flip)
                    left = edges[side] - 1
                else:
                    side = int(draw - single >= long_down)
                    left = _long_jump(frontier, stream, edges[side], n - edges[1 - side])
                if not 0 <= left < edges[side]:
                    continue
                ones = left + side * (n - 2 * left)
            if covered_at[ones] > 0.0:
                continue

            finished = log_elite(run_log, ones, ones, frontier.table, ones, time)
            covered += 1
            side = int(ones > edges[0])
            if ones + side * (n - 2 * ones) != edges[side] - 1:
                strays[stray_count] = ones
                stray_count += 1
                continue
            edges[side] -= 1
            if stray_count > 0:
                stray_count = _absorb_strays(frontier, covered_at, stray_count)
        finish_log(run_log, run_table, run, time, finished)


@inline
def _flipped(frontier: Frontier, stream: Stream, bits: int) -> int:
    """Binomial(bits, p) by inversion."""
    mass = 1 - frontier.any_flip[bits]
    draw, flips = uniform(stream) - mass, 0
    while draw >= 0 and flips < bits and mass > 0:
        mass *= (bits - flips) * frontier.p / ((flips + 1) * (1 - frontier.p))
        draw -= mass
        flips += 1
    return flips


@inline
def _long_jump(frontier: Frontier, stream: Stream, edge: int, most_ones: int) -> Any:
    """The child's ones for a proposal with N ≥ 2, or ``edge`` if its parent lies beyond the core."""
    p = frontier.p
    # Size-biased, N − 1 counts the flips before edge + 1 survivors.
    mass = (1 - frontier.any_flip[edge + 1]) * (edge + 1) * p
    draw, flips = uniform(stream) * frontier.any_flip[edge + 1] - mass, 2
    while draw >= 0 and mass > 0:
        mass *= (edge + flips) * p / flips
        draw -= mass
        flips += 1
    parent = edge + below(stream, flips)
    if parent > most_ones:
        return edge
    for length in range(edge + flips - 1, parent, -1):  # cut the imagined row down to the parent's ones
        flips -= below(stream, length) < flips
    return parent - flips + _flipped(frontier, stream, len(frontier.table) - 1 - parent)


@inline
def _absorb_strays(frontier: Frontier, covered_at: Array, stray_count: int) -> int:
    """Extends the core over the strays that it now touches, and returns how many strays are left."""
    n, edges = len(frontier.table) - 1, frontier.edges
    while edges[0] > 0 and covered_at[edges[0] - 1] > 0.0:
        edges[0] -= 1
    while edges[1] > 0 and covered_at[n - edges[1] + 1] > 0.0:
        edges[1] -= 1
    kept = 0
    for i in range(stray_count):
        ones = frontier.strays[kept] = frontier.strays[i]
        kept += (ones < edges[0]) | (n - ones < edges[1])
    return kept
