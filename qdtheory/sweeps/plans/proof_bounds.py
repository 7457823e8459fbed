"""Finds the explicit bound that the paper's proofs give for a plan. Each kind of problem has its own theorems."""

from functools import singledispatch

from qdtheory.problems.base import size
from qdtheory.problems.constraint import SetFunctionFamily
from qdtheory.problems.family import Family
from qdtheory.problems.goals import GREEDY_RATIO
from qdtheory.problems.mst.graph_families import GraphFamily
from qdtheory.problems.mst.problem import SpanningForest
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.theory import bounds


def log_proof_bound(plan: Plan) -> float | None:
    """ln of the explicit bound that the paper proves for this setting, if it proves one."""
    setting, family = plan.setting, plan.family
    is_the_papers = (setting.algorithm, setting.mutation) == ("qd", "standard") and family.is_covered_by_paper
    if not is_the_papers or setting.strict or plan.has_short_cell or setting.target is not None:
        return None
    return _by_theorem(family, plan) if plan.goal.follows_from_optimal_cover else None


@singledispatch
def _by_theorem(family: Family, plan: Plan) -> float | None:
    """Section 4: the cover time on any function, and the goals that a cover implies."""
    setting = plan.setting
    n, k, c, is_aligned = size(setting), setting.k, setting.c, family.counts_only_ones(setting)
    if plan.goal.follows_from_cover or (k == 1 and (is_aligned or (family.monotone and setting.goal == "optimum"))):
        return bounds.log_cover_bound(n, k, c)
    return bounds.log_optimal_cover_bound(n, k, c) if is_aligned and family.name == "onemax" else None


@_by_theorem.register
def _on_set_functions(family: SetFunctionFamily, plan: Plan) -> float | None:
    """Section 5: greedy's share of the optimum."""
    setting = plan.setting
    if setting.c == 1 and setting.goal in ("approx", "staircase") and (setting.ratio or 0) <= GREEDY_RATIO:
        return bounds.log_submodular_bound(size(setting), setting.r, from_empty=setting.start == "zeros")
    return _by_theorem.dispatch(Family)(family, plan)


@_by_theorem.register
def _on_graphs(family: GraphFamily, plan: Plan) -> float | None:
    """Section 6: the empty forest, and from there a minimum spanning tree."""
    setting, problem = plan.setting, plan.process().problem
    if setting.c != 1 or not isinstance(problem, SpanningForest):
        return None
    total = sum(problem.graph.weights)  # the same for all instances of a generated family
    if setting.goal == "empty":
        return bounds.log_empty_forest_bound(size(setting), plan.bits, total)
    return bounds.log_mst_bound(size(setting), plan.bits, total, from_empty=setting.start == "zeros")
