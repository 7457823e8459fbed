"""Theorem 4.1 holds for every fitness function. An adversary that decides each replacement can imitate them all."""

import math
from dataclasses import dataclass

from qdtheory import Series, grid, theory
from qdtheory.checks import Check, Curve, Estimate, Finding, Measured, Panel

_STANDARD_ERRORS = 5
"""A simulated mean may exceed the adversary's by so many. Chance does more less than once in a million."""


@dataclass(frozen=True)
class EveryFitness(Check):
    """Passes if the adversary stays under the proof's bound, and −TwoMax, the paper's worst case, does not beat it."""

    twomax: Series
    k: int
    aspect = "explicit bound"

    @classmethod
    def up_to(cls, n: int, k: int) -> "EveryFitness":
        sizes = [size for size in range(3, n + 1) if (size + 1) % k == 0 and size >= 2 * k - 1]
        return cls(Series(f"$k = {k}$", grid("neg-twomax", n=sizes, k=k), 4000), k)

    def examine(self, measured: Measured) -> Finding:
        points, label = measured[self.twomax], self.twomax.label
        sizes = list(map(int, points.values("n")))
        worst = [theory.worst_cover_time(n, self.k) for n in sizes]
        shares = [time / math.exp(theory.log_cover_bound(n, self.k, 1.0)) for n, time in zip(sizes, worst, strict=True)]
        is_sound = all(
            (point.mean or math.inf) - _STANDARD_ERRORS * (point.stderr or 0) <= time
            for point, time in zip(points, worst, strict=True)
        )
        simulated = [point.log_interval().shifted(-(point.log_proof_bound or 0)).exp() for point in points]
        most = max(shares)
        curves = [Curve.of(label, sizes, simulated), Curve(label, "line", sizes, shares, role="")]
        return Finding(
            label=f"Theorem 4.1, k = {self.k}",
            verdict="inconclusive" if not is_sound else "supported" if most <= 1 else "refuted",
            summary=f"The adversary takes {min(shares):.0%} to {most:.0%} of the proof's bound, and {worst[-1]:,.7g} "
            f"evaluations at n = {sizes[-1]}. There it has {shares[-1]:.3f}, and −TwoMax {simulated[-1]:.3f}."
            + ("" if is_sound else " At some size −TwoMax takes longer, so one of the two is wrong."),
            quantity=f"worst time / bound for k = {self.k}",
            estimate=Estimate(most, most, most),
            tested=points.span("n"),
            panels=[Panel("Theorem 4.1", "bits $n$", "worst time / proof's bound", curves, False, False)],
            details={"worst_cover_times": dict(zip(sizes, worst, strict=True))},
        )
