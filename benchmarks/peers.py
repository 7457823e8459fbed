"""The same algorithms in DEAP and in pymoo. Each function makes one run, and counts evaluations as qdtheory does."""

import random
from typing import Any

import numpy as np


def deap_plus(n: int, mu: int, lam: int, seed: int, problem: str = "onemax") -> int:
    """The (μ+λ) EA on OneMax or LeadingOnes, from DEAP's operators and in the loop of its ``eaMuPlusLambda``."""
    from deap import algorithms, base, creator, tools

    if not hasattr(creator, "Bits"):
        creator.create("Larger", base.Fitness, weights=(1.0,))
        creator.create("Bits", list, fitness=creator.Larger)
    random.seed(seed)
    toolbox = base.Toolbox()
    toolbox.register("mutate", tools.mutFlipBit, indpb=1 / n)
    population, time = list[Any](), 0
    children = [creator.Bits(random.choices((0, 1), k=n)) for _ in range(mu)]
    while True:
        for child in children:
            child.fitness.values, time = (sum(child) if problem == "onemax" else [*child, 0].index(0),), time + 1
            if child.fitness.values[0] == n:
                return time
        population = tools.selBest(children + population, mu)  # in this order, a child wins a tie
        children = algorithms.varOr(population, toolbox, lam, cxpb=0, mutpb=1)


def pymoo_nsga2(n: int, mu: int, seed: int, problem: str = "oneminmax", generations: int = 10**9) -> int:
    """NSGA-II without crossover, to the end of the generation after which the population holds the whole front."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling

    def evaluate(self: Any, x: Any, out: dict[str, Any], *others: Any, **more: Any) -> None:
        pair = (x, ~x) if problem == "oneminmax" else (np.cumprod(x, axis=1), np.cumprod(~x[:, ::-1], axis=1))
        out["F"] = -np.column_stack([part.sum(axis=1) for part in pair]).astype(float)

    algorithm = NSGA2(
        pop_size=mu,
        sampling=BinaryRandomSampling(),
        crossover=UniformCrossover(prob=0.0),
        mutation=BitflipMutation(prob=1.0, prob_var=1 / n),
        eliminate_duplicates=False,
    )
    algorithm.tournament_type = "comp_by_rank_and_crowding"
    bits = type("Bits", (Problem,), {"_evaluate": evaluate})(n_var=n, n_obj=2, xl=0, xu=1, vtype=bool)
    algorithm.setup(bits, seed=seed, termination=NoTermination())
    for _ in range(generations):
        algorithm.next()
        values = algorithm.pop.get("F")
        if len(set(values[values.sum(axis=1) == -n, 0])) == n + 1:
            break
    return int(algorithm.evaluator.n_eval)
