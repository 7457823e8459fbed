"""``exact``, which computes the time of a small setting from its Markov chain."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

from qdtheory._support.defaults import SEED
from qdtheory._support.seeds import Seed, root_seed
from qdtheory._support.status import doing
from qdtheory._support.text import LN10, from_log, printable, scientific
from qdtheory.errors import InputError
from qdtheory.options import finite_number
from qdtheory.problems.own.callbacks import checking_numba, recompile_outdated
from qdtheory.proofs.chain import ADVICE, Chain, NoChainError
from qdtheory.proofs.enumeration import Effort, chains, refuse_long_strings
from qdtheory.proofs.outcomes import NEGLIGIBLE
from qdtheory.proofs.stepping import Argument, first_stepper
from qdtheory.sweeps.grids import setting_of, spelled_out
from qdtheory.sweeps.plans.planning import make_plan

_STEPS = 2_500_000
_UNMERGED_STEPS = 50_000
"""A user's algorithm is only tested to treat all positions alike, so up to this effort nothing relies on that."""


@dataclass(frozen=True)
class ExactResult:
    """The time of a setting, from its Markov chain."""

    mean: float | None
    """The expected number of evaluations. None past a double's range."""
    log10_mean: float
    states: int
    is_one_instance: bool
    """Set for a random family. The mean is then that of the instance of the first run, and not the family's."""
    variance: float | None
    """That of the number of evaluations. None past a double's range."""
    log10_variance: float | None
    """None if the variance is 0."""
    _chain: Chain = field(repr=False, compare=False)

    def cdf(self, evaluations: float) -> float:
        """The chance P(T ≤ t) to meet the goal within so many evaluations.

        Example:
            >>> round(qdtheory.exact("onemax", n=1, algorithm="metropolis").cdf(1), 9)
            0.5
        """
        if finite_number("evaluations", evaluations) > 1e280:
            raise InputError("the distribution is computed up to 1e280 evaluations")
        return self._chain.chance_within(max(0, math.floor(evaluations)))

    @printable
    def __str__(self) -> str:
        mean = scientific(self.log10_mean * LN10) if self.mean is None else f"{self.mean:.12g}"
        if self.variance is None and self.log10_variance:
            deviation = scientific(self.log10_variance * LN10 / 2)
        else:
            deviation = f"{math.sqrt(self.variance or 0):.6g}"
        where = " on the first instance of this random family" if self.is_one_instance else ""
        chain = f"exact, from a chain of {self.states:,} states{', up to permutations' * self._chain.counts_ones}"
        return f"{mean} evaluations expected{where}, with the standard deviation {deviation} ({chain})"

    def to_dict(self) -> dict[str, Any]:
        return {part.name: getattr(self, part.name) for part in fields(self) if part.repr}


@spelled_out
def exact(problem: Any, *, seed: Seed = SEED, **options: Any) -> ExactResult:
    """Solve the Markov chain of a small setting for the distribution of its time.

    Args:
        problem, **options: As for ``run``. The algorithm may be your own.
        seed: It picks the instance of a random family, the one that the first run of ``run`` gets.

    Returns:
        The mean and the variance of the number of evaluations, their ``cdf``, and the number of states in the chain.

    Example:
        >>> round(qdtheory.exact("onemax", n=3).mean, 4)
        16.8477
    """
    plan = make_plan(setting_of(problem, options), root_seed(seed))
    setting = plan.setting
    if setting.is_limited:
        raise InputError("exact is for unlimited runs: leave the budget out, and ask the result's cdf")
    if setting.needs_state:
        raise InputError("the exact chain knows no noise, and no goals or measures of your own")
    if plan.has_strings:
        refuse_long_strings(plan.bits)
    with doing("solving the Markov chain"), checking_numba():
        recompile_outdated(plan, {})
        effort = Effort(_STEPS, unmerged=_UNMERGED_STEPS * setting.has_own_algorithm)
        chain = next(chains(first_stepper(Argument(), plan), effort))
        log_mean, log_square = chain.log_moments()
    if chain.has_neglected and log_mean > math.log(1e-12 / NEGLIGIBLE):
        raise NoChainError(f"a step can draw without end, and such a long time may rest on its rarest draws: {ADVICE}")
    spread = -math.expm1(2 * log_mean - log_square)  # the variance, as a share of the mean square
    log_variance = log_square + math.log(spread) if spread > 1e-13 else -math.inf
    return ExactResult(
        _plain(log_mean),
        log_mean / LN10,
        chain.states,
        bool(setting.runs_per_instance),
        _plain(log_variance),
        log_variance / LN10 if log_variance > -math.inf else None,
        replace(chain, copier=None),  # a result should be small, and fit for pickle
    )


def _plain(log: float) -> float | None:
    """The number without the digits that are only rounding, or None past a double's range."""
    number = from_log(log)
    return None if number is None else float(f"{number:.14g}")
