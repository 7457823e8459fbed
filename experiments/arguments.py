"""What the paper's proofs claim of a single step, as checks. Claims that rest on one proof share its checks."""

import math
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import networkx as nx

from qdtheory import Series, grid
from qdtheory.checks import Check, Drift, Levels, Profile

from . import goals

GRAPHS: dict[str, dict[str, Any]] = {
    "complete": {"graph": "complete"},
    "sparse": {"m": "1.5 n"},
    "grid": {"graph": "grid"},
    "path": {"graph": "path"},
    "triangles": {"graph": "triangles", "n": 8},
    "complete, exponential": {"graph": "complete", "weights": "exponential"},
    "sparse, exponential": {"m": "1.5 n", "weights": "exponential"},
}
CELL_LEVELS = (
    r"At the level $-i$ the lowest filled cell is $i$, and at the level $i \geq 0$ the cells from 0 to $i$ are filled."
)


def effort(profile: Profile) -> int:
    return profile(4000, 30_000)


def runs_of(label: str, problem: Any, **options: Any) -> Series:
    return Series(label, grid(problem, **options), 200)


def next_cell(profile: Profile, label: str, problem: str, **options: Any) -> Check:
    """Theorem 4.1, with the levels of CELL_LEVELS. In the worst case, k given bits of one parent have to flip."""

    def level(state: Any, setting: Any) -> int:
        first_gap = next((cell for cell, held in enumerate(state.cells) if not held), len(state.cells))
        return first_gap - 1 if first_gap else -int(min(state.covered))

    def chance(level: int, s: Any) -> float:
        cells_left, p = -level if level < 0 else s.L - 1 - level, s.c / s.n
        return float(math.comb(s.k * (cells_left + 1) - 1, s.k) * p**s.k * (1 - p) ** (s.n - s.k) / s.L)

    return Levels(
        runs_of(label, problem, **options), level, chance, steps=effort(profile), panel="Jump to the next cell"
    )


def greedy_step(profile: Profile, label: str, problem: str) -> Check:
    """Theorem 5.1. At the level j, each cell i ≤ j holds 1 − (1 − 1/r)^i of the optimum."""

    def level(state: Any, setting: Any) -> int:
        steps = enumerate(_staircase(setting))
        return next((j - 1 for j, least in steps if all(y.fitness < least for y in state.cells[j])), int(setting.r))

    def chance(level: int, s: Any) -> float:
        return float(1 / (math.e * s.n * (s.n + 1)))

    runs = runs_of(label, problem, n=profile(12, 20), r=profile(3, 4), goal="staircase", start="zeros")
    return Levels(runs, level, chance, steps=effort(profile), panel="The greedy step")


@lru_cache(maxsize=8)
def _staircase(setting: Any) -> list[int]:
    r = setting.r
    return [math.ceil(setting.instance.optimum * (1 - Fraction(r - 1, r) ** j)) for j in range(r + 1)]


def lightest(state: Any) -> Any:
    """The fitness is minus the weight."""
    return max((state.cells[cell][0] for cell in state.covered), key=lambda y: y.fitness)


def one_flip(share: float, s: Any) -> float:
    """Times the chance to choose a given parent, and to flip one given edge and no other."""
    return float(share / (math.e * s.n * s.m))


def _on_graphs(profile: Profile, **options: Any) -> list[Series]:
    return [runs_of(label, "mst", **{"n": profile(6, 10), **graph, **options}) for label, graph in GRAPHS.items()]


@cache
def weight_drift(profile: Profile, *series: Series) -> list[Check]:
    """Theorem 6.1. The weight of the lightest string falls by the share 1/(enm) of itself."""

    def weight(state: Any, setting: Any) -> int:
        return -int(lightest(state).fitness)

    return [
        Drift(runs, weight, one_flip, steps=effort(profile), panel="Drift of the weight")
        for runs in series or _on_graphs(profile, goal="empty")
    ]


def conference_version() -> Check:
    """Its proof of Theorem 6.1 counted edges. But a mutation can make a string lighter while it adds some."""

    def edges(state: Any, setting: Any) -> int:
        return int(lightest(state).x.sum())

    runs = runs_of("counting edges", "mst", n=5, graph="complete", weights="binary", goal="empty")
    return Drift(runs, edges, one_flip, holds=False, panel="The conference version")


def kruskals_step(profile: Profile, *series: Series) -> list[Check]:
    """Theorem 6.2. At the level j, the map holds a lightest forest with j edges, and none with more."""

    def level(state: Any, setting: Any) -> int:
        forests = enumerate(_lightest_forests(setting))
        return max(j for j, weight in forests if any(y.fitness == -weight for y in state.cells[-1 - j]))

    return [
        Levels(runs, level, lambda level, s: one_flip(1, s), steps=effort(profile), panel="Kruskal's step")
        for runs in series or _on_graphs(profile, start="zeros")
    ]


@lru_cache(maxsize=8)
def _lightest_forests(setting: Any) -> list[int]:
    """Their weights, by their number of edges."""
    graph = goals.as_networkx(setting.instance.graph)
    weights = sorted(weight for _, _, weight in nx.minimum_spanning_tree(graph).edges(data="weight"))
    return [sum(weights[:j]) for j in range(len(weights) + 1)]
