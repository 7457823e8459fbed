"""The factors that laws are made of, and the law that a bound stands for.

A term is a product of powers of these factors, and is held as the tuple of their exponents. So the logarithm of a term
is linear in its exponents, and laws can be evaluated and compared by matrix products.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, permutations, product

import numpy as np

from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.expression import (
    EULER,
    Floats,
    Node,
    Product,
    apply,
    evaluate,
    factors_of,
    joined_by,
    log_value,
    multiply,
    numeral,
    product_of,
    variable,
)
from qdtheory.fitting.orders.region import Columns, Region, compare_growth, with_intercept

Exponents = tuple[float, ...]
Law = tuple[Exponents, ...]

USUAL_LOGS = range(-1, 4)
"""The powers of a logarithm that compete even if nobody claims them."""
_TWO = numeral(2)
# With these exponents, 2^x becomes 2^x, e^x, 3^x, 4^x and 1/2^x.
_POWERS_OF_TWO = (1.0, round(math.log2(math.e), 8), round(math.log2(3), 8), 2.0, -1.0)
# On a ray no power of a variable grows by more than this.
_BEYOND_POWERS = 1e12


class LawBasis:
    """The factors for one region and one claimed bound.

    They come in this order: the free variables, their logarithms, the exponentials, the logarithms of ratios, and
    those that only the claim has. A term has one more exponent at its end. It belongs to the claim as it is written
    over its leading term, which is (1 − 3 / ln n) for n²(log n − 3). That factor has a shape but no growth.

    Attributes:
        count: The number of free variables.
        claim: The law of the bound.
        units: For each factor, the exponents of the term that is just that factor.
        exponentials, own: The places of the exponentials, and of the factors that only the claim has.
        ratios: For the place of each log(x/y), the places of x and y.
        further: For the place of each exponential and ratio that the data allow, the exponents that are usual for it.
    """

    def __init__(self, region: Region, bound: Bound) -> None:
        self.region, self.bound, self.count = region, bound, len(region.names)
        variables = [*map(variable, region.names)]
        plain = variables + [apply("log", x) for x in variables]
        exponentials = [apply("^", _TWO, x) for x in variables] + [apply("!", x) for x in variables]
        exponentials += [Node(name, pair) for name in ("^", "binom") for pair in permutations(variables, 2)]
        known = plain + exponentials
        self.exponentials = slice(len(plain), len(known))
        self.ratios = dict(enumerate(permutations(range(self.count), 2), len(known)))
        known += [apply("log", Node("/", pair)) for pair in permutations(variables, 2)]
        self.further = {
            place: _POWERS_OF_TWO if _TWO in factor.operands else (1.0,)
            for place, factor in enumerate(known)
            if factor not in plain and log_value(factor, region.values).min() > -1
        }
        terms = _TermReader(region, plain, known).leading_terms(bound.tree)
        self.factors = list(dict.fromkeys(chain(known, *terms)))
        self.own, self.units = slice(len(known), -1), np.eye(len(self.factors) + 1)
        self.claim = law_with((*(term.get(factor, 0.0) for factor in self.factors), 0.0) for term in terms)

    def logs(self, values: Columns) -> Floats:
        """Return the logarithm of each factor at these settings, with a row for each factor."""
        plain, sizes = np.log([values[name] for name in self.region.names]), self.region.log_sizes(values)
        others = (log_value(factor, values) + 0 * plain[0] for factor in self.factors[2 * self.count :])
        logs = np.nan_to_num([*plain, *np.log(sizes), *others])
        shape = np.nan_to_num(log_value(self.bound.tree, values) - self.claim[0][:-1] @ logs)
        return np.vstack([logs, shape * (len(self.claim) == 1)])

    @cached_property
    def measured(self) -> Floats:
        """The logarithm of each factor at the measured settings."""
        return self.logs(self.region.values)

    @cached_property
    def growth(self) -> Floats:
        """The growth of each factor on each ray. On the first `count` rays, one variable grows alone."""
        return np.pad(np.nan_to_num(np.broadcast_arrays(*map(self.region.growth, self.factors))), ((0, 1), (0, 0)))

    @cached_property
    def measured_growth(self) -> Floats:
        """The same from the middle of the region to its far sides and corners, in place of the rays."""
        region = self.region
        room = np.maximum(region.logs.max(axis=1) - region.logs[:, region.centre], np.ptp(region.logs, axis=1) / 4)
        logs = self.logs(region.moved(region.centre, (room * list(product((0, 1), repeat=self.count))).T))
        logs[-1] = 0
        return logs[:, 1:] - logs[:, :1]

    @cached_property
    def as_written(self) -> Law:
        """The claim with its own shape, if it has one term and the shape differs from that term's. Else it is empty."""
        return ((*self.claim[0][:-1], 1.0),) if np.ptp(self.measured[-1]) > 1e-3 else ()

    @cached_property
    def has_own_exponential(self) -> bool:
        """Whether the claim has a factor like binom(2k − 1, k), which the usual exponentials match only roughly."""
        has_follower = (self.region.paths.keys() - self.region.names) & {*self.bound.variables}
        is_exponential = abs(self.growth).max(axis=1) * np.any(self.claim, axis=0) > _BEYOND_POWERS
        return any(is_exponential if has_follower else is_exponential[self.own])

    def is_usual(self, *terms: Exponents) -> bool:
        """Say whether these terms compete even if nobody claims them."""
        return all(
            exponent % 0.5 == 0
            if place < self.count
            else exponent in (USUAL_LOGS if place < 2 * self.count else self.further.get(place, ()))
            for term in terms
            for place, exponent in enumerate(term)
            if exponent
        )

    def usual_law_of(self, bound: Bound) -> Law | None:
        """Return the law of another bound if that would face the same candidates as the claim, and else None."""
        if not self.region.values.keys() >= {*bound.variables}:
            return None
        other = LawBasis(self.region, bound)
        is_alike = all(
            basis.is_usual(*basis.claim)
            and has_known_order(self.region, basis.bound.tree)
            and not (basis.as_written or basis.has_own_exponential)
            for basis in (self, other)
        )
        return other.claim if is_alike and other.factors == self.factors else None

    def bound_of(self, law: Iterable[Exponents | Floats], *, as_fitted: bool = False) -> Bound:
        """Write a law as a bound. As it is fitted, the logarithm of a variable that starts at 1 is log(2x)."""
        factors, terms = list(self.factors), []
        for place, (scale,) in enumerate(self.region.scales):
            if as_fitted and scale > 1:
                factors[self.count + place] = apply("log", apply("*", numeral(f"{scale:.4g}"), factors[place]))
        for term in law:
            # A term that has the claim's shape is written as a multiple of the claim.
            found, exponents = (
                (factors_of(self.bound.tree), np.subtract(term, self.claim[0])) if term[-1] else ({}, term)
            )
            for factor, exponent in zip(factors, exponents, strict=False):
                if exponent and factor.operator == "^" and factor.operands[0] == _TWO:
                    factor, exponent = apply("^", _base(2 ** abs(exponent)), factor.operands[1]), np.sign(exponent)
                found = multiply(found, {factor: exponent}) if exponent else found
            terms.append(product_of(found))
        return Bound(joined_by("+", terms))


def _base(value: float) -> Node:
    """Write the base of an exponential as people do: e, 1.5 or 4/3."""
    text, fraction = f"{value:.6g}", Fraction(value).limit_denominator(20)
    if len(text) > 5 and fraction.denominator > 1 and math.isclose(fraction, value, rel_tol=1e-7):
        return apply("/", *map(numeral, fraction.as_integer_ratio()))
    return EULER if text == "2.71828" else numeral(text)


def law_with(terms: Iterable[Exponents]) -> Law:
    """Put terms in one fixed order, with the one first that grows fastest in the first variable."""
    return tuple(sorted(set(terms), reverse=True))


def rounded(term: Floats) -> Exponents:
    """Turn computed exponents into a term that equals the same term from any other computation."""
    return tuple(term.round(8).tolist())


def has_known_order(region: Region, node: Node) -> bool:
    """Say whether each variable of a formula is free, is fixed, or follows the free ones by a clear power."""
    return all(path.is_exact for name, path in region.paths.items() if name in node.variables())


@dataclass
class _TermReader:
    """Finds the leading terms of a formula, however it is written: n²(log n + r), n log(n w), or n m where m = 3n.

    The terms are products of `known` factors, among which the variables and their logarithms are the `plain` ones.
    A part that is no such product, like log log n or min(n, m), becomes a factor of its own.
    """

    region: Region
    plain: list[Node]
    known: list[Node]

    def leading_terms(self, node: Node) -> list[Product]:
        """Return the terms of a formula, without those that the others dominate."""
        terms = self._all_terms(node)
        factors = dict.fromkeys(chain(self.plain[:1], *terms))
        growth = np.nan_to_num([*map(self.region.growth, factors)])
        for index in reversed(range(len(terms))):
            rows = np.array([[term.get(factor, 0) for factor in factors] for term in terms])
            if len(terms) > 1 and compare_growth(rows[None, [index]], np.delete(rows, index, axis=0), growth)[0]:
                del terms[index]
        return terms

    def _all_terms(self, node: Node) -> list[Product]:
        """Multiply a formula out, up to constant factors."""
        if not self._varies(node):
            return [{}]
        match node.operator, node.operands:
            case _ if node in self.known:
                return [{node: 1.0}]
            case "+" | "max", (a, b):
                return self.leading_terms(a) + self.leading_terms(b)
            case "*" | "/", (a, b):
                right = self._power(b, 1 if node.operator == "*" else -1)
                return [multiply(*pair) for pair in product(self.leading_terms(a), right)]
            case "sqrt", (a,):
                return self._power(a, 0.5)
            case "^", (a, b) if not self._varies(b):
                return self._power(a, evaluate(b, self.region.values).plain().item(0))
            case _ if (found := self._as_product(node)) is not None:
                return [found]
            case "-", (a, _):
                return self.leading_terms(a)
            case "log", (a,):  # that of a polynomial has the order of the sum of the logarithms of its variables
                powers = [pair for term in self.leading_terms(a) for pair in term.items()]
                if powers and all(factor in self.plain and exponent > 0 for factor, exponent in powers):
                    return [{apply("log", factor): 1.0} for factor, _ in powers]
        return [{node: 1.0}]

    def _varies(self, node: Node) -> bool:
        return not self.region.paths.keys().isdisjoint(node.variables())

    def _power(self, base: Node, exponent: float) -> list[Product]:
        """Return the terms of a power. A sum in a denominator stays whole."""
        terms = self.leading_terms(base)
        return [multiply({}, term, exponent) for term in (terms if exponent > 0 or len(terms) == 1 else [{base: 1.0}])]

    def _as_product(self, node: Node) -> Product | None:
        """Find a product that equals the formula up to a constant or, failing that, a plain one that does in the limit.

        The exponents come from a regression of the formula's logarithm on those of the factors, at scattered settings.
        """
        region = self.region
        if not has_known_order(region, node):
            return None
        # Binomial coefficients and logarithms of ratios are not defined everywhere.
        defined = self.plain + [factor for factor in self.known if factor.operator in ("^", "!")]
        scatter = np.outer(np.sqrt([2, 3, 5, 7, 11][: len(region.names)]), range(1, 61)) % 1
        # Each attempt has its factors, the range of ln x, and how closely the logarithms have to agree.
        attempts = [(defined, 1, 3.5, 1e-9), (self.plain, 1e4, 1e6, 0.01), (self.plain, 150, 600, 0.01)]
        for factors, low, high, margin in attempts:
            values = region.far_from(region.centre, low * (high / low) ** scatter - region.logs[:, [region.centre]])
            logs = np.column_stack([log_value(part, values) for part in (node, *factors)])
            logs = logs[np.isfinite(logs).all(axis=1)]
            if len(logs) < 2 * len(factors) + 2:
                continue
            design = with_intercept(logs[:, 1:])
            fitted = np.linalg.lstsq(design, logs[:, 0])[0]
            if max(abs(design @ fitted - logs[:, 0])) < margin:
                halves, is_exact = np.round(2 * fitted) / 2, factors is defined
                tidy = np.where(abs(fitted - halves) <= 3 * margin, halves, fitted.round(8 if is_exact else 3))
                found = multiply({}, dict(zip(factors, tidy[1:].tolist(), strict=True)))
                # The limit has to hold while some variables stay fixed as well. That tells n^(1 − 1/k) from n.
                own, other = region.growth(node), sum(e * region.growth(factor) for factor, e in found.items())
                return found if is_exact or not any(abs(own - other) > 1 + abs(own) / 100) else None
        return None
