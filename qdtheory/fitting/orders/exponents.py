"""The candidates that compete if a class of growth is claimed, such as 2^Ω(n) or n^O(1).

A class states the order of ln T, which we call the *exponent*. A polynomial time has the exponent log n. Each candidate
is a time of the form exp(rate · exponent) times a polynomial, with a fitted rate and a fitted degree. Its lower-order
terms, misfits and departures are those of any other law.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import GrowthClass, class_of
from qdtheory.fitting.bounds.expression import EULER, UNIT, Floats, Node, Product, apply, log_value, numeral
from qdtheory.fitting.evidence import Evidence
from qdtheory.fitting.orders.basis import Exponents, Law, LawBasis, has_known_order, law_with, rounded
from qdtheory.fitting.orders.region import compare_growth, with_intercept
from qdtheory.fitting.orders.search import Candidate

# Only factors of at least this weight go into exponents of several variables, and into sums.
_COMMON = 0.1
_EARLY, _LATE = slice(3), slice(-2, None)


class _Time(NamedTuple):
    """A candidate, before its factors have places. The power of the first factor of its first term is its rate."""

    order: Law
    weight: float
    terms: list[Product]
    widths: Product
    """By how much the power of each of these factors may differ from that in the first term."""


class ExponentBasis(LawBasis):
    """The usual factors, and then those that the candidates for a class have besides, such as exp(√n).

    A law over these factors may stand for a time or for the order of an exponent. The `claim` is such an order.

    Attributes:
        polynomial: The order of a polynomial's exponent.
        candidates: The times that compete.
        order_of: For each candidate's law, the order of its exponent.
        rate_of: For each candidate's law, the place of the factor whose power is the rate or the degree.
    """

    bound: GrowthClass

    def __init__(self, evidence: Evidence, claimed: GrowthClass) -> None:
        super().__init__(evidence.region, claimed)
        maker = _Times(evidence)
        if maker.is_claim_too_small:
            raise InputError(
                f"{claimed.text} grows more slowly than any power here, so state it as O, Ω or Θ of a formula"
            )
        times = [*maker.polynomials(), *maker.exponentials()]
        self.factors = list(dict.fromkeys(chain(self.factors, *(chain(*t.terms, t.widths) for t in times))))
        self.units = np.eye(len(self.factors) + 1)
        self.claim, self.polynomial = self._padded(self.claim), self._padded(maker.polynomial)
        self.candidates: list[Candidate] = []
        self.order_of: dict[Law, Law] = {}
        self.rate_of: dict[Law, int] = {}
        for order, weight, terms, widths in times:
            law = tuple(map(self._exponents_of, terms))
            directions = np.zeros((len(law), len(widths), len(self.units)))
            directions[0] = [self._turning(factor, width, at=-1) for factor, width in widths.items()]
            if len(law) > 1:  # the second term is a low power of the one variable, which leads at the smallest size
                directions[1, 0] = self._turning(self.factors[0], 0.3 + abs(law[1][0]) / 3, at=0)
            self.candidates.append(Candidate(law, math.log(weight), directions))
            self.order_of[law], self.rate_of[law] = self._padded(order), self.factors.index(next(iter(terms[0])))

    def bound_of(self, law: Iterable[Exponents | Floats], *, as_fitted: bool = False) -> GrowthClass:
        """Write the order of an exponent as its class. The order 1 stands for all that is less than a polynomial."""
        if not any(map(any, law)):
            return replace(self.bound_of(self.polynomial), kind="O", is_strict=True)
        return self.bound.as_theta if law == self.claim != self.polynomial else class_of(super().bound_of(law).tree)

    def _turning(self, factor: Node, width: float, at: int) -> Exponents:
        """Return the direction in which a factor's power changes while the term stays the same at one setting."""
        return self._exponents_of({factor: width, EULER: -width * self.measured[self.factors.index(factor), at]})

    def _exponents_of(self, term: Mapping[Node, float]) -> Exponents:
        return (*(float(term.get(factor, 0)) for factor in self.factors), 0.0)

    def _padded(self, law: Law) -> Law:
        return tuple(term + (0.0,) * (len(self.units) - len(term)) for term in law)


class _Times:
    """Lists the candidates. The means say roughly where a rate or a degree lies, and its width grows with it."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence, self._prior = evidence, evidence.prior
        self._basis = basis = LawBasis(evidence.region, evidence.bound)
        self._variables, self._logs = basis.factors[: basis.count], basis.units[basis.count : 2 * basis.count]
        self.polynomial = law_with(map(rounded, self._logs))
        """The order of a polynomial's exponent."""
        self._degrees = self._fitted(self._variables)
        early, late = (self._fitted(self._variables, rows)[self._variables[0]] for rows in (_EARLY, _LATE))
        self._bends_upwards = basis.count == 1 and late > early + 0.3
        """Only then may a smaller term lead at first."""
        self.is_claim_too_small = not compare_growth(self._logs[:, None], np.array(basis.claim), basis.growth)[0].any()

    def polynomials(self) -> Iterator[_Time]:
        """List the times that are at most polynomial. Each may have a few logarithmic factors."""
        prior, basis, variables = self._prior, self._basis, self._variables
        constant, logs = (rounded(0 * basis.units[0]),), dict.fromkeys(basis.factors[basis.count :][: basis.count], 1.0)
        order = self.polynomial if max(self._degrees[x] for x in variables) > 0 else constant
        yield _Time(constant, prior.below_polynomial, [{variables[0]: 0}], logs)
        yield _Time(order, prior.polynomial, [self._degrees], self._widths(self._degrees) | logs)
        for shift in np.exp(np.linspace(basis.region.logs.min(axis=1), basis.region.logs.max(axis=1), 5)[:3]):
            shifted = [apply("+", x, numeral(by)) for x, by in zip(variables, shift, strict=True)]
            degrees = self._fitted(shifted)
            # A change of the shift by s multiplies (x + shift)^d by about exp(d·s / (x + shift)).
            moves = {_exp(apply("/", UNIT, x)): by * abs(degrees[x]) for x, by in zip(shifted, shift, strict=True)}
            yield _Time(order, prior.shifted_polynomial / 3, [degrees], self._widths(degrees) | moves)
        if self._bends_upwards:
            late = self._fitted(variables, _LATE)
            yield _Time(
                order, prior.polynomial_after_lower, [late, self._fitted(variables, _EARLY)], self._widths(late)
            )

    def exponentials(self) -> Iterator[_Time]:
        """List the times that outgrow every polynomial. The exponential may explain all growth, or only a share."""
        prior, basis, variables = self._prior, self._basis, self._variables
        for order, weight in self._exponents().items():
            # The claim enters as it is written, so that its rate is the base that the user asks for.
            leading = _exp((basis.bound if order == basis.claim else basis.bound_of(order, as_fitted=True)).tree)
            lower = [term - log for term, log in product(order, self._logs) if term @ log > 0] + [*order[1:]]
            smaller = [_exp(basis.bound_of([term], as_fitted=True).tree) for term in lower]

            def widths(rate: float, leading: Node = leading, smaller: list[Node] = smaller) -> Product:
                beside = dict.fromkeys(variables, prior.degree_beside_exponential)
                return dict.fromkeys(smaller, 1.5 * rate) | beside | {leading: 0.35 * rate}

            whole, late = self._fitted([leading])[leading], self._fitted([leading], _LATE)
            for share, how_common in prior.shares_of_growth if whole > 0 else ():
                rest = {x: 0.5 if share > 0.3 else (1 - share) * self._degrees[x] for x in variables}
                yield _Time(order, weight * how_common, [{leading: share * whole} | rest], widths(share * whole))
            if self._bends_upwards and weight >= _COMMON and late[leading] > 0:
                terms = [late, self._fitted(variables, _EARLY)]
                yield _Time(order, weight * prior.exponential_after_lower, terms, widths(late[leading]))

    def _exponents(self) -> dict[Law, float]:
        """Weigh the exponents that outgrow a polynomial's. An unusual claim brings some of its multiples along."""
        prior, basis, count, found = self._prior, self._basis, self._basis.count, dict[Law, float]()
        usual = [one for one in prior.exponents if count == 1 or one.weight >= _COMMON]
        for chosen in product(usual, repeat=count) if has_known_order(basis.region, basis.bound.tree) else ():
            powers, logs, weights = zip(*chosen, strict=True)
            found[(rounded((*powers, *logs) @ basis.units[: 2 * count]),)] = math.prod(weights)
        if basis.claim not in found:
            own = found[basis.claim] = prior.unusual if found else 1
            for x, (power, log, weight) in product(range(count), prior.beside_exponent):
                law = law_with(map(rounded, basis.claim + power * basis.units[x] + log * self._logs[x]))
                found.setdefault(law, weight * own)
        return {law: w for law, w in found.items() if not compare_growth(np.array([law]), self._logs, basis.growth)[0]}

    def _fitted(self, factors: list[Node], rows: slice = slice(None)) -> Product:
        """Return the product of powers of these factors that comes closest to some of the means, with its constant."""
        logs = np.column_stack([log_value(factor, self._basis.region.values) for factor in factors])
        constant, *powers = np.linalg.lstsq(with_intercept(logs)[rows], self._evidence.means.y[rows])[0]
        return dict(zip(factors, powers, strict=True)) | {EULER: constant}

    @staticmethod
    def _widths(degrees: Product) -> Product:
        return {x: 1 + abs(degree) / 2 for x, degree in degrees.items() if x != EULER}


def _exp(exponent: Node) -> Node:
    return apply("^", EULER, exponent)
