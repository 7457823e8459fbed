"""The value of a formula as a plain number, exact wherever it is rational."""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from qdtheory.fitting.bounds.expression import CONSTANTS, Node

_MOST_BITS = 100_000
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
    "min": min,
    "max": max,
    "sqrt": math.sqrt,
}


def exact_value(node: Node, values: Mapping[str, float]) -> Fraction:
    """Compute a formula with fractions, for a size or a target that must not be off by a rounding error.

    Irrational steps keep 14 digits, so that ∛125 is 5. Raises ArithmeticError or ValueError where there is no value.
    """
    found: Any
    match node.operator, [exact_value(operand, values) for operand in node.operands]:
        case "number", _:
            found = node.label
        case _, []:
            found = {**values, **CONSTANTS}[node.label]
        case "^", [a, b]:
            is_small = abs(b) * max(abs(a.numerator), a.denominator).bit_length() < _MOST_BITS
            found = a**b if b.denominator == 1 and is_small else math.pow(a, b)
        case "log", [a]:
            found = math.log(a) / (math.log(int(node.label)) if node.label else 1)
        case "!", [a]:
            found = math.factorial(_whole(a))
        case "binom", [a, b]:
            found = math.comb(_whole(a), _whole(b))
        case name, operands:
            found = _OPERATIONS[name](*operands)
    return Fraction(f"{found:.14g}" if isinstance(found, float) else found)


def _whole(value: Fraction) -> int:
    """Return the argument of a factorial as an integer, unless the result would be too large to compute."""
    if value.denominator != 1 or value > _MOST_BITS:
        raise ValueError(f"{float(value):g} is not a whole number of at most {_MOST_BITS:,}")
    return value.numerator
