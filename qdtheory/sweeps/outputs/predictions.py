"""What ``exact`` and ``forecast`` return."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from qdtheory._support.log_numbers import LN10, scientific
from qdtheory._support.terminal import printable


@dataclass(frozen=True)
class ExactResult:
    """The expected time of a setting, from its Markov chain."""

    mean: float | None
    """The expected number of evaluations. None past a double's range."""
    log10_mean: float
    states: int
    is_one_instance: bool = False
    """Set for a random family. The mean is then that of the instance of the first run, and not the family's."""

    @printable
    def __str__(self) -> str:
        mean = scientific(self.log10_mean * LN10) if self.mean is None else f"{self.mean:.12g}"
        where = " on the first instance of this random family" if self.is_one_instance else ""
        return f"{mean} evaluations expected{where} (exact, from a chain of {self.states:,} states)"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Forecast:
    """What a sweep would do. The time is processor time, and good to a factor of about three."""

    settings: int
    runs: int
    new_runs: int
    seconds: float
    """Infinite past a double's range, and NaN where neither a law nor a short pilot tells it."""
    duration: str

    @printable
    def __str__(self) -> str:
        time = "the time is unknown" if math.isnan(self.seconds) else f"an estimated {self.duration} on one core"
        return f"{self.runs:,} runs in {self.settings:,} settings, {self.new_runs:,} of them still to compute: {time}"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)
