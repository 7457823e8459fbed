"""What a compiled run writes down as it goes: progress towards the goal, and the best score so far."""

from typing import NamedTuple

from qdtheory._support.compiled.jit import Array, inline
from qdtheory._support.compiled.scores import compare, copy_score

NEVER, ANY_SCORE, TARGET_SCORE, UNREACHABLE = 0, 1, 2, 3
"""What it takes for a cell to count towards the goal. Of the last kind a user has said that no solution falls in it."""

REACHED, TRACED, GAINED, EXCEEDED = 0, 1, 2, 3
"""The entries of ``counts``. The last is 1 more than a cell in which any run went beyond the target, or 0."""


class RunLog(NamedTuple):
    """The goal of a run, and the arrays in which a kernel writes down how far it has come."""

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
def start_log(run_log: RunLog) -> None:
    """Clears the log for a new run."""
    run_log.covered_at[:] = 0.0
    run_log.reached_at[:] = 0.0
    run_log.counts[:EXCEEDED] = 0
    run_log.clock[1] = 0.0


@inline
def log_elite(run_log: RunLog, cell: int, feature: int, scores: Array, row: int, time: float) -> bool:
    """Record a string that is new or better in its cell. True once the goal is met."""
    gained = run_log.counts[GAINED]
    if gained < len(run_log.gain_times) and (
        run_log.covered_at[cell] == 0.0 or compare(scores, row, run_log.gain_scores, run_log.last_gain[cell]) > 0
    ):
        run_log.gain_times[gained], run_log.gain_cells[gained], run_log.last_gain[cell] = time, cell, gained
        copy_score(run_log.gain_scores, gained, scores, row)
        run_log.counts[GAINED] += 1
    if run_log.covered_at[cell] == 0.0:
        run_log.covered_at[cell] = time
    traced = run_log.counts[TRACED]
    if feature <= run_log.feasible_up_to and (
        traced == 0 or compare(scores, row, run_log.trace_scores, traced - 1) > 0
    ):
        traced = min(traced + 1, len(run_log.trace_times))
        run_log.trace_times[traced - 1] = time
        copy_score(run_log.trace_scores, traced - 1, scores, row)
        run_log.counts[TRACED] = traced
    demand = run_log.demands[cell]
    excess = compare(scores, row, run_log.targets, cell) if demand == TARGET_SCORE else 0.0
    if excess > 0 or demand == UNREACHABLE:
        run_log.counts[EXCEEDED] = cell + 1
    if demand in (NEVER, UNREACHABLE) or run_log.reached_at[cell] > 0.0:
        return False
    if excess >= 0:
        run_log.reached_at[cell] = time
        run_log.counts[REACHED] += 1
    return bool(run_log.counts[REACHED] >= run_log.needed)


@inline
def forget_unless(run_log: RunLog, is_kept: Array) -> bool:
    """Notes that the cells which are not kept have to be reached again. True if the goal is still met."""
    for cell in range(len(run_log.reached_at)):
        if run_log.reached_at[cell] > 0.0 and not is_kept[cell]:
            run_log.reached_at[cell] = 0.0
            run_log.counts[REACHED] -= 1
    return bool(run_log.counts[REACHED] >= run_log.needed)


@inline
def finish_log(run_log: RunLog, run_table: RunTable, run: int, time: float, finished: bool) -> None:
    """Writes a run that has ended into its row of the table."""
    run_table.times[run] = time if finished else run_log.budget
    run_table.finished[run] = finished
    run_log.clock[0] += 1
    traced = run_log.counts[TRACED]
    run_table.has_best[run] = traced > 0
    if traced > 0:
        copy_score(run_table.best, run, run_log.trace_scores, traced - 1)
