"""Which settings make sense, and what their defaults are."""

from dataclasses import replace
from typing import Any

from qdtheory.algorithms.process import archive_of, mutation_of
from qdtheory.compiled.jit import can_compile
from qdtheory.engines.bits import BitsEngine
from qdtheory.engines.compiled_engine import CompiledEngine
from qdtheory.engines.events.engine import EventsEngine
from qdtheory.engines.events.graphs import GraphEventsEngine
from qdtheory.engines.python import PythonEngine
from qdtheory.engines.reference import ReferenceEngine
from qdtheory.errors import InputError
from qdtheory.problems.base import Family
from qdtheory.setting import FIELDS, GoalName, Setting, fields_with, is_masked, size

Engine = EventsEngine | BitsEngine | ReferenceEngine
ENGINES: dict[str, type[Engine]] = {
    "events": EventsEngine,
    "bits": BitsEngine,
    "python": PythonEngine,
    "reference": ReferenceEngine,
}
"""The fastest first. Each has a version, which is raised when a seed gives other runs than before."""
OPERATOR_FIELDS = ("c", "beta")
_MOST_BITS = 2**31 - 2


def completed(setting: Setting, family: Family) -> Setting:
    for name in fields_with("optional"):
        if getattr(setting, name) != FIELDS[name].default and name not in family.options:
            raise InputError(f"{name} does not apply to this problem ({family.name})")
    setting = _with_operator(family.complete(setting))
    n = size(setting)
    bits = family.bits or setting.m or n
    if setting.parameters and not family.takes_parameters:
        raise InputError(f"parameters belong to a simulator or a family of your own, and {family.name} is neither")
    if setting.mask and (setting.mask > bits if isinstance(setting.mask, int) else len(setting.mask) != bits):
        raise InputError(f"mask must be a number up to n = {bits}, or that many zeros and ones; not {setting.mask!r}")
    if bits > _MOST_BITS:
        raise InputError(f"n = {n:.3g} would need over {n * 6e-8:,.0f} GB of memory: use n of at most 10^8")
    if setting.c >= bits and (setting.c, bits) != (1, 1):
        raise InputError(f"c must be below the {bits} bits, so that c/{bits} is below 1; not {setting.c:g}")
    if setting.c < 1e-6:
        raise InputError(f"c must be at least 1e-6, not {setting.c:g}")
    if family.shape and archive_of(setting).keeps == "front":
        raise InputError(f"{setting.algorithm} counts the ones, so it does not go with a feature function")
    _check_granularity(setting, family)
    setting = replace(setting, goal=setting.goal or _default_goal(setting, family))
    _check_goal(setting, family)
    if not (family.random or setting.masked):
        setting = replace(setting, runs_per_instance=None)
    return replace(setting, engine=_engine(setting, family))


def _with_operator(setting: Setting) -> Setting:
    options = mutation_of(setting).options
    for name in OPERATOR_FIELDS:
        if name not in options and getattr(setting, name) != FIELDS[name].default:
            raise InputError(f"{name} does not apply to {setting.mutation} mutation")
    if setting.beta is not None and not 0 < setting.beta <= 100:
        raise InputError(f"beta must lie in (0, 100], and is usually between 1 and 3; not {setting.beta:g}")
    defaults: dict[str, Any] = {name: value for name, value in options.items() if getattr(setting, name) is None}
    return replace(setting, **defaults)


def _check_granularity(setting: Setting, family: Family) -> None:
    k = setting.k
    if k == 1:
        return
    if archive_of(setting).keeps != "map":
        raise InputError(f"k is the granularity of QD's map, and {setting.algorithm} has none: leave k out")
    if family.kind == "mst" or setting.r is not None:
        raise InputError(f"{family.name} needs one cell for each count here, so k must be 1, not {k}")


def _default_goal(setting: Setting, family: Family) -> GoalName:
    if setting.ratio is not None or (family.kind == "submodular" and setting.target is None):
        return "approx"
    if family.goal is not None and setting.target is None:
        return family.goal
    keeps = archive_of(setting).keeps
    can_cover = keeps == "map" or (keeps == "front" and _is_one_min_max(setting, family))
    return "cover" if can_cover and family.kind != "mst" and setting.target is None else "optimum"


def _is_one_min_max(setting: Setting, family: Family) -> bool:
    return family.kind == "unitation" and family.name == "onemax" and not is_masked(setting)


def _check_goal(setting: Setting, family: Family) -> None:
    goal, keeps = setting.goal, archive_of(setting).keeps
    if setting.ratio is not None and goal != "approx":
        raise InputError(f"ratio belongs to the goal approx, not to {goal}")
    if setting.target is not None and (family.kind == "mst" or goal not in ("optimum", "approx", "staircase")):
        raise InputError(f"target stands in for an unknown optimum, and does not apply to {family.name}, {goal}")
    if goal == "none" and setting.budget is None:
        raise InputError("the goal none runs until the budget is used up, so it needs a budget")
    if goal == "approx" and family.minimises and (setting.ratio or 0) < 1:
        raise InputError(f"{family.name} is minimised, so the goal approx needs a ratio of 1 or more, such as 1.5")
    if goal == "approx" and not family.minimises and (setting.ratio or 0) > 1:
        raise InputError(f"{family.name} is maximised, so ratio must lie in (0, 1], not {setting.ratio:g}")
    if goal == "staircase" and (setting.r is None or keeps != "map" or family.shape or family.minimises):
        raise InputError("the goal staircase is for qd on a set function with a constraint r")
    if goal == "empty":
        if setting.k != 1 or family.shape:
            raise InputError("the goal empty needs a cell for the empty set alone: use k = 1 and the usual map")
        if keeps == "one" and family.kind != "mst":
            raise InputError("the (1+1) EA seeks the empty set only on mst, where it minimises the weight")
    # On graphs a string can be dominated later, so only the optimal front stays once it is reached.
    has_front = keeps == "front" and (
        (family.kind == "mst" and goal == "optimal-cover") or _is_one_min_max(setting, family)
    )
    if goal in ("cover", "optimal-cover") and keeps != "map" and not has_front:
        raise InputError(f"{setting.algorithm} does not keep a string in every cell of {family.name}: use goal optimum")


def engine_type(name: str, family: Family) -> type[Engine]:
    return GraphEventsEngine if (name, family.kind) == ("events", "mst") else ENGINES[name]


def _obstacle(name: str, setting: Setting, family: Family) -> str:
    kind = engine_type(name, family)
    if issubclass(kind, CompiledEngine) and not can_compile():
        return "NUMBA_DISABLE_JIT has switched the compiler off"
    return kind.obstacle(setting, family)


def able_engines(setting: Setting, family: Family) -> list[str]:
    return [name for name in ENGINES if not _obstacle(name, setting, family)]


def _engine(setting: Setting, family: Family) -> Any:
    able = able_engines(setting, family)
    if setting.engine not in ("auto", *able):
        obstacle = _obstacle(setting.engine, setting, family)
        raise InputError(f"the engine {setting.engine} cannot run this: {obstacle}. Use {able[0]} or auto")
    return able[0] if setting.engine == "auto" else setting.engine
