"""Tables as papers print them: a row holds the mean of many runs, and how far those are spread."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import stdtrit

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.fitting.sample import Sample
from qdtheory.tables.numerals import with_spread
from qdtheory.tables.table import Table

Role = Literal["standard error", "standard deviation", "variance", "interval", "mean", "count", "order statistic"]
_WORDS: dict[Role, str] = {
    "standard error": r"se|sem|s e( m)?|std ?err(or)?|standard ?error( of( the)? mean)?",
    "standard deviation": r"std? ?dev(iation)?|std|sd|s d|standard ?deviation|deviation|standardabweichung",
    "variance": r"var|variance",
    "interval": r"(ci|error|confidence( interval)?) 9\d( 9+)?|9\d( 9+)? (ci|confidence( interval)?)",
    "mean": r"mean|avg|average|mittelwert",
    "count": r"((n|no|num|number)( of)? )?(runs|samples|trials|rep(eat|etition|licate|lication)?s|rounds|seeds|obs)"
    r"|n(runs|samples|trials|reps)|(run |sample )?count|sample size",
    "order statistic": r"min(imum)?|max(imum)?|median|q 1|q 3|iqr",
}
_SPREADS = ("standard deviation", "standard error", "variance", "interval")
_ASSUMED_RUNS = 10
"""A standard error without a count is trusted no more than one from this many runs."""


class Given(NamedTuple):
    """The options that name the columns of a summary."""

    std: str | None = None
    stderr: str | None = None
    runs: int | str | None = None

    def columns(self, table: Table) -> list[str]:
        """Those that cannot hold the times."""
        named = (table.find(name) for name in self if isinstance(name, str))
        return [column for column in named if column and not has_plus_minus(table, column)]


def role_of(column: str) -> tuple[Role | None, str]:
    """Which statistic a name such as "time_std" stands for, and the rest of the name."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).casefold()
    words = " ".join(re.findall(r"[^\W\d_]+|\d+", spaced))
    for role, pattern in _WORDS.items():
        if match := re.search(rf"\b({pattern})\b", words):
            return role, " ".join((words[: match.start()] + words[match.end() :]).split())
    return None, words


def means_among(table: Table, columns: list[str]) -> list[str]:
    """These columns, without those that only describe the spread or the number of runs behind another."""
    means = [c for c in columns if has_plus_minus(table, c) or role_of(c)[0] == "mean" or _spread_of(table, c)]
    stems = {"", *(role_of(column)[1] for column in means)}
    return [c for c in columns if c in means or not means or role_of(c)[0] is None or role_of(c)[1] not in stems]


@dataclass(frozen=True)
class Summary:
    mean: str
    spread: str
    """The same as `mean` for cells such as "1234 ± 56"."""
    role: Role
    runs: float | str | None

    @classmethod
    def find(
        cls, table: Table, time: str, taken: Collection[str], settings: Collection[str], given: Given
    ) -> "Summary | None":
        """The columns that are `taken` tell one experiment from another, and the `settings` may."""
        role: Role | None
        if given.std and given.stderr:
            raise InputError(f"give {option('std')} or {option('stderr')}, not both")
        if named := given.std or given.stderr:
            spread, role = table.require(named), "standard deviation" if given.std else "standard error"
        elif has_plus_minus(table, time):
            spread, role = time, role if (role := role_of(time)[0]) in _SPREADS else "standard deviation"
        elif (
            (found := _spread_of(table, time))
            and found not in taken
            and (
                given.runs
                or role_of(time)[0] == "mean"
                or not table.frame.duplicated([*taken, *set(settings) - {found}] or None).any()
            )
        ):
            spread, role = found, role_of(found)[0]
        elif given.runs is not None:
            raise InputError(f"{option('runs')} needs the runs' spread: give {option('std')} or {option('stderr')}")
        else:
            return None
        assert role is not None
        return cls(time, spread, role, _count(table, time, given.runs, [*taken, time, spread]))

    @property
    def columns(self) -> list[str]:
        return [self.spread, *([self.runs] if isinstance(self.runs, str) else [])]

    @property
    def _is_usable(self) -> bool:
        return self.runs is not None or self.role in ("standard error", "interval")

    @property
    def note(self) -> str:
        source = "the number after ±" if self.spread == self.mean else self.spread
        meaning = {"standard error": "standard error of that mean", "interval": "half width of its confidence interval"}
        reading = (
            f"Each row is a mean, and {source} is taken as the {meaning.get(self.role, f'{self.role} of its runs')}"
        )
        if self.spread == self.mean and self.role == "standard deviation":
            reading += f" (if it is the standard error, pass {option('stderr', self.mean)})"
        if self.runs is not None:
            count = f"in the column {self.runs}" if isinstance(self.runs, str) else f"{self.runs:,.0f}"
            return f"{reading}. The number of runs is {count}."
        if self._is_usable:
            return f"{reading}. Without {option('runs')}, it is trusted as if it came from {_ASSUMED_RUNS} runs."
        return (
            f"{reading}. Without the number of runs it does not tell how exact a mean is, so the noise is judged from "
            f"the scatter of the means alone. {option('runs')} gives that number."
        )

    def part(self, table: Table, which: int) -> Table:
        """The table with only the means (0) or the spreads (1) of its cells that hold both."""
        if not has_plus_minus(table, self.mean):
            return table
        codes, cells = table.labels(self.mean)
        parts = [(with_spread(cell) or (cell, ""))[which] for cell in cells]
        return table.with_column(self.mean, np.array(parts, dtype=object)[codes])

    def applied(self, table: Table, sample: Sample) -> Sample:
        if not self._is_usable:
            return sample
        runs = self._runs(table)
        spreads, means = self.part(table, 1), self.part(table, 0)
        log_spread = np.where(spreads.numbers(self.spread) == 0, -np.inf, spreads.logarithms(self.spread))
        table.reject(self.spread, np.isnan(log_spread) & (runs > 1), "a spread is a number, and not negative")
        share = np.exp(log_spread / (1 + (self.role == "variance")) - means.log_times(self.mean))
        if self.role == "interval":
            level = re.search(r"9\d([._,]9+)?", self.spread)
            coverage = float(re.sub("[_,]", ".", level[0])) / 100 if level else 0.95
            share /= stdtrit(np.maximum(runs - 1, 1), (1 + coverage) / 2)
        share *= np.sqrt(runs) if self.role in ("standard error", "interval") else 1
        return replace(sample, runs=runs, relative_std=np.nan_to_num(share))

    def _runs(self, table: Table) -> Floats:
        if not isinstance(self.runs, str):
            return np.full(len(table.frame), float(self.runs or _ASSUMED_RUNS))
        runs = table.numbers(self.runs)
        table.reject(self.runs, ~((runs >= 1) & (runs % 1 == 0)), "a number of runs is a whole number from 1 on")
        return runs


def has_plus_minus(table: Table, column: str) -> bool:
    return any(map(with_spread, table.rows(slice(50)).probe(column)))


def _spread_of(table: Table, time: str) -> str | None:
    """A column named like the time, or a bare "std" beside the mean or right after the time."""
    role, stem = role_of(time)
    if role not in (None, "mean"):
        return None
    means = [column for column in table.columns if role_of(column)[0] == "mean"]
    for wanted in _SPREADS:
        for column in table.frame:
            if role_of(column)[0] == wanted and table.is_numeric(column):
                is_owner = means == [time] or (
                    not means and table.columns.index(column) == table.columns.index(time) + 1
                )
                own = set(role_of(column)[1].split())
                if own == set(stem.split()) or (own <= set(stem.split()) and is_owner):
                    return column
    return None


def _count(table: Table, time: str, given: int | str | None, taken: Collection[str]) -> float | str | None:
    if given is not None:
        if not re.fullmatch(r"[-+]?[\d.]+", str(given)):
            return table.require(str(given))
        if not re.fullmatch(r"0*[1-9]\d*(\.0*)?", str(given)):
            raise InputError(f"{option('runs')} must be a whole number from 1 on or a column, not {given}")
        return float(given)
    free = [column for column in table.columns if column not in taken and table.is_numeric(column)]
    counts = [c for c in free if role_of(c)[0] == "count" and role_of(c)[1] in ("", role_of(time)[1])]
    return next(iter(counts or [column for column in free if column.lower() == "n"]), None)
