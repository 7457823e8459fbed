"""Looks for a potential that would prove the conjecture after Theorem 6.1: O(nm log n) for all weights.

python -m benchmarks.potentials [NODES...]

Any potential between 1 and a polynomial would do, if a step lowered it by a share Ω(1/(nm)) of itself. Each candidate
scores the edges of one string of the map, and is held against a tenth of the share 1/(enm) of the paper's proof. The
table gives the drift in the worst state that was found, in units of that whole share. A star marks a refutation.
"""

import math
import sys
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

import qdtheory
from qdtheory.checks import Drift, Series

LENIENCY = 10
SCORES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "1": np.ones_like,
    "rank": lambda ranks: ranks,
    "(1 + 1/m)^rank": lambda ranks: (1 + 1 / len(ranks)) ** ranks,
    "(1 + 3/m)^rank": lambda ranks: (1 + 3 / len(ranks)) ** ranks,
}
"""Of an edge, by the rank of its weight."""
STRINGS: dict[str, Callable[[list[Any], np.ndarray], Any]] = {
    "the lightest": lambda held, scores: max(held, key=lambda y: y.fitness),
    "the most components": lambda held, scores: max(held, key=lambda y: y.feature),
    "the least score": lambda held, scores: min(held, key=lambda y: y.x @ scores),
}


def potential(string: str, score: str) -> Callable[[Any, Any], float]:
    @lru_cache(maxsize=8)
    def scores(setting: Any) -> np.ndarray:
        weights = setting.instance.graph.weights
        return SCORES[score](np.array([sorted(weights).index(weight) + 1 for weight in weights]))

    def of(state: Any, setting: Any) -> float:
        held = [state.cells[cell][0] for cell in state.covered]
        return float(STRINGS[string](held, scores(setting)).x @ scores(setting))

    return of


def worst_drift(string: str, score: str, nodes: int) -> str:
    runs = Series("runs", qdtheory.grid("mst", n=nodes, graph="complete", weights="binary", goal="empty"), 50)
    check = Drift(runs, potential(string, score), lambda x, s: x / (LENIENCY * math.e * s.n * s.m))
    (finding,) = qdtheory.check(qdtheory.Claim("potential", statement="", checks=[check]))["potential"].findings
    mark = {"refuted": "*", "inconclusive": "?"}.get(str(finding.verdict), " ")
    return f"{finding.estimate.value / LENIENCY if finding.estimate else math.nan:>9.2f}{mark}"


def main(sizes: list[int]) -> None:
    print(f"{'string':<22}{'score':<16}" + "".join(f"{f'n = {n}':>9} " for n in sizes))
    for string in STRINGS:
        for score in SCORES:
            print(f"{string:<22}{score:<16}" + "".join(worst_drift(string, score, n) for n in sizes), flush=True)


if __name__ == "__main__":
    main([int(n) for n in sys.argv[1:]] or [5, 7])
