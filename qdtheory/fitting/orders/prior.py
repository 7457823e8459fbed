"""Everything that the rule takes to be usual before it sees any data.

`python -m benchmarks.calibration.sensitivity` measures what each number here does to the error rates.
"""

from dataclasses import dataclass
from typing import NamedTuple

from qdtheory.fitting.orders.departures import Departure, Interplay, OfQuotients, SmallerLaw


class Further(NamedTuple):
    """The width of b in a factor 1 + b · x^power."""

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
    width: float
    weight: float


@dataclass(frozen=True)
class Prior:
    """A width is the standard deviation of a normal law around 0. Weights count only beside each other."""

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


PRIOR = Prior()
