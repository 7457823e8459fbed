"""Measured runs, with what is known of how they were made."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qdtheory.errors import InputError
from qdtheory.fitting.bounds.expression import Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """Measured runs, with an entry for each in every array.

    Times are natural logarithms. A *censored* run was stopped before its goal, and holds the time that it had taken.
    A time may be 0, as a count of steps may, and its logarithm is then minus infinity.

    A sample may hold *values* in place of times, such as the best fitness. These are never censored and may have any
    sign, so `log_time` holds the logarithms of their absolute values, and `signs` and `values` are set.
    """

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
    signs: Floats | None = None
    """The sign of each value: -1, 0 or 1."""
    values: Floats | None = None
    """The values as plain numbers. While they are set, all statistics are plain numbers too, and no logarithms."""
    was_stopped: NDArray[np.bool_] | None = None
    """For values, which runs were stopped before their goal, if that is known."""

    def __post_init__(self) -> None:
        variables = {name: np.asarray(values, dtype=float) for name, values in self.variables.items()}
        log_time, censored = np.asarray(self.log_time, dtype=float), np.asarray(self.censored, dtype=bool)
        vars(self).update(variables=variables, log_time=log_time, censored=censored)  # the fields are frozen
        if log_time.ndim != 1 or not log_time.size:
            raise InputError("a sample needs a flat, non-empty array of times")
        if not (log_time < np.inf).all():
            raise InputError("every time must be finite, and not negative")
        for name, values in [*variables.items(), ("censored", censored)]:
            if values.shape != log_time.shape:
                raise InputError(f"{name} has {values.size} entries for {log_time.size} times")

    @property
    def heights(self) -> Floats:
        """The numbers on whose scale statistics are given: the plain values, or else the logarithms.

        A negative value has no logarithm, and ranks with 0.
        """
        if self.values is not None:
            return self.values
        return self.log_time if self.signs is None else np.where(self.signs > 0, self.log_time, -np.inf)

    @property
    def lack_of_runs(self) -> str:
        """Why the entries have no ranks or quantiles, or nothing if they are the times of single runs."""
        if self.is_expectation is not None and self.is_expectation.any():
            return "these runs added up 'expected' waiting times, which gives only the right mean"
        return "" if self.runs is None else "the table holds their means"

    def rows(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Sample":
        """Return the sample of the chosen runs."""
        columns: dict[str, Any] = {name: x[chosen] for name, x in vars(self).items() if isinstance(x, np.ndarray)}
        return replace(self, variables={name: values[chosen] for name, values in self.variables.items()}, **columns)
