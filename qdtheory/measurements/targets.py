"""The value that ends a logged run: a number, or a formula of the size."""

import numbers
from contextlib import suppress

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.bounds.exact import exact_value
from qdtheory.formats.iohprofiler.reader import Target
from qdtheory.formats.source import shown


def parse_target(target: float | str) -> Target:
    if isinstance(target, str):
        with suppress(ValueError):
            target = float(target)
    if isinstance(target, numbers.Real) and target == target:
        value = float(target)
        return lambda n: value
    refusal = InputError(f"the target should be a number or a formula of n, such as n/2, not {shown(target)}")
    if not isinstance(target, str):
        raise refusal
    try:
        formula = parse_bound(target, ["n"])
    except InputError:
        raise refusal from None
    if set(formula.variables) - {"n"}:
        raise refusal

    def at(n: int) -> float:
        try:
            return float(exact_value(formula.tree, {"n": n}))
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"the target {formula.text} has no value at n = {n}: {error}") from None

    return at
