"""The kinds of check that claims are made of. docs/checks.md says which one to use for what.

A *check* names the ``Series`` of settings that it needs. The gate simulates them and hands over the ``Measurements``,
from which the check makes a ``Finding``: a verdict with its reason and its panels.

The module ``base`` has these types, ``series`` splits a series into curves that must not be pooled, and ``tables`` lets
runs from elsewhere stand in for a series. The kinds of check are in

- ``scaling``, for orders of growth,
- ``comparisons``, for a mean against a formula or another mean,
- ``chances``, for the probability of an event in a run,
- ``thresholds``, for the value of a parameter at which runs begin to succeed,
- ``limits``, for limits on the quality, or in an inequality,
- ``steps``, for a single step of a proof,
- ``controls``, for tests of the simulator itself, and
- ``paper``, for those that single statements of the paper need. They use public names only, as yours would.

Last, ``highlight`` helps a claim to draw its main figure from what its checks have found.
"""

from qdtheory.checks.base import Check, Finding, Measured, Measurements, Profile, judge_intervals
from qdtheory.checks.chances import Chance, Tail
from qdtheory.checks.comparisons import Equivalence, Prediction, Slowdown
from qdtheory.checks.controls import Agreement, Control, EndsAtGoal, Instance, Reaches, control
from qdtheory.checks.highlight import Highlight, Outcome, Outcomes
from qdtheory.checks.limits import Case, Inequality, QualityAtBudget
from qdtheory.checks.paper import BestRate, Crossover, GumbelLimit, MapFilling, PartialCover, Staircase
from qdtheory.checks.scaling import Factor, Factors, History, MeanTimes, QuantileScaling, Scaling, Settle
from qdtheory.checks.series import Series
from qdtheory.checks.steps import Drift, Levels
from qdtheory.checks.thresholds import Threshold
from qdtheory.fitting.estimate import Estimate
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.proofs.stepping import InstanceFacts
from qdtheory.sweeps.result import Result

Measurement = Result
"""What a check gets for each setting. It is the ``Result`` that ``run`` returns."""

__all__ = [
    "Agreement",
    "BestRate",
    "Case",
    "Chance",
    "Check",
    "Control",
    "Crossover",
    "Curve",
    "Drift",
    "EndsAtGoal",
    "Equivalence",
    "Estimate",
    "Factor",
    "Factors",
    "Finding",
    "GumbelLimit",
    "Highlight",
    "History",
    "Inequality",
    "Instance",
    "InstanceFacts",
    "Levels",
    "MapFilling",
    "MeanTimes",
    "Measured",
    "Measurement",
    "Measurements",
    "Outcome",
    "Outcomes",
    "Panel",
    "PartialCover",
    "Prediction",
    "Profile",
    "QualityAtBudget",
    "QuantileScaling",
    "Reaches",
    "Scaling",
    "Series",
    "Settle",
    "Slowdown",
    "Staircase",
    "Tail",
    "Threshold",
    "control",
    "judge_intervals",
]
