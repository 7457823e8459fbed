"""python -m benchmarks.calibration [STUDY...] [--seed S] [--repeats R] [--sets N] [--cache FOLDER] [--rivals PYTHON]"""

import argparse
from pathlib import Path

import numpy as np

from .. import corpus
from ..corpus import several
from . import doubling, exact, real, synthetic
from .tables import RATES, print_table

PARTS = {
    "held-out": corpus.HELD_OUT,
    "development": corpus.DEVELOPMENT,
    "several-held-out": several.HELD_OUT,
    "several-development": several.DEVELOPMENT,
}
RIVALS = ["Extra-P: wrong order", "big_O: wrong order"]
PREDICTION = ["prediction covered", "prediction within 10%"]


def main() -> None:
    studies = [*PARTS, *exact.PARTS, "doubling", "synthetic"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=studies, help=f"some of {', '.join(studies)}")
    parser.add_argument("--seed", type=int, default=100, help="the rule was tuned on the seeds 0 to 9")
    parser.add_argument("--repeats", type=int, default=5, help="data sets for each process and design")
    parser.add_argument("--sets", type=int, default=600, help="synthetic data sets")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the simulated times")
    parser.add_argument("--rivals", help="a Python that has extrap and big_O; Extra-P needs numpy 1")
    options = parser.parse_args()
    if unknown := set(options.studies) - set(studies):
        parser.error(f"there is no study {min(unknown)}")

    seeds = range(options.seed, options.seed + options.repeats)
    for title in (title for title in PARTS if title in options.studies):
        trials = real.study(PARTS[title], seeds, options.cache, options.rivals)
        factors = ["design", "law", "variables"] if title.startswith("several") else ["design"]
        print_table(f"{title} (%)", trials, factors, RATES + RIVALS * bool(options.rivals))
        print_table(f"{title}: beyond the largest size (%)", trials, ["design"], PREDICTION)
        print(f"\nThe median interval spans a factor of {trials['prediction span'].median():.2f}.")
        print_table(f"{title}, one by one (%)", trials, ["process"], [*RATES[:4], RATES[5], PREDICTION[0]])
    for title in (title for title in exact.PARTS if title in options.studies):
        trials = exact.study(title, seeds)
        print_table(f"{title} (%)", trials, ["design", "variables", "awkward"], RATES[:5])
        wrong = trials[trials["true refuted"] + trials["wrong supported"] > 0]
        print_table(f"{title}, the data sets with a wrong verdict (%)", wrong, ["process", "design"], RATES[:2])
    if "doubling" in options.studies:
        trials = doubling.study([*corpus.HELD_OUT, *corpus.DEVELOPMENT], seeds, options.cache)
        print_table("Doubling the runs (%)", trials, ["plan"], RATES[:5])
    if "synthetic" in options.studies:
        trials = synthetic.study(options.sets, np.random.default_rng(options.seed))
        print_table("Synthetic data (%)", trials, list(synthetic.TABULATED), RATES[:5])


if __name__ == "__main__":
    main()
