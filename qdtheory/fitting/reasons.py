"""Puts a verdict into words, with what would settle an inconclusive one.

Most functions return a clause in lower case, or nothing if there is nothing to say. `sentences` joins such clauses.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from qdtheory.errors import option
from qdtheory.fitting.bounds import Bound, GrowthClass, Kind
from qdtheory.fitting.bounds.conditions import Condition
from qdtheory.fitting.bounds.expression import Floats, Indices, log_value, variable
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.evidence import Evidence
from qdtheory.fitting.orders.basis import Law
from qdtheory.fitting.orders.posterior import Posterior
from qdtheory.fitting.orders.search import Form
from qdtheory.fitting.outcome import STANDARD, RemainingOrder
from qdtheory.fitting.ranking import Ranking

# Finds a larger experiment that would settle a verdict, if its means fell on the likeliest law.

_DOUBLINGS_AND_RUNS = ((0, 4), (2, 1), (2, 4), (4, 4), (6, 16))
_LONGEST_RUN = 1e5  # as a multiple of the longest so far


class Experiment(NamedTuple):
    """Double the largest value of the variable `name` so many times, and multiply the runs of all settings."""

    name: str
    doublings: int
    runs: int


def next_experiment(ranking: Ranking, law: Law, kind: Kind) -> tuple[Experiment | None, bool]:
    """Return the cheapest of a few experiments that would settle the verdict and True, or the largest and False."""
    posterior, points = ranking.posterior, ranking.posterior.points
    # The variable to double is the one in which the likeliest rivals differ from the law. The first wins a tie.
    alone = posterior.basis.growth[:, : posterior.basis.count]
    doubt = sum(
        share * (abs((rival @ alone).max(axis=0) - (law @ alone).max(axis=0)) > 1)
        for rival, share in ranking.remaining.items()
    )
    name = points.region.names[np.argmax(doubt)]
    is_noisy, options = points.variance.any() or posterior.weights @ posterior.misfit > 0.01, []
    for doublings, runs in _DOUBLINGS_AND_RUNS:
        rows, _, expected = _settings(ranking, name, doublings)
        can_double = len(rows) > len(points.means.y) and expected.max() - points.means.y.max() < math.log(_LONGEST_RUN)
        option = Experiment(name, doublings if can_double else 0, runs if is_noisy else 1)
        if option not in options and (option.doublings or option.runs > 1):
            options.append(option)

    def settles(option: Experiment) -> bool:
        return _after(ranking, law, option).verdict(law, kind) != "inconclusive"

    first = bisect_left(options, True, key=settles)
    return (options[first], True) if first < len(options) else (options[-1] if options else None, False)


def _settings(ranking: Ranking, name: str, doublings: int) -> tuple[Indices, dict[str, Floats], Floats]:
    """List the measured settings, and then the new ones at which the bound and the conditions make sense.

    Returns for each the index of the measured one that it comes from, its values, and the log time that is expected.
    """
    posterior, region = ranking.posterior, ranking.posterior.basis.region
    rows, new = region.beyond(region.names.index(name), np.arange(1, doublings + 1) * math.log(2))
    is_valid = np.full(len(rows), True) & np.isfinite(log_value(posterior.basis.bound.tree, new))
    for condition in ranking.conditions:
        is_valid &= condition.holds(new)
    values = {key: np.append(column, new[key][is_valid]) for key, column in region.values.items()}
    expected = posterior.expected(values, int(posterior.probabilities.argmax()))
    return np.append(range(region.logs.shape[1]), rows[is_valid]), values, expected


def _after(ranking: Ranking, law: Law, experiment: Experiment) -> Ranking:
    """Rank the likeliest candidates on the means that an experiment is expected to give.

    The best one on either side of the law is among them however unlikely it is, or the law would lose for want of any.
    """
    posterior, points, (name, doublings, runs) = ranking.posterior, ranking.posterior.points, experiment
    (rows, values, y), count = _settings(ranking, name, doublings), len(points.means.y)
    # More runs shrink the noise, but not the scatter between settings. Single values are taken to be all noise.
    misfit = (posterior.weights @ posterior.misfit) ** 2
    noise, scatter = (points.variance, misfit) if points.variance.any() else (np.full(count, misfit), 0)
    y[:count] += (points.means.y - y[:count]) * np.sqrt((noise / runs + scatter) / (noise + scatter))
    means = replace(points.means.select(rows), y=y, variance=noise[rows] / runs, df=np.full_like(y, np.inf))
    means.shared[count:] = 0
    larger, shares = replace(points, region=replace(points.region, values=values), means=means), posterior.probabilities
    likeliest = [place for place in np.argsort(-shares)[:10] if shares[place] > 0.002]
    places = dict.fromkeys([*likeliest, *(ranking.sides(law) * shares).argmax(axis=1)])
    candidates = [posterior.candidates[place] for place in places]
    return replace(ranking, posterior=Posterior(larger, posterior.basis, candidates))


def grounds(ranking: Ranking, law: Law, kind: Kind) -> str:
    """Give the probability that decides the verdict, and say what speaks against support."""
    verdict, basis = ranking.verdict(law, kind), ranking.posterior.basis
    names, is_class = basis.region.names, isinstance(basis.bound, GrowthClass)
    subject = "this class" if is_class else f"this order in {joined(names)}"
    if ranking.posterior.points.has_limits:
        pace = "keep pace with" if verdict == "supported" else "outgrow"
        return f"the times {pace} {subject}, with stopped runs as lower limits"
    if verdict == "refuted" and kind == "theta":
        kind = "O" if ranking.probability(law, "O") < ranking.probability(law, "omega") else "omega"
    side, share = (
        {"theta": "", "O": " or a lower one", "omega": " or a higher one"}[kind],
        ranking.probability(law, kind),
    )
    start = f"{subject}{'' if is_class and kind == basis.bound.kind else side} has probability {percent(share)}"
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
        return f"{start}, but the ratio to the bound is still far from level at the largest sizes"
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
        f"first at {first}; raise the budget until they finish, or {instead}. The check Chance takes stopped runs as "
        "evidence that the time is long"
    )


def sentences(*clauses: str) -> str:
    """Make a sentence of each clause that is not empty."""
    return " ".join(f"{clause[0].upper()}{clause[1:]}." for clause in clauses if clause)


def listing(orders: Iterable[RemainingOrder]) -> str:
    """Write orders with their probabilities, as in "Θ(n) (70%), Θ(n log n) (25%)"."""
    return ", ".join(
        f"{order.bound.stated_as(order.bound.kind or 'theta')} ({percent(order.probability)})" for order in orders
    )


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
