"""The keywords of ``run``, ``exact`` and ``grid``, as `make keywords` writes them from ``Setting``."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias, TypedDict, TypeVar

from numpy.typing import NDArray

from qdtheory.setting import AlgorithmName, EngineName, GoalName, GraphShape, MutationName, Start, Weights

T = TypeVar("T")
Axis: TypeAlias = T | Sequence[T] | NDArray[Any] | str | None


class Options(TypedDict, total=False):
    algorithm: AlgorithmName
    goal: GoalName | None
    start: Start
    engine: EngineName
    n: int | None
    k: str | int
    c: str | float
    mutation: MutationName
    beta: str | float | None
    strict: bool
    budget: str | int | None
    r: str | int | None
    ratio: str | float | None
    target: str | int | float | None
    gap: str | int | None
    masked: bool
    mask: int | str | Sequence[int] | None
    levels: str | int | None
    graph: GraphShape | None
    m: str | int | None
    weights: Weights | None
    runs_per_instance: str | int | None
    input: str | os.PathLike[str] | None
    format: str | None
    weight: str | None
    encoding: str | None
    feature: Callable[..., Any] | str | None
    cells: str | int | tuple[int, ...] | None
    record: bool
    parameters: Mapping[str, Any] | None


class Axes(TypedDict, total=False):
    algorithm: Axis[AlgorithmName]
    goal: Axis[GoalName]
    start: Axis[Start]
    engine: Axis[EngineName]
    n: Axis[int]
    k: Axis[int]
    c: Axis[float]
    mutation: Axis[MutationName]
    beta: Axis[float]
    strict: Axis[bool]
    budget: Axis[int]
    r: Axis[int]
    ratio: Axis[float]
    target: Axis[int | float]
    gap: Axis[int]
    masked: Axis[bool]
    mask: Axis[int | str | Sequence[int]]
    levels: Axis[int]
    graph: Axis[GraphShape]
    m: Axis[int]
    weights: Axis[Weights]
    runs_per_instance: Axis[int]
    input: Axis[str | os.PathLike[str]]
    format: Axis[str]
    weight: Axis[str]
    encoding: Axis[str]
    feature: Axis[Callable[..., Any] | str]
    cells: Axis[int | tuple[int, ...]]
    record: Axis[bool]
    parameters: Axis[Mapping[str, Any]]
    L: Axis[int]
