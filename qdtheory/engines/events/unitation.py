"""The engine that skips every child which leaves the map unchanged. For functions of unitation.

Mutation treats all positions alike, so the numbers of ones in the map form a Markov chain of their own.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from qdtheory._support.compiled.run_log import RunTable
from qdtheory.engines.events.frontier import new_frontier, run_frontier
from qdtheory.engines.events.jumps import new_jumps, new_passages
from qdtheory.engines.events.occupancy import new_occupancy, run_occupancy
from qdtheory.engines.kernel_engine import KernelEngine
from qdtheory.engines.process import Process
from qdtheory.engines.runs import Elite
from qdtheory.engines.selection import selection_of
from qdtheory.problems.base import Value, size
from qdtheory.problems.family import Family
from qdtheory.problems.unitation import Unitation, UnitationFamily

if TYPE_CHECKING:
    from qdtheory.setting import Setting
    from qdtheory.sweeps.plans.plan import Plan

MAX_C = 100.0
_EVENT_SECONDS = 3e-7
_FRONTIER_MAX_C = 4.0  # beyond it the frontier kernel rejects too many of its proposals


class EventsEngine(KernelEngine):
    """Draws the next change of the map, and the number of evaluations until it."""

    name = "events"
    serves = UnitationFamily
    has_fixed_kernel = skips_idle_steps = True
    bytes_a_bit = 40

    @classmethod
    def obstacle(cls, setting: "Setting", family: Family) -> str:
        if not family.counts_only_ones(setting):
            return f"it needs a function of unitation or a graph, and this {family.name} is neither"
        selection = selection_of(setting)
        if not (selection and selection.as_map):
            return f"it has no form of {setting.algorithm}"
        if setting.c > MAX_C or setting.c > 0.9 * size(setting):
            return f"it takes c up to {MAX_C:g} and a mutation probability up to 0.9"
        return ""

    @classmethod
    def log_seconds(cls, plan: "Plan") -> float:
        n, setting, on_frontier = plan.bits, plan.setting, plan.has_cell_for_each_count
        usual = math.log(n * _EVENT_SECONDS * (0.25 if on_frontier else 1.5) * max(1, setting.c))
        if setting.beta:  # the rate of a long jump is a sum over all numbers of flips
            usual = math.log(n * 3e-6 + n * plan.parents * 2e-9)
        if on_frontier or plan.is_tiny or not has_ties(plan.process()):
            return usual
        # Tied strings displace each other for as long as the run lasts, and each exchange is an event.
        trial = cls(plan.process(), plan.key, most_steps=20 * n + 50_000).run(0, 1 if n > 10**4 else 8)
        if not trial.censored.any() or math.isnan(plan.log_evaluations):
            return usual
        return max(usual, min(plan.log_evaluations, plan.log_budget) + math.log(_EVENT_SECONDS / plan.cells))

    @classmethod
    def bytes_a_string(cls, plan: "Plan") -> float:
        return 0

    def __init__(self, process: Process, key: int, *, most_steps: int = 2**62) -> None:
        """A run that takes more than ``most_steps`` steps of the kernel ends as censored."""
        super().__init__(process, key)
        setting = process.setting
        selection, mutation = selection_of(setting), setting.operator
        assert isinstance(process.problem, Unitation) and selection and selection.as_map
        self.table, self.most_steps = process.problem.table, most_steps
        self.frontier = self.occupancy = None
        if setting.keeps == "map" and setting.k == 1 and setting.c <= _FRONTIER_MAX_C and mutation.flips_independently:
            self.frontier = new_frontier(self.table, process.p)
        else:
            n = process.problem.bits
            jumps = (
                new_jumps(n, process.p)
                if mutation.flips_independently
                else new_passages(n, mutation.log_flips(process))
            )
            self.occupancy = new_occupancy(
                self.table, selection.as_map(process), process.cell_of, jumps, setting.strict
            )

    def _simulate(self, first: int, run_table: RunTable) -> None:
        random_start = self.process.setting.start == "random"
        shared = (self.run_log, self.stream, random_start, not self.adds_expected_waits, first, run_table, self.stop)
        if self.frontier is not None:
            run_frontier(self.frontier, *shared)
        elif self.occupancy is not None:
            run_occupancy(self.occupancy, self.most_steps, *shared)

    def _ones_by_cell(self) -> dict[int, int]:
        held = np.flatnonzero(self.run_log.covered_at) if self.occupancy is None else self.occupancy.occupants
        return {ones // self.process.setting.k: ones for ones in held.tolist() if ones >= 0}

    def _elites(self) -> dict[int, Value]:
        value = self.process.problem.value
        return {cell: value(float(self.table[ones])) for cell, ones in self._ones_by_cell().items()}

    def final_map(self) -> dict[int, Elite]:
        """What the last run held. Each solution stands for all strings with its number of ones, and has those ones
        first.
        """
        n, values = self.process.problem.bits, self._elites()
        windows = np.lib.stride_tricks.sliding_window_view(np.repeat(np.array([1, 0], np.uint8), n), n)
        return {cell: Elite(values[cell], windows[n - ones]) for cell, ones in self._ones_by_cell().items()}


class ExpectedWaitsEngine(EventsEngine):
    """Counts the mean of each wait in place of a draw. What happens next does not depend on a wait, so the mean time is
    kept.
    """

    name = "expected"
    version = 3
    adds_expected_waits = True

    @classmethod
    def obstacle(cls, setting: "Setting", family: Family) -> str:
        return obstacle_to_mean_waits(setting) or super().obstacle(setting, family)


def obstacle_to_mean_waits(setting: "Setting") -> str:
    """Says why a setting needs the true times of its runs, if it does."""
    if setting.budget is not None or setting.record:
        return "only its mean time is that of real runs, so it takes no budget and keeps no record"
    return ""


def has_ties(process: Process) -> bool:
    """Whether two numbers of ones with the same fitness compete for a place, and can displace each other."""
    assert isinstance(process.problem, Unitation)
    table = process.problem.table
    cell = process.cell_of if process.setting.keeps == "map" else np.zeros(len(table))
    order = np.lexsort((table, cell))
    is_tied = (table[order][1:] == table[order][:-1]) & (np.diff(cell[order]) == 0)
    return bool(is_tied.any()) and not process.strict
