"""How often intervals hold a random family's mean, and equal groups get a star: python -m benchmarks.random_families"""

import numpy as np

import qdtheory

SEEDS, RUNS = 200, 100
SETTINGS = {
    "spanning trees": qdtheory.Setting("mst", n=8, graph="sparse", algorithm="ea"),
    "random landscapes": qdtheory.Setting("random-landscape", n=6, algorithm="ea"),
    "five runs on each": qdtheory.Setting("mst", n=8, graph="sparse", algorithm="ea", runs_per_instance=5),
}


def main() -> None:
    """The family's mean is taken from the runs of all seeds together."""
    for name, setting in SETTINGS.items():
        results = [qdtheory.run(setting, runs=RUNS, seed=seed) for seed in range(SEEDS)]
        mean = np.concatenate([result.evaluations for result in results]).mean()
        found = [qdtheory.compare(qdtheory.Sweep(results[at : at + 2]), "seed").to_dict() for at in range(0, SEEDS, 2)]
        held = np.mean([row["mean_low"] < mean < row["mean_high"] for one in found for row in one["times"]])
        stars = np.mean([one["pairs"][0]["p_holm"] < 0.05 for one in found])
        print(f"{name}: {held:.1%} of {SEEDS} intervals hold the mean, {stars:.0%} of {len(found)} pairs get a star")


if __name__ == "__main__":
    main()
