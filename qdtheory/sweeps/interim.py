"""The questions about a plan whose answer depends on its kind of problem or on its engine."""

import math
from dataclasses import replace
from typing import Any

from qdtheory.engines.kernel_engine import KernelEngine
from qdtheory.problems.base import Problem, size
from qdtheory.problems.constraint import Solved
from qdtheory.problems.coverage import Coverage
from qdtheory.problems.mst.graph_families import GraphFamily
from qdtheory.problems.mst.problem import SpanningForest
from qdtheory.setting import changed
from qdtheory.sweeps.plans.length import log_evaluations
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.plans.planning import make_plan


def is_simulator(plan: Plan) -> bool:
    """Whether a user's function gives the time of a whole run. There is then no engine, and no model of the cost."""
    return not plan.has_strings


def is_by_ones(plan: Plan) -> bool:
    """Whether the fitness is a table over the number of ones, perhaps after a mask. All instances share that table."""
    return plan.family.kind == "unitation"


def is_lumpable(plan: Plan) -> bool:
    """Whether the exact Markov chain needs only the number of ones of each string."""
    return is_by_ones(plan) and not plan.setting.is_masked


def is_on_built_in_kernel(plan: Plan) -> bool:
    """Whether the engine is one of qdtheory's own kernels, which draw no numbers from numpy and have a known speed."""
    return plan.has_fixed_kernel


def has_modelled_cost(plan: Plan) -> bool:
    """Whether the model of the cost knows all the code that a run executes, so that no run has to be timed first."""
    return is_on_built_in_kernel(plan) and not plan.family.has_users_code


def runs_in_kernel(plan: Plan) -> bool:
    """Whether the runs are made by compiled code, which releases Python's global lock."""
    return is_on_built_in_kernel(plan) or plan.setting.engine == "compiled"


def skips_idle_steps(plan: Plan) -> bool:
    """Whether the engine jumps from one change of the state to the next, and so does not pay for evaluations."""
    return plan.engine_type.skips_idle_steps


def kernel_kind(plan: Plan) -> tuple[Any, ...]:
    """A key that is equal for plans which need the same kernel. It begins with False if that is slow to compile."""
    setting, family = plan.setting, plan.family
    problem = "unitation" if family.has_one_optimum else family.name
    engine = ("events", setting.k == 1) if setting.engine in ("events", "expected") else setting.engine
    has_limbs = (setting.weights or "").startswith("binary") and plan.bits > 53
    return problem != "mst", problem, engine, setting.algorithm, setting.mutation, has_limbs


def stop(engine: object) -> None:
    """Make a kernel return. An engine in Python needs no such call, as an exception reaches it."""
    if isinstance(engine, KernelEngine):
        engine.stop.fill(1)


def solver_targets(plan: Plan) -> list[str]:
    """The targets of the goal, where a solver with a time limit found them. On another day it may find others."""
    inner = getattr(plan.family.instance, "inner", plan.family.instance)
    is_solved = isinstance(inner, Coverage) or (isinstance(inner, Solved) and inner.has_run_out_of_time)
    return [hex(int(target)) for target in plan.process().demands.targets[:2]] if is_solved else []


def smaller_instance(plan: Plan) -> Plan | None:
    """The plan on a smaller generated graph and without a budget, if whole runs on that predict its cost."""
    setting, n = plan.setting, size(plan.setting) * 3 // 16 * 4
    is_generated = isinstance(plan.family, GraphFamily) and not (plan.family.supplied or plan.family.has_users_code)
    if not is_generated or n < 8 or math.log(setting.budget or math.inf) < plan.log_evaluations - 1:
        return None
    m = min(-(-plan.bits * n // size(setting)), n * (n - 1) // 2) if setting.graph == "sparse" else None
    return make_plan(changed(setting, n=n, m=m, budget=None), plan.seed)


def has_even_cost(plan: Plan) -> bool:
    """Whether late evaluations cost as much as early ones. On a graph they cost less once the empty set is found."""
    return plan.family.kind != "mst" or math.log(plan.setting.budget or math.inf) < log_evaluations(
        replace(plan, setting=replace(plan.setting, goal="empty"))
    )


def value_while_infeasible(problem: Problem, values: list[float]) -> float:
    """What a best-so-far curve with these later values shows before the first feasible solution."""
    if isinstance(problem, SpanningForest):
        return float(problem.value(-sum(problem.graph.weights) - 1))
    return (max if problem.minimises else min)([0.0, *values])
