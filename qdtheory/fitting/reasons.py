"""A verdict in words, and what would settle an inconclusive one."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import replace

from qdtheory.fitting.bounds import Kind
from qdtheory.fitting.contest import REFUTE, SUPPORT, Contest
from qdtheory.fitting.expansions.rehearsal import Plan, plans, rehearse
from qdtheory.fitting.means import Means
from qdtheory.fitting.outcome import RemainingOrder

_MOST_LISTED = 4


def grounds(contest: Contest, kind: Kind) -> str:
    """The probability that decides, and the orders that hold the rest."""
    verdict, name = contest.verdict(kind), contest.name
    if not contest.is_informed:
        return f"the times that censored runs had already taken outgrow this order in {name}"
    if verdict == "refuted" and kind == "theta":
        kind = "O" if contest.probability("O") < contest.probability("omega") else "omega"
    side = {"theta": "", "O": " or a lower one", "omega": " or a higher one"}[kind]
    share = contest.probability(kind)
    start = f"this order in {name}{side} has probability {percent(share)}"
    if verdict == "supported":
        return start
    if share >= SUPPORT and (rival := contest.plain_rival(kind)):
        return f"{start}, but among the usual orders the same data support Θ({rival.text})"
    fitting = [listing(contest.remaining[:_MOST_LISTED])]
    for form, text in (("power", f"a power of {name} between those tried"), ("exponential", "an exponential factor")):
        if (share := contest.posterior.of_form(form)) >= 2.5 * REFUTE:
            fitting.append(f"{text} ({percent(share)})")
    if not any(fitting):
        return f"{start}, and no order stands out"
    return f"{start}; the data point to {' or '.join(filter(None, fitting))}"


def advice(contest: Contest, kind: Kind, means: Means) -> str:
    """A cheap one of a few larger experiments that would settle the verdict if it went as the fit expects."""
    return experiment_text(*next_experiment(contest, kind), contest, means)


def next_experiment(contest: Contest, kind: Kind) -> tuple[Plan | None, bool]:
    """That experiment and True, or else the largest that is worth trying and False."""
    posterior = contest.posterior
    options = plans(posterior)

    def settles(plan: Plan) -> bool:
        return replace(contest, posterior=rehearse(posterior, plan)).verdict(kind) != "inconclusive"

    first = bisect_left(options, True, key=settles)
    return (options[first], True) if first < len(options) else (options[-1] if options else None, False)


def experiment_text(plan: Plan | None, settles: bool, contest: Contest, means: Means) -> str:
    if plan is None:
        return f"measure more and larger values of {contest.name}"
    if settles:
        return f"{_experiment(plan, contest, means)} should settle it"
    return f"even {_experiment(plan, contest, means)} may not settle it, but would narrow the choice"


def censoring_advice(means: Means, name: str, column: int) -> str:
    """For means of which some are only lower limits."""
    size = math.exp(means.x[means.is_lower_limit, column].min())
    return (
        f"censoring leaves only a lower limit on the mean at {means.is_lower_limit.sum()} of {len(means.y)} settings, "
        f"first at {name} = {_plain(size)}; raise the budget until those runs finish, or leave out those sizes"
    )


def listing(orders: Iterable[RemainingOrder]) -> str:
    """Such as "Θ(n) (70%), Θ(n log n) (25%)". With several variables, one order can appear for each."""
    orders = list(orders)
    several = len({order.variable for order in orders}) > 1
    return ", ".join(
        f"Θ({order.bound.text}) ({percent(order.probability)}{f' in {order.variable}' * several})" for order in orders
    )


def percent(probability: float) -> str:
    """Never 0% or 100%, which no finite data earn."""
    if not 0.001 <= probability <= 0.999:
        return "below 0.1%" if probability < 0.5 else "above 99.9%"
    return f"{probability:.0%}" if 0.05 <= probability <= 0.95 else f"{probability:.1%}"


def _experiment(plan: Plan, contest: Contest, means: Means) -> str:
    x = contest.posterior.curve.x
    runs = int(means.runs[x == x.max()].min()) * plan.runs
    each = f"{runs:,} run{'s' * (runs > 1)}"
    if not plan.doublings:
        return f"{plan.runs} times the runs at the same sizes ({runs:,} at the largest)"
    more = f", and {plan.runs} times the runs at the present sizes," if plan.runs > 1 else ""
    largest = _plain(math.exp(x.max()) * 2**plan.doublings)
    return f"doubling {contest.name} up to {largest} with {each} at each size{more}"


def _plain(size: float) -> str:
    return f"{size:,.0f}" if size >= 1000 else f"{size:.6g}"
