"""Times `fit` on ten sizes, on 10 × 7 settings and on files of a million rows: python -m benchmarks.fit_speed"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from qdtheory.fitting.api import fit

from .corpus import HELD_OUT
from .corpus.designs import DESIGNS, Design, draw
from .corpus.process import doubling
from .corpus.several import DEVELOPMENT

ROWS = 1_000_000


def time_ten_sizes() -> None:
    seconds = []
    for process in HELD_OUT:
        for design in DESIGNS[:2]:
            sample = draw(process, design, seed=0)
            start = time.process_time()
            fit((sample.variables["n"], np.exp(sample.log_time)), process.order)
            seconds.append(time.process_time() - start)
    print(f"ten sizes, {len(seconds)} fits: median {np.median(seconds):.3f} s, slowest {max(seconds):.3f} s")


def time_two_variables() -> None:
    design = Design("10 × 7", {"n": (20, 30, 40, 60, 80, 120, 160, 240, 320, 640), "m": doubling(1, 64)}, 50)
    process = next(process for process in DEVELOPMENT if process.name == "copies of each coupon")
    sample = draw(process, design, seed=0)
    for bound in (process.order, "n m log n", "n m + n log^2 n", None):
        start = time.process_time()
        verdict = fit({**sample.variables, "time": np.exp(sample.log_time)}, bound).verdict
        print(f"10 × 7 settings, {bound or 'no bound'}: {time.process_time() - start:.2f} s, {verdict}")


def time_large_files() -> None:
    rng = np.random.default_rng(0)
    n = rng.choice(2 ** np.arange(4, 15), ROWS)
    times = n * np.log(n) * rng.gamma(9, size=ROWS)
    plain = pd.DataFrame({"n": n, "time": times})
    sweep = pd.DataFrame({"problem": "onemax", "algorithm": "qd", "goal": "cover", "n": n, "k": 1, "c": 1.0})
    sweep = sweep.assign(seed=0, run=range(ROWS), evaluations=np.ceil(times).astype(int), censored=False)
    sweep = sweep.assign(log10_evaluations=np.log10(times), best=n)
    cases = {
        "two columns": plain.to_csv(index=False),
        "decimal commas": plain.to_csv(index=False, sep=";", decimal=","),
        "twelve columns of a sweep": sweep.to_csv(index=False),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in cases.items():
            path = Path(folder, "runs.csv")
            path.write_text(text)
            start = time.perf_counter()
            verdict = fit(path, "n log n").verdict
            print(f"{name}: {time.perf_counter() - start:.1f} s, {verdict}")


if __name__ == "__main__":
    time_ten_sizes()
    time_two_variables()
    time_large_files()
