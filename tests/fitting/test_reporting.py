"""The fitted expansion, predictions and advice. Seeded; a comment gives a false-alarm rate that is not negligible."""

import doctest
import json
import re

import numpy as np
import pytest

from qdtheory.errors import InputError
from qdtheory.fitting import fit_result, verdict
from qdtheory.fitting.api import fit

SIZES = 2.0 ** np.arange(4, 13)


@pytest.mark.parametrize("module", [fit_result, verdict])
def test_the_examples_in_docstrings(module):
    failed, attempted = doctest.testmod(module)
    assert failed == 0 < attempted


@pytest.mark.parametrize(
    ("times", "text"),
    [
        (np.e * SIZES**2 * (np.log(SIZES) - 0.83), "2.72 n² log n − 2.26 n²"),
        (SIZES * (np.log(SIZES) + 2), "1 n log n + 2 n"),
        (3 * np.log(SIZES) + 40, "3 log n + 40"),
        (2e-9 * SIZES**3, "2e-09 n³"),
    ],
)
def test_the_expansion_of_exact_values(times, text):
    assert fit((SIZES, times)).expansion.text == text


def test_the_expansion_does_not_depend_on_the_unit_of_size():
    (term,) = fit((SIZES / 1000, SIZES**2), "n^2").expansion.terms
    assert term.coefficient.value == pytest.approx(1e6, rel=1e-3)


def test_a_refuted_bound_gets_the_expansion_that_fits():
    result = fit((SIZES, 3 * SIZES**2), "n")
    assert (result.verdict, result.expansion.latex) == ("refuted", r"3\,n^{2}")
    printed = json.loads(json.dumps(result.to_dict()))
    assert (printed["expansion"]["terms"][0]["shape"], printed["orders"][0]["bound"]) == ("n²", "n²")


def test_intervals_cover_the_coefficients_and_the_time_at_ten_times_the_size():
    rng, n = np.random.default_rng(0), np.repeat(SIZES, 100)
    covered = np.zeros(3)
    for _ in range(20):
        result = fit((n, (2 * n * np.log(n) - 2.8 * n) * rng.gamma(100, 0.01, n.size)), "n log n")
        found = [*(term.coefficient for term in result.expansion.terms[:2]), result.predict(40_960)]
        truths = (2, -2.8, 40_960 * (2 * np.log(40_960) - 2.8))
        covered += [estimate.low < truth < estimate.high for estimate, truth in zip(found, truths, strict=True)]
        assert found[2].high < 1.2 * found[2].low
    assert covered.min() >= 15  # false alarm below 1e-3 at a coverage of 95%


def test_predictions_take_the_other_variables():
    n, m = (axis.ravel() for axis in np.meshgrid(SIZES, SIZES[:4]))
    free = fit({"n": n, "m": m, "time": 3 * n * m}, "n m")
    following = fit({"n": SIZES, "m": 3 * SIZES, "k": 0 * SIZES + 5, "time": SIZES**2}, "k n m")
    assert free.predict(1e5, m=32).value == pytest.approx(96e5, rel=0.01)
    assert free.predict(n=1e5, m=1e4).value == pytest.approx(3e9, rel=0.02)
    assert following.predict(1e5).value == following.predict(1e5, m=3e5).value == pytest.approx(1e10, rel=0.01)
    assert following.predict(1e5, m=6e5).value == pytest.approx(2e10, rel=0.01)
    for result, size, others, cause in [
        (free, 1e5, {}, "needs a value for m"),
        (free, 1e5, {"m": 4}, "below the smallest measured m"),
        (free, 2, {"m": 32}, "below the smallest"),
        (free, -1, {"m": 32}, "positive"),
        (free, 1e5, {"m": 32, "q": 1}, "q is not"),
        (following, 1e5, {"m": 3e5, "k": 6}, "k is 5 in all the data"),
        (fit(([1, 2], [1, 2]), "n"), 10, {}, "no prediction"),
    ]:
        with pytest.raises(InputError, match=cause):
            result.predict(size, **others)


def test_following_the_advice_settles_the_verdict():
    def measure(sizes, runs):
        n = np.repeat(sizes, runs)
        return fit((n, n**2 * np.tile(np.linspace(0.1, 1.9, runs), len(sizes))), "n^2")

    first = measure([10, 20, 40, 80], 20)
    assert first.verdict == "inconclusive"
    (runs,) = re.search(r"at the same sizes \((\d+) at the largest\) should settle it", first.reason).groups()
    assert measure([10, 20, 40, 80], int(runs)).verdict == "supported"
    first = measure([10, 20, 40], 8)
    largest, runs = re.search(r"n up to (\d+) with (\d+) runs at each size.* should settle it", first.reason).groups()
    assert measure([n for n in 10 * 2 ** np.arange(12) if n <= int(largest)], int(runs)).verdict == "supported"


def test_more_runs_alone_are_not_promised_to_refute_an_unlikely_law():
    # Measured cover times with s strings in a cell. At large s, their ratio to n² s still rises about like log n.
    means = [
        [269, 263, 306, 331, 385, 521, 650],
        [1420, 1509, 1620, 2076, 2758, 4131, 6373],
        [7488, 7359, 8638, 10487, 15025, 23116, 38626],
        [35566, 37924, 42936, 52685, 73485, 110346, 187381],
        [180092, 181247, 197900, 252733, 336180, 509681, 843885],
    ]
    n, s, noise = np.meshgrid(2 ** np.arange(3, 8), 2 ** np.arange(7), np.linspace(-1, 1, 96), indexing="ij")
    times = np.array(means)[..., None] * (1 + noise * np.minimum(0.95, 3.5 / np.sqrt(n * (1 + s / 16))))
    reason = fit({"n": n.ravel(), "s": s.ravel(), "evaluations": times.ravel()}, "n^2 s log n").reason
    assert "a bounded factor would explain it" in reason
    assert "Doubling n up to" in reason


def test_the_figure_shows_the_expansion_and_a_wedge_only_under_a_tolerance():
    def legends(**options):
        figure = fit((SIZES, SIZES**2 + 60 * SIZES), "n^2", **options).figure()
        return [text.get_text() for ax in figure.axes for text in ax.get_legend().get_texts()]

    assert {r"$1\,n^{2} + 60\,n$", "fitted expansion"} <= set(legends())
    assert "slopes within tolerance" in set(legends(tolerance=0.1)) - set(legends())
