"""Calibrates Drift and Levels on textbook arguments, each with a broken twin.

python -m benchmarks.proofs [FIRST LAST [NAME ...]]    every pair, on these root seeds
python -m benchmarks.proofs blind [FIRST LAST ...]     the pairs that were written without sight of the checks
python -m benchmarks.proofs alarms [COUNT]             true claims with no slack at all, which have to be sampled
"""

import math
import sys
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import qdtheory
from qdtheory.checks import Drift, Finding, Levels, Series

from . import proofs_blind

E = math.e
Step = Drift | Levels


@dataclass(frozen=True)
class LocalSearch(qdtheory.Algorithm):
    """RLS as a user would write it. With ``accepts_all`` it is a random walk."""

    accepts_all: bool = False

    def start(self, problem: Any, rng: Any) -> Any:
        x = problem.random(rng)
        return x, problem(x)

    def step(self, state: Any, problem: Any, rng: Any) -> Any:
        y = state[0].copy()
        y[rng.choice(problem.n, 1, replace=False)] ^= 1
        fitness = problem(y)
        return (y, fitness) if self.accepts_all or fitness >= state[1] else state


@dataclass(frozen=True)
class OwnEA(LocalSearch):
    """The (1+λ) EA with a mutation of its own."""

    lam: int = 1

    def step(self, state: Any, problem: Any, rng: Any) -> Any:
        children = [state[0] ^ (rng.random(problem.n) < 1 / problem.n) for _ in range(self.lam)]
        return max([*((y, problem(y)) for y in children), state], key=lambda pair: pair[1])


class Unlistable(LocalSearch):
    """The (1+1) EA with draws that cannot be listed."""

    def step(self, state: Any, problem: Any, rng: Any) -> Any:
        y = state[0] ^ (rng.exponential(size=problem.n) > math.log(problem.n))
        return max([(y, problem(y)), state], key=lambda pair: pair[1])


def series(problem: Any, n: int, algorithm: Any = "ea", **options: Any) -> Series:
    return Series(str(problem), [qdtheory.Setting(problem, n=n, algorithm=algorithm, **options)], 20)


def zeros(state: Any, setting: Any) -> int:
    return len(state[0]) - int(np.count_nonzero(state[0]))


def fitness(state: Any, setting: Any) -> Any:
    return state.fitness


def missing(state: Any, setting: Any) -> Any:
    return setting.instance.optimum - state.fitness


def lightest(state: Any) -> Any:
    return max((state.cells[cell][0] for cell in state.covered), key=lambda y: y.fitness)


def one_flip(n: int) -> float:
    return (1 - 1 / n) ** (n - 1) / n


def scaled(check: Step, factor: float) -> Step:
    name = "at_most" if check.at_least is None else "at_least"
    claim = getattr(check, name)
    changes: Any = {name: lambda x, setting: factor * claim(x, setting)}
    return replace(check, **changes)


def too_large(check: Step) -> tuple[str, Step, Step]:
    return "a constant off by half", check, scaled(check, 2 / 3 if check.at_least is None else 1.5)


def forgotten(check: Step, **changes: Any) -> tuple[str, Step, Step]:
    return "a case forgotten", check, replace(check, **changes)


def rare(check: Step, **changes: Any) -> tuple[str, Step, Step]:
    return "fails on rare states", check, replace(check, **changes)


def _jump_chance(level: int, s: Any) -> float:
    ones = level - s.gap
    ways = s.n - ones if 0 <= ones < s.n - s.gap else s.n ** (1 - s.gap) if ones >= 0 else 1
    return per_en(ways, s)


def _walk_time(state: Any, s: Any) -> float:
    """The expected time of the random walk on the hypercube, so that its drift is exactly 1."""
    n = s.n
    return sum(
        sum(math.comb(n, j) for j in range(d, n + 1)) / math.comb(n - 1, d - 1) for d in range(1, zeros(state, s) + 1)
    )


def _kruskal_steps(state: Any, s: Any) -> int:
    graph = s.instance.graph
    if s not in _FORESTS:
        part, weights = list(range(graph.n)), [0]
        for weight, (u, v) in sorted(zip(graph.weights, graph.edges, strict=True)):
            if part[u] != part[v]:
                part = [part[u] if p == part[v] else p for p in part]
                weights.append(weights[-1] + weight)
        _FORESTS[s] = weights
    return max(j for j, weight in enumerate(_FORESTS[s]) if any(y.fitness == -weight for y in state.cells[-1 - j]))


_FORESTS: dict[Any, list[int]] = {}


def _trap_of_eight(x: Any) -> int:
    """OneMax, but strings that begin with eight zeros are local optima. A run starts there once in 256."""
    return int(x.sum()) + 2 * (not x[:8].any())


def per_en(x: float, s: Any) -> float:
    return float(x / (E * s.n))


def per_enm(x: float, s: Any) -> float:
    return float(x / (E * s.n * s.m))


RLS: dict[str, Any] = {"mutation": "one-bit"}
GRAPH: dict[str, Any] = {"graph": "complete", "weights": "exponential"}
PAIRS: dict[str, Callable[[], tuple[str, Step, Step]]] = {
    "ea-onemax-drift": lambda: too_large(Drift(series("onemax", 30), zeros, per_en)),
    "ea-onemax-levels": lambda: too_large(Levels(series("onemax", 30), fitness, lambda i, s: per_en(s.n - i, s))),
    "ea-onemax-lower": lambda: forgotten(  # that several bits can flip at once
        Drift(series("onemax", 20), zeros, at_most=lambda x, s: x / s.n), at_most=lambda x, s: x * one_flip(s.n)
    ),
    "ea-binval-zeros": lambda: rare(Drift(series("onemax", 20), zeros, per_en), series=series("binval", 20)),
    "ea-binval-fitness": lambda: too_large(Drift(series("binval", 20), missing, per_en)),
    "ea-linear-levels": lambda: forgotten(  # that a fitter string can have fewer ones
        Levels(series("linear", 16), fitness, lambda i, s: per_en(1, s)), level=lambda y, s: y.feature
    ),
    "ea-leadingones-additive": lambda: too_large(Drift(series("leadingones", 20), missing, lambda x, s: per_en(1, s))),
    "ea-leadingones-lower": lambda: too_large(
        Levels(series("leadingones", 20), fitness, at_most=lambda i, s: (1 - 1 / s.n) ** i / s.n)
    ),
    "ea-jump": lambda: forgotten(  # the local optimum
        Levels(series("jump", 12, gap=3), fitness, _jump_chance), at_least=lambda i, s: per_en(1, s)
    ),
    "rls-onemax-exact": lambda: too_large(Drift(series("onemax", 50, **RLS), zeros, lambda x, s: x / s.n)),
    "rls-onemax-lower": lambda: too_large(Drift(series("onemax", 50, **RLS), zeros, at_most=lambda x, s: x / s.n)),
    "rls-rare-trap": lambda: rare(
        Drift(series("onemax", 24, **RLS), zeros, lambda x, s: x / s.n),
        series=series(_trap_of_eight, 24, target=24, budget=1000, **RLS),
    ),
    "own-rls-leadingones": lambda: too_large(
        Levels(series("leadingones", 20, LocalSearch()), lambda state, s: state[1], lambda i, s: 1 / s.n)
    ),
    "own-random-walk": lambda: too_large(Drift(series("onemax", 8, LocalSearch(True)), _walk_time, lambda x, s: 1)),
    "own-ea-onemax": lambda: too_large(Drift(series("onemax", 20, OwnEA()), zeros, per_en)),
    "own-ea-binval": lambda: rare(
        Drift(series("onemax", 16, OwnEA()), zeros, per_en), series=series("binval", 16, OwnEA())
    ),
    "own-one-plus-lambda": lambda: forgotten(  # that the chances of the children do not add up
        Levels(series("onemax", 16, OwnEA(lam=4)), lambda y, s: y[1], lambda i, s: 1 - (1 - per_en(s.n - i, s)) ** 4),
        at_least=lambda i, s: 4 * per_en(s.n - i, s),
    ),
    "gsemo-oneminmax": lambda: forgotten(  # the choice of the parent
        Levels(series("oneminmax", 10, "gsemo"), lambda front, s: len(front.members), lambda i, s: per_en(1, s) / i),
        at_least=lambda i, s: per_en(1, s),
    ),
    "qd-cover": lambda: too_large(
        Levels(series("onemax", 12, "qd"), lambda state, s: len(state.covered), lambda i, s: per_en(1, s) / i)
    ),
    "qd-kruskal": lambda: forgotten(  # the choice of the parent
        Levels(series("mst", 6, "qd", start="zeros", **GRAPH), _kruskal_steps, lambda i, s: per_enm(1, s)),
        at_least=lambda i, s: 1 / (E * s.m),
    ),
    "qd-empty-forest": lambda: rare(  # the conference version counted edges
        Drift(series("mst", 6, "qd", goal="empty", **GRAPH), lambda state, s: -lightest(state).fitness, per_enm),
        potential=lambda state, s: lightest(state).x.sum(),
    ),
}


def examined(check: Step, seed: int) -> Finding:
    return qdtheory.check(qdtheory.Claim("step", statement="", checks=[check]), seed=seed, jobs=1)["step"].findings[0]


def pairs(table: dict[str, Any], first: int, last: int, names: list[str]) -> None:
    true, twins, slowest = Counter[Any](), Counter[Any](), 0.0
    for name in names or table:
        fault, *checks = table[name]()
        cells = []
        for check, total in zip(checks, (true, twins), strict=True):
            verdicts, longest = Counter[Any](), 0.0
            for seed in range(first, last + 1):
                began = time.process_time()
                verdicts[examined(check, seed).verdict] += 1
                longest = max(longest, time.process_time() - began)
            total.update(verdicts)
            slowest = max(slowest, longest)
            cells.append(f"{dict(verdicts)} {longest:.1f} s")
        print(f"{name:<25}{cells[0]:<28}{fault:<24}{cells[1]}", flush=True)
    print(f"true: {dict(true)}; twins: {dict(twins)}; the slowest took {slowest:.1f} s of CPU")


@dataclass(frozen=True)
class Lottery(qdtheory.Algorithm):
    """Counts down from n by one with the chance ``small``, and jumps to the goal with the chance ``large``."""

    small: float = 0.5
    large: float = 0.0

    def start(self, problem: Any, rng: Any) -> Any:
        return problem.n

    def step(self, left: Any, problem: Any, rng: Any) -> Any:
        draw = float(rng.random())  # a plain number, so that the step has to be sampled
        left = 0 if draw < self.large else left - (draw < self.large + self.small)
        if not left or draw > 0.9:
            problem(np.full(problem.n, int(not left)))
        return left


def tight(small: float, large: float, kind: type[Step]) -> Step:
    runs = series("onemax", 30, Lottery(small, large))
    if kind is Levels:
        return Levels(runs, lambda left, s: -left, small + large, at_most=small + large)
    return Drift(runs, lambda left, s: left, lambda x, s: small + large * x, at_most=lambda x, s: small + large * x)


def alarms(count: int) -> None:
    """In the last case up to a half of the drift comes from a jump that most samples miss."""
    for case in ((0.5, 0.0, Levels), (0.2, 0.0, Drift), (0.3, 0.01, Drift)):
        print(case, Counter(examined(tight(*case), seed).verdict for seed in range(1, count + 1)), flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["alarms"]:
        alarms(int((sys.argv[2:] or ["100"])[0]))
    else:
        table, given = (proofs_blind.PAIRS, sys.argv[2:]) if sys.argv[1:2] == ["blind"] else (PAIRS, sys.argv[1:])
        first, last = map(int, given[:2] or ["1", "3"])
        pairs(table, first, last, given[2:])
