"""Times `qdtheory.fit` on files of a million rows: python -m benchmarks.fit_speed"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from qdtheory.fitting.api import fit

ROWS = 1_000_000


def main() -> None:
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
    main()
