"""From the probabilities of the candidates to a verdict on any law."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtri

from qdtheory.fitting.bounds import Kind
from qdtheory.fitting.bounds.conditions import Condition
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.evidence import MIN_SIZES
from qdtheory.fitting.orders.basis import Law
from qdtheory.fitting.orders.candidates import Form
from qdtheory.fitting.orders.posterior import FAR_STEP, Posterior
from qdtheory.fitting.orders.rays import NO_GROWTH, Flags, sides
from qdtheory.fitting.outcome import BEYOND_DOUBT, SINGLE_LOOK, Thresholds, Verdict

# Lower limits beside one or two means leave the higher orders to the prior, so they have to say far more.
_REFUTE_BY_LIMITS = 1e-3
# Over less than this factor, a second term may lead at every size.
_WIDE_RANGE = 8
# A ratio that still moves with this exponent at the largest settings has not been seen to level off.
_MOST_DRIFT = 1 / 3
_DRAWS, _WORTH_DRAWING = 200, 1e-4


class Shares(NamedTuple):
    """The probabilities that the time is Θ, O and Ω of a law."""

    theta: float
    O: float  # noqa: E741
    omega: float


@dataclass(frozen=True, eq=False)
class Ranking:
    """Laws are compared on the ways to infinity that keep `conditions`."""

    posterior: Posterior
    conditions: tuple[Condition, ...] = ()
    thresholds: Thresholds = SINGLE_LOOK

    @property
    def is_informed(self) -> bool:
        """False if censoring leaves too few means to compare laws. Lower limits may still refute a bound."""
        points = self.posterior.points
        return all(len(np.unique(logs[~points.is_lower_limit])) >= MIN_SIZES for logs in points.region.logs)

    def verdict(self, law: Law, kind: Kind) -> Verdict:
        """Θ falls only with O or Ω. So a bound beyond a refuted one is refuted too, whatever could imitate it."""
        points = self.posterior.points
        if not points.is_lower_limit.any():
            return self._verdict(law, kind)
        # Stopped runs could have gone on for any time, so they never show that the time is small.
        if kind == "omega":
            return "supported" if self.is_informed and self._verdict(law, kind) == "supported" else "inconclusive"
        is_refuted = (
            self._verdict(law, "O") == "refuted" if self.is_informed else self.at_best(law, "O") < _REFUTE_BY_LIMITS
        )
        return "refuted" if is_refuted else "inconclusive"

    def _verdict(self, law: Law, kind: Kind) -> Verdict:
        thresholds = BEYOND_DOUBT if self.is_narrow else self.thresholds
        if self.at_best(law, kind) < thresholds.refute and not self.is_spared(law, kind):
            return "refuted"
        share = self.probability(law, kind)
        if self.posterior.points.region.uncrossed or share < thresholds.support or self.usual_rival(law, kind):
            return "inconclusive"
        rests_on_theta = share - self.probability(law, "theta") < thresholds.support
        return "inconclusive" if rests_on_theta and self.drifts(law) else "supported"

    @property
    def is_narrow(self) -> bool:
        return bool(np.ptp(self.posterior.points.region.logs, axis=1).max() < math.log(_WIDE_RANGE) - 0.1)

    def probability(self, law: Law, kind: Kind) -> float:
        return float(getattr(self.shares(law), kind))

    def at_best(self, law: Law, kind: Kind) -> float:
        """The probability that decides a refutation: that of the weaker side, with the benefit of the doubt for a sum.

        Sums start with little weight as there are so many. That is no evidence against the one that is claimed.
        """
        shares, posterior = self.shares(law), self.posterior
        share = min(shares.O, shares.omega) if kind == "theta" else float(getattr(shares, kind))
        if len(law) == 1 or share > SINGLE_LOOK.refute:
            return share
        likeliest = posterior.candidates[int(np.argmax(posterior.probabilities))]
        odds = posterior.odds_of(law, likeliest.log_weight + math.log(posterior.points.prior.claimed_sum))
        return max(share, odds / (1 + odds))

    def is_spared(self, law: Law, kind: Kind) -> bool:
        """Whether it would not be refuted if a departure were taken for granted.

        In several variables there are so many laws that one with a needless term often imitates a departure.
        """
        return self.posterior.basis.count > 1 and self._departing.at_best(law, kind) >= self.thresholds.refute

    @cached_property
    def _departing(self) -> "Ranking":
        return replace(self, posterior=self.posterior.departing)

    def drifts(self, law: Law) -> bool:
        """Whether the fitted time still moves away from the law's leading terms at the largest settings."""
        posterior = self.posterior
        if not posterior.probabilities @ self.same_as(law):
            return False
        weights, constants, _ = posterior.constants(place := self.likeliest(law))
        terms, constants = np.array(posterior.candidates[place].law), weights @ constants / weights.sum()
        for values, log_times in posterior.at_far_sides:
            leading = logsumexp(constants[:, None] + terms @ posterior.basis.logs(values), axis=0)
            there, before = (log_times - leading).reshape(2, -1)
            if abs(there - before).mean() > _MOST_DRIFT * FAR_STEP:
                return True
        return False

    def shares(self, law: Law) -> Shares:
        if law not in self._shares:
            at_most, at_least = self.sides(law)
            sums = np.array([at_most * at_least * self._is_regular, at_most, at_least]) @ self.posterior.probabilities
            self._shares[law] = Shares(*np.minimum(sums, 1).tolist())
        return self._shares[law]

    def sides(self, law: Law) -> Floats:
        """For each candidate, the probabilities that it is O and that it is Ω of the law."""
        found, basis = np.zeros((2, len(self.posterior.candidates))), self.posterior.basis
        for places, laws in self._regular:
            found[:, places] = sides(laws, np.array(law), self._growth)
        for place, laws in self._drawn.items():
            # Any bend looks a little like an exponential, so that counts by its growth at the larger settings.
            is_near = self.posterior.candidates[place].form == "exponential"
            growth, slack = (basis.measured_growth, 1e-9) if is_near else (self._growth, NO_GROWTH)
            found[:, place] = np.mean(sides(laws, np.array(law), growth, slack), axis=1)
        return found

    def usual_rival(self, law: Law, kind: Kind) -> Law | None:
        """A usual law that contradicts the statement, and would be supported had an unusual one not been claimed."""
        shares = self.posterior.without_claim
        if not shares.size or shares.max() < SINGLE_LOOK.support or self.posterior.basis.has_own_exponential:
            return None
        at_most, at_least = self.sides(law)[:, (place := int(np.argmax(shares)))]
        agrees = {"theta": at_most and at_least, "O": at_most, "omega": at_least}[kind]
        return self.posterior.candidates[place].law if self._is_regular[place] and not agrees else None

    @cached_property
    def remaining(self) -> dict[Law, float]:
        """The laws that are too probable to dismiss, the likeliest first. Of those of one order the shortest stands."""
        posterior, found = self.posterior, {}
        left = posterior.probabilities * self._is_regular
        while left.max() > SINGLE_LOOK.refute / 4:
            same = self.same_as(posterior.candidates[int(np.argmax(left))].law)
            laws = [posterior.candidates[place].law for place in np.argsort(-left) if same[place]]
            found[min(laws, key=lambda law: (law != posterior.basis.claim, len(law)))] = min(1, float(left @ same))
            left = left * ~same
        ranked = sorted(found.items(), key=lambda item: -item[1])
        return {law: share for law, share in ranked if share >= SINGLE_LOOK.refute}

    def same_as(self, law: Law) -> Flags:
        """The candidates of this order."""
        same: Flags = self.sides(law).all(axis=0) & self._is_regular
        return same

    def likeliest(self, law: Law) -> int:
        """The place of the likeliest candidate of this order."""
        return int(np.argmax(self.posterior.probabilities * self.same_as(law)))

    def of_form(self, form: Form) -> float:
        return float(self.posterior.probabilities[[c.form == form for c in self.posterior.candidates]].sum())

    @cached_property
    def _shares(self) -> dict[Law, Shares]:
        return {}

    @cached_property
    def _growth(self) -> Floats:
        basis = self.posterior.basis
        return basis.growth[:, basis.rays.meeting(self.conditions)]

    @cached_property
    def _is_regular(self) -> Flags:
        return np.array([candidate.form == "regular" for candidate in self.posterior.candidates])

    @cached_property
    def _regular(self) -> list[tuple[list[int], Floats]]:
        """The places and exponents of the regular candidates, by their number of terms."""
        laws = {place: c.law for place, c in enumerate(self.posterior.candidates) if c.form == "regular"}
        groups = ([place for place in laws if len(laws[place]) == size] for size in set(map(len, laws.values())))
        return [(places, np.array([laws[place] for place in places])) for places in groups]

    @cached_property
    def _drawn(self) -> dict[int, Floats]:
        """For each irregular candidate that matters, exponents that are spread evenly over their probability."""
        posterior, found = self.posterior, {}
        draws = _DRAWS // posterior.basis.count**2  # each variable multiplies the ways to infinity to compare on
        for place in np.flatnonzero(~self._is_regular & (posterior.probabilities > _WORTH_DRAWING)).tolist():
            weights, means, covariances = posterior.free_coefficients(place)
            steps = np.outer(np.arange(draws) + 0.5, [1 / draws, *np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23])]) % 1
            rows = np.searchsorted(np.cumsum(weights) / weights.sum(), steps[:, 0])
            normal = ndtri(steps[:, 1 : 1 + means.shape[1], None])
            variances, axes = np.linalg.eigh(covariances[rows])
            drawn = means[rows] + (axes @ (np.sqrt(np.maximum(variances, 0))[..., None] * normal))[..., 0]
            law, _, directions, _ = posterior.candidates[place]
            found[place] = np.array(law) + np.einsum(
                "dtc,tcf->dtf", drawn.reshape(-1, *directions.shape[:2]), directions
            )
        return found
