"""The kinds of check that claims are made of. docs/checks.md says which one to use for what."""

from qdtheory.checks.base import Check, Finding, Measured, Profile, Series
from qdtheory.checks.comparisons import Equivalence, MeanTimes, Prediction, Slowdown
from qdtheory.checks.controls import Agreement, Control, control
from qdtheory.checks.factors import Factor, Factors
from qdtheory.checks.filling import MapFilling, PartialCover
from qdtheory.checks.goals import EndsAtGoal, Instance, Reaches
from qdtheory.checks.highlight import Highlight, Outcome, Outcomes
from qdtheory.checks.inequality import Case, Inequality
from qdtheory.checks.limit_law import GumbelLimit
from qdtheory.checks.orderings import BestRate, Crossover
from qdtheory.checks.quality import QualityAtBudget
from qdtheory.checks.scaling import QuantileScaling, Scaling
from qdtheory.checks.settle import Settle
from qdtheory.checks.staircase import Staircase
from qdtheory.checks.steps import Drift, Levels
from qdtheory.checks.tails import Tail
from qdtheory.fitting.estimate import Estimate
from qdtheory.plotting.panel import Curve, Panel
from qdtheory.sweeps.outputs.measurement import Measurement

__all__ = [
    "Agreement",
    "BestRate",
    "Case",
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
    "Inequality",
    "Instance",
    "Levels",
    "MapFilling",
    "MeanTimes",
    "Measured",
    "Measurement",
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
    "control",
]
