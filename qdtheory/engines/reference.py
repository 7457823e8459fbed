"""The loop in plain Python, to be read beside the paper. The oracle for the other engines."""

from collections.abc import Iterator

import numpy as np

from qdtheory.algorithms.archive import Individual, Population
from qdtheory.algorithms.process import Process, archive_of, mutation_of
from qdtheory.compiled.jit import Array
from qdtheory.engines.runs import Elite, Gain, Record, Runs, Standing, objects
from qdtheory.problems.base import Family, Score
from qdtheory.setting import Setting

Kept = Iterator[tuple[int, Individual]]
"""The strings that the archive keeps, each with its evaluation, until the budget is used up."""


class ReferenceEngine:
    version = 1

    @staticmethod
    def obstacle(setting: Setting, family: Family) -> str:
        return ""

    def __init__(self, process: Process, key: int) -> None:
        self.process, self.key = process, key
        self.population: Population = {}
        self._gains: list[Gain] = []
        self._run = self._time = 0

    def _search(self, x: Array, rng: np.random.Generator) -> Kept:
        process, problem = self.process, self.process.problem
        offer, mutate = archive_of(process.setting).plain, mutation_of(process.setting).plain
        time = 1
        while time <= process.budget:
            if problem.admits(x):
                y = Individual(x, problem.feature(x), problem.fitness(x))
                self.population = offer(process, self.population, y)
                if self.population.get(y.feature // process.setting.k) is y:
                    yield time, y
            parent = list(self.population.values())[rng.integers(len(self.population))]
            x = mutate(process, parent.x, rng)
            self._time = time = time + 1

    def standing(self) -> Standing:
        return Standing(self._run, self._time, [c for c in range(self.process.cells) if c not in self.population])

    def run(self, first: int, count: int) -> Runs:
        times, finished, records = zip(*map(self._run_once, range(first, first + count)), strict=True)
        best = [record.improvements[-1][1] if record.improvements else None for record in records]
        kept = records if self.process.setting.record else [None] * count
        evaluations = np.array(times, float)
        index = np.arange(first, first + count)
        return Runs(index, evaluations, np.log(evaluations), ~np.array(finished), objects(best), objects(kept))

    def _run_once(self, run: int) -> tuple[float, bool, Record]:
        process, problem, goal = self.process, self.process.problem, self.process.goal
        self._run, self._time, rng = run, 0, np.random.default_rng([self.key, run])
        record = Record([None] * process.cells, [None] * process.cells, [None] * process.cells, [])
        best: Score | None = None
        best_in: dict[int, Score] = {}
        self.population, self._gains, end, reached = {}, [], process.budget, 0

        x: Array = rng.integers(0, 2 if process.setting.start == "random" else 1, problem.bits, dtype=np.uint8)
        problem.require_as_first(x)
        for time, y in self._search(x, rng):
            cell = y.feature // process.setting.k
            record.covered_at[cell] = record.covered_at[cell] or time
            if cell not in best_in or y.fitness > best_in[cell]:
                best_in[cell] = y.fitness
                self._gains.append(Gain(time, cell, y.fitness))
            is_solution = y.feature <= problem.feasible_up_to and y.fitness >= problem.floor
            if is_solution and (best is None or y.fitness > best):
                best = y.fitness
                record.improvements.append((time, problem.value(best)))
            if not record.reached_at[cell] and goal.accepts(cell, y.fitness):
                record.reached_at[cell] = time
                reached += 1
            if reached >= goal.needed:
                end = time
                if problem.verifies and process.setting.goal == "optimum":
                    problem.verify(y.x)
                break

        for cell, elite in self.final_map().items():
            record.elites[cell] = elite.fitness
        return end, reached >= goal.needed, record

    def gains(self, run: int) -> list[Gain]:
        self._run_once(run)
        return self._gains

    def final_map(self) -> dict[int, Elite]:
        value = self.process.problem.value
        return {cell: Elite(value(z.fitness), z.x.astype(np.uint8)) for cell, z in sorted(self.population.items())}
