"""Estimates how often each check of the quick profile fails by chance, to size its sweep.

python -m benchmarks.gate_power [ID...]

Twenty seeds show a weak check only now and then. Here each setting gets a pool of several times its runs, from
a seed that the gate is not tried on, and each check examines many samples of its pools. The pools' own noise
adds to that of the samples, so on average the rates are too high. A check gets no doublings here, so
for one that allows them this is how often it needs them. The pools are kept under results/.
"""

import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

import qdtheory
from qdtheory.checks import Check, Measured, Measurements, Profile
from qdtheory.claims.gate import Measuring
from qdtheory.sweeps.result import Result
from qdtheory.sweeps.runner import Runner

SEED, POOL_FACTOR, SAMPLES = 1000, 5, 400
STORE = Path("results/gate-power")


def resampled(pool: Result, rng: np.random.Generator) -> Result:
    """Runs that share an instance are drawn together."""
    runs, share = len(pool.data) // POOL_FACTOR, pool.plan.setting.runs_per_instance or 1
    starts = share * rng.integers(len(pool.data) // share, size=-(-runs // share))
    return Result(pool.plan, pool.data.take((starts[:, None] + np.arange(share)).ravel()[:runs]))


def failures(check: Check, pools: Measured) -> Counter[str]:
    rng = np.random.default_rng(SEED)
    findings = (
        check.conclude({series: Measurements(resampled(pool, rng) for pool in own) for series, own in pools.items()})
        for _ in range(SAMPLES)
    )
    return Counter(f"{f.label}: {f.verdict}" for f in findings if f.verdict not in ("supported", None))


def main(ids: Sequence[str]) -> None:
    total = 0
    for claim in qdtheory.list_claims():
        checks = [check for check in claim.checks_for(Profile("quick")) if check.needs() and not check.is_control]
        if not checks or (ids and claim.id not in ids):
            continue
        with Runner(STORE, jobs=-1) as runner:
            pools = Measuring(runner, SEED).measure(checks, POOL_FACTOR)
        tasks = (delayed(failures)(check, {series: pools[series] for series in check.needs()}) for check in checks)
        failed: Counter[str] = sum(Parallel(n_jobs=-1)(tasks), Counter())
        total += failed.total()
        print(f"{claim.id}: {len(checks)} checks, {failed.total() / SAMPLES:.1%}", flush=True)
        for label, count in failed.most_common():
            print(f"    {count / SAMPLES:.1%} {label}", flush=True)
    print(f"The rates add up to {total / SAMPLES:.1%}.")


if __name__ == "__main__":
    main(sys.argv[1:])
