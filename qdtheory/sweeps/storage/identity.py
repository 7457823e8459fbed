"""The name under which a plan's runs are stored. It follows from the setting, the seed, the input and the versions."""

import hashlib
import json
import re
from dataclasses import dataclass
from functools import cached_property
from types import FunctionType, ModuleType

from qdtheory._support.source_digest import NUMPY_RELEASE
from qdtheory._support.version import __version__
from qdtheory.options import by_name
from qdtheory.plans.plan import Plan
from qdtheory.problems.catalogue import FILE_OPTIONS
from qdtheory.problems.constraint import Solved
from qdtheory.problems.coverage import Coverage
from qdtheory.problems.own.fingerprint import is_own, reachable
from qdtheory.sweeps.storage.database import Entry
from qdtheory.tables.run_columns import DEAD_END, INSTANCE

# numpy's generators may change between feature releases. In these they draw the same numbers.
_NUMPYS_ALIKE = ("2.0", "2.1", "2.2", "2.3", "2.4")
# qdtheory 0.1.0, in which every version was 1, marked runs with a digest of its source and of numpy's release.
_FIRST_RELEASE = {
    **{"2.0": "e4fff637d2fbdcd0", "2.1": "9dd937cfcc447e02", "2.2": "4e66cce71182eb3c", "2.3": "d6a6ce702ebcaee3"},
    **{"2.4": "9a840930d85f067d", "2.5": "a38d85694b970605", "2.6": "a2a16a67cf7bb22d", "2.7": "484fe78232ec0533"},
}


def experiment_of(entry: Entry) -> str:
    """Equal for stored rows that differ only in the user's input, its path, or the releases that wrote them."""
    code = entry.made_by.partition("-")[0]
    numbers = ["1"] * 4 if code in _FIRST_RELEASE.values() else re.findall(r" (\d+);", code) or [code]
    ignored = (INSTANCE, DEAD_END, *by_name(*FILE_OPTIONS["mst"]))
    fields = {name: value for name, value in entry.description.items() if name not in ignored}
    return json.dumps([fields, entry.seed, numbers], sort_keys=True)


@dataclass(frozen=True)
class Identity:
    plan: Plan

    @cached_property
    def current(self) -> str:
        """Equal for two plans only if their runs are interchangeable."""
        return self._under(f"{self.plan.versions}{self._draws(NUMPY_RELEASE)}")

    @property
    def reusable(self) -> list[str]:
        if set(self.plan.versions.values()) != {1}:
            return [self.current]
        alike = (code for numpy, code in _FIRST_RELEASE.items() if self._draws(numpy) == self._draws(NUMPY_RELEASE))
        return [self.current, *map(self._under, alike)]

    def on_each_engine(self) -> list["Identity"]:
        return [self, *map(Identity, self.plan.before_this_engine())]

    def entry(self, label: str | None = None) -> Entry:
        """Each release stores its runs apart, so that every run says which one made it. So does each label."""
        name, label = f"{self.current}@{__version__}+{NUMPY_RELEASE}", label or self.input
        versions = "; ".join(f"{part} {number}" for part, number in self.plan.versions.items())
        made_by = f"qdtheory {__version__} ({versions}; numpy {NUMPY_RELEASE}){label and '-'}{label}"
        return Entry(
            name if label == self.input else f"{label}:{name}", self.plan.columns_with_instance, self.plan.seed, made_by
        )

    @property
    def was_digested_otherwise(self) -> bool:
        """Up to 0.2.0, a digest covered only parts of a user's modules, and the whole file of an experiment."""
        return any(
            is_own(item) if isinstance(item, ModuleType) else str(item.__module__).startswith("qdtheory.experiments")
            for item in reachable(self.plan, {})
            if isinstance(item, ModuleType | FunctionType)
        )

    def _draws(self, numpy: str) -> str:
        """Names the random numbers that this release of numpy gives the plan, if it takes any."""
        if self.plan.setting.is_on_built_in_kernel and not self.plan.is_random:
            return ""
        return _NUMPYS_ALIKE[0] if numpy in _NUMPYS_ALIKE else numpy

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
        return [hex(int(target)) for target in self.plan.process().goal.targets[:2]] if is_solved else []

    def _under(self, code: str) -> str:
        plan, setting = self.plan, self.plan.setting
        code += self.input and f"-{self.input}"
        return f"{plan.hashed([plan.key, setting.budget, setting.record, code, self._targets]):064x}"
