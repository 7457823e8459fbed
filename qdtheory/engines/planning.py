"""From settings to plans."""

import os
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from qdtheory.engines.blame import called
from qdtheory.engines.plan import Plan
from qdtheory.engines.simulator import Simulator
from qdtheory.engines.validation import completed
from qdtheory.errors import InputError
from qdtheory.problems.catalogue import family_of, loaded, named, original
from qdtheory.problems.own_family import Builder
from qdtheory.setting import Setting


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
    setting = replace(
        setting,
        problem=named(family.name, setting.problem),
        feature=feature,
        cells=tuple(np.atleast_1d(setting.cells).tolist()) if setting.cells else None,
        input=setting.input and os.fspath(setting.input),
    )
    return Plan(setting, family, seed, is_engine_open=is_engine_open)


def distinct_plans(settings: Iterable[Setting], seed: int) -> list[Plan]:
    """Without repeats, whose identical runs would pass for new evidence."""
    plans: dict[tuple[object, ...], tuple[Plan, Setting]] = {}
    for setting in settings:
        plan = make_plan(setting, seed)
        objects = (
            part if isinstance(part, str) else id(part) for part in map(original, (setting.problem, setting.feature))
        )
        plans[repr(plan.description), *objects] = plan, setting  # the setting keeps those ids in use
    return [plan for plan, _ in plans.values()]
