"""The built-in algorithms and their parts. Each is written as a user would write it, to be copied and changed.

``base`` says what an algorithm is, and has the options of mutation and crossover that many of them inherit. The
algorithms are in ``map_elites``, ``single_objective`` and ``multi_objective``.
``fields`` turns the fields of an algorithm into options, and ``BUILT_IN`` gives each algorithm its name.
"""

from qdtheory.algorithms.base import (
    Algorithm,
    Child,
    Crossing,
    Individual,
    Mutating,
    one_point_crossover,
    uniform_crossover,
)
from qdtheory.algorithms.map_elites import MapElites, least_tried, newest, uniform
from qdtheory.algorithms.multi_objective import Gsemo, Nsga2, Semo, SmsEmoa
from qdtheory.algorithms.single_objective import Cga, Comma, LambdaLambda, Metropolis, OnePlusOne, Plus, Umda

__all__ = [
    "Algorithm",
    "Cga",
    "Child",
    "Comma",
    "Crossing",
    "Gsemo",
    "Individual",
    "LambdaLambda",
    "MapElites",
    "Metropolis",
    "Mutating",
    "Nsga2",
    "OnePlusOne",
    "Plus",
    "Semo",
    "SmsEmoa",
    "Umda",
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
    "plus": Plus,
    "comma": Comma,
    "nsga2": Nsga2,
    "sms-emoa": SmsEmoa,
    "lambda-lambda": LambdaLambda,
    "cga": Cga,
    "umda": Umda,
    "metropolis": Metropolis,
}
