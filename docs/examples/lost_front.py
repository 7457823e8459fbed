"""NSGA-II with four objectives, after Zheng and Doerr (arXiv:2211.13084).

The crowding distance looks at each objective by itself. With more than two it no longer tells lonely points from
crowded ones, so a population four times as large as the Pareto front keeps losing points that it has found.
"""

import math
from dataclasses import dataclass

from qdtheory import Claim, Series, grid
from qdtheory.checks import Check, Finding, History, judge_intervals


@dataclass(frozen=True)
class AtMost(Check):
    series: Series
    share: float

    def examine(self, measured):
        means = measured[self.series].log_means()
        summary = f"The population holds {means[-1].exp():.2f} of the front."
        return Finding(self.series.label, judge_intervals(means, high=math.log(self.share)), summary)


SETTINGS = grid("oneminmax", n=20, objectives=4, algorithm="nsga2", goal="none", max_steps=100, measures="coverage")
RUNS = Series("NSGA-II", SETTINGS, 10, outcome="coverage")
CLAIM = Claim(
    "lost-front",
    statement="With four objectives, NSGA-II holds less than 90% of the Pareto front after 100 generations.",
    checks=[History(RUNS, "coverage", label="share held", panel="NSGA-II keeps losing its front"), AtMost(RUNS, 0.9)],
)
