"""Turns whatever a user gives as the problem into a family of instances."""

import os
import sys
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from qdtheory._support.user_objects import load_object
from qdtheory.errors import InputError
from qdtheory.graphs.facts import broken_assumptions
from qdtheory.graphs.files import closed_neighbourhoods, read_graph, read_set_system
from qdtheory.graphs.networkx_graphs import graph_from_networkx
from qdtheory.instances import Graph, SetSystem
from qdtheory.options import Named, Option, by_name, one_of, original
from qdtheory.problems import coverage, fronts, hot_topic, pseudo_boolean, unitation
from qdtheory.problems.base import Given, Problem, size
from qdtheory.problems.constraint import CONSTRAINT, with_constraint
from qdtheory.problems.family import Family, UsersFamily
from qdtheory.problems.mst import graph_families
from qdtheory.problems.mst.problem import SpanningForest
from qdtheory.problems.objective import Objective
from qdtheory.problems.own.callbacks import is_compiled
from qdtheory.problems.own.custom import Custom, IohFunction, IohProblem, is_ioh
from qdtheory.problems.own.fingerprint import digest
from qdtheory.problems.own.maps import MAP_OPTIONS, facts_about_cells, on_own_map

_MODULES = (unitation, pseudo_boolean, hot_topic, coverage, graph_families, fronts)
FAMILIES: dict[str, Family] = {family.name: family for module in _MODULES for family in module.FAMILIES}
_SOLVER_SECONDS_FOR_FILES = 20.0


def _path(name: str, path: Any) -> Any:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{name} must be the path of a file, not {path!r}")
    return path


_READING = (
    Option("input", "other", "A graph or set cover file to read.", check=_path),
    Option("format", "other", "The format of the input, where it is not detected."),
    Option("encoding", "other", "The text encoding of the input."),
)
_WEIGHT = Option("weight", "other", "The input's column of weights; none for unit weights.")
FILE_OPTIONS = {"coverage": _READING, "mst": (*_READING, _WEIGHT)}
OF_PROBLEMS = by_name(*(row for one in FAMILIES.values() for row in one.options), *_READING, _WEIGHT, *MAP_OPTIONS)


def family_for(problem: Any, setting: Given) -> Family:
    """The family of a name, a table, a graph, a set system or a function, on the map that the setting asks for."""
    if callable(problem) or isinstance(problem, Objective):
        return _from_function(problem, setting)
    family = _on_usual_map(problem, setting)
    if setting.feature is None and setting.cells is None:
        return family
    return on_own_map(family, setting, _feature_of(setting))


def loaded(problem: Any) -> Any:
    """The object that a name of the form FILE.py:NAME stands for. Any other problem stays as it is."""
    problem = original(problem)
    return load_object(problem) if isinstance(problem, str) and ":" in problem else problem


def _on_usual_map(problem: Any, setting: Given) -> Family:
    """The family of a problem that is no function."""
    if isinstance(problem, str):
        family = FAMILIES[one_of("problem", problem, FAMILIES)]
        return _from_file(problem, setting) if setting.input is not None and problem in FILE_OPTIONS else family
    if _is_networkx(problem):
        weight = setting.weight if setting.r is None else "none"
        return _from_graph(graph_from_networkx(problem, weight=weight), setting, (_WEIGHT,))
    if isinstance(problem, Graph):
        return _from_graph(problem, setting, ())
    if isinstance(problem, SetSystem):
        return _from_sets(problem, setting, ())
    return _from_table(problem)


def named(name: str, given: Any) -> str:
    """What stands for a problem or a feature function in a result's setting."""
    source = original(given)
    if isinstance(source, str) and source == name:
        return name
    may_change = isinstance(source, list | np.ndarray) or _is_networkx(source)
    return Named(name, source.copy() if may_change else source)


def _is_networkx(problem: Any) -> bool:
    return "networkx" in sys.modules and isinstance(problem, sys.modules["networkx"].Graph)


def _sized(setting: Given, **sizes: int) -> Given:
    """The setting with the sizes of a given instance. Other sizes are an error."""
    for name, actual in sizes.items():
        if getattr(setting, name) not in (None, actual):
            raise InputError(f"this instance has {name} = {actual}, not {getattr(setting, name)}: leave {name} out")
    is_given = all(getattr(setting, name) for name in sizes)
    return setting if is_given else replace(setting, **sizes)


def _from_file(problem: str, setting: Given) -> Family:
    """The family of the one instance in the setting's input file."""
    path = setting.input
    if problem == "coverage":
        system = read_set_system(path, format=setting.format, encoding=setting.encoding)
        return _from_sets(system, setting, FILE_OPTIONS["coverage"])
    graph = read_graph(path, format=setting.format, weight=setting.weight, encoding=setting.encoding)
    return _from_graph(graph, replace(setting, r=None), FILE_OPTIONS["mst"])


def _from_graph(graph: Graph, setting: Given, options: tuple[Option, ...]) -> Family:
    """Spanning trees of a user's graph or, under a constraint r, the coverage of its nodes by their neighbours."""
    if setting.r is not None:
        return _from_sets(closed_neighbourhoods(graph), setting, options)
    instance = SpanningForest(graph)
    return replace(
        graph_families.MST.fixed_to(instance),
        cells=instance.features,
        options=(*options, graph_families.EDGES),
        complete=partial(_sized, n=graph.n, m=graph.m),
        random=False,
        supplied=True,
        notes=(*graph.notes, *broken_assumptions(graph)),
        content=lambda: digest(graph.n, np.array(graph.edges), graph.weights, str(graph.unit)),
    )


def _from_sets(system: SetSystem, setting: Given, options: tuple[Option, ...]) -> Family:
    """Maximum coverage on a user's sets."""
    n = len(system.sets)
    r = with_constraint(_sized(setting, n=n)).r or 0
    return replace(
        FAMILIES["coverage"].fixed_to(coverage.Coverage(system, r, seconds=_SOLVER_SECONDS_FOR_FILES)),
        options=(*options, CONSTRAINT),
        complete=partial(_sized, n=n),
        random=False,
        supplied=True,
        notes=system.notes,
        content=lambda: digest(repr(system.sets), system.weights),
    )


def _from_table(values: Any) -> Family:
    """The function of unitation whose values for 0 to n ones are given."""
    try:
        table = np.array(values, float)
    except (TypeError, ValueError, OverflowError):
        table = np.zeros(0)
    if table.ndim != 1 or len(table) < 2:
        raise InputError(
            "the problem must be a name, a function, a graph, or a table of n + 1 numbers; "
            f"not this {type(values).__name__}"
        )
    if np.isnan(table).any():
        raise InputError(f"the table is NaN for {int(np.argmax(np.isnan(table)))} ones")
    for ones in np.flatnonzero(np.abs(table) >= 2**53).tolist():
        if np.asarray(values, object)[ones] != float(table[ones]):
            raise InputError(f"the table's value for {ones} ones does not fit a double: use the values' ranks")
    return unitation.UnitationFamily(
        "table",
        "a function of unitation",
        partial(unitation.from_table, table),
        unitation.MASKS,
        partial(_sized, n=len(table) - 1),
        content=lambda: digest(table),
    )


def _feature_of(setting: Given) -> Any:
    """The setting's own feature function, if it has one."""
    feature = original(setting.feature)
    return load_object(feature) if isinstance(feature, str) else feature


def _from_function(given: Any, setting: Given) -> Family:
    """The family of a user's fitness function, ``Objective`` or ioh problem."""
    objective = given if isinstance(given, Objective) else Objective(given)
    if facts := facts_about_cells(setting):
        objective = replace(objective, **facts)
    if objective.feature is None:
        objective = replace(objective, feature=_feature_of(setting), cells=setting.cells)
    elif setting.feature is not None or setting.cells is not None:
        raise InputError("this objective has a map already: leave feature and cells out")
    if setting.k != 1 and (objective.unreachable is not None or objective.cell_optima is not None):
        raise InputError("unreachable and cell_optima need k = 1")
    is_unusual = objective.objectives or objective.solutions not in (None, "bits")
    if (setting.k, setting.r) != (1, None):
        if objective.feature:
            raise InputError("k and r refer to the number of ones, so they do not go with a feature function")
        if objective.solution_cells:
            raise InputError("k and r do not go with solution_cells")
        if is_unusual:
            raise InputError("k and r need one fitness on bit strings")
    function, feature = objective.fitness, objective.feature
    if is_ioh(given):
        function = IohFunction(given)
        n, name = function.bits, function.name
        instance: Problem = IohProblem(objective, function, setting.r)
    else:
        n, name = objective.bits or size(setting), getattr(function, "__name__", type(function).__name__)
        instance = custom = Custom(objective, n, setting.r)
        if objective.objectives:
            instance = fronts.OwnObjectives(custom)
    if setting.r is not None:
        with_constraint(_sized(setting, n=n))
    return UsersFamily(
        name,
        "a user's function",
        lambda setting, rng: instance,
        (CONSTRAINT, *MAP_OPTIONS),
        partial(_sized, n=n),
        compiled=all(map(is_compiled, filter(None, (function, feature, objective.feasible)))),
        nanoseconds=40 + n / 2,
        shape=objective.shape,
        minimises=instance.minimises,
        has_front=instance.objectives > 1,
        solutions=instance.solutions,
        goal=None if objective.optimum is None and objective.feasible is None else "optimum",
        has_users_code=True,
        counts_calls=is_ioh(given),
        is_covered_by_paper=not (feature or objective.feasible or objective.objectives or objective.solutions),
        instance=instance,
        content=lambda: digest(objective) if isinstance(given, Objective) else digest(function, feature),
    )
