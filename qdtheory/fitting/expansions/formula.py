"""The fitted expansion as a formula for a paper, such as 2.00 n log n − 2.84 n."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qdtheory._support.terminal import printable
from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.bounds.products import ONE, times
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.expansions.mixture import mixture_estimate
from qdtheory.fitting.expansions.orders import Rank
from qdtheory.fitting.expansions.posterior import Posterior
from qdtheory.fitting.expansions.terms import OVERHEAD, exponents

# A coefficient this small beside its interval is a rounding error around 0.
_NOTHING = 1e-3


@dataclass(frozen=True)
class Term:
    """`coefficient` times `shape`. The interval holds if the expansion's leading order is the true one."""

    coefficient: Estimate
    shape: Bound


@dataclass(frozen=True)
class Expansion:
    """The leading term and the smaller ones that the data show. Logarithms are natural."""

    terms: tuple[Term, ...]

    @property
    def text(self) -> str:
        """Such as "2 n log n − 2.84 n"."""
        return self._joined(latex=False).replace(" - ", " − ")

    @property
    def latex(self) -> str:
        """Math mode without the dollar signs."""
        return self._joined(latex=True)

    @printable
    def __str__(self) -> str:
        return self.text

    def to_dict(self) -> dict[str, Any]:
        """The text, and each term's shape and coefficient."""
        terms = [{"shape": term.shape.text, "coefficient": term.coefficient.to_dict()} for term in self.terms]
        return {"text": self.text, "terms": terms}

    def _joined(self, *, latex: bool) -> str:
        parts = []
        for term in self.terms:
            value, tree = term.coefficient.value, term.shape.tree
            number = f"{float(f'{abs(value):.3g}'):g}"
            if latex and "e" in number:
                number = r"{} \cdot 10^{{{}}}".format(number.split("e")[0], int(number.split("e")[1]))
            shape = term.shape.latex if latex else term.shape.text
            shape = f"({shape})" if tree.operator in ("+", "-") else shape
            if tree == ONE.tree or (tree.operator == "/" and tree.operands[0] == ONE.tree):
                product = number + shape[1:]
            else:
                space = (r" \cdot " if latex else " · ") if shape[0].isdigit() else (r"\," if latex else " ")
                product = number + space + shape
            parts.append(f"{'-' if value < 0 else '+'} {product}")
        return " ".join(parts).removeprefix("+ ")


def expansion_of(posterior: Posterior, rank: Rank, bound: Bound, name: str) -> Expansion | None:
    """The expansion of the order of this rank, or None if its coefficients cannot be written down.

    That is so past the range of a float, and where sizes below 2 made the logarithms differ from ln n.
    """
    terms, weights = posterior.terms, posterior.weights
    index = posterior.likeliest(rank)
    order, shift = posterior.orders[index], float(posterior.curve.log_size(np.zeros(1))[0])
    if shift and (order.logs or order.own_logs):
        return None
    leading = times(bound if order.of_bound else ONE, name, order.power, order.logs)
    of_order = terms.order == index
    furthers = np.unique(terms.further[of_order]).tolist()
    likeliest = max(furthers, key=lambda further: weights[of_order & (terms.further == further)].sum())

    # For each shape, the factors that turn a model's four relative coefficients into the shape's own.
    units: dict[Bound, Floats] = {}
    always = {leading}
    for further in furthers:
        rows = of_order & (terms.further == further)
        for place, (power, logs) in enumerate(exponents(further)):
            if not terms.widths[rows, place].any() or (shift and logs):
                continue
            is_constant = further == OVERHEAD and place == 2
            shape = ONE if is_constant else times(leading, name, power, logs)
            with np.errstate(over="ignore"):
                unit = np.exp(posterior.lowest[index] if is_constant else shift * (order.power + power))
            units.setdefault(shape, np.zeros_like(terms.widths))[rows, place] = unit * terms.widths[rows, place]
            always |= {shape} if place < 2 else set()

    def coefficient(shape: Bound, rows: NDArray[np.bool_]) -> Estimate:
        if shape != leading:
            return _coefficient(posterior, rows, units[shape][rows])
        logarithm = mixture_estimate(posterior.coefficients[rows, 0], posterior.covariance[rows, 0, 0], weights[rows])
        return logarithm.shifted(shift * order.power).exp()

    if not 1e-100 < coefficient(leading, of_order).value < 1e100 or abs(posterior.lowest[index]) > 200:
        units.clear()
    rows = of_order & (terms.further == likeliest)
    clear = [s for s in units if s not in always and units[s][rows].any() and _excludes_zero(coefficient(s, rows))]
    found = []
    for shape in [leading, *(shape for shape in units if shape in always), *clear]:
        estimate = coefficient(shape, rows if clear else of_order)
        if shape in always:  # its interval also answers for the choice of the further terms
            overall = coefficient(shape, of_order)
            estimate = Estimate(estimate.value, min(estimate.low, overall.low), max(estimate.high, overall.high))
        if shape == leading or abs(estimate.value) > _NOTHING * (estimate.high - estimate.low):
            found.append(Term(estimate, shape))
    return Expansion(tuple(found)) if 0 < found[0].coefficient.value < math.inf else None


def _coefficient(posterior: Posterior, rows: NDArray[np.bool_], units: Floats) -> Estimate:
    """The leading constant times a weighted sum of the relative coefficients, with a first-order variance."""
    fitted, count = posterior.coefficients[rows], units.shape[1]
    gradient = np.zeros_like(fitted)
    gradient[:, -count:] = np.exp(fitted[:, :1]) * units
    gradient[:, 0] = values = (gradient * fitted).sum(axis=1)
    variances = np.einsum("mi,mij,mj->m", gradient, posterior.covariance[rows], gradient)
    return mixture_estimate(values, variances, posterior.weights[rows])


def _excludes_zero(estimate: Estimate) -> bool:
    return estimate.low > 0 or estimate.high < 0
