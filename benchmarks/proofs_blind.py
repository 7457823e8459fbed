"""Fifteen arguments about one step of an algorithm, each with a broken twin.

The pairs were written by a model without running the checks. A proof or an exact calculation settles each of them, and
a comment gives the reason. An entry of ``PAIRS`` returns the twin's fault, the true argument and the twin.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from math import e
from typing import Any

import networkx as nx
import numpy as np

import qdtheory
from qdtheory import Series
from qdtheory.checks import Drift, Levels

Pair = tuple[str, Drift | Levels, Drift | Levels]


def series(label: str, problem: Any, **options: Any) -> Series:
    """Returns twenty runs of one setting."""
    return Series(label, [qdtheory.Setting(problem, **options)], 20)


def zeros(x: Any) -> int:
    """Counts the zeros of a string."""
    return len(x) - int(x.sum())


def held_zeros(state: Any, setting: Any) -> int:
    """Counts the zeros of the string with which a state begins."""
    return zeros(state[0])


def held_fitness(state: Any, setting: Any) -> int:
    """Returns the fitness that follows the string in a state."""
    return int(state[1])


def held_gap(state: Any, setting: Any) -> float:
    """Returns how far the fitness that follows the string is from the optimum."""
    return max(0.0, float(setting.instance.optimum - state[1]))


def ramp(x: Any) -> int:
    """The linear function with the weights 1, ..., n."""
    return int(x @ np.arange(1, len(x) + 1))


class OneString(qdtheory.Algorithm):
    """An algorithm whose state is a string and its fitness."""

    def start(self, problem: Any, rng: Any) -> Any:
        x = problem.random(rng)
        return x, problem(x)


class MaskEa(OneString):
    """The (1+1) EA, which draws a mask of flips."""

    def step(self, state: Any, problem: Any, rng: Any) -> Any:
        y = state[0] ^ (rng.random(problem.n) < 1 / problem.n)
        fy = problem(y)
        return (y, fy) if fy >= state[1] else state


class BinomialEa(OneString):
    """The (1+1) EA, which draws the number of flips and then their positions."""

    def step(self, state: Any, problem: Any, rng: Any) -> Any:
        y = state[0].copy()
        y[rng.choice(problem.n, rng.binomial(problem.n, 1 / problem.n), replace=False)] ^= 1
        fy = problem(y)
        return (y, fy) if fy >= state[1] else state


class PlainEa(OneString):
    """The (1+1) EA, which leaves mutation to the problem."""

    def step(self, state: Any, problem: Any, rng: Any) -> Any:
        y = problem.mutate(state[0], rng)
        fy = problem(y)
        return (y, fy) if fy >= state[1] else state


@dataclass(frozen=True)
class LoopEa(OneString):
    """The (1+λ) EA, which tosses a coin for each bit of each child."""

    children: int = 3

    def step(self, state: Any, problem: Any, rng: Any) -> Any:
        best = state
        for _ in range(self.children):
            y = state[0].copy()
            for i in range(problem.n):
                if rng.random() < 1 / problem.n:
                    y[i] = 1 - y[i]
            fy = problem(y)
            if fy >= best[1]:
                best = y, fy
        return best


@dataclass(frozen=True)
class Annealer(OneString):
    """Simulated annealing at a fixed temperature."""

    heat: float = 0.2

    def step(self, state: Any, problem: Any, rng: Any) -> Any:
        x, fx = state
        y = x.copy()
        y[rng.integers(problem.n)] ^= 1
        fy = problem(y)
        if fy >= fx or rng.random() < math.exp((fy - fx) / self.heat):
            return y, fy
        return state


class AdjustingEa(qdtheory.Algorithm):
    """A (1+1) EA whose rate doubles after an improvement and is otherwise halved, between 1/n and 4/n."""

    def start(self, problem: Any, rng: Any) -> Any:
        x = problem.random(rng)
        return x, problem(x), 1

    def step(self, state: Any, problem: Any, rng: Any) -> Any:
        x, fx, strength = state
        y = np.where(rng.random(problem.n) < strength / problem.n, 1 - x, x)
        fy = problem(y)
        strength = min(4, 2 * strength) if fy > fx else max(1, strength // 2)
        return (y, fy, strength) if fy >= fx else (x, fx, strength)


@dataclass(frozen=True)
class TournamentEa(qdtheory.Algorithm):
    """A steady-state EA that mutates the winner of a binary tournament, and replaces a worst member."""

    members: int = 3

    def start(self, problem: Any, rng: Any) -> Any:
        return [(x, problem(x)) for x in [problem.random(rng) for _ in range(self.members)]]

    def step(self, state: Any, problem: Any, rng: Any) -> Any:
        a, b = state[rng.integers(self.members)], state[rng.integers(self.members)]
        y = problem.mutate(a[0] if a[1] >= b[1] else b[0], rng)
        return sorted([(y, problem(y)), *state], key=lambda member: -member[1])[: self.members]


def rls_linear() -> Pair:
    # Each wrong bit is repaired with the chance 1/n and nothing else is accepted, so the drift is exactly gap / n.
    runs = series("RLS", "linear", n=32, algorithm="ea", mutation="one-bit")

    def gap(state: Any, setting: Any) -> float:
        return max(0.0, float(setting.instance.optimum - state.fitness))

    return (
        "constant 9% too good",
        Drift(runs, potential=gap, at_least=lambda x, setting: x / setting.n),
        Drift(runs, potential=gap, at_least=lambda x, setting: 1.09 * x / setting.n),
    )


def plus_onemax() -> Pair:
    # A best parent is chosen with a chance of at least 1/4, and of just that if the three others are far worse.
    runs = series("(4+1) EA", "onemax", n=20, algorithm="plus", mu=4, lam=1)

    def best(state: Any, setting: Any) -> int:
        return int(max(state.fitness))

    return (
        "forgets that a best parent has to be chosen",
        Levels(runs, best, at_least=lambda i, setting: (setting.n - i) / (4 * e * setting.n)),
        Levels(runs, best, at_least=lambda i, setting: (setting.n - i) / (e * setting.n)),
    )


def comma_onemax() -> Pair:
    # Exactly, drift / (d/n) is least at d = 1, where it is 1.188; the drift 0.0594 there is 56% of the twin's claim.
    runs = series("(1,6) EA", "onemax", n=20, algorithm="comma", mu=1, lam=6)

    def distance(state: Any, setting: Any) -> int:
        return zeros(state.members[0])

    return (
        "forgets that all children can be worse",
        Drift(runs, potential=distance, at_least=lambda d, setting: d / setting.n),
        Drift(runs, potential=distance, at_least=lambda d, setting: 1 - (1 - d / (e * setting.n)) ** 6),
    )


def metropolis_onemax() -> Pair:
    # The drift is (d − (n − d)/200) / n, which is 0.755 d/n at d = 1 and at least 0.88 d/n elsewhere.
    runs = series("Metropolis", "onemax", n=50, algorithm="metropolis", temperature=1 / math.log(200))
    return (
        "constant 9% too good next to the optimum",
        Drift(runs, potential=held_zeros, at_least=lambda d, setting: 0.75 * d / setting.n),
        Drift(runs, potential=held_zeros, at_least=lambda d, setting: 0.82 * d / setting.n),
    )


def qd_cover() -> Pair:
    # One of i cells borders an empty one; if only an end cell is empty the exact chance is 0.00293, and not 0.00511.
    runs = series("QD", "onemax", n=12, algorithm="qd", goal="cover")

    def covered(state: Any, setting: Any) -> int:
        return len(state.covered)

    return (
        "forgets that one end of the map can be complete",
        Levels(runs, covered, at_least=lambda i, setting: 1 / (e * setting.n * i)),
        Levels(runs, covered, at_least=lambda i, setting: 2 / (e * setting.n * i)),
    )


def semo_oneminmax() -> Pair:
    # The members form an interval, so with x points missing the drift is exactly x / (n (n + 1 − x)), 1/n² at x = 1.
    runs = series("SEMO", "oneminmax", n=24, algorithm="semo")

    def missing(state: Any, setting: Any) -> int:
        return int(setting.n + 1 - len(state.members))

    return (
        "constant 8% too good for the last point",
        Drift(runs, potential=missing, at_least=lambda x, setting: x / (setting.n * (setting.n + 1))),
        Drift(runs, potential=missing, at_least=lambda x, setting: 1.08 * x / setting.n**2),
    )


def umda_onemax() -> Pair:
    # Exactly, drift / potential is at least 0.336, and is below 0.4 only with three or more frequencies at 1/n.
    runs = series("UMDA", "onemax", n=8, algorithm="umda", mu=2, lam=20, goal="none", budget=1000)

    def below_margin(state: Any, setting: Any) -> float:
        return float((1 - 1 / setting.n - state).sum())

    return (
        "fails only if several frequencies are at the lower margin",
        Drift(runs, potential=below_margin, at_least=lambda x, setting: x / 3),
        Drift(runs, potential=below_margin, at_least=lambda x, setting: 0.4 * x),
    )


def ea_mst() -> Pair:
    # Over all 1,024 strings the least drift / potential is 0.004305, between 1/(e m²) = 0.00368 and 1/(e m) = 0.0368.
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, 3), (1, 2, 8), (2, 3, 1), (3, 4, 6), (4, 5, 2), (0, 5, 9)])
    graph.add_weighted_edges_from([(0, 2, 5), (1, 3, 10), (2, 4, 4), (3, 5, 7)])
    edges, lightest, penalty = 10, 15, 110
    runs = series("(1+1) EA", graph, algorithm="ea")

    def excess(state: Any, setting: Any) -> float:
        return float(penalty * state.feature - state.fitness - lightest)

    return (
        "forgets that a tree improves only by two flips",
        Drift(runs, potential=excess, at_least=lambda x, setting: x / (e * edges**2)),
        Drift(runs, potential=excess, at_least=lambda x, setting: x / (e * edges)),
    )


def mask_binval() -> Pair:
    # Single flips give gap / (e n); if only the heaviest bit is wrong, the number of zeros has the drift 1/n².
    runs = series("(1+1) EA with a mask", "binval", n=30, algorithm=MaskEa())
    return (
        "counts zeros, which fails if only heavy bits are wrong",
        Drift(runs, potential=held_gap, at_least=lambda x, setting: x / (e * setting.n)),
        Drift(runs, potential=held_zeros, at_least=lambda x, setting: x / (e * setting.n)),
    )


def binomial_jump() -> Pair:
    # With the gap 2 the plateau is left with the chance 0.9⁸/n² = 0.4305/n², and other levels by single flips.
    runs = series("(1+1) EA with binomial flips", "jump", n=10, algorithm=BinomialEa())

    def chance(constant: float) -> Callable[[float, Any], float]:
        return lambda i, setting: constant / setting.n**2 if i >= setting.n else (setting.n + 2 - i) / (e * setting.n)

    return (
        "chance of the jump 8% too good",
        Levels(runs, held_fitness, at_least=chance(1 / e)),
        Levels(runs, held_fitness, at_least=chance(0.465)),
    )


def loop_onemax() -> Pair:
    # Exactly, drift / (3d/n) grows from 0.372 at d = 1 over 0.571 at d = 9 to 0.602 at d = n.
    runs = series("(1+3) EA with a loop", "onemax", n=12, algorithm=LoopEa())
    return (
        "upper bound on the drift 8% too good far from the optimum",
        Drift(runs, potential=held_zeros, at_most=lambda d, setting: 0.61 * 3 * d / setting.n),
        Drift(runs, potential=held_zeros, at_most=lambda d, setting: 0.555 * 3 * d / setting.n),
    )


def annealer_ramp() -> Pair:
    # A zero is repaired with the chance d/n; a one is lost with a positive chance, which is at most 0.00679/n.
    runs = series("Annealing", ramp, n=18, target=171, algorithm=Annealer())

    def ones(state: Any, setting: Any) -> int:
        return int(state[0].sum())

    return (
        "uses fitness levels, although the level can fall",
        Drift(runs, potential=held_zeros, at_least=lambda d, setting: 0.99 * d / setting.n),
        Levels(runs, ones, at_least=lambda i, setting: 0.99 * (setting.n - i) / setting.n),
    )


def adjusting_leadingones() -> Pair:
    # Level i is left with the chance p (1 − p)^i; two late improvements in a row give p = 4/n and 0.0033, not 0.0169.
    runs = series("Self-adjusting EA", "leadingones", n=16, algorithm=AdjustingEa())

    def chance(*strengths: int) -> Callable[[float, Any], float]:
        return lambda i, setting: min(r / setting.n * (1 - r / setting.n) ** i for r in strengths)

    return (
        "overlooks the highest rate, which is rare on high levels",
        Levels(runs, held_fitness, at_least=chance(1, 2, 4)),
        Levels(runs, held_fitness, at_least=chance(1, 2)),
    )


def tournament_onemax() -> Pair:
    # No parent beats d zeros with a chance above d/n; if all have 3 zeros it is exactly 0.270, and not at most 0.201.
    runs = series("Tournament EA", "onemax", n=6, algorithm=TournamentEa())

    def best(state: Any, setting: Any) -> int:
        return int(max(fitness for _, fitness in state))

    def any_zero_flips(i: float, setting: Any) -> float:
        return float((setting.n - i) / setting.n)

    def only_a_zero_flips(i: float, setting: Any) -> float:
        return float(any_zero_flips(i, setting) * (1 - 1 / setting.n) ** (setting.n - 1))

    return (
        "lower bound forgets improvements by several flips",
        Levels(runs, best, at_most=any_zero_flips),
        Levels(runs, best, at_most=only_a_zero_flips),
    )


def plain_leadingones() -> Pair:
    # A gain of at most x needs the first zero to flip; from 01...1 the drift is 25.5/n, and not at most 10.6/n.
    runs = series("(1+1) EA", "leadingones", n=40, algorithm=PlainEa())

    def few_free_riders(x: float, setting: Any) -> float:
        return float(min(x, 2 * math.log2(setting.n)) / setting.n)

    return (
        "lower bound fails if many ones follow the first zero",
        Drift(runs, potential=held_gap, at_most=lambda x, setting: x / setting.n),
        Drift(runs, potential=held_gap, at_most=few_free_riders),
    )


PAIRS: dict[str, Callable[[], Pair]] = {
    pair.__name__.replace("_", "-"): pair
    for pair in (
        rls_linear,
        plus_onemax,
        comma_onemax,
        metropolis_onemax,
        qd_cover,
        semo_oneminmax,
        umda_onemax,
        ea_mst,
        mask_binval,
        binomial_jump,
        loop_onemax,
        annealer_ramp,
        adjusting_leadingones,
        tournament_onemax,
        plain_leadingones,
    )
}
