"""A verdict in words, and what would settle an inconclusive one."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import permutations

import numpy as np

from qdtheory.errors import option
from qdtheory.fitting.bounds import Bound, Kind
from qdtheory.fitting.bounds.conditions import Condition
from qdtheory.fitting.bounds.expression import Node
from qdtheory.fitting.evidence import Evidence
from qdtheory.fitting.next_experiment import Experiment, next_experiment
from qdtheory.fitting.orders.basis import Law
from qdtheory.fitting.outcome import SINGLE_LOOK, RemainingOrder
from qdtheory.fitting.ranking import Ranking

_MOST_LISTED = 4


def grounds(ranking: Ranking, law: Law, kind: Kind) -> str:
    """The probability that decides, and the laws that hold the rest."""
    verdict, basis = ranking.verdict(law, kind), ranking.posterior.basis
    names = joined(basis.region.names)
    if ranking.posterior.points.is_lower_limit.any():
        pace = "keep pace with" if verdict == "supported" else "outgrow"
        return f"the times {pace} this order in {names}, with stopped runs as lower limits"
    if verdict == "refuted" and kind == "theta":
        kind = "O" if ranking.probability(law, "O") < ranking.probability(law, "omega") else "omega"
    side = {"theta": "", "O": " or a lower one", "omega": " or a higher one"}[kind]
    share = ranking.probability(law, kind)
    start = f"this order in {names}{side} has probability {percent(share)}"
    if verdict == "supported":
        return start
    if share >= SINGLE_LOOK.support and (rival := ranking.usual_rival(law, kind)):
        return f"{start}, but among the usual orders the same data support Θ({basis.bound_of(rival).text})"
    is_decisive = share >= SINGLE_LOOK.support or ranking.at_best(law, kind) < SINGLE_LOOK.refute
    if verdict == "inconclusive" and is_decisive and ranking.is_narrow:
        return f"{start}, which is not enough over so narrow a range"
    if verdict == "inconclusive" and ranking.at_best(law, kind) < SINGLE_LOOK.refute:
        start += ", which refutes nothing since a bounded factor would explain it"
    if share >= SINGLE_LOOK.support and ranking.drifts(law):
        return f"{start}, but the time over the bound is still far from level at the largest sizes"
    fitting = [listing(remaining(ranking)[:_MOST_LISTED])]
    if (share := ranking.of_form("power")) >= 2.5 * SINGLE_LOOK.refute:
        fitting.append(f"a power of {joined(basis.region.names, 'or')} between those tried ({percent(share)})")
    if (share := ranking.of_form("logarithm")) >= 2.5 * SINGLE_LOOK.refute:
        fitting.append(f"a slow factor such as √log or log log ({percent(share)})")
    if (share := ranking.of_form("exponential")) >= 2.5 * SINGLE_LOOK.refute:
        fitting.append(f"an exponential factor ({percent(share)})")
    if not any(fitting):
        return f"{start}, and no order stands out"
    return f"{start}; the data point to {' or '.join(filter(None, fitting))}"


def remaining(ranking: Ranking) -> list[RemainingOrder]:
    basis = ranking.posterior.basis
    names = ", ".join(basis.region.names)
    return [RemainingOrder(basis.bound_of(law), names, share) for law, share in ranking.remaining.items()]


def on_assumptions(ranking: Ranking, law: Law, kind: Kind) -> str:
    """How the verdict depends on what is assumed of the variables, or nothing if it does not."""
    verdict, region = ranking.verdict(law, kind), ranking.posterior.basis.region
    if ranking.conditions:
        free = replace(ranking, conditions=()).verdict(law, kind)
        assumed = joined([condition.text for condition in ranking.conditions])
        return f"this rests on the assumption {assumed}, without which the bound is {free}" * (free != verdict)
    for pair in permutations(region.names if verdict != "supported" else (), 2):
        condition = Condition(*(Bound(Node("variable", label=name)) for name in pair))
        other = replace(ranking, conditions=(condition,)).verdict(law, kind)
        if condition.holds(region.values).all() and other != verdict:
            return (
                f"this takes {joined(pair)} to be independent; if {condition.text} always holds, as in these data, "
                f"the bound is {other}, and {option('assume', '{} <= {}'.format(*pair))} says so"
            )
    return ""


def advice(ranking: Ranking, law: Law, kind: Kind, evidence: Evidence) -> str:
    """A cheap one of a few larger experiments that would settle the verdict if it went as the fit expects."""
    if pair := ranking.posterior.basis.region.uncrossed:
        return f"as {joined(pair)} vary only one at a time, a sum looks like a product; measure where both are large"
    return experiment_text(*next_experiment(ranking, law, kind), evidence)


def experiment_text(experiment: Experiment | None, settles: bool, evidence: Evidence) -> str:
    if experiment is None:
        return f"measure more and larger values of {joined(evidence.over)}"
    sizes = evidence.values[experiment.name]
    runs = int(evidence.means.runs[sizes == sizes.max()].min()) * experiment.runs
    text = f"{experiment.runs} times the runs at the same sizes ({runs:,} at the largest)"
    if experiment.doublings:
        more = f", and {experiment.runs} times the runs at the present sizes," * (experiment.runs > 1)
        largest = _plain(sizes.max() * 2**experiment.doublings)
        text = f"doubling {experiment.name} up to {largest} with {runs:,} run{'s' * (runs > 1)} at each size{more}"
    return f"{text} should settle it" if settles else f"even {text} may not settle it, but would narrow the choice"


def censoring_advice(evidence: Evidence) -> str:
    """For means of which some are only lower limits."""
    limits, statistic = evidence.means.is_lower_limit, evidence.statistic
    first = ", ".join(f"{name} = {_plain(evidence.values[name][np.argmax(limits)])}" for name in evidence.over)
    if not evidence.means.censored[limits].any():
        return f"runs can get into a dead end, first at {first}, so the mean is infinite; judge a {option('quantile')}"
    finished = (1 - evidence.means.censored / evidence.means.runs).min()
    others = []
    if finished > 0.1 and not statistic.quantile:
        share = 0.5 if finished > 0.65 else round(finished / 2, 1)
        others.append(f"the order of a quantile with {option('quantile', share)}")
    if finished > 0 and not statistic.ert:
        others.append(f"the expected time with restarts (ERT) with {option('ert', True)}")
    instead = (
        f"judge {joined(others, 'or')}" if others else "leave out those sizes, which limits the verdict to the rest"
    )
    return (
        f"stopped runs leave only a lower limit on the {statistic.name} at {limits.sum()} of {len(limits)} settings, "
        f"first at {first}; raise the budget until they finish, or {instead}"
    )


def listing(orders: Iterable[RemainingOrder]) -> str:
    """Such as "Θ(n) (70%), Θ(n log n) (25%)"."""
    return ", ".join(f"Θ({order.bound.text}) ({percent(order.probability)})" for order in orders)


def percent(probability: float) -> str:
    """Never 0% or 100%, which no finite data earn."""
    if not 0.001 <= probability <= 0.999:
        return "below 0.1%" if probability < 0.5 else "above 99.9%"
    return f"{probability:.0%}" if 0.05 <= probability <= 0.95 else f"{probability:.1%}"


def joined(names: Iterable[str], word: str = "and") -> str:
    *most, last = names
    return f"{', '.join(most)} {word} {last}" if most else last


def _plain(size: float) -> str:
    return f"{size:,.0f}" if size >= 1000 else f"{size:.6g}"
