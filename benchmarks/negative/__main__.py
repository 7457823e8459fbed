"""Judges true statements and a wrong twin of each, and counts the verdicts.

python -m benchmarks.negative blind|development [FIRST LAST [NAME ...]]    on these root seeds, by default 1 to 3
"""

import sys
import time
from collections import Counter
from importlib import import_module

import qdtheory
from qdtheory.checks import Check, Finding


def examined(check: Check, seed: int) -> tuple[Finding, float]:
    """The finding of one check with the processor seconds that it took, its runs and any compiling included."""
    began = time.process_time()
    claim = qdtheory.Claim("pair", statement="A statement.", checks=[check])
    (finding,) = qdtheory.check(claim, seed=seed, jobs=1)["pair"].findings
    return finding, time.process_time() - began


def main(part: str, first: str = "1", last: str = "3", *names: str) -> None:
    pairs = import_module(f"benchmarks.negative.{part}").PAIRS
    totals: list[Counter[str | None]] = [Counter(), Counter()]
    slowest = 0.0
    for name in names or pairs:
        for role, check, total in zip(("true", "twin"), pairs[name](), totals, strict=True):
            findings, seconds = zip(*(examined(check, seed) for seed in range(int(first), int(last) + 1)), strict=True)
            verdicts = [finding.verdict for finding in findings]
            total.update(verdicts)
            slowest = max(slowest, *seconds)
            print(f"{name}, {role}: {dict(Counter(verdicts))}, {max(seconds):.1f} s. {findings[0].summary}", flush=True)
    print(f"true: {dict(totals[0])}; twins: {dict(totals[1])}; the slowest took {slowest:.1f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
