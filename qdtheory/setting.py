"""Everything that defines an experiment, apart from the seed and the number of runs.

``Setting`` is the one table of fields. Validation, grids, the command line and seeds all follow from it.
"""

import difflib
import math
import numbers
import os
import pickle
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import cached_property
from typing import Any, Literal, get_args, get_origin

from qdtheory.errors import InputError, option

# Each algorithm and each mutation is the module of that name in qdtheory.algorithms.
AlgorithmName = Literal["qd", "gsemo", "ea"]
MutationName = Literal["standard", "one-bit", "at-least-one", "heavy-tailed"]
Start = Literal["random", "zeros"]
EngineName = Literal["auto", "reference", "python", "bits", "events"]
GoalName = Literal["cover", "optimal-cover", "optimum", "approx", "staircase", "empty", "none"]
GraphShape = Literal["complete", "sparse", "grid", "path", "triangles"]
Weights = Literal["polynomial", "exponential", "binary", "binary-rising", "binary-falling", "unit", "tied"]

Role = Literal["always", "instance", "unseeded", "optional", "variable"]
"""By default a field is left out of outputs and seeds while it has its default, so a new one reseeds no run.

always: it is written, and seeds the runs, at its default too.
instance: it seeds random instances as well. Settings that differ in other fields share their instances.
unseeded: it never seeds a run. A budget only cuts runs short, and a file counts by its content.
optional: only the problems that list it take it.
variable: a bound may use it.
"""


def _row(default: Any, help: str, *roles: Role) -> Any:
    return field(default=default, metadata={"help": help, "roles": roles})


@dataclass(frozen=True, eq=False)
class Setting:
    """A problem, an algorithm and a goal. docs/api.md explains every field.

    Settings with equal fields are equal. A function is equal only to itself.

    Example:
        >>> Setting("jump", n=10, gap=3) == Setting("jump", n=10.0, gap=3, k=1)
        True
    """

    problem: Any = field(metadata={"help": "A name from `qdtheory list`.", "roles": ("always", "instance")})
    _: KW_ONLY
    algorithm: AlgorithmName = _row("qd", "MAP-Elites, GSEMO or the (1+1) EA.", "always")
    goal: GoalName | None = _row(None, "What ends a run. With none, only the budget ends it.")
    start: Start = _row("random", "Whether the first string is random or all zeros.", "always")
    engine: EngineName = _row("auto", "How runs are simulated.", "always")
    n: int | None = _row(None, "The number of bits, or of nodes for mst.", "instance", "variable")
    k: int = _row(1, "The width of a cell: how many consecutive numbers of ones belong to it.", "always", "variable")
    c: float = _row(1.0, "The mutation rate: on average, this many bits flip.", "always", "variable")
    mutation: MutationName = _row("standard", "How a child is made from its parent.")
    beta: float | None = _row(None, "The exponent of heavy-tailed mutation, by default 1.5.")
    strict: bool = _row(False, "Keep a child only if it is better, and not if it ties.")
    budget: int | None = _row(None, "Stop a run after this many evaluations. It then counts as censored.", "unseeded")
    r: int | None = _row(None, "The most ones that a feasible string may have.", "optional", "instance", "variable")
    ratio: float | None = _row(None, "For the goal approx, the multiple of the optimum to reach, by default 1 - 1/e.")
    target: int | float | None = _row(None, "A fitness that counts as the optimum.")
    gap: int | None = _row(
        None, "The width of the gap in jump, cliff and hurdle, by default 2.", "optional", "instance", "variable"
    )
    masked: bool = _row(False, "Invert a random half of the input bits.", "optional")
    mask: int | str | Sequence[int] | None = _row(
        None, "Invert input bits: a number j for the first j, or a pattern such as 0110.", "optional", "variable"
    )
    levels: int | None = _row(None, "The number of levels of hottopic, by default 100.", "optional", "instance")
    graph: GraphShape | None = _row(None, "The shape of a generated graph.", "optional", "instance")
    m: int | None = _row(
        None, "The number of edges of a sparse graph, by default 3n.", "optional", "instance", "variable"
    )
    weights: Weights | None = _row(None, "The edge weights of a generated graph.", "optional", "instance")
    runs_per_instance: int | None = _row(None, "Draw a new random instance after this many runs.")
    input: str | os.PathLike[str] | None = _row(None, "A graph or set cover file to read.", "optional", "unseeded")
    format: str | None = _row(None, "The format of the input, where it is not detected.", "optional", "unseeded")
    weight: str | None = _row(None, "The input's column of weights; none for unit weights.", "optional", "unseeded")
    encoding: str | None = _row(None, "The text encoding of the input.", "optional", "unseeded")
    feature: Callable[..., Any] | str | None = _row(None, "Your own feature function, as MODULE:FUNCTION.", "optional")
    cells: int | tuple[int, ...] | None = _row(None, "The size of your own map, such as 10 or 8x8.", "optional")
    record: bool = _row(False, "Keep the course of each run.", "unseeded")
    parameters: Mapping[str, Any] | None = _row(None, "The arguments of your own simulator or family.")

    def __post_init__(self) -> None:
        if str(self.algorithm).lower() == "rls":
            raise InputError(f"RLS is written {option('algorithm', 'ea')} with {option('mutation', 'one-bit')}")
        for name, row in FIELDS.items():
            object.__setattr__(self, name, row.checked(getattr(self, name)))
        if not isinstance(self.input, str | os.PathLike | None):
            raise InputError(f"input must be the path of a file, not {self.input!r}")
        if self.c <= 0:
            raise InputError(f"c must be positive, not {self.c:g}: the mutation probability is c/n")
        if self.ratio is not None and self.ratio <= 0:
            raise InputError(f"ratio must be positive, not {self.ratio:g}")
        if not isinstance(self.parameters, Mapping | None):
            raise InputError(f"parameters must be a dict from names to values, not {self.parameters!r}")
        object.__setattr__(self, "parameters", dict(self.parameters) if self.parameters else None)
        object.__setattr__(self, "mask", _checked_mask(self.mask))
        if self.masked and self.mask is not None:
            raise InputError("masked draws a random mask, and mask gives one: use only one of them")
        if self.budget is not None and self.budget > 1e300:
            raise InputError("budget must be at most 1e300; leave it out for runs without a limit")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Setting) and all(comparable(self, f) == comparable(other, f) for f in FIELDS)

    def __hash__(self) -> int:
        return hash(tuple(getattr(self, name) for name, row in FIELDS.items() if row.kind != "other"))


def _checked_mask(mask: Any) -> int | str | None:
    if mask is None or isinstance(mask, numbers.Real):
        return None if mask is None else whole_number("mask", mask, least=0)
    bits = list(mask) if isinstance(mask, Iterable) else []
    if not bits or not all(isinstance(bit, Hashable) and bit in ("0", "1", 0, 1) for bit in bits):
        raise InputError(f"mask must be a number of bits, or zeros and ones such as '0110'; not {mask!r}")
    return "".join(str(int(bit)) for bit in bits)


def is_masked(setting: Setting) -> bool:
    return setting.masked or bool(setting.mask)


def comparable(setting: Setting, name: str) -> Any:
    """A field's value, in a form that is equal for every way of writing it."""
    value = getattr(setting, name)
    value = value.source if isinstance(value, Named) else value
    if isinstance(value, list | range) or getattr(value, "ndim", 0) == 1:
        return tuple(value)
    if hasattr(value, "adjacency"):  # a networkx graph
        return type(value), list(value.adjacency())
    if name == "cells" and isinstance(value, numbers.Real):
        return (value,)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


class Named(str):
    """The name under which a user's graph, table or function is reported. It still stands for that object."""

    source: Any

    def __deepcopy__(self, memo: object) -> "Named":
        return self

    def __getstate__(self) -> bytes:
        """cloudpickle also takes lambdas. What even it cannot take is left out, and only a rerun then fails."""
        import cloudpickle

        try:
            return bytes(cloudpickle.dumps(self.source))
        except (TypeError, pickle.PicklingError):
            return pickle.dumps(None)

    def __setstate__(self, state: bytes) -> None:
        self.source = pickle.loads(state)


@dataclass(frozen=True)
class Field:
    """A row of the table."""

    name: str
    default: Any
    types: tuple[Any, ...]
    help: str
    roles: tuple[Role, ...]

    @cached_property
    def choices(self) -> tuple[str, ...]:
        return get_args(self.types[0]) if get_origin(self.types[0]) is Literal else ()

    @cached_property
    def kind(self) -> Literal["choice", "count", "real", "flag", "other"]:
        if self.choices:
            return "choice"
        return "real" if float in self.types else _KINDS.get(self.types, "other")

    def checked(self, value: Any) -> Any:
        if self.kind == "other" or (value is None and self.default is None):
            return value
        if self.kind == "choice":
            return one_of(self.name, value, self.choices)
        if self.kind == "count":
            return whole_number(self.name, value)
        if self.kind == "flag":
            if type(value).__name__ != "bool":  # Python's or numpy's
                raise InputError(f"{self.name} must be true or false, not {value!r}")
            return bool(value)
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise InputError(f"{self.name} must be a finite number, not {value!r}")
        return int(value) if int in self.types and isinstance(value, numbers.Integral) else float(value)


def _alternatives(annotation: Any) -> tuple[Any, ...]:
    parts = () if get_origin(annotation) is Literal else get_args(annotation)
    return tuple(part for part in parts or (annotation,) if part is not type(None))


_KINDS: dict[tuple[Any, ...], Literal["count", "flag"]] = {(int,): "count", (bool,): "flag"}
FIELDS = {f.name: Field(f.name, f.default, _alternatives(f.type), **f.metadata) for f in fields(Setting)}


def fields_with(role: Role) -> list[str]:
    return [name for name, row in FIELDS.items() if role in row.roles]


def size(setting: Setting) -> int:
    if setting.n is None:
        raise InputError("this problem needs its size: give n")
    return setting.n


def whole_number(name: str, value: Any, least: int = 1) -> int:
    integral = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not integral or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    choices = list(choices)
    if isinstance(value, str) and value in choices:
        return value
    close = difflib.get_close_matches(str(value), choices, n=1)
    hint = f"did you mean {close[0]}? " if close else ""
    raise InputError(f"unknown {name} {value!r}: {hint}The choices are {', '.join(choices)}")
