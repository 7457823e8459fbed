"""A user's numba functions fail where Python would, and can be interrupted."""

import inspect
import operator
import signal

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba.extending import register_jitable

import qdtheory
from qdtheory import InputError
from qdtheory.problems.own.callbacks import checking_numba


@numba.njit
def neighbour(x, i):
    return x[i + 1]


@register_jitable
def flat_neighbour(x, i):
    return x.flat[i + 1]


@pytest.mark.parametrize("helper", [neighbour, flat_neighbour])
def test_a_helper_that_was_compiled_before_gets_bounds_checks(helper):
    fitness = numba.njit(lambda x: helper(x, len(x) - 1))
    fitness(np.zeros(4, np.int64)[:3])
    line = inspect.getsourcelines(helper)[1] + 2
    with pytest.raises(InputError, match=rf"IndexError.*\(line {line} of test_checked_numba.py\)"):
        qdtheory.run(fitness, n=20, algorithm="ea", goal="none", budget=9)


def test_an_error_inside_qdtheory_names_the_users_line():
    class Careless(qdtheory.Algorithm):
        def start(self, problem, rng):
            return problem([2])

        step = start

    with pytest.raises(InputError, match=r"line \d+ of test_checked_numba.py"):
        qdtheory.run("onemax", n=3, algorithm=Careless())


@numba.njit
def calculate(kind, a, b):
    return a + b if kind == 0 else a - b if kind == 1 else a * b if kind == 2 else a << b if kind == 3 else a**b


@given(st.integers(0, 4), st.integers(-(2**63), 2**63 - 1) | st.integers(-9, 9), st.integers(0, 70))
def test_an_integer_is_exact_or_an_error(kind, a, b):
    b <<= 56 * (kind < 2)
    exact = (operator.add, operator.sub, operator.mul, operator.lshift, operator.pow)[kind](a, b)
    with checking_numba():
        if abs(exact) < 0.999 * 2**63:
            assert calculate(kind, a, b) == exact
        elif not -(2**63) <= exact < 2**63:
            with pytest.raises(OverflowError):
                calculate(kind, a, b)


def test_a_simulators_rng_refuses_what_is_no_chance():
    waiting = qdtheory.simulator(numba.njit(lambda n, rng: rng.geometric(2 / n)))
    assert qdtheory.run(waiting, n=2).mean == 1
    with pytest.raises(InputError, match=r"p outside \[0, 1\] \(line"):
        qdtheory.run(waiting, n=1)


def test_numba_is_unchanged_outside_a_run():
    qdtheory.run(qdtheory.simulator(lambda n, rng: n), n=1)
    assert numba.njit(lambda a: a << 64 - a)(2) == -(2**63)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer of processor time")
def test_ctrl_c_ends_a_simulator_that_loops():
    @numba.njit
    def endless(n, rng, loops=True):
        while loops and n > 1:
            pass
        return 1

    qdtheory.run(simulator := qdtheory.simulator(endless), n=1, runs=1)
    earlier = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.3)
            qdtheory.run(simulator, n=2)
    finally:
        signal.signal(signal.SIGVTALRM, earlier)


def test_a_fitness_may_be_a_truth_value():
    needle = numba.njit(lambda x: x.sum() == len(x))
    assert qdtheory.run(needle, n=4, algorithm="ea", target=1, runs=3).best == 1
