"""What ``exact`` and ``forecast`` return: answers that take no simulation."""

from dataclasses import asdict, dataclass
from typing import Any

from qdtheory.log_numbers import LN10, scientific


@dataclass(frozen=True)
class ExactResult:
    mean: float | None
    """None past a double's range."""
    log10_mean: float
    states: int

    def __str__(self) -> str:
        mean = scientific(self.log10_mean * LN10) if self.mean is None else f"{self.mean:.12g}"
        return f"{mean} evaluations expected (exact, from a chain of {self.states:,} states)"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Forecast:
    """What a sweep would do. The time is processor time, and a rough estimate."""

    settings: int
    runs: int
    new_runs: int
    seconds: float
    """Infinite past a double's range."""
    duration: str

    def __str__(self) -> str:
        return (
            f"{self.runs:,} runs in {self.settings:,} settings, {self.new_runs:,} of them still to compute: "
            f"an estimated {self.duration} on one core"
        )

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)
