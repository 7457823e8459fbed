"""Tries out a larger experiment on the means that the likeliest order predicts for it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qdtheory.fitting.expansions.posterior import Posterior


class Plan(NamedTuple):
    """Double the largest size so many times, and multiply the runs of all sizes by `runs`."""

    doublings: int
    runs: int


_PLANS = (Plan(0, 4), Plan(2, 1), Plan(2, 4), Plan(4, 4), Plan(6, 16))
_LONGEST_RUN = 1e5  # as a multiple of the longest so far
_STILL_IN_PLAY = 1e-3


def plans(posterior: Posterior) -> list[Plan]:
    """The experiments worth trying, the cheapest first."""
    curve = posterior.curve
    slope = curve.slope(curve.y + curve.log_bound)[0]
    is_noisy = curve.variance.any() or (not curve.repeated and posterior.weights @ posterior.misfit > 0.01)
    possible = [
        plan if plan.doublings * math.log(2) * slope < math.log(_LONGEST_RUN) else plan._replace(doublings=0)
        for plan in _PLANS
    ]
    if not is_noisy:
        possible = [plan._replace(runs=1) for plan in possible if plan.doublings]
    return [plan for plan in dict.fromkeys(possible) if plan != (0, 1)]


def rehearse(posterior: Posterior, plan: Plan) -> Posterior:
    """The posterior after this experiment, if its new means fell on the fitted curve of the likeliest order."""
    curve, count = posterior.curve, len(posterior.curve.x)
    top = np.flatnonzero(curve.x == curve.x.max())
    rows = np.concatenate([np.arange(count), np.tile(top, plan.doublings)])
    further = np.append(np.zeros(count), np.repeat(np.arange(1, plan.doublings + 1), len(top))) * math.log(2)
    x, growth = curve.x[rows] + further, curve.growth
    rise = further * curve.slope(curve.log_bound)[0]
    if growth.is_polynomial:
        rise = growth.power * further + growth.logs * np.log(curve.log_size(x) / curve.log_size(curve.x[rows]))
    log_bound = curve.log_bound[rows] + rise

    weights = posterior.weights * (posterior.terms.order == np.argmax(posterior.of_orders))
    y = weights @ posterior.log_ratios(x, log_bound, curve.others[rows])[0] / weights.sum()
    # More runs shrink the noise, but not the scatter between sizes. Single values are taken to be all noise.
    scatter = float(posterior.weights @ posterior.misfit) ** 2
    noise, scatter = (curve.variance[rows], scatter) if curve.repeated else (np.full(len(x), scatter), 0.0)
    y[:count] += (curve.y - y[:count]) * np.sqrt((noise / plan.runs + scatter) / (noise + scatter))[:count]
    larger = replace(
        curve,
        x=x,
        y=y,
        variance=noise / plan.runs,
        log_bound=log_bound,
        is_lower_limit=curve.is_lower_limit[rows],
        completed_share=curve.completed_share[rows],
        others=curve.others[rows],
    )
    shares = zip(posterior.orders, posterior.of_orders, strict=True)
    return Posterior(larger, [order for order, share in shares if share > _STILL_IN_PLAY or order.form != "regular"])
