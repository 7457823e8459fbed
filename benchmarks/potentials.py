"""Looks for a potential that would prove the conjecture after Theorem 6.1: O(nm log n) for all weights.

python -m benchmarks.potentials [NODES...]

Any potential between 1 and a polynomial would do, if a step lowered it by a share Ω(1/(nm)) of itself. Each candidate
scores the edges of one string of the map, and is held against a tenth of the share 1/(enm) of the paper's proof. The
table gives the drift in the worst state that was found, in units of that whole share. A star marks a refutation.
The last column is for a state that we built, and that the search does not find.
"""

import itertools
import math
import sys
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

import qdtheory
from qdtheory.checks import Drift, Series
from qdtheory.proofs.draws import ScriptedGenerator
from qdtheory.proofs.progress import Progress, SavedState
from qdtheory.proofs.stepping import Argument, Stepper
from qdtheory.sweeps.plans.planning import make_plan

LENIENCY, BUILT_NODES = 10, 14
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


def drift_in_built_state(string: str, score: str, nodes: int) -> str:
    """The map holds a path that starts with the heaviest edge, and a clique with that edge as its only bridge.

    Without its bridge the clique has as many components as the path and is lighter, so it takes the path's cell.
    """
    setting = qdtheory.Setting("mst", n=nodes, graph="complete", weights="binary-falling", goal="empty")
    argument = Argument("potential", potential(string, score), {1: 0})
    stepper = Stepper(argument, make_plan(setting, 0), 0, ScriptedGenerator(0))
    u, v = np.array(list(itertools.combinations(range(nodes), 2))).T
    stepper.problem.wanted = [x.astype(np.int64) for x in ((v == u + 1) & (v < nodes - 1), (u > 0) | (v == 1))]
    state = stepper.step(stepper.restart())
    progress = Progress(SavedState(stepper, stepper.copier(state), stepper.value(state)))
    progress.refine(12_000)
    share = progress.value / (math.e * nodes * len(u))
    return f"{progress.measured.value / share:>9.2f}{'*' if progress.measured.high < share / LENIENCY else ''}"


def main(sizes: list[int]) -> None:
    print(f"{'string':<22}{'score':<16}" + "".join(f"{f'n = {n}':>9} " for n in sizes) + "    built")
    for string in STRINGS:
        for score in SCORES:
            found = [*(worst_drift(string, score, n) for n in sizes), drift_in_built_state(string, score, BUILT_NODES)]
            print(f"{string:<22}{score:<16}{''.join(found)}", flush=True)


if __name__ == "__main__":
    main([int(n) for n in sys.argv[1:]] or [6])
