"""Everything that defines an experiment, apart from the seed and the number of runs."""

import numbers
import os
from collections import ChainMap
from collections.abc import Collection, Mapping
from dataclasses import InitVar, dataclass, make_dataclass, replace
from functools import partial
from itertools import takewhile
from typing import TYPE_CHECKING, Any, Literal, get_args

from qdtheory._support.user_objects import load_object
from qdtheory.algorithms import BUILT_IN, Algorithm, MapElites, Mutating
from qdtheory.algorithms.base import Keeps
from qdtheory.algorithms.fields import configured, options_of, plain_fields
from qdtheory.engines import ENGINES
from qdtheory.engines.mutations import MUTATIONS, Mutation
from qdtheory.engines.readings import HOLDINGS
from qdtheory.errors import InputError, option
from qdtheory.options import Named, Option, by_name, finite_number, one_of, original, positive_number
from qdtheory.problems.catalogue import OF_PROBLEMS
from qdtheory.problems.goals import GOALS, Goal, OwnGoal
from qdtheory.problems.noise import NOISES

Start = Literal["random", "zeros"]


def _name_or_function(choices: Collection[str], name: str, given: Any) -> str:
    """One of the choices, or a name that stands for a user's function. Its brackets keep it apart from the choices."""
    given = original(given)
    function = load_object(given) if isinstance(given, str) and ":" in given else given
    if not callable(function):
        return one_of(name, given, choices)
    return Named(f"{getattr(function, '__name__', type(function).__name__).strip('<>')}()", function)


def _measures(name: str, given: Any) -> Named:
    """The names of the measures, which stand for a dict from each to its function or to None if it is built in."""
    given = original(given)
    if isinstance(given, str):
        given = given.split(",")
    if not isinstance(given, Mapping | list | tuple) or not given:
        raise InputError(f"measures must be a dict from names to functions of the state and the setting, not {given!r}")
    measures = {}
    for key in given:
        measure = given[key] if isinstance(given, Mapping) else key
        function = original(_name_or_function(HOLDINGS, "measure", measure or key))
        if not isinstance(given, Mapping):
            key = getattr(function, "__name__", function)
        if not str(key).isidentifier() or (not callable(function) and key != function):
            raise InputError(f"{key!r} cannot name this measure: use a name as for a variable, or the built-in one's")
        measures[key] = function if callable(function) else None
    return Named(",".join(measures), measures)


_ENGINE_NAMES = ("auto", *dict.fromkeys(engine.name for engine in ENGINES))
GENERAL = by_name(
    Option("algorithm", "choice", "A name, or FILE.py:NAME for your own.", default="qd", choices=BUILT_IN),
    Option(
        "goal",
        "choice",
        "What ends a run, or FILE.py:NAME for your own. With none, only the budget ends it.",
        choices=GOALS,
        check=partial(_name_or_function, GOALS),
    ),
    Option("start", "choice", "How the first string is made.", default="random", choices=get_args(Start)),
    Option("engine", "choice", "How runs are simulated.", default="auto", choices=_ENGINE_NAMES),
    Option("n", "count", "The number of bits, or of nodes for mst."),
    Option("budget", "count", "Stop a run after this many evaluations. It then counts as censored."),
    Option("ratio", "real", "For approx, the multiple of the optimum, by default 1 - 1/e.", check=positive_number),
    Option("target", "real", "A fitness that counts as the optimum.", check=finite_number),
    Option("runs_per_instance", "count", "The runs that share a random instance, by default 1."),
    Option("record", "flag", "Keep the course of each run.", default=False),
)
"""The options that go with every problem and every algorithm."""
OF_RUNS = by_name(
    Option("max_steps", "count", "Stop a run after this many steps. It then counts as censored."),
    Option("measures", "other", "What to measure in the state: coverage, qd_score or FILE.py:NAME.", check=_measures),
    Option(
        "noise",
        "choice",
        "Noise on the fitness, or FILE.py:NAME for your own.",
        choices=NOISES,
        check=partial(_name_or_function, NOISES),
    ),
    Option("noise_level", "real", "The probability of the noise, or its standard deviation."),
)
"""So do these, but they make an engine look at the state. A user's algorithm or family may use their names itself."""
OF_ALGORITHMS = dict(sorted(ChainMap(*map(options_of, BUILT_IN.values())).items()))
"""Each algorithm declares its own. Where two share a name, the first one's stands here."""
OPTIONS = GENERAL | OF_RUNS | OF_PROBLEMS | OF_ALGORITHMS

COLUMNS = (
    *("problem", "algorithm", "goal", "start", "engine", "n", "k", "c", "mutation", "beta", "strict", "budget", "r"),
    *("ratio", "target", "gap", "masked", "mask", "levels", "graph", "m", "weights", "runs_per_instance", "input"),
    *("format", "weight", "encoding", "feature", "cells", "record"),
)
"""Every setting answers to these names, and tables have them in this order. Any other option follows them."""
UNSET = {name: getattr((GENERAL | OF_ALGORITHMS).get(name), "default", None) for name in COLUMNS} | {"masked": False}
UNSEEDED = ("budget", "max_steps", "measures", "record", "input", "format", "weight", "encoding")
"""These never seed a run. A budget only cuts runs short, and a file counts by its content."""
OF_INSTANCES = ("problem", "n", "m", "r", "gap", "levels", "graph", "weights")
"""These seed a random instance, in this order. Settings that differ in other options share their instances."""

_MEANT_BY: dict[str, type] = {"k": MapElites, "c": Mutating, "mutation": Mutating, "beta": Mutating}
"""A user's algorithm has these in the engines' sense only if it inherits them."""


if TYPE_CHECKING:

    @dataclass(frozen=True)
    class _Columns:  # those that formulas read
        k: int
        c: float
        mutation: str
        beta: float | None

else:  # each column is a field for asdict(), fields() and replace()
    _FIELDS = [("_unchanged", InitVar, None), *((name, Any, UNSET[name]) for name in COLUMNS)]
    _Columns = make_dataclass("_Columns", _FIELDS, frozen=True)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Setting(_Columns):
    """A problem, an algorithm and a goal. ``qdtheory run --help`` explains every option.

    Further keywords are options of the problem or of the algorithm, and can be read as attributes.
    Settings with equal values are equal. A function is equal only to itself.

    Example:
        >>> Setting("jump", n=10, gap=3) == Setting("jump", n=10.0, gap=3, k=1)
        True
    """

    problem: Any
    algorithm: Any
    goal: str | None
    start: Start
    engine: str
    n: int | None
    budget: int | None
    ratio: float | None
    target: int | float | None
    runs_per_instance: int | None
    record: bool
    parameters: Mapping[str, Any] | None
    """The arguments of a user's simulator or family."""
    options: Mapping[str, Any]
    """Those of the problem and of the algorithm that were given."""

    def __init__(
        self,
        problem: Any,
        *,
        parameters: Mapping[str, Any] | None = None,
        options: Mapping[str, Any] | None = None,
        **more: Any,
    ) -> None:
        if not isinstance(parameters, Mapping | None):
            raise InputError(f"parameters must be a dict from names to values, not {parameters!r}")
        if "_unchanged" in more:  # replace() passes the changes, and then all other fields, beginning with this one
            changes = dict(takewhile(lambda item: item[0] != "_unchanged", more.items()))
            more = {name: more[name] for name in GENERAL} | changes
        algorithm = more.pop("algorithm", "qd")
        values = {name: row.checked(more.pop(name, row.default)) for name, row in list(GENERAL.items())[1:]}
        algorithm, options = _with_algorithm(loaded_algorithm(algorithm), options or {}, more)
        known = OPTIONS | options_of(class_of(algorithm))
        options = {name: value for name, value in options.items() if value is not None or name not in OF_PROBLEMS}
        options = {name: known[one_of("option", name, known)].checked(value) for name, value in options.items()}
        options = {name: value for name, value in options.items() if value is not None}
        parameters = dict(parameters) if parameters else None
        vars(self).update(values, problem=problem, algorithm=algorithm, parameters=parameters, options=options)
        vars(self).update({name: self.__getattr__(name) for name in COLUMNS if name not in vars(self)})
        if self.masked and self.mask is not None:
            raise InputError("masked draws a random mask, and mask gives one: use only one of them")
        if self.budget is not None and self.budget > 1e300:
            raise InputError("budget must be at most 1e300; leave it out for runs without a limit")

    @property
    def algorithm_class(self) -> type[Algorithm]:
        return class_of(self.algorithm)

    @property
    def algorithm_object(self) -> Algorithm:
        """The algorithm with this setting's options as its fields."""
        algorithm = original(self.algorithm)
        return algorithm if isinstance(algorithm, Algorithm) else configured(BUILT_IN[algorithm], self.options)

    @property
    def has_own_algorithm(self) -> bool:
        """Whether a user wrote the algorithm, or a part of it."""
        parts = (value for name, value in self.options.items() if name in OF_ALGORITHMS)
        return isinstance(original(self.algorithm), Algorithm) or any(isinstance(part, Named) for part in parts)

    @property
    def goal_type(self) -> Goal:
        """The goal of a completed setting."""
        return OwnGoal() if isinstance(self.goal, Named) else GOALS[str(self.goal)]

    @property
    def is_limited(self) -> bool:
        """Whether a budget of evaluations or of steps ends every run."""
        return self.budget is not None or "max_steps" in self.options

    @property
    def is_noisy(self) -> bool:
        return "noise" in self.options

    @property
    def needs_state(self) -> bool:
        """Whether an engine has to look at the algorithm's state or its steps."""
        return isinstance(self.goal, Named) or not OF_RUNS.keys().isdisjoint(self.options)

    @property
    def measure_functions(self) -> dict[str, Any]:
        """The function of each measure by its name. A built-in one has None."""
        return original(self.options.get("measures")) or {}

    @property
    def state_functions(self) -> dict[str, Any]:
        """A user's measures and then their goal, each under the words by which a message calls it."""
        functions = {f"the measure {name}": function for name, function in self.measure_functions.items() if function}
        return functions | ({f"the goal {self.goal}": original(self.goal)} if isinstance(self.goal, Named) else {})

    @property
    def own_parts(self) -> list[Any]:
        """A user's functions and data in this setting, other than the problem, its feature and the algorithm."""
        others = (self.options.get(name) for name in ("noise", "unreachable", "cell_optima"))
        return [*self.state_functions.values(), *(part.source for part in others if isinstance(part, Named))]

    @property
    def keeps(self) -> Keeps:
        return self.algorithm_class.keeps

    @property
    def operator(self) -> Mutation:
        """The mutation in the forms that the engines need."""
        return MUTATIONS[self.mutation]

    @property
    def is_masked(self) -> bool:
        return bool(self.masked or self.mask)

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("options", ()):  # there are none yet while a pickle is loaded
            return self.options[name]
        algorithm = original(vars(self).get("algorithm"))
        kind: Any = BUILT_IN.get(algorithm, type(None)) if isinstance(algorithm, str) else type(algorithm)
        if name in options_of(kind) and name not in OF_PROBLEMS and issubclass(kind, _MEANT_BY.get(name, object)):
            return options_of(kind)[name].default if isinstance(algorithm, str) else getattr(algorithm, name)
        if name not in UNSET and name in (vars(self).get("parameters") or ()):
            return vars(self)["parameters"][name]
        if name not in UNSET:
            raise AttributeError(f"this setting has no option {name!r}")
        return UNSET[name]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Setting):
            return False
        names = (*COLUMNS, "parameters", *self.options, *other.options)
        return all(comparable(self, name) == comparable(other, name) for name in names)

    def __hash__(self) -> int:
        return hash((self.goal, self.engine, self.n, self.budget))

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in (*GENERAL, "parameters")} | dict(self.options)
        given = (f"{name}={value!r}" for name, value in values.items() if is_set(name, value))
        return f"Setting({', '.join([repr(self.problem), *given])})"


def changed(setting: Setting, **values: Any) -> Setting:
    """A setting with other values. It is ``dataclasses.replace``, which type checkers allow for fields only."""
    return replace(setting, **values)


def entries(setting: Setting) -> dict[str, Any]:
    """All columns, and then the other options. Those of a user's algorithm win, should it have its own k or c."""
    return {name: getattr(setting, name) for name in (*COLUMNS, *sorted(setting.options))} | own_values(setting)


def own_values(setting: Setting) -> dict[str, Any]:
    """The fields of a user's algorithm."""
    algorithm = original(setting.algorithm)
    return plain_fields(algorithm) if isinstance(algorithm, Algorithm) else {}


def class_of(algorithm: Any) -> type[Algorithm]:
    """The class of an algorithm that is given in any form, but not in a file."""
    algorithm = original(algorithm)
    if isinstance(algorithm, str):
        if algorithm.lower() == "rls":
            raise InputError(f"RLS is written {option('algorithm', 'ea')} with {option('mutation', 'one-bit')}")
        return BUILT_IN[one_of("algorithm", algorithm, BUILT_IN)]
    if not issubclass(kind := algorithm if isinstance(algorithm, type) else type(algorithm), Algorithm):
        raise InputError(f"an algorithm is a name, or derives from qdtheory.Algorithm; not {algorithm!r}")
    return kind


def loaded_algorithm(algorithm: Any) -> Any:
    """The algorithm that a name of the form FILE.py:NAME stands for. Any other stays as it is."""
    is_in_file = isinstance(algorithm, str) and not isinstance(algorithm, Named) and ":" in algorithm
    return Named(algorithm, load_object(algorithm)) if is_in_file else algorithm


def _with_algorithm(algorithm: Any, carried: Mapping[str, Any], given: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """A built-in algorithm becomes a name and options. A user's own takes the values of its fields into itself.

    An object brings all its values, so only those that are given now win over them, and not those that
    ``dataclasses.replace`` carries over from another setting.
    """
    kind, source = class_of(algorithm), original(algorithm)
    own, name = options_of(kind), next((name for name in BUILT_IN if BUILT_IN[name] is kind), None)
    if not isinstance(source, str):
        carried = {key: value for key, value in carried.items() if key not in own or key in OF_PROBLEMS}
    if name is None:
        made = configured(source, {key: given.pop(key) for key in own.keys() & given.keys()})
        return Named(algorithm, made) if isinstance(algorithm, Named) else made, {**carried, **given}
    brought = plain_fields(source) if isinstance(source, Algorithm) else {}
    brought = {key: value for key, value in brought.items() if not own[key].is_default(value)}
    return name, {**carried, **brought, **given}


def is_set(name: str, value: Any) -> bool:
    """Whether an option has another value than when it is left out."""
    return value is not None and (UNSET.get(name) is None or bool(value != UNSET[name]))


def comparable(setting: Setting, name: str) -> Any:
    """A value of the setting, in a form that is equal for every way of writing it."""
    value = original(getattr(setting, name, None))
    if isinstance(value, list | range) or getattr(value, "ndim", 0) == 1:
        return tuple(value)
    if hasattr(value, "adjacency"):  # a networkx graph
        return type(value), list(value.adjacency())
    if name == "cells" and isinstance(value, numbers.Real):
        return (value,)
    return os.fspath(value) if isinstance(value, os.PathLike) else value
