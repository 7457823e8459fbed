"""Fits many expansions at once, and integrates each one's likelihood over its coefficients.

The logarithm of a term is  offset + a + free · β + Σ over the variables of log(1 + lower · z),  and the terms of a sum
make up the time as (Σ termᑫ)^(1/q) with q = (1 + exp(handover · u)) / 2. The priors of u, β and z are standard normal.
That of the constants a is flat, but for their differences. Laplace's method integrates around the best fit, so its
accuracy does not fall as the data become more precise.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdtheory.fitting.bounds.expression import Floats

_MAX_STEPS = 30
# In units of log likelihood: a gain that is not worth another step.
_CONVERGED = 0.03
_SMALLEST_FACTOR, _LONGEST_STEP, _SHARPEST = 1e-6, 2.0, 5.0

Indices = NDArray[np.intp]


class Models(NamedTuple):
    """The axes count models, terms, (variables,) columns and points, as far as an array has them."""

    offset: Floats
    free: Floats
    lower: Floats
    handover: Floats

    def select(self, chosen: Indices | NDArray[np.bool_]) -> "Models":
        return Models(*(part[chosen] for part in self))

    def parts(self, coefficients: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Views of a, u, β and z in an array whose second axis counts the coefficients."""
        count, terms, rest = len(coefficients), self.offset.shape[1], coefficients.shape[2:]
        end = terms + 1 + terms * self.free.shape[2]
        a, u, free, lower = (coefficients[:, i:j] for i, j in pairwise((0, terms, terms + 1, end, None)))
        return (
            a,
            u,
            free.reshape(count, *self.free.shape[1:3], *rest),
            lower.reshape(count, *self.lower.shape[1:4], *rest),
        )

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return 1 + math.prod(self.free.shape[1:3]) + math.prod(self.lower.shape[1:4]) + int(self.offset.shape[1])

    def exponent(self, coefficients: Floats) -> Floats:
        """q, in a column."""
        q: Floats = (1 + np.exp(np.minimum(self.handover[:, None] * self.parts(coefficients)[1], _SHARPEST))) / 2
        return q

    def curves(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Each model's ln(time), and its derivatives by the coefficients. Those by a are the terms' shares."""
        a, _, beta, z = self.parts(coefficients)
        factors = np.maximum(1 + (z[..., None, :] @ self.lower)[..., 0, :], _SMALLEST_FACTOR)
        terms = self.offset + a[..., None] + np.log(factors.prod(axis=2))
        if beta.size:
            terms += (beta[..., None, :] @ self.free)[..., 0, :]
        jacobian = np.zeros((*coefficients.shape, terms.shape[2]))
        shares, by_u, by_beta, by_z = self.parts(jacobian)
        if terms.shape[1] == 1:
            values, shares[:] = terms[:, 0], 1
        else:
            q, top = self.exponent(coefficients), terms.max(axis=1)
            powers = np.exp(q[..., None] * (terms - top[:, None]))
            total = powers.sum(axis=1)
            values, shares[:] = top + np.log(total) / q, powers / total[:, None]
            by_u[:, 0] = ((shares * terms).sum(axis=1) - values) * (1 - 0.5 / q) * self.handover[:, None]
        np.multiply(self.free, shares[:, :, None], out=by_beta)
        np.multiply(self.lower, (shares[:, :, None] / factors)[..., None, :], out=by_z)
        return values, jacobian


@dataclass(frozen=True, eq=False)
class Observed:
    """The log means. For each misfit, `whitening` makes their errors independent and of variance 1."""

    y: Floats
    is_lower_limit: NDArray[np.bool_]
    whitening: Floats
    log_norm: Floats
    constants_apart: float

    @classmethod
    def of(cls, y: Floats, limits: NDArray[np.bool_], covariances: Floats, constants_apart: float) -> "Observed":
        # A lower limit counts on one side only, which it cannot do once it is mixed with other points.
        is_kept = np.outer(~limits, ~limits) | np.eye(len(y), dtype=bool)
        roots = np.linalg.cholesky(covariances * is_kept)
        log_norm = -np.log(np.diagonal(roots, axis1=1, axis2=2)[:, ~limits]).sum(axis=1)
        return cls(y, limits, np.linalg.inv(roots).transpose(0, 2, 1).copy(), log_norm, constants_apart)


class Fitted(NamedTuple):
    """For each model: the coefficients, their inverse covariance, the misfit there, and ln(likelihood).

    `weakest_share` is the share of the time that even the weakest term reaches somewhere.
    """

    coefficients: Floats
    precision: Floats
    cost: Floats
    log_likelihood: Floats
    weakest_share: Floats


def integrate(models: Models, misfit: Indices, data: Observed, hurdle: Floats, patience: float) -> Fitted:
    """Gauss–Newton steps. `misfit` is sorted.

    A model is given up once its likelihood over exp(hurdle) falls `patience` short of 1, or of the best such ratio.
    """
    count, terms = models.offset.shape[:2]
    prior = np.eye(models.size)
    prior[:terms, :terms] = (np.eye(terms) - 1 / terms) * 2 / data.constants_apart**2
    constant = data.log_norm[misfit] - ((terms - 1) * math.log(data.constants_apart**2 / 2) + math.log(terms)) / 2
    trial, active, left = _start(models, data), np.arange(count), models
    best = Fitted(trial.copy(), np.empty((count, *prior.shape)), np.full(count, np.inf), *np.zeros((2, count)))
    steps, pulls, gain, length = np.zeros_like(trial), np.zeros_like(trial), np.zeros(count), np.ones(count)
    for _ in range(_MAX_STEPS):
        values, jacobian = left.curves(trial)
        cost, gradient, hessian = _local(data, misfit[active], values, jacobian, trial, prior)
        better = cost < best.cost[active]
        rows, hessian, gradient = active[better], hessian[better], gradient[better]
        best.coefficients[rows], best.precision[rows], best.cost[rows] = trial[better], hessian, cost[better]
        best.log_likelihood[rows] = constant[rows] - cost[better] - np.linalg.slogdet(hessian)[1] / 2
        best.weakest_share[rows] = jacobian[:, :terms].max(axis=2).min(axis=1)[better]
        steps[rows], pulls[rows] = np.linalg.solve(hessian, gradient[..., None])[..., 0], jacobian.sum(axis=2)[better]
        gain[rows] = (steps[rows] * gradient).sum(axis=1) / 2
        length[active] = np.where(better, np.minimum(1, 2 * length[active]), length[active] / 4)
        # The further behind a model is, the less it matters exactly how far.
        ahead = best.log_likelihood - hurdle
        behind = (max(0, ahead.max()) - ahead - 2 * gain)[active]
        is_open = gain[active] > _CONVERGED * np.clip(behind, 1, 30) ** 1.5
        if not (keep := is_open & (behind < patience) & (length[active] > 1e-3)).any():
            break
        active, left = active[keep], left if keep.all() else left.select(keep)
        trial = _advance(left, best.coefficients[active], steps[active] * length[active, None], pulls[active])
    return best


def _start(models: Models, data: Observed) -> Floats:
    """One term fits as well as it can without lower-order terms. Each term of a sum touches the data from below."""
    start = np.zeros((len(models.offset), models.size))
    a, _, beta, _ = models.parts(start)
    known = ~data.is_lower_limit
    residuals = (data.y - models.offset)[..., known]
    if a.shape[1] > 1:
        a[:] = residuals.min(axis=2)
        return start
    if beta.size:
        free = models.free[..., known]
        centred = free - free.mean(axis=3, keepdims=True)
        normal = centred @ centred.swapaxes(2, 3) + 1e-3 * np.eye(beta.shape[2])
        beta[:] = np.linalg.solve(normal, centred @ residuals[..., None])[..., 0]
        residuals = residuals - (beta[..., None, :] @ free)[..., 0, :]
    a[:] = residuals.mean(axis=2)
    return start


def _local(
    data: Observed, misfit: Indices, values: Floats, jacobian: Floats, at: Floats, prior: Floats
) -> tuple[Floats, Floats, Floats]:
    """The negative logarithm of likelihood · prior up to a constant, its downhill gradient, and its curvature."""
    residuals, white = data.y - values, np.empty_like(jacobian)
    ends = np.searchsorted(misfit, np.arange(len(data.whitening) + 1))
    for whitening, first, last in zip(data.whitening, ends, ends[1:], strict=False):
        if first < last:
            residuals[first:last] = residuals[first:last] @ whitening
            np.matmul(
                jacobian[first:last].reshape(-1, len(data.y)), whitening, white[first:last].reshape(-1, len(data.y))
            )
    if data.is_lower_limit.any():  # it pulls only on a curve that passes below it
        pulls = ~data.is_lower_limit | (residuals > 0)
        residuals, white = residuals * pulls, white * pulls[:, None]
    hessian, pull = white @ white.swapaxes(1, 2) + prior, at @ prior
    diagonal = np.arange(len(prior))
    hessian[:, diagonal, diagonal] *= 1 + 1e-13  # two columns can coincide, and rounding may then swallow the prior
    cost = ((residuals**2).sum(axis=1) + (at * pull).sum(axis=1)) / 2
    return cost, (white @ residuals[..., None])[..., 0] - pull, hessian


def _advance(models: Models, at: Floats, step: Floats, pulls: Floats) -> Floats:
    """Step along a straight line in c and c·z, in which a term is linear. In ln c and z its valley is bent."""
    shares, _, _, by_z = models.parts(pulls)
    a, u, _, z = models.parts(step)
    rise = (by_z * z).sum(axis=3) / np.maximum(shares, 1e-9)[..., None]
    longest = rise.max(axis=(1, 2)) / 0.8
    if a.shape[1] > 1:
        longest = np.maximum(longest, np.column_stack([abs(a + rise.sum(axis=2)), abs(u)]).max(axis=1) / _LONGEST_STEP)
    step /= np.maximum(longest, 1)[:, None]
    rise /= np.maximum(longest, 1)[:, None, None]
    a += (rise + np.log1p(-rise)).sum(axis=2)
    z /= (1 - rise)[..., None]
    return at + step
