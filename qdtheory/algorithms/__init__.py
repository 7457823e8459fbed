"""The built-in algorithms and their parts. Each is written as a user would write it, to be copied and changed."""

from qdtheory.algorithms.base import Algorithm, Individual, Mutating
from qdtheory.algorithms.crossover import Crossing, one_point_crossover, uniform_crossover
from qdtheory.algorithms.distributions import Cga, Umda
from qdtheory.algorithms.lambda_lambda import LambdaLambda
from qdtheory.algorithms.map_elites import MapElites, least_tried, newest, uniform
from qdtheory.algorithms.metropolis import Metropolis
from qdtheory.algorithms.nsga2 import Nsga2
from qdtheory.algorithms.one_plus_one import OnePlusOne
from qdtheory.algorithms.populations import Comma, Plus
from qdtheory.algorithms.semo import Gsemo, Semo
from qdtheory.algorithms.sms_emoa import SmsEmoa

__all__ = [
    "Algorithm",
    "Cga",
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
