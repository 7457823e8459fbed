"""Lemma 4.6."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from qdtheory import Claim
from qdtheory.checks import Case, Check, Inequality, Profile

from .main_figures import tightest_cases
from .mutation import transition_weights

CAPTION = (
    r"For each $n$, the least ratio of the two sides of Lemma 4.6 over all $i$, $j$, $k \geq 1$ and "
    r"$p \in \{1/(2n), 1/n, 2/n, 1/2, 9/10\}$."
)


def cases(most: int) -> Iterator[Case]:
    """For k = 0 both sides are the same expression, so k starts at 1."""
    for n in range(2, most + 1):
        for p in sorted({Fraction(1, 2 * n), Fraction(1, n), Fraction(2, n), Fraction(1, 2), Fraction(9, 10)} - {1}):
            for i in range(2, n + 1):
                weights, factor = transition_weights(n, i, p), i * p / (1 - p)
                for j in range(1, i):
                    for k in range(1, j + 1):
                        smaller, larger = (weights[j - k] * factor.denominator**k, weights[j] * factor.numerator**k)
                        yield Case({"n": n, "p": p, "i": i, "j": j, "k": k}, smaller, larger)


def checks(profile: Profile) -> list[Check]:
    most = profile(24, 60)
    return [Inequality("Lemma 4.6", f"n = 2…{most}; five values of p", partial(cases, most), "Jump probabilities")]


CLAIM = Claim(
    "jump-decay",
    title="Longer jumps are geometrically less likely",
    source="Lemma 4.6",
    basis="proved",
    statement=r"If $p_{i,j}$ is the chance that mutation turns $i$ ones into $j < i$, then "
    r"$p_{i,j-k} \leq (ip/(1-p))^k\,p_{i,j}$.",
    formula=r"$p_{i,j-k} \leq (ip/(1-p))^k\,p_{i,j}$",
    checks=checks,
    highlight=tightest_cases("Lemma 4.6 holds with room to spare", CAPTION),
    caption=CAPTION,
    limits="Exact for the range stated, and silent beyond it.",
)
