"""What a measured run is reported beside: the proof's bound, the optimum and greedy."""

from typing import NamedTuple

from qdtheory.engines.plans.plan import Plan
from qdtheory.engines.process import GREEDY_RATIO
from qdtheory.problems.base import Value, size
from qdtheory.problems.constraint import Solved, greedy_values
from qdtheory.problems.mst.problem import SpanningForest
from qdtheory.setting import is_masked
from qdtheory.theory import bounds


class Baselines(NamedTuple):
    optimum: Value | None = None
    optimum_bound: Value | None = None
    """An upper bound, given only where the optimum is not proven."""
    greedy: Value | None = None


def baselines(plan: Plan) -> Baselines:
    """Those of the first instance."""
    kind, setting = plan.family.kind, plan.setting
    if kind not in ("unitation", "submodular", "mst"):
        return Baselines()
    problem = plan.process().problem
    if kind != "submodular":
        return Baselines(problem.value(problem.optimum()))
    greedy = problem.value(greedy_values(problem)[-1])
    if setting.goal not in ("optimum", "approx", "staircase") or setting.target is not None:
        return Baselines(greedy=greedy)
    if isinstance(problem, Solved) and not problem.solved.proven:
        return Baselines(None, problem.solved.value, greedy)
    return Baselines(problem.value(problem.optimum()), None, greedy)


def log_proof_bound(plan: Plan) -> float | None:
    """ln of the explicit bound that the paper proves for this setting, if it proves one."""
    setting, family = plan.setting, plan.family
    n, k, c, goal = size(setting), setting.k, setting.c, setting.goal
    from_empty = setting.start == "zeros"
    is_the_papers = (setting.algorithm, setting.mutation) == ("qd", "standard")
    is_the_papers &= not (setting.strict or plan.has_short_cell)
    if not (is_the_papers and family.is_covered_by_paper) or goal == "none" or setting.target is not None:
        return None
    if family.kind == "mst":
        problem = plan.process().problem
        if c != 1 or not isinstance(problem, SpanningForest):
            return None
        total = sum(problem.graph.weights)  # the same for all instances of a generated family
        if goal == "empty":
            return bounds.log_empty_forest_bound(n, plan.bits, total)
        return bounds.log_mst_bound(n, plan.bits, total, from_empty=from_empty)
    aligned = family.kind == "unitation" and not is_masked(setting)
    if goal in ("cover", "empty") or (k == 1 and (aligned or (family.monotone and goal == "optimum"))):
        return bounds.log_cover_bound(n, k, c)
    if aligned and family.name == "onemax":
        return bounds.log_optimal_cover_bound(n, k, c)
    if family.kind == "submodular" and c == 1 and goal in ("approx", "staircase"):
        within_guarantee = (setting.ratio or GREEDY_RATIO) <= GREEDY_RATIO
        return bounds.log_submodular_bound(n, setting.r or 0, from_empty=from_empty) if within_guarantee else None
    return None
