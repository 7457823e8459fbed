"""Fits many expansions at once, and integrates each one's likelihood over its coefficients.

A model is  y = linear · β + log(1 + terms · z) + noise,  with standard normal priors on z and on all of β
but its first entry, the logarithm of the leading constant, whose prior is flat. Laplace's method integrates
around the best fit, so its accuracy does not fall as the data become more precise.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qdtheory.fitting.bounds.expression import Floats

_MAX_STEPS = 30
# In units of log likelihood: a gain not worth another step, and a deficit that no step will make up.
_CONVERGED, _HOPELESS = 0.03, 18.0
_SMALLEST_FACTOR = 1e-6


@dataclass(frozen=True, eq=False)
class Models:
    """The first axis of each array counts models and the second points. `is_lower_limit` is shared by all."""

    y: Floats
    variance: Floats
    terms: Floats
    log_prior: Floats
    linear: Floats
    is_lower_limit: NDArray[np.bool_]

    def select(self, chosen: NDArray[np.bool_]) -> "Models":
        columns = (self.y, self.variance, self.terms, self.log_prior, self.linear)
        y, variance, terms, log_prior, linear = (column[chosen] for column in columns)
        return Models(y, variance, terms, log_prior, linear, self.is_lower_limit)


@dataclass(frozen=True, eq=False)
class Fitted:
    """For each model: the coefficients (β, z), their inverse covariance, and log(prior · likelihood)."""

    coefficients: Floats
    precision: Floats
    log_weight: Floats


def integrate(models: Models) -> Fitted:
    """Gauss–Newton steps, which end early for a model that is far behind the best one."""
    count, split = len(models.y), models.linear.shape[2]
    constant = models.log_prior - np.log(models.variance[:, ~models.is_lower_limit]).sum(axis=1) / 2
    coefficients = _start(models)
    precision = np.empty((count, *2 * coefficients.shape[1:]))
    log_weight, length, active = np.empty(count), np.ones(count), np.arange(count)
    left = models
    for iteration in range(_MAX_STEPS):
        at = coefficients[active]
        cost, gradient, hessian = _local(left, at)
        step = np.linalg.solve(hessian, gradient[..., None])[..., 0]
        gain = (step * gradient).sum(axis=1) / 2
        precision[active] = hessian
        log_weight[active] = constant[active] - cost - np.linalg.slogdet(hessian)[1] / 2
        # The further behind a model is, the less it matters exactly how far.
        behind = log_weight.max() - log_weight[active] - 2 * gain
        keep = (behind < _HOPELESS) & (gain > _CONVERGED * np.maximum(1, behind) ** 1.5) & (length[active] > 1e-3)
        if not keep.any() or iteration == _MAX_STEPS - 1:
            break
        active, left = active[keep], left.select(keep)
        trial = _advance(at[keep], step[keep] * length[active, None], split)
        better = _misfit(left, trial, _values(left.linear, left.terms, trial)[0])[0] < cost[keep]
        coefficients[active[better]] = trial[better]
        length[active] = np.where(better, np.minimum(1, 2 * length[active]), length[active] / 4)
    return Fitted(coefficients, precision, log_weight)


def curves(linear: Floats, terms: Floats, coefficients: Floats) -> tuple[Floats, Floats]:
    """Each model's values at each point, and their derivatives by the coefficients."""
    values, factor = _values(linear, terms, coefficients)
    return values, np.concatenate([linear, terms / factor[..., None]], axis=2)


def _values(linear: Floats, terms: Floats, coefficients: Floats) -> tuple[Floats, Floats]:
    split = linear.shape[2]
    factor = np.maximum(1 + (terms @ coefficients[:, split:, None])[..., 0], _SMALLEST_FACTOR)
    return (linear @ coefficients[:, :split, None])[..., 0] + np.log(factor), factor


def _start(models: Models) -> Floats:
    """The best fit without lower-order terms."""
    weighted = models.linear.transpose(0, 2, 1) * (~models.is_lower_limit / models.variance)[:, None, :]
    hessian = weighted @ models.linear + np.diag(np.arange(models.linear.shape[2]) > 0)
    linear = np.linalg.solve(hessian, weighted @ models.y[..., None])[..., 0]
    return np.column_stack([linear, np.zeros((len(linear), models.terms.shape[2]))])


def _misfit(models: Models, at: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
    """The negative logarithm of likelihood · prior, up to a constant, with the residuals and their weights."""
    residuals = models.y - values
    # A lower limit only pulls on a curve that passes below it.
    weights = (~models.is_lower_limit | (residuals > 0)) / models.variance
    return ((weights * residuals**2).sum(axis=1) + (at[:, 1:] ** 2).sum(axis=1)) / 2, residuals, weights


def _local(models: Models, at: Floats) -> tuple[Floats, Floats, Floats]:
    """The misfit, its downhill gradient, and its curvature."""
    values, jacobian = curves(models.linear, models.terms, at)
    cost, residuals, weights = _misfit(models, at, values)
    weighted = (jacobian * weights[..., None]).transpose(0, 2, 1)
    has_prior = np.arange(at.shape[1]) > 0
    hessian = weighted @ jacobian + np.diag(has_prior)
    diagonal = np.arange(at.shape[1])
    hessian[:, diagonal, diagonal] *= 1 + 1e-13  # two terms can coincide, and rounding may then swallow the prior
    return cost, (weighted @ residuals[..., None])[..., 0] - has_prior * at, hessian


def _advance(at: Floats, step: Floats, split: int) -> Floats:
    """Step along a straight line in the plain coefficients c and c·z, in which the mean itself is linear."""
    step = step * (0.8 / np.maximum(-step[:, :1], 0.8))
    growth = 1 + step[:, :1]
    moved: Floats = at + np.column_stack([np.log(growth), step[:, 1:split], step[:, split:] / growth])
    return moved
