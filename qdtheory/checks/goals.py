"""Checks that runs end where the claim says they should, and not merely where the simulator thinks so."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from qdtheory.checks.base import Check, Finding, Measured, Series, on_one_instance
from qdtheory.errors import InputError
from qdtheory.instances import Graph
from qdtheory.setting import Setting
from qdtheory.sweeps.outputs.measurement import Measurement, span

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Instance:
    """What a claim needs to state its goal. It says nothing of the simulator's own idea of that goal."""

    setting: Setting
    fitness: Callable[[Array], Any]
    """Straight from the definition; for mst, the weight."""
    graph: Graph | None


Goal = Callable[[Instance], Callable[[Sequence[Array]], bool]]
"""For an instance, a test of whether the strings that are held meet the goal."""


@dataclass(frozen=True)
class EndsAtGoal(Check):
    """A control that replays runs. Passes if each meets the goal at its last evaluation and not one earlier.

    Every string that a run then holds also has to have the fitness and the cell that its definition gives it.
    A sound simulator never fails. The setting needs a budget, so that a broken one cannot hang.

    Args:
        goal: The claim's own statement of what ends a run.
        fitness: The claim's own definition of the fitness, as a function of the string and the setting.
    """

    setting: Setting
    goal: Goal
    runs: int = 10
    fitness: Callable[[Array, Setting], Any] | None = None
    is_control = True

    def __post_init__(self) -> None:
        if not (self.setting.budget or math.inf) < 2**53:
            raise InputError("EndsAtGoal needs a setting with a budget below 2^53")

    @cached_property
    def _series(self) -> Series:
        return Series("control", [on_one_instance(self.setting)], self.runs)

    def needs(self) -> Sequence[Series]:
        return [self._series]

    def examine(self, measured: Measured) -> Finding:
        (point,) = measured[self._series]
        fault = next(self._faults(point), None)
        sound = f"Each of {self.runs} runs ends at the first evaluation at which the claim's own goal is met."
        cause = "Either the budget is too small, or the" if point.mean.censored else "The"
        summary = f"{fault} {cause} simulator is at fault." if fault else sound
        return Finding(f"{point.label}: the goal", "inconclusive" if fault else "supported", summary, is_control=True)

    def _faults(self, point: Measurement) -> Iterator[str]:
        setting, problem = point.plan.setting, point.plan.process().problem
        instance = Instance(setting, lambda x: problem.value(problem.fitness(x)), getattr(problem, "graph", None))
        is_met = self.goal(instance)
        for run, time in enumerate(map(int, point.runs.evaluations)):
            for budget in range(max(1, time - 1), time + 1):
                engine = replace(point.plan, setting=replace(setting, budget=budget)).engine(run)
                engine.run(run, 1)
                elites = engine.final_map()
                for cell, (fitness, x) in elites.items():
                    defined = {instance.fitness(x), self.fitness(x, setting) if self.fitness else fitness}
                    if defined != {fitness} or cell != problem.feature(x) // setting.k:
                        yield f"Run {run} holds a string with another fitness or cell than its definition gives."
                if is_met([x for _, x in elites.values()]) != (budget == time):
                    fault = "does not meet the claim's goal" if budget == time else "met the claim's goal earlier"
                    yield f"Run {run} ends after {time:,} evaluations, but {fault}."


@dataclass(frozen=True)
class Reaches(Check):
    """Passes if every finished run of a series has a feasible string with this share of a proven optimum or more."""

    series: Series
    share: float = 1.0

    def examine(self, measured: Measured) -> Finding:
        points = measured[self.series]
        shares = [share for point in points for share in _shares(point)]
        short = sum(share < Fraction(str(self.share)) for share in shares)
        if not shares:
            return Finding(self.series.label, "inconclusive", "No run finished.", is_control=True)
        worst = f"The worst of {len(shares):,} runs ends at {float(min(shares)):.4f} of the optimum."
        outcome = f"{short:,} of them fall short of {self.share:.4g}, so the simulator is at fault." if short else ""
        return Finding(
            label=f"{self.series.label}: the share of the optimum",
            verdict="inconclusive" if short else "supported",
            summary=f"{worst} {outcome}".strip(),
            tested=span(points, "n"),
            is_control=True,
        )


def _shares(point: Measurement) -> Iterator[Fraction]:
    for problem, runs in point.by_instance():
        optimum = Fraction(problem.value(problem.optimum()))
        if optimum <= 0 or problem.minimises:
            raise InputError("Reaches needs a problem that is maximised and has a positive optimum")
        for best in runs.best[~runs.censored]:
            yield Fraction(best or 0) / optimum
