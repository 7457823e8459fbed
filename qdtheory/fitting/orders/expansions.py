"""The lower-order terms that may stand beside a law.

In an expansion each term has, for each variable x, a factor  1 + b₁/ln x + b₂/ln² x + b₃·φ + b₄·ψ.  b₁ needs a term
with a logarithm of x, and b₂ one with two. φ is a falling power or an overhead, and ψ the term after it.
Each coefficient is normal
around 0. Mixing expansions of several widths lets it be large without making that the rule. Several variables
share the widths, so that together they bend a term no more than one does.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.orders.basis import LawBasis
from qdtheory.fitting.orders.laplace import Indices, Models
from qdtheory.fitting.orders.prior import Further, Overhead, Prior, Spread
from qdtheory.fitting.orders.rays import NO_GROWTH
from qdtheory.fitting.orders.region import Columns

_MAX_LOG_OVERHEAD = 25.0


class Setup(NamedTuple):
    """At some settings: the logarithm of each factor, and the lower-order terms by expansion and variable."""

    factors: Floats
    columns: Floats


class Expansions:
    """Each has one choice of each list in the prior, and is known by its index in `choices`."""

    def __init__(self, basis: LawBasis, prior: Prior) -> None:
        further: list[Further | Overhead] = [*prior.further, *prior.overheads]
        lists: list[Sequence[Spread | Further | Overhead]] = [prior.beside_logarithm, further, prior.handovers]
        self._basis, self.choices = basis, list(product(prior.beside_logarithm, further, prior.handovers))
        self._places = np.array(list(product(*(range(len(options)) for options in lists))))
        weights = [np.array([option.weight for option in options]) for options in lists]
        self._log_weights = np.log(list(product(*(each / each.sum() for each in weights))))
        self._handover = np.array([handover.width for _, _, handover in self.choices])
        self._beside = np.array([self.lower_terms(index)[0][2] for index in range(len(self.choices))])
        self._overhead = np.array([o[:2] if isinstance(o, Overhead) else (0, 0) for _, o, _ in self.choices])
        widest = {option.power if isinstance(option, Further) else 0: option for option in further}
        self._is_wide = np.array([option in widest.values() and option.width > 5 for _, option, _ in self.choices])
        self._last = self._places == self._places.max(axis=0)

    def of(self, law: Floats) -> tuple[Indices, Floats, Indices]:
        """The distinct expansions of a law, their log weights, and the few of them that can imitate the others."""
        count = self._basis.count
        matters = np.array([law[:, [*range(count, 2 * count), *self._basis.ratios]].any(), True, len(law) > 1])
        chosen = np.flatnonzero((self._last | matters).all(axis=1))
        is_usual = ((self._places[:, :2] == 0) | ~matters[:2]).all(axis=1)
        is_probe = (is_usual | (self._is_wide & self._last[:, 0])) & self._last[:, 2]
        return chosen, self._log_weights[chosen] @ matters, is_probe[chosen]

    def setup(self, values: Columns) -> Setup:
        sizes = self._basis.region.log_sizes(values)
        columns = [
            [width * sizes**logs * np.exp(power * sizes) for power, logs, width in self.lower_terms(index)]
            for index in range(len(self.choices))
        ]
        return Setup(self._basis.logs(values), np.array(columns).swapaxes(1, 2))

    def lower_terms(self, index: int) -> list[tuple[float, int, float]]:
        """The power, the exponent of the logarithm and the width for b₁ to b₄. An overhead has no φ of this form."""
        beside, further, _ = self.choices[index]
        first = beside.width / self._basis.count
        power, width = (further.power, further.width / self._basis.count) if isinstance(further, Further) else (0, 0)
        last = (-2, 0, width**2 / 5) if power == -1 else (-1, 0, max(2, width))
        return [(0, -1, first), (0, -2, first**2 / 4), (power, 0, width), last]

    def models(self, laws: Floats, directions: Floats, chosen: Indices, setup: Setup) -> Models:
        """For each law, with the directions in which its exponents are free, the chosen expansion."""
        basis, offset = self._basis, laws @ setup.factors
        logs = laws[..., basis.count : 2 * basis.count]
        is_there = np.stack(np.broadcast_arrays(logs != 0, logs >= 2, True, True), axis=3)
        lower = setup.columns[chosen, None] * is_there[..., None]
        for place, (x, _) in basis.ratios.items():  # a harmonic sum from y to x is ln(x/y) + b₁ + b₂·y/x + …
            (rows, terms), log = np.nonzero(laws[..., place]), np.exp(setup.factors[place])
            for power in (0, 1):
                lower[rows, terms, x, power] = np.outer(self._beside[chosen[rows]], np.exp(-power * log) / log)
        if (rows := np.flatnonzero(self._overhead[chosen, 1])).size:
            (reach, width), heights = self._overhead[chosen[rows]].T[..., None, None], laws[rows] @ basis.measured
            growth = laws[rows] @ basis.growth[:, basis.rays.axes]
            rises = (growth.min(axis=2) > -NO_GROWTH) & (growth.max(axis=2) > NO_GROWTH)
            level = (
                heights.min(axis=2)[..., None]
                + reach * np.minimum(np.ptp(heights, axis=2), _MAX_LOG_OVERHEAD)[..., None]
            )
            lower[rows, :, 0, 2] = (
                width * rises[..., None] * np.exp(np.minimum(level - offset[rows], 2 * _MAX_LOG_OVERHEAD))
            )
        return Models(offset, directions @ setup.factors, lower, self._handover[chosen])
