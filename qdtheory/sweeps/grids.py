"""Grids of settings, from keyword arguments, command-line text or a TOML file."""

import itertools
import math
import numbers
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from qdtheory.algorithms.fields import code_and_data_of, options_of
from qdtheory.engines.mutations import MUTATIONS
from qdtheory.errors import InputError
from qdtheory.options import Named, Option, by_name, one_of, original, whole_number
from qdtheory.problems.catalogue import FAMILIES, FILE_OPTIONS, OF_PROBLEMS, loaded, named
from qdtheory.problems.own.maps import MAP_OPTIONS
from qdtheory.setting import OPTIONS, Setting, class_of, entries, loaded_algorithm
from qdtheory.sweeps.axes import KINDS, MAX_SETTINGS, Reader, resolved
from qdtheory.sweeps.plans.parametric import Parametric
from qdtheory.sweeps.plans.planning import OPERATOR_FIELDS, make_plan
from qdtheory.sweeps.signatures import spelled_out
from qdtheory.tables.text import open_source

_PLURALS = {"problems": "problem", "algorithms": "algorithm", "goals": "goal"}


@spelled_out
def grid(problem: Any, **axes: Any) -> list[Setting]:
    """List every combination of some fields of ``Setting``.

    Args:
        problem: One problem or a list. An option that only some named problems take is left out for the others.
        **axes: A list or range varies a field, and so does text: "16,32", "16..1024" (doubling), "10..1e4x10"
            (by a factor) or "100..1e5:7" (seven geometric steps). ``L`` may stand in for n, as n = k·L − 1.
            Text may also be a formula of the other axes, such as "sqrt(n)". The parameters of your own simulator
            or family are axes too.

    Returns:
        The settings, with the last keyword varying fastest. Where the algorithms would have different default goals on
        one problem, all have the goal optimum.

    Example:
        >>> [(s.k, s.n) for s in qdtheory.grid("onemax", k=[1, 2], L="8..16")]
        [(1, 7), (1, 15), (2, 15), (2, 31)]
    """
    if problem is None:
        raise InputError("a grid needs a problem")
    given = {name: value for name, value in axes.items() if value is not None}
    given = {**_parameters_in(given), **given}
    problems = [held(one) for one in Reader(()).values("problem", problem)]
    algorithms = list(map(loaded_algorithm, Reader(()).values("algorithm", given.get("algorithm", "qd"))))
    fields = _fields_of(algorithms)
    given |= {"algorithm": algorithms} if "algorithm" in given else {}
    _refuse_unknown(given, problems, [*KINDS, *fields])
    settings: dict[tuple[object, ...], Setting] = {}
    for one in problems:
        own = []
        idle = [name for name in given if not _takes(one, name) and _any_takes(problems, name) and name not in fields]
        options = {name: value for name, value in given.items() if name not in idle}
        names = ["n", *options, *_defaults(one), *(() if _own(one) else ("k", "c"))]
        reader = Reader(list(dict.fromkeys(names)), _own(one), fields)
        values = {name: reader.values(name, value) for name, value in options.items()}
        if (count := len(problems) * math.prod(map(len, values.values()))) > MAX_SETTINGS:
            raise InputError(f"this grid has {count:,} settings, and the limit is {MAX_SETTINGS:,}")
        for combination in itertools.product(*values.values()):
            chosen = _for_its_mutation(dict(zip(values, combination, strict=True)), values.get("mutation", ()))
            own.append(_assembled(Setting(one), _for_its_algorithm(chosen, fields)))
        for setting in _with_one_default_goal(own):
            settings.setdefault(_label(setting), setting)
    return list(settings.values())


def _with_one_default_goal(settings: list[Setting]) -> list[Setting]:
    """QD covers its map by default, and the (1+1) EA cannot. Side by side, all run to the optimum."""
    kinds = {(setting.keeps, setting.is_masked): setting for setting in settings if setting.goal is None}
    if len(kinds) < 2 or len({make_plan(setting, 0).setting.goal for setting in kinds.values()}) < 2:
        return settings
    return [replace(setting, goal=setting.goal or "optimum") for setting in settings]


def setting_of(problem: Any, options: dict[str, Any]) -> Setting:
    """One setting from the arguments of ``run``."""
    base = problem if isinstance(problem, Setting) else Setting(held(problem))
    if base is problem and (own := _own(base.problem)):
        base = own.given(base, own.stated_in(base))
    given = {**_parameters_in(options), **options}
    given |= {"algorithm": loaded_algorithm(given["algorithm"])} if "algorithm" in given else {}
    fields = _fields_of([given.get("algorithm", base.algorithm)])
    _refuse_unknown(given, [base.problem], [*OPTIONS, *fields])
    names = ["n", *given, *_defaults(base.problem), *_numbers_in(base)]
    reader = Reader(list(dict.fromkeys(names)), _own(base.problem), fields)
    return _assembled(base, {name: reader.value(name, value) for name, value in given.items()})


def _fields_of(algorithms: list[Any]) -> dict[str, Option]:
    return {name: row for algorithm in algorithms for name, row in options_of(class_of(algorithm)).items()}


def _parameters_in(options: dict[str, Any]) -> Mapping[str, Any]:
    """Takes out the two fields of a setting whose entries count like options of their own."""
    parameters = Setting(None, parameters=options.pop("parameters", None)).parameters
    return {**options.pop("options", {}), **(parameters or {})}


def held(problem: Any) -> Any:
    """A simulator or a family in a file is loaded once, so that all its settings share its compiled code."""
    if not isinstance(problem, str) or isinstance(problem, Named) or ":" not in problem:
        return problem
    found = loaded(problem)
    return named(problem, found) if isinstance(found, Parametric) else problem


def _own(problem: Any) -> Parametric | None:
    source = original(problem)
    return source if isinstance(source, Parametric) else None


def _defaults(problem: Any) -> dict[str, Any]:
    own = _own(problem)
    return {name: value for name, value in own.defaults.items() if own.takes(name)} if own else {}


def _numbers_in(setting: Setting) -> dict[str, Any]:
    fields = entries(setting) | dict(setting.parameters or {})
    return {name: value for name, value in fields.items() if type(value) in (int, float)}


def _refuse_unknown(names: Collection[str], problems: list[Any], fields: Collection[str]) -> None:
    known = [*(name for name in fields if name != "problem"), *(name for one in problems for name in _defaults(one))]
    for name in names:
        if not any(own.takes(name) for own in map(_own, problems) if own):
            one_of("option", name, known)


def _assembled(base: Setting, options: dict[str, Any]) -> Setting:
    own = _own(base.problem)
    if "L" in options and not (own and own.takes("L")):
        if "n" in options:
            raise InputError("give n or L, not both: n = k·L − 1")
        size = resolved({name: options[name] for name in ("k", "L") if name in options}, {})
        options["n"] = whole_number("k", size.get("k", 1)) * whole_number("L", size["L"]) - 1
    options = resolved(options, _numbers_in(base) | _defaults(base.problem) | dict(base.parameters or {}))
    parameters = {name: options.pop(name) for name in list(options) if own and own.takes(name)}
    options.pop("L", None)
    setting = replace(base, **options)
    return own.given(setting, parameters) if own else setting


def _label(setting: Setting) -> tuple[object, ...]:
    named: dict[Any, Any] = {
        **entries(setting),
        **dict(enumerate(code_and_data_of(setting.algorithm_object))),
        "algorithm": None,
    }
    values = ((name, original(value)) for name, value in named.items())
    shown = ((name, v if isinstance(v, str | numbers.Real | None) or name == "cells" else id(v)) for name, v in values)
    return frozenset(shown), repr(setting.parameters)


def _for_its_algorithm(options: dict[str, Any], fields: Collection[str]) -> dict[str, Any]:
    """Without what only the other algorithms of the grid take."""
    own = options_of(class_of(options.get("algorithm", "qd")))
    return {name: value for name, value in options.items() if name in own or name not in fields}


def _for_its_mutation(options: dict[str, Any], mutations: Collection[str]) -> dict[str, Any]:
    idle = {name for name in OPERATOR_FIELDS if any(name in _reads(other) for other in mutations)}
    idle -= set(_reads(options.get("mutation")) if mutations else ())
    return {name: value for name, value in options.items() if name not in idle}


def _any_takes(problems: list[Any], option: str) -> bool:
    return any(_takes(problem, option) for problem in problems)


def _takes(problem: Any, option: str) -> bool:
    if option not in KINDS:
        return (own := _own(problem)) is not None and own.takes(option)
    if option not in OF_PROBLEMS:
        return True
    family = FAMILIES.get(problem) if isinstance(original(problem), str) else None
    return family is None or option in by_name(*family.options, *FILE_OPTIONS.get(family.name, ()), *MAP_OPTIONS)


def _reads(mutation: Any) -> Collection[str]:
    return MUTATIONS[mutation].options if isinstance(mutation, str) and mutation in MUTATIONS else OPERATOR_FIELDS


def read_grid_file(path: Path, overrides: dict[str, Any]) -> tuple[list[Setting], dict[str, Any]]:
    """The file's settings, and its ``runs`` and ``seed``. Each [[grid]] table adds to the top-level keys."""
    source = open_source(path, max_bytes=2**20)
    if source.notes:
        raise InputError(f"{path} is not Unicode text: save it as UTF-8")
    try:
        document = tomllib.loads(source.text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    tables = document.pop("grid", [{}])
    tables = [tables] if isinstance(tables, dict) else tables
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{path}: grid must be a table, written [[grid]]")
    shared: dict[str, Any] = {name: document.pop(name) for name in ("runs", "seed") if name in document}
    settings = []
    for table in tables:
        axes = {_PLURALS.get(key, key.replace("-", "_")): value for key, value in (document | table).items()}
        if overrides.keys() & {"n", "L"}:  # either stands for the size
            axes = {name: value for name, value in axes.items() if name not in ("n", "L")}
        for name in ("problem", "algorithm"):
            if isinstance(reference := axes.get(name), str) and ".py:" in reference:
                file = reference.rpartition(":")[0]
                if not Path(file).exists() and (path.parent / file).exists():
                    axes[name] = str(path.parent / reference)
        if "input" in axes:
            axes["input"] = [path.parent / str(file) for file in Reader(()).values("input", axes["input"])]
        try:
            settings += grid(**{"problem": None, **axes, **overrides})
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return settings, shared
