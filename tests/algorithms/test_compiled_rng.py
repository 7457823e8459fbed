"""Each method of the compiled ``rng`` has numpy's law, or raises. The false-alarm rate of the file is under 1e-4."""

import copy
import functools
import inspect

import numba
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from qdtheory._support.compiled.stream import new_stream
from qdtheory.engines.compiled.generator import CompiledGenerator, as_generator

DRAWS = 4000
LIMIT = np.sqrt(np.log(2 / 1e-8) / DRAWS)
"""Two samples of one law have distribution functions that far apart with a chance of about 1e-8."""
COUNTS = st.integers(-2, 12) | st.integers(900, 5000)
REALS = st.integers(-50, 200).map(lambda k: k / 50) | st.sampled_from(
    [0.0, 1.0, 1e-15, 1e-3, 50.0, 1e6, np.inf, np.nan]
)
WIDE = COUNTS | st.integers(-(2**63), 2**63 - 1)
WEIGHTS = st.lists(st.sampled_from([-1.0, 0.0, 1.0, 1.0, 2.0, 5.0, np.nan]), max_size=4).map(np.array)
CHANCES = WEIGHTS | WEIGHTS.filter(lambda weights: weights.sum() > 0).map(lambda weights: weights / weights.sum())
SIZE = f"np.int32({DRAWS})"
# For each call: arguments that it has to serve, and all that it is tried on. Without a size, it is made DRAWS times.
CALLS = {
    "random(size=(np.uint8(2), 2000))": ((), []),
    "integers(a, b)": ((-3, 4), [WIDE, WIDE]),
    "integers(a, b, (40, 100), np.int8, True)": ((-128, 127), [COUNTS, COUNTS]),
    "choice(a, np.int32(b), replace=False)": ((5, 3), [st.integers(-1, 6)] * 2),
    f"choice(a, {SIZE}, p=b)": ((2, np.array([0.25, 0.75])), [st.integers(0, 4), CHANCES]),
    "permutation(np.int16(a))": ((4,), [st.integers(-1, 6)]),
    "shuffle(a)": ((np.arange(4),), [st.integers(0, 6).map(np.arange)]),
    f"beta(a, b, {SIZE})": ((0.5, 2.0), [REALS, REALS]),
    f"binomial(a, b, {SIZE})": ((4099, 0.5), [COUNTS, REALS]),
    f"exponential(a, {SIZE})": ((2.0,), [REALS]),
    f"gamma(a, b, {SIZE})": ((0.5, 2.0), [REALS, REALS]),
    f"geometric(a, {SIZE})": ((1e-16,), [REALS]),
    f"hypergeometric(a, b, c, {SIZE})": ((7, 5, 9), [st.integers(-1, 30)] * 3),
    f"normal(a, b, {SIZE})": ((1.0, 2.0), [REALS, REALS]),
    f"pareto(a, {SIZE})": ((1.5,), [REALS]),
    f"poisson(a, {SIZE})": ((50.0,), [REALS]),
    f"standard_normal({SIZE})": ((), []),
    f"uniform(a, b, {SIZE})": ((-1.0, 2.0), [REALS, REALS]),
    f"zipf(a, {SIZE})": ((1.5,), [REALS]),
}
seed = numba.njit(lambda generator: as_generator(generator).seed_laws())


@functools.cache
def function(call, is_compiled):
    scope = {"np": np, "wrap": as_generator if is_compiled else lambda rng: rng, "__name__": "numpy"}
    made = eval(f"lambda rng, a, b, c: wrap(rng).{call}", scope)
    return numba.njit(made, no_cfunc_wrapper=True) if is_compiled else made


def drawn(call, arguments, repeats, *, is_compiled):
    """None if the call is refused."""
    rng, results = np.random.default_rng(0), []
    if is_compiled:
        rng = CompiledGenerator(new_stream(0)._replace(state=rng.integers(2**64, size=4, dtype=np.uint64)))
        seed(rng)
    for _ in range(repeats):
        a, b, c = (*map(copy.copy, arguments), 0, 0, 0)[:3]
        try:
            result = function(call, is_compiled)(rng, a, b, c)
        except (ValueError, ArithmeticError):
            return None
        results.append(a if result is None else result)
    return np.array(results)


def distance(ours, theirs):
    """Of Kolmogorov and Smirnov. Rounding leaves out how the last digits, and numbers next to 0, are computed."""
    with np.errstate(all="ignore"):
        ours, theirs = (np.sort(x if x.dtype.kind == "i" else x.astype(np.float32)) for x in (ours, theirs))
    points = np.concatenate([ours, theirs])
    return np.abs(np.searchsorted(ours, points, "right") - np.searchsorted(theirs, points, "right")).max() / DRAWS


def test_every_method_is_tried():
    offered = {name for name, _ in inspect.getmembers(CompiledGenerator, inspect.isfunction) if name[0] != "_"}
    assert offered - {"seed_laws"} == {call.partition("(")[0] for call in CALLS}


@pytest.mark.parametrize("call", CALLS)
def test_the_law_is_numpys_or_the_call_is_refused(call):
    usual, strategies = CALLS[call]
    repeats = 1 if SIZE in call or "00)" in call else DRAWS

    @settings(max_examples=40 if repeats == 1 else 8)
    @given(st.tuples(*strategies))
    @example(usual)
    def check(arguments):
        if (ours := drawn(call, arguments, repeats, is_compiled=True)) is None:
            assert arguments is not usual
            return
        theirs = drawn(call, arguments, repeats, is_compiled=False)
        assert theirs is not None, "numpy refuses this"
        assert (ours.shape, ours.dtype.kind) == (theirs.shape, theirs.dtype.kind)
        if repeats > 1 and ours.ndim > 1:  # an order of a few items is read as one number
            ours, theirs = (x @ 7 ** np.arange(x.shape[1]) for x in (ours, theirs))
        assert distance(ours.ravel(), theirs.ravel()) < LIMIT

    check()


def test_a_binomial_keeps_all_its_trials():
    """Up to numba 0.61 at least, this mean was 2048. Its standard error is 0.16."""
    assert abs(drawn(f"binomial(a, b, {SIZE})", (4099, 0.5), 10, is_compiled=True).mean() - 2049.5) < 0.75
