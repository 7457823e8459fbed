"""Runs the quick profile on many root seeds. Every claim should be supported on each.

python -m benchmarks.false_alarms [FIRST LAST]
"""

import sys
import time

import qdtheory


def main(first: int = 1, last: int = 20) -> int:
    failures = 0
    for seed in range(first, last + 1):
        started = time.perf_counter()
        verdicts = qdtheory.check(seed=seed, jobs=-1)
        objections = [claim for claim in verdicts if claim.verdict != "supported"]
        failures += bool(objections)
        outcome = "passed" if verdicts else "FAILED"
        print(f"seed {seed}: {outcome} in {time.perf_counter() - started:.0f} s", *objections, sep="\n", flush=True)
    print(f"{failures} of {last - first + 1} seeds failed")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
