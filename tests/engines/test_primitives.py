import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from qdtheory._support.compiled import scores
from qdtheory._support.compiled.stream import exponential, new_stream, start_run, vector_log, word
from qdtheory.engines.events.jumps import new_jumps, prepare_jump


@numba.njit
def _draws(stream, count):
    start_run(stream, 0)
    return np.array([exponential(stream) for _ in range(count)])


@numba.njit
def _words(stream):
    return [word(stream) for _ in range(4)]


@numba.njit
def _compare_sums(terms, signs, other):
    total = np.zeros_like(other)
    for row in range(len(terms)):
        scores.add_score(total, terms, row, signs[row])
    return total, scores.compare(total, 0, other, 0)


def test_the_generator_is_xoshiro256_plus_plus():
    state, expected, mask = [1, 2, 3, 4], [], 2**64 - 1
    stream = new_stream(0)
    stream.state[:] = state
    for _ in range(4):
        total = (state[0] + state[3]) & mask
        expected.append(((total << 23 | total >> 41) + state[0]) & mask)
        shifted = state[1] << 17 & mask
        for target, source in ((2, 0), (3, 1), (1, 2), (0, 3)):
            state[target] ^= state[source]
        state[2] ^= shifted
        state[3] = (state[3] << 45 | state[3] >> 19) & mask
    assert _words(stream) == expected
    assert expected[0] == 41943041


def test_the_logarithm_has_full_precision():
    x = np.concatenate([np.geomspace(2.0**-53, 0.5, 2000), 1 - np.geomspace(2.0**-53, 0.5, 2000)])
    logs = numba.njit(lambda x: np.array([vector_log(value) for value in x]))(x)
    np.testing.assert_allclose(logs, np.log(x), rtol=2e-15)


def test_exponentials():
    """False-alarm rate 1e-5."""
    assert stats.kstest(_draws(new_stream(3**160), 500_000), "expon").pvalue > 1e-5


@given(st.lists(st.tuples(st.integers(0, 2**300), st.sampled_from([-1, 1])), min_size=1), st.integers(-2, 2))
def test_limbs_add_and_compare_like_integers(terms, offset):
    values, signs = zip(*terms, strict=True)
    limbs, total = scores.limbs_for(2**310), sum(value * sign for value, sign in terms)
    summed, order = _compare_sums(scores.encode(values, limbs), np.array(signs), scores.encode([total + offset], limbs))
    assert scores.decode(summed) == [total]
    assert np.sign(order) == -np.sign(offset)


def test_jump_rates_match_the_convolution_of_binomials():
    log_rate = numba.njit(lambda jumps, own, distance: prepare_jump(jumps, own, distance)[0])
    for n, c in ((50, 1), (200, 30), (400, 100), (20, 18)):
        for own, distance in ((n, 1), (n // 2, 1), (n // 2, 7), (3, 3)):
            gained = np.arange(n - own + 1)
            exact = stats.binom.pmf(gained, n - own, c / n) @ stats.binom.sf(distance + gained - 1, own, c / n)
            np.testing.assert_allclose(np.exp(log_rate(new_jumps(n, c / n), own, distance)), exact, rtol=1e-10)
