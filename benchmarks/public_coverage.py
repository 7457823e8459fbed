"""The share of a proven optimum that QD holds at the time of Theorem 5.1's proof, on public instances.

python -m benchmarks.public_coverage [RUNS]

The instances are in ../shared/data, which is no part of the project.
"""

import math
import sys
from pathlib import Path

import qdtheory
from qdtheory.checks import Finding, QualityAtBudget, Series
from qdtheory.graphs.files import read_set_system

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
CONSTRAINTS = {"dimacs_clq/johnson8-2-4.clq": (2,), "dimacs_clq/frb30-15-1.mis": (2,), "orlib/scp41.txt": (5, 10)}


def at_the_proofs_time(name: str, r: int, runs: int) -> Finding:
    system = read_set_system(DATA / name)
    budget = int(math.exp(qdtheory.theory.log_submodular_bound(len(system.sets), r, from_empty=False)))
    series = Series(name, [qdtheory.Setting(system, r=r, goal="none", budget=budget)], runs)
    claim = qdtheory.Claim("public", statement="", checks=[QualityAtBudget(series, 1 - 1 / math.e)])
    return qdtheory.check(claim)["public"].findings[0]


def main(runs: int = 6) -> None:
    if not DATA.is_dir():
        sys.exit(f"skipped, since there is no {DATA}")
    for name, constraints in CONSTRAINTS.items():
        for r in constraints:
            finding = at_the_proofs_time(name, r, runs)
            print(f"{name}, {finding.tested}: {finding.verdict}. {finding.summary}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
