"""Measures how often verdicts are wrong and prints the tables of docs/verdicts.md.

python -m benchmarks.calibration [--seed S] [--sets N]
"""

import argparse
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.verdict import judge

from .calibration_baselines import big_o_is_right, log_log_accepts
from .calibration_data import CENSORING, DECAYS, LAWS, NOISES, RANGES, RUNS, TERMS, Scenario
from .calibration_qd import print_qd_table

FACTORS: dict[str, Sequence[Any]] = {
    "law": LAWS,
    "noise": NOISES,
    "term": TERMS,
    "runs": RUNS,
    "sizes": tuple(RANGES),
    "censoring": CENSORING,
}
ERRORS = ["true refuted", "wrong supported", "right", "inconclusive"]
BASELINES = ["log-log: true refuted", "log-log: wrong supported", "big_O: wrong class"]


def trial(scenario: Scenario, rng: np.random.Generator) -> dict[str, Any]:
    """Judge one data set against its law, and against that law with a logarithm more or less."""
    sample = scenario.draw(rng)
    law = parse_bound(scenario.law)
    rival = parse_bound(f"({scenario.law}) {rng.choice(['*', '/'])} log n")
    true, wrong = judge(sample, law), judge(sample, rival)
    verdicts = [true.verdict, wrong.verdict]
    big_o = big_o_is_right(sample, scenario.law)
    return asdict(scenario) | {
        "true refuted": true.verdict == "refuted",
        "wrong supported": wrong.verdict == "supported",
        "right": np.mean(np.equal(verdicts, ["supported", "refuted"])),
        "inconclusive": verdicts.count("inconclusive") / 2,
        "excess covered": true.excess["n"].low <= 0 <= true.excess["n"].high,
        "constant covered": true.constant.low <= 1 <= true.constant.high,
        "log-log: true refuted": not log_log_accepts(sample, law),
        "log-log: wrong supported": log_log_accepts(sample, rival),
        "big_O: wrong class": np.nan if big_o is None else float(not big_o),
    }


def study(sets: int, rng: np.random.Generator, **fixed: Sequence[Any]) -> pd.DataFrame:
    """Each data set draws every factor uniformly from its levels."""
    levels = FACTORS | fixed
    scenarios = (
        Scenario(**{name: options[int(rng.integers(len(options)))] for name, options in levels.items()})
        for _ in range(sets)
    )
    return pd.DataFrame([trial(scenario, rng) for scenario in scenarios])


def print_table(title: str, trials: pd.DataFrame, factors: Sequence[str], columns: Sequence[str]) -> None:
    rows = [("all", trials)]
    for factor in factors:
        rows += [(f"{factor}: {level}", part) for level, part in trials.groupby(factor)]
    print(f"\n{title}\n\n| Data | Sets | {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) + 1)}")
    for label, part in rows:
        shares = (f"{100 * share:.1f}".replace("nan", "–") for share in part[list(columns)].mean())
        print(f"| {label} | {len(part):,} | {' | '.join(shares)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2027)
    parser.add_argument("--sets", type=int, default=6000, help="data sets in the first table")
    options = parser.parse_args()
    rng, sets = np.random.default_rng(options.seed), options.sets

    print_table("All regimes (%)", study(sets, rng), list(FACTORS), ERRORS + BASELINES)
    trials = study(sets // 3, rng, runs=[100], sizes=["wide"])
    print_table("100 runs over three decades (%)", trials, ["noise", "term", "censoring"], ERRORS + BASELINES)
    trials = study(sets * 2 // 3, rng, term=["none"], censoring=["none"])
    print_table("Coverage (%)", trials, ["noise", "runs"], ["excess covered", "constant covered"])
    trials = study(sets // 4, rng, term=["positive"], censoring=["none"], term_share=[1.0, 3.0], decay=DECAYS)
    print_table("Large terms (%)", trials, ["term_share", "decay", "sizes"], ERRORS + BASELINES)
    print_qd_table(sets // 12, rng)
    trials = study(sets // 3, rng, runs=RUNS[2:], censoring=["none"], independent=[True])
    print_table("As in claims (%)", trials, ["runs"], ERRORS)


if __name__ == "__main__":
    main()
