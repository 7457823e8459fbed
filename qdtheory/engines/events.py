"""The engine that skips every child which leaves the map unchanged. For functions of unitation.

Mutation treats all positions alike, so the numbers of ones in the map form a Markov chain of their own.
"""

import numpy as np

from qdtheory.compiled.ledger import Outcomes
from qdtheory.engines.compiled_engine import CompiledEngine
from qdtheory.engines.events_frontier import new_frontier, run_frontier
from qdtheory.engines.events_tree import new_chain, run_chain
from qdtheory.engines.process import Process
from qdtheory.problems.base import Value
from qdtheory.problems.unitation import Unitation
from qdtheory.runs import Elite

MAX_C = 100.0
_FRONTIER_MAX_C = 4.0  # beyond it the frontier kernel rejects too many of its proposals


class EventsEngine(CompiledEngine):
    def __init__(self, process: Process, key: int, *, most_steps: int = 2**62) -> None:
        """A run that takes more than ``most_steps`` steps of the kernel ends as censored."""
        super().__init__(process, key)
        assert isinstance(process.problem, Unitation)
        self.table, self.most_steps = process.problem.table, most_steps
        self.frontier = self.chain = None
        if process.setting.algorithm == "ea":  # QD on a map of one cell
            self.chain = new_chain(self.table, np.zeros_like(process.cell_of), process.cell_of, process.p)
        elif process.setting.k == 1 and process.setting.c <= _FRONTIER_MAX_C:
            self.frontier = new_frontier(self.table, process.p)
        else:
            self.chain = new_chain(self.table, process.cell_of, process.cell_of, process.p)

    def _simulate(self, first: int, outcomes: Outcomes) -> None:
        shared = (self.ledger, self.stream, self.process.setting.start == "random", first, outcomes, self.stop)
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
