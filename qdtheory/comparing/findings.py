"""Everything that a comparison found, as numbers."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from qdtheory._support.log_numbers import LN10, from_log
from qdtheory.comparing.histories import Measure
from qdtheory.comparing.pairs import Pair, TimesAlong
from qdtheory.comparing.times import Times, combined
from qdtheory.fitting.bounds import Bound
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.statistic import MEAN, Statistic

QUARTILES = {"q1": 0.25, "median": 0.5, "q3": 0.75}
Record = dict[str, Any]


class Best(NamedTuple):
    parameter: str
    case: str
    """The group or the size for which the value is best."""
    value: Estimate
    tried: list[float]


@dataclass(frozen=True)
class Findings:
    courses: dict[str, TimesAlong]
    over: str
    """The variable along which the courses run. It is empty if the table has no size."""
    time: str
    per: Bound | None
    pairs: list[Pair]
    best: list[Best]
    notes: list[str]
    measures: dict[str, Measure]
    """What is known of the runs over time, by the name of its panel."""
    statistic: Statistic
    is_time: bool
    """False for values such as the best fitness, of which nobody has said whether less is better."""

    @property
    def plural(self) -> str:
        return f"{self.statistic.name}s"

    @property
    def cells(self) -> list[Times]:
        return [times for course in self.courses.values() for times in course.values()]

    def to_dict(self) -> dict[str, Any]:
        times = [
            {"group": name, **self._at(x), **_of(t)} for name, course in self.courses.items() for x, t in course.items()
        ]
        differences = [
            {"first": pair.first, "second": pair.second, **self._at(d.at), **_flat("ratio", d.log_ratio.exp())}
            | {"test": d.test, "p": d.p, "p_holm": d.p_holm, "a12": d.a12}
            for pair in self.pairs
            for d in pair.differences
        ]
        trends = [
            {"first": pair.first, "second": pair.second, "trend": pair.trend, "range": pair.span}
            | {
                "exponent": pair.exponent and pair.exponent.to_dict(),
                "crossings": [c.to_dict() for c in pair.crossings],
            }
            for pair in self.pairs
        ]
        best = [{"parameter": best.parameter, "for": best.case, **best.value.to_dict()} for best in self.best]
        about = {
            "over": self.over or None,
            "statistic": self.statistic.name,
            "groups": list(self.courses),
            "notes": self.notes,
        }
        return about | {"times": times, "pairs": differences, "trends": trends, "best": best}

    def _at(self, x: float) -> Record:
        return {self.over: int(x) if x.is_integer() else x} if self.over else {}


def _of(times: Times) -> Record:
    plain = replace(times, statistic=MEAN)
    mean, record = combined([1], [plain]), dict[str, Any]()
    for name, share in QUARTILES.items():
        log, is_limit = times.quantile(share)
        record[name] = from_log(log) if times.has_runs and not is_limit else None
    if times.statistic.quantile:
        record |= _flat("quantile", combined([1], [times]).exp())
    counts = {"runs": plain.mean.runs, "censored": plain.mean.censored, "is_lower_limit": plain.mean.is_lower_limit}
    record["instances"] = None if plain.mean.instances is None else plain.mean.units
    return (
        counts | _flat("mean", mean.exp()) | {"log10_mean": mean.value / LN10} | record | _flat("ert", times.ert.exp())
    )


def _flat(name: str, estimate: Estimate) -> Record:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
