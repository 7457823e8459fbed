"""Measured runs, with what is known of how they were made."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qdtheory.errors import InputError
from qdtheory.fitting.bounds.expression import Floats

_PER_RUN = ("log_time", "censored", "runs", "relative_std", "instances", "is_expectation", "has_dead_end")


@dataclass(frozen=True, eq=False)
class Sample:
    """One entry a run. Times are natural logarithms; a censored run holds the time when it was stopped."""

    variables: Mapping[str, NDArray[Any]]
    log_time: Floats
    censored: NDArray[np.bool_]
    independent: bool = False
    """Set if the runs of a setting are known to share nothing, such as an instance, that could shift them all."""
    runs: Floats | None = None
    relative_std: Floats | None = None
    """Both are set if each entry is the mean of that many runs, whose standard deviation is that share of it."""
    _: KW_ONLY
    instances: NDArray[np.uint64] | None = None
    """A code for the random instance of each run, which is the same in every sample. It is 0 where none was drawn."""
    is_expectation: NDArray[np.bool_] | None = None
    """Set where a run added up expected waiting times. Such runs have the right mean, and too little spread."""
    has_dead_end: NDArray[np.bool_] | None = None
    """Set where other runs of the setting are known never to end. Its mean is then infinite, whatever these show."""

    def __post_init__(self) -> None:
        variables = {name: np.asarray(values, dtype=float) for name, values in self.variables.items()}
        object.__setattr__(self, "variables", variables)
        object.__setattr__(self, "log_time", np.asarray(self.log_time, dtype=float))
        object.__setattr__(self, "censored", np.asarray(self.censored, dtype=bool))
        if self.log_time.ndim != 1 or not self.log_time.size:
            raise InputError("a sample needs a flat, non-empty array of times")
        if not np.isfinite(self.log_time).all():
            raise InputError("every time must be positive and finite")
        for name, values in [*variables.items(), ("censored", self.censored)]:
            if values.shape != self.log_time.shape:
                raise InputError(f"{name} has {values.size} entries for {self.log_time.size} times")

    @property
    def lack_of_runs(self) -> str:
        """Why the entries have no ranks or quantiles, or nothing if they are the times of single runs."""
        if self.is_expectation is not None and self.is_expectation.any():
            return "these runs added up 'expected' waiting times, which gives only the right mean"
        return "" if self.runs is None else "the table holds their means"

    def rows(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Sample":
        columns = {name: column[chosen] for name in _PER_RUN if (column := getattr(self, name)) is not None}
        return replace(self, variables={name: values[chosen] for name, values in self.variables.items()}, **columns)
