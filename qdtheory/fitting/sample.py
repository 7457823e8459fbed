"""Measured runs, and the mean time of runs that share a setting."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qdtheory.errors import InputError
from qdtheory.fitting.bounds.expression import Floats

MAX_CENSORED_SHARE = 0.5
_MIN_TAIL_RUNS = 3
# A budget this many times the longest finished run stops runs of another kind, of which nothing is known.
_MAX_GAP = 3.0


@dataclass(frozen=True, eq=False)
class Sample:
    """One entry a run. Times are natural logarithms; a censored run holds the time when it was stopped."""

    variables: Mapping[str, NDArray[Any]]
    log_time: Floats
    censored: NDArray[np.bool_]
    independent: bool = False
    """Set if the runs of a setting are known to share nothing, such as an instance, that could shift them all."""
    runs: Floats | None = None
    relative_std: Floats | None = None
    """Both are set if each entry is the mean of that many runs, whose standard deviation is that share of it."""

    def __post_init__(self) -> None:
        variables = {name: np.asarray(values, dtype=float) for name, values in self.variables.items()}
        object.__setattr__(self, "variables", variables)
        object.__setattr__(self, "log_time", np.asarray(self.log_time, dtype=float))
        object.__setattr__(self, "censored", np.asarray(self.censored, dtype=bool))
        if self.log_time.ndim != 1 or not self.log_time.size:
            raise InputError("a sample needs a flat, non-empty array of times")
        if not np.isfinite(self.log_time).all():
            raise InputError("every time must be positive and finite")
        for name, values in [*variables.items(), ("censored", self.censored)]:
            if values.shape != self.log_time.shape:
                raise InputError(f"{name} has {values.size} entries for {self.log_time.size} times")

    def rows(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Sample":
        runs, spread = (None if values is None else values[chosen] for values in (self.runs, self.relative_std))
        variables = {name: values[chosen] for name, values in self.variables.items()}
        return Sample(variables, self.log_time[chosen], self.censored[chosen], self.independent, runs, spread)


@dataclass(frozen=True)
class Mean:
    """A mean time. `relative_stderr` is NaN for a single run.

    Censored runs are completed from the tail of the finished ones, and `completed_share` of the mean rests
    on that. Where the tail cannot be estimated, `log_mean` is only a lower limit and `is_lower_limit` is set.
    """

    log_mean: float
    relative_stderr: float
    runs: int
    censored: int
    completed_share: float = 0.0
    is_lower_limit: bool = False
    kurtosis: float = math.nan


def estimate_mean(log_time: ArrayLike, censored: ArrayLike) -> Mean:
    logs, stopped = np.asarray(log_time, dtype=float), np.asarray(censored, dtype=bool)
    if not logs.size:
        raise InputError("a mean needs at least one run")
    scale = float(logs.max())
    times = np.exp(logs - scale)
    completed = _complete(times, stopped) if stopped.any() else times
    values = times if completed is None else completed
    mean = float(values.mean())
    squares = (values / mean - 1) ** 2
    spread = float(squares.mean())
    return Mean(
        log_mean=scale + math.log(mean),
        relative_stderr=math.sqrt(spread / (logs.size - 1)) if logs.size > 1 else math.nan,
        runs=logs.size,
        censored=int(stopped.sum()),
        completed_share=max(0.0, 1 - float(times.mean()) / mean),
        is_lower_limit=completed is None,
        kurtosis=float((squares**2).mean()) / spread**2 if spread > 1e-24 else math.nan,
    )


def combine_means(log_means: Floats, relative_std: Floats, runs: Floats, censored: NDArray[np.bool_]) -> Mean:
    """What `estimate_mean` gives on the runs behind these means, but for their tails, which are a gamma law's."""
    scale, total = float(log_means.max()), float(runs.sum())
    means = np.exp(log_means - scale)
    mean = float(runs @ means) / total
    squares = float((runs - 1) @ (relative_std * means / mean) ** 2 + runs @ (means / mean - 1) ** 2)
    return Mean(
        log_mean=scale + math.log(mean),
        relative_stderr=math.sqrt(squares / total / (total - 1)) if total > 1 else math.nan,
        runs=int(total),
        censored=int(runs[censored].sum()),
        is_lower_limit=bool(censored.any()),
        kurtosis=3 + 6 * squares / total,
    )


def _complete(times: Floats, stopped: NDArray[np.bool_]) -> Floats | None:
    """Pseudo-values whose mean and variance are those of the estimate with an exponential tail.

    Hitting times of finite Markov chains have such a tail. Its rate is the maximum-likelihood estimate from
    the slowest third of the finished runs and the censored ones.
    """
    finished = np.flatnonzero(~stopped)
    if stopped.mean() > MAX_CENSORED_SHARE or finished.size <= _MIN_TAIL_RUNS:
        return None
    finished = finished[np.argsort(times[finished])]
    if times[stopped].max() > _MAX_GAP * times[finished[-1]]:
        return None
    count = max(_MIN_TAIL_RUNS, finished.size // 3)
    exposure = np.maximum(times - times[finished[-count - 1]], 0)
    remaining = exposure.sum() / count
    exposure[finished[-count:]] -= remaining  # now each run's influence on `remaining`
    values: Floats = times + stopped * remaining + stopped.sum() / count * exposure
    return values
