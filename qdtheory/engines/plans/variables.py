"""The numbers that a bound may use, where a user's instances supply them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from qdtheory.errors import InputError
from qdtheory.setting import COLUMNS, OF_INSTANCES
from qdtheory.tables.run_columns import MEASURES

_TAKEN = {*COLUMNS, "parameters", "L", "seed", *MEASURES} - {*OF_INSTANCES} | {"n", "problem"}


def mean_variables(name: str, found: Sequence[Mapping[str, float]], parameters: Mapping[str, Any]) -> dict[str, float]:
    """What some instances of the family of this name say of themselves, on average."""
    if not found:
        return {}
    if any(one.keys() != found[0].keys() for one in found):
        raise InputError(f"the instances of {name} do not all have the same variables")
    if clash := _TAKEN & {*found[0]}:
        raise InputError(f"qdtheory uses the name {min(clash)} itself, so an instance's variable needs another")
    means = {variable: mean_of([one[variable] for one in found]) for variable in found[0]}
    for variable, value in parameters.items():
        if means.get(variable, value) != value:
            raise InputError(f"{name} has the parameter {variable} = {value}, but instances with {means[variable]}")
    return means


def mean_of(values: Sequence[float]) -> float:
    mean = math.fsum(values) / len(values)
    return int(mean) if mean.is_integer() else mean


def numbers_among(values: dict[str, Any]) -> dict[str, float]:
    return {name: value for name, value in values.items() if isinstance(value, int | float)}
