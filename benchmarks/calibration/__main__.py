"""python -m benchmarks.calibration [--seed S] [--repeats R] [--sets N] [--cache FOLDER] [--rivals PYTHON]"""

import argparse
from pathlib import Path

import numpy as np

from ..corpus import DEVELOPMENT, HELD_OUT
from . import doubling, real, synthetic
from .tables import RATES, print_table

RIVALS = ["Extra-P: wrong order", "big_O: wrong order"]
PREDICTION = ["prediction covered", "prediction within 10%"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=100, help="the rule was tuned on the seeds 0 to 2")
    parser.add_argument("--repeats", type=int, default=5, help="data sets for each process and design")
    parser.add_argument("--sets", type=int, default=1200, help="synthetic data sets")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the simulated times")
    parser.add_argument("--rivals", help="a Python that has extrap and big_O; Extra-P needs numpy 1")
    options = parser.parse_args()

    seeds = range(options.seed, options.seed + options.repeats)
    for title, processes in (("Held-out processes", HELD_OUT), ("Development processes", DEVELOPMENT)):
        trials = real.study(processes, seeds, options.cache, options.rivals)
        print_table(f"{title} (%)", trials, ["design"], RATES + RIVALS * bool(options.rivals))
        print_table(f"{title}: at ten times the largest size (%)", trials, ["design"], PREDICTION)
        print(f"\nThe median interval spans a factor of {trials['prediction span'].median():.2f}.")
        print_table(f"{title}, one by one (%)", trials, ["process"], [*RATES[:4], PREDICTION[0]])
    print_table(
        "Doubling the runs (%)", doubling.study([*HELD_OUT, *DEVELOPMENT], seeds, options.cache), ["plan"], RATES
    )
    if options.sets:
        trials = synthetic.study(options.sets, np.random.default_rng(options.seed))
        print_table("Synthetic data (%)", trials, list(synthetic.SHOWN), RATES)


if __name__ == "__main__":
    main()
