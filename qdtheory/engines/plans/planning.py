"""From settings to plans."""

import os
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from qdtheory.algorithms import MapElites
from qdtheory.algorithms.fields import hidden_in
from qdtheory.engines.forms import archive_of
from qdtheory.engines.plans.own_family import Builder, from_builder
from qdtheory.engines.plans.plan import Plan, called
from qdtheory.engines.plans.simulator import Simulator
from qdtheory.engines.plans.validation import completed
from qdtheory.errors import InputError
from qdtheory.options import Named, is_plain, original
from qdtheory.problems.base import Family
from qdtheory.problems.catalogue import family_for, loaded, named
from qdtheory.problems.own.fingerprint import digest
from qdtheory.problems.own.maps import on_blocks
from qdtheory.setting import Setting, algorithm_of, changed, class_of, has_own_algorithm


def make_plan(setting: Setting, seed: int) -> Plan:
    problem = loaded(setting.problem)
    if isinstance(problem, Simulator):
        return problem.plan(setting, seed)
    if isinstance(problem, Builder):
        setting = problem.completed(setting)
    try:
        family = family_of(replace(setting, problem=problem))
    except InputError as error:
        if not isinstance(problem, Builder):
            raise
        where = f"{called(problem.name, setting)}, tried on numpy's default_rng(0) before any run of seed {seed}"
        raise InputError(f"{where}: {error}") from error
    is_engine_open, setting = setting.engine == "auto", completed(setting, family)
    feature = setting.feature
    if callable(feature):
        feature = named(getattr(feature, "__name__", type(feature).__name__), feature)
    algorithm = original(setting.algorithm)
    setting = changed(
        setting,
        algorithm=algorithm if isinstance(algorithm, str) else Named(class_of(algorithm).__name__, algorithm),
        problem=named(family.name, setting.problem),
        feature=feature,
        cells=tuple(np.atleast_1d(setting.cells).tolist()) if setting.cells else None,
        input=setting.input and os.fspath(setting.input),
    )
    return Plan(setting, _under_algorithm(family, setting), seed, is_engine_open=is_engine_open)


def family_of(setting: Setting) -> Family:
    problem = loaded(setting.problem)
    if isinstance(problem, Builder):
        return from_builder(problem, setting, family_of)
    if getattr(setting, "blocks", 1) != 1 and issubclass(class_of(setting.algorithm), MapElites):
        return on_blocks(family_of(changed(setting, blocks=1)), setting)
    return family_for(problem, setting)


def _under_algorithm(family: Family, setting: Setting) -> Family:
    """The paper's proofs and times hold for its own algorithms. A user's algorithm counts as their other code does."""
    if archive_of(setting).removes is None:
        family = replace(family, is_covered_by_paper=False, log_rough_time=None)
    if not has_own_algorithm(setting):
        return family
    content, code = family.content, hidden_in(algorithm_of(setting))
    return replace(family, has_users_code=True, content=lambda: content() + digest(code))


def distinct_plans(settings: Iterable[Setting], seed: int) -> list[Plan]:
    """Without repeats, whose identical runs would pass for new evidence."""
    plans: dict[tuple[object, ...], tuple[Plan, Setting]] = {}
    for setting in settings:
        plan = make_plan(setting, seed)
        parts = [setting.problem, setting.feature, *hidden_in(algorithm_of(setting))]
        objects = (part if is_plain(part) else id(part) for part in map(original, parts))
        plans[repr(plan.description), *objects] = plan, setting  # the setting keeps those ids in use
    return [plan for plan, _ in plans.values()]
