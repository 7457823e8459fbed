"""Which settings make sense, and what their defaults are."""

from dataclasses import replace
from typing import Any

import numpy as np

from qdtheory._support.compiled.jit import can_compile
from qdtheory.algorithms import (
    Cga,
    Gsemo,
    MapElites,
    Nsga2,
    OnePlusOne,
    SmsEmoa,
    one_point_crossover,
    uniform_crossover,
)
from qdtheory.algorithms.fields import options_of, plain_fields
from qdtheory.engines.bits import BitsEngine
from qdtheory.engines.chains.engine import ChainEngine
from qdtheory.engines.compiled_engine import CompiledEngine
from qdtheory.engines.events.engine import EventsEngine, ExpectedWaitsEngine
from qdtheory.engines.events.graphs import GraphEventsEngine
from qdtheory.engines.forms import mutation_of
from qdtheory.engines.plans.parametric import TAKEN
from qdtheory.engines.python import PythonEngine
from qdtheory.engines.reference import ReferenceEngine
from qdtheory.errors import InputError
from qdtheory.problems.base import Family, size
from qdtheory.problems.catalogue import OF_PROBLEMS
from qdtheory.setting import GENERAL, Setting, algorithm_of, changed, class_of, is_masked, is_set

Engine = EventsEngine | BitsEngine | ChainEngine | ReferenceEngine
ENGINES: dict[str, type[Engine]] = {
    "events": EventsEngine,
    "bits": BitsEngine,
    "compiled": ChainEngine,
    "python": PythonEngine,
    "reference": ReferenceEngine,
    "expected": ExpectedWaitsEngine,
}
"""``auto`` takes the first that applies. Each has a version, which is raised when a seed gives other runs."""
OPERATOR_FIELDS = ("c", "beta")
_PAPERS = (MapElites, OnePlusOne, Gsemo)
_MOST_BITS = 2**31 - 2


def completed(setting: Setting, family: Family) -> Setting:
    for name, value in setting.options.items():
        if name in OF_PROBLEMS and is_set(name, value) and not family.takes(name):
            raise InputError(f"{name} does not apply to this problem ({family.name})")
    setting = _with_operator(family.completed(setting))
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
    if len(family.shape) > 1 and issubclass(class_of(setting.algorithm), Gsemo | Nsga2 | SmsEmoa):
        raise InputError(f"{setting.algorithm} minimises the feature as its second objective, so that must be a number")
    _check_granularity(setting, family)
    setting = _with_algorithm(setting, family, bits)
    setting = changed(setting, goal=setting.goal or _default_goal(setting, family))
    if family.has_front and setting.goal in ("cover", "optimal-cover", "optimum"):
        setting = replace(setting, goal="front")
    _check_goal(setting, family)
    is_drawn = setting.masked or (family.random and not family.is_fixed(setting))
    setting = replace(setting, runs_per_instance=(setting.runs_per_instance or 1) if is_drawn else None)
    return replace(setting, engine=_engine(setting, family))


def _with_operator(setting: Setting) -> Setting:
    options = mutation_of(setting).options
    for name in OPERATOR_FIELDS:
        if name not in options and is_set(name, getattr(setting, name)):
            raise InputError(f"{name} does not apply to {setting.mutation} mutation")
    return changed(setting, **{name: value for name, value in options.items() if getattr(setting, name) is None})


def _with_algorithm(setting: Setting, family: Family, bits: int) -> Setting:
    """With the defaults that depend on the problem. Algorithms beyond the paper's three show all their values."""
    kind = class_of(setting.algorithm)
    own, label = options_of(kind), setting.algorithm if isinstance(setting.algorithm, str) else kind.__name__
    for name, value in setting.options.items():
        if name not in own and name not in OF_PROBLEMS and is_set(name, value):
            raise InputError(f"{name} does not apply to the algorithm {label}")
    taken = {*TAKEN, *GENERAL, "L", "options", *(name for name in setting.options if name in OF_PROBLEMS)}
    shown = () if kind in _PAPERS else own
    if clash := next((name for name in shown if name in taken or name in (setting.parameters or ())), None):
        raise InputError(f"{label} has a field {clash}, but qdtheory or the problem uses that name: rename it")
    if family.has_front and kind.keeps in ("map", "one"):
        raise InputError(f"{family.name} has several objectives, and {label} is for one: use gsemo, nsga2 or sms-emoa")
    if family.solutions != "bits" and kind.needs_bits:
        raise InputError(f"{label} works on bit strings only")
    if issubclass(kind, Cga) and setting.start == "zeros":
        raise InputError(f"{label} starts from frequencies of ½, and not from a string: leave start out")
    mixes = getattr(setting, "crossover", None) in ("uniform", "one-point", uniform_crossover, one_point_crossover)
    if family.solutions == "permutations" and (setting.start == "zeros" or mixes):
        raise InputError("neither a start at zeros nor a built-in crossover gives a permutation")
    if kind in _PAPERS:
        return setting
    algorithm = algorithm_of(setting)
    points = family.build(setting, np.random.default_rng(0)).features if family.has_front else bits + 1
    values = plain_fields(algorithm)
    defaults = {name: value for name, value in algorithm.defaults(bits, points).items() if values[name] is None}
    return changed(setting, **values | defaults)


def _check_granularity(setting: Setting, family: Family) -> None:
    k = setting.k
    if k == 1:
        return
    if setting.keeps != "map":
        raise InputError(f"k is the granularity of QD's map, and {setting.algorithm} has none: leave k out")
    if family.kind == "mst" or setting.r is not None:
        raise InputError(f"{family.name} needs one cell for each count here, so k must be 1, not {k}")


def _default_goal(setting: Setting, family: Family) -> str:
    if family.has_front:
        return "front"
    if setting.ratio is not None or (family.kind == "submodular" and setting.target is None):
        return "approx"
    if family.goal is not None and setting.target is None:
        return family.goal
    keeps = setting.keeps
    has_map = keeps == "map" and (family.solutions == "bits" or bool(family.shape))
    can_cover = has_map or (keeps == "front" and _is_one_min_max(setting, family))
    return "cover" if can_cover and family.kind != "mst" and setting.target is None else "optimum"


def _is_one_min_max(setting: Setting, family: Family) -> bool:
    return family.kind == "unitation" and family.name == "onemax" and not is_masked(setting)


def _check_goal(setting: Setting, family: Family) -> None:
    goal, keeps = setting.goal, setting.keeps
    if goal != "none" and family.has_front != (goal == "front"):
        raise InputError(f"the goal {goal} is not for {family.name}: several objectives go with the goal front")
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
        if setting.k != 1 or family.shape or family.solutions != "bits":
            raise InputError("the goal empty needs a cell for the empty set alone: use k = 1 and the usual map")
        if keeps == "one" and family.kind != "mst":
            raise InputError("the (1+1) EA seeks the empty set only on mst, where it minimises the weight")
    # On graphs a string can be dominated later, so only the optimal front stays once it is reached.
    has_front = keeps == "front" and (
        (family.kind == "mst" and goal == "optimal-cover") or _is_one_min_max(setting, family)
    )
    if goal in ("cover", "optimal-cover") and keeps not in ("map", "any") and not has_front:
        raise InputError(f"{setting.algorithm} does not keep a string in every cell of {family.name}: use goal optimum")


def is_usual(family: Family) -> bool:
    """One fitness on bit strings, which is all that the fast engines know."""
    return not family.has_front and family.solutions == "bits"


def engine_type(name: str, family: Family) -> type[Engine]:
    return GraphEventsEngine if (name, family.kind) == ("events", "mst") else ENGINES[name]


def _obstacle(name: str, setting: Setting, family: Family) -> str:
    kind = engine_type(name, family)
    if issubclass(kind, CompiledEngine) and not can_compile():
        return "NUMBA_DISABLE_JIT has switched the compiler off"
    if name not in ("reference", "compiled") and not is_usual(family):
        return "it needs one fitness on bit strings"
    return kind.obstacle(setting, family)


def able_engines(setting: Setting, family: Family) -> list[str]:
    return [name for name in ENGINES if not _obstacle(name, setting, family)]


def _engine(setting: Setting, family: Family) -> Any:
    best = next(name for name in ENGINES if not _obstacle(name, setting, family))
    if setting.engine != "auto" and (obstacle := _obstacle(setting.engine, setting, family)):
        raise InputError(f"the engine {setting.engine} cannot run this: {obstacle}. Use {best} or auto")
    return best if setting.engine == "auto" else setting.engine
