"""What benchmarks.faults runs in each copy of the package: fault_trial.py first-runs|check|means ID

It prints one line of JSON about that claim in the quick profile, or in the paper profile for an open question.
"""

import hashlib
import json
import math
import resource
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

import qdtheory
from qdtheory.checks import Check, Profile, Series
from qdtheory.claims.claim import select
from qdtheory.claims.gate import Measuring, ProfileName, stage_of
from qdtheory.errors import WrongResultError
from qdtheory.sweeps.runner import Runner

PROBED_RUNS, PROCESSOR_SECONDS = 3, 300


def series_of(checks: Sequence[Check]) -> list[Series]:
    return list(dict.fromkeys(series for check in checks for series in check.needs()))


def first_runs(series: Series) -> str:
    runs = qdtheory.sweep(series.settings, runs=PROBED_RUNS, jobs=1).to_frame()
    return hashlib.sha256(runs[["log10_evaluations", "best"]].to_csv().encode()).hexdigest()[:12]


def objection(checks: Sequence[Check], measuring: Measuring) -> str:
    for check in checks:
        if (finding := check.conclude(measuring.measure([check]))).verdict != "supported":
            return f"{finding.label}. {finding.summary}"
    return ""


def means(series: Series, measuring: Measuring) -> tuple[float, float]:
    """The mean over its settings of the ln of the mean time, and the standard error of that."""
    points = measuring.measure([qdtheory.checks.MeanTimes(series)])[series]
    error = math.hypot(*(point.estimate.relative_stderr for point in points)) / len(points)
    return float(np.mean([point.estimate.log_mean for point in points])), error


def answer(question: str, claim: qdtheory.Claim, sound: list[str] | None, measuring: Measuring) -> dict[str, Any]:
    """Without the sound first runs, it describes a sound copy. Controls go first, as their runs have a budget."""
    profile: ProfileName = "paper" if claim.group else "quick"
    checks = sorted(claim.checks_for(Profile(profile)), key=stage_of)
    own = series_of([check for check in checks if not check.is_control])
    if question == "first-runs":
        return {"first_runs": list(map(first_runs, series_of(checks)))}
    if question == "check":
        if reason := objection([check for check in checks if stage_of(check) == 0], measuring):
            return {"red": reason}
        if all(first_runs(series) == runs for series, runs in zip(series_of(checks), sound or (), strict=True)):
            return {}
        if not (verdicts := qdtheory.check(claim, profile=profile, jobs=1)):
            return {"red": " ".join(repr(verdicts).split())}
    return {"means": [means(series, measuring) for series in own]}


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_SECONDS, resource.RLIM_INFINITY))
    with Runner(jobs=1) as runner:
        try:
            given = json.loads(sys.argv[3]) if sys.argv[3:] else None
            print(json.dumps(answer(sys.argv[1], select(sys.argv[2])[0], given, Measuring(runner, 0))))
        except WrongResultError as error:  # the gate turns this into a verdict
            print(json.dumps({"red": str(error)}))
