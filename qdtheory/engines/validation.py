"""Which settings make sense, and what their defaults are."""

import math
from dataclasses import replace

from qdtheory.engines.events import MAX_C
from qdtheory.errors import InputError
from qdtheory.problems.base import Family, size
from qdtheory.setting import Setting

FAMILY_OPTIONS = (
    *("r", "gap", "masked", "levels", "graph", "m", "weights"),
    *("input", "format", "weight", "encoding", "feature", "cells"),
)
_MOST_BITS = 2**31 - 2


def completed(setting: Setting, family: Family) -> Setting:
    for name in FAMILY_OPTIONS:
        if getattr(setting, name) not in (None, False) and name not in family.options:
            raise InputError(f"{name} does not apply to this problem ({family.name})")
    setting = family.complete(setting)
    n = size(setting)
    bits = setting.m or n
    if bits > _MOST_BITS:
        raise InputError(f"n = {n:.3g} would need over {n * 6e-8:,.0f} GB of memory: use n of at most 10^8")
    if setting.c >= bits and (setting.c, bits) != (1, 1):
        raise InputError(f"c must be below the {bits} bits, so that c/{bits} is below 1; not {setting.c:g}")
    if setting.c < 1e-6:
        raise InputError(f"c must be at least 1e-6, not {setting.c:g}")
    _check_granularity(setting, family)
    setting = replace(setting, goal=setting.goal or _default_goal(setting, family))
    _check_goal(setting, family)
    if not (family.random or setting.masked):
        setting = replace(setting, runs_per_instance=None)
    return replace(setting, engine=_engine(setting, family))


def _check_granularity(setting: Setting, family: Family) -> None:
    n, k = size(setting), setting.k
    if k == 1:
        return
    if setting.algorithm != "qd":
        raise InputError(f"k is the granularity of QD's map, and {setting.algorithm} has none: leave k out")
    if family.kind == "mst" or setting.r is not None:
        raise InputError(f"{family.name} needs one cell for each count here, so k must be 1, not {k}")
    if (n + 1) % k:
        small = [d for d in range(1, math.isqrt(n + 1) + 1) if (n + 1) % d == 0]
        divisors = sorted({*small, *((n + 1) // d for d in small)})
        nearest = [d for d in divisors if d < k][-1:] + [d for d in divisors if d > k][:1]
        sizes = [size for size in (n - (n + 1) % k, n + k - (n + 1) % k) if size > 0]
        raise InputError(
            f"k = {k} does not divide n + 1 = {n + 1}. The nearest values that do: k = "
            f"{' or '.join(map(str, nearest))}; or keep k and take n = {' or '.join(map(str, sizes))}"
        )


def _default_goal(setting: Setting, family: Family) -> str:
    if setting.ratio is not None or (family.kind == "submodular" and setting.target is None):
        return "approx"
    has_no_map = setting.algorithm == "ea"
    has_no_front = setting.algorithm == "gsemo" and not _is_one_min_max(setting, family)
    return "optimum" if family.kind == "mst" or setting.target is not None or has_no_map or has_no_front else "cover"


def _is_one_min_max(setting: Setting, family: Family) -> bool:
    return family.kind == "unitation" and family.name == "onemax" and not setting.masked


def _check_goal(setting: Setting, family: Family) -> None:
    goal, algorithm = setting.goal, setting.algorithm
    if setting.ratio is not None and goal != "approx":
        raise InputError(f"ratio belongs to the goal approx, not to {goal}")
    if setting.target is not None and (family.kind == "mst" or goal not in ("optimum", "approx", "staircase")):
        raise InputError(f"target stands in for an unknown optimum, and does not apply to {family.name}, {goal}")
    if goal == "none" and setting.budget is None:
        raise InputError("the goal none runs until the budget is used up, so it needs a budget")
    if goal == "approx" and family.kind == "mst":
        raise InputError("the goal approx is for maximisation; on mst use optimum, cover or empty")
    if goal == "staircase" and (setting.r is None or algorithm != "qd"):
        raise InputError("the goal staircase is for qd on a set function with a constraint r")
    if goal == "empty":
        if setting.k != 1 or setting.feature is not None:
            raise InputError("the goal empty needs a cell for the empty set alone: use k = 1 and the usual map")
        if algorithm == "ea" and family.kind != "mst":
            raise InputError("the (1+1) EA seeks the empty set only on mst, where it minimises the weight")
    # On graphs a string can be dominated later, so only the optimal front stays once it is reached.
    has_front = algorithm == "gsemo" and (
        (family.kind == "mst" and goal == "optimal-cover") or _is_one_min_max(setting, family)
    )
    if goal in ("cover", "optimal-cover") and algorithm != "qd" and not has_front:
        raise InputError(f"{algorithm} does not keep a string in every cell of {family.name}: use goal optimum")


def _engine(setting: Setting, family: Family) -> str:
    obstacle = ""
    if family.kind != "unitation" or setting.masked:
        obstacle = f"it needs a function of unitation, and this {family.name} is not one"
    elif setting.algorithm == "gsemo":
        obstacle = "it does not run gsemo, whose dominance checks are the point of having it"
    elif setting.c > MAX_C or setting.c > 0.9 * size(setting):
        obstacle = f"it takes c up to {MAX_C:g} and a mutation probability up to 0.9"
    if setting.engine == "events" and obstacle:
        raise InputError(f"the engine events cannot run this: {obstacle}. Use bits or auto")
    if setting.engine == "bits" and not family.compiled:
        raise InputError("the engine bits needs functions compiled with numba.njit: use reference or auto")
    if setting.engine != "auto":
        return setting.engine
    return "reference" if not family.compiled else "bits" if obstacle else "events"
