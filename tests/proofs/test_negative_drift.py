"""Drift on an interval, over several steps and with short jumps. A true claim is refuted in at most 1% of seeds."""

import pytest
from scipy import stats

import qdtheory
from qdtheory import Claim, InputError, Series, grid
from qdtheory.checks import Drift

WALK = Series("walk", grid("onemax", n=30, algorithm="comma", lam=1, engine="reference", budget=300), 5)
"""From z zeros, its drift towards the optimum is 2z/n − 1."""


def zeros(state, setting):
    return int(setting.n - state.members[0].sum())


def finding(series=WALK, potential=zeros, **claim):
    claim = Claim("mine", statement="", checks=[Drift(series, potential, steps=6000, **claim)])
    return qdtheory.check(claim, jobs=1)["mine"].findings[0]


def test_an_interval_is_decided_in_all_its_states():
    found = finding(at_most=-0.6, between=(0, "n/10"), jumps=lambda j, setting: 2 * 0.5**j)
    assert found.verdict == "supported" and "holds in all 3 states of the interval" in found.summary


def test_an_interval_that_no_run_visits_is_searched(without_listing):
    found = finding(at_most=-0.6, between=(0, "n/10"), jumps=lambda j, setting: 2 * 0.5**j)
    assert found.verdict == "supported"
    assert "potential from 1 to 3: 0 that runs visited" in found.summary
    assert [panel.y_label[:6] for panel in found.panels] == ["drift", "chance"]


def test_too_long_an_interval_has_a_counterexample(either_way):
    example = finding(at_most=-0.6, between=(1, 10)).counterexample
    assert 6 < example.value <= 10
    assert example.replay().value == pytest.approx(example.value / 15 - 1, abs=0.03)


def test_too_short_jumps_have_a_counterexample(either_way):
    """A jump of 2 takes two flips or more."""
    example = finding(at_most=-0.6, between=(1, 3), jumps=lambda j, setting: 1 if j != 2 else 0.2).counterexample
    assert "changes by 2 or more" in str(example)
    assert 0.2 == example.claimed < example.replay().value <= stats.binom.sf(1, 30, 1 / 30) + 1e-3


class Kicked(qdtheory.Algorithm):
    """A random walk that flips ten bits at once if it has exactly seven zeros."""

    def start(self, problem, rng):
        return problem.evaluate(problem.random(rng))

    def step(self, state, problem, rng):
        return problem.adopt(problem.offspring(state, rng, 10 if state.fitness == problem.n - 7 else 1))


def test_a_long_jump_from_one_potential_is_found(either_way):
    series = Series("walk", grid("onemax", n=100, algorithm=Kicked(), budget=300), 3)
    claim = {"at_most": -0.4, "between": (1, 25), "jumps": lambda j, setting: j == 1}
    example = finding(series, lambda state, s: s.n - state.fitness, **claim).counterexample
    assert (example.value, example.measured.high) == (7, pytest.approx(1, abs=1e-4))


def test_an_interval_without_an_upper_end_gives_no_bound_on_the_time():
    series = Series("RLS", grid("onemax", n=20, algorithm="ea", mutation="one-bit"), 30)
    found = finding(series, lambda state, s: s.n - state.fitness, at_least=0.25, between=(5, float("inf")))
    assert found.verdict == "supported"
    assert "theorem" not in found.summary


def test_several_steps_together(either_way):
    """RLS removes the share 1 − (1 − 1/n)^steps of the zeros."""
    series = Series("RLS", grid("onemax", n=6, algorithm="ea", mutation="one-bit"), 20)

    def with_share(share):
        return finding(series, lambda state, s: s.n - state.fitness, at_least=lambda x, s: share * x, span="n/3")

    assert with_share(11 / 36).verdict == "supported"
    example = with_share(11.1 / 36).counterexample
    assert example.measured.value == pytest.approx(11 / 36 * example.value)
    assert "over 2 steps" in str(example)


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ({"between": (5, "n/10")}, "from 5 to 3 is empty"),
        ({"between": (40, 50)}, "no state was found"),
        ({"between": 5}, "a pair"),
        ({"span": 0}, "span"),
        ({"jumps": 0.5}, "function of the length"),
    ],
)
def test_bad_claims_are_refused(claim, cause):
    with pytest.raises(InputError, match=cause):
        finding(at_most=0, **claim)
