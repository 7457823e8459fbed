"""The course of one run, as columns: from the gains in its cells, or from readings of its state."""

import math
from typing import Any

import numpy as np

from qdtheory.algorithms import Individual, MapElites
from qdtheory.engines.base import Engine
from qdtheory.engines.readings import as_double, column_of, known_columns
from qdtheory.engines.selection import selection_of, try_insert


def history_of(engine: Engine, run: int, offset: float) -> dict[str, Any]:
    """Simulates a run, and returns its columns by their names. The QD-score counts each cell from ``offset``."""
    process, setting = engine.process, engine.process.setting
    has_population = process.algorithm.has_population()
    is_told_by_gains = selection_of(setting) or type(process.algorithm) is MapElites or not has_population
    if setting.needs_state or not is_told_by_gains or (process.problem.objectives > 1 and not process.problem.front):
        readings = engine.readings(run)
        return {
            name: list(map(as_double, column_of(process, readings, name, offset))) for name in known_columns(process)
        }
    columns = _from_gains(engine, run, offset)
    about_cells = () if has_population else ("cells", "coverage", "qd_score")
    return {f"{name}_ever_evaluated" if name in about_cells else name: column for name, column in columns.items()}


def _from_gains(engine: Engine, run: int, offset: float) -> dict[str, Any]:
    """A row for each gain in a cell. The algorithm's rule for keeping solutions tells what it holds after each."""
    process, problem = engine.process, engine.process.problem
    selection = selection_of(process.setting) if problem.objectives == 1 else None
    sign, better = (-1, min) if problem.minimises else (1, max)
    held: dict[int, Individual] = {}
    worths: dict[int, float] = {}
    rows, total, best = [], 0.0, math.nan
    for time, cell, score in engine.gains(run):
        fitness = as_double(problem.value(score))
        if not try_insert(process, selection, held, Individual(np.zeros(0), cell * process.k, score)):
            continue
        worth = sign * (fitness - offset)
        total, worths[cell] = total + worth - worths.get(cell, 0.0), worth
        if len(held) < len(worths):
            total -= sum(worths.pop(lost) for lost in worths.keys() - held.keys())
        if cell <= problem.feasible_up_to // process.k and score >= problem.floor:
            best = fitness if math.isnan(best) else better(best, fitness)
        rows.append((time, len(held), len(held) / process.reachable_cells, total, best))
    names = ("evaluations", "cells", "coverage", "qd_score", "best")
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}
