"""Everything that the rule takes to be usual before it sees any data.

`Prior` holds the numbers, and `LawWeights` applies them to laws. The departures come first. Each is a Gaussian process
on the logarithm of the time, that is, a random function that is given by the covariance of its values at any two
settings. Its method `covariance` gets the logarithms of the variables at the measured settings and at those in
question, with a row for each variable.

`python -m benchmarks.calibration.sensitivity` measures what each number here does to the error rates.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.orders.basis import Exponents, Law, LawBasis


class SmallerLaw(NamedTuple):
    """A departure in which another law leads up to the share `place` of each variable's range, and then fades.

    It fades with the power `rate`. A slow rate stands for a second term, and a fast one for a change of the law.
    `wobble` says how freely its shape may vary.
    """

    place: float
    rate: float
    wobble: float
    weight: float

    def covariance(self, measured: Floats, logs: Floats) -> Floats:
        start = measured.min(axis=1) + self.place * np.ptp(measured, axis=1)
        sizes = np.logaddexp(0, self.rate * (start[:, None] - logs)) / max(self.rate, 1)
        covariance: Floats = np.einsum("vi,vj,vij->ij", sizes, sizes, 1 + self.wobble**2 * _matern(logs))
        return covariance


class OfQuotients(NamedTuple):
    """A departure that is a function of x / y, and has the standard deviation `width`.

    With `is_uneven` it is a function of x / y² or x / ln y.
    """

    width: float
    is_uneven: bool
    weight: float

    def covariance(self, measured: Floats, logs: Floats) -> Floats:
        if self.is_uneven:
            quotients = [x - z for x, y in permutations(logs, 2) for z in (2 * y, np.log(y))]
        else:
            quotients = [x - y for x, y in combinations(logs, 2)]
        covariance: Floats = self.width**2 * _matern(np.array(quotients)).mean(axis=0) + Interplay(0, 0).covariance(
            measured, logs
        )
        return covariance


class Interplay(NamedTuple):
    """A departure in which the variables act together by the share `width`, and by more where two of them are small."""

    width: float
    weight: float

    def covariance(self, measured: Floats, logs: Floats) -> Floats:
        sizes = np.array([8 * np.exp(-x - y) for x, y in combinations(logs, 2)])
        covariance: Floats = slow_correlation(measured, logs) * (self.width**2 + sizes.T @ sizes)
        return covariance


Departure = SmallerLaw | OfQuotients | Interplay


def differences(rows: Floats) -> Floats:
    """Return, for each row, the matrix of the differences between any two of its entries."""
    return rows[:, :, None] - rows[:, None]


def slow_correlation(measured: Floats, logs: Floats) -> Floats:
    """Return the correlation of a function that turns about once over the measured range of each variable."""
    correlation: Floats = np.exp(-2 * (differences(logs / np.ptp(measured, axis=1, keepdims=True)) ** 2).sum(axis=0))
    return correlation


def _matern(rows: Floats) -> Floats:
    """Return Matérn's correlation for each row, with the length 2.

    Its functions are smooth enough to have a slope, and rough enough for a kink.
    """
    apart = np.sqrt(3) * abs(differences(rows)) / 2
    correlation: Floats = (1 + apart) * np.exp(-apart)
    return correlation


class Further(NamedTuple):
    """A lower-order term of the form 1 + b · x^power, with the width of b."""

    power: float
    width: float
    weight: float


class Overhead(NamedTuple):
    """A constant in the time. Its width is a multiple of the leading term at some measured setting.

    That is the one where the term is smallest for `reach` 0, and largest for `reach` 1.
    """

    reach: float
    width: float
    weight: float


class Spread(NamedTuple):
    """One of several widths that a coefficient may have."""

    width: float
    weight: float


class Exponent(NamedTuple):
    """The factor x^power · log^logs x in the exponent of a time."""

    power: float
    logs: int
    weight: float


@dataclass(frozen=True)
class Prior:
    """The numbers of the rule.

    A *weight* says how common something is, and counts only beside the weights of its alternatives. A *width* is the
    standard deviation of a normal distribution around 0.
    """

    # The weight of a term, beside 1 for whole powers with no logarithm. Those that apply are multiplied.
    one_log: float = 1.0
    two_logs: float = 0.2
    three_logs: float = 0.03
    over_a_log: float = 0.1
    over_a_power: float = 0.5
    high_power: float = 0.5
    """For each unit above the fourth power. Over a short range, x^10 would else pass for any exponential."""
    half_power: float = 0.3
    half_power_with_log: float = 0.15
    log_of_a_parameter: float = 0.25
    """In several variables, for the logarithm of one that starts at 4 or below, as sizes rarely do."""
    oddity: float = 0.5
    """For each half power, divisor ln x, ln(x/y) and second logarithm, once for every variable after the first."""
    exponential: float = 0.05
    """For a factor such as 2^n, n^k or n!."""
    beside_exponential: float = 0.2
    """For a power or a logarithm of a variable that is in such a factor."""
    unusual: float = 0.2
    """For a term that competes only because it is claimed, such as n^1.585 or n log log n."""

    # Without these three, the nearest law would win however badly it fits.
    any_power: float = 0.04
    """For each unit by which the exponent may vary."""
    any_logarithm: float = 0.03
    """The same for any power of a logarithm. This also stands for slower drifts, such as log log n."""
    any_exponential: float = 0.01

    # Sums. A law starts with the product of the weights of its terms.
    two_terms: float = 0.6
    three_terms: float = 0.02
    power_apart: float = 0.4
    """For each unit by which the terms differ in a power."""
    constants_apart: float = 2.5
    """The width of the logarithm of the ratio of two terms' constants."""
    visible_share: float = 0.3
    """A sum loses weight if one of its terms makes up less of the time than this at every measured setting."""
    claimed_sum: float = 0.3
    """To be refuted, a claimed sum has to lose with this share of the likeliest law's weight."""
    handovers: tuple[Spread, ...] = (Spread(0.0, 0.75), Spread(1.3, 0.25))
    """The width of ln(2q − 1) in the mean (Σ termsᑫ)^(1/q). The width 0 is a plain sum."""

    # Lower-order terms. An expansion takes one entry of the first list, and one of the other two.
    beside_logarithm: tuple[Spread, ...] = (Spread(2, 0.94), Spread(30, 0.06))
    """The width of b in a factor 1 + b / ln x, for a term with a logarithm of x."""
    further: tuple[Further, ...] = (
        Further(-1, 3, 0.5),
        Further(-1, 50, 0.08),
        Further(-0.5, 1, 0.2),
        Further(-0.5, 5, 0.03),
        Further(-0.5, 30, 0.003),
        # With a negative b, this lets a time creep up to its leading term as if a logarithm were at work.
        Further(-1 / 6, 0.5, 0.25),
    )
    overheads: tuple[Overhead, ...] = (
        Overhead(0, 0.5, 0.04),
        Overhead(1 / 3, 0.5, 0.03),
        Overhead(2 / 3, 0.5, 0.02),
        Overhead(1, 0.5, 0.01),
        Overhead(1, 12, 0.004),
    )

    # The share by which a mean may miss its expansion. Large ones stand for staircases, and for the luck of having one
    # instance at each size. Where no noise was measured, the misfit has to stand for that as well.
    misfits: tuple[Spread, ...] = (
        Spread(0.003, 0.75),
        Spread(0.01, 0.1),
        Spread(0.03, 0.07),
        Spread(0.1, 0.05),
        Spread(0.3, 0.02),
        Spread(1.0, 0.01),
    )
    misfit_at_size_one: float = 0.2
    """Terms that an expansion lacks show most at small sizes, so this share over the size comes on top."""
    corner: float = 0.1
    """The share that terms such as k/n may add where one variable is smallest and another one largest."""

    # How the means may depart from the expansion together. The weights stand beside 1 for no departure.
    in_one_variable: tuple[Departure, ...] = (
        SmallerLaw(place=0.0, rate=0.5, wobble=0.5, weight=0.03),
        SmallerLaw(place=0.5, rate=0.4, wobble=0.15, weight=0.06),
        SmallerLaw(place=0.3, rate=6, wobble=1, weight=0.02),
        SmallerLaw(place=0.55, rate=6, wobble=1, weight=0.04),
        SmallerLaw(place=0.75, rate=6, wobble=1, weight=0.04),
    )
    in_several: tuple[Departure, ...] = (
        Interplay(width=0.1, weight=0.25),
        OfQuotients(width=0.3, is_uneven=False, weight=0.1),
        OfQuotients(width=0.4, is_uneven=True, weight=0.05),
        SmallerLaw(place=0.2, rate=0.7, wobble=0.3, weight=0.05),
        SmallerLaw(place=0.5, rate=6, wobble=1, weight=0.02),
    )
    """The first also goes with each of the larger misfits."""

    # Classes of growth. These weights take the place of those of terms and sums.
    polynomial: float = 1.0
    shifted_polynomial: float = 0.3
    """For one such as (n + 10)⁸, whose slope on logarithmic axes changes for long."""
    polynomial_after_lower: float = 0.5
    exponential_after_lower: float = 0.2
    """For a sum in which a constant or a smaller polynomial leads at first."""
    below_polynomial: float = 0.1
    exponents: tuple[Exponent, ...] = (
        Exponent(0, 0, 0.1),
        Exponent(0, 1, 1.0),
        Exponent(0, 2, 0.04),
        Exponent(0.3, 0, 0.03),
        Exponent(0.5, 0, 0.15),
        Exponent(0.5, 1, 0.02),
        Exponent(0.75, 0, 0.01),
        Exponent(0.9, 0, 0.09),
        Exponent(1, -1, 0.15),
        Exponent(1, 0, 1.0),
        Exponent(1, 1, 0.2),
        Exponent(1.1, 0, 0.09),
        Exponent(1.5, 0, 0.02),
        Exponent(2, 0, 0.1),
    )
    """An exponent has one of these for each variable. The first two count only beside another variable's factor.
    The neighbours of n weigh so much that data have to rule them out before they support the exponent n."""
    beside_exponent: tuple[Exponent, ...] = (
        Exponent(-1, 0, 0.2),
        Exponent(-0.5, 0, 0.1),
        Exponent(0, -1, 0.3),
        Exponent(0, 1, 0.2),
        Exponent(0.5, 0, 0.1),
        Exponent(1, 0, 0.2),
    )
    """The multiples of an unusual exponent that compete with it."""
    shares_of_growth: tuple[tuple[float, float], ...] = ((1.0, 0.68), (0.45, 0.27), (0.2, 0.035), (0.08, 0.015))
    """About how much of the measured growth an exponential explains, each with its weight."""
    degree_beside_exponential: float = 1.25
    """The width of the degree of a polynomial factor. It lies around ½, or around what a slow exponential leaves."""

    def for_weakest_term(self, share: Floats) -> Floats:
        """Return the log weight that a sum loses if its weakest term reaches no more than this share of the time."""
        return 2 * np.log(np.clip(share / self.visible_share, 1e-6, 1))


PRIOR = Prior()


class LawWeights:
    """The logarithms of the prior weights of terms and laws. The search asks for many again and again."""

    def __init__(self, basis: LawBasis, prior: Prior) -> None:
        self._basis, self._prior = basis, prior
        self._is_parameter = [basis.count > 1 and basis.region.values[name].min() <= 4 for name in basis.region.names]
        self.of_term, self.of_law = cache(self._of_term), cache(self._of_law)

    def of_oddity(self, terms: int) -> float:
        """Weigh one root or further logarithm. It can stand at any variable of any term, and these places share it."""
        count = self._basis.count
        return math.log(self._prior.oddity ** (count - 1) / (count * terms))

    def _of_law(self, law: Law) -> float:
        """Weigh a law by its terms, their number, and how far their powers lie apart."""
        count, prior = self._basis.count, self._prior
        apart = sum(math.ceil(max(powers) - min(powers)) for powers in list(zip(*law, strict=True))[:count])
        of_sum = math.log((1, prior.two_terms, prior.three_terms)[min(len(law), 3) - 1] * prior.power_apart**apart)
        of_sum -= 2 * (len(law) - 1) * math.log(max(1, count - 1))  # more variables offer more terms to add
        terms = map(self.of_term, law)
        return of_sum + sum(weight + oddities * self.of_oddity(len(law)) for weight, oddities in terms)

    def _of_term(self, term: Exponents) -> tuple[float, int]:
        """Weigh a term, and count its oddities, whose weight depends on the whole law."""
        basis, prior, count = self._basis, self._prior, self._basis.count
        powers, logs = term[:count], [*map(round, term[count : 2 * count])]
        halves, ratios = sum(power % 1 == 0.5 for power in powers), sum(term[place] != 0 for place in basis.ratios)
        all_logs = ratios + sum(log for log in logs if log > 0)
        weight = (1.0, prior.one_log, prior.two_logs, prior.three_logs)[min(all_logs, 3)] * prior.half_power**halves
        if all_logs:
            weight *= (prior.half_power_with_log if halves else 1) / count
        factors = zip(basis.factors[basis.exponentials], term[basis.exponentials], strict=True)
        in_exponential = {name for factor, exponent in factors if exponent for name in factor.variables()}
        if in_exponential:
            weight *= prior.exponential
        for name, power, log, is_parameter in zip(basis.region.names, powers, logs, self._is_parameter, strict=True):
            weight *= prior.log_of_a_parameter if is_parameter and log > 0 else 1
            weight *= prior.over_a_log if log < 0 else 1
            weight *= prior.over_a_power if power < 0 else prior.high_power ** min(max(0, power - 4), 20)
            weight *= prior.beside_exponential if name in in_exponential and (power or log) else 1
        weight *= 1 if basis.is_usual(term[:-1]) else prior.unusual
        return math.log(weight), halves + 2 * ratios + sum(map(abs, logs)) - (all_logs > 0)
