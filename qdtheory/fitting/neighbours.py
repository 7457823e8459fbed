"""Bounds that differ from a given one by powers and logarithms, judged on the same means."""

import math
from dataclasses import replace

from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.expression import Node
from qdtheory.fitting.lower_order import log_factor
from qdtheory.fitting.outcome import Fit
from qdtheory.fitting.verdict import Evidence, decide

_STEPS = ((-0.5, 0), (0, -1), (0, 1), (0.5, 0))
_LOG_POWERS = range(4)


def neighbours(evidence: Evidence) -> list[Fit]:
    """Θ of the bound times and over √x and log x, for each varied x."""
    return [decide(rescale(evidence, name, *step)) for name in evidence.over for step in _STEPS]


def models(evidence: Evidence, exponent: float) -> list[Fit]:
    """Θ(xᵃ logᵇ x) for every multiple a of ½ near the measured exponent. The evidence is for the bound 1."""
    centre = round(2 * exponent)
    powers = [half / 2 for half in range(centre - 4, centre + 3) if half >= min(0, centre)]
    return [decide(rescale(evidence, evidence.over[0], a, b)) for a in powers for b in _LOG_POWERS]


def rescale(evidence: Evidence, name: str, power: float, logs: int) -> Evidence:
    """The evidence for bound · name^power · log^logs name, without another pass over the runs."""
    means = evidence.means
    x = means.x[:, evidence.over.index(name)]
    shifted = replace(means, y=means.y - power * x - logs * log_factor(x))
    variable = Node("variable", label=name)
    exponents = _factors(evidence.bound.tree)
    for base, change in ((variable, power), (Node("log", (variable,)), logs)):
        exponents[base] = exponents.get(base, 0) + change
    return replace(evidence, bound=Bound(_product(exponents)), means=shifted)


def _factors(node: Node) -> dict[Node, float]:
    """The bases of a product with their numeric exponents, so that n log n · log n becomes n log² n."""
    match node.operator, node.operands:
        case "*" | "/", (a, b):
            exponents = _factors(a)
            for base, exponent in _factors(b).items():
                exponents[base] = exponents.get(base, 0) + (exponent if node.operator == "*" else -exponent)
            return exponents
        case "^", (a, b) if b.operator == "number":
            return {a: float(b.label)}
        case "sqrt", (a,):
            return {a: 0.5}
    return {} if node == Node("number", label="1") else {node: 1}


def _product(exponents: dict[Node, float]) -> Node:
    def side(sign: int) -> Node | None:
        product = None
        for base in sorted(exponents, key=lambda base: base.operator == "log"):
            if (exponent := sign * exponents[base]) > 0:
                factor = _power(base, exponent)
                product = Node("*", (product, factor)) if product else factor
        return product

    above, below = side(1) or Node("number", label="1"), side(-1)
    return Node("/", (above, below)) if below else above


def _power(base: Node, exponent: float) -> Node:
    if math.isclose(exponent, 0.5):
        return Node("sqrt", (base,))
    return base if math.isclose(exponent, 1) else Node("^", (base, Node("number", label=f"{exponent:g}")))
