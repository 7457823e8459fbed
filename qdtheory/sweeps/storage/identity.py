"""A plan with the runs that are known of it, and the name under which the store keeps them."""

import hashlib
import json
import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qdtheory._support.source_digest import NUMPY_RELEASE
from qdtheory._support.version import __version__
from qdtheory.engines.runs import Runs
from qdtheory.options import by_name
from qdtheory.problems.catalogue import FILE_OPTIONS
from qdtheory.sweeps import interim
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.storage.database import Entry
from qdtheory.tables.names import DEAD_END, INSTANCE

# numpy's generators may change between feature releases. In these they draw the same numbers.
_NUMPYS_ALIKE = ("2.0", "2.1", "2.2", "2.3", "2.4")


@dataclass(eq=False)
class Job:
    """A plan, with the runs of it that were found in the store or have been computed."""

    plan: Plan
    parts: list[Runs] = field(default_factory=list)
    expected: int = 0
    """How many runs it will have in the end, as far as that is known."""
    label: str = ""
    """For a user's code, what keeps its stored runs apart from those that the same code gave with other data."""

    @property
    def has_users_code(self) -> bool:
        """Whether the runs depend on code that has no version number, and may have been edited."""
        return self.plan.family.has_users_code

    def missing(self, runs: int) -> np.ndarray:
        """The indices below ``runs`` of which no run is known."""
        return np.setdiff1d(np.arange(runs), np.concatenate([[], *(p.index for p in self.parts)]), assume_unique=True)

    def join(self) -> Runs:
        """Join the parts into one, which has each run once and in order, and return that."""
        runs = Runs.join(self.parts)
        self.parts = [runs.take(np.unique(runs.index, return_index=True)[1])]
        return self.parts[0]

    @cached_property
    def input(self) -> str:
        """A digest of the content of a user's file, table or function. It is empty if the plan has none."""
        content = self.plan.family.content()
        return content and hashlib.sha256(content.encode()).hexdigest()[:16]

    @cached_property
    def key(self) -> str:
        """A hash of the setting, the seed, the input and the versions. Plans with one key have the same runs."""
        plan, code = self.plan, str(self.plan.versions)
        if plan.is_random or not interim.is_on_built_in_kernel(plan):  # it draws from numpy
            code += _NUMPYS_ALIKE[0] if NUMPY_RELEASE in _NUMPYS_ALIKE else NUMPY_RELEASE
        code += self.input and f"-{self.input}"
        facts = [plan.key, plan.setting.budget, plan.setting.record, code, interim.solver_targets(plan)]
        return f"{plan.hashed(facts):064x}"

    def entry(self) -> Entry:
        """Describe the job for the store. Each release and each label has an entry, so a run says what made it."""
        name, label = f"{self.key}@{__version__}+{NUMPY_RELEASE}", self.label or self.input
        versions = "; ".join(f"{part} {number}" for part, number in self.plan.versions.items())
        made_by = f"qdtheory {__version__} ({versions}; numpy {NUMPY_RELEASE}){label and '-'}{label}"
        return Entry(
            name if label == self.input else f"{label}:{name}", self.plan.columns_with_instance, self.plan.seed, made_by
        )


class Identity(Job):
    """The name by which the report still asks for a job's key."""

    @property
    def current(self) -> str:
        return self.key


def experiment_of(entry: Entry) -> str:
    """A key that is equal for entries which differ only in the user's input, its path, or the release."""
    code = entry.made_by.partition("-")[0]
    numbers = re.findall(r" (\d+);", code) or [code]
    ignored = (INSTANCE, DEAD_END, *by_name(*FILE_OPTIONS["mst"]))
    fields = {name: value for name, value in entry.description.items() if name not in ignored}
    return json.dumps([fields, entry.seed, numbers], sort_keys=True)
