"""Turns a setting into a plan: refuses what makes no sense, fills in the defaults and chooses the engine."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from qdtheory._support.compiled.jit import can_compile
from qdtheory.algorithms import Cga, Gsemo, MapElites, Nsga2, SmsEmoa, one_point_crossover, uniform_crossover
from qdtheory.algorithms.fields import code_and_data_of, options_of, plain_fields
from qdtheory.engines import ENGINES, engine_named
from qdtheory.engines.base import Engine
from qdtheory.engines.readings import HOLDINGS, no_population
from qdtheory.engines.selection import selection_of
from qdtheory.errors import InputError
from qdtheory.options import Named, is_plain, original
from qdtheory.problems.base import size
from qdtheory.problems.catalogue import OF_PROBLEMS, family_for, loaded, named
from qdtheory.problems.family import Family
from qdtheory.problems.noise import check_noise
from qdtheory.problems.own.fingerprint import digest
from qdtheory.problems.own.maps import on_blocks
from qdtheory.setting import GENERAL, OF_RUNS, Setting, changed, entries, is_set
from qdtheory.sweeps.plans.parametric import TAKEN, Builder, from_builder
from qdtheory.sweeps.plans.plan import PAPERS_ALGORITHMS, Plan, as_call
from qdtheory.sweeps.plans.simulator import Simulator
from qdtheory.tables.names import MEASURES

OPERATOR_FIELDS = ("c", "beta")
"""The options that some mutations read and others do not."""
_MOST_BITS = 2**31 - 2


def make_plan(setting: Setting, seed: int) -> Plan:
    """The plan of a setting. It raises an ``InputError`` if the setting makes no sense."""
    problem = loaded(setting.problem)
    if isinstance(problem, Simulator):
        return problem.plan(setting, seed)
    if isinstance(problem, Builder):
        setting = problem.completed(setting)
    try:
        family = family_of(problem, setting)
    except InputError as error:
        if not isinstance(problem, Builder):
            raise
        where = f"{as_call(problem.name, setting)}, tried on numpy's default_rng(0) before any run of seed {seed}"
        raise InputError(f"{where}: {error}") from error
    completed = _completed(setting, family)
    return Plan(completed, _under_algorithm(family, completed), seed, is_engine_open=setting.engine == "auto")


def distinct_plans(settings: Iterable[Setting], seed: int) -> list[Plan]:
    """The plans of the settings without repeats, whose identical runs would pass for new evidence."""
    plans: dict[tuple[object, ...], tuple[Plan, Setting]] = {}
    for setting in settings:
        plan = make_plan(setting, seed)
        parts = [setting.problem, setting.feature, *code_and_data_of(setting.algorithm_object), *setting.own_parts]
        objects = (part if is_plain(part) else id(part) for part in map(original, parts))
        plans[repr(plan.description), *objects] = plan, setting  # the setting keeps those ids in use
    return [plan for plan, _ in plans.values()]


def family_of(problem: Any, setting: Setting) -> Family:
    """The family of a problem that is loaded already, on the map that the setting asks for."""
    if isinstance(problem, Builder):
        return from_builder(problem, setting, family_of)
    if getattr(setting, "blocks", 1) != 1 and issubclass(setting.algorithm_class, MapElites):
        return on_blocks(family_for(problem, setting), setting)
    return family_for(problem, setting)


def _under_algorithm(family: Family, setting: Setting) -> Family:
    """The family as the algorithm leaves it. The paper's proofs hold for its own algorithms alone."""
    if not selection_of(setting):
        family = replace(family, is_covered_by_paper=False, log_rough_time=None)
    if not (setting.has_own_algorithm or setting.own_parts):
        return family
    content, code = family.content, code_and_data_of(setting.algorithm_object) + setting.own_parts
    return replace(family, has_users_code=True, content=lambda: content() + digest(code))


def _completed(setting: Setting, family: Family) -> Setting:
    """The setting with all its defaults, and with a name for each function, graph or table in it."""
    for name, value in setting.options.items():
        if name in OF_PROBLEMS and is_set(name, value) and not family.takes(name):
            raise InputError(f"{name} does not apply to this problem ({family.name})")
    setting = family.completed(setting)
    bits = family.bits or setting.m or size(setting)
    _check_problem(setting, family, bits)
    _check_algorithm(setting, family)
    check_noise(setting.options.get("noise"), setting.options.get("noise_level"), family)
    is_drawn = setting.masked or (family.random and not family.is_fixed(setting))
    algorithm, feature = original(setting.algorithm), setting.feature
    if callable(feature):
        feature = named(getattr(feature, "__name__", type(feature).__name__), feature)
    values = {
        "goal": _goal(setting, family),
        "engine": _engine(setting, family),
        "runs_per_instance": (setting.runs_per_instance or 1) if is_drawn else None,
        "algorithm": algorithm if isinstance(algorithm, str) else Named(type(algorithm).__name__, algorithm),
        "problem": named(family.name, setting.problem),
        "feature": feature,
        "cells": tuple(np.atleast_1d(setting.cells).tolist()) if setting.cells else None,
        "input": setting.input and os.fspath(setting.input),
    }
    setting = changed(setting, **values | _algorithm_defaults(setting, family, bits))
    family.check(setting)
    goal = setting.goal_type
    if setting.ratio is not None and not goal.takes_ratio:
        raise InputError(f"ratio belongs to the goal approx, not to {goal.name}")
    if setting.target is not None and not goal.aims_at_optimum:
        raise InputError(f"target stands in for an unknown optimum, and does not apply to the goal {goal.name}")
    goal.check(setting, family)
    _check_measures(setting)
    return setting


def _check_measures(setting: Setting) -> None:
    """Refuses a measure whose name is that of another column, or which needs a population that is unknown."""
    shown = [name for name, value in entries(setting).items() if is_set(name, value)]
    taken = {*shown, *GENERAL, *MEASURES, *(setting.parameters or ()), "k", "c", "L", "seed", "steps", "final", "cells"}
    for name, function in setting.measure_functions.items():
        if name in taken or (function and name in HOLDINGS):
            raise InputError(f"there is a column {name} already, so give the measure another name")
        if not function and not setting.algorithm_class.has_population():
            raise no_population(setting, f"the measure {name}")


def _check_problem(setting: Setting, family: Family, bits: int) -> None:
    """Refuses options that do not suit the problem or its size."""
    for name in OPERATOR_FIELDS:
        if name not in setting.operator.options and is_set(name, getattr(setting, name)):
            raise InputError(f"{name} does not apply to {setting.mutation} mutation")
    n = size(setting)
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
    if setting.k != 1 and setting.keeps != "map":
        raise InputError(f"k is the granularity of QD's map, and {setting.algorithm} has none: leave k out")
    if setting.k != 1 and setting.r is not None:
        raise InputError(f"{family.name} needs one cell for each count here, so k must be 1, not {setting.k}")


def _check_algorithm(setting: Setting, family: Family) -> None:
    """Refuses an algorithm that cannot work on the problem, and options that it does not have."""
    kind = setting.algorithm_class
    own, label = options_of(kind), setting.algorithm if isinstance(setting.algorithm, str) else kind.__name__
    for name, value in setting.options.items():
        if name not in own and name not in OF_PROBLEMS and name not in OF_RUNS and is_set(name, value):
            raise InputError(f"{name} does not apply to the algorithm {label}")
    taken = {*TAKEN, *GENERAL, "L", "options", *(setting.options.keys() & OF_PROBLEMS), *(setting.parameters or ())}
    if kind not in PAPERS_ALGORITHMS and taken & own.keys():
        clash = min(taken & own.keys())
        raise InputError(f"{label} has a field {clash}, but qdtheory or the problem uses that name: rename it")
    if len(family.shape) > 1 and issubclass(kind, Gsemo | Nsga2 | SmsEmoa):
        raise InputError(f"{label} minimises the feature as its second objective, so that must be a number")
    if family.has_front and kind.keeps in ("map", "one"):
        raise InputError(f"{family.name} has several objectives, and {label} is for one: use gsemo, nsga2 or sms-emoa")
    if family.solutions != "bits" and kind.needs_bits:
        raise InputError(f"{label} works on bit strings only")
    if issubclass(kind, Cga) and setting.start == "zeros":
        raise InputError(f"{label} starts from frequencies of ½, and not from a string: leave start out")
    mixes = getattr(setting, "crossover", None) in ("uniform", "one-point", uniform_crossover, one_point_crossover)
    if family.solutions == "permutations" and (setting.start == "zeros" or mixes):
        raise InputError("neither a start at zeros nor a built-in crossover gives a permutation")


def _algorithm_defaults(setting: Setting, family: Family, bits: int) -> dict[str, Any]:
    """The defaults of the mutation and the algorithm. Algorithms beyond the paper's three show all their values."""
    of_operator = {name: value for name, value in setting.operator.options.items() if getattr(setting, name) is None}
    if setting.algorithm_class in PAPERS_ALGORITHMS:
        return of_operator
    algorithm = setting.algorithm_object
    points = len(family.build(setting, np.random.default_rng(0)).front) if family.has_front else bits + 1
    values = plain_fields(algorithm) | of_operator
    defaults = {name: value for name, value in algorithm.defaults(bits, points).items() if values[name] is None}
    if defaults.get("mu") == 0:
        raise InputError("the front is unknown, so its size cannot give the size of the population: give mu")
    return values | defaults


def _goal(setting: Setting, family: Family) -> str:
    """The setting's goal, or the default. With several objectives, a cover and an optimum both mean the front."""
    if family.has_front and setting.goal in (None, "cover", "optimal-cover", "optimum"):
        return "front"
    if setting.goal:
        return setting.goal
    if setting.ratio is not None:
        return "approx"
    if setting.target is not None:
        return "optimum"
    has_map = setting.keeps == "map" and (family.solutions == "bits" or bool(family.shape))
    can_cover = has_map or (setting.keeps == "front" and family.front_fills_map(setting))
    return family.goal or ("cover" if can_cover else "optimum")


def _engine(setting: Setting, family: Family) -> str:
    """The name of the engine that was asked for, or of the first that can run the setting."""

    def obstacle(engine: type[Engine]) -> str:
        if engine.is_compiled and not can_compile():
            return "NUMBA_DISABLE_JIT has switched the compiler off"
        if setting.needs_state and not engine.sees_state:
            return "it does not see the algorithm's state, as noise, max_steps and own goals and measures need"
        return engine.obstacle(setting, family)

    best = next(engine.name for engine in ENGINES if not obstacle(engine))
    if setting.engine == "auto":
        return best
    if cause := obstacle(engine_named(setting.engine, family)):
        raise InputError(f"the engine {setting.engine} cannot run this: {cause}. Use {best} or auto")
    return setting.engine
