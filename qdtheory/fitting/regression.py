"""Weighted regression of log mean times, with intervals that allow for noise, scatter and censoring."""

import math
from collections.abc import Mapping
from itertools import combinations_with_replacement

import numpy as np
from scipy.special import fdtrc, stdtrit
from statsmodels.regression.linear_model import WLS

from qdtheory.errors import InputError
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.means import Means, summarise
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.statistic import MEAN, Statistic

_SCATTER_LEVEL = 0.01
_ROUNDING_VARIANCE = 1e-18


class Line:
    """The least-squares plane through means.

    Its coefficients summarise the true log means whether or not these lie on a plane, so a smooth bend
    does not widen an interval. Scatter about a smooth curve, as from one instance a size, does.
    """

    def __init__(self, means: Means) -> None:
        self.means = means
        design = _with_intercept(means.x)
        model = WLS(means.y, design, weights=means.weights)
        self.residuals: Floats = model.fit().resid
        self.contrasts: Floats = model.pinv_wexog * np.sqrt(means.weights)
        self.scatter, self._scatter_df = _scatter(means)

    @property
    def variance(self) -> Floats:
        return self.means.variance + self.scatter + _ROUNDING_VARIANCE

    def slope(self, column: int, level: float = 0.95) -> Estimate:
        """Single values cannot tell a bend from noise, so there the interval answers for all that the line misses."""
        means, contrast = self.means, self.contrasts[column + 1]
        estimate = self.estimate(contrast, level)
        known = means.select(~means.is_lower_limit)
        if means.repeated or len(known.y) <= means.x.shape[1] + 1:
            return estimate
        squares, df, _ = _misfit(known, known.x, np.ones(len(known.y)))
        half = float(stdtrit(df, (1 + level) / 2)) * math.sqrt(contrast @ contrast * squares / df)
        return Estimate(
            estimate.value, min(estimate.low, estimate.value - half), max(estimate.high, estimate.value + half)
        )

    def estimate(self, contrast: Floats, level: float = 0.95) -> Estimate:
        """The interval for a weighted sum of the log means."""
        means = self.means
        value = float(contrast @ means.y)
        if not math.isfinite(self.scatter):
            return Estimate(value, -math.inf, math.inf)
        parts = np.append(contrast**2 * means.variance, (contrast**2).sum() * self.scatter)
        half = math.sqrt(contrast**2 @ self.variance)
        if parts.sum() > 0:
            shares = parts / parts.sum()
            df = 1 / (shares**2 / np.append(means.df, self._scatter_df)).sum()  # Welch and Satterthwaite
            half *= float(stdtrit(df, (1 + level) / 2))
        open_ended = contrast[means.is_lower_limit]
        return Estimate(
            value,
            -math.inf if (open_ended < -1e-12).any() else value - half,
            math.inf if (open_ended > 1e-12).any() else value + half,
        )


def is_identified(x: Floats) -> bool:
    return bool(np.linalg.matrix_rank(_with_intercept(_standardised(x)), tol=1e-8) > x.shape[1])


def regress(
    sample: Sample, design: Mapping[str, Floats], log_offset: Floats, statistic: Statistic = MEAN
) -> dict[str, Estimate]:
    """Fit log E[T] = intercept + log_offset + Σ coefficient · column. The result includes "intercept"."""
    columns = np.column_stack([np.asarray(column, dtype=float) for column in design.values()])
    means = summarise(sample, columns, np.asarray(log_offset, dtype=float), statistic)
    if not is_identified(means.x):
        raise InputError(f"the settings do not vary {', '.join(design)} independently")
    line = Line(means)
    return dict(zip(["intercept", *design], map(line.estimate, line.contrasts), strict=True))


def _with_intercept(x: Floats) -> Floats:
    return np.column_stack([np.ones(len(x)), x])


def _standardised(x: Floats) -> Floats:
    spread = x.std(axis=0)
    result: Floats = (x - x.mean(axis=0)) / np.where(spread > 1e-12, spread, np.inf)
    return result


def _scatter(means: Means) -> tuple[float, float]:
    """The variance between settings that sampling noise does not explain, and its degrees of freedom."""
    if means.independent and means.repeated:
        return 0.0, math.inf
    means = means.select(~means.is_lower_limit)
    if len(means.y) <= means.x.shape[1] + 1:
        return (0.0 if means.repeated or not len(means.y) else math.inf), math.inf
    noisy = means.repeated and bool((means.variance > _ROUNDING_VARIANCE).all())
    weights = 1 / means.variance if noisy else np.ones(len(means.y))
    if (misfit := _smooth_misfit(means, weights)) is None:
        return 0.0, math.inf
    squares, df, room = misfit
    if not noisy:
        return squares / df, df
    if fdtrc(df, means.df.sum(), squares / df) > _SCATTER_LEVEL:
        return 0.0, math.inf
    return max(0.0, squares - df) / room, df  # DerSimonian and Laird's moment estimate


def _smooth_misfit(means: Means, weights: Floats) -> tuple[float, float, float] | None:
    """The misfit of the most flexible curve that the means can afford. None if a bend would explain any."""
    z = _standardised(means.x)
    parabola = np.column_stack([z, *(a * b for a, b in combinations_with_replacement(z.T, 2))])
    falling, rising = np.exp(means.x.min(axis=0) - means.x), np.exp(means.x - means.x.max(axis=0))
    line, bent, flexible = (
        _misfit(means, columns, weights) for columns in (z, parabola, np.column_stack([parabola, falling]))
    )
    if means.repeated and bent[1] < 1:
        return None
    needed = 1 if means.repeated else 2  # single values have no other measure of their noise
    chosen = flexible if flexible[1] > needed else bent if bent[1] >= needed else line
    # An exponential factor or a steep lower-order term is not scatter either, where it clearly fits.
    others = [_misfit(means, np.column_stack([z, column]), weights) for column in (falling, rising)]
    others += [flexible] * means.repeated
    # With few single values some curve often fits by chance, and the interval would shrink to nothing.
    clear = chosen[0] / (50 if means.repeated else 1000)
    return min([chosen, *(fit for fit in others if fit[1] > 0 and fit[0] < clear)])


def _misfit(means: Means, columns: Floats, weights: Floats) -> tuple[float, float, float]:
    """Weighted residual squares, their degrees of freedom, and their growth per unit of scatter."""
    root = np.sqrt(weights)
    basis, singular, _ = np.linalg.svd(_with_intercept(columns) * root[:, None], full_matrices=False)
    basis = basis[:, singular > 1e-10 * singular[0]]
    y = (means.y - means.y.mean()) * root
    residuals = y - basis @ (basis.T @ y)
    room = weights @ (1 - (basis**2).sum(axis=1))
    return float(residuals @ residuals), len(y) - basis.shape[1], float(room)
