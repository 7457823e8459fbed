"""How probable each candidate is once the means are seen, and what its fitted models predict.

By Bayes' rule, the probability of a model is proportional to its prior weight times its integrated likelihood. There
are some ten thousand models, and few of them matter. So each candidate is first fitted with a few *probes*, which are
expansions that can imitate the others. The rest are fitted only at the misfits where a probe looks promising.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp, ndtri

from qdtheory.fitting.bounds.expression import Flags, Floats, Indices
from qdtheory.fitting.evidence import Evidence
from qdtheory.fitting.orders.basis import Law, LawBasis
from qdtheory.fitting.orders.laplace import Models
from qdtheory.fitting.orders.prior import Further, Overhead, Prior
from qdtheory.fitting.orders.region import NO_GROWTH, Columns
from qdtheory.fitting.orders.search import Candidate, LawSearch, regular

# In units of log probability: probes this far behind the best model are not followed up, and models are dropped.
_UNPROMISING, _NEGLIGIBLE = 10.0, 13.0
# In array entries: what is fitted in one go, and after the probes as a whole.
_AT_A_TIME, _AFTER_PROBES = 400_000, 2_500_000
_MAX_LOG_OVERHEAD = 25.0
FAR_STEP = 0.1
"""The step in the logarithm of a variable over which slopes are taken at the largest settings."""

Table = NDArray[Any]
_MODEL = np.dtype(
    [
        ("candidate", int),
        ("expansion", int),
        ("misfit", int),
        ("log_weight", float),
        ("coefficients", object),
        ("precision", object),
    ]
)


class Expansions:
    """The lower-order terms that may stand beside a law.

    In an expansion each term has, for each variable x, a factor  1 + b₁/ln x + b₂/ln² x + b₃·φ + b₄·ψ.  b₁ needs a term
    with a logarithm of x, and b₂ one with two. φ is a falling power or a constant overhead, and ψ the power after it.
    Each coefficient is normal around 0. Mixing expansions of several widths lets it be large without making that the
    rule. Several variables share the widths, so that together they change a term no more than one does.

    An expansion is one choice from each of three lists of the prior, and is known by its index. For each,
    `lower_terms` has the power of x, the power of ln x and the width for b₁ to b₄, and `overheads` has the reach and
    the width of its overhead, which are 0 if it has none.
    """

    def __init__(self, basis: LawBasis, prior: Prior) -> None:
        lists: list[Sequence[Any]] = [prior.beside_logarithm, prior.further + prior.overheads, prior.handovers]
        rows = []
        for beside, further, handover in product(*lists):
            first = beside.width / basis.count
            power, width = (further.power, further.width / basis.count) if isinstance(further, Further) else (0, 0)
            last = (-2, 0, width**2 / 5) if power == -1 else (-1, 0, max(2, width))
            lower_terms = [(0, -1, first), (0, -2, first**2 / 4), (power, 0, width), last]
            overhead = further[:2] if isinstance(further, Overhead) else (0, 0)
            rows.append((lower_terms, overhead, [handover.width], further.width > 5))
        self.lower_terms, self.overheads, self._handovers, self._is_wide = map(np.array, zip(*rows, strict=True))
        weights = [np.array([choice.weight for choice in choices]) for choices in lists]
        self._log_weights = np.log(list(product(*(each / each.sum() for each in weights))))
        self._basis, self._places = basis, np.array(list(np.ndindex(*map(len, lists))))

    def of(self, law: Law) -> tuple[Floats, Flags, Flags]:
        """Return the log weight of each expansion for this law, and mark the distinct ones and the probes among them.

        A law without a logarithm has no use for the first list, and a single term has none for the last. The last
        choice of such a list then stands for all of them.
        """
        basis, is_last = self._basis, self._places == self._places[-1]
        has_log = np.array(law)[:, [*range(basis.count, 2 * basis.count), *basis.ratios]].any()
        matters = np.array([has_log, True, len(law) > 1])
        is_distinct = (is_last | matters).all(axis=1)
        is_commonest = ((self._places == 0) | ~matters)[:, :2].all(axis=1)
        is_probe = (is_commonest | (self._is_wide & is_last[:, 0])) & is_last[:, 2]
        return self._log_weights @ matters, is_distinct, is_distinct & is_probe

    def at(self, values: Columns) -> tuple[Floats, Floats]:
        """Return the log factors at these settings, and the lower-order terms by expansion and variable."""
        sizes = self._basis.region.log_sizes(values)[:, None]
        power, logs, width = np.moveaxis(self.lower_terms, 2, 0)[:, :, None, :, None]
        return self._basis.logs(values), width * sizes**logs * np.exp(power * sizes)

    def models(self, laws: Floats, directions: Floats, chosen: Indices, factors: Floats, columns: Floats) -> Models:
        """Give each law its chosen expansion, at the settings for which `at` returned the `factors` and `columns`."""
        basis, offset = self._basis, laws @ factors
        logs = laws[..., basis.count : 2 * basis.count]
        lower = (
            columns[chosen, None] * np.stack(np.broadcast_arrays(logs != 0, logs >= 2, True, True), axis=3)[..., None]
        )
        for place, (x, _) in basis.ratios.items():  # a harmonic sum from y to x is ln(x/y) + b₁ + b₂·y/x + …
            (rows, terms), log = np.nonzero(laws[..., place]), np.exp(factors[place])
            lower[rows, terms, x, :2] = self.lower_terms[chosen[rows], :1, 2:] * [1 / log, np.exp(-log) / log]
        # An overhead is a constant beside each term that grows. It is measured against that term's own range.
        rows = np.flatnonzero(self.overheads[chosen, 1])
        reach, width = self.overheads[chosen[rows]].T[..., None]
        heights, growth = laws[rows] @ basis.measured, laws[rows] @ basis.growth[:, : basis.count]
        width = width * (growth.min(axis=2) > -NO_GROWTH) * (growth.max(axis=2) > NO_GROWTH)
        level = heights.min(axis=2) + reach * np.minimum(np.ptp(heights, axis=2), _MAX_LOG_OVERHEAD)
        lower[rows, :, 0, 2] = width[..., None] * np.exp(
            np.minimum(level[..., None] - offset[rows], 2 * _MAX_LOG_OVERHEAD)
        )
        return Models(offset, directions @ factors, lower, self._handovers[chosen])


class Posterior:
    """The probabilities of the candidates and of their models, given the evidence.

    Args:
        points: The evidence.
        basis: The factors of the laws, and the claim.
        given: The candidates, if they are not to be searched for.
        best: The log weight of a rival from elsewhere. Models far behind it are fitted only roughly.

    Attributes:
        models: A table of the models that matter, with the indices of their candidate, expansion and misfit.
        weights: The probability of each of these models.
        probabilities: That of each candidate.
        without_claim: The same if the candidates that the claim adds did not compete. It is 0 for those.
    """

    def __init__(
        self, points: Evidence, basis: LawBasis, given: list[Candidate] | None = None, best: float = -1e300
    ) -> None:
        self.points, self.basis, self._best = points, basis, best
        usual, added = LawSearch(points, basis).candidates() if given is None else ([], given)
        self.candidates = usual + added
        laws, log_weights, directions, forms = zip(*self.candidates, strict=True)
        self.forms, self.expansions = np.array(forms), Expansions(basis, points.prior)
        self._measured = self.expansions.at(points.region.values)
        shapes = [each.shape for each in directions]
        self._shapes = np.array([*map(shapes.index, shapes)])
        self._entries = np.multiply([*map(len, laws)], self._measured[1][0].size)  # of one model of each candidate

        # The axes of these arrays count candidates, expansions and misfits.
        per_law = zip(*map(self.expansions.of, laws), strict=True)
        self._own, self._is_distinct, self._is_probe = (np.array(part)[..., None] for part in per_law)
        self._log_prior = np.reshape(log_weights, (-1, 1, 1)) + self._own + np.log([m.weight for m in points.misfits])
        self._log_weight, self._log_plain = np.full((2, *self._log_prior.shape), -np.inf)
        self._kept: list[tuple[Any, ...]] = []

        is_usual = np.arange(len(laws)) < len(usual)
        self._screen(is_usual)
        shares = np.exp(self._log_weight - self._best).sum(axis=(1, 2))
        self.without_claim = shares / max(shares.sum(), 1)
        self._screen(~is_usual)

        if math.isnan(self._best):  # every probability would be 0, which refutes anything
            raise ArithmeticError("a candidate law has no likelihood on these means")
        models = np.array(self._kept, dtype=_MODEL)
        self.models, self._kept = models[models["log_weight"] > self._best - _NEGLIGIBLE], []
        self.weights = np.exp(self.models["log_weight"] - self._best)
        self.weights /= self.weights.sum()
        self.probabilities = np.bincount(self.models["candidate"], self.weights, len(laws))
        self.misfit = np.array([misfit.share for misfit in points.misfits])[self.models["misfit"]]
        likelihoods = logsumexp(self._log_plain, axis=(1, 2)) - log_weights
        self._likelihoods = {laws[place]: likelihoods[place] for place in np.flatnonzero(self.forms == "regular")}

    def _screen(self, is_chosen: Flags) -> None:
        """Fit the probes of the chosen candidates, and then their other expansions at the promising misfits."""
        self._fit(self._is_probe & is_chosen[:, None, None])
        # A probe may be rare itself, but it stands for all the expansions that it can imitate.
        promise = (self._log_weight - self._own / 2).max(axis=1)
        promise[~is_chosen] = -np.inf
        # With a term that the probes lack, a candidate may fit closer, or without a departure.
        promise[:, :-1] = np.maximum(promise[:, :-1], promise[:, 1:] - 2)
        promise[:, 0] = np.maximum(promise[:, 0], promise.max(axis=1) - 6)
        ranked = np.argsort(-promise, axis=None, kind="stable")
        work = np.repeat(self._entries * self._is_distinct.sum(axis=(1, 2)), promise.shape[1])[ranked].cumsum()
        is_promising = promise > promise.max(initial=self._best) - _UNPROMISING
        is_promising.flat[ranked[max(10, np.searchsorted(work, _AFTER_PROBES)) :]] = False
        self._fit(is_promising[:, None] & self._is_distinct & ~self._is_probe)

    def _fit(self, is_wanted: Flags) -> None:
        """Fit the marked models in batches of one shape, and keep the coefficients of those that may matter."""
        wanted = np.argwhere(np.broadcast_to(is_wanted, self._log_prior.shape))
        for rows in _groups(self._shapes[wanted[:, 0]]):
            for batch in np.array_split(wanted[rows], math.ceil(self._entries[wanted[rows, 0]].sum() / _AT_A_TIME)):
                candidate, expansion, misfit = index = tuple(batch[batch[:, 2].argsort(kind="stable")].T)
                log_prior, own = self._log_prior[index], (self._own * self._is_probe)[candidate, expansion, 0]
                models = self._models(candidate, expansion, self._measured)
                hurdle = max(self._best, -1e9) - log_prior + own
                fitted = self.points.likelihood.integrate(models, misfit, hurdle, _NEGLIGIBLE)
                self._log_plain[index] = plain = fitted.log_likelihood + log_prior
                self._log_weight[index] = log_weight = plain + self.points.prior.for_weakest_term(fitted.weakest_share)
                self._best = log_weight.max(initial=self._best)
                columns = (*index, log_weight, fitted.coefficients, fitted.precision)
                self._kept += zip(*(column[log_weight > self._best - _NEGLIGIBLE] for column in columns), strict=True)

    def _models(self, candidate: Indices, expansion: Indices, at: tuple[Floats, Floats]) -> Models:
        """Build models of one shape, at the settings for which `Expansions.at` was called."""
        distinct, rows = np.unique(candidate, return_inverse=True)
        laws, _, directions, _ = map(np.array, zip(*(self.candidates[place] for place in distinct), strict=True))
        return self.expansions.models(laws[rows], directions[rows], expansion, *at)

    def _curves(self, models: Table, at: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        """Return ln(mean time) by fitted models of one shape, and its derivatives by their coefficients."""
        return self._models(models["candidate"], models["expansion"], at).curves(_stacked(models["coefficients"]))

    def column(self, name: str) -> Table:
        """Return one column of the table of models."""
        return self.models[name]

    def odds_of(self, law: Law, log_weight: float) -> float:
        """Return a law's odds against all candidates, if it had this weight however little its terms show."""
        log_total = logsumexp(self._log_weight)
        if law not in self._likelihoods:
            self._likelihoods |= Posterior(self.points, self.basis, [regular(law, log_weight)], log_total)._likelihoods
        return math.exp(min(self._likelihoods[law] + log_weight - log_total, 50))

    @cached_property
    def departing(self) -> "Posterior":
        """The posterior of the same candidates if the means are taken to depart from every expansion."""
        departs = np.array([misfit.departure is not None for misfit in self.points.misfits])
        if self.weights @ departs[self.models["misfit"]] > 0.8:
            return self
        return Posterior(replace(self.points, must_depart=True), self.basis, self.candidates)

    @cached_property
    def fitted(self) -> Floats:
        """Each model's ln(mean time) at the measured settings."""
        fitted = np.empty((len(self.models), len(self.points.means.y)))
        for rows in _groups(self._shapes[self.models["candidate"]]):
            fitted[rows] = self._curves(self.models[rows], self._measured)[0]
        return fitted

    def fitted_log_times(self) -> Floats:
        """Average ln(mean time) over all models, at the measured settings in the order of their values."""
        average: Floats = self.weights @ self.fitted
        return average

    def log_times(self, values: Columns, chosen: Flags | slice = slice(None)) -> tuple[Floats, Floats]:
        """Return the mean and the variance of ln(mean time) at these settings, by each model or by the chosen ones.

        Under a departure, what a model leaves unexplained at the measured settings carries over to nearby ones, as
        in any regression with a Gaussian process.
        """
        points, models, there = self.points, self.models[chosen], self.expansions.at(values)
        measured, sizes = points.region.log_sizes(), points.region.log_sizes(values)
        variances = points.misfit_variance(self.misfit[chosen], sizes)
        means, count = np.empty_like(variances), len(points.means.y)
        for rows in _groups(self._shapes[models["candidate"]] * len(points.misfits) + models["misfit"]):
            alike, index = models[rows], models["misfit"][rows[0]]
            means[rows], jacobian = self._curves(alike, there)
            if departure := points.misfits[index].departure:
                joint, whitening = (
                    departure.covariance(measured, np.hstack([measured, sizes])),
                    points.likelihood.whitening[index],
                )
                shared = joint[:count, count:] * points.likelihood.is_known[:, None]
                carried = whitening @ (whitening.T @ shared)
                fitted, slopes = self._curves(alike, self._measured)
                means[rows] += (points.means.y - fitted) @ carried
                jacobian -= slopes @ carried
                variances[rows] += np.maximum(joint.diagonal()[count:] - (shared * carried).sum(axis=0), 0)
            variances[rows] += (np.linalg.solve(_stacked(alike["precision"]), jacobian) * jacobian).sum(axis=1)
        return means, variances

    def expected(self, values: Columns, place: int | None = None) -> Floats:
        """Return ln(mean time) at these settings by the 40 likeliest models, of all candidates or of one."""
        weights = self.weights if place is None else self.weights * (self.models["candidate"] == place)
        chosen = weights >= max(np.sort(weights)[-40:][0], 1e-300)
        return np.average(self.log_times(values, chosen)[0], axis=0, weights=weights[chosen])

    @cached_property
    def at_far_sides(self) -> list[tuple[Floats, Floats]]:
        """For each variable, the log factors and the fitted log times at its largest value and a step before."""
        sides = (self.basis.region.beyond(axis, np.array([0, -FAR_STEP]))[1] for axis in range(self.basis.count))
        return [(self.basis.logs(values), self.expected(values)) for values in sides]

    def coefficients(self, place: int, part: slice) -> tuple[Floats, Floats, NDArray[Any]]:
        """Return the probabilities of a candidate's models, with the means and covariances of some coefficients.

        The first coefficients are the logarithms of the terms' constants. The probabilities sum to 1.
        """
        rows = self.models["candidate"] == place
        means, precisions = (_stacked(self.models[name][rows]) for name in ("coefficients", "precision"))
        return self.weights[rows] / self.probabilities[place], means[:, part], np.linalg.inv(precisions)[:, part, part]

    @cached_property
    def drawn_laws(self) -> dict[int, Floats]:
        """For each irregular candidate that matters, a sample of its exponents.

        The sample is not random. Multiples of square roots of primes spread it evenly over the probability.
        """
        found, draws = {}, 200 // self.basis.count**2  # each variable multiplies the rays on which they are compared
        steps = np.outer(np.arange(draws) + 0.5, [1 / draws, *np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23])]) % 1
        for place in np.flatnonzero((self.forms != "regular") & (self.probabilities > 1e-4)).tolist():
            law, _, directions, _ = self.candidates[place]
            terms, free, _ = directions.shape
            weights, means, covariances = self.coefficients(place, slice(terms + 1, terms + 1 + terms * free))
            rows = np.searchsorted(weights.cumsum(), steps[:, 0])
            variances, axes = np.linalg.eigh(covariances[rows])
            normal = np.sqrt(np.maximum(variances, 0)) * ndtri(steps[:, 1 : 1 + terms * free])
            drawn = means[rows] + np.vecdot(axes, normal[:, None])
            found[place] = law + np.einsum("dtc,tcf->dtf", drawn.reshape(draws, terms, free), directions)
        return found


def _groups(labels: Indices) -> list[Indices]:
    """Return the indices of each distinct label."""
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _stacked(column: Table) -> Floats:
    """Turn a column of equally shaped arrays into one array."""
    return np.array(column.tolist())
