"""The self-adjusting (1,λ) EA, after Hevia Fajardo and Sudholt (arXiv:2104.05624).

It lowers λ after a generation that improves the fitness, and raises it otherwise. With a small success rate s it
optimises OneMax in O(n) generations and O(n log n) evaluations, as λ grows only near the optimum.
"""

from dataclasses import dataclass

import numba

from qdtheory import Algorithm, Claim, Scaling, Series, grid
from qdtheory.checks import History


@dataclass(frozen=True)
class SelfAdjusting(Algorithm):
    factor: float = 1.5
    s: float = 0.5

    compiled = True
    keeps = "one"

    def start(self, problem, rng):
        x = problem.random(rng)
        return x, problem(x), 1.0

    def step(self, state, problem, rng):
        x, fx, lam = state
        children = [problem.mutate(x, rng) for _ in range(round(lam))]
        fitness = [problem(y) for y in children]
        best = max(fitness)
        lam = max(1.0, lam / self.factor) if best > fx else lam * self.factor ** (1 / self.s)
        return children[fitness.index(best)], best, lam

    def population(self, state):
        return [state[0]]


@numba.njit
def lam(state, setting):
    return state[2]


SETTINGS = grid("onemax", n="16..1024", algorithm=SelfAdjusting(), measures=[lam])
RUNS = Series("OneMax", SETTINGS, (1000, 50))
CLAIM = Claim(
    "self-adjusting",
    statement=r"The self-adjusting $(1,\lambda)$ EA optimises OneMax in $\Theta(n)$ generations.",
    checks=[
        Scaling(
            RUNS, "n", time="steps", rivals=["n log n"], figure="ratio", doublings=2, panel="Generations are linear"
        ),
        History(
            Series("OneMax", SETTINGS[-1:], 2), "lam", label=r"$\lambda$", log_y=True, panel="One run at $n = 1024$"
        ),
    ],
)
