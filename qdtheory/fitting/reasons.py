"""Puts a verdict into words, with what would settle an inconclusive one.

Most functions return a clause in lower case, or nothing if there is nothing to say. `sentences` joins such clauses.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import permutations

from qdtheory.errors import option
from qdtheory.fitting.bounds import Bound, Kind
from qdtheory.fitting.bounds.conditions import Condition
from qdtheory.fitting.bounds.expression import variable
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.evidence import Evidence
from qdtheory.fitting.next_experiment import Experiment
from qdtheory.fitting.orders.basis import Law
from qdtheory.fitting.orders.search import Form
from qdtheory.fitting.outcome import STANDARD, RemainingOrder
from qdtheory.fitting.ranking import Ranking


def grounds(ranking: Ranking, law: Law, kind: Kind) -> str:
    """Give the probability that decides the verdict, and say what speaks against support."""
    verdict, basis = ranking.verdict(law, kind), ranking.posterior.basis
    names = basis.region.names
    if ranking.posterior.points.has_limits:
        pace = "keep pace with" if verdict == "supported" else "outgrow"
        return f"the times {pace} this order in {joined(names)}, with stopped runs as lower limits"
    if verdict == "refuted" and kind == "theta":
        kind = "O" if ranking.probability(law, "O") < ranking.probability(law, "omega") else "omega"
    side, share = (
        {"theta": "", "O": " or a lower one", "omega": " or a higher one"}[kind],
        ranking.probability(law, kind),
    )
    start = f"this order in {joined(names)}{side} has probability {percent(share)}"
    if verdict == "supported":
        return start
    is_high = share >= STANDARD.support
    is_low_in_vain = verdict == "inconclusive" and ranking.at_best(law, kind) < STANDARD.refute
    if is_high and (rival := ranking.usual_rival(law, kind)):
        return f"{start}, but among the usual orders the same data support Θ({basis.bound_of(rival).text})"
    if (is_high or is_low_in_vain) and ranking.is_narrow:
        return f"{start}, which is not enough over so narrow a range"
    if is_low_in_vain:
        start += ", which refutes nothing since a bounded factor would explain it"
    if is_high and ranking.drifts(law):
        return f"{start}, but the time over the bound is still far from level at the largest sizes"
    irregular: dict[Form, str] = {
        "power": f"a power of {joined(names, 'or')} between those tried",
        "logarithm": "a slow factor such as √log or log log",
        "exponential": "an exponential factor",
    }
    fitting = [
        f"{text} ({percent(part)})" for form, text in irregular.items() if (part := ranking.of_form(form)) >= 0.05
    ]
    found = " or ".join(filter(None, [listing(remaining(ranking)[:4]), *fitting]))
    return f"{start}; the data point to {found}" if found else f"{start}, and no order stands out"


def remaining(ranking: Ranking) -> tuple[RemainingOrder, ...]:
    """List the orders that remain as bounds, the likeliest first."""
    basis = ranking.posterior.basis
    names = ", ".join(basis.region.names)
    return tuple(RemainingOrder(basis.bound_of(law), names, share) for law, share in ranking.remaining.items())


def on_assumptions(ranking: Ranking, law: Law, kind: Kind) -> str:
    """Say if the verdict rests on what is assumed of the variables, or if a plain assumption would change it."""
    verdict, region = ranking.verdict(law, kind), ranking.posterior.basis.region
    if ranking.conditions:
        free = replace(ranking, conditions=()).verdict(law, kind)
        assumed = joined(condition.text for condition in ranking.conditions)
        return "" if free == verdict else f"this rests on the assumption {assumed}, without which the bound is {free}"
    for x, y in permutations(region.names, 2):
        condition = Condition(Bound(variable(x)), Bound(variable(y)))
        if verdict != "supported" and condition.holds(region.values).all():
            other = replace(ranking, conditions=[condition]).verdict(law, kind)
            if other != verdict:
                return (
                    f"this takes {x} and {y} to be independent; if {condition.text} always holds, as in these data, "
                    f"the bound is {other}, and {option('assume', f'{x} <= {y}')} says so"
                )
    return ""


def experiment_text(experiment: Experiment | None, settles: bool, evidence: Evidence) -> str:
    """Describe the experiment that `next_experiment` found."""
    if experiment is None:
        return f"measure more and larger values of {joined(evidence.region.names)}"
    name, doublings, factor = experiment
    sizes = evidence.region.values[name]
    runs = int(evidence.means.runs[sizes == sizes.max()].min()) * factor
    text = f"{factor} times the runs at the same sizes ({runs:,} at the largest)"
    if doublings:
        text = f"doubling {name} up to {_size(sizes.max() * 2**doublings)} with {counted(runs, 'run')} at each size"
        if factor > 1:
            text += f", and {factor} times the runs at the present sizes,"
    return f"{text} should settle it" if settles else f"even {text} may not settle it, but would narrow the choice"


def censoring_advice(evidence: Evidence) -> str:
    """Say what to do about means of which some are only lower limits."""
    means, region, statistic, limits = (
        evidence.means,
        evidence.region,
        evidence.statistic,
        evidence.means.is_lower_limit,
    )
    first = ", ".join(f"{name} = {_size(region.values[name][limits][0])}" for name in region.names)
    if not means.censored[limits].any():
        return f"runs can get into a dead end, first at {first}, so the mean is infinite; judge a {option('quantile')}"
    finished, others = min(1 - means.censored / means.runs), []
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


def sentences(*clauses: str) -> str:
    """Make a sentence of each clause that is not empty."""
    return " ".join(f"{clause[0].upper()}{clause[1:]}." for clause in clauses if clause)


def listing(orders: Iterable[RemainingOrder]) -> str:
    """Write orders with their probabilities, as in "Θ(n) (70%), Θ(n log n) (25%)"."""
    return ", ".join(f"Θ({order.bound.text}) ({percent(order.probability)})" for order in orders)


def percent(probability: float) -> str:
    """Write a probability, but never as 0% or 100%, which no finite data earn."""
    if not 0.001 <= probability <= 0.999:
        return "below 0.1%" if probability < 0.5 else "above 99.9%"
    return format(probability, ".0%" if 0.05 <= probability <= 0.95 else ".1%")


def interval_text(estimate: Estimate, style: str) -> str:
    """Write an estimate as in "1.02 (95% interval 0.98 to 1.06)"."""
    value, low, high = (format(number, "z" + style) for number in estimate.to_dict().values())
    return f"{value} (95% interval {low} to {high})".replace("inf", "∞")


def joined(names: Iterable[str], word: str = "and") -> str:
    """Write a list as in "n, m and k"."""
    *most, last = names
    return f"{', '.join(most)} {word} {last}" if most else last


def counted(number: int, noun: str) -> str:
    """Write a count with its noun, as in "1 run" and "1,200 runs"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def _size(size: float) -> str:
    return format(size, ",.0f" if size >= 1000 else ".6g")
