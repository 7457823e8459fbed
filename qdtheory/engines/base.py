"""What every engine offers: the settings that it can serve, their cost, and their runs."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

from qdtheory._support.compiled.jit import Array
from qdtheory.engines.process import Process
from qdtheory.engines.runs import Elite, Gain, Runs, Snapshot
from qdtheory.engines.selection import selection_of
from qdtheory.problems.family import Family

if TYPE_CHECKING:
    from qdtheory.setting import Setting
    from qdtheory.sweeps.plans.plan import Plan


class Engine(ABC):
    """Simulates runs of one process. A run's random numbers depend on the key and the run's index alone."""

    name: ClassVar[str]
    """The value of the option ``engine``."""
    version: ClassVar[int] = 1
    """Raise it when a seed gives other runs than before. Stored runs are then not reused."""
    serves: ClassVar[type[Family]] = Family
    """The kind of problem that it is meant for."""
    is_compiled: ClassVar[bool] = False
    """Whether it runs a kernel, which has to be compiled first."""
    has_fixed_kernel: ClassVar[bool] = False
    """Whether its whole loop is built in. Its cost is then well known, and it takes no random numbers from numpy."""
    skips_idle_steps: ClassVar[bool] = False
    """Whether a run costs what its changes of the map cost, however many evaluations lie between them."""
    sees_state: ClassVar[bool] = False
    """Whether it runs the algorithm's own steps. Only then can it take readings, add noise and ask a user's goal."""
    adds_expected_waits: ClassVar[bool] = False
    """Whether its runs have the right mean and nothing else of the distribution."""
    bytes_a_bit: ClassVar[float] = 100
    """The memory for each bit and each cell, apart from the strings."""
    nanoseconds_a_comparison: ClassVar[float] = 1000
    """The rough cost of holding a child against one member of a front."""

    def __init__(self, process: Process, key: int) -> None:
        self.process, self.key = process, key

    @classmethod
    def obstacle(cls, setting: "Setting", family: Family) -> str:
        """Says why it cannot run this setting. The text is empty if it can."""
        return ""

    @classmethod
    @abstractmethod
    def nanoseconds(cls, plan: "Plan") -> float:
        """The rough cost of one evaluation. It serves for planning, and never for results."""

    @classmethod
    def log_seconds(cls, plan: "Plan") -> float:
        """ln of the rough processor seconds for one run."""
        setting, each = plan.setting, cls.nanoseconds(plan)
        if setting.beta:
            each += 5 * plan.bits ** max(0.0, min(1.0, 2 - setting.beta))  # about the mean number of flips
        if setting.keeps == "front":
            each += min(plan.cells, setting.r or plan.bits) * cls.nanoseconds_a_comparison
        return min(plan.log_rough_evaluations, plan.log_budget) + math.log(each * 1e-9)

    @classmethod
    def bytes_a_string(cls, plan: "Plan") -> float:
        """The memory for each string that a run holds."""
        return 8 * plan.bits + 200

    @abstractmethod
    def run(self, first: int, count: int) -> Runs:
        """Simulates the runs with the indices from ``first`` on."""

    @abstractmethod
    def gains(self, run: int) -> list[Gain]:
        """Simulates one run, and lists each time that a cell was filled or improved."""

    def readings(self, run: int) -> Array:
        """If it ``sees_state``: simulates one run, and returns the readings along it, one in each row."""
        raise NotImplementedError

    @abstractmethod
    def final_map(self) -> dict[int, Elite]:
        """The best solution in each cell that the last run held when it ended."""

    def population(self) -> list[Any]:
        """All solutions that the last run held when it ended."""
        return [elite.solution for elite in self.final_map().values()]

    def abandon(self) -> None:  # noqa: B027
        """Makes a kernel return, when another thread calls it.

        Plain Python needs no such call: an exception reaches it.
        """

    @abstractmethod
    def snapshot(self) -> Snapshot:
        """How far the current run is. Another thread may ask that."""


def obstacle_to_shortcuts(setting: "Setting", family: Family) -> str:
    """Says why a setting is not one of the paper's algorithms on bit strings, which is all that fast engines know."""
    if not family.is_usual:
        return "it needs one fitness on bit strings"
    return "" if selection_of(setting) else f"it has no form of {setting.algorithm}"
