"""Intervals for means, their ratios and other weighted sums of their logarithms."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.statistic import Mean


def contrast(weights: ArrayLike, means: Sequence[Mean], level: float = 0.95, extra_error: float = 0.0) -> Estimate:
    """Estimate a weighted sum of log means, with Welch's interval. Means on the same instances are paired.

    An end is open where a mean is only a lower limit, and both are if a mean rests on a single run or instance.
    Where a few slow runs carry a mean, slower ones may have been missed, so the interval reaches further that way.
    """
    factors = np.asarray(weights, dtype=float)
    value = float(factors @ [mean.log_mean for mean in means])
    error, df = _error(factors, means)
    half = float(stdtrit(df, (1 + level) / 2)) * math.hypot(error, extra_error) if error >= 0 else math.inf
    limits = factors[[mean.is_lower_limit for mean in means]]
    unseen = factors * [mean.unseen for mean in means]
    return Estimate(
        value,
        -math.inf if any(limits < 0) else value - half + math.fsum(unseen[unseen < 0]),
        math.inf if any(limits > 0) else value + half + math.fsum(unseen[unseen > 0]),
        stopped=sum(mean.censored for mean in means),
    )


def p_of_equal_means(first: Mean, second: Mean) -> float:
    """Return the two-sided p-value that goes with the interval of the ratio of two means, or NaN if that is open."""
    ratio, (error, df) = contrast([1, -1], [first, second]), _error([1, -1], [first, second])
    is_known = error > 0 and math.isfinite(ratio.high - ratio.low)
    return 2 * float(stdtr(df, -abs(ratio.value) / error)) if is_known else math.nan


def are_on_same_instances(first: Mean, second: Mean) -> bool:
    """Say whether two means rest on exactly the same random instances."""
    return _instances(first) == _instances(second) != set()


def _instances(mean: Mean) -> set[int]:
    return set(() if mean.instances is None else mean.instances.tolist())


def _error(factors: Iterable[float], means: Sequence[Mean]) -> tuple[float, float]:
    """Return the standard error of a weighted sum and its degrees of freedom, after Welch and Satterthwaite.

    Means that share instances err together. They form a block, whose errors are added up for each instance.
    """
    blocks: dict[int, list[tuple[float, Any]]] = {}
    codes, parts = [*map(_instances, means)], []
    for at, pair in enumerate(zip(factors, means, strict=True)):
        blocks.setdefault(next((first for first in blocks if codes[first] & codes[at]), at), []).append(pair)
    for block in blocks.values():
        units = [mean.units for _, mean in block]
        if len(block) > 1 and max(units) > 1:
            instances, errors = map(np.concatenate, zip(*((m.instances, f * m.errors) for f, m in block), strict=True))
            sums = np.bincount(np.unique_inverse(instances)[1], errors)
            parts.append((sums @ sums, min(units)))
            continue
        for factor, mean in block:
            # Several means on one instance are compared on that instance, which says nothing of any other.
            alone = mean.given_single_instance if len(block) > 1 else mean
            parts.append(((factor * alone.relative_stderr) ** 2, alone.units))
    variances, counts = np.transpose(parts)
    doubt = sum(variances**2 / np.maximum(counts - 1, 1))
    return math.sqrt(variances.sum()), variances.sum() ** 2 / doubt if doubt > 0 else math.inf
