"""Coverage and QD-score over the course of one run."""

from typing import TYPE_CHECKING

from qdtheory._support.lazy import LazyModule
from qdtheory.errors import InputError
from qdtheory.plans.plan import Plan

if TYPE_CHECKING:
    import pandas as pd
else:
    pd = LazyModule("pandas")


def history_of(plan: Plan, run: int, offset: float) -> "pd.DataFrame":
    engine = plan.engine(run)
    process, problem = engine.process, engine.process.problem
    sign, last_solution = -1 if problem.minimises else 1, problem.feasible_up_to // plan.setting.k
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
