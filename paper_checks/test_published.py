"""Published runs of the (1+1) EA. The other two published values are checks in single-cell and gsemo."""

import pandas as pd
from qdtheory.experiments.single_cell import published_mean
from scipy import stats
from support import PUBLIC_DATA, needs_public_data

import qdtheory


def test_the_expansion_matches_the_exact_chain():
    for n in (50, 100, 300):
        setting = qdtheory.Setting("onemax", n=n, algorithm="ea")
        assert abs(qdtheory.exact(setting).mean - published_mean(setting)) < 10 / n * 2.5


@needs_public_data
def test_buzdalov_and_doerrs_runs_match_ours():
    """They do not count children without a flip, a share (1 − 1/n)^n. False-alarm rate 1e-3 for the χ²."""
    published = pd.read_csv(PUBLIC_DATA / "runtimes" / "ea_onemax.csv").groupby("n")["evaluations"]
    ratios, errors = [], []
    for n, theirs in published:
        ours = qdtheory.run("onemax", n=n, algorithm="ea", runs=max(150, 200_000 // n), jobs=-1)
        converted = 1 + (ours.mean - 1) * (1 - (1 - 1 / n) ** n)
        ratios.append(theirs.mean() / converted)
        errors.append(ratios[-1] * ((theirs.sem() / theirs.mean()) ** 2 + (ours.stderr / ours.mean) ** 2) ** 0.5)
    ratios, weights = pd.Series(ratios), pd.Series(errors) ** -2
    pooled, error = (ratios * weights).sum() / weights.sum(), weights.sum() ** -0.5
    print(f"published over ours: {pooled:.4f} ± {error:.4f}")
    assert len(ratios) == 13
    assert abs(pooled - 1) + 1.96 * error < 0.04
    assert stats.chi2.sf(((ratios - 1) ** 2 * weights).sum(), len(ratios)) > 1e-3
