"""A family is a named source of instances, and answers every question that the rest of the library has about them.

``Family`` has the answers for a function of bit strings of which nothing special is known. A kind of problem for which
more is known, such as spanning trees, overrides them in a subclass beside its ``Problem``.
"""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from qdtheory.options import Option
from qdtheory.problems.base import BRUTE_FORCE_BITS, Given, Problem, Score, Value
from qdtheory.problems.solutions import Solutions


class Baselines(NamedTuple):
    """The values beside which the best fitness of the runs is reported."""

    optimum: Value | None = None
    optimum_bound: Value | None = None
    """An upper bound, given only where the optimum is not proven."""
    greedy: Value | None = None


@dataclass(frozen=True)
class Family:
    """Builds an instance from a setting and a random number generator, and states what holds for all its instances."""

    name: str
    summary: str
    build: Callable[[Given, np.random.Generator], Problem]
    options: tuple[Option, ...] = ()
    """Each becomes a keyword, a flag, an axis of grids and a column of tables."""
    complete: Callable[[Given], Given] = lambda setting: setting
    """Fills in the defaults that depend on other values, and validates, without building anything large."""
    _: KW_ONLY
    version: int = 1
    """Raise it when a seed gives other instances, optima or runs than before. Stored runs are then not reused."""
    random: bool = False
    """Whether ``build`` draws random numbers."""
    is_fixed: Callable[[Given], bool] = lambda setting: False
    """Whether a setting of a random family leaves nothing to chance, as a path with unit weights does."""
    monotone: bool = False
    """Whether setting a bit always raises the fitness."""
    compiled: bool = True
    """Whether its instances have a ``model`` for the kernels. Otherwise they need only a plain ``fitness``."""
    nanoseconds: float = 25.0
    """The rough cost of an evaluation on the bits engine, for planning."""
    log_rough_time: Callable[[Given], float] | None = None
    """ln of the order of the evaluations to an optimum, where covering the map yields none. It is never shown."""
    bits: int | None = None
    """The length of a solution, where it is neither the setting's m nor its n."""
    shape: tuple[int, ...] = ()
    """The extents of a user's own map."""
    minimises: bool = False
    has_front: bool = False
    """Whether it has several objectives."""
    solutions: Solutions = "bits"
    goal: str | None = None
    """The default goal. Without one, an algorithm that keeps a map has to cover it, and others seek the optimum."""
    has_users_code: bool = False
    counts_calls: bool = False
    """It keeps its own count or log of evaluations, so it has to see the children without a flip too."""
    takes_parameters: bool = False
    is_covered_by_paper: bool = True
    """False where the map or the instances are of a sort that no proof in the paper speaks of."""
    instance: Problem | None = None
    """The only instance, if it is built already."""
    supplied: bool = False
    """Whether the instance is a user's graph or set system."""
    notes: tuple[str, ...] = ()
    content: Callable[[], str] = str
    """Gives a digest of whatever defines the instances beyond the name and the setting."""

    has_costly_optimum: ClassVar[bool] = False
    """Whether the optimum takes a search, which should then be made once and not in every worker."""
    has_one_optimum: ClassVar[bool] = False
    """Whether all instances of a setting have the same optimal value."""
    descends_to_empty_set: ClassVar[bool] = False
    """Whether the empty set has the best fitness, so that the (1+1) EA can seek it."""

    @property
    def is_usual(self) -> bool:
        """Whether it has one fitness on bit strings."""
        return not self.has_front and self.solutions == "bits"

    def takes(self, name: str) -> bool:
        """Whether it has an option of this name."""
        return any(row.name == name for row in self.options)

    def completed(self, setting: Given) -> Given:
        """The setting with the defaults of this family's options."""
        defaults = {row.name: row.default for row in self.options if row.default and row.name not in setting.options}
        return self.complete(replace(setting, **defaults) if defaults else setting)

    def fixed_to(self, instance: Problem) -> Self:
        """The same family with one instance, which is built already."""
        return replace(self, build=lambda setting, rng: instance, instance=instance)

    def check(self, setting: Given) -> None:
        """Raises an ``InputError`` if a general option of a completed setting does not suit these instances."""

    def features(self, plan: Given) -> int:
        """The number of features on the usual map, without building an instance."""
        return int(plan.bits) + 1

    def counts_only_ones(self, setting: Given) -> bool:
        """Whether the fitness depends on the number of ones alone."""
        return False

    def front_fills_map(self, setting: Given) -> bool:
        """Whether GSEMO, once it meets the setting's goal, holds a string in every cell."""
        return False

    def has_huge_scores(self, setting: Given) -> bool:
        """Whether doubles cannot hold the scores exactly."""
        return self.build(setting, np.random.default_rng(0)).limbs > 0

    def highest_score(self, problem: Problem) -> Score:
        """A score that no string exceeds. It raises an ``InputError`` if none is known."""
        return problem.optimum()

    def may_miss_goal(self, setting: Given) -> bool:
        """Whether it is open, until a run ends, that any solution meets the goal."""
        return setting.target is not None

    def points_to_search(self, bits: int) -> int:
        """How many points a search for dead ends has to tell apart, or 0 if they are too many."""
        return 1 << bits if bits <= BRUTE_FORCE_BITS else 0

    def baselines(self, plan: Given) -> Baselines:
        """The optimum and greedy's value on the first instance, as far as they are cheap to find."""
        return Baselines()

    def is_solved_by_covering(self, plan: Given) -> bool:
        """Whether a run on a map with a cell for each count meets its goal in about the time that covering takes."""
        return bool(plan.goal.follows_from_cover or (self.monotone and plan.setting.goal == "optimum"))

    def log_evaluations(self, plan: Given) -> float:
        """ln of the mean time to the goal, to a factor of about two, or NaN where no law gives it. For planning."""
        setting = plan.setting
        has_every_count = plan.has_cell_for_each_count or (setting.keeps == "front" and setting.goal == "cover")
        if has_every_count and self.is_solved_by_covering(plan):
            return float(plan.log_wait_for_flip + math.log(math.log(plan.bits / (setting.r or 1) + 2)))
        return math.nan

    def log_rough_evaluations(self, plan: Given) -> float:
        """A guess at the same where no law gives it. It may be off by orders of magnitude."""
        setting = plan.setting
        is_search = setting.goal in ("optimum", "optimal-cover") and setting.target is None and not setting.beta
        return float(max(plan.log_climb, self.log_rough_time(setting) if self.log_rough_time and is_search else 0))

    def has_even_cost(self, plan: Given) -> bool:
        """Whether late evaluations cost as much as early ones, so that the start of a run predicts the rest."""
        return True

    def smaller_sizes(self, plan: Given) -> dict[str, Any]:
        """The sizes of a smaller instance whose whole runs predict the plan's cost. They are empty if there is none."""
        return {}

    def model_kind(self, plan: Given) -> tuple[Any, ...]:
        """A key that is equal where models share their compiled code. It begins with False if compiling is slow."""
        return True, self.name

    def bytes_a_string(self, plan: Given) -> float:
        """The memory that the compiled model needs for each string that a run holds."""
        return 0.0

    def bytes_of_weights(self, plan: Given) -> float:
        """The memory for an instance's weights, where they are far longer than a machine's word."""
        return plan.bits**2 / 2 if self.name == "binval" else 0.0

    def advice_on_size(self, plan: Given, share: float | None = None) -> str:
        """What to use instead of a plan that is too large. Of the memory that it needs, there is only ``share``."""
        sizes = ["n"]
        if plan.setting.k > 1:
            sizes.append("k")
        if "mu" in plan.setting.options:
            sizes.append("population")
        return f"a smaller {' or '.join(sizes)}"


class UsersFamily(Family):
    """A user's function, or any problem on a user's map. Nothing is known of its optimum or of its runs' lengths."""

    has_costly_optimum = True

    def highest_score(self, problem: Problem) -> Score:
        return math.inf

    def may_miss_goal(self, setting: Given) -> bool:
        return True

    def bytes_a_string(self, plan: Given) -> float:
        return float(plan.bits)
