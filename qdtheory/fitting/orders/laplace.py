"""Fits many models at once, and integrates the likelihood of each over its coefficients.

The logarithm of a term is  offset + a + free · β + Σ over the variables of log(1 + lower · z).  Here a is the logarithm
of its constant, β holds any exponents that are fitted, and z the coefficients of its lower-order terms. The terms of a
sum make up the time as (Σ termᑫ)^(1/q) with q = (1 + exp(handover · u)) / 2. The priors of u, β and z are standard
normal. That of the constants a is flat, but for their differences.

Laplace's method replaces the integrand by the normal density that has the same peak and the same curvature there. So
its accuracy does not fall as the data become more precise, and it needs no random numbers.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qdtheory.fitting.bounds.expression import Flags, Floats, Indices

_MOST_STEPS = 29
# In units of log likelihood: a gain that is not worth another step.
_CONVERGED = 0.03


class Models(NamedTuple):
    """Models of one shape. The axes count models, terms, variables, columns and settings, where an array has them."""

    offset: Floats
    free: Floats
    lower: Floats
    handover: Floats

    def parts(self, coefficients: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return views of a, u, β and z in an array whose second axis counts the coefficients."""
        _, terms, free, _ = self.free.shape
        ends, rest = (0, terms, terms + 1, terms + 1 + terms * free, None), coefficients.shape[2:]
        a, u, beta, z = [coefficients[:, first:last] for first, last in pairwise(ends)]
        return a, u, beta.reshape(self.free.shape[:3] + rest), z.reshape(self.lower.shape[:4] + rest)

    def curves(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Return each model's ln(time), and its derivatives by the coefficients. Those by a are the terms' shares."""
        a, u, beta, z = self.parts(coefficients)
        factors = np.maximum(1 + _combine(z, self.lower), 1e-6)
        terms = self.offset + a[..., None] + np.log(factors.prod(axis=2))
        if beta.size:
            terms += _combine(beta, self.free)
        jacobian = np.zeros(coefficients.shape + terms.shape[2:])
        shares, by_u, by_beta, by_z = self.parts(jacobian)
        if terms.shape[1] == 1:
            values, shares[:] = terms[:, 0], 1
        else:
            q, top = (1 + np.exp(np.minimum(self.handover * u, 5))) / 2, terms.max(axis=1)
            powers = np.exp(q[..., None] * (terms - top[:, None]))
            total = powers.sum(axis=1)
            values, shares[:] = top + np.log(total) / q, powers / total[:, None]
            by_u[:, 0] = ((shares * terms).sum(axis=1) - values) * (1 - 0.5 / q) * self.handover
        np.multiply(self.free, shares[:, :, None], out=by_beta)
        np.multiply(self.lower, (shares[:, :, None] / factors)[..., None, :], out=by_z)
        return values, jacobian


def _combine(coefficients: Floats, columns: Floats) -> Floats:
    """Add up the columns, each times its coefficient."""
    return (coefficients[..., None, :] @ columns)[..., 0, :]


class Fitted(NamedTuple):
    """What is known of each model at some coefficients.

    Attributes:
        cost: −ln(likelihood · prior) there, up to a constant.
        precision: The curvature of the cost. At the best coefficients, that is their inverse covariance.
        log_likelihood: The logarithm of the integrated likelihood, if these coefficients are the best.
        weakest_share: The share of the time that even the weakest term reaches at some setting.
        step, gain: The Gauss–Newton step towards better coefficients, and by how much it should lower the cost.
        slopes: The derivatives of ln(time) by the coefficients, summed over the settings.
    """

    coefficients: Floats
    cost: Floats
    precision: Floats
    log_likelihood: Floats
    weakest_share: Floats
    step: Floats
    gain: Floats
    slopes: Floats


class Likelihood:
    """The log means `y`, with a covariance of their errors for each misfit.

    Multiplying errors by a misfit's `whitening` makes them independent and of variance 1. `constants_apart` is the
    prior's width for the logarithm of the ratio of two terms' constants.
    """

    def __init__(self, y: Floats, is_lower_limit: Flags, covariances: list[Floats], constants_apart: float) -> None:
        self.y, self.is_known, self._variance_of_constant = y, ~is_lower_limit, constants_apart**2 / 2
        # A lower limit counts on one side only, which it cannot do once it is mixed with other settings.
        roots = np.linalg.cholesky(covariances * (np.outer(self.is_known, self.is_known) | np.eye(len(y), dtype=bool)))
        self._log_norm = -np.log(np.linalg.diagonal(roots)) @ self.is_known
        self.whitening = np.linalg.inv(roots).mT.copy()

    def integrate(
        self, models: Models, misfit: Indices, hurdle: Floats | float = 0, patience: float = math.inf
    ) -> Fitted:
        """Find the best coefficients of each model by damped Gauss–Newton steps, and integrate around them.

        `misfit` has the index of each model's misfit, in ascending order. A model is given up once the logarithm of
        its likelihood over exp(hurdle) falls `patience` short of 0, or of the best such value.
        """
        best = self._fit_at(models, misfit, self._start(models))
        active, length = np.arange(len(misfit)), np.ones(len(misfit))
        for _ in range(_MOST_STEPS):
            # The further behind a model is, the less it matters exactly how far.
            ahead = best.log_likelihood - hurdle
            behind = ahead.max(initial=0) - ahead - 2 * best.gain
            is_open = best.gain > _CONVERGED * behind.clip(1, 30) ** 1.5
            goes_on = (is_open & (behind < patience) & (length > 1e-3))[active]
            if not goes_on.any():
                break
            if not goes_on.all():
                active, models = active[goes_on], Models(*(part[goes_on] for part in models))
            step = _curved(models, best.step[active] * length[active, None], best.slopes[active])
            trial = self._fit_at(models, misfit[active], best.coefficients[active] + step)
            is_better = trial.cost < best.cost[active]
            improved = active[is_better]
            for kept, new in zip(best, trial, strict=True):
                kept[improved] = new[is_better]
            length[active] = np.minimum(1, length[active] * np.where(is_better, 2, 0.25))
        return best

    def _start(self, models: Models) -> Floats:
        """Choose the first coefficients, without lower-order terms.

        A single term fits as well as it can. Each term of a sum touches the data from below.
        """
        count, terms = models.offset.shape[:2]
        start = np.zeros((count, terms + 1 + (models.free[0].size + models.lower[0].size) // len(self.y)))
        a, _, beta, _ = models.parts(start)
        residuals, free = (self.y - models.offset)[..., self.is_known], models.free[..., self.is_known]
        if terms > 1:
            a[:] = residuals.min(axis=2)
        else:
            centred = free - free.mean(axis=3, keepdims=True)
            normal = centred @ centred.mT + 1e-3 * np.eye(beta.shape[2])
            beta[:] = np.linalg.solve(normal, centred @ residuals[..., None])[..., 0]
            a[:] = (residuals - _combine(beta, free)).mean(axis=2)
        return start

    def _fit_at(self, models: Models, misfit: Indices, at: Floats) -> Fitted:
        """Approximate the cost of each model by a quadratic function around these coefficients."""
        (values, jacobian), (_, terms, size) = models.curves(at), models.offset.shape
        residuals, white = self.y - values, np.empty_like(jacobian)
        ends = misfit.searchsorted(np.arange(len(self.whitening) + 1))
        for whitening, (first, last) in zip(self.whitening, pairwise(ends), strict=True):
            if first < last:
                residuals[first:last] @= whitening
                np.matmul(jacobian[first:last].reshape(-1, size), whitening, out=white[first:last].reshape(-1, size))
        if not self.is_known.all():  # a lower limit pulls only on a curve that passes below it
            pulls = self.is_known | (residuals > 0)
            residuals, white = residuals * pulls, white * pulls[:, None]
        prior = np.eye(at.shape[1])
        ridge = 1 + 1e-13 * prior  # two columns can coincide, and rounding may then swallow the prior
        prior[:terms, :terms] = (np.eye(terms) - 1 / terms) / self._variance_of_constant
        precision, pull = (white @ white.mT + prior) * ridge, at @ prior
        cost, downhill = (
            (np.vecdot(residuals, residuals) + np.vecdot(at, pull)) / 2,
            _combine(residuals, white.mT) - pull,
        )
        log_volume = np.linalg.slogdet(precision)[1] + math.log(terms * self._variance_of_constant ** (terms - 1))
        log_likelihood = self._log_norm[misfit] - cost - log_volume / 2
        step, weakest = (
            np.linalg.solve(precision, downhill[..., None])[..., 0].astype(float),
            jacobian[:, :terms].max(axis=2).min(axis=1),
        )
        return Fitted(
            at, cost, precision, log_likelihood, weakest, step, np.vecdot(step, downhill) / 2, jacobian.sum(axis=2)
        )


def _curved(models: Models, step: Floats, slopes: Floats) -> Floats:
    """Shorten a step where it is too long to trust, and let it follow a straight line in c and c·z.

    A term is linear in its constant c and in c·z, while in a = ln c and z the valley of the cost is curved.
    """
    shares, _, _, by_z = models.parts(slopes)
    a, u, _, z = models.parts(step)
    rise = np.vecdot(by_z, z) / np.maximum(shares, 1e-9)[..., None]
    excess = np.maximum(rise.max(axis=(1, 2)) / 0.8, 1)
    if a.shape[1] > 1:
        excess = np.maximum(excess, abs(np.hstack([a + rise.sum(axis=2), u])).max(axis=1) / 2)
    step /= excess[:, None]
    rise /= excess[:, None, None]
    a += (rise + np.log1p(-rise)).sum(axis=2)
    z /= (1 - rise)[..., None]
    return step
