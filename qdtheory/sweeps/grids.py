"""Makes settings of a user's options: a grid of them or a single one, from keywords, from text or from a TOML file."""

import inspect
import itertools
import math
import operator
import tomllib
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeVar

from qdtheory.algorithms.fields import code_and_data_of, configured, options_of, with_select_as_options
from qdtheory.algorithms.map_elites import MapElites
from qdtheory.engines.mutations import MUTATIONS
from qdtheory.errors import InputError
from qdtheory.options import Named, Option, by_name, is_plain, one_of, original, whole_number
from qdtheory.problems.catalogue import FAMILIES, FILE_OPTIONS, OF_PROBLEMS, loaded, named
from qdtheory.problems.own.maps import MAP_OPTIONS
from qdtheory.setting import OPTIONS, UNSET, Setting, class_of, entries, loaded_algorithm
from qdtheory.sweeps.axes import KINDS, MAX_SETTINGS, Reader, evaluate_formulas
from qdtheory.sweeps.plans.parametric import Parametric
from qdtheory.sweeps.plans.planning import OPERATOR_FIELDS, make_plan
from qdtheory.tables.text import open_source

Function = TypeVar("Function", bound=Callable[..., Any])
_TYPES = {"count": int | str, "real": float | str, "flag": bool}


def spelled_out(function: Function) -> Function:
    """Add every option of a setting to the signature that a function shows, ahead of its own keywords."""
    signature = inspect.signature(function)
    options = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=UNSET.get(name, row.default), annotation=_type_of(row)
        )
        for name, row in OPTIONS.items()
        if name not in signature.parameters
    ]
    parameters = sorted([*options, *signature.parameters.values()], key=lambda parameter: parameter.kind)
    vars(function)["__signature__"] = signature.replace(parameters=parameters)
    return function


def _type_of(row: Option) -> Any:
    return Literal[*row.choices] if row.choices else _TYPES.get(row.kind, Any)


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
    given = _flatten({name: value for name, value in axes.items() if value is not None})
    problems = list(map(load_once, Reader().values("problem", problem)))
    algorithms = list(map(loaded_algorithm, Reader().values("algorithm", given.get("algorithm", "qd"))))
    algorithms = _with_own_select(algorithms, given)
    fields = {name: row for algorithm in algorithms for name, row in _algorithm_options(algorithm).items()}
    if "algorithm" in given:
        given["algorithm"] = algorithms
    _refuse_unknown(given, problems, [*KINDS, *fields])

    def problem_options(problem: Any) -> list[str]:
        return [name for name in given if name not in fields and _takes(problem, name)]

    settings: dict[object, Setting] = {}
    for one in problems:
        options, base, own = _without_idle(given, problem_options, one, problems), Setting(one), _parametric(one)
        reader = Reader(["n", *options, *(_defaults(one) if own else ("k", "c"))], own, fields)
        values = {name: reader.values(name, value) for name, value in options.items()}
        if (count := len(problems) * math.prod(map(len, values.values()))) > MAX_SETTINGS:
            raise InputError(f"this grid has {count:,} settings, and the limit is {MAX_SETTINGS:,}")
        made = []
        for combination in itertools.product(*values.values()):
            chosen = dict(zip(values, combination, strict=True))
            chosen = _without_idle(chosen, _mutation_options, chosen.get("mutation"), values.get("mutation", ()))
            chosen = _without_idle(chosen, _noise_options, chosen.get("noise"), values.get("noise", ()))
            made.append(
                _assemble(base, _without_idle(chosen, _algorithm_options, chosen.get("algorithm", "qd"), algorithms))
            )
        for setting in _with_one_default_goal(made):
            settings.setdefault(_key_of(setting), setting)
    return list(settings.values())


def setting_of(problem: Any, options: dict[str, Any]) -> Setting:
    """Make one setting of the arguments of ``run``. The problem may be a setting, which the options then change."""
    base = problem if isinstance(problem, Setting) else Setting(load_once(problem))
    own, given = _parametric(base.problem), _flatten(dict(options))
    if own and base is problem:
        base = own.given(base, own.stated_in(base))
    if "algorithm" in given:
        given["algorithm"] = loaded_algorithm(given["algorithm"])
    algorithm, *_ = _with_own_select([given.get("algorithm", base.algorithm)], given)
    if "algorithm" in given:
        given["algorithm"] = algorithm
    fields = _algorithm_options(given.get("algorithm", base.algorithm))
    _refuse_unknown(given, [base.problem], [*OPTIONS, *fields])
    reader = Reader(["n", *given, *_defaults(base.problem), *_numbers_in(base)], own, fields)
    return _assemble(base, {name: reader.value(name, value) for name, value in given.items()})


def _with_own_select(algorithms: list[Any], given: dict[str, Any]) -> list[Any]:
    """The algorithms, with a user's ``select`` built into them if its parameters have to become options.

    In that case they take the place of ``algorithm`` and ``select`` among the given options.
    """
    choices = [{"select": one} for one in Reader().values("select", given["select"])] if "select" in given else [{}]
    made: list[Any] = []
    for algorithm in algorithms:
        source = original(algorithm)
        if class_of(source) is MapElites:
            made += [configured(MapElites if isinstance(source, str) else source, choice) for choice in choices]
        else:
            made.append(algorithm)
    opened = list(map(with_select_as_options, made))
    if all(map(operator.is_, made, opened)):
        return algorithms
    given.pop("select", None)
    given["algorithm"] = opened
    return opened


def load_once(problem: Any) -> Any:
    """Load a simulator or a family that is named by its file, so that all its settings share its compiled code."""
    if not isinstance(problem, str) or isinstance(problem, Named) or ":" not in problem:
        return problem
    found = loaded(problem)
    return named(problem, found) if isinstance(found, Parametric) else problem


def _numbers_in(setting: Setting) -> dict[str, Any]:
    """The options and parameters of the setting that are numbers."""
    fields = entries(setting) | dict(setting.parameters or {})
    return {name: value for name, value in fields.items() if type(value) in (int, float)}


def _flatten(given: dict[str, Any]) -> dict[str, Any]:
    """Put the entries of ``options`` and ``parameters``, two fields of a setting, among the other options."""
    parameters = given.pop("parameters", None)
    if parameters is not None:
        parameters = Setting(None, parameters=parameters).parameters  # which refuses anything but a dict
    return {**given.pop("options", {}), **(parameters or {}), **given}


def _parametric(problem: Any) -> Parametric | None:
    """The problem, if it is a user's simulator or family, and so has parameters of its own."""
    source = original(problem)
    return source if isinstance(source, Parametric) else None


def _defaults(problem: Any) -> dict[str, Any]:
    own = _parametric(problem)
    return {name: value for name, value in own.defaults.items() if own.takes(name)} if own else {}


def _is_parameter(problem: Any, name: str) -> bool:
    own = _parametric(problem)
    return own is not None and own.takes(name)


def _refuse_unknown(names: Collection[str], problems: list[Any], fields: Collection[str]) -> None:
    known = [*(name for name in fields if name != "problem"), *(name for one in problems for name in _defaults(one))]
    for name in names:
        if not any(_is_parameter(problem, name) for problem in problems):
            one_of("option", name, known)


def _assemble(base: Setting, options: dict[str, Any]) -> Setting:
    """Change the base by these options, once their formulas are evaluated and L is turned into n."""
    if "L" in options and not _is_parameter(base.problem, "L"):
        if "n" in options:
            raise InputError("give n or L, not both: n = k·L − 1")
        size = evaluate_formulas({"k": options.get("k", 1), "L": options["L"]}, {})
        options["n"] = whole_number("k", size["k"]) * whole_number("L", size["L"]) - 1
    options = evaluate_formulas(options, _numbers_in(base) | _defaults(base.problem) | dict(base.parameters or {}))
    parameters = {name: options.pop(name) for name in list(options) if _is_parameter(base.problem, name)}
    options.pop("L", None)
    setting, own = replace(base, **options), _parametric(base.problem)
    return own.given(setting, parameters) if own else setting


def _without_idle(
    options: dict[str, Any], taken_by: Callable[[Any], Iterable[str]], chosen: Any, alternatives: Iterable[Any]
) -> dict[str, Any]:
    """Leave out the options that the chosen problem, algorithm or mutation does not take, if another in the grid does.

    An option that none of them takes stays, and is refused later.
    """
    idle = {name for other in alternatives for name in taken_by(other)}.difference(taken_by(chosen))
    return {name: value for name, value in options.items() if name not in idle}


def _algorithm_options(algorithm: Any) -> dict[str, Option]:
    return options_of(class_of(algorithm))


def _mutation_options(mutation: Any) -> Collection[str]:
    return MUTATIONS[mutation].options if isinstance(mutation, str) and mutation in MUTATIONS else OPERATOR_FIELDS


def _noise_options(noise: Any) -> Collection[str]:
    return ["noise_level"] if noise else []


def _takes(problem: Any, option: str) -> bool:
    """Whether the option can apply to the problem. Only a named problem is known not to take an option of others."""
    if option not in KINDS:
        return _is_parameter(problem, option)
    family = FAMILIES.get(problem) if option in OF_PROBLEMS and isinstance(original(problem), str) else None
    return family is None or option in by_name(*family.options, *FILE_OPTIONS.get(family.name, ()), *MAP_OPTIONS)


def _with_one_default_goal(settings: list[Setting]) -> list[Setting]:
    """Have all run to the optimum if their default goals differ. QD covers its map, and the (1+1) EA cannot."""
    kinds = {(setting.keeps, setting.is_masked): setting for setting in settings if setting.goal is None}
    if len(kinds) < 2 or len({make_plan(setting, 0).setting.goal for setting in kinds.values()}) < 2:
        return settings
    return [replace(setting, goal=setting.goal or "optimum") for setting in settings]


def _key_of(setting: Setting) -> object:
    """A key that is equal for repeats of a setting. A user's objects count by their identity."""
    parts: dict[Any, Any] = {
        **entries(setting),
        **dict(enumerate(code_and_data_of(setting.algorithm_object) + setting.own_parts)),
        "algorithm": None,
        "measures": ",".join(setting.measure_functions),
    }
    values = ((name, original(value)) for name, value in parts.items())
    return frozenset((name, v if is_plain(v) or name == "cells" else id(v)) for name, v in values), repr(
        setting.parameters
    )


def read_grid_file(path: Path, overrides: dict[str, Any]) -> tuple[list[Setting], dict[str, Any]]:
    """Read the settings of a TOML file, and its ``runs`` and ``seed``.

    Each [[grid]] table adds to the keys at the top, and the overrides replace both. Paths are relative to the file.
    """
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
            file = str(axes.get(name)).rpartition(":")[0]
            if file.endswith(".py") and not Path(file).exists() and (path.parent / file).exists():
                axes[name] = str(path.parent / axes[name])
        if "input" in axes:
            axes["input"] = [path.parent / str(file) for file in Reader().values("input", axes["input"])]
        try:
            settings += grid(**{"problem": None, **axes, **overrides})
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return settings, shared
