"""How probable each order is once the data are seen, and what the fitted expansions predict."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.expansions.curve import Curve
from qdtheory.fitting.expansions.laplace import Fitted, Models, curves, integrate
from qdtheory.fitting.expansions.misfit import misfit_variance, misfits
from qdtheory.fitting.expansions.orders import POWER_WIDTH, Order, Rank, candidates
from qdtheory.fitting.expansions.terms import Terms, expansions

# In units of log probability: orders this far behind get no closer look, and models no further use.
_SCREEN, _NEGLIGIBLE = 11.0, 13.0
_POWER_COLUMN, _RATE_COLUMN = 1, 2


class Split(NamedTuple):
    """The probabilities that the true order is below, at and above a given one."""

    below: float
    at: float
    above: float


class Posterior:
    """All expansions of all candidate orders, fitted to a curve.

    A model is one expansion with one misfit. `terms`, `misfit`, `coefficients` and `covariance` have a row for
    each model that matters, and `weights` holds their probabilities. `lowest` is each order's smallest logarithm.
    """

    def __init__(self, curve: Curve, orders: Sequence[Order] | None = None) -> None:
        self.curve, self.orders = curve, candidates(curve) if orders is None else list(orders)
        log_size = curve.log_size(curve.x)
        heights = self._log_ratios(curve.x, curve.log_bound) + curve.log_bound
        self.lowest: Floats = heights.min(axis=1)
        rise = heights[:, np.argmax(curve.x)] - self.lowest
        table = expansions(np.array([order.own_logs for order in self.orders]), rise, math.exp(log_size.min()))
        self._misfits, self._misfit_weights = misfits(curve)

        rows, levels = self._shortlist(table)
        fitted = self._fit(table.select(rows), levels)
        kept = fitted.log_weight > fitted.log_weight.max() - _NEGLIGIBLE
        self.terms, self.misfit = table.select(rows[kept]), self._misfits[levels[kept]]
        self.coefficients: Floats = fitted.coefficients[kept]
        self.covariance: Floats = np.linalg.inv(fitted.precision[kept])
        weights = np.exp(fitted.log_weight[kept] - fitted.log_weight.max())
        self.weights: Floats = weights / weights.sum()

    @cached_property
    def of_orders(self) -> Floats:
        """The probability of each entry of `orders`."""
        return np.bincount(self.terms.order, self.weights, len(self.orders)).astype(float)

    @cached_property
    def of_ranks(self) -> dict[Rank, float]:
        """The probability of each regular order, the likeliest first."""
        found: dict[Rank, float] = {}
        for order, probability in zip(self.orders, self.of_orders, strict=True):
            if order.form == "regular" and probability:
                found[order.rank] = found.get(order.rank, 0.0) + float(probability)
        return dict(sorted(found.items(), key=lambda item: -item[1]))

    def likeliest(self, rank: Rank) -> int:
        """The index of the likeliest regular order of this rank. An unusual bound and a plain order can share one."""
        has_rank = [order.rank == rank and order.form == "regular" for order in self.orders]
        return int(np.argmax(self.of_orders * has_rank))

    def of_form(self, form: str) -> float:
        """The probability of all orders of one form."""
        return float(self.of_orders[[order.form == form for order in self.orders]].sum())

    def split(self, rank: Rank) -> Split:
        """The probabilities on either side of the order of this rank."""
        above = sum(probability for other, probability in self.of_ranks.items() if other > rank)
        above += sum(self._share_above(i, rank) for i, order in enumerate(self.orders) if order.form != "regular")
        at = self.of_ranks.get(rank, 0.0)
        return Split(max(0.0, 1 - at - above), at, above)

    def log_ratios(self, x: Floats, log_bound: Floats, others: Floats) -> tuple[Floats, Floats]:
        """Each model's mean and variance for ln(mean time / bound) at these settings."""
        offset, linear, terms = self._design(self.terms, x, log_bound, self.curve.nuisance(others, np.zeros(len(x))))
        values, jacobian = curves(linear, terms, self.coefficients)
        variance = ((jacobian @ self.covariance) * jacobian).sum(axis=2)
        return offset + values, variance + misfit_variance(self.misfit, self.curve.log_size(x))

    def _share_above(self, index: int, rank: Rank) -> float:
        """The probability that the irregular order at this index holds, and grows faster than the rank's."""
        curve, order, rows = self.curve, self.orders[index], self.terms.order == index
        border = rank[0] - order.rank[0]
        if order.form == "exponential" or not curve.is_alone:
            # Any bend looks a little like an exponential, and an average over other variables like a small power.
            # So these count by their slope at the larger sizes. The limit keeps the borders in the ranks' order.
            border += float(np.clip((rank[1] - order.rank[1]) / curve.log_size(curve.x).max(), -0.25, 0.25))
        slopes = np.zeros(self.coefficients.shape[1])
        if order.form == "power":
            slopes[_POWER_COLUMN] = POWER_WIDTH
        else:
            half = float(np.ptp(curve.x)) / 2
            slopes[_POWER_COLUMN] = self._exponential_width / (2 * half)
            slopes[_RATE_COLUMN] = self._exponential_width * -math.expm1(-half) / half
        spread = np.sqrt(np.maximum(self.covariance[rows] @ slopes @ slopes, 1e-300))
        return float(self.weights[rows] @ ndtr((self.coefficients[rows] @ slopes - border) / spread))

    def _shortlist(self, table: Terms) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The pairs of an expansion and a misfit that are worth fitting, judged by each order's widest expansions."""
        rows, levels = np.divmod(np.arange(len(table.order) * len(self._misfits)), len(self._misfits))
        probes = table.is_widest[rows]
        log_weight = self._fit(table.select(rows[probes]), levels[probes]).log_weight
        log_weight -= table.log_prior[rows[probes]]  # a probe is rare itself, but stands for all it can imitate
        best = np.full((len(self.orders), len(self._misfits)), -np.inf)
        np.maximum.at(best, (table.order[rows[probes]], levels[probes]), log_weight)
        best[:, :-1] = np.maximum(best[:, :-1], best[:, 1:])  # a term that the probes lack may fit more closely
        close = (best > best.max() - _SCREEN)[table.order[rows], levels]
        return rows[close], levels[close]

    def _fit(self, terms: Terms, levels: NDArray[np.intp]) -> Fitted:
        curve = self.curve
        nuisance = curve.nuisance(curve.others, curve.completed_share)
        offset, linear, values = self._design(terms, curve.x, curve.log_bound, nuisance)
        weights = np.array([order.weight for order in self.orders])[terms.order] * self._misfit_weights[levels]
        variance = curve.variance + misfit_variance(self._misfits[levels], curve.log_size(curve.x))
        log_prior = terms.log_prior + np.log(weights)
        return integrate(Models(curve.y - offset, variance, values, log_prior, linear, curve.is_lower_limit))

    def _design(self, terms: Terms, x: Floats, log_bound: Floats, nuisance: Floats) -> tuple[Floats, Floats, Floats]:
        """For each model: its order over the bound, the columns that add to the logarithm, and the terms."""
        curve, ratios = self.curve, self._log_ratios(x, log_bound)
        power = POWER_WIDTH * (x - curve.x.mean())
        rate = self._exponential_width * np.exp(x - curve.x.max())
        steep = self._exponential_width * (x - curve.x.mean()) / np.ptp(curve.x)
        columns = {"regular": (0 * x, 0 * x), "power": (power, 0 * x), "exponential": (steep, rate)}
        linear = {form: np.column_stack([np.ones(len(x)), *pair, nuisance]) for form, pair in columns.items()}
        by_order = np.array([linear[order.form] for order in self.orders])
        values = terms.values(curve.log_size(x), ratios + log_bound - self.lowest[:, None])
        return ratios[terms.order], by_order[terms.order], values

    @cached_property
    def _exponential_width(self) -> float:
        """How much an exponential may grow over the sizes: a multiple of the bend that a power leaves."""
        curve = self.curve
        base = next(order for order in self.orders if order.form == "exponential")
        return max(3.0, 5 * float(np.ptp(curve.y - base.log_ratio(curve.log_size(curve.x), curve.log_bound))))

    def _log_ratios(self, x: Floats, log_bound: Floats) -> Floats:
        log_size = self.curve.log_size(x)
        return np.array([order.log_ratio(log_size, log_bound) for order in self.orders])
