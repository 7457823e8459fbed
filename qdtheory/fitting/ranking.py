"""From the probabilities of the candidates to a verdict on any law."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from qdtheory.fitting.bounds import Kind
from qdtheory.fitting.bounds.conditions import Condition
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.evidence import MIN_SIZES
from qdtheory.fitting.orders.basis import Law
from qdtheory.fitting.orders.posterior import FAR_STEP, Posterior
from qdtheory.fitting.orders.region import NO_GROWTH, compare_growth
from qdtheory.fitting.orders.search import Form
from qdtheory.fitting.outcome import BEYOND_DOUBT, STANDARD, Thresholds, Verdict

# Lower limits beside one or two means leave the higher orders to the prior, so they have to say far more.
_REFUTE_BY_LIMITS = 1e-3
# Over less than this factor, a second term may lead at every size.
_WIDE_RANGE = 8
# A ratio that still moves with this exponent at the largest settings has not been seen to level off.
_MOST_DRIFT = 1 / 3


@dataclass(frozen=True, eq=False)
class Ranking:
    """Judges laws by a posterior. They are compared on the rays that keep the `conditions`."""

    posterior: Posterior
    conditions: Sequence[Condition] = ()
    thresholds: Thresholds = STANDARD
    _sides: dict[Law, Floats] = field(default_factory=dict, init=False)

    def verdict(self, law: Law, kind: Kind) -> Verdict:
        """Judge whether the time is Θ, O or Ω of a law."""
        points = self.posterior.points
        if not points.has_limits:
            return self._verdict(law, kind)
        # Stopped runs could have gone on for any time, so they can only support Ω or refute O.
        has_means = all(len(set(logs[~points.means.is_lower_limit])) >= MIN_SIZES for logs in points.region.logs)
        if kind == "omega":
            return "supported" if has_means and self._verdict(law, kind) == "supported" else "inconclusive"
        is_refuted = self._verdict(law, "O") == "refuted" if has_means else self.at_best(law, "O") < _REFUTE_BY_LIMITS
        return "refuted" if is_refuted else "inconclusive"

    def _verdict(self, law: Law, kind: Kind) -> Verdict:
        """Judge as if every mean were known."""
        basis, (support, refute) = self.posterior.basis, BEYOND_DOUBT if self.is_narrow else self.thresholds
        # In several variables there are so many laws that one with a needless term often imitates a departure. So a
        # refutation has to stand even if a departure is taken for granted.
        if self.at_best(law, kind) < refute and (
            basis.count == 1 or self._departing.at_best(law, kind) < self.thresholds.refute
        ):
            return "refuted"
        share = self.probability(law, kind)
        if self.posterior.points.region.uncrossed or share < support or self.usual_rival(law, kind):
            return "inconclusive"
        rests_on_theta = share - self.probability(law, "theta") < support
        return "inconclusive" if rests_on_theta and self.drifts(law) else "supported"

    @cached_property
    def _departing(self) -> "Ranking":
        return replace(self, posterior=self.posterior.departing)

    @property
    def is_narrow(self) -> bool:
        """Whether no variable spans a wide range, so that a verdict takes more."""
        return bool(np.ptp(self.posterior.points.region.logs, axis=1).max() < math.log(_WIDE_RANGE) - 0.1)

    def probability(self, law: Law, kind: Kind) -> float:
        """Return the probability that the time is Θ, O or Ω of a law."""
        return min(1.0, float(self.posterior.probabilities @ self.agreement(law, kind)))

    def at_best(self, law: Law, kind: Kind) -> float:
        """Return the probability that decides a refutation.

        For Θ it is that of the weaker of O and Ω. So a bound beyond a refuted one is refuted too, whatever could
        imitate it. A sum gets the benefit of the doubt: sums start with little weight only as there are so many,
        which is no evidence against the one that is claimed.
        """
        posterior = self.posterior
        share = min(self.sides(law) @ posterior.probabilities) if kind == "theta" else self.probability(law, kind)
        if len(law) == 1 or share > STANDARD.refute:
            return share
        likeliest = posterior.candidates[posterior.probabilities.argmax()]
        odds = posterior.odds_of(law, likeliest.log_weight + math.log(posterior.points.prior.claimed_sum))
        return max(share, odds / (1 + odds))

    def drifts(self, law: Law) -> bool:
        """Say whether the fitted time still moves away from the law's leading terms at the largest settings."""
        if not self.probability(law, "theta"):
            return False
        posterior, place = self.posterior, self.likeliest(law)
        terms = posterior.candidates[place].law
        weights, constants, _ = posterior.coefficients(place, slice(len(terms)))
        for factors, log_times in posterior.at_far_sides:
            leading = logsumexp((weights @ constants)[:, None] + terms @ factors, axis=0)
            there, before = np.split(log_times - leading, 2)
            if abs(there - before).mean() > _MOST_DRIFT * FAR_STEP:
                return True
        return False

    def sides(self, law: Law) -> Floats:
        """Return, for each candidate, the probability that it is O of the law, and in a second row that it is Ω."""
        if law not in self._sides:
            posterior, other = self.posterior, np.array(law)
            sides = 1.0 * (compare_growth(self._laws, other, self._growth) & (posterior.forms == "regular"))
            for place, laws in posterior.drawn_laws.items():
                # Any curvature looks a little like an exponential, so that counts by its growth at the larger settings.
                is_exponential = posterior.forms[place] == "exponential"
                growth, slack = (posterior.basis.measured_growth, 1e-9) if is_exponential else (self._growth, NO_GROWTH)
                sides[:, place] = np.mean(compare_growth(laws, other, growth, slack), axis=1)
            self._sides[law] = sides
        return self._sides[law]

    @cached_property
    def _laws(self) -> Floats:
        """The laws of all candidates in one array. Shorter ones repeat terms, which does not change their order."""
        laws = [candidate.law for candidate in self.posterior.candidates]
        most = max(map(len, laws))
        return np.array([(law * most)[:most] for law in laws])

    @cached_property
    def _growth(self) -> Floats:
        """The growth of each factor on the rays that count."""
        basis = self.posterior.basis
        return basis.growth[:, basis.region.rays_meeting(self.conditions)]

    def agreement(self, law: Law, kind: Kind) -> Floats:
        """Return, for each candidate, the probability that it is Θ, O or Ω of the law. No irregular one is Θ of it."""
        at_most, at_least = self.sides(law)
        same = at_most * at_least * (self.posterior.forms == "regular")
        shares: Floats = {"O": at_most, "omega": at_least, "theta": same}[kind]
        return shares

    def usual_rival(self, law: Law, kind: Kind) -> Law | None:
        """Find a usual law that contradicts the statement, and would be supported but for an unusual claim."""
        posterior, place = self.posterior, self.posterior.without_claim.argmax()
        is_supported = posterior.without_claim[place] >= STANDARD.support and posterior.forms[place] == "regular"
        is_rival = is_supported and not (posterior.basis.has_own_exponential or self.agreement(law, kind)[place])
        return posterior.candidates[place].law if is_rival else None

    @cached_property
    def remaining(self) -> dict[Law, float]:
        """The orders that are too probable to dismiss, with their probabilities, the likeliest first.

        Of the laws of one order, the claim or else the shortest stands for all.
        """
        posterior, found = self.posterior, {}
        left = posterior.probabilities * (posterior.forms == "regular")
        while left.max() > STANDARD.refute / 4:
            same = self.agreement(posterior.candidates[left.argmax()].law, "theta")
            laws = [posterior.candidates[place].law for place in np.argsort(-left) if same[place]]
            found[min(laws, key=lambda law: (law != posterior.basis.claim, len(law)))] = min(1, float(left @ same))
            left *= 1 - same
        return {
            law: share for law, share in sorted(found.items(), key=lambda item: -item[1]) if share >= STANDARD.refute
        }

    def likeliest(self, law: Law) -> int:
        """Return the index of the likeliest candidate of this order."""
        return int(np.argmax(self.posterior.probabilities * self.agreement(law, "theta")))

    def of_form(self, form: Form) -> float:
        """Return the probability of all candidates of one form."""
        return float(self.posterior.probabilities @ (self.posterior.forms == form))
