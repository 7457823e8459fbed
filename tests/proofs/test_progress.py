"""One step from one state, against brute force and formulas."""

import itertools
import pickle

import numpy as np
import pytest

import qdtheory
from benchmarks.proofs import LocalSearch, Lottery, OwnEA, Unlistable, zeros
from qdtheory.algorithms import BUILT_IN
from qdtheory.proofs.draws import ScriptedGenerator
from qdtheory.proofs.progress import Progress, SavedState
from qdtheory.proofs.search import neighbour
from qdtheory.proofs.stepping import Argument, Stepper
from qdtheory.sweeps.plans.planning import make_plan


def first_state(problem, n, algorithm, measure, x=None, name="potential", limits=None, **options):
    plan = make_plan(qdtheory.Setting(problem, n=n, algorithm=algorithm, **options), 1)
    stepper = Stepper(Argument(name, measure, limits or {1: 0}), plan, 0, ScriptedGenerator(1))
    stepper.problem.wanted = [] if x is None else [np.array(x)]
    state = stepper.restart()
    return SavedState(stepper, stepper.copier(state), stepper.value(state))


def measured(at, steps):
    progress = Progress(at)
    progress.refine(steps)
    return progress


def zeros_drift_on_binval(at, x):
    n, fitness, x = len(x), at.stepper.process.problem.fitness, np.array(x)
    children = map(np.array, itertools.product((0, 1), repeat=n))
    kept = ((y.sum() - x.sum(), (y != x).sum()) for y in children if fitness(y) >= fitness(x))
    return sum(gain * n ** -float(flips) * (1 - 1 / n) ** (n - flips) for gain, flips in kept)


def test_a_listed_step_equals_brute_force():
    at = first_state("binval", 8, "ea", zeros, x := [1, 0, 1, 1, 0, 1, 1, 1])
    progress = measured(at, 1000)
    assert progress.rest == 0
    assert progress.measured.value == pytest.approx(zeros_drift_on_binval(at, x), rel=1e-12)


@pytest.mark.parametrize(("algorithm", "rest"), [("ea", 0.0702), (OwnEA(), 0.0702), (Unlistable(), 1)])
def test_what_is_not_listed_is_sampled(algorithm, rest):
    """Twice the interval misses once in 10,000."""
    at = first_state("binval", 10, algorithm, zeros, x := [1, 0, 1, 1, 0, 1, 1, 1, 1, 0])
    progress = measured(at, 150 if rest < 1 else 3000)
    assert progress.rest == pytest.approx(rest, abs=1e-4)
    assert abs(progress.measured.value - zeros_drift_on_binval(at, x)) < progress.measured.high - progress.measured.low


@pytest.mark.parametrize("mutation", ["standard", "one-bit", "at-least-one"])
def test_the_choice_of_a_cell_is_listed_with_each_mutation(mutation):
    at = first_state("onemax", 6, "qd", lambda state, s: len(state.covered), [0] * 6, "level", mutation=mutation)
    at.stepper.problem.wanted = [np.array([1, 0, 0, 0, 0, 0])]
    at = SavedState(at.stepper, at.stepper.copier(at.stepper.step(at.copy())), 2)
    p, q = 1 / 6, 5 / 6
    stays = (q**6 + 6 * p * q**5 + q**6 + p * q**5 + 5 * p**2 * q**4) / 2
    chance = {"standard": 1 - stays, "one-bit": 5 / 12, "at-least-one": (1 - stays) / (1 - q**6)}[mutation]
    assert measured(at, 1000).measured.value == pytest.approx(chance, rel=1e-12)


class Swapping(LocalSearch):
    def step(self, state, problem, rng):
        x = state[0]  # changed in place
        x[rng.choice(problem.n, 2, replace=False)] = 1
        x[rng.choice([0, 1])] = rng.integers(0, 1, endpoint=True)
        return x, problem(x)


def test_a_users_uniform_draws_are_listed():
    progress = measured(first_state("onemax", 5, Swapping(), zeros, [0] * 5), 1000)
    assert (progress.rest, progress.measured.value) == (0, pytest.approx(2 - 2 / 5 + 1 / 2))


@pytest.mark.parametrize("name", BUILT_IN)
def test_steps_leave_the_state_that_is_measured_as_it_was(name):
    at = first_state("oneminmax" if BUILT_IN[name].keeps == "front" else "onemax", 6, name, lambda state, s: 1)
    before = pickle.dumps(at.copy())
    measured(at, 30)
    assert pickle.dumps(at.copy()) == before


def test_a_rare_large_gain_raises_no_false_alarm():
    """All of the drift comes from a jump that a third of the samples never see, so a t-test would refute those.

    At the level of 5%, more than 15 alarms in 100 have a probability below 1e-4.
    """

    def alarms(claim):
        at = first_state("onemax", 30, Lottery(0, 0.004), lambda left, s: left, limits={1: claim})
        return sum(measured(at, 10).is_refuted(0.05, 250) for _ in range(100))

    assert alarms(0.004 * 30) <= 15
    assert alarms(0.08 * 30) >= 90


def test_neighbours_are_states_that_a_run_can_reach():
    """One-bit mutation from all zeros leaves no gap in the map."""
    at = first_state(
        "onemax", 12, "qd", lambda state, s: len(state.covered), name="level", mutation="one-bit", start="zeros"
    )
    sizes = set()
    for _ in range(150):
        at = neighbour(at) or at
        state = at.copy()
        assert sorted(state.covered) == list(range(len(state.covered)))
        assert all(state.cells[cell][0].x.sum() == cell for cell in state.covered)
        sizes.add(at.value)
    assert len(sizes) > 3 and max(sizes) < 13
