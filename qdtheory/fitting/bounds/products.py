"""Multiplies a bound by powers and logarithms, and writes the result as a person would."""

import math
from collections.abc import Sequence
from functools import reduce

from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.expression import Node

ONE = Bound(Node("number", label="1"))


def times(bound: Bound, name: str, power: float, logs: float) -> Bound:
    """bound · name^power · log^logs name."""
    if not power and not logs:
        return Bound(bound.tree)
    variable = Node("variable", label=name)
    exponents = factors_of(bound.tree)
    for base, change in ((variable, power), (Node("log", (variable,)), logs)):
        exponents[base] = round(exponents.get(base, 0) + change, 9)
    return Bound(product_of(exponents))


def factors_of(node: Node) -> dict[Node, float]:
    """The bases of a product with their numeric exponents, so that n log n · log n becomes n log² n."""
    match node.operator, node.operands:
        case "*" | "/", (a, b):
            exponents = factors_of(a)
            for base, exponent in factors_of(b).items():
                exponents[base] = exponents.get(base, 0) + (exponent if node.operator == "*" else -exponent)
            return exponents
        case "^", (a, b) if b.operator == "number":
            return {a: float(b.label)}
        case "sqrt", (a,):
            return {a: 0.5}
    return {} if node == Node("number", label="1") else {node: 1}


def product_of(exponents: dict[Node, float]) -> Node:
    def side(sign: int) -> Node | None:
        product = None
        for base in sorted(exponents, key=lambda base: base.operator == "log"):
            if (exponent := sign * exponents[base]) > 0:
                factor = _power(base, exponent)
                product = Node("*", (product, factor)) if product else factor
        return product

    above, below = side(1) or Node("number", label="1"), side(-1)
    return Node("/", (above, below)) if below else above


def sum_of(terms: Sequence[Node]) -> Node:
    return reduce(lambda total, term: Node("+", (total, term)), terms)


def _power(base: Node, exponent: float) -> Node:
    if math.isclose(exponent, 0.5):
        return Node("sqrt", (base,))
    return base if math.isclose(exponent, 1) else Node("^", (base, Node("number", label=f"{exponent:g}")))
