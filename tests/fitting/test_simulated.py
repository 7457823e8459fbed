"""Verdicts on real runs of QD, through the files that the package itself writes."""

import pytest
from support import PUBLIC_DATA, needs_public_data

import qdtheory


def cover_times(sizes, k):
    return qdtheory.sweep([qdtheory.Setting("onemax", n=n, k=k) for n in sizes], runs=300, seed=0, jobs=1)


def test_a_bound_that_sets_in_late_is_not_refuted():
    result = qdtheory.fit(cover_times([7, 15, 31, 63], 2).to_frame(), "n^3")
    assert result.excess["n"].low > 0.3
    assert result.verdict == "inconclusive"  # false alarm below 1e-2
    assert "n³" in [order.bound.text for order in result.orders]


def test_the_logarithm_of_the_cover_time_is_seen(tmp_path):
    cover_times([16, 32, 64, 128, 256], 1).to_csv(tmp_path / "runs.csv")
    verdicts = [qdtheory.fit(tmp_path / "runs.csv", bound).verdict for bound in ("n^2 log n", "n^2")]
    assert verdicts == ["supported", "refuted"]  # false alarm below 1e-2


@needs_public_data
def test_a_published_iohprofiler_folder():
    folder = PUBLIC_DATA / "runtimes" / "ioh_json"
    with pytest.raises(qdtheory.InputError, match="target="):
        qdtheory.fit(folder, "n log n")
    assert "at least 3 sizes" in qdtheory.fit(folder, "n log n", target=100).reason


@pytest.mark.slow
def test_neumann_and_wegeners_lower_bound_is_not_refuted_at_small_sizes():
    """Its lower-order terms are large up to n = 64. On the corpus a true bound is refuted in under 1% of data sets."""
    runs = qdtheory.sweep(qdtheory.grid("mst", n="8..64", graph="triangles", algorithm="ea"), runs=60)
    assert qdtheory.fit(runs, "Omega(n^4 log n)").verdict != "refuted"
