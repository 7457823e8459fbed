"""Lemma 4.2."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from math import comb

from qdtheory import Claim
from qdtheory.checks import Case, Check, Inequality, Profile

from .main_figures import tightest_cases

CAPTION = r"For each $i$, the least ratio of the two sides of Lemma 4.2 over all $k$ tested."


def cases(most: int) -> Iterator[Case]:
    for i in range(3, most + 1):
        for k in range(2, most + 1):
            yield Case({"i": i, "k": k}, Fraction(i * i, 3) * comb(2 * k - 1, k), comb(i * k - 1, k))


def checks(profile: Profile) -> list[Check]:
    most = profile(100, 400)
    return [Inequality("Lemma 4.2", f"i = 3…{most}; k = 2…{most}", partial(cases, most), "Binomial coefficients")]


CLAIM = Claim(
    "binomial-lemma",
    title="The binomial coefficients grow at least quadratically",
    source="Lemma 4.2",
    basis="proved",
    statement=r"For $k \geq 2$ and $i \geq 3$, $\binom{ik-1}{k} \geq (i^2/3)\,\binom{2k-1}{k}$.",
    formula=r"$\binom{ik-1}{k} \geq (i^2/3)\,\binom{2k-1}{k}$",
    checks=checks,
    highlight=tightest_cases("Lemma 4.2 is tightest at $i = 3$", CAPTION),
    caption=CAPTION,
    limits="Exact for the range stated, and silent beyond it.",
)
