"""The engine that skips every child which leaves the map unchanged. For functions of unitation.

Mutation treats all positions alike, so the numbers of ones in the map form a Markov chain of their own.
"""

import numpy as np

from qdtheory._support.compiled.ledger import RunTable
from qdtheory.engines.compiled_engine import CompiledEngine
from qdtheory.engines.events.chain import new_chain, run_chain
from qdtheory.engines.events.frontier import new_frontier, run_frontier
from qdtheory.engines.events.jumps import new_jumps
from qdtheory.engines.events.passages import new_passages
from qdtheory.engines.forms import archive_of, mutation_of
from qdtheory.engines.process import Process
from qdtheory.engines.runs import Elite
from qdtheory.problems.base import Family, Value, size
from qdtheory.problems.unitation import Unitation
from qdtheory.setting import Setting, is_masked

MAX_C = 100.0
_FRONTIER_MAX_C = 4.0  # beyond it the frontier kernel rejects too many of its proposals


class EventsEngine(CompiledEngine):
    version = 1
    draws_waits = True

    @staticmethod
    def obstacle(setting: Setting, family: Family) -> str:
        if family.kind != "unitation" or is_masked(setting):
            return f"it needs a function of unitation or a graph, and this {family.name} is neither"
        if archive_of(setting).as_map is None:
            return f"it has no form of {setting.algorithm}"
        if setting.c > MAX_C or setting.c > 0.9 * size(setting):
            return f"it takes c up to {MAX_C:g} and a mutation probability up to 0.9"
        return ""

    def __init__(self, process: Process, key: int, *, most_steps: int = 2**62) -> None:
        """A run that takes more than ``most_steps`` steps of the kernel ends as censored."""
        super().__init__(process, key)
        setting = process.setting
        archive, mutation = archive_of(setting), mutation_of(setting)
        assert isinstance(process.problem, Unitation) and archive.as_map
        self.table, self.most_steps = process.problem.table, most_steps
        self.frontier = self.chain = None
        if setting.keeps == "map" and setting.k == 1 and setting.c <= _FRONTIER_MAX_C and mutation.flips_independently:
            self.frontier = new_frontier(self.table, process.p)
        else:
            n = process.problem.bits
            jumps = (
                new_jumps(n, process.p)
                if mutation.flips_independently
                else new_passages(n, mutation.log_flips(process))
            )
            self.chain = new_chain(self.table, archive.as_map(process), process.cell_of, jumps, setting.strict)

    def _simulate(self, first: int, run_table: RunTable) -> None:
        random_start = self.process.setting.start == "random"
        shared = (self.ledger, self.stream, random_start, self.draws_waits, first, run_table, self.stop)
        if self.frontier is not None:
            run_frontier(self.frontier, *shared)
        elif self.chain is not None:
            run_chain(self.chain, self.most_steps, *shared)

    def _ones_by_cell(self) -> dict[int, int]:
        held = np.flatnonzero(self.ledger.covered_at) if self.chain is None else self.chain.occupants
        return {ones // self.process.setting.k: ones for ones in held.tolist() if ones >= 0}

    def _elites(self) -> dict[int, Value]:
        value = self.process.problem.value
        return {cell: value(float(self.table[ones])) for cell, ones in self._ones_by_cell().items()}

    def final_map(self) -> dict[int, Elite]:
        """Each solution stands for all strings with its number of ones: those ones first, then zeros."""
        n, values = self.process.problem.bits, self._elites()
        windows = np.lib.stride_tricks.sliding_window_view(np.repeat(np.array([1, 0], np.uint8), n), n)
        return {cell: Elite(values[cell], windows[n - ones]) for cell, ones in self._ones_by_cell().items()}


class ExpectedWaitsEngine(EventsEngine):
    """A run counts the mean of each wait. What happens next does not depend on a wait, so the mean time is kept."""

    version = 2
    draws_waits = False

    @staticmethod
    def obstacle(setting: Setting, family: Family) -> str:
        if setting.budget is not None or setting.record:
            return "only its mean time is that of real runs, so it takes no budget and keeps no record"
        if family.kind != "unitation" or is_masked(setting):
            return f"it needs a function of unitation, and this {family.name} is none"
        return EventsEngine.obstacle(setting, family)
