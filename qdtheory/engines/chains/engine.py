"""Runs an algorithm's own ``start`` and ``step``, compiled by numba."""

import re
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numba
import numpy as np

from qdtheory._support.compiled.jit import kernel
from qdtheory._support.compiled.pool import new_pool
from qdtheory._support.compiled.run_log import RunTable
from qdtheory._support.copies import copier
from qdtheory.algorithms import Individual
from qdtheory.algorithms.fields import hidden_in
from qdtheory.engines.chains import evaluator
from qdtheory.engines.chains.generator import CompiledGenerator, as_generator
from qdtheory.engines.chains.objects import ALLOCATING, Translation, copied
from qdtheory.engines.chains.repairs import with_repairs
from qdtheory.engines.kernel_engine import KernelEngine, explain_invalid
from qdtheory.engines.process import Process
from qdtheory.engines.reference import naming_faults
from qdtheory.engines.runs import Elite, Stalled, stall_test
from qdtheory.engines.selection import ByCell, selection_of, try_insert
from qdtheory.errors import InputError
from qdtheory.problems.base import Value
from qdtheory.problems.family import Family
from qdtheory.problems.own.callbacks import is_compiled
from qdtheory.problems.own.fingerprint import digest, is_own, is_users_file
from qdtheory.problems.solutions import described

if TYPE_CHECKING:
    from qdtheory.setting import Setting
    from qdtheory.sweeps.plans.plan import Plan

_MOST_KEPT = 64
_kernels: dict[str, Any] = {}
_MAKING = threading.Lock()
as_algorithm: Any = None
as_problem: Any = None
"""Each copy of ``_run_chains`` gets its own."""


class ChainEngine(KernelEngine):
    name = "compiled"

    @classmethod
    def nanoseconds(cls, plan: "Plan") -> float:
        return super().nanoseconds(plan) + 200 + plan.bits

    @classmethod
    def obstacle(cls, setting: "Setting", family: Family) -> str:
        kind, *parts = hidden_in(algorithm := setting.algorithm_object)
        if not (algorithm.compiled and "compiled" in vars(kind)):
            return f"{kind.__name__} does not say compiled = True"
        if _is_built_in(kind) and not all(map(is_compiled, parts)):
            return "it needs parts compiled with numba.njit"
        if not family.compiled or family.solutions == "any":
            return "it needs functions compiled with numba.njit, on arrays of integers"
        return "it compares doubles, and this fitness is too large for them" if family.has_huge_scores(setting) else ""

    def __init__(self, process: Process, key: int) -> None:
        super().__init__(process, key)
        problem, n = process.problem, process.problem.bits
        if problem.limbs:
            raise InputError("this fitness is too large for the doubles of compiled runs: use the engine reference")
        self.kernel, self.attributes = _kernel_for(process)
        pool = new_pool(n, 1, 0)._replace(child=np.zeros(problem.objectives))
        pool.features[-1], pool.scores[-1] = problem.origin()
        flips = np.cumsum(process.setting.operator.law(process))
        values = {"bits": 2, "permutations": evaluator.PERMUTATIONS}.get(str(problem.solutions), problem.solutions)
        self.problem = evaluator.CompiledEvaluator(
            n=n,
            features=problem.features,
            feasible_up_to=process.penalty_above,
            constraint=problem.features if process.setting.r is None else problem.feasible_up_to,
            floor=float(problem.floor),
            values=int(values),
            is_bits=problem.solutions == "bits",
            is_random=process.setting.start == "random",
            strict=process.strict,
            flips=flips / flips[-1],
            cell_of=process.cell_of,
            front=np.array(list(problem.front), float, ndmin=2),
            point=(0.0,) * problem.objectives,
            model=problem.whole_model(),
            pool=pool,
            run_log=self.run_log,
            table=self._new_table(0),
            stream=self.stream,
            stop=self.stop,
            counts=np.zeros(7, np.int64),
            x=np.zeros(n, np.int64),
            positions=np.zeros(n, np.int64),
            marks=np.zeros(n, bool),
            scores=np.zeros(process.cells),
            held=np.zeros((0, n), np.int32),
        )

    def _simulate(self, first: int, table: RunTable) -> None:
        self._last_run, problem = first + len(table.times) - 1, self.problem._replace(run_log=self.run_log, table=table)
        # The algorithm may change the arrays that it holds, so then each run gets its own.
        is_single = self.process.setting.has_own_algorithm and not all(map(np.isscalar, self.attributes))
        attributes = copier(self.attributes) if is_single else lambda: self.attributes
        try:
            while problem.counts[evaluator.ROW] < len(table.times) and not self.stop[0]:
                with suppress(evaluator.Overrun):
                    self.kernel(attributes(), problem, CompiledGenerator(self.stream), first, is_single)
        except evaluator.Invalid:
            if not self.stop[0]:  # a user's function that was interrupted looks like one that failed
                explain_invalid(self.process.problem, problem.x, is_first=problem.counts[evaluator.TIME] == 1)
        except numba.core.errors.NumbaError as error:
            raise InputError(f"numba cannot compile {self.process.setting.algorithm}: {_gist(error)}") from error
        except Exception as error:
            with naming_faults(self.process, "step" if problem.counts[evaluator.STEPS] else "start"):
                if isinstance(error, evaluator.Malformed):
                    wanted = described(self.process.problem.solutions, problem.n)
                    raise InputError(f"it handed the problem something else, and not {wanted}") from None
                raise

    def _watch(self) -> Callable[[], None] | None:
        """Ends a step that loops by itself."""
        counts = self.problem.counts
        counts[:] = 0
        has_stalled = stall_test(lambda: self.run_log.clock.tolist() if counts[evaluator.IN_ALGORITHM] else None)

        def watch() -> None:
            if has_stalled():
                method = "step" if counts[evaluator.STEPS] else "start"
                error = Stalled(
                    f"{self.process.setting.algorithm}.{method}: {Stalled()}. The engine reference names the line"
                )
                error.run = self.snapshot().run
                raise error

        return watch if self.process.setting.has_own_algorithm else None

    def _elites(self) -> dict[int, Value]:
        return {cell: self.process.problem.value(z.fitness) for cell, z in self._population().items()}

    def _population(self) -> ByCell:
        """The best that the run evaluated in each cell, less what the paper's algorithms would have removed."""
        process, population = self.process, dict[int, Individual]()
        removes = None if process.problem.front else selection_of(process.setting)
        for cell in np.flatnonzero(self.run_log.covered_at).tolist():
            y = Individual(self.problem.x, cell * process.k, self.problem.scores[cell].item())
            try_insert(process, removes, population, y)
        return population

    def final_map(self) -> dict[int, Elite]:
        """Solutions are kept only now, in a second simulation, as a map of them can be large."""
        holding = ChainEngine(self.process, self.key)
        holding.problem = holding.problem._replace(held=np.zeros((self.process.cells, self.problem.n), np.int32))
        holding.run(self._last_run, 1)
        kind = np.uint8 if self.problem.is_bits else np.int64
        return {cell: Elite(value, holding.problem.held[cell].astype(kind)) for cell, value in self._elites().items()}


def _run_chains(attributes: Any, fields: Any, generator: Any, first: int, is_single: bool) -> None:
    algorithm, problem, rng = as_algorithm(attributes), as_problem(fields), as_generator(generator)
    while problem.begin(first):
        rng.seed_laws()
        state = algorithm.start(problem, rng)
        while problem.goes_on():
            state = algorithm.step(state, problem, rng)
        problem.end()
        if is_single:
            break


def _kernel_for(process: Process) -> tuple[Any, tuple[Any, ...]]:
    """With the algorithm's attributes. Their values are no part of the kernel, so a grid over them compiles once."""
    is_users, has_front = process.setting.has_own_algorithm, process.problem.objectives > 1
    options = ALLOCATING | {"boundscheck": is_users, "forceinline": True}
    source = Translation(process.algorithm, ("start", "step"), options, _is_helper)
    code = [type(process.algorithm), *source.functions.values()]
    label = "_".join([code[0].__name__, digest(code)[:16]] if is_users else [part.__name__ for part in code])
    with _MAKING:
        if (name := f"{label}{'_on_front' * has_front}") not in _kernels:
            as_problem = evaluator.as_front_evaluator if has_front else evaluator.as_evaluator
            run = copied(_run_chains, {"as_algorithm": source.pointer(name), "as_problem": as_problem})
            run.__qualname__ = name  # numba names its cache after it
            _kernels[name] = numba.njit(nogil=True)(run) if is_users else kernel(run, _nrt=True)
            _kernels[name].compile = with_repairs()(_kernels[name].compile)
            if len(_kernels) > _MOST_KEPT:
                del _kernels[next(iter(_kernels))]
        return _kernels[name], tuple(source.values.values())


def _is_built_in(item: Any) -> bool:
    return str(item.__module__).startswith("qdtheory.algorithms")


def _is_helper(function: Any) -> bool:
    return _is_built_in(function) or is_own(sys.modules.get(function.__module__))


def _gist(error: Exception) -> str:
    """numba's message repeats itself for each enclosing call. Its innermost cause and line are what helps."""
    text = re.sub(r"\x1b\[\d*m", "", str(error))
    cause = re.split(r"Failed in nopython mode pipeline[^\n]*\n", text)[-1].strip()
    cause = re.split(r"\s*\n(?:\s*\n(?! >>>)|During)", cause)[0]
    places = re.findall(r'File "([^"]+)", line ([1-9]\d*)', text)
    places = [(file, line) for file, line in places if is_users_file(str(Path(file).resolve()))]
    place = f" (line {places[0][1]} of {places[0][0]})" if places else ""
    return f"{' '.join(cause.split())[:300]}{place}. Change that, or use the engine reference"
