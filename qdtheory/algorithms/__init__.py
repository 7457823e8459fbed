"""The built-in algorithms and their parts. Each is written as a user would write it, to be copied and changed."""

from qdtheory.algorithms.base import Algorithm, Individual, Mutating
from qdtheory.algorithms.crossover import Crossing, one_point_crossover, uniform_crossover
from qdtheory.algorithms.map_elites import MapElites, least_tried, newest, uniform
from qdtheory.algorithms.one_plus_one import OnePlusOne
from qdtheory.algorithms.semo import Gsemo, Semo

__all__ = [
    "Algorithm",
    "Crossing",
    "Gsemo",
    "Individual",
    "MapElites",
    "Mutating",
    "OnePlusOne",
    "Semo",
    "least_tried",
    "newest",
    "one_point_crossover",
    "uniform",
    "uniform_crossover",
]

BUILT_IN: dict[str, type[Algorithm]] = {
    "qd": MapElites,
    "ea": OnePlusOne,
    "gsemo": Gsemo,
    "semo": Semo,
}
