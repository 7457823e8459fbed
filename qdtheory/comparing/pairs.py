"""What two curves of times say together, and which value of a parameter is best."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import stats
from statsmodels.stats.multitest import multipletests

from qdtheory.comparing.times import LEVEL, Times, chance_of_longer, combined, difference_test
from qdtheory.fitting.estimate import Estimate

TimesAlong = Mapping[float, Times]
"""The times of one group, by rising size."""


@dataclass(frozen=True)
class Difference:
    """Between two groups at one size."""

    at: float
    log_ratio: Estimate
    test: str
    p: float
    p_holm: float
    a12: float


@dataclass(frozen=True)
class Pair:
    first: str
    second: str
    differences: list[Difference]
    exponent: Estimate | None
    """The slope of the log ratio against the log size, over `span`."""
    span: list[float]
    crossings: list[Estimate]

    @property
    def trend(self) -> str | None:
        if self.exponent is None:
            return None
        return "grows" if self.exponent.low > 0 else "falls" if self.exponent.high < 0 else "unclear"


def compared(courses: Mapping[str, TimesAlong], names: Sequence[tuple[str, str]]) -> list[Pair]:
    """Holm's correction covers all sizes of all pairs."""
    shared = {(a, b): {x: [courses[a][x], courses[b][x]] for x in courses[a] if x in courses[b]} for a, b in names}
    tests = {(pair, x): difference_test(*both) for pair in shared for x, both in shared[pair].items()}
    made = {key: p for key, (_, p) in tests.items() if not math.isnan(p)}
    holm = dict(zip(made, multipletests(list(made.values()), method="holm")[1].tolist(), strict=True)) if made else {}
    return [
        Pair(
            *pair,
            [
                Difference(
                    x, combined([1, -1], two), *tests[pair, x], holm.get((pair, x), math.nan), chance_of_longer(*two)
                )
                for x, two in sizes.items()
            ],
            *_exponent(sizes),
            _crossings(sizes),
        )
        for pair, sizes in shared.items()
    ]


def _exponent(sizes: Mapping[float, list[Times]]) -> tuple[Estimate | None, list[float]]:
    """The sizes weigh the same, so the slope has a meaning even where the ratio is no power of the size."""
    known = [x for x, both in sizes.items() if x > 0 and not any(times.mean.is_lower_limit for times in both)]
    if len(known) < 2:
        return None, []
    centred = np.log(known) - np.log(known).mean()
    slope = combined(np.outer(centred / (centred @ centred), [1, -1]).ravel(), [t for x in known for t in sizes[x]])
    if math.isinf(slope.high) and len(known) > 2:  # single values, whose noise shows only in their scatter
        error = stats.linregress(centred, [combined([1, -1], sizes[x]).value for x in known]).stderr
        half = float(stats.t.isf(LEVEL / 2, len(known) - 2) * error)
        slope = Estimate(slope.value, slope.value - half, slope.value + half)
    margin = 1e-9  # rounding is no trend
    return Estimate(slope.value, slope.low - margin, slope.high + margin), [known[0], known[-1]]


def _crossings(sizes: Mapping[float, list[Times]]) -> list[Estimate]:
    """Between two sizes at which different groups are clearly ahead, with Bonferroni's correction for the sizes."""
    ratios = {x: combined([1, -1], both, LEVEL / len(sizes)) for x, both in sizes.items()}
    clear = [x for x, ratio in ratios.items() if ratio.low > 0 or ratio.high < 0]
    found = []
    for low, high in pairwise(clear):
        if (ratios[low].value > 0) != (ratios[high].value > 0):
            steps = pairwise(
                (x, ratio.value) for x, ratio in ratios.items() if low <= x <= high and not math.isnan(ratio.value)
            )
            zeros = [_between(x, z, a / (a - b)) for (x, a), (z, b) in steps if (a > 0) != (b > 0)]
            found.append(Estimate(float(np.median(zeros)), low, high))
    return found


def _between(low: float, high: float, share: float) -> float:
    return float(low * (high / low) ** share) if low > 0 else low + (high - low) * share


def best_of(course: TimesAlong) -> Estimate | None:
    """The value with the least mean, and the range of those that no other value clearly beats.

    The best one is wrongly beaten with a chance of at most LEVEL, by one-sided tests with Bonferroni's correction.
    """
    known = [x for x, times in course.items() if not times.mean.is_lower_limit]
    if len(course) < 2 or not known:
        return None
    level = 2 * LEVEL / (len(course) - 1)
    unbeaten = [x for x in course if all(combined([1, -1], [course[x], course[y]], level).low <= 1e-9 for y in known)]
    return Estimate(min(known, key=lambda x: course[x].mean.log_mean), min(unbeaten), max(unbeaten))
