"""settle. Its choices follow the clock, so each question here is one that any choice answers alike.

docs/verdicts.md says how rarely its verdicts are wrong.
"""

import json
import time

import numpy as np
import pytest
from support import cli, stored_runs

import qdtheory
from qdtheory import Claim, InputError
from qdtheory.checks import Settle
from qdtheory.errors import StoreError
from qdtheory.sweeps.settling.choice import mutual_information
from qdtheory.sweeps.settling.search import Choices


@qdtheory.simulator
def overhead(n, rng, fixed=60):
    return (n * n + fixed * n) * rng.gamma(100, 0.01)


@qdtheory.simulator
def product(n, rng, k=1):
    return n * k * rng.gamma(100, 0.01)


@qdtheory.simulator
def sluggish(n, rng):
    time.sleep(0.002)
    return n * rng.exponential()


@pytest.mark.parametrize(
    ("bound", "verdict"),
    [("n^2", "supported"), ("n^2 / log n", "refuted"), ("O(n^3)", "supported"), ("Omega(n^2 log n)", "refuted")],
)
def test_it_sees_through_a_lower_order_term(bound, verdict):
    assert qdtheory.settle(overhead, bound, seconds=120).verdict == verdict


def test_options_may_follow_the_size_and_appear_in_the_bound():
    found = qdtheory.settle(overhead, "n fixed", fixed="n^2", n=10, largest=10**4, seconds=120)
    sizes = [result.setting.n for result in found.sweep]
    assert (found.verdict, sizes[0], sizes[-1] <= 10**4) == ("supported", 10, True)


def test_a_random_family_gets_an_instance_for_each_run_and_a_valid_first_size():
    (first, *_) = qdtheory.settle("planted", "O(n^4)", r=10, start="zeros", largest=64, seconds=1).sweep
    assert (first.setting.n, first.setting.runs_per_instance) == (16, 1)


def test_it_resumes_and_replays(tmp_path):
    ask = {"problem": sluggish, "bound": "n log n", "largest": 128, "out": tmp_path}
    first = qdtheory.settle(seconds=1, **ask)
    second = qdtheory.settle(seconds=2, **ask)
    counts = [sum(result.runs for result in found.sweep) for found in (first, second)]
    assert first.verdict == "inconclusive"
    assert counts[0] < counts[1] <= stored_runs(tmp_path)
    assert second.seconds > first.seconds
    for before, after in zip(first.sweep, second.sweep, strict=False):
        assert np.array_equal(before.evaluations, after.evaluations[: before.runs])
    assert qdtheory.settle(replay=True, **ask).to_dict() == second.to_dict()
    (tmp_path / "runs.sqlite").unlink()  # the seeds and the list of choices are enough
    assert qdtheory.settle(replay=True, **ask).to_dict() == second.to_dict()
    with pytest.raises(InputError, match="nothing to replay"):
        qdtheory.settle(replay=True, **ask | {"bound": "n"})
    next(tmp_path.glob("settle-*.json")).write_text("{")
    with pytest.raises(StoreError, match="damaged"):
        qdtheory.settle(**ask)


def test_a_verdict_is_kept(tmp_path):
    first, second = (qdtheory.settle(overhead, "n^3", seconds=120, out=tmp_path) for _ in range(2))
    assert first.verdict == "refuted"
    assert second.sweep.to_frame().equals(first.sweep.to_frame())


def test_where_more_runs_cannot_help_it_stops_and_says_what_would():
    found = qdtheory.settle(qdtheory.simulator(lambda n, rng: n + 90.0), "n", n=20, largest=30, seconds=120)
    assert found.verdict == "inconclusive"
    assert "allow a larger one" in found.reason


def test_a_run_that_does_not_end_is_cut_off():
    @qdtheory.simulator
    def endless(n, rng, limit=20):
        while n > limit:
            time.sleep(0.01)
        return n

    assert 8 <= max(result.setting.n for result in qdtheory.settle(endless, "n", seconds=2).sweep) <= 20
    found = qdtheory.settle(endless, "n", limit=1, seconds=0.2)
    assert (found.verdict, "No run finished" in str(found)) == ("inconclusive", True)


def test_a_short_range_is_filled_in():
    found = qdtheory.settle(qdtheory.simulator(lambda n, rng: rng.geometric(2.0**-n)), "O(n^3)", seconds=30, largest=50)
    assert found.verdict == "refuted"


@pytest.mark.parametrize(("chance", "bound"), [(lambda n: n**-4.0, "n^4"), (lambda n: 2.0**-n, "2^n")])
def test_it_stops_short_of_the_overflow_of_numpys_integers(chance, bound):
    found = qdtheory.settle(qdtheory.simulator(lambda n, rng: rng.geometric(chance(n))), bound, seconds=12)
    assert found.verdict != "refuted"
    assert 2**40 < found.sweep.to_frame().evaluations.max() < 2**62


def test_a_fault_at_a_larger_size_is_not_taken_for_a_limit():
    @qdtheory.family
    def fragile(n, rng):
        return {8: range(9), 16: range(17)}[n]

    with pytest.raises(InputError, match=r"fragile\(n=32\).*KeyError"):
        qdtheory.settle(fragile, "n^2 log n", seconds=120)


def test_information_is_a_bit_for_means_far_apart_and_none_for_equal_ones():
    ones, sides = np.ones(2), np.arange(2)
    assert mutual_information(np.array([0.0, 50.0]), ones, sides, ones / 2) == pytest.approx(np.log(2))
    assert mutual_information(np.zeros(2), ones, sides, ones / 2) == pytest.approx(0, abs=1e-12)


def test_as_a_check_it_is_drawn_and_redrawn(tmp_path):
    claim = Claim("mine", statement="Quadratic.", checks=[Settle(overhead, "n^2", seconds=120, fixed=5)])
    first, again = (qdtheory.reproduce(claim, out=tmp_path, redraw=redraw) for redraw in (False, True))
    assert first.supported
    assert again.to_dict()["claims"] == first.to_dict()["claims"]
    assert (tmp_path / "mine.pdf").exists()
    assert not qdtheory.check(Claim("mine", statement="Linear.", checks=[Settle(overhead, "n", seconds=120)]))


def test_the_command(tmp_path):
    for bound, status, verdict in (("n log n", 0, "supported"), ("n^2", 1, "refuted")):
        line = ("settle", "onemax", "--algorithm", "ea", "--mutation", "one-bit", "--n", "16", "--bound", bound)
        done = cli(*line, "--seconds", "59", "--json", cwd=tmp_path)
        assert (done.returncode, json.loads(done.stdout)["verdict"]) == (status, verdict)
        assert "probability" in done.stderr


@pytest.mark.parametrize(
    ("problem", "bound", "options", "message"),
    [
        ("onemax", "n W", {}, "needs a value for W"),
        ("onemax", "n", {"n": "8..64"}, "one curve"),
        ("onemax", "n", {"seconds": 0}, "seconds must be"),
        ("onemax", "n", {"n": 64, "largest": 32}, "largest"),
        ("onemax", "n k", {"vary": "k"}, "positive first value"),
        ("onemax", "n k", {"vary": {"k": 1}, "k": 2}, "takes no other"),
        ("onemax", "n", {"vary": ["k=1", "c=1", "r=1"]}, "at most 3 variables"),
        ([0, 1, 2], "n", {}, "chooses the sizes itself"),
    ],
)
def test_misuse_is_explained(problem, bound, options, message):
    with pytest.raises(InputError, match=message):
        qdtheory.settle(problem, bound, **options)


@qdtheory.simulator
def population(n, rng, mu: int = 1):
    assert mu <= n * n
    return (n * n / 4 + 3 * mu * n) * rng.gamma(400, 1 / 400)


def test_it_chooses_points_in_all_variables_and_replays_them(tmp_path):
    ask = {"problem": population, "vary": "mu=1", "assume": "mu <= n^2", "seconds": 59, "out": tmp_path}
    found = qdtheory.settle(bound="n^2 + mu n", **ask)
    assert (found.verdict, [takeover.is_measured for takeover in found.fit.takeovers]) == ("supported", [True, True])
    assert qdtheory.settle(bound="n^2 + mu n", replay=True, **ask).to_dict() == found.to_dict()
    assert qdtheory.settle(bound="n^2", **ask).verdict == "refuted"


def test_the_choices_of_an_earlier_release_are_read(tmp_path):
    content = {"question": {}, "runs": {"8": 20}, "seconds_a_run": {"8": 1e-5}, "seconds": 1.5, "looks": 0}
    (path := tmp_path / "old.json").write_text(json.dumps({"version": 1, **content}))
    (choices := Choices(path, {})).read()
    path.unlink()
    choices.write()
    assert json.loads(path.read_text()) == {"version": 1, **content}


def test_a_variable_that_an_assumption_stops_gets_values_in_between():
    found = qdtheory.settle(product, "n k^2", vary="k=2", assume="k <= 5", seconds=20)
    assert {point.variables["k"] for point in found.points} == {2, 3, 4, 5}
