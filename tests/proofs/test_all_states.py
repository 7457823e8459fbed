"""Checks and potentials that are computed over all states, against brute force."""

import itertools
import math

import numpy as np
import pytest

import qdtheory
from benchmarks.proofs import OwnEA, Unlistable, examined, missing, per_en, series, zeros
from qdtheory import InputError, find_potential
from qdtheory.checks import Drift, Levels


def binval_matrix(n):
    """The strings and the chain of the (1+1) EA. The last bit is the heaviest, and the last string is optimal."""
    strings = np.array(list(itertools.product((0, 1), repeat=n)))[:, ::-1]
    flips = (strings[:, None] != strings).sum(axis=2)
    matrix = np.triu(n ** -flips.astype(float) * (1 - 1 / n) ** (n - flips), 1)
    return strings, matrix + np.diag(1 - matrix.sum(axis=1))


def least_share(weights):
    strings, matrix = binval_matrix(len(weights))
    potentials = (1 - strings) @ weights
    return ((potentials - matrix @ potentials)[:-1] / potentials[:-1]).min()


def runs(problem, n, algorithm="ea", **options):
    return series(problem, n, algorithm, engine="reference", **options)


def test_all_states_of_twelve_bits():
    assert "holds in all 4,095 states at n = 12" in examined(Drift(runs("binval", 12), missing, per_en), 1).summary


@pytest.mark.parametrize("algorithm", ["ea", OwnEA()])
def test_a_constant_that_is_a_millionth_too_large_falls(algorithm):
    weights = 1 + np.arange(5) / 5

    def finding(share):
        return examined(
            Drift(runs("binval", 5, algorithm), lambda y, s: (1 - y[0]) @ weights, lambda x, s: share * x), 1
        )

    assert finding(least_share(weights)).verdict == "supported"
    example = finding(least_share(weights) * (1 + 1e-6)).counterexample
    assert (
        example.replay(200).value == pytest.approx(example.measured.value) and example.measured.value < example.claimed
    )


def test_a_potential_that_tells_positions_apart_is_not_merged():
    """OneMax lets a zero move to the heavy bit, which merged states would hide."""
    weights = np.append(np.ones(15), 40)
    finding = examined(Drift(runs("onemax", 16), lambda y, s: (1 - y.x) @ weights, 0), 1)
    assert finding.verdict == "refuted" and finding.counterexample.state.x[-1] == 1


@pytest.mark.parametrize("options", [{}, {"select": "newest"}])
def test_a_level_that_reads_the_order_of_the_cells_is_not_merged(options):
    def around_the_first(state, setting):
        return sum(bool(state.cells[cell]) for cell in range(state.covered[0], len(state.cells)))

    check = Levels(runs("onemax", 3, "qd", **options), around_the_first, 0, steps=600)
    finding = examined(check, 1)
    assert finding.verdict == "supported" and "Not all states could be listed" in finding.summary


def test_a_potential_has_to_vanish_in_every_state_at_the_goal():
    """A run of this length hardly ever jumps from under 7 ones to all 10."""
    with pytest.raises(InputError, match="must be 0 at the goal, but is 1 in a state"):
        examined(Drift(runs("onemax", 10, target=7), lambda y, s: max(7 - y.fitness, y.fitness == 10), 0), 1)


def test_a_sampled_claim_that_is_seven_percent_too_large_falls():
    def claim(x, s):
        return 1.07 * (1 - 1 / s.n) ** (s.n - 1) / s.n

    assert examined(Drift(runs("onemax", 4, Unlistable()), zeros, claim), 1).verdict == "refuted"


def unset_bits(state, setting):
    return 1 - state.x


def test_the_best_multiplicative_potential_for_binval():
    found = find_potential("binval", n=8, algorithm="ea", features=unset_bits)
    weights = np.array(list(found.weights.values()))
    assert (found.is_exact, found.states, found.drift) == (True, 255, pytest.approx(least_share(weights)))
    assert found.steps_from_any_state == pytest.approx((1 + math.log(weights.sum())) / found.drift)
    assert found.steps_from_any_state == pytest.approx(67.8, abs=0.1)
    assert qdtheory.exact("binval", n=8, algorithm="ea").mean - 1 < found.steps < found.steps_from_any_state
    assert "all 255 states" in examined(Drift(runs("binval", 8), found.potential, found.at_least), 1).summary


def test_with_a_feature_for_each_state_the_additive_potential_is_the_time():
    found = find_potential(
        "jump", n=8, algorithm="ea", features=lambda y, s: np.arange(9) == y.feature, drift="additive"
    )
    assert found.steps == pytest.approx(qdtheory.exact("jump", n=8, algorithm="ea").mean - 1)


def test_a_few_states_show_that_there_is_no_potential():
    found = find_potential("binval", n=7, c=3, algorithm="ea", features=lambda y, s: {"zeros": 7 - y.feature})
    assert not found and found.weights is None and 1 <= len(found.obstacles) <= 2
    assert "drifts zeros: -" in str(found)
    with pytest.raises(InputError, match="no potential"):
        found.potential(found.obstacles[0], None)


def test_too_many_states_are_searched():
    """No potential can beat the chance to flip one last zero alone."""
    found = find_potential("binval", n=14, algorithm="ea", features=unset_bits, steps=100_000)
    assert not found.is_exact and "not tested" in str(found)
    assert 0.9 < found.drift / ((1 - 1 / 14) ** 13 / 14) < 1.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"features": [1, 2]}, "must be a function"),
        ({"features": lambda y, s: y.bits}, "features raised AttributeError"),
        ({"features": lambda y, s: np.flatnonzero(y.x)}, "same kinds of finite numbers"),
        ({"features": lambda y, s: ["one"]}, "same kinds of finite numbers"),
        ({"features": lambda y, s: [math.nan]}, "same kinds of finite numbers"),
        ({"features": unset_bits, "drift": "variable"}, "additive"),
        ({"features": unset_bits, "goal": "none", "budget": 10}, "goal to reach"),
    ],
)
def test_a_bad_question_gets_a_clear_error(options, message):
    with pytest.raises(InputError, match=message):
        find_potential("onemax", n=4, algorithm="ea", **options)


def test_features_of_very_different_sizes():
    def found(features, n):
        return find_potential("onemax", n=n, algorithm="ea", mutation="one-bit", features=features)

    assert list(found(lambda y, s: [2 ** (40 - y.feature), 1], 40).weights.values()) == pytest.approx([1, -1])
    assert found(lambda y, s: [1e10 + 10 - y.feature, 1], 10).drift == pytest.approx(0.1, rel=1e-4)
    assert not found(lambda y, s: [49.1 - y.feature + 1e10 * (not y.feature)], 50)


def test_a_potential_with_a_rule_for_one_position_on_one_level_is_not_merged():
    check = Drift(
        runs("onemax", 60, mutation="one-bit"), lambda y, s: zeros(y, s) + 5 * (y.feature == 58 and not y.x[37]), 0
    )
    assert "holds in all" not in examined(check, 1).summary


def test_a_level_that_reads_the_tries_is_not_merged():
    check = Levels(runs("onemax", 3, "qd"), lambda state, s: len(state.covered) - 2 * (state.tries.max() > 5000), 0)
    assert "holds in all" not in examined(check, 1).summary
