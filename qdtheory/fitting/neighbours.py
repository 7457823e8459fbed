"""Bounds that differ from a given one by powers and logarithms, judged by the same comparison of orders."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.contest import Contest
from qdtheory.fitting.evidence import Evidence
from qdtheory.fitting.outcome import Fit, Verdict, worst
from qdtheory.fitting.verdict import conclude

_STEPS = ((-0.5, 0), (0, -1), (0, 1), (0.5, 0))


def neighbours(contests: Sequence[Contest]) -> dict[Bound, Verdict]:
    """The verdict on Θ of the bound times and over √x and log x, for each varied x."""
    verdicts = {}
    for contest in contests:
        elsewhere = [other.verdict("theta") for other in contests if other is not contest]
        for step in _STEPS:
            verdicts[contest.bound_of(step)] = worst([replace(contest, rank=step).verdict("theta"), *elsewhere])
    return verdicts


def models(evidence: Evidence, contest: Contest) -> tuple[dict[Bound, Verdict], list[Fit]]:
    """The verdict on Θ of every order tried, and the fits that are not refuted, the likeliest first.

    The evidence is for the bound 1.
    """
    trials = [replace(contest, rank=order.rank) for order in contest.posterior.orders if order.form == "regular"]
    verdicts = {trial.bound_of(trial.rank): trial.verdict("theta") for trial in trials}
    kept = [trial for trial, verdict in zip(trials, verdicts.values(), strict=True) if verdict != "refuted"]
    kept.sort(key=lambda trial: -trial.probability("theta"))
    return verdicts, [conclude(_against(evidence, trial), [trial], with_advice=trial is kept[0]) for trial in kept]


def _against(evidence: Evidence, trial: Contest) -> Evidence:
    """The evidence for the order on trial, without another pass over the runs."""
    means, (power, logs) = evidence.means, trial.rank
    x = means.x[:, 0]
    log_bound = power * x + logs * np.log(trial.posterior.curve.log_size(x))
    return replace(
        evidence, bound=trial.bound_of(trial.rank), means=replace(means, y=means.y - log_bound, log_bound=log_bound)
    )
