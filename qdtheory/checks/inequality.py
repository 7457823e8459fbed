"""An inequality checked case by case in exact arithmetic."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from qdtheory.checks.base import Check, Finding, Measured
from qdtheory.fitting.estimate import Estimate
from qdtheory.plotting.panel import Curve, Panel


class Case(NamedTuple):
    """Holds if ``smaller`` ≤ ``larger``. The first parameter is the figure's horizontal axis."""

    parameters: dict[str, int | Fraction]
    smaller: int | Fraction
    larger: int | Fraction


@dataclass(frozen=True)
class Inequality(Check):
    """Passes if every case holds. ``tested`` says in words which cases these are."""

    label: str
    tested: str
    cases: Callable[[], Iterable[Case]]
    panel: str = ""
    """Without one, the check is not drawn."""
    aspect = "exact cases"

    def examine(self, measured: Measured) -> Finding:
        tightest: dict[int | Fraction, tuple[Fraction, Case]] = {}
        count = failures = 0
        for case in self.cases():
            count += 1
            failures += case.smaller > case.larger
            if case.smaller > 0:
                x, ratio = next(iter(case.parameters.values())), Fraction(case.larger) / case.smaller
                if x not in tightest or ratio < tightest[x][0]:
                    tightest[x] = ratio, case
        if not tightest:
            return Finding(self.label, "inconclusive", "No case has a positive smaller side.")
        ratio, case = min(tightest.values(), key=lambda pair: pair[0])
        where = ", ".join(f"{name} = {value}" for name, value in case.parameters.items())
        shown = str(ratio) if ratio.denominator < 10**4 else f"{float(ratio):.6f}"
        outcome = f"Fails in {failures:,} of {count:,} cases" if failures else f"Holds in all {count:,} cases"
        xs = sorted(tightest)
        logs = [
            math.log(r.numerator) - math.log(r.denominator) if r else -math.inf
            for r, _ in map(tightest.__getitem__, xs)
        ]
        curves = [
            Curve(self.label, "joined", list(map(float, xs)), logs),
            Curve("", "dashed", [float(xs[0]), float(xs[-1])], [0.0, 0.0], role="equality"),
        ]
        panel = Panel(self.panel, f"${next(iter(case.parameters))}$", "least ratio", curves)
        return Finding(
            label=self.label,
            verdict="refuted" if failures else "supported",
            summary=f"{outcome}, in exact arithmetic. The tightest is {where}, with the ratio {shown}.",
            quantity="tightest ratio",
            estimate=Estimate(float(ratio), float(ratio), float(ratio)),
            tested=self.tested,
            panels=[panel] if self.panel else [],
            details={"cases": count, "failures": failures, "tightest": where, "ratio": shown},
        )
