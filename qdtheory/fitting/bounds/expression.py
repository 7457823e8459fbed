"""The syntax tree of a bound, and its value on a logarithmic scale."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

Floats = NDArray[np.float64]

CONSTANTS = {"e": np.e, "π": np.pi}


@dataclass(frozen=True)
class Node:
    """`operator` is number, constant, variable, + - * / ^ !, neg or a function.

    `label` is a leaf's spelling or a logarithm's base.
    """

    operator: str
    operands: tuple["Node", ...] = ()
    label: str = ""

    def variables(self) -> tuple[str, ...]:
        if self.operator == "variable":
            return (self.label,)
        return tuple(dict.fromkeys(name for operand in self.operands for name in operand.variables()))


class Signed(NamedTuple):
    """The number sign · exp(log), which reaches far past a double. NaN marks an undefined value."""

    sign: Floats
    log: Floats

    @classmethod
    def of(cls, value: Floats | float) -> "Signed":
        array = np.asarray(value, dtype=float)
        return cls(np.sign(array), np.log(np.abs(array)))

    def plain(self) -> Floats:
        """Whole numbers come back whole, so that n − k is exactly 0 at n = k."""
        value = self.sign * np.exp(self.log)
        return np.where(np.isclose(value, np.rint(value), rtol=1e-14, atol=0), np.rint(value), value)

    def negated(self) -> "Signed":
        return Signed(-self.sign, self.log)

    def positive_log(self) -> Floats:
        return np.where(self.sign >= 0, self.log, np.nan)


def log_value(node: Node, values: Mapping[str, Floats | Signed]) -> Floats:
    """ln of the formula, and NaN where it is not positive."""
    with np.errstate(all="ignore"):
        sign, log = evaluate(node, values)
    return np.where(sign > 0, log, np.nan)


def evaluate(node: Node, values: Mapping[str, Floats | Signed]) -> Signed:
    match node.operator, [evaluate(operand, values) for operand in node.operands]:
        case "number", _:
            return Signed.of(float(node.label))
        case "constant", _:
            return Signed.of(CONSTANTS[node.label])
        case "variable", _:
            value = values[node.label]
            return value if isinstance(value, Signed) else Signed.of(value)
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
            return Signed(a.sign, a.positive_log() / 2)
        case "log", [a]:
            return Signed.of(a.positive_log() / (np.log(float(node.label)) if node.label else 1))
        case "!", [a]:
            return Signed(np.ones(()), np.where(a.sign >= 0, scipy.special.gammaln(a.plain() + 1), np.nan))
        case "binom", [a, b]:
            n, k = a.plain(), b.plain()
            inside = (k >= 0) & (k <= n)
            log = -np.log1p(n) - scipy.special.betaln(n - k + 1, k + 1)
            is_far = (a.log > 35) & (b.log < a.log - 20)  # there betaln fails, and n^k / k! is as good
            log = np.where(is_far, k * a.log - scipy.special.gammaln(k + 1), log)
            return Signed(inside.astype(np.float64), np.where(inside, log, -np.inf))
        case "min" | "max", [a, b]:
            difference = _add(a, b.negated()).sign
            first = (difference > 0) == (node.operator == "max")
            log = np.where(np.isnan(difference), np.nan, np.where(first, a.log, b.log))
            return Signed(np.where(first, a.sign, b.sign), log)
    raise AssertionError(node.operator)


def _add(a: Signed, b: Signed) -> Signed:
    scale = np.maximum(a.log, b.log)
    scale = np.where(np.isneginf(scale), 0, scale)
    total = a.sign * np.exp(a.log - scale) + b.sign * np.exp(b.log - scale)
    total = np.where(np.abs(total) < 1e-14, 0, total)  # what is left of a cancellation is rounding error
    return Signed(np.sign(total), np.log(np.abs(total)) + scale)
