"""What it costs to reuse an unchanged sweep of a user's code, in processor seconds after the imports.

python -m benchmarks.reuse
"""

import subprocess
import sys
import tempfile
from pathlib import Path

PROGRAM = """
import time, numba, numpy as np, qdtheory
from qdtheory import grid, simulator, sweep

def coupons(n, rng):
    seen, draws, missing = np.zeros(n, np.bool_), 0, n
    while missing:
        coupon = int(rng.random() * n)
        draws, missing = draws + 1, missing - (not seen[coupon])
        seen[coupon] = True
    return draws

class LocalSearch(qdtheory.Algorithm):
    def start(self, problem, rng):
        return (x := problem.random(rng)), problem(x)

    def step(self, state, problem, rng):
        y = problem.mutate(state[0], rng)
        return (y, fitness) if (fitness := problem(y)) >= state[1] else state

settings, started = {}, time.process_time()
sweep(settings, runs={}, out="out")
print(time.process_time() - started)
"""
SWEEPS = {
    "a simulator": ("grid(simulator(coupons), n='64..1024')", 400),
    "a simulator with very short runs": ("grid(simulator(coupons), n='2..8')", 40_000),
    "a numba simulator": ("grid(simulator(numba.njit(coupons)), n='1024..16384')", 1000),
    "a fitness function": ("grid(lambda x: x.sum(), n='8..32')", 100),
    "a numba fitness function": ("grid(numba.njit(lambda x: x.sum()), n='32..128')", 200),
    "an algorithm": ("grid('onemax', n='16..128', algorithm=LocalSearch())", 100),
}


def main() -> None:
    print("| Sweep of | Making it | Reusing it |\n|---|--:|--:|")
    for name, arguments in SWEEPS.items():
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "study.py").write_text(PROGRAM.format(*arguments))
            making, reusing = (float(subprocess.check_output([sys.executable, "study.py"], cwd=folder)) for _ in "12")
        print(f"| {name} | {making:.1f} s | {reusing:.2f} s |", flush=True)


if __name__ == "__main__":
    main()
