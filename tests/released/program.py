"""A user's program, written against commit 2254fd8. Never edit it: it has to print the same in every release.

    python program.py FOLDER

expected.json is what that commit printed, and runs.sqlite what it left in the folder.
"""

import json
import sys
from pathlib import Path

import networkx as nx
import numpy as np
from qdtheory.claims.comparisons import Beside
from qdtheory.claims.controls import control
from qdtheory.claims.factors import Factor, Factors
from qdtheory.claims.filling import MapFilling, PartialCover
from qdtheory.claims.inequality import Case, Inequality
from qdtheory.claims.limit_law import GumbelLimit
from qdtheory.claims.orderings import BestRate, Crossover
from qdtheory.claims.small_sizes import Follows, Refined
from qdtheory.claims.staircase import Staircase
from qdtheory.experiments import controls
from qdtheory.experiments.single_cell import published_mean
from qdtheory.laws import deceptive_cover_time, descent_term

import qdtheory
from qdtheory import Claim, Equivalence, Prediction, Scaling, Series, Setting, grid, laws
from qdtheory.claims.claim import Check, Profile
from qdtheory.instances import Graph, SetSystem
from qdtheory.theory import log_cover_bound, log_submodular_bound


def weighted(x):
    return int(x @ np.arange(len(x)))


def settings():
    return [
        *grid("onemax,jump", L="4,8", k="1,2", gap=3),
        *grid("mst,coverage,linear", n=8, r=2, runs_per_instance=2),
        *grid("coverage", n=9, r=3, algorithm="qd,ea,gsemo"),
        Setting("trap", n=5, masked=True, budget=40, record=True, engine="reference"),
        Setting(Graph(3, ((0, 1), (1, 2), (0, 2)), (2**70, 1, 2**71))),
        Setting(SetSystem(((0, 1), (1, 2), (2,)), (1, 2, 4)), r=2),
        Setting(nx.cycle_graph(5)),
        Setting([0, 2, 1, 5], goal="optimum"),
        Setting(weighted, n=4),
    ]


def checks(profile: Profile) -> list[Check]:
    def series(runs, problem="onemax", **options):
        return Series("runs", grid(problem, **options), runs)

    cover, trap = (
        series(profile(300, 900), n="100..1e4:5"),
        series(200, "trap", k=range(2, 11), L=16, goal="optimal-cover"),
    )
    return [
        Scaling(cover, "n^2 log n", kind="theta", over="n", rivals=["n^2"], holds=True, panel="a", figure="both"),
        Scaling(cover, "n^2", tolerance=0.02),
        Prediction(cover, laws.cover_time, within=0.1, rivals={"scale": laws.time_scale}, uncertainty=0.001),
        Equivalence(series(900, n=20), series(900, n=20, engine="bits"), within=0.2, over="n", panel="b"),
        Beside(cover, over="n", panel="c", top=1e13),
        Follows(cover, "n^2 log n", kind="O", baseline=series(300, "trap", n="100..1e4:5")),
        Refined(series(300, n="1000..1e5:3", goal="optimum"), "n^2 log n", term=descent_term(1)),
        Factors(series(50, k="8..64", L=16), [Factor("base", lambda v: -v["k"], claimed=2, within=0.1, is_base=True)]),
        MapFilling(series(5, n=16, record=True)),
        PartialCover(series(50, n="48,96", record=True), 1 / 48, "ε", least=0.5, most=1.0),
        GumbelLimit(series(500, n=200), laws.cover_time, laws.time_scale, within=0.04),
        BestRate(series(200, n=100, c="0.25,1,3"), 1, laws.leading_cover_time),
        Crossover(trap, lambda s: log_cover_bound(s.n, s.k, s.c), deceptive_cover_time, "bound"),
        Staircase(series(20, "planted", n=16, r=2, goal="none", budget=9000, record=True)),
        Inequality("squares", "x < 9", lambda: (Case({"x": x}, x, x * x) for x in range(1, 9)), "d"),
        control("onemax", n=4, engine="bits"),
        controls.ONES[0],
    ]


def main(out):
    results = qdtheory.sweep(settings(), runs=4, seed=7, jobs=1, out=out, scheduler=None, progress=False, max_days=1)
    first, solved = results[0], qdtheory.exact("onemax", n=7, k=2)
    verdicts = qdtheory.check(Claim("mine", statement="", checks=checks, basis="measured"), profile="quick", seed=1)
    n = np.repeat(2.0 ** np.arange(4, 12), 2)
    fitted = qdtheory.fit((n, n**2 * np.tile([0.99, 1.01], 8)), "O(n^3)")
    return {
        "csv": Path(out, "runs.csv").read_text().splitlines(),
        "names": [result.setting.problem for result in results],
        "result": [first.runs, first.censored, first.engine, first.best, first.mean, sorted(first.final_map(0))],
        "exact": [round(solved.mean, 8), solved.states],
        "formulas": [round(published_mean(first.setting), 8), round(log_submodular_bound(9, 2, from_empty=True), 8)],
        "verdicts": [bool(verdicts), *(finding["verdict"] for finding in verdicts["mine"].to_dict()["findings"])],
        "fit": [fitted.verdict, fitted.tight, round(fitted.excess["n"].value, 6)],
        "keys": {
            "package": qdtheory.__all__,
            "result": list(first.to_dict()),
            "sweep": list(results.to_dict()["settings"][0]),
            "store": list(qdtheory.load(out)),
            "forecast": list(qdtheory.forecast(settings()[:1]).to_dict()),
            "verdicts": [*verdicts.to_dict(), *verdicts.to_dict()["versions"], *verdicts.to_frame()],
            "claim": list(verdicts["mine"].to_dict()),
            "finding": list(verdicts["mine"].to_dict()["findings"][0]),
            "fit": [*fitted.to_dict(), *fitted.to_frame()],
        },
    }


if __name__ == "__main__":
    print(json.dumps(main(sys.argv[1]), indent=1))
