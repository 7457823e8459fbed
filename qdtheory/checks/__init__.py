"""The kinds of check that claims are made of. docs/checks.md gives the rule by which each one passes."""

from qdtheory.checks.base import Check, Finding, Measured, Profile, Series
from qdtheory.checks.comparisons import Equivalence, MeanTimes, Prediction
from qdtheory.checks.controls import Agreement, Control, control
from qdtheory.checks.factors import Factor, Factors
from qdtheory.checks.filling import MapFilling, PartialCover
from qdtheory.checks.goals import EndsAtGoal, Instance, Reaches
from qdtheory.checks.indirect import RelativeScaling, TwoTermScaling
from qdtheory.checks.inequality import Case, Inequality
from qdtheory.checks.limit_law import GumbelLimit
from qdtheory.checks.measurement import Measurement
from qdtheory.checks.orderings import BestRate, Crossover
from qdtheory.checks.scaling import Scaling
from qdtheory.checks.staircase import Staircase
from qdtheory.fitting.estimate import Estimate
from qdtheory.plotting.panel import Curve, Panel

__all__ = [
    "Agreement",
    "BestRate",
    "Case",
    "Check",
    "Control",
    "Crossover",
    "Curve",
    "EndsAtGoal",
    "Equivalence",
    "Estimate",
    "Factor",
    "Factors",
    "Finding",
    "GumbelLimit",
    "Inequality",
    "Instance",
    "MapFilling",
    "MeanTimes",
    "Measured",
    "Measurement",
    "Panel",
    "PartialCover",
    "Prediction",
    "Profile",
    "Reaches",
    "RelativeScaling",
    "Scaling",
    "Series",
    "Staircase",
    "TwoTermScaling",
    "control",
]
