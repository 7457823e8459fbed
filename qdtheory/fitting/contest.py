"""From the probabilities of the orders in one variable to a verdict."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qdtheory.fitting.bounds import Bound, Kind
from qdtheory.fitting.bounds.products import ONE, times
from qdtheory.fitting.evidence import MIN_SIZES
from qdtheory.fitting.expansions.formula import Expansion, expansion_of
from qdtheory.fitting.expansions.orders import Rank
from qdtheory.fitting.expansions.posterior import Posterior
from qdtheory.fitting.outcome import RemainingOrder, Verdict

SUPPORT, REFUTE = 0.85, 0.02
# Lower limits beside one or two means leave the higher orders to the prior, so they have to say far more.
_REFUTE_BY_LIMITS = 1e-3


@dataclass(frozen=True)
class Contest:
    """The orders in the variable `name`, ranked against the bound `base`. The one on trial has `rank`."""

    name: str
    base: Bound
    posterior: Posterior
    rank: Rank = (0.0, 0.0)
    support: float = SUPPORT
    refute: float = REFUTE

    @property
    def is_informed(self) -> bool:
        """False if censoring leaves too few means to compare orders. Lower limits may still refute a bound."""
        curve = self.posterior.curve
        return len(np.unique(curve.x[~curve.is_lower_limit])) >= MIN_SIZES

    def probability(self, kind: Kind) -> float:
        below, at, above = self.posterior.split(self.rank)
        return min(1.0, at + {"theta": 0.0, "O": below, "omega": above}[kind])

    def verdict(self, kind: Kind) -> Verdict:
        """Θ falls only with O or Ω. So a bound beyond a refuted one is refuted too, whatever could imitate it."""
        if not self.is_informed:
            return "refuted" if kind != "omega" and self.probability("O") < _REFUTE_BY_LIMITS else "inconclusive"
        sides: tuple[Kind, ...] = ("O", "omega") if kind == "theta" else (kind,)
        if min(map(self.probability, sides)) < self.refute:
            return "refuted"
        x, limits = self.posterior.curve.x, self.posterior.curve.is_lower_limit
        is_open_above = kind != "omega" and (x[limits] >= x[~limits].max()).any()
        if is_open_above or self.probability(kind) < self.support or self.plain_rival(kind):
            return "inconclusive"
        return "supported"

    def plain_rival(self, kind: Kind) -> Bound | None:
        """A plain order that contradicts the statement, and would be supported had this bound not been claimed."""
        rank = self._plain_winner
        if rank is None or rank == self.rank or kind == ("O" if rank < self.rank else "omega"):
            return None
        return self.bound_of(rank)

    def bound_of(self, rank: Rank) -> Bound:
        """The order of this rank, written like the claimed bound where it is a multiple of that."""
        plain = [order for order in self.posterior.orders if order.rank == rank and order.form == "regular"]
        if not plain or any(order.of_bound for order in plain):
            return times(self.base, self.name, *rank)
        return times(ONE, self.name, plain[0].power, plain[0].logs)

    @property
    def remaining(self) -> list[RemainingOrder]:
        """The orders that are too probable to dismiss, the likeliest first."""
        ranks = self.posterior.of_ranks.items()
        return [RemainingOrder(self._as_fitted(rank), self.name, share) for rank, share in ranks if share >= REFUTE]

    def expansion(self) -> Expansion | None:
        """The expansion that leads with the order on trial if that remains, and else with the likeliest one."""
        ranks = [rank for rank, share in self.posterior.of_ranks.items() if share >= REFUTE]
        if not ranks or self.posterior.of_form("regular") < 0.5:
            return None
        return expansion_of(self.posterior, self.rank if self.rank in ranks else ranks[0], self.base, self.name)

    def _as_fitted(self, rank: Rank) -> Bound:
        """Like `bound_of`, but as a plain order where that curve is the one that fits."""
        order = self.posterior.orders[self.posterior.likeliest(rank)]
        is_plain = not order.of_bound and rank != (0, 0)
        return times(ONE, self.name, order.power, order.logs) if is_plain else self.bound_of(rank)

    @cached_property
    def _plain_winner(self) -> Rank | None:
        """Only a bound of unusual form adds orders to the plain ones, and could so help itself."""
        curve, orders = self.posterior.curve, self.posterior.orders
        plain = [order for order in orders if not order.of_bound]
        if not math.isfinite(curve.growth.power) or all(order.form != "regular" for order in plain):
            return None
        return next((rank for rank, share in Posterior(curve, plain).of_ranks.items() if share >= SUPPORT), None)
