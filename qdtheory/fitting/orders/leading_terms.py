"""Finds the leading terms of a bound, however it is written: n²(log n + r), n log(n w), or n m where m = 3n."""

import math
from collections.abc import Sequence

import numpy as np

from qdtheory.fitting.bounds.expression import Floats, Node, evaluate, log_value
from qdtheory.fitting.orders.rays import Rays, sides
from qdtheory.fitting.orders.region import Region

Product = dict[Node, float]

_PROBES = 60
# Ranges of ln x on which a formula is held against a product, and how closely the logarithms have to agree.
_EXACTLY, _IN_THE_LIMIT = ((1.0, 3.5), 1e-9), (((1e4, 1e6), 0.01), ((150.0, 600.0), 0.01))


class TermReader:
    """Writes formulas as sums of products of `known` factors, which start with the variables and their logarithms.

    A part that is no such product, like log log n or min(n, m), becomes a factor of its own.
    """

    def __init__(self, region: Region, rays: Rays, known: Sequence[Node]) -> None:
        self._region, self._rays, self._known = region, rays, list(known)
        self._plain = self._known[: 2 * len(region.names)]

    def terms(self, node: Node) -> list[Product]:
        """None of them is dominated by the others."""
        terms = self._all_terms(node)
        factors = list(dict.fromkeys(factor for term in terms for factor in term))
        growth = np.nan_to_num([self._rays.growth(factor) for factor in factors]).reshape(-1, self._rays.count)
        rows = np.array([[term.get(factor, 0) for factor in factors] for term in terms])
        kept = list(range(len(terms)))
        for index in reversed(range(len(terms))):
            if (rest := [other for other in kept if other != index]) and sides(rows[None, [index]], rows[rest], growth)[
                0
            ]:
                kept = rest
        return [terms[index] for index in kept]

    def _all_terms(self, node: Node) -> list[Product]:
        if not self._varies(node):
            return [{}]
        if node in self._known:
            return [{node: 1.0}]
        match node.operator, node.operands:
            case "+" | "max", (a, b):
                return self.terms(a) + self.terms(b)
            case "*", (a, b):
                return [_times(left, right) for left in self.terms(a) for right in self.terms(b)]
            case "/", (a, b):
                return [_times(left, right) for left in self.terms(a) for right in self._power(b, -1)]
            case "sqrt", (a,):
                return self._power(a, 0.5)
            case "^", (a, b) if not self._varies(b):
                with np.errstate(divide="ignore"):  # the exponent may be 0
                    return self._power(a, float(np.ravel(evaluate(b, self._region.values).plain())[0]))
        if (found := self._recognised(node)) is not None:
            return [found]
        if node.operator == "-":
            return self.terms(node.operands[0])
        if node.operator == "log" and (logs := self._logarithms(node.operands[0])):
            return logs
        return [{node: 1.0}]

    def _varies(self, node: Node) -> bool:
        return any(name in self._region.paths for name in node.variables())

    def _power(self, base: Node, exponent: float) -> list[Product]:
        terms = self.terms(base)
        terms = terms if exponent > 0 or len(terms) == 1 else [{base: 1.0}]
        return [_times({}, term, exponent) for term in terms]

    def _logarithms(self, argument: Node) -> list[Product]:
        """The logarithm of a polynomial has the order of the sum of the logarithms of its variables."""
        exponents = [pair for term in self.terms(argument) for pair in term.items()]
        if not all(factor in self._plain and exponent > 0 for factor, exponent in exponents):
            return []
        return [{Node("log", (factor,)): 1.0} for factor, _ in exponents]

    def _recognised(self, node: Node) -> Product | None:
        """A product that equals the formula up to a constant or, failing that, one of powers that does in the limit."""
        paths = [self._region.paths[name] for name in node.variables() if name in self._region.paths]
        if not all(path.is_exact for path in paths):
            return None
        # Binomial coefficients and logarithms of ratios are not defined everywhere.
        known = [factor for factor in self._known if factor in self._plain or factor.operator in ("^", "!")]
        for factors, (ends, margin) in [(known, _EXACTLY), *((self._plain, probe) for probe in _IN_THE_LIMIT)]:
            logs = self._probed([node, *factors], ends)
            if logs.shape[1] < 2 * len(factors) + 2:
                continue
            design = np.column_stack([np.ones(logs.shape[1]), logs[1:].T])
            fitted = np.linalg.lstsq(design, logs[0])[0]
            if abs(design @ fitted - logs[0]).max() < margin:
                found = _times({}, {factor: _tidy(e, margin) for factor, e in zip(factors, fitted[1:], strict=True)})
                return found if factors is known or self._grows_like(node, found) else None
        return None

    def _grows_like(self, node: Node, product: Product) -> bool:
        """Also while some variables stay fixed. That tells n^(1 − 1/k) from n."""
        growth, other = self._rays.growth(node), sum(e * self._rays.growth(factor) for factor, e in product.items())
        return not (abs(growth - other) > 1 + abs(growth) / 100).any()

    def _probed(self, nodes: Sequence[Node], ends: tuple[float, float]) -> Floats:
        """The logarithms of these formulas at scattered settings, without those at which one is undefined."""
        region = self._region
        scatter = np.outer(np.sqrt([2, 3, 5, 7, 11][: len(region.names)]), np.arange(1, _PROBES + 1)) % 1
        steps = ends[0] * (ends[1] / ends[0]) ** scatter - region.logs[:, [region.centre]]
        values = region.far_from(region.centre, steps)
        logs = np.array([log_value(node, values) for node in nodes])
        return logs[:, np.isfinite(logs).all(axis=0)]


def _times(first: Product, second: Product, exponent: float = 1.0) -> Product:
    exponents = {f: round(first.get(f, 0) + exponent * second.get(f, 0), 8) for f in (*first, *second)}
    return {factor: exponent for factor, exponent in exponents.items() if exponent}


def _tidy(exponent: float, margin: float) -> float:
    half = round(2 * exponent) / 2
    return half if math.isclose(exponent, half, abs_tol=3 * margin) else round(exponent, 8 if margin < 1e-6 else 3)
