"""From the probabilities of the candidates to a verdict on a class of growth, and to its base or its degree."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qdtheory.fitting.bounds import Kind
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.orders.basis import Law
from qdtheory.fitting.orders.exponents import ExponentBasis
from qdtheory.fitting.orders.formula import of_mixture
from qdtheory.fitting.orders.region import compare_growth
from qdtheory.fitting.outcome import STANDARD, Rate
from qdtheory.fitting.ranking import Ranking

# Exponential times allow only a short range of sizes. What counts for a class is how far the times themselves grow.
_WIDE_RANGE_OF_TIMES = 1000


@dataclass(frozen=True, eq=False)
class ClassRanking(Ranking):
    """Judges a class of growth as `Ranking` judges an order. Each law that it is asked about is that of an exponent."""

    @property
    def _basis(self) -> ExponentBasis:
        assert isinstance(self.posterior.basis, ExponentBasis)
        return self.posterior.basis

    @cached_property
    def _orders(self) -> list[Law]:
        return [self._basis.order_of[candidate.law] for candidate in self.posterior.candidates]

    def _compared_with(self, law: Law) -> Floats:
        """Say of each candidate whether its exponent is O of this one, and in a second row whether it is Ω."""
        # A candidate that grows at all has a polynomial factor, which leads wherever its exponent stands still.
        logs = self._basis.units[self._basis.count : 2 * self._basis.count]
        laws = [np.vstack([order, logs * np.any(order)]) for order in self._orders]
        return np.hstack([compare_growth(one[None], np.array(law), self._growth) for one in laws]).astype(float)

    def sides(self, law: Law) -> Floats:
        """For a class with a small o or ω, the two rows exclude an exponent of the same order."""
        if law not in self._sides:
            sides, claimed = self._compared_with(law), self._basis.bound
            self._sides[law] = sides * (1 - sides[::-1]) if claimed.is_strict else sides
        return self._sides[law]

    def at_best(self, law: Law, kind: Kind) -> float:
        return min(self.probability(law, side) for side in (("O", "omega") if kind == "theta" else (kind,)))

    @property
    def is_narrow(self) -> bool:
        if np.ptp(self.posterior.points.means.y) >= math.log(_WIDE_RANGE_OF_TIMES):
            return False
        # A polynomial that has just outgrown a large overhead bends upwards as an exponential does.
        return super().is_narrow or self.posterior.probabilities @ self._compared_with(self._basis.polynomial)[0] < 0.5

    def drifts(self, law: Law) -> bool:
        return False

    @cached_property
    def remaining(self) -> dict[Law, float]:
        shares = {law: float(self.posterior.probabilities @ self._has(law)) for law in dict.fromkeys(self._orders)}
        return {
            law: shares[law] for law in sorted(shares, key=lambda law: -shares[law]) if shares[law] >= STANDARD.refute
        }

    def _has(self, law: Law) -> list[bool]:
        return [order == law for order in self._orders]

    def rate(self) -> Rate | None:
        """Estimate the base or the degree of the claim if that is about as likely as any, or else of the likeliest."""
        basis, posterior = self._basis, self.posterior
        likely = [law for law, share in self.remaining.items() if share > max(self.remaining.values()) / 5]
        law = basis.claim if basis.claim in likely else next(iter(likely), None)
        if law is None or not np.any(law) or (len(law) > 1 and law != basis.claim):
            return None
        rows = []
        for place in np.flatnonzero(posterior.probabilities * self._has(law)).tolist():
            terms, _, directions, _ = posterior.candidates[place]
            factor, first = basis.rate_of[terms], len(terms) + 1
            along = directions[0, :, factor]
            weights, means, covariances = posterior.coefficients(place, slice(first, first + len(along)))
            rows.append(
                [
                    terms[0][factor] + means @ along,
                    along @ covariances @ along,
                    weights * posterior.probabilities[place],
                ]
            )
        estimate, shown = of_mixture(*np.hstack(rows)), basis.bound_of(law)
        return Rate("degree", estimate, shown) if shown.base.variables() else Rate("base", estimate.exp(), shown)
