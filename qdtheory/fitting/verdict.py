"""Tests a bound on a sample. docs/verdicts.md gives the rules and their measured error rates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qdtheory.errors import InputError
from qdtheory.fitting.axis import FALLING, RISING, Axis
from qdtheory.fitting.bounds import Bound, Kind
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.estimate import UNKNOWN, Estimate
from qdtheory.fitting.means import Means, summarise
from qdtheory.fitting.outcome import Fit, Verdict, worst
from qdtheory.fitting.regression import Line, is_identified
from qdtheory.fitting.sample import Sample

MIN_SIZES = 3
MIN_SPAN = 2.0
# A variable follows the others if they explain this share of the variance of its logarithm.
_FOLLOWS = 0.95
_FORBIDDEN: dict[str, tuple[int, ...]] = {"theta": (RISING, FALLING), "O": (RISING,), "omega": (FALLING,)}


@dataclass(frozen=True)
class Evidence:
    """Mean time / bound at each setting of the variables in `over`."""

    bound: Bound
    over: tuple[str, ...]
    means: Means
    notes: tuple[str, ...]


def judge(
    sample: Sample,
    bound: Bound,
    *,
    kind: Kind = "theta",
    over: Sequence[str] | None = None,
    tolerance: float | None = None,
) -> Fit:
    """Test whether the mean time is Θ, O or Ω of `bound` as the variables in `over` grow."""
    return decide(gather(sample, bound, over), kind, tolerance)


def gather(sample: Sample, bound: Bound, over: Sequence[str] | None = None) -> Evidence:
    log_bound = bound.log(sample.variables)
    notes = []
    if over is None:
        over, followers = _varied(sample, bound.variables)
        if followers:
            notes.append(
                f"In these data {', '.join(followers)} follows {', '.join(over)}, so the verdict holds along "
                "that path only and does not separate their exponents."
            )
    runs = len(sample.log_time)
    if censored := sample.censored.sum():
        notes.append(
            f"{censored:,} of {runs:,} runs are censored. Where the finished runs allow it, an exponential "
            "tail completes them; the verdict assumes that no far longer runs hide behind the budget."
        )
    columns = np.column_stack([_log_size(sample, name) for name in over] or [np.zeros(runs)])
    return Evidence(bound, tuple(over), summarise(sample, columns, log_bound), tuple(notes))


def decide(evidence: Evidence, kind: Kind = "theta", tolerance: float | None = None) -> Fit:
    if kind not in _FORBIDDEN:
        raise InputError(f"kind must be theta, O or omega, not {kind!r}")
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"tolerance must be a positive number, not {tolerance}")
    means, over = evidence.means, evidence.over
    verdict: Verdict = "inconclusive"
    axes, constant, tight = [], UNKNOWN, None
    if not (reason := _too_little_data(means, over)):
        line = Line(means)
        axes = [Axis(name, line, column, tolerance) for column, name in enumerate(over)]
        verdict, reason = _combine(axes, _FORBIDDEN[kind])
        constant = _constant(line)
        if verdict == "supported" and kind != "theta":
            tight = {"supported": True, "refuted": False}.get(_combine(axes, _FORBIDDEN["theta"])[0])
    return Fit(
        bound=evidence.bound,
        kind=kind,
        verdict=verdict,
        reason=f"{reason[0].upper()}{reason[1:]}.",
        excess=dict.fromkeys(over, UNKNOWN) | {axis.name: axis.excess for axis in axes},
        tolerance=dict.fromkeys(over, math.nan) | {axis.name: axis.tolerance for axis in axes},
        constant=constant,
        tight=tight,
        runs=int(means.runs.sum()),
        censored=int(means.censored.sum()),
        notes=evidence.notes,
    )


def _varied(sample: Sample, names: Sequence[str]) -> tuple[list[str], list[str]]:
    """Split the variables that vary into free ones and ones that follow those. A constant bound uses all."""
    candidates = [name for name in names or sample.variables if np.ptp(sample.variables[name]) > 0]
    free: list[str] = []
    followers: list[str] = []
    for name in sorted(candidates, key=lambda name: name.lower() != "n"):
        logs = np.column_stack([_log_size(sample, other) for other in [*free, name]])
        logs -= logs.mean(axis=0)
        residuals = logs[:, -1] - logs[:, :-1] @ np.linalg.lstsq(logs[:, :-1], logs[:, -1])[0]
        (followers if residuals.var() < (1 - _FOLLOWS) * logs[:, -1].var() else free).append(name)
    return free, followers


def _log_size(sample: Sample, name: str) -> Floats:
    if name not in sample.variables:
        raise InputError(f"the data have no variable {name}")
    values = sample.variables[name]
    if not (usable := np.isfinite(values) & (values > 0)).all():
        raise InputError(f"{name} must be positive to measure growth in it, but is {values[~usable][0]:g}")
    logs: Floats = np.log(values)
    return logs


def _too_little_data(means: Means, over: Sequence[str]) -> str:
    if not over:
        return f"no variable of the bound varies; measure at least {MIN_SIZES} sizes, better 5 or more"
    for name, x in zip(over, means.x.T, strict=True):
        if (sizes := len(np.unique(x))) < MIN_SIZES:
            return f"the data have only {sizes} of the {MIN_SIZES} values of {name} needed; 5 are better"
        if np.ptp(x) < math.log(MIN_SPAN) - 1e-9:
            return f"the values of {name} span less than a factor of {MIN_SPAN:g}; measure a wider range"
    if not is_identified(means.x) or len(means.y) < len(over) + 2:
        return f"the settings do not separate {' from '.join(over)}; vary each while the others stay fixed"
    return ""


def _combine(axes: list[Axis], directions: tuple[int, ...]) -> tuple[Verdict, str]:
    """One refuting variable refutes; support takes all of them."""
    decisions = [axis.decide(directions) for axis in axes]
    overall = worst(verdict for verdict, _ in decisions)
    return overall, ", and ".join(reason for verdict, reason in decisions if verdict == overall)


def _constant(line: Line) -> Estimate:
    means = line.means
    size = means.x.sum(axis=1)
    weights = means.weights * (size >= np.sort(size)[-math.ceil(len(size) / 3)])
    log = line.estimate(weights / weights.sum())
    # Single runs estimate the mean of the logarithm; for log-normal noise this restores the mean.
    shift = 0.0 if means.repeated or math.isinf(line.scatter) else min(line.scatter, 2) / 2
    return log.shifted(shift).exp()
