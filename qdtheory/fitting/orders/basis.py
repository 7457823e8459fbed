"""The factors of which competing laws are made.

A term is a product of factors, and is held as their exponents. A law is a sum of terms.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from itertools import permutations, product

import numpy as np

from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.expression import Floats, Node, log_value
from qdtheory.fitting.bounds.products import factors_of, product_of, sum_of
from qdtheory.fitting.orders.leading_terms import Product, TermReader
from qdtheory.fitting.orders.rays import Rays
from qdtheory.fitting.orders.region import Columns, Region

Exponents = tuple[float, ...]
Law = tuple[Exponents, ...]

_TWO = Node("number", label="2")
_POWERS_OF_TWO = (1.0, round(math.log2(math.e), 8), round(math.log2(3), 8), 2.0, -1.0)
# On a ray no power of a variable grows by more than this.
_BEYOND_POWERS = 1e12


class LawBasis:
    """In `factors` come the free variables, their logarithms, the exponentials, the logarithms of ratios, and those
    that only the claim has.

    A term has one more entry at its end. It stands for the claim as it is written over its leading term, which is
    (1 − 3 / ln n) for n²(log n − 3). That factor has a shape but no growth.
    """

    def __init__(self, region: Region, claim: Bound) -> None:
        self.region, self.bound, self.rays, self.count = region, claim, Rays(region), len(region.names)
        variables = [Node("variable", label=name) for name in region.names]
        exponentials: dict[Node, tuple[float, ...]] = {Node("^", (_TWO, x)): _POWERS_OF_TWO for x in variables}
        exponentials |= {Node("!", (x,)): (1.0,) for x in variables}
        exponentials |= {Node(name, pair): (1.0,) for name in ("^", "binom") for pair in permutations(variables, 2)}
        pairs = list(permutations(range(self.count), 2))
        ratios = [Node("log", (Node("/", (variables[x], variables[y])),)) for x, y in pairs]
        known = [*variables, *(Node("log", (x,)) for x in variables), *exponentials, *ratios]
        self._reader = TermReader(region, self.rays, known)
        products = self._reader.terms(claim.tree)
        self.factors = list(dict.fromkeys([*known, *(factor for term in products for factor in term)]))
        self.own = slice(len(known), len(self.factors))
        self.claim = self._law(products)
        self.exponentials = slice(2 * self.count, 2 * self.count + len(exponentials))
        self.ratios = dict(zip(map(known.index, ratios), pairs, strict=True))
        """For the place of each log(x / y), those of x and y."""
        self.further = {
            known.index(factor): exponents
            for factor, exponents in (exponentials | dict.fromkeys(ratios, (1.0,))).items()
            if (log_value(factor, region.values) > -1).all()
        }
        """For the place of each exponential and ratio that the data allow, the exponents with which it is usual."""

    @cached_property
    def measured(self) -> Floats:
        return self.logs(self.region.values)

    @cached_property
    def growth(self) -> Floats:
        """By factor and ray."""
        return np.nan_to_num([*map(self.rays.growth, self.factors), np.zeros(self.rays.count)])

    @cached_property
    def measured_growth(self) -> Floats:
        """The same from the middle of the region to its far sides and corners, in place of the rays."""
        region = self.region
        room = np.maximum(region.logs.max(axis=1) - region.logs[:, region.centre], np.ptp(region.logs, axis=1) / 4)
        steps = (np.array(list(product((0, 1), repeat=self.count))) * room).T
        logs = self.logs(region.moved(region.centre, steps))
        return np.vstack([logs[:-1, 1:] - logs[:-1, :1], np.zeros(steps.shape[1] - 1)])

    @cached_property
    def as_written(self) -> Exponents | None:
        """The claim with its own shape, if it has one term and the shape differs from that term's."""
        return (*self.claim[0][:-1], 1.0) if np.ptp(self.measured[-1]) > 1e-3 else None

    @cached_property
    def follows_loosely(self) -> bool:
        """Whether the claim has a variable that follows the others by no clear power, so that its order is unknown."""
        return not all(self.region.paths[name].is_exact for name in self.bound.variables if name in self.region.paths)

    @cached_property
    def has_own_exponential(self) -> bool:
        """Such a claim, like binom(2k − 1, k), cannot be held against the usual exponentials up to a power."""
        follows = any(name in self.region.paths and name not in self.region.names for name in self.bound.variables)
        grows = abs(self.growth).max(axis=1) * np.any(self.claim, axis=0) > _BEYOND_POWERS
        return bool(grows.any() if follows else grows[self.own].any())

    def logs(self, values: Columns) -> Floats:
        """The logarithm of each factor at these settings."""
        sizes = self.region.log_sizes(values)
        rest = (np.broadcast_to(log_value(f, values), sizes[0].shape) for f in self.factors[2 * self.count :])
        logs = np.nan_to_num([*np.log([values[name] for name in self.region.names]), *np.log(sizes), *rest])
        written = np.nan_to_num(log_value(self.bound.tree, values) - self.claim[0][:-1] @ logs)
        return np.vstack([logs, written * (len(self.claim) == 1)])

    def usual_law_of(self, bound: Bound) -> Law | None:
        """The law of another bound, if that would face the same candidates as the claim. Else None."""
        if not set(bound.variables) <= set(self.region.values):
            return None
        other = LawBasis(self.region, bound)
        is_alike = all(
            all(map(basis.is_usual, basis.claim))
            and not (basis.as_written or basis.follows_loosely or basis.has_own_exponential)
            for basis in (self, other)
        )
        return other.claim if is_alike and other.factors == self.factors else None

    def is_usual(self, term: Exponents) -> bool:
        """Whether the term competes even if nobody claims it."""
        powers, logs = term[: self.count], term[self.count : 2 * self.count]
        others = ((place, exponent) for place, exponent in enumerate(term) if place >= 2 * self.count and exponent)
        return (
            all(power % 0.5 == 0 for power in powers)
            and all(count in range(-1, 4) for count in logs)
            and all(exponent in self.further.get(place, ()) for place, exponent in others)
        )

    def bound_of(self, law: Iterable[Exponents], *, as_fitted: bool = False) -> Bound:
        """As it is fitted, the logarithm of a variable that starts at 1 is log(2x)."""
        factors = list(self.factors)
        for place in np.flatnonzero(as_fitted * (self.region.scales > 1)):
            scale = Node("number", label=f"{self.region.scales[place]:.4g}")
            factors[self.count + place] = Node("log", (Node("*", (scale, factors[place])),))
        return Bound(sum_of([product_of(self._product(term, factors)) for term in law]))

    def _product(self, term: Exponents, factors: list[Node]) -> Product:
        """In the claim's own notation, if the term has the claim's shape."""
        found, exponents = dict[Node, float](), np.array(term[:-1])
        if term[-1]:
            found, exponents = factors_of(self.bound.tree), exponents - self.claim[0][:-1]
        for factor, exponent in zip(factors, exponents.tolist(), strict=True):
            if factor.operator == "^" and factor.operands[0] == _TWO and exponent:
                factor, exponent = (
                    Node("^", (_base(2 ** abs(exponent)), factor.operands[1])),
                    math.copysign(1, exponent),
                )
            if exponent:
                found[factor] = round(found.get(factor, 0) + exponent, 8)
        return found

    def _law(self, products: Iterable[Product]) -> Law:
        return law_with((*(term.get(factor, 0.0) for factor in self.factors), 0.0) for term in products)


def _base(value: float) -> Node:
    """As people write it: e, 1.5 or 4/3."""
    text, fraction = f"{value:.6g}", Fraction(value).limit_denominator(20)
    if text == f"{math.e:.6g}":
        return Node("constant", label="e")
    if len(text) > 5 and fraction.denominator > 1 and math.isclose(fraction, value, rel_tol=1e-7):
        return Node("/", tuple(Node("number", label=str(part)) for part in fraction.as_integer_ratio()))
    return Node("number", label=text)


def law_with(terms: Iterable[Exponents]) -> Law:
    """The terms in one fixed order, with the one first that grows fastest in the first variable."""
    return tuple(sorted(set(terms), reverse=True))
