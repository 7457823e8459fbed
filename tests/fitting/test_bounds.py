import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import parse_bound

AT = {"n": 50, "m": 7, "k": 4, "r": 3, "c": 2, "w_max": 9}
LN = math.log(50)


@pytest.mark.parametrize(
    ("typed", "echo", "value"),
    [
        ("n^2 log n", "n² log n", 2500 * LN),
        ("n**2*log(n)", "n² log n", 2500 * LN),
        ("n² ln n", "n² log n", 2500 * LN),
        ("nlogn", "n log n", 50 * LN),
        ("n log^2 n", "n log² n", 50 * LN**2),
        ("n*np.log(n)**2", "n log² n", 50 * LN**2),
        ("log n^2", "log(n²)", 2 * LN),
        ("log 2n", "log(2 n)", math.log(100)),
        ("n log log n", "n log log n", 50 * math.log(LN)),
        ("n log₂ n", "n log_2 n", 50 * math.log2(50)),
        ("n/log n", "n / log n", 50 / LN),
        ("n/2 m", "(n/2) m", 175),
        ("sqrt(n)", "√n", 50**0.5),
        (r"n\sqrt[3]{n}", "n n^(1/3)", 50 ** (4 / 3)),
        (r"\sqrt[k]{n+1}", "(n + 1)^(1/k)", 51**0.25),
        ("∛n", "n^(1/3)", 50 ** (1 / 3)),
        (r"n\log_{2}n", "n log_2 n", 50 * math.log2(50)),
        ("2^n", "2^n", 2**50),
        ("n^{3/2}", "n^(3/2)", 50**1.5),
        ("n^-1", "n^(−1)", 0.02),
        ("n^2 m", "n² m", 17500),
        ("nm log(n w_max)", "n m log(n w_max)", 350 * math.log(450)),
        ("n^2 (log n + r)", "n² (log n + r)", 2500 * (LN + 3)),
        ("binom(2k-1,k)", "binom(2 k − 1, k)", 35),
        (r"$\Theta\left(\frac{n}{\sqrt{k} 4^k}\right)$", "n / (√k · 4^k)", 50 / 512),
        ("e^c k!", "e^c k!", 24 * math.e**2),
        ("min(n, m) + max(n, m)", "min(n, m) + max(n, m)", 57),
        ("1", "1", 1),
    ],
)
def test_bounds_as_typed(typed, echo, value):
    bound = parse_bound(typed)
    assert bound.text == echo
    assert bound.log(AT) == pytest.approx(math.log(value))
    assert MathTextParser("path").parse(f"${bound.latex}$").width > 0


def test_a_wrapper_gives_the_kind():
    kinds = [parse_bound(text).kind for text in (r"Theta(n \log n)", r"\mathcal{O}(n)", "Ω(n)", "n")]
    assert kinds == ["theta", "O", "omega", None]


def test_known_names_decide_what_is_a_product():
    assert parse_bound("nm", ["nm"]).variables == ("nm",)
    assert parse_bound("nmk", ["n", "m", "k"]).variables == ("n", "m", "k")
    assert parse_bound("size log size", ["size"]).variables == ("size",)


def test_values_far_past_a_double():
    n, k = 2047, 512
    log = parse_bound("n / (sqrt(k) 4^k (c/n)^k)").log({"n": [n], "k": k, "c": 1})
    assert log == pytest.approx([math.log(n ** (k + 1)) - math.log(4**k) - math.log(k) / 2])
    assert parse_bound("2^n - n!/n^n").log({"n": 1e6}) == pytest.approx(1e6 * math.log(2))
    assert parse_bound("binom(2n, n)").log({"n": 5000}) == pytest.approx(math.log(math.comb(10000, 5000)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "found the end"),
        ("n^", "found the end"),
        ("n (log n", r"expected '\)'"),
        ("n 2", r"expected \* or \^"),
        ("n^1,5", "decimal point"),
        ("o(n)", "only Θ, O and Ω"),
        (r"\omega\left(n\right)", "only Θ, O and Ω"),
        ("binom(n)", "two arguments"),
        ("__import__('os')", "no meaning"),
        ("1e999", "too large"),
        ("(" * 30 + "n" + ")" * 30, "nested"),
        ("log " * 30 + "n", "nested"),
        ("n+" * 200 + "n", "limit is 300"),
    ],
)
def test_bad_bounds_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_bound(text)


@pytest.mark.parametrize(
    ("text", "cause"), [("n log n", "not positive at n = 1"), ("9^9^9^n", "too large"), ("q", "needs a value for q")]
)
def test_unusable_values_name_the_place(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_bound(text).log({"n": [4, 1]})


def _combine(parts):
    forms = {
        "({})+({})": lambda a, b: a + b,
        "({})({})": lambda a, b: a * b,
        "({})/({})": lambda a, b: a / b,
        "sqrt({})*log(2+({}))": lambda a, b: math.sqrt(a) * math.log(2 + b),
        "({})^2/log(2+({}))^2": lambda a, b: (a / math.log(2 + b)) ** 2,
        "max({},{})": max,
    }
    return st.builds(
        lambda form, a, b: (form.format(a[0], b[0]), forms[form](a[1], b[1])),
        st.sampled_from(list(forms)),
        parts,
        parts,
    )


@given(st.recursive(st.sampled_from([("n", 50), ("m", 7), ("3", 3), ("0.5", 0.5)]), _combine, max_leaves=6))
def test_value_matches_arithmetic_and_the_echo_means_the_same(case):
    text, value = case
    bound = parse_bound(text)
    for again in (bound, parse_bound(bound.text), parse_bound(bound.latex)):
        assert again.log(AT) == pytest.approx(math.log(value), abs=1e-9)


PIECES = [*"nk2.^*/+-!(),{}\\_$²√ e", "log", "binom", "frac", "Theta", "C", "1e5", r"\sqrt[", "]"]


@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=10).map("".join))
def test_any_text_is_a_bound_or_an_input_error(text):
    try:
        bound = parse_bound(text)
        assert np.isfinite(bound.log(dict.fromkeys(bound.variables, 3)))
    except InputError as error:
        assert "bound" in str(error)
