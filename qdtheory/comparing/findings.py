"""The statistics of a comparison, from the runs of one group up to everything that was found.

Times are natural logarithms throughout, since they may pass 10^308. A run that was stopped before its goal counts with
the time that it had taken, so a mean that includes one is only a *lower limit*. Where the user asks for a quantile or
for the expected time with restarts (ERT), that statistic stands in wherever this module speaks of the mean.

*Values*, such as the best fitness, may be zero or negative, so they stay plain numbers. The same code serves both.
Where it speaks of the logarithm of a time, read the value itself, and for that of a ratio, read the difference.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from qdtheory._support.lazy import LazyModule
from qdtheory._support.text import LN10, from_log
from qdtheory.comparing.histories import Measure
from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.estimate import UNKNOWN, Estimate
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.statistic import (
    ERT,
    MEAN,
    Statistic,
    are_on_same_instances,
    contrast,
    log_quantile,
    p_of_equal_means,
    proportion,
)

survfunc = LazyModule("statsmodels.duration.survfunc")

LEVEL = 0.05
"""The significance level of all tests and intervals."""
_ROUNDING = 1e-9
_MISSING = Estimate(math.nan, math.nan, math.nan)


class Times:
    """The runs of one group at one size.

    Attributes:
        sample: Their times.
        rows: Where they stand in the user's table, by which their histories are found.
        log_scale: The logarithm of what a figure divides their times by.
        mean: Their mean with its standard error.
        is_limit: Whether that mean is only a lower limit.
        has_ranks: Whether the times are those of single runs. A table of means, for example, has no ranks.
        is_plain: Whether they are values whose statistics are plain numbers, and no logarithms.
    """

    def __init__(self, sample: Sample, statistic: Statistic = MEAN, rows: Any = (), log_scale: float = 0.0) -> None:
        self.sample, self.statistic, self.rows, self.log_scale = sample, statistic, rows, log_scale
        self.mean = statistic.of(sample)
        self.is_limit = self.mean.is_lower_limit
        self.has_ranks = not sample.lack_of_runs
        self.is_plain = sample.values is not None

    @property
    def interval(self) -> Estimate:
        """The logarithm of the mean, with its 95% interval."""
        return contrast([1], [self.mean])

    def quantile(self, share: float) -> tuple[float, bool]:
        """Return the logarithm of a quantile, and whether that is only a lower limit."""
        return log_quantile(self.sample, share)

    @property
    def success(self) -> Estimate | None:
        """The share of runs that were not stopped, if that is known. Its interval counts the random instances."""
        stopped = self.sample.censored if self.sample.signs is None else self.sample.was_stopped
        if stopped is None or self.sample.runs is not None:
            return None
        share = float(np.mean(~stopped))
        return proportion(share, share, self.mean.units)


TimesBySize = Mapping[float, Times]
"""The times of one group, by rising size."""


def log_ratio(first: Times, second: Times, level: float = LEVEL) -> Estimate:
    """Estimate the logarithm of the ratio of two means. It is unknown if both are lower limits."""
    if first.is_limit and second.is_limit:
        return UNKNOWN
    return contrast([1, -1], [first.mean, second.mean], 1 - level)


def can_be_ranked(first: Times, second: Times) -> bool:
    """Whether a rank test applies: both sides hold single runs, and there is more than one run against one."""
    return first.has_ranks and second.has_ranks and first.mean.runs + second.mean.runs > 2


def difference_test(first: Times, second: Times) -> tuple[str, float]:
    """Test whether two groups differ, and return the name of the test with its two-sided p-value.

    The test depends on the data. Without ranks it is Welch's test of the means. Runs on one random instance share its
    luck, so where there are instances, each counts once, with the mean score of its runs. Otherwise it is the
    Mann–Whitney test, or Gehan's if some runs were stopped before others finished, which hides their order.
    """
    if not can_be_ranked(first, second):
        return "Welch", p_of_equal_means(first.mean, second.mean)
    logs, stopped = _pooled(first, second)
    if stopped.all() or (np.ptp(logs) == 0 and not stopped.any()):
        return "Mann–Whitney", 1.0
    one, other = np.split(_gehan_scores(logs, stopped) if stopped.any() else logs, [first.mean.runs])
    is_paired = are_on_same_instances(first.mean, second.mean)
    shares_instances = any(side.mean.units < side.mean.runs for side in (first, second))
    if first.mean.units > 1 if is_paired else shares_instances:
        one, other = _mean_by_instance(one, first), _mean_by_instance(other, second)
        if is_paired:
            return "Wilcoxon signed-rank", float(stats.wilcoxon(one, other).pvalue) if any(one != other) else 1.0
    elif any(logs[stopped] < logs[~stopped].max()):  # otherwise the stopped runs simply share the last rank
        is_first = np.arange(len(logs)) < len(one)
        try:
            return "Gehan", float(survfunc.survdiff(logs - logs.min() + 1, ~stopped, is_first, weight_type="gb")[1])
        except np.linalg.LinAlgError:  # all runs of one group were stopped before any of the other finished
            return "Gehan", 1.0
    # The exact law of the statistic takes time that grows with the square of the number of pairs.
    method = "auto" if len(one) * len(other) <= 2000 else "asymptotic"
    return "Mann–Whitney", float(stats.mannwhitneyu(one, other, method=method).pvalue)


def _pooled(first: Times, second: Times) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the times of both groups, one after the other, and which of these runs were stopped."""
    one, other = first.sample, second.sample
    logs = np.append(one.heights, other.heights)
    if np.isneginf(logs).any():  # one more step for each run keeps their order, and gives each a logarithm
        logs = np.logaddexp(logs, 0)
    return logs, np.append(one.censored, other.censored)


def _mean_by_instance(scores: Floats, times: Times) -> Floats:
    """Average the scores of the runs on each random instance. Without instances, each run keeps its score."""
    if times.mean.instances is None:
        return scores
    members = np.unique(np.asarray(times.sample.instances), return_inverse=True)[1]
    return np.bincount(members, scores) / np.bincount(members)


def _gehan_scores(logs: Floats, stopped: NDArray[np.bool_]) -> NDArray[Any]:
    """Count for each run the runs that it surely outlasted, less those that surely outlasted it.

    A stopped run outlasts those that had finished by its stop, and no run is known to outlast it.
    """
    finished = np.sort(logs[~stopped])
    before, up_to = finished.searchsorted(logs), finished.searchsorted(logs, "right")
    after = len(logs) - up_to - np.sort(logs[stopped]).searchsorted(logs)
    return np.where(stopped, up_to, before - after)


def chance_of_longer(first: Times, second: Times) -> float:
    """Return Vargha and Delaney's A12, the chance that a run of the first group takes longer than one of the second.

    Ties count half, and two runs tie if a stop hides which of them takes longer. The scores that the runs of one
    group win against each other cancel, so their sum counts just the wins and losses against the other group.
    """
    if not can_be_ranked(first, second):
        return math.nan
    scores = _gehan_scores(*_pooled(first, second))
    return float(1 + scores[: first.mean.runs].mean() / second.mean.runs) / 2


@dataclass(frozen=True)
class Pair:
    """Two groups, with the times of both at each size that they share. It tells how their ratio changes."""

    first: str
    second: str
    times: Mapping[float, tuple[Times, Times]]

    @cached_property
    def known_sizes(self) -> list[float]:
        """The sizes from which the trend is taken: those with a logarithm, and with neither mean a lower limit.

        Plain values have none, since a difference has no exponent.
        """
        return [
            size
            for size, (one, other) in self.times.items()
            if size > 0 and not (one.is_limit or other.is_limit or one.is_plain)
        ]

    @cached_property
    def exponent(self) -> Estimate | None:
        """The slope of the ratio against the size on logarithmic axes, if two sizes are known.

        All sizes weigh the same, so the slope has a meaning even where the ratio is no power of the size. It is a
        weighted sum of the log means, and so gets its interval from their standard errors.
        """
        sizes = self.known_sizes
        if len(sizes) < 2:
            return None
        centred = np.log(sizes) - np.log(sizes).mean()
        means = [side.mean for size in sizes for side in self.times[size]]
        slope = contrast(np.kron(centred / (centred @ centred), [1, -1]), means)
        if math.isinf(slope.high) and len(sizes) > 2:  # single values, whose noise shows only in their scatter
            error = stats.linregress(centred, [log_ratio(*self.times[size]).value for size in sizes]).stderr
            half = float(stats.t.isf(LEVEL / 2, len(sizes) - 2) * error)
            slope = Estimate(0, -half, half).shifted(slope.value)
        return replace(slope, low=slope.low - _ROUNDING, high=slope.high + _ROUNDING)  # rounding is no trend

    @property
    def trend(self) -> str | None:
        """Whether the ratio "grows" or "falls" with the size, or that is "unclear"."""
        if self.exponent is None:
            return None
        return "grows" if self.exponent.low > 0 else "falls" if self.exponent.high < 0 else "unclear"

    @cached_property
    def crossings(self) -> list[Estimate]:
        """The sizes at which the lead changes, each between two sizes at which different groups are clearly ahead.

        "Clearly" has Bonferroni's correction for the number of sizes. The value is where the interpolated ratio is 1.
        Noise may make it so several times, and then the median of those places is taken.
        """
        ratios = {size: log_ratio(*both, LEVEL / len(self.times)) for size, both in self.times.items()}
        values = [(size, ratio.value) for size, ratio in ratios.items() if not math.isnan(ratio.value)]
        clear = [size for size, ratio in ratios.items() if ratio.low > 0 or ratio.high < 0]
        found = []
        for low, high in pairwise(clear):
            if (ratios[low].value > 0) != (ratios[high].value > 0):
                zeros = [
                    x * (z / x) ** (a / (a - b)) if x > 0 else x + (z - x) * a / (a - b)
                    for (x, a), (z, b) in pairwise(values)
                    if low <= x < high and (a > 0) != (b > 0)
                ]
                found.append(Estimate(float(np.median(zeros)), low, high))
        return found

    def to_dict(self) -> dict[str, Any]:
        """Return its entry in the list of trends."""
        return {
            "first": self.first,
            "second": self.second,
            "trend": self.trend,
            "range": [self.known_sizes[0], self.known_sizes[-1]] if self.exponent else [],
            "exponent": self.exponent and self.exponent.to_dict(),
            "crossings": [crossing.to_dict() for crossing in self.crossings],
        }


@dataclass
class Difference:
    """The test of a pair at one size. ``p`` is NaN where no test is possible."""

    pair: Pair
    size: float
    log_ratio: Estimate
    a12: float
    test: str
    p: float
    p_holm: float = math.nan


def differences_of(pairs: list[Pair]) -> list[Difference]:
    """Test each pair at each of its sizes, with Holm's correction over all of these tests.

    That multiplies the least of m p-values by m, the next by m - 1, and so on, and keeps them in their order.
    (statsmodels has it too, but collects all garbage first, which takes longer than a small comparison.)
    """
    found = [
        Difference(pair, size, log_ratio(*both), chance_of_longer(*both), *difference_test(*both))
        for pair in pairs
        for size, both in pair.times.items()
    ]
    tested = sorted((difference for difference in found if not math.isnan(difference.p)), key=attrgetter("p"))
    corrected = 0.0
    for place, difference in enumerate(tested):
        difference.p_holm = corrected = min(1.0, max(corrected, difference.p * (len(tested) - place)))
    return found


class Best(NamedTuple):
    """The best value of a parameter for one ``case``, which is a group or a size."""

    parameter: str
    case: str
    value: Estimate
    tried: list[float]


def best_value(times: Mapping[float, Times], sign: int = 1) -> Estimate | None:
    """Find the value of a parameter with the best mean, and the range of those that no other clearly beats.

    The truly best one is beaten with a chance of at most LEVEL, by one-sided tests with Bonferroni's correction.
    The ``sign`` is 1 if lower means are better, and -1 if higher ones are.
    """
    known = [value for value in times if not times[value].is_limit]
    if len(times) < 2 or not known:
        return None
    level = 2 * LEVEL / (len(times) - 1)

    def is_beaten(x: float, y: float) -> bool:
        excess = log_ratio(times[x], times[y], level)
        return min(sign * excess.low, sign * excess.high) > _ROUNDING

    unbeaten = [x for x in times if not any(is_beaten(x, y) for y in known)]
    return Estimate(min(known, key=lambda value: sign * times[value].mean.log_mean), min(unbeaten), max(unbeaten))


@dataclass(frozen=True)
class Findings:
    """Everything that a comparison found, from which its tables, its sentences and its figures are made."""

    groups: dict[str, TimesBySize]
    over: str
    """The variable that serves as the size. It is empty if the table has none."""
    time: str
    """The name of the column of times or values."""
    per: Bound | None
    """What the figures divide the times by."""
    pairs: list[Pair]
    differences: list[Difference]
    best: list[Best]
    notes: list[str]
    measures: dict[str, Measure]
    """What is known of the runs over time, by the name of its panel."""
    statistic: Statistic
    sign: int
    """It is 1 if lower means are better, -1 if higher ones are, and 0 if nobody has said which."""

    @property
    def is_time(self) -> bool:
        """Whether times are compared, and not values such as the best fitness."""
        return all(times.sample.signs is None for times in self.all_times)

    @property
    def contrast(self) -> str:
        """How two means are compared: by their "ratio" or, if they are plain values, by their "difference"."""
        return "difference" if self.all_times[0].is_plain else "ratio"

    def at(self, size: float) -> dict[str, Times]:
        """Return the times of each group that has this size."""
        return {name: group[size] for name, group in self.groups.items() if size in group}

    def leaders(self, rivals: Iterable[Times]) -> list[Times]:
        """Return those with the best mean. There are none if all tie, or if it is unknown which are best."""
        means = {times: self.sign * times.mean.log_mean for times in rivals}
        least = min(means.values())
        best = [times for times in means if means[times] == least and not times.is_limit]
        return best if self.sign and len(best) < len(means) else []

    @property
    def all_times(self) -> list[Times]:
        """The times of each group at each size."""
        return [times for group in self.groups.values() for times in group.values()]

    def to_dict(self) -> dict[str, Any]:
        """Return the numbers as ``--json`` prints them."""

        def at(size: float) -> dict[str, float]:
            """The size, also under a fixed key: a variable such as p shares its name with a result."""
            return dict.fromkeys((self.over, "size"), int(size) if size.is_integer() else size) if self.over else {}

        return {
            "over": self.over or None,
            "statistic": self.statistic.name,
            "groups": list(self.groups),
            "notes": self.notes,
            "times": [
                {**at(size), "group": name, **self._summary(times)}
                for name, group in self.groups.items()
                for size, times in group.items()
            ],
            "pairs": [
                {**at(d.size), "first": d.pair.first, "second": d.pair.second, **_contrasts(d)}
                | {"test": d.test, "p": d.p, "p_holm": d.p_holm, "a12": d.a12}
                for d in self.differences
            ],
            "trends": [pair.to_dict() for pair in self.pairs],
            "best": [
                {"parameter": parameter, "for": case, **value.to_dict()} for parameter, case, value, _ in self.best
            ],
        }

    def _summary(self, times: Times) -> dict[str, Any]:
        """Describe one group at one size. The plain mean and the ERT are given whichever statistic was asked for."""
        plain, number = Times(times.sample), float if times.is_plain else from_log
        mean = plain.mean
        record: dict[str, Any] = {
            "runs": mean.runs,
            "censored": mean.censored,
            "is_lower_limit": plain.is_limit,
            **_columns("mean", plain.interval, times.is_plain),
            "log10_mean": None if times.is_plain else mean.log_mean / LN10,
        }
        for name, share in {"q1": 0.25, "median": 0.5, "q3": 0.75}.items():
            log, is_limit = times.quantile(share)
            record[name] = number(log) if times.has_ranks and not is_limit else None
        if self.statistic.quantile:
            record |= _columns("quantile", times.interval, times.is_plain)
        record["instances"] = None if mean.instances is None else mean.units
        record |= _columns("ert", Times(times.sample, ERT).interval if times.sample.signs is None else _MISSING)
        return record | _columns("success", times.success or _MISSING, is_plain=True)


def _contrasts(difference: Difference) -> dict[str, float]:
    """Return the columns of the ratio of a pair, or of its difference. Positive values have both."""
    both = difference.pair.times[difference.size]
    if not both[0].is_plain:
        return _columns("ratio", difference.log_ratio)
    ratio = _MISSING
    if all(side.sample.heights.min() > 0 for side in both):
        first, second = (Times(replace(side.sample, values=None), side.statistic) for side in both)
        ratio = log_ratio(first, second)
    return _columns("difference", difference.log_ratio, is_plain=True) | _columns("ratio", ratio)


def _columns(name: str, log: Estimate, is_plain: bool = False) -> dict[str, float]:
    """Turn the estimate of a logarithm, or of a plain number, into columns for the number and its interval."""
    estimate = log if is_plain else log.exp()
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
