"""What an engine reads from an algorithm's state: what the algorithm holds, and a user's measures.

A *reading* is a row of numbers, taken after the start of a run or after one of its steps. A run's last reading is that
of the step which met the goal or, if the run was stopped, of the last step that ended within the budget. So no value
rests on evaluations beyond the budget.

An engine cannot know before a step whether that will fit. It takes a reading whenever fewer than twice the evaluations
of the longest step so far are left. In the rare case that this misses the last whole step, it makes the run again.

For a history it also takes one whenever the number of steps has grown by 1%, which bounds their number.
"""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from qdtheory._support.compiled.jit import Array
from qdtheory.engines.process import Process
from qdtheory.engines.runs import Elite, as_readings, objects
from qdtheory.errors import InputError
from qdtheory.problems.base import Score

if TYPE_CHECKING:
    from qdtheory.setting import Setting

EVALUATIONS, STEPS, BEST, FINAL, CELLS, TOTAL, MEMBERS, MEASURED = range(8)
"""The entries of a reading. BEST is the best score so far and FINAL the best that is held, or NaN without a feasible
one. CELLS counts the cells that the population fills, and TOTAL adds up their best scores. A user's measures follow
from MEASURED on."""
HOLDINGS = ("coverage", "qd_score")
"""The built-in measures, which come from the population."""
GROWTH, MOST_READINGS = 1.01, 4096


def column_of(process: Process, readings: Array, name: str, offset: float = 0.0) -> Array:
    """One column of some readings, in the units that users see. The QD-score counts each cell from ``offset``."""
    problem = process.problem
    if name == "coverage":
        return np.asarray(readings[:, CELLS] / process.reachable_cells)
    if name == "qd_score":
        totals = np.array([as_double(total) for total in _values(process, readings[:, TOTAL])])
        return np.asarray((totals - offset * readings[:, CELLS]) * (-1 if problem.minimises else 1))
    if name in ("best", "final"):
        return _values(process, readings[:, BEST if name == "best" else FINAL])
    own = [name for name, function in process.setting.measure_functions.items() if function]
    places = {"evaluations": EVALUATIONS, "steps": STEPS, "cells": CELLS}
    return readings[:, places[name] if name in places else MEASURED + own.index(name)]


def known_columns(process: Process) -> list[str]:
    """The names that ``column_of`` knows for this process."""
    problem, names = process.problem, ["evaluations", "steps"]
    if process.algorithm.has_population() and (problem.objectives == 1 or problem.front):
        names += ["cells", "coverage"]
    if problem.objectives == 1:
        names += ["qd_score", "best", "final"] if process.algorithm.has_population() else ["best"]
    for name, function in process.setting.measure_functions.items():
        if function:
            names.append(name)
        elif name not in names:
            raise InputError(f"the measure {name} needs one fitness, or for the coverage a known front")
    return names


def last_readings(process: Process, readings: Array) -> Array:
    """What the runs keep of their last readings: the steps, the best fitness that is held, and the measures."""
    names = [name for name in known_columns(process) if name in ("steps", "final")]
    names += process.setting.measure_functions
    return as_readings({name: column_of(process, readings, name) for name in names})


def _values(process: Process, scores: Array) -> Array:
    """The fitness of each score, and None for NaN."""
    listed = scores.tolist()
    values = {score: process.problem.value(score) for score in set(listed) if score == score}
    return objects(list(map(values.get, listed)))


def as_double(fitness: Any) -> float:
    """A fitness as a double, and NaN for None."""
    try:
        return math.nan if fitness is None else float(fitness)
    except OverflowError:
        raise InputError("a fitness is beyond 10^308, so it does not fit a double") from None


def place_of(process: Process, x: Any) -> tuple[int | None, Any]:
    """The cell of a solution, or None if it has none, and its true score or objectives."""
    problem = process.problem.unlogged
    outcome = problem.outcome(x)
    if outcome is None:
        return None, None
    return (problem.front.get(outcome), outcome) if problem.objectives > 1 else (outcome[0] // process.k, outcome[1])


def scores_by_cell(process: Process, population: Iterable[Any]) -> dict[int, Score]:
    """The best score of a population in each cell that it fills."""
    return {cell: score for cell, (score, _) in _best_by_cell(process, population).items()}


def map_of(process: Process, population: Iterable[Any]) -> dict[int, Elite]:
    """The best solution of a population in each cell that it fills."""
    best = sorted(_best_by_cell(process, population).items())
    return {cell: Elite(process.problem.value(score), x) for cell, (score, x) in best}


def _best_by_cell(process: Process, population: Iterable[Any]) -> dict[int, tuple[Score, Any]]:
    """The best score in each cell, with its solution. On a front every score is 0."""
    best: dict[int, tuple[Score, Any]] = {}
    for x in population:
        cell, score = place_of(process, x)
        score = 0 if process.problem.objectives > 1 else score
        if cell is not None and (cell not in best or score > best[cell][0]):
            best[cell] = score, x
    return best


def no_population(setting: "Setting", wanted: str) -> InputError:
    """The error for something that needs the population of an algorithm which does not say what it holds."""
    return InputError(
        f"{wanted} needs the solutions that {setting.algorithm} holds, and it names none. Give an algorithm of your "
        "own the method population(self, state), which returns them as a list"
    )
