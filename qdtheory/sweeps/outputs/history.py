"""Makes a run again, for its final map and for its coverage and QD-score over time."""

from typing import TYPE_CHECKING

from qdtheory._support.lazy import LazyModule
from qdtheory.engines.base import Engine
from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.workers.leaks import is_edited
from qdtheory.sweeps.workers.repeats import agree, named_code

if TYPE_CHECKING:
    import pandas as pd
else:
    pd = LazyModule("pandas")


def replayed(plan: Plan, runs: Runs, run: int) -> Engine:
    """An engine that has just made this run again."""
    engine = plan.engine(run)
    if is_edited(plan) or not agree(engine.run(run, 1), runs):
        raise InputError(
            f"run {run} cannot be simulated again: {named_code(plan)} has changed since, or draws from elsewhere "
            "than rng. Make the runs anew"
        )
    return engine


def history_of(engine: Engine, run: int, offset: float) -> "pd.DataFrame":
    process, problem = engine.process, engine.process.problem
    sign, last_solution = -1 if problem.minimises else 1, problem.feasible_up_to // process.k
    held: dict[int, float] = {}
    rows, total, best = [], 0.0, None
    for time, cell, score in engine.gains(run):
        try:
            worth = sign * (float(problem.value(score)) - offset)
        except OverflowError:
            raise InputError("a fitness is beyond 10^308, so its QD-score does not fit a double") from None
        total, held[cell] = total + worth - held.get(cell, 0.0), worth
        if cell <= last_solution and score >= problem.floor:
            best = score if best is None else max(best, score)
        shown = None if best is None else float(problem.value(best))
        rows.append((time, len(held), len(held) / process.cells, total, shown))
    return pd.DataFrame(rows, columns=["evaluations", "cells", "coverage", "qd_score", "best"]).astype({"best": float})
