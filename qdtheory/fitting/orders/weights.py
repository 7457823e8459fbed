"""How common each law is before any data are seen."""

import math
from functools import cache

import numpy as np

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.orders.basis import Exponents, Law, LawBasis
from qdtheory.fitting.orders.prior import Prior

_LARGEST_START_OF_A_PARAMETER = 4


class LawWeights:
    """All weights are logarithms."""

    def __init__(self, basis: LawBasis, prior: Prior) -> None:
        self._basis, self._prior = basis, prior
        starts = (basis.region.values[name].min() for name in basis.region.names)
        self._is_parameter = [basis.count > 1 and start <= _LARGEST_START_OF_A_PARAMETER for start in starts]
        self.of_term, self.of_law = cache(self._of_term), cache(self._of_law)
        self._oddities = cache(self._count_oddities)

    def of_weakest_term(self, share: Floats) -> Floats:
        """What a sum loses if its weakest term reaches no more than this share of the time."""
        return 2 * np.log(np.clip(share / self._prior.visible_share, 1e-6, 1))

    def of_oddity(self, terms: int) -> float:
        """A root or a further logarithm can stand at any variable of any term, and these places share its weight."""
        return math.log(self._prior.oddity ** (self._basis.count - 1) / (self._basis.count * terms))

    def _of_law(self, law: Law) -> float:
        count, prior = self._basis.count, self._prior
        apart = sum(math.ceil(max(powers) - min(powers)) for powers in list(zip(*law, strict=True))[:count])
        of_sum = math.log((1, prior.two_terms, prior.three_terms)[min(len(law), 3) - 1] * prior.power_apart**apart)
        of_sum -= 2 * (len(law) - 1) * math.log(max(1, count - 1))  # more variables offer more terms to add
        oddities = sum(map(self._oddities, law)) * self.of_oddity(len(law))
        return sum(map(self.of_term, law)) + of_sum + oddities

    def _count_oddities(self, term: Exponents) -> int:
        count = self._basis.count
        logs = [round(logs) for logs in term[count : 2 * count]]
        halves, ratios = sum(power % 1 == 0.5 for power in term[:count]), self._ratios(term)
        return halves + ratios + sum(map(abs, logs)) + ratios - (max(*logs, ratios) > 0)

    def _ratios(self, term: Exponents) -> int:
        return sum(bool(term[place]) for place in self._basis.ratios)

    def _of_term(self, term: Exponents) -> float:
        basis, prior, count = self._basis, self._prior, self._basis.count
        pairs = dict(zip(basis.region.names, zip(term[:count], map(round, term[count:]), strict=False), strict=True))
        logs = sum(max(0, logs) for _, logs in pairs.values()) + self._ratios(term)
        halves = sum(power % 1 == 0.5 for power, _ in pairs.values())
        weight = (1.0, prior.one_log, prior.two_logs, prior.three_logs)[min(logs, 3)] * prior.half_power**halves
        weight *= prior.half_power_with_log ** bool(halves and logs) / count ** bool(logs)
        for (power, logs), is_parameter in zip(pairs.values(), self._is_parameter, strict=True):
            weight *= prior.log_of_a_parameter ** (is_parameter and logs > 0)
            weight *= (prior.over_a_log if logs < 0 else 1) * (prior.over_a_power if power < 0 else 1)
            weight *= prior.high_power ** min(max(0, power - 4), 20)
        factors = zip(basis.factors[basis.exponentials], term[basis.exponentials], strict=True)
        if exponential := {name for factor, exponent in factors if exponent for name in factor.variables()}:
            beside = sum(bool(pairs[name][1] or pairs[name][0]) for name in exponential)
            weight *= prior.exponential * prior.beside_exponential**beside
        return math.log(weight * (1 if basis.is_usual((*term[:-1], 0.0)) else prior.unusual))
