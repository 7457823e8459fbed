"""Fits the candidates without fitting all their models. A model is a candidate with one expansion and one misfit.

A few expansions probe each candidate at each misfit, and the others are fitted only where that looks promising.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.orders.basis import LawBasis
from qdtheory.fitting.orders.candidates import Candidate
from qdtheory.fitting.orders.expansions import Expansions, Setup
from qdtheory.fitting.orders.laplace import Indices, Models, Observed, integrate
from qdtheory.fitting.orders.points import Points
from qdtheory.fitting.orders.weights import LawWeights

# In units of log probability: candidates this far behind get no closer look, and models no further use.
_SCREEN, NEGLIGIBLE = 10.0, 13.0
# In array entries: what is fitted in one go, and in the closer look as a whole.
_AT_A_TIME, _CLOSER_LOOK = 400_000, 2_500_000
_LEAST_CLOSER_LOOKS = 10


class Batch(NamedTuple):
    """Fitted models of one shape, with a row for each. `log_plain` is the weight however little a term shows."""

    candidate: Indices
    expansion: Indices
    misfit: Indices
    coefficients: Floats
    precision: Floats
    log_weight: Floats
    log_plain: Floats

    def select(self, rows: np.ndarray) -> "Batch":
        return Batch(*(column[rows] for column in self))


class _Wanted(NamedTuple):
    """Models to fit, with the log weight of each one's expansion, and whether that is a probe."""

    candidate: Indices
    expansion: Indices
    misfit: Indices
    own_weight: Floats
    is_probe: np.ndarray

    def select(self, rows: np.ndarray) -> "_Wanted":
        return _Wanted(*(column[rows] for column in self))


class Screening:
    def __init__(self, points: Points, basis: LawBasis, weights: LawWeights) -> None:
        self._weights, self.expansions = weights, Expansions(basis, points.prior)
        self._setup = self.expansions.setup(points.region.values)
        self._misfit_weights = np.log([misfit.weight for misfit in points.misfits])
        covariances = np.array([points.covariance(misfit.share, misfit.departure) for misfit in points.misfits])
        self.data = Observed.of(points.log_time, points.is_lower_limit, covariances, points.prior.constants_apart)

    def fit(self, group: Sequence[Candidate], best: float) -> list[Batch]:
        """Models that fall far behind the log weight `best`, or behind each other, are fitted roughly or not at all."""
        if not group:
            return []
        wanted, misfits = self._all_models(group), len(self._misfit_weights)
        probes = wanted.select(wanted.is_probe)
        promise, batches = np.full((len(group), misfits), -np.inf), []
        for batch, own_weight in self._fitted(group, probes, best):
            # A probe may be rare itself, but it stands for all the expansions that it can imitate.
            np.maximum.at(promise, (batch.candidate, batch.misfit), batch.log_weight - own_weight / 2)
            batches.append(batch)
        # With a term that the probes lack, a candidate may fit closer, or without a departure.
        promise[:, :-1] = np.maximum(promise[:, :-1], promise[:, 1:] - 2)
        promise[:, 0] = np.maximum(promise[:, 0], promise.max(axis=1) - 6)

        best, pair = max(best, best_of(batches)), wanted.candidate * misfits + wanted.misfit
        ranked = np.argsort(-promise, axis=None, kind="stable")
        cost = np.cumsum(np.bincount(pair, self._sizes(group)[wanted.candidate])[ranked])
        is_affordable = (cost < _CLOSER_LOOK) | (np.arange(len(ranked)) < _LEAST_CLOSER_LOOKS)
        chosen = ranked[is_affordable & (promise.flat[ranked] > max(best, promise.max()) - _SCREEN)]
        closer = wanted.select(np.isin(pair, chosen) & ~wanted.is_probe)
        return batches + [batch for batch, _ in self._fitted(group, closer, best)]

    def models(
        self, group: Sequence[Candidate], index: Indices, expansion: Indices, setup: Setup | None = None
    ) -> Models:
        """At the measured settings, or at others."""
        distinct, rows = np.unique(index, return_inverse=True)
        laws, directions = np.array([group[i].law for i in distinct]), np.array([group[i].directions for i in distinct])
        return self.expansions.models(laws[rows], directions[rows], expansion, setup or self._setup)

    def _all_models(self, group: Sequence[Candidate]) -> _Wanted:
        parts, misfits = [], len(self._misfit_weights)
        for index, candidate in enumerate(group):
            chosen, log_weight, is_probe = self.expansions.of(np.array(candidate.law))
            row, misfit = np.divmod(np.arange(len(chosen) * misfits), misfits)
            parts.append((np.full_like(row, index), chosen[row], misfit, log_weight[row], is_probe[row]))
        return _Wanted(*map(np.concatenate, zip(*parts, strict=True)))

    def _fitted(self, group: Sequence[Candidate], wanted: _Wanted, best: float) -> Iterator[tuple[Batch, Floats]]:
        """In batches of one shape, each with the weights of its expansions."""
        kinds = [candidate.directions.shape for candidate in group]
        shapes = np.array([kinds.index(kind) for kind in kinds])[wanted.candidate]
        sizes, log_weights = self._sizes(group), np.array([candidate.log_weight for candidate in group])
        for shape in np.unique(shapes):
            alike = np.flatnonzero(shapes == shape)
            for rows in np.array_split(alike, math.ceil(sizes[wanted.candidate[alike]].sum() / _AT_A_TIME)):
                index, expansion, misfit, own, is_probe = wanted.select(
                    rows[wanted.misfit[rows].argsort(kind="stable")]
                )
                log_prior = log_weights[index] + own + self._misfit_weights[misfit]
                hurdle = max(best, -1e9) - log_prior + own * is_probe
                fitted = integrate(self.models(group, index, expansion), misfit, self.data, hurdle, NEGLIGIBLE)
                plain = fitted.log_likelihood + log_prior
                log_weight = plain + self._weights.of_weakest_term(fitted.weakest_share)
                best = max(best, float(log_weight.max()))
                yield Batch(index, expansion, misfit, fitted.coefficients, fitted.precision, log_weight, plain), own

    def _sizes(self, group: Sequence[Candidate]) -> Floats:
        """The array entries that one model of each candidate takes."""
        return np.array([len(c.law) * math.prod(self._setup.columns.shape[1:]) for c in group], dtype=float)


def best_of(batches: Sequence[Batch]) -> float:
    return max((float(batch.log_weight.max()) for batch in batches), default=-math.inf)
