"""The syntax tree of a formula, its value, and the algebra of products.

Bounds such as 2^n pass the range of a float at modest sizes, so values are computed on a logarithmic scale.
"""

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

CONSTANTS = {"e": np.e, "π": np.pi}


@dataclass(frozen=True)
class Node:
    """A formula, given by its outermost operator and the formulas that this acts on.

    `operator` is number, constant or variable for a leaf, and otherwise one of + - * / ^ !, neg or a function.
    `label` is the spelling of a leaf, or the base of a logarithm.
    """

    operator: str
    operands: tuple["Node", ...] = ()
    label: str = ""

    def variables(self) -> tuple[str, ...]:
        """List the names of the variables in the order in which they first appear."""
        if self.operator == "variable":
            return (self.label,)
        return tuple(dict.fromkeys(name for operand in self.operands for name in operand.variables()))


def apply(operator: str, *operands: Node) -> Node:
    """Build the formula in which an operator acts on these operands."""
    return Node(operator, operands)


def numeral(value: object) -> Node:
    """Build the formula that is just this number."""
    return Node("number", label=str(value))


def variable(name: str) -> Node:
    """Build the formula that is just this variable."""
    return Node("variable", label=name)


UNIT, EULER = numeral(1), Node("constant", label="e")


class Signed(NamedTuple):
    """The numbers sign · exp(log), which reach far past a float. NaN marks an undefined value."""

    sign: Floats
    log: Floats

    def plain(self) -> Floats:
        """Convert to floats. Whole numbers come back whole, so that n − k is exactly 0 at n = k."""
        value = self.sign * np.exp(self.log)
        return np.where(np.isclose(value, np.rint(value), rtol=1e-14, atol=0), np.rint(value), value)

    def negated(self) -> "Signed":
        return Signed(-self.sign, self.log)

    def real_log(self) -> Floats:
        """Return the logarithm, which is NaN for a negative number."""
        return np.where(self.sign >= 0, self.log, np.nan)


@np.errstate(divide="ignore")
def signed(value: ArrayLike | Signed) -> Signed:
    """Put numbers on the logarithmic scale, unless they are on it already."""
    if isinstance(value, Signed):
        return value
    array = np.asarray(value, dtype=float)
    return Signed(np.sign(array), np.log(abs(array)))


def log_value(node: Node, values: Mapping[str, Any]) -> Floats:
    """Return the logarithm of a formula, and NaN where the formula is not positive."""
    sign, log = evaluate(node, values)
    return np.where(sign > 0, log, np.nan)


@np.errstate(all="ignore")
def evaluate(node: Node, values: Mapping[str, Any]) -> Signed:
    """Compute a formula. The value of each variable is a number, an array or a `Signed`."""
    match node.operator, [evaluate(operand, values) for operand in node.operands]:
        case "variable", _:
            return signed(values[node.label])
        case "neg", [a]:
            return a.negated()
        case "+", [a, b]:
            return _add(a, b)
        case "-", [a, b]:
            return _add(a, b.negated())
        case "*", [a, b]:
            return Signed(a.sign * b.sign, a.log + b.log)
        case "/", [a, b]:
            return Signed(a.sign * b.sign, a.log - b.log)
        case "^", [a, b]:
            exponent = b.plain()
            return Signed(a.sign**exponent, np.where(exponent == 0, 0, a.log * exponent))
        case "sqrt", [a]:
            return Signed(a.sign, a.real_log() / 2)
        case "log", [a]:
            return signed(a.real_log() / math.log(float(node.label or math.e)))
        case "!", [a]:
            return Signed(np.ones(()), np.where(a.sign >= 0, scipy.special.gammaln(a.plain() + 1), np.nan))
        case "binom", [a, b]:
            n, k = a.plain(), b.plain()
            is_inside = (k >= 0) & (k <= n)
            log = -np.log1p(n) - scipy.special.betaln(n - k + 1, k + 1)
            is_far = (a.log > 35) & (b.log < a.log - 20)  # there betaln fails, and n^k / k! is as good
            log = np.where(is_far, k * a.log - scipy.special.gammaln(k + 1), log)
            return Signed(is_inside.astype(float), np.where(is_inside, log, -np.inf))
        case "min" | "max", [a, b]:
            difference = _add(a, b.negated()).sign
            is_first = (difference > 0) == (node.operator == "max")
            log = np.where(np.isnan(difference), np.nan, np.where(is_first, a.log, b.log))
            return Signed(np.where(is_first, a.sign, b.sign), log)
    return signed(CONSTANTS.get(node.label) or float(node.label))


def _add(a: Signed, b: Signed) -> Signed:
    """Add two numbers in units of the larger one, so that neither overflows."""
    scale = np.maximum(a.log, b.log)
    scale = np.where(np.isneginf(scale), 0, scale)
    total = a.sign * np.exp(a.log - scale) + b.sign * np.exp(b.log - scale)
    sign, log = signed(np.where(abs(total) < 1e-14, 0, total))  # what is left of a cancellation is rounding error
    return Signed(sign, log + scale)


Product = dict[Node, float]
"""A product of powers, as the exponent of each base. In this form n log n · log n becomes n log² n."""


def multiply(first: Product, second: Product, exponent: float = 1.0) -> Product:
    """Return first · second^exponent, without the bases that cancel."""
    exponents = {base: round(first.get(base, 0) + exponent * second.get(base, 0), 8) for base in first | second}
    return {base: exponent for base, exponent in exponents.items() if exponent}


def factors_of(node: Node) -> Product:
    """Take a formula apart into powers. A formula that is no product is its own only base."""
    match node.operator, node.operands:
        case "*" | "/", (a, b):
            return multiply(factors_of(a), factors_of(b), 1 if node.operator == "*" else -1)
        case "^", (a, b) if b.operator == "number":
            return {a: float(b.label)}
        case "sqrt", (a,):
            return {a: 0.5}
    return {} if node == UNIT else {node: 1}


def product_of(exponents: Product) -> Node:
    """Write powers as a person would, with logarithms last and negative exponents in a denominator."""
    bases = sorted(exponents, key=lambda base: base.operator == "log")
    above, below = (
        [_power(base, abs(exponents[base])) for base in bases if sign * exponents[base] > 0] for sign in (1, -1)
    )
    numerator = joined_by("*", above or [UNIT])
    return apply("/", numerator, joined_by("*", below)) if below else numerator


def joined_by(operator: str, operands: list[Node]) -> Node:
    """Join formulas from left to right, as in a + b + c."""
    return reduce(lambda left, right: apply(operator, left, right), operands)


def _power(base: Node, exponent: float) -> Node:
    return {0.5: apply("sqrt", base), 1: base}.get(exponent) or apply("^", base, numeral(f"{exponent:g}"))


# The value of a formula as a plain number, exact wherever it is rational.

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
