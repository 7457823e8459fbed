"""How probable each candidate is once the means are seen, and what the fitted expansions predict."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import logsumexp, softmax

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.orders.basis import Law, LawBasis
from qdtheory.fitting.orders.candidates import Candidate, candidates
from qdtheory.fitting.orders.expansions import Setup
from qdtheory.fitting.orders.laplace import Models
from qdtheory.fitting.orders.points import Points
from qdtheory.fitting.orders.rays import Flags
from qdtheory.fitting.orders.region import Columns
from qdtheory.fitting.orders.screening import NEGLIGIBLE, Batch, Screening, best_of
from qdtheory.fitting.orders.weights import LawWeights

_MOSTLY, _ENOUGH_MODELS = 0.8, 40
FAR_STEP = 0.1  # in the logarithm of a variable


class Posterior:
    """`batches` holds the models that matter. `weights` has their probabilities, one batch after the other.

    `probabilities` has those of the candidates, and `without_claim` those of the candidates that always compete, had
    they been alone.
    """

    def __init__(self, points: Points, basis: LawBasis, given: Sequence[Candidate] | None = None) -> None:
        self.points, self.basis, weights = points, basis, LawWeights(basis, points.prior)
        self._screening = Screening(points, basis, weights)
        self.expansions = self._screening.expansions
        self._likelihoods: dict[Law, float] = {}

        usual, added = candidates(points, basis, weights) if given is None else ([], list(given))
        self.candidates = usual + added
        batches = self._fit(usual, -math.inf)
        self.without_claim = _shares(batches, len(usual))
        batches += [b._replace(candidate=b.candidate + len(usual)) for b in self._fit(added, best_of(batches))]
        self.log_total = float(logsumexp(np.concatenate([batch.log_weight for batch in batches])))
        kept = (batch.select(batch.log_weight > best_of(batches) - NEGLIGIBLE) for batch in batches)
        self.batches = [batch for batch in kept if len(batch.candidate)]
        self.weights = softmax(self.column("log_weight"))
        self.probabilities = _shares(self.batches, len(self.candidates))

    @cached_property
    def departing(self) -> "Posterior":
        """The same candidates, if the means are taken to depart from every expansion."""
        departs = np.array([misfit.departure is not None for misfit in self.points.misfits])
        if self.weights @ departs[self.column("misfit")] > _MOSTLY:
            return self
        return Posterior(replace(self.points, must_depart=True), self.basis, self.candidates)

    def column(self, name: str) -> np.ndarray:
        """One of the flat columns of all batches."""
        return np.concatenate([getattr(batch, name) for batch in self.batches])

    @cached_property
    def covariances(self) -> list[Floats]:
        """Of the coefficients, for each batch."""
        return [np.linalg.inv(batch.precision).astype(float) for batch in self.batches]

    @property
    def misfit(self) -> Floats:
        """Each model's share."""
        shares: Floats = np.array([misfit.share for misfit in self.points.misfits])[self.column("misfit")]
        return shares

    def models(self, batch: Batch, setup: Setup | None = None) -> Models:
        return self._screening.models(self.candidates, batch.candidate, batch.expansion, setup)

    def expected(self, values: Columns, place: int | None = None) -> Floats:
        """ln(mean time) at these settings by the likeliest models, of all candidates or of one."""
        weights = self.weights if place is None else self.weights * (self.column("candidate") == place)
        chosen = weights >= max(np.sort(weights)[-_ENOUGH_MODELS:][0], 1e-300)
        return np.asarray(weights[chosen] @ self.log_times(values, chosen)[0] / weights[chosen].sum())

    def log_times(self, values: Columns, chosen: Flags | None = None) -> tuple[Floats, Floats]:
        """The mean and variance for ln(mean time) at these settings, by each model or by the chosen ones.

        Under a departure, what the model leaves unexplained at the measured settings carries over to nearby ones.
        """
        points, setup, means, variances = self.points, self.expansions.setup(values), [], []
        chosen = np.ones(len(self.weights), dtype=bool) if chosen is None else chosen
        parts = np.split(chosen, np.cumsum([len(batch.candidate) for batch in self.batches])[:-1])
        for whole_batch, covariance, part in zip(self.batches, self.covariances, parts, strict=True):
            if not part.any():
                continue
            batch = whole_batch.select(part)
            curves, jacobian = self.models(batch, setup).curves(batch.coefficients)
            unexplained = np.zeros_like(curves)
            for index in np.unique(batch.misfit):
                if (departure := points.misfits[index].departure) is None:
                    continue
                shared, whole = points.shared(departure, values)
                shared = shared * ~points.is_lower_limit[:, None]
                rows, whitening = batch.misfit == index, self._screening.data.whitening[index]
                carried = whitening @ (whitening.T @ shared)
                fitted, slopes = self.models(batch.select(rows)).curves(batch.coefficients[rows])
                curves[rows] += (points.log_time - fitted) @ carried
                jacobian[rows] -= slopes @ carried
                unexplained[rows] = np.maximum(whole - (shared * carried).sum(axis=0), 0)
            means.append(curves)
            variances.append(((covariance[part] @ jacobian) * jacobian).sum(axis=1) + unexplained)
        misfit = self.points.misfit_variance(self.misfit[chosen], self.basis.region.log_sizes(values))
        return np.vstack(means), np.vstack(variances) + misfit

    @cached_property
    def at_far_sides(self) -> list[tuple[Columns, Floats]]:
        """For each variable, the settings at its largest value and those a step before, with their fitted times."""
        region, found = self.basis.region, list[tuple[Columns, Floats]]()
        for unit, logs in zip(np.eye(self.basis.count), region.logs, strict=True):
            rows = np.flatnonzero(logs == logs.max())
            values = region.moved(np.tile(rows, 2), np.outer(unit, np.repeat([0, -FAR_STEP], len(rows))))
            found.append((values, self.expected(values)))
        return found

    @cached_property
    def fitted(self) -> Floats:
        """Each model's ln(mean time) at the measured settings."""
        return np.vstack([self.models(batch).curves(batch.coefficients)[0] for batch in self.batches])

    def constants(self, place: int) -> tuple[Floats, Floats, Floats]:
        """For the models of one candidate: their weights, and the means and covariances of its terms' log constants."""
        return self._marginal(place, slice(len(self.candidates[place].law)))

    def free_coefficients(self, place: int) -> tuple[Floats, Floats, Floats]:
        """The same for the multiples of its directions."""
        terms, columns, _ = self.candidates[place].directions.shape
        return self._marginal(place, slice(terms + 1, terms + 1 + terms * columns))

    def _marginal(self, place: int, part: slice) -> tuple[Floats, Floats, Floats]:
        pairs = [(batch.candidate == place, batch, c) for batch, c in zip(self.batches, self.covariances, strict=True)]
        means = np.vstack([batch.coefficients[rows, part] for rows, batch, _ in pairs if rows.any()])
        covariances = np.vstack([covariance[rows, part, part] for rows, _, covariance in pairs if rows.any()])
        return self.weights[self.column("candidate") == place], means, covariances

    def odds_of(self, law: Law, log_weight: float) -> float:
        """Its probability over that of all candidates, if it had this weight however little its terms show."""
        if law not in self._likelihoods:
            self._fit([Candidate.of(law, log_weight)], self.log_total)
        return math.exp(min(self._likelihoods[law] + log_weight - self.log_total, 50))

    def _fit(self, group: Sequence[Candidate], best: float) -> list[Batch]:
        batches, totals = self._screening.fit(group, best), np.full(len(group), -np.inf)
        for batch in batches:
            np.logaddexp.at(totals, batch.candidate, batch.log_plain)
        pairs = zip(group, totals.tolist(), strict=True)
        self._likelihoods |= {c.law: total - c.log_weight for c, total in pairs if c.form == "regular"}
        return batches


def _shares(batches: Sequence[Batch], count: int) -> Floats:
    shares, best = np.zeros(count), best_of(batches)
    for batch in batches:
        shares += np.bincount(batch.candidate, np.exp(batch.log_weight - best), count)
    return shares / shares.sum() if count else shares
