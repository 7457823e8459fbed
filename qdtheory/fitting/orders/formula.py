"""The fitted law as a formula for a paper, such as 2.00 n log n − 2.84 n."""

from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np

from qdtheory._support.terminal import printable
from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.bounds.products import ONE
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.orders.departures import SmallerLaw
from qdtheory.fitting.orders.mixture import mixture_estimate
from qdtheory.fitting.orders.posterior import Posterior
from qdtheory.fitting.orders.prior import Overhead

# A smaller term is shown if it lowers the sum of the squared standardised errors by this much.
_WORTH_SHOWING = 4.0
_LARGEST_LOG_CONSTANT = 230.0


@dataclass(frozen=True)
class Term:
    """`coefficient` times `shape`. The interval holds if the expansion's law is the true one."""

    coefficient: Estimate
    shape: Bound


@dataclass(frozen=True)
class Expansion:
    """The leading terms and the smaller ones that the data show. Logarithms are natural."""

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
                written = number + shape[1:]
            else:
                space = (r" \cdot " if latex else " · ") if shape[0].isdigit() else (r"\," if latex else " ")
                written = number + space + shape
            parts.append(f"{'-' if value < 0 else '+'} {written}")
        return " ".join(parts).removeprefix("+ ")


def constants_of(posterior: Posterior, place: int) -> list[Estimate]:
    """The logarithm of the constant of each term of a candidate, whatever smaller terms stand beside it."""
    weights, means, covariances = posterior.constants(place)
    return [mixture_estimate(means[:, at], covariances[:, at, at], weights) for at in range(means.shape[1])]


def expansion_of(posterior: Posterior, place: int) -> Expansion | None:
    """The candidate's terms, and the smaller ones that the data show. None if a constant is past the range of a float.

    The coefficients are fitted anew, so that the formula meets the means as it stands.
    """
    basis, points, constants = posterior.basis, posterior.points, constants_of(posterior, place)
    if max(abs(constant.value) for constant in constants) > _LARGEST_LOG_CONSTANT:
        return None
    weights, known = posterior.weights * (posterior.column("candidate") == place), ~points.is_lower_limit
    expansion, fitted = np.bincount(posterior.column("expansion"), weights).argmax(), posterior.fitted[weights.argmax()]
    shapes = _shapes(posterior, place, int(expansion))
    misfit = points.misfits[posterior.column("misfit")[weights.argmax()]]
    # A departure that fades leaves the leading constants to the largest sizes.
    fading = misfit.departure if isinstance(misfit.departure, SmallerLaw) else None
    root = np.linalg.cholesky(points.covariance(misfit.share, fading)[np.ix_(known, known)])
    logs = (shapes @ basis.measured - fitted)[:, known]
    units = np.exp(-np.maximum(logs.max(axis=1), -3 * _LARGEST_LOG_CONSTANT))
    columns = np.linalg.solve(root, np.exp(logs - logs.max(axis=1, keepdims=True)).T)
    target = np.linalg.solve(root, np.exp(points.log_time - fitted)[known])

    def solved(chosen: list[int]) -> tuple[float, Floats]:
        values = np.linalg.lstsq(columns[:, chosen], target)[0]
        error = float(((columns[:, chosen] @ values - target) ** 2).sum())
        return error if (values[: len(constants)] > 0).all() else np.inf, values * units[chosen]

    chosen = list(range(len(constants)))
    while len(chosen) < min(len(constants) + basis.count + 1, len(target) - 1):
        # Of two that fit alike, the earlier one is the more usual.
        errors = {
            other: solved([*chosen, other])[0] + other / 10 for other in range(len(shapes)) if other not in chosen
        }
        if not errors or not errors[best := min(errors, key=errors.__getitem__)] < solved(chosen)[0] - _WORTH_SHOWING:
            break
        chosen.append(best)
    chosen.sort()
    error, values = solved(chosen)
    if np.isinf(error):  # a term does not show, so only the prior gives it a constant
        estimates = [constant.exp() for constant in constants]
    else:
        scatter = max(1, error / max(1, len(target) - len(chosen)))
        halves = 1.96 * np.sqrt(scatter * (np.linalg.pinv(columns[:, chosen]) ** 2).sum(axis=1)) * units[chosen]
        estimates = [Estimate(*ends) for ends in np.column_stack([values, values - halves, values + halves]).tolist()]
        for at, overall in enumerate(constant.exp() for constant in constants):
            value, low, high = estimates[at].to_dict().values()
            low = low if low > 0 else value * np.exp(low / value - 1)  # a leading constant is positive
            estimates[at] = Estimate(value, min(overall.low, low), max(overall.high, high))
    terms = zip(estimates, shapes[chosen].tolist(), strict=True)
    return Expansion(tuple(Term(estimate, basis.bound_of([shape], as_fitted=True)) for estimate, shape in terms))


def _shapes(posterior: Posterior, place: int, expansion: int) -> Floats:
    """The exponents of the candidate's terms, and then of those that this expansion has beside them."""
    count, law = posterior.basis.count, np.array(posterior.candidates[place].law)
    # √(ab) is the middle term of (√a + √b)². With a negative coefficient it makes a sum resemble a maximum.
    units, shapes = np.eye(law.shape[1]), [*law, *((a + b) / 2 for a, b in combinations(law, 2))]
    lower_terms = enumerate(posterior.expansions.lower_terms(expansion))
    for (column, (power, logs, width)), term, variable in product(lower_terms, law, range(count)):
        has_variable = count == 1 or term[variable] or term[count + variable] or term[2 * count :].any()
        if width and [term[count + variable] != 0, term[count + variable] >= 2, has_variable, has_variable][column]:
            shapes.append(term + power * units[variable] + logs * units[count + variable])
    for term, (place, (x, y)) in product(law, posterior.basis.ratios.items()):
        shapes += [term - units[place] + power * (units[y] - units[x]) for power in (0, 1) if term[place]]
    if isinstance(posterior.expansions.choices[expansion][1], Overhead):
        shapes.insert(len(law), 0 * law[0])
    return np.array(list(dict.fromkeys(tuple(shape.round(8).tolist()) for shape in shapes)))
