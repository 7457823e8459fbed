"""A user's program, written against commit 489828a. Never edit it: it has to print the same in every release.

    python program.py FOLDER

expected.json is what that commit printed, and runs.sqlite what it left in the folder.
"""

import dataclasses
import json
import sys

import numba
import numpy as np

import qdtheory
from qdtheory import Objective, Setting, checks, grid


@qdtheory.simulator
def coupons(n, rng, k=1):
    return sum(rng.geometric(np.arange(1, n + 1) / n).sum() for _ in range(k))


@qdtheory.family
def weighted(n, rng, heaviest=9):
    weights = rng.integers(1, heaviest + 1, n)
    return Objective(lambda x: weights @ x, optimum=weights.sum(), variables={"total": weights.sum()})


@numba.njit
def first_half(x):
    return x[:3].sum()


ON_OWN_MAP = Setting("onemax", n=6, feature=first_half, cells=4)


def settings():
    return [
        *grid("jump", n=6, gap="n/3", mutation="at-least-one,heavy-tailed", strict=True, engine="reference"),
        *grid("trap", n=5, mask=[0, 1, 1, 0, 1], algorithm="gsemo,ea", budget=300, engine="reference"),
        *grid("hottopic", n=20, levels=3, budget=50, engine="reference"),
        *grid(coupons, n=5, k="1,2"),
        *grid(weighted, n=5, heaviest=3, runs_per_instance=2),
        Setting(Objective(lambda x: 5 + x.sum(), minimise=True, optimum=5, feasible=lambda x: True), n=5),
        dataclasses.replace(ON_OWN_MAP, engine="python"),
    ]


@dataclasses.dataclass(frozen=True)
class Finishes(checks.Check):
    series: checks.Series

    def examine(self, measured):
        cut = sum(point.result.censored for point in measured[self.series])
        return checks.Finding("finishes", "refuted" if cut else "supported", f"{cut} runs were cut.")


def main(out):
    results = qdtheory.sweep(settings(), runs=4, seed=3)
    setting = results[0].setting
    values = dataclasses.asdict(setting)
    series = checks.Series("coupons", grid(coupons, n="4,8"), runs=1500)
    harmonic = checks.Prediction(series, lambda s: s.n * sum(1 / i for i in range(1, s.n + 1)), within=0.1)
    tests = [Finishes(series), harmonic, checks.Tail(series, "9 n log n", 0.05)]
    verdicts = qdtheory.check(qdtheory.Claim("mine", statement="", checks=tests))
    return {
        "times": [result.evaluations.tolist() for result in results],
        "engines": [result.engine for result in results],
        "stored": qdtheory.run(ON_OWN_MAP, runs=4, seed=3, out=out).evaluations.tolist(),
        "history": results[0].history(1).to_numpy().tolist(),
        "fields": [field.name for field in dataclasses.fields(Setting)][:31],
        "values": list(values.values())[:31],
        "again": [
            qdtheory.run(**values, runs=4, seed=3).mean,
            Setting(**values) == setting,
            dataclasses.replace(setting, gap=3, c=2).c,
        ],
        "verdicts": [finding["verdict"] for finding in verdicts["mine"].to_dict()["findings"]],
    }


if __name__ == "__main__":
    print(json.dumps(main(sys.argv[1])))
