"""The engine for functions in plain Python. It adds as little as it can to the time of the function itself.

Random numbers are drawn in blocks, and a child without a flip is counted but not evaluated again.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory._support.compiled.pool import CONFIRM_EVERY
from qdtheory.algorithms.base import Individual
from qdtheory.engines.base import obstacle_to_shortcuts
from qdtheory.engines.reference import ReferenceEngine
from qdtheory.engines.selection import selection_of, try_insert
from qdtheory.problems.family import Family, UsersFamily
from qdtheory.problems.own.custom import Custom

if TYPE_CHECKING:
    from qdtheory.setting import Setting
    from qdtheory.sweeps.plans.plan import Plan

_FIRST_BLOCK, _LARGEST_BLOCK = 64, 4096


class PythonEngine(ReferenceEngine):
    """Runs the paper's algorithms on a user's function in plain Python."""

    name = "python"
    version = 1
    serves = UsersFamily
    sees_state = False

    @classmethod
    def obstacle(cls, setting: "Setting", family: Family) -> str:
        if family.counts_calls:
            return "it skips evaluations, which an ioh problem would then miss in its count"
        obstacle = obstacle_to_shortcuts(setting, family)
        return obstacle or ("" if isinstance(family, cls.serves) else "it is for your own functions")

    @classmethod
    def nanoseconds(cls, plan: "Plan") -> float:
        return 3000 + plan.bits

    def _search(self, run: int) -> None:
        """Makes one run. It is the loop of the paper's algorithms, written out so that a step makes few calls."""
        rng, evaluator, process, problem = self._begin(run), self.evaluator, self.process, self.process.problem
        assert isinstance(problem, Custom)
        selection, fitness, k, budget = selection_of(process.setting), problem.fitness, process.k, process.budget
        is_map, counts_ones = process.algorithm.keeps == "map", not problem.shape
        admits = problem.admits if problem.objective.feasible or "blocks" in process.setting.options else None

        evaluator.evaluate(evaluator.random(rng))
        population, cells, time = evaluator.population, list(evaluator.population), 1
        for steps, draw, flips in _mutations(process.setting.operator.law(process), problem.bits, rng):
            evaluator.time = time = time + steps
            if time > budget or evaluator.met_at:
                return
            x, feature, _ = population[cells[int(draw * len(cells))]]
            x = x.copy()
            bits = x.data
            for position in flips:
                bits[position] = bit = 1 - bits[position]
                feature += 2 * bit - 1
            if admits and not admits(x):
                continue
            feature, score = feature if counts_ones else problem.feature(x), fitness(x)
            if time % CONFIRM_EVERY == 0:
                problem.confirm(x, (feature, score))
            rival = population.get(cell := feature // k)
            if is_map and rival is not None and score <= rival[2]:
                if score == rival[2] and not process.strict:
                    population[cell] = tuple.__new__(Individual, (x, feature, score))  # a third of the usual time
            elif try_insert(process, selection, population, y := Individual(x, feature, score)):
                cells = list(population) if rival is None or not is_map else cells
                evaluator.note(y)


def _mutations(law: Array, bits: int, rng: np.random.Generator) -> Iterator[tuple[int, float, list[int]]]:
    """For each child with a flip: the steps since the last one, a uniform number to pick its parent, and its flips."""
    sums, size = np.cumsum(law[1:]), _FIRST_BLOCK
    while True:
        counts = 1 + np.searchsorted(sums[:-1], sums[-1] * rng.random(size), side="right")
        positions, end = rng.integers(bits, size=counts.sum()).tolist(), 0
        waits = rng.geometric(min(sums[-1], 1.0), size)
        for steps, draw, count in zip(waits.tolist(), rng.random(size).tolist(), counts.tolist(), strict=True):
            flips = positions[end : (end := end + count)]
            if count > 1 and len(set(flips)) < count:
                flips = rng.choice(bits, count, replace=False).tolist()
            yield steps, draw, flips
        size = min(2 * size, _LARGEST_BLOCK)
