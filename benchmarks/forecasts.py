"""Holds forecasts against the processor time that the runs then take.

python -m benchmarks.forecasts
"""

import time
from dataclasses import replace
from typing import Any

import qdtheory

SETTINGS: list[tuple[str, int, dict[str, Any]]] = [
    ("onemax", 4, {"n": 10**6}),
    ("onemax", 400, {"n": 8191, "k": 8}),
    ("onemax", 1, {"n": 2000, "engine": "bits"}),
    ("onemax", 20, {"n": 1023, "k": 2, "mutation": "heavy-tailed"}),
    ("onemax", 4, {"n": 300, "algorithm": "gsemo"}),
    ("jump", 10, {"n": 100, "gap": 3, "algorithm": "ea", "engine": "bits"}),
    ("trap", 20, {"n": 7, "algorithm": "ea", "masked": True}),
    ("trap", 20, {"n": 10, "masked": True, "goal": "optimum"}),
    ("leadingones", 2, {"n": 1000}),
    ("binval", 10, {"n": 300, "goal": "optimum"}),
    ("hottopic", 10, {"n": 200, "goal": "optimum", "c": 2}),
    ("planted", 4, {"n": 1000, "r": 4}),
    ("coverage", 20, {"n": 200, "r": 8}),
    ("facility", 20, {"n": 200, "r": 2}),
    ("mst", 2, {"n": 256}),
    ("mst", 2, {"n": 512, "graph": "sparse"}),
    ("mst", 2, {"n": 512, "graph": "sparse", "goal": "empty"}),
    ("mst", 4, {"n": 128, "graph": "sparse", "algorithm": "gsemo"}),
    ("mst", 1, {"n": 5000, "graph": "sparse", "budget": 10**6}),
    ("onemax", 2, {"n": 60, "engine": "reference"}),
]


def main() -> None:
    print("| Setting | Runs | Forecast | Taken | Ratio |\n|---|--:|--:|--:|--:|")
    for problem, runs, options in SETTINGS:
        setting = qdtheory.Setting(problem, **options)
        qdtheory.run(replace(setting, budget=2), runs=1)  # compiles
        forecast, started = qdtheory.forecast([setting], runs=runs, seed=1).seconds, time.process_time()
        qdtheory.run(setting, runs=runs, seed=2)
        taken = time.process_time() - started
        name = ", ".join([problem, *(f"{key} = {value}" for key, value in options.items())])
        print(f"| {name} | {runs} | {forecast:.2g} s | {taken:.2g} s | {forecast / taken:.2f} |", flush=True)


if __name__ == "__main__":
    main()
