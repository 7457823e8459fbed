"""What a fitted law says in numbers: its formula, where each of its terms leads, and the time at a new setting."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations, product
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import ndtr, softmax

from qdtheory._support.text import printable
from qdtheory.errors import InputError
from qdtheory.fitting.bounds import ONE, Bound, GrowthClass
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.bounds.notation import write
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.orders.basis import Law, LawBasis, rounded
from qdtheory.fitting.orders.posterior import Posterior
from qdtheory.fitting.orders.prior import SmallerLaw

# A smaller term is shown if it lowers the sum of the squared standardised errors by this much.
_WORTH_SHOWING = 4.0
_LARGEST_LOG_CONSTANT = 230.0
# The logarithm of a size at which even a factor 1 + b / ln n has come close to 1.
_FAR = 600.0


@dataclass(frozen=True)
class Term:
    """`coefficient` times `shape`. The interval holds if the expansion's law is the true one."""

    coefficient: Estimate
    shape: Bound


@dataclass(frozen=True)
class Expansion:
    """The fitted formula, with the leading terms and the smaller ones that the data show. Logarithms are natural."""

    terms: tuple[Term, ...]

    @property
    def text(self) -> str:
        """The formula in Unicode, such as "2 n log n − 2.84 n"."""
        return self._write(" ", " · ").replace(" - ", " − ")

    @property
    def latex(self) -> str:
        """The formula in math mode, without the dollar signs."""
        return self._write(r"\,", r" \cdot ", latex=True)

    @printable
    def __str__(self) -> str:
        return self.text

    def to_dict(self) -> dict[str, Any]:
        """Return the text, and each term's shape and coefficient."""
        terms = [{"shape": term.shape.text, "coefficient": term.coefficient.to_dict()} for term in self.terms]
        return {"text": self.text, "terms": terms}

    def _write(self, space: str, dot: str, latex: bool = False) -> str:
        """Write the sum with coefficients of three digits. A dot keeps them apart from a shape such as 2^n."""
        parts = []
        for term in self.terms:
            value, tree = term.coefficient.value, term.shape.tree
            number, shape = _digits(abs(value), 3), write(tree, latex)
            if latex and "e" in number:
                mantissa, exponent = number.split("e")
                number = f"{mantissa}{dot}10^{{{int(exponent)}}}"
            if tree.operator in ("+", "-"):
                shape = f"({shape})"
            if (tree.operands[0] if tree.operator == "/" else tree) == ONE.tree:
                number += shape[1:]  # the coefficient takes the place of the 1
            else:
                number += (dot if shape[0].isdigit() else space) + shape
            parts += ["-" if value < 0 else "+", number]
        return " ".join(parts).removeprefix("+ ")


def _digits(value: float, count: int) -> str:
    """Round to so many significant digits, and write 52000 rather than 5.2e+04."""
    return f"{float(f'{value:.{count}g}'):g}"


def log_constants(posterior: Posterior, place: int) -> list[Estimate]:
    """Estimate the logarithm of the constant of each term of a candidate, whatever smaller terms stand beside it."""
    terms = len(posterior.candidates[place].law)
    weights, means, covariances = posterior.coefficients(place, slice(terms))
    return [of_mixture(means[:, at], covariances[:, at, at], weights) for at in range(terms)]


def limit_of_ratio(posterior: Posterior) -> Estimate | None:
    """Estimate what time / bound tends to in one variable, if the time has the bound's order. None if no model has."""
    basis, shares = posterior.basis, posterior.probabilities
    places = [at for at, one in enumerate(posterior.candidates) if one.law in (basis.claim, basis.as_written)]
    places = [at for at in places if posterior.forms[at] == "regular" and shares[at]]
    if not places:
        return None
    far = basis.region.moved(basis.region.centre, np.array([[_FAR]]))
    rows = []
    for place in places:
        weights, means, covariances = posterior.coefficients(place, slice(1))
        to_bound = (posterior.candidates[place].law @ basis.logs(far) - basis.bound.log(far)).item()
        rows.append([means[:, 0] + to_bound, covariances[:, 0, 0], weights * shares[place]])
    return of_mixture(*np.hstack(rows)).exp()


def expansion_of(posterior: Posterior, place: int) -> Expansion | None:
    """Write a candidate with the smaller terms that the data show. Return None if a constant is too large for a float.

    Smaller terms are added one at a time while each lowers the error clearly. The coefficients are fitted anew, by
    generalised least squares on the relative errors, so that the formula meets the means as it stands.
    """
    basis, points, constants = posterior.basis, posterior.points, log_constants(posterior, place)
    if max(abs(constant.value) for constant in constants) > _LARGEST_LOG_CONSTANT:
        return None
    weights = posterior.weights * (posterior.models["candidate"] == place)
    shapes = _shapes(posterior, place, np.bincount(posterior.models["expansion"], weights).argmax())
    fitted = posterior.fitted[weights.argmax()]
    share, departure, _ = points.misfits[posterior.models["misfit"][weights.argmax()]]
    # A departure that fades leaves the leading constants to the largest sizes.
    root = np.linalg.cholesky(points.covariance(share, departure if isinstance(departure, SmallerLaw) else None))
    logs = (shapes @ basis.measured - fitted).T
    units = np.exp(-np.maximum(logs.max(axis=0), -3 * _LARGEST_LOG_CONSTANT))
    columns = np.linalg.solve(root, np.exp(logs - logs.max(axis=0)))
    target = np.linalg.solve(root, np.exp(points.means.y - fitted))

    def solve(chosen: list[int]) -> tuple[float, Floats]:
        """Return the squared error and the coefficients. The error is infinite unless the leading ones are positive."""
        values = np.linalg.lstsq(columns[:, chosen], target)[0]
        error = sum((columns[:, chosen] @ values - target) ** 2)
        return error if min(values[: len(constants)]) > 0 else np.inf, values * units[chosen]

    chosen = list(range(len(constants)))
    while len(chosen) < min(len(constants) + basis.count + 1, len(target) - 1, len(shapes)):
        # Of two that fit alike, the earlier one is the more usual.
        error, best = min((solve([*chosen, at])[0] + at / 10, at) for at in range(len(shapes)) if at not in chosen)
        if error >= solve(chosen)[0] - _WORTH_SHOWING:
            break
        chosen = sorted([*chosen, best])
    error, values = solve(chosen)
    estimates = [constant.exp() for constant in constants]
    if error < np.inf:  # otherwise a term does not show, and only the prior gives it a constant
        scatter = max(1, error / max(1, len(target) - len(chosen)))
        halves = 1.96 * np.sqrt(scatter * (np.linalg.pinv(columns[:, chosen]) ** 2).sum(axis=1)) * units[chosen]
        overall, estimates = estimates, []
        for at, (value, half) in enumerate(zip(values.tolist(), halves.tolist(), strict=True)):
            low, high = value - half, value + half
            if at < len(overall):  # a leading constant is positive, and is as uncertain as over all expansions
                low = min(overall[at].low, low if low > 0 else value * math.exp(-half / value))
                high = max(overall[at].high, high)
            estimates.append(Estimate(value, low, high))
    return Expansion(tuple(map(Term, estimates, (basis.bound_of([shape], as_fitted=True) for shape in shapes[chosen]))))


def _shapes(posterior: Posterior, place: int, expansion: np.intp) -> Floats:
    """List the exponents of the candidate's terms, and then of those that this expansion has beside them."""
    basis, law = posterior.basis, np.array(posterior.candidates[place].law)
    count, units, shapes = basis.count, basis.units, [*law]
    if posterior.expansions.overheads[expansion].any():
        shapes.append(0 * law[0])
    # √(ab) is the middle term of (√a + √b)². With a negative coefficient it makes a sum resemble a maximum.
    shapes += [(a + b) / 2 for a, b in combinations(law, 2)]
    for (power, logs, width), term, x in product(posterior.expansions.lower_terms[expansion], law, range(count)):
        own_logs = term[count + x]
        has_variable = count == 1 or term[x] or own_logs or term[2 * count :].any()
        if width and {-1: own_logs, -2: own_logs >= 2, 0: has_variable}[logs]:
            shapes.append(term + power * units[x] + logs * units[count + x])
    for term, (ratio, (x, y)) in product(law, basis.ratios.items()):
        if term[ratio]:
            shapes += [term - units[ratio], term - units[ratio] + units[y] - units[x]]
    return np.array(list(dict.fromkeys(map(rounded, shapes))))


@dataclass(frozen=True)
class Takeover:
    """Where one term of a fitted sum takes over, that is, becomes larger than each of the others.

    `constant` times `term` leads under the condition `where`. `share` is the most that it makes up of the sum at a
    measured setting. If it leads at none, `example` is the nearest setting at which it would be twice as large as any
    other term, or empty if there is none in sight.
    """

    term: Bound
    constant: float
    where: str
    share: float
    is_measured: bool
    example: dict[str, float]

    def __str__(self) -> str:
        if self.is_measured:
            return f"{self.term.text} leads where {self.where}"
        place = ", ".join(f"{name} = {value:.4g}" for name, value in self.example.items())
        return (
            f"{self.term.text} leads at no measured setting, and makes up at most {self.share:.0%} of the time; it "
            f"would lead where {self.where}{place and f', as at {place}'}"
        )

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"term": self.term.text}


def takeover_of(basis: LawBasis, law: Law, constants: Floats, at: int) -> Takeover:
    """Say where one term of a sum leads. `constants` has the logarithm of each term's constant."""
    region, terms = basis.region, np.array(law)
    ratios, factors = terms[at] - np.delete(terms, at, axis=0), np.delete(constants, at) - constants[at]

    def lead(logs: Floats) -> Floats:
        """Return ln(this term / the largest other one) at the settings where the factors have these logarithms."""
        ahead: Floats = (ratios @ logs - factors[:, None]).min(axis=0)
        return ahead

    example, is_measured = {}, max(lead(basis.measured)) >= 0
    if not is_measured:  # one variable is doubled or halved again and again, from where the term comes closest
        moves = [count * sign * unit for count, sign, unit in product(range(1, 60), (-1, 1), np.eye(basis.count))]
        values = region.moved(lead(basis.measured).argmax(), np.transpose(moves) * math.log(2))
        values |= {name: values[name].round() for name in region.names if not any(region.values[name] % 1)}
        is_valid = np.all([values[name] >= min(2, *region.values[name]) for name in region.names], axis=0)
        values = {name: column[is_valid] for name, column in values.items()}
        leads = lead(basis.logs(values)) > math.log(2)
        example = {name: values[name][leads].item(0) for name in region.names if leads.any()}

    conditions = []
    for ratio, factor in zip(ratios, factors, strict=True):
        left, right = (basis.bound_of([side.clip(0)], as_fitted=True).text for side in (ratio, -ratio))
        dot = " · " if right[0].isdigit() else " "
        conditions.append(f"{left} > {_digits(math.exp(min(factor, 700)), 2)}{'' if right == '1' else dot + right}")
    share = softmax(constants[:, None] + terms @ basis.measured, axis=0)[at].max()
    term, constant = basis.bound_of([law[at]], as_fitted=True), math.exp(min(constants[at], 700))
    return Takeover(term, constant, " and ".join(conditions), float(share), bool(is_measured), example)


def predict(posterior: Posterior, setting: Mapping[str, float]) -> Estimate:
    """Estimate the mean time at a setting, from all expansions of all laws by their probabilities."""
    region, bound = posterior.basis.region, posterior.basis.bound
    if missing := [name for name in region.names if name not in setting]:
        raise InputError(f"a prediction needs a value for {', '.join(missing)}")
    for name, value in setting.items():
        if name not in region.values:
            raise InputError(f"{name} is not one of the other variables of this fit")
        smallest = region.values[name].min()
        if name not in region.paths:
            if value != smallest:
                raise InputError(f"{name} is {smallest:g} in all the data, so they say nothing of {value}")
        elif not isinstance(value, Real) or not 0 < value < math.inf:
            raise InputError(f"{name} must be one positive number, not {value!r}")
        elif name in region.names and value < smallest * (1 - 1e-9):
            raise InputError(f"an expansion says nothing below the smallest measured {name}, {smallest:.6g}")
    steps = np.log([[setting[name]] for name in region.names]) - region.logs
    nearest = abs(steps).sum(axis=0).argmin()
    values = region.moved(nearest, steps[:, [nearest]])
    means, variances = posterior.log_times(values)
    # The data say nothing of a variable that leaves the path on which it followed the others, so the bound has to.
    shift = bound.log({**values, **setting}) - bound.log(values)
    if isinstance(bound, GrowthClass) and abs(shift) > 1e-6:
        raise InputError(f"{bound.text} hides its constant, so give only {', '.join(region.names)} for a prediction")
    return of_mixture(means[:, 0] + shift, variances[:, 0], posterior.weights).exp()


def of_mixture(means: Floats, variances: Floats, weights: Floats) -> Estimate:
    """Find the median and the 95% interval of a mixture of normal distributions, by bisection."""
    kept = weights > 1e-5 * weights.max()
    means, spreads, weights = means[kept], np.sqrt(variances[kept].clip(1e-300)), weights[kept] / weights[kept].sum()
    low, width = np.full(3, np.min(means - 3 * spreads)), np.ptp([means - 3 * spreads, means + 3 * spreads])
    for _ in range(28):
        width /= 2
        low += width * (ndtr((low[:, None] + width - means) / spreads) @ weights <= (0.5, 0.025, 0.975))
    return Estimate(*(low + width / 2).tolist())
