"""The name under which a plan's runs are stored. It follows from the setting, the seed, the input and the versions."""

import hashlib
import json
import re
from dataclasses import dataclass
from functools import cached_property

from qdtheory._support.source_digest import NUMPY_RELEASE
from qdtheory._support.version import __version__
from qdtheory.options import by_name
from qdtheory.problems.catalogue import FILE_OPTIONS
from qdtheory.problems.constraint import Solved
from qdtheory.problems.coverage import Coverage
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.storage.database import Entry
from qdtheory.tables.names import DEAD_END, INSTANCE

# numpy's generators may change between feature releases. In these they draw the same numbers.
_NUMPYS_ALIKE = ("2.0", "2.1", "2.2", "2.3", "2.4")


def experiment_of(entry: Entry) -> str:
    """Equal for stored rows that differ only in the user's input, its path, or the releases that wrote them."""
    code = entry.made_by.partition("-")[0]
    numbers = re.findall(r" (\d+);", code) or [code]
    ignored = (INSTANCE, DEAD_END, *by_name(*FILE_OPTIONS["mst"]))
    fields = {name: value for name, value in entry.description.items() if name not in ignored}
    return json.dumps([fields, entry.seed, numbers], sort_keys=True)


@dataclass(frozen=True)
class Identity:
    plan: Plan

    @cached_property
    def current(self) -> str:
        """Equal for two plans only if their runs are interchangeable."""
        plan, setting = self.plan, self.plan.setting
        code = f"{plan.versions}{self._draws}" + (self.input and f"-{self.input}")
        return f"{plan.hashed([plan.key, setting.budget, setting.record, code, self._targets]):064x}"

    def entry(self, label: str | None = None) -> Entry:
        """Each release stores its runs apart, so that every run says which one made it. So does each label."""
        name, label = f"{self.current}@{__version__}+{NUMPY_RELEASE}", label or self.input
        versions = "; ".join(f"{part} {number}" for part, number in self.plan.versions.items())
        made_by = f"qdtheory {__version__} ({versions}; numpy {NUMPY_RELEASE}){label and '-'}{label}"
        return Entry(
            name if label == self.input else f"{label}:{name}", self.plan.columns_with_instance, self.plan.seed, made_by
        )

    @property
    def _draws(self) -> str:
        """Names the random numbers that this release of numpy gives the plan, if it takes any."""
        if self.plan.has_fixed_kernel and not self.plan.is_random:
            return ""
        return _NUMPYS_ALIKE[0] if NUMPY_RELEASE in _NUMPYS_ALIKE else NUMPY_RELEASE

    @cached_property
    def input(self) -> str:
        """Changes with the content of a user's file, table or function."""
        content = self.plan.family.content()
        return content and hashlib.sha256(content.encode()).hexdigest()[:16]

    @cached_property
    def _targets(self) -> list[str]:
        """A solver with a time limit may prove the optimum on one day and only bound it on another."""
        instance = self.plan.family.instance
        inner = getattr(instance, "inner", instance)
        is_solved = isinstance(inner, Coverage) or (isinstance(inner, Solved) and inner.has_run_out_of_time)
        return [hex(int(target)) for target in self.plan.process().demands.targets[:2]] if is_solved else []
