"""The algorithms in plain Python, to be read beside the paper. The oracle for the compiled engines."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qdtheory.compiled.jit import Array
from qdtheory.engines.process import Process
from qdtheory.problems.base import Score
from qdtheory.runs import Elite, Record, Runs, objects


class Individual(NamedTuple):
    x: Array
    feature: int
    fitness: Score


Population = dict[int, Individual]
"""Keyed by cell."""


def offer_to_map(process: Process, population: Population, y: Individual) -> Population:
    """Algorithm 1."""
    cell = y.feature // process.setting.k
    if cell not in population or y.fitness >= population[cell].fitness:
        population[cell] = y
    return population


def offer_to_gsemo(process: Process, population: Population, y: Individual) -> Population:
    """Algorithm 2, maximising the fitness and minimising the feature."""

    def objectives(z: Individual) -> tuple[Score, int]:
        return (z.fitness if z.feature <= process.penalty_above else -np.inf), -z.feature

    def dominates(a: Individual, b: Individual) -> bool:
        return all(mine >= theirs for mine, theirs in zip(objectives(a), objectives(b), strict=True))

    if any(dominates(z, y) and not dominates(y, z) for z in population.values()):
        return population
    return {cell: z for cell, z in population.items() if not dominates(y, z)} | {y.feature: y}


def offer_to_ea(process: Process, population: Population, y: Individual) -> Population:
    """The (1+1) EA. Less violation of the constraint comes before more fitness."""

    def quality(z: Individual) -> tuple[int, Score]:
        return min(0, process.penalty_above - z.feature), z.fitness

    return {y.feature: y} if all(quality(y) >= quality(z) for z in population.values()) else population


_OFFERS: dict[str, Callable[[Process, Population, Individual], Population]] = {
    "qd": offer_to_map,
    "gsemo": offer_to_gsemo,
    "ea": offer_to_ea,
}


class ReferenceEngine:
    def __init__(self, process: Process, key: int) -> None:
        self.process, self.key = process, key
        self.population: Population = {}

    def run(self, first: int, count: int) -> Runs:
        times, finished, records = zip(*map(self._run_once, range(first, first + count)), strict=True)
        best = [record.improvements[-1][1] if record.improvements else None for record in records]
        kept = records if self.process.setting.record else [None] * count
        evaluations = np.array(times, float)
        index = np.arange(first, first + count)
        return Runs(index, evaluations, np.log(evaluations), ~np.array(finished), objects(best), objects(kept))

    def _run_once(self, run: int) -> tuple[int, bool, Record]:
        process, problem, goal = self.process, self.process.problem, self.process.goal
        offer = _OFFERS[process.setting.algorithm]
        rng = np.random.default_rng([self.key, run])
        record = Record([None] * process.cells, [None] * process.cells, [None] * process.cells, [])
        population: Population = {}
        best: Score | None = None
        time = reached = 0

        x: Array = rng.integers(0, 2 if process.setting.start == "random" else 1, problem.bits, dtype=np.uint8)
        while True:
            y = Individual(x, problem.feature(x), problem.fitness(x))
            time += 1
            population = offer(process, population, y)

            cell = y.feature // process.setting.k
            if population.get(cell) is y:
                record.covered_at[cell] = record.covered_at[cell] or time
                if y.feature <= problem.feasible_up_to and (best is None or y.fitness > best):
                    best = y.fitness
                    record.improvements.append((time, problem.value(best)))
                if not record.reached_at[cell] and goal.accepts(cell, y.fitness):
                    record.reached_at[cell] = time
                    reached += 1
            if reached >= goal.needed or time >= process.budget:
                break

            parent = list(population.values())[rng.integers(len(population))]
            x = parent.x ^ (rng.random(problem.bits) < process.p)

        if reached >= goal.needed and problem.verifies and process.setting.goal == "optimum":
            problem.verify(x)
        self.population = population
        for cell, elite in self.final_map().items():
            record.elites[cell] = elite.fitness
        return time, reached >= goal.needed, record

    def final_map(self) -> dict[int, Elite]:
        value = self.process.problem.value
        return {cell: Elite(value(z.fitness), z.x) for cell, z in sorted(self.population.items())}
