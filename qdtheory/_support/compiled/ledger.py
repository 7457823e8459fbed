"""What a compiled run writes down as it goes: progress towards the goal, and the best score so far."""

from typing import NamedTuple

from qdtheory._support.compiled.jit import Array, inline
from qdtheory._support.compiled.scores import compare, copy_score

NEVER, ANY_SCORE, TARGET_SCORE = 0, 1, 2
"""What it takes for a cell to count towards the goal."""

REACHED, TRACED, GAINED, EXCEEDED = 0, 1, 2, 3
"""The entries of ``counts``. The last is 1 more than a cell in which any run went beyond the target, or 0."""


class Ledger(NamedTuple):
    demands: Array
    targets: Array
    needed: int
    feasible_up_to: int
    budget: float
    covered_at: Array
    reached_at: Array
    trace_times: Array
    trace_scores: Array
    """Improvements of the best feasible score. When full, the last row is overwritten."""
    counts: Array
    clock: Array
    """The run under way and its evaluations so far. Other threads read it."""
    gain_times: Array
    gain_cells: Array
    gain_scores: Array
    """A row for each gain in any cell, until they are full. They are empty unless a run's history is asked for."""
    last_gain: Array
    """For each covered cell, its latest row."""


class RunTable(NamedTuple):
    """One row a run. A time is ``times + exp(log_overflows)``; the second holds what a double cannot."""

    times: Array
    log_overflows: Array
    finished: Array
    has_best: Array
    best: Array


@inline
def open_ledger(ledger: Ledger) -> None:
    ledger.covered_at[:] = 0.0
    ledger.reached_at[:] = 0.0
    ledger.counts[:EXCEEDED] = 0
    ledger.clock[1] = 0.0


@inline
def note(ledger: Ledger, cell: int, feature: int, scores: Array, row: int, time: float) -> bool:
    """Record a string that is new or better in its cell. True once the goal is met."""
    gained = ledger.counts[GAINED]
    if gained < len(ledger.gain_times) and (
        ledger.covered_at[cell] == 0.0 or compare(scores, row, ledger.gain_scores, ledger.last_gain[cell]) > 0
    ):
        ledger.gain_times[gained], ledger.gain_cells[gained], ledger.last_gain[cell] = time, cell, gained
        copy_score(ledger.gain_scores, gained, scores, row)
        ledger.counts[GAINED] += 1
    if ledger.covered_at[cell] == 0.0:
        ledger.covered_at[cell] = time
    traced = ledger.counts[TRACED]
    if feature <= ledger.feasible_up_to and (traced == 0 or compare(scores, row, ledger.trace_scores, traced - 1) > 0):
        traced = min(traced + 1, len(ledger.trace_times))
        ledger.trace_times[traced - 1] = time
        copy_score(ledger.trace_scores, traced - 1, scores, row)
        ledger.counts[TRACED] = traced
    demand = ledger.demands[cell]
    excess = compare(scores, row, ledger.targets, cell) if demand == TARGET_SCORE else 0.0
    if excess > 0:
        ledger.counts[EXCEEDED] = cell + 1
    if demand == NEVER or ledger.reached_at[cell] > 0.0:
        return False
    if excess >= 0:
        ledger.reached_at[cell] = time
        ledger.counts[REACHED] += 1
    return bool(ledger.counts[REACHED] >= ledger.needed)


@inline
def forget_unless(ledger: Ledger, is_kept: Array) -> bool:
    """The cells that were lost have to be reached again. True if the goal is still met."""
    for cell in range(len(ledger.reached_at)):
        if ledger.reached_at[cell] > 0.0 and not is_kept[cell]:
            ledger.reached_at[cell] = 0.0
            ledger.counts[REACHED] -= 1
    return bool(ledger.counts[REACHED] >= ledger.needed)


@inline
def close_ledger(ledger: Ledger, run_table: RunTable, run: int, time: float, finished: bool) -> None:
    run_table.times[run] = time if finished else ledger.budget
    run_table.finished[run] = finished
    ledger.clock[0] += 1
    traced = ledger.counts[TRACED]
    run_table.has_best[run] = traced > 0
    if traced > 0:
        copy_score(run_table.best, run, ledger.trace_scores, traced - 1)
