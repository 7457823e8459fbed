"""The engine ``bits``: one kernel for the paper's three algorithms on real bit strings.

The kernel is put together from three parts, each chosen by the type of a named tuple. The problem's *model* evaluates a
child from its flips, the *selection* picks parents and keeps children, and the *operator* draws the flips.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from qdtheory._support.compiled.intrinsics import is_raised, prefetch_row
from qdtheory._support.compiled.jit import Array, hook, kernel
from qdtheory._support.compiled.pool import (
    CONFIRM_EVERY,
    INVALID,
    REJECTED,
    Pool,
    apply_flips,
    assess,
    confirms,
    copy_row,
    new_pool,
    u64,
    unpack,
    update_model,
)
from qdtheory._support.compiled.run_log import RunLog, RunTable, finish_log, log_elite, start_log
from qdtheory._support.compiled.scores import blank_scores, copy_score, decode, encode
from qdtheory._support.compiled.stream import Stream, coin, start_run
from qdtheory.engines.base import obstacle_to_shortcuts
from qdtheory.engines.kernel_engine import KernelEngine, explain_invalid
from qdtheory.engines.mutations import draw_ahead, draw_flips, skip_idle
from qdtheory.engines.process import Process
from qdtheory.engines.runs import Elite
from qdtheory.engines.selection import offer, pick, selection_of
from qdtheory.errors import WrongResultError
from qdtheory.problems.base import Value
from qdtheory.problems.family import Family

if TYPE_CHECKING:
    from qdtheory.setting import Setting
    from qdtheory.sweeps.plans.plan import Plan


class _Last(NamedTuple):
    """For each run, the string that met the goal, with the score and the feature that the kernel gave it."""

    strings: Array
    scores: Array
    features: Array


class BitsEngine(KernelEngine):
    """Runs the paper's algorithms on packed bit strings. A child is a list of flips until it is kept."""

    name = "bits"
    has_fixed_kernel = True

    @classmethod
    def obstacle(cls, setting: "Setting", family: Family) -> str:
        obstacle = obstacle_to_shortcuts(setting, family)
        return obstacle or ("" if family.compiled else "it needs functions compiled with numba.njit")

    @classmethod
    def bytes_a_string(cls, plan: "Plan") -> float:
        return plan.bits / 8 + plan.family.bytes_a_string(plan)

    def __init__(self, process: Process, key: int) -> None:
        super().__init__(process, key)
        problem, selection = process.problem, selection_of(process.setting)
        assert selection
        slots = 1 if process.algorithm.keeps == "one" else process.cells
        self.selection = selection.compiled(process)
        self.model, self.operator = self._model_and_operator(slots)
        self.pool = new_pool(problem.bits, slots, problem.limbs)
        self.pool.features[-1], score = problem.origin()
        self.pool.scores[-1:] = encode([score], problem.limbs)

    def _model_and_operator(self, slots: int) -> tuple[Any, Any]:
        """The named tuples through which the kernel evaluates children and draws them."""
        process = self.process
        model = process.problem.model(slots, process.algorithm.keeps == "map")
        return model, process.setting.operator.compiled(process)

    def _simulate(self, first: int, run_table: RunTable) -> None:
        """Calls the kernel, and checks what it reports against the plain definition of the problem."""
        process, problem = self.process, self.process.problem
        runs = len(run_table.times)
        last = _Last(
            np.zeros((runs, -(-problem.bits // 64)), np.int64),
            blank_scores(runs, problem.limbs),
            np.zeros(runs, np.int64),
        )
        valid = _run_bits(
            self.model,
            self.selection,
            self.operator,
            self.pool,
            self.run_log,
            self.stream,
            process.cell_of,
            process.setting.start == "random",
            first,
            run_table,
            last,
            self.stop,
        )
        if not valid and not self.stop[0]:  # a user's function that was interrupted looks like one that failed
            explain_invalid(problem, problem.from_kernel(unpack(self.pool.strings[0], problem.bits)), is_first=True)
        if problem.is_incremental:
            self._evaluate_again(_Last(*(column[run_table.finished] for column in last)))

    def _evaluate_again(self, last: _Last) -> None:
        """Holds the string that ended each run against the definition, since the kernel only ever adds up changes."""
        problem = self.process.problem
        for words, score, feature in set(
            zip(map(bytes, last.strings), decode(last.scores), last.features.tolist(), strict=True)
        ):
            x = problem.from_kernel(unpack(np.frombuffer(words, np.int64), problem.bits))
            if (plain := (problem.fitness(x), problem.feature(x))) != (score, feature):
                if problem.is_users:
                    explain_invalid(problem, x, is_first=False)
                raise WrongResultError(
                    f"a run ended on a string whose fitness and feature are {problem.value(plain[0])} and {plain[1]} "
                    f"by definition, but {problem.value(score)} and {feature} in the compiled engine"
                )
            if problem.verifies and self.process.setting.goal == "optimum":
                problem.verify(x)

    def _slots_by_cell(self) -> dict[int, int]:
        slots = np.flatnonzero(self.pool.filled)
        return dict(sorted(zip(self.process.cell_of[self.pool.features[slots]].tolist(), slots, strict=True)))

    def _elites(self) -> dict[int, Value]:
        slots = self._slots_by_cell()
        return dict(zip(slots, self._values(self.pool.scores[list(slots.values())]), strict=True))

    def final_map(self) -> dict[int, Elite]:
        problem, values = self.process.problem, self._elites()
        return {
            cell: Elite(values[cell], problem.from_kernel(unpack(self.pool.strings[slot], problem.bits)))
            for cell, slot in self._slots_by_cell().items()
        }


@hook
def next_child(model: Any, selection: Any, operator: Any, stream: Stream, pool: Pool, state: Any) -> Any:
    """The idle steps before the next child that is drawn, its parent, its number of flips, and the operator's state."""
    idle, state = skip_idle(operator, pool, state)
    parent = pick(selection, stream)
    prefetch_row(pool.strings, parent)
    count, state = draw_flips(operator, stream, pool, state)
    return idle, parent, count, state


@kernel
def _run_bits(
    model: Any,
    selection: Any,
    operator: Any,
    pool: Pool,
    run_log: RunLog,
    stream: Stream,
    cell_of: Array,
    random_start: bool,
    first: int,
    run_table: RunTable,
    last: _Last,
    stop: Array,
) -> bool:
    """Makes one run for each row of the table. Returns False if a child was INVALID or not confirmed, and leaves that
    child in slot 0.
    """
    bits, flips = pool.bits, pool.flips
    budget = int(min(run_log.budget, 2.0**62))
    for run in range(len(run_table.times)):
        start_run(stream, first + run)
        start_log(run_log)
        pool.filled[:] = False
        pool.live[0] = bits
        selection.size[0] = 0

        parent, count, time, finished = len(pool.filled) - 1, 0, 1, False
        for position in range(bits if random_start else 0):
            flips[count] = position
            count += coin(stream)
        state = draw_ahead(operator, stream, pool)

        while not is_raised(stop):
            feature = assess(model, pool, parent, count)
            slot, progress = (REJECTED, False) if feature < 0 else offer(selection, pool, feature)
            if feature == INVALID or ((progress or time % CONFIRM_EVERY == 0) and not confirms(model, pool, feature)):
                copy_row(pool.strings, 0, parent)
                apply_flips(pool, 0, count)
                return False
            if slot >= 0:
                copy_row(pool.strings, slot, parent)
                apply_flips(pool, slot, count)
                copy_score(pool.scores, slot, pool.child, 0)
                pool.features[u64(slot)] = feature
            update_model(model, pool, parent, count, slot)
            if progress and log_elite(run_log, cell_of[feature], feature, pool.scores, slot, float(time)):
                finished = True
                for at in range(last.strings.shape[1]):
                    last.strings[run, at] = pool.strings[slot, at]
                copy_score(last.scores, run, pool.scores, slot)
                last.features[run] = feature
                break

            idle, parent, count, state = next_child(model, selection, operator, stream, pool, state)
            time += idle + 1
            run_log.clock[1] = time
            if time > budget:
                break
        finish_log(run_log, run_table, run, float(time), finished)
    return True
