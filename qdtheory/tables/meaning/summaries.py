"""Tables as papers print them: a row holds the mean of many runs, and how far those are spread."""

import re
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from qdtheory.errors import InputError, option
from qdtheory.fitting.sample import Sample
from qdtheory.tables.numerals import with_spread
from qdtheory.tables.table import Table

_WORDS = {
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
_MEANINGS = {"standard error": "its standard error", "interval": "the half width of its confidence interval"}
_ASSUMED_RUNS = 10
"""A standard error without a count is trusted no more than one from this many runs."""


def role_of(column: str) -> tuple[str | None, str]:
    """Which statistic a name such as "time_std" stands for, and the rest of the name."""
    words = " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).casefold()))
    for role, pattern in _WORDS.items():
        if (rest := re.sub(rf"\b({pattern})\b", "", words, count=1)) != words:
            return role, " ".join(rest.split())
    return None, words


def means_among(table: Table, columns: list[str]) -> list[str]:
    """These columns, without those that only describe the spread or the number of runs behind another."""
    means = [c for c in columns if has_plus_minus(table, c) or role_of(c)[0] == "mean" or _spread_of(table, c)]
    stems = {"", *(role_of(column)[1] for column in means)}
    return [c for c in columns if c in means or not means or role_of(c)[0] is None or role_of(c)[1] not in stems]


class Summary(NamedTuple):
    spread: str
    """The column of the means, if its cells are like "1234 ± 56"."""
    role: str
    runs: float | str | None


def find_summary(
    table: Table,
    time: str,
    keys: list[str],
    settings: list[str],
    std: str | None,
    stderr: str | None,
    runs: int | str | None,
) -> Summary | None:
    """The `keys` tell one experiment from another, and the `settings` may. The rest are the user's options."""
    if std and stderr:
        raise InputError(f"give {option('std')} or {option('stderr')}, not both")
    spread, role = _spread_of(table, time), role_of(time)[0]
    if named := std or stderr:
        spread, role = table.require(named), "standard deviation" if std else "standard error"
    elif has_plus_minus(table, time):
        spread = time
    elif (
        spread
        and spread not in keys
        and (runs or role or not table.frame.duplicated({*keys, *settings} - {spread}).any())
    ):
        role = role_of(spread)[0]
    elif runs is None:
        return None
    else:
        raise InputError(f"{option('runs')} needs the runs' spread: give {option('std')} or {option('stderr')}")
    return Summary(spread, role if role in _SPREADS else _SPREADS[0], _count(table, time, runs, keys))


def part(table: Table, column: str, which: int) -> Table:
    """The table with only the means (0) or the spreads (1) of the cells that hold both."""
    if not has_plus_minus(table, column):
        return table
    return table.with_column(
        column, [(with_spread(cell) or (cell, ""))[which] for cell in map(str, table.frame[column])]
    )


def with_spreads(table: Table, sample: Sample, summary: Summary) -> tuple[Sample, str]:
    """The sample of means with what is known of their runs, and a note on that."""
    spread, role, count = summary
    is_error = role in ("standard error", "interval")
    note = f"Each row is a mean, and {'the number after ±' if has_plus_minus(table, spread) else spread} is taken as "
    note += _MEANINGS.get(role, f"the {role} of its runs")
    note += f" (if it is the standard error, pass {option('stderr', spread)})" * (
        not role_of(spread)[0] and not is_error
    )
    if count is None and not is_error:
        return sample, f"{note}. Without {option('runs')}, the noise is judged from the scatter of the means alone."
    runs = table.numbers(count) if isinstance(count, str) else np.full(len(table.frame), count or _ASSUMED_RUNS, float)
    table.reject(
        str(count),
        ~((runs >= 1) & (runs < np.inf) & (runs == runs.round())),
        "a number of runs is a whole number from 1 on",
    )
    spreads = part(table, spread, 1).logarithms(spread)
    table.reject(spread, np.isnan(spreads) & (runs > 1), "a spread is a number, and not negative")
    share = np.exp(spreads / (1 + (role == "variance")) - sample.log_time) * (np.sqrt(runs) if is_error else 1)
    if role == "interval":
        level = re.findall(r"9\d(?:\.9+)?", re.sub("[_,]", ".", spread) + " 95")[0]
        share /= stdtrit(np.maximum(runs - 1, 1), 0.5 + float(level) / 200)
    origin = f"in the column {count}" if isinstance(count, str) else count or f"taken as {_ASSUMED_RUNS}"
    return replace(sample, runs=runs, relative_std=np.nan_to_num(share)), f"{note}. The number of runs is {origin}."


def has_plus_minus(table: Table, column: str) -> bool:
    return any(map(with_spread, table.rows(slice(50)).probe(column)))


def _spread_of(table: Table, time: str) -> str | None:
    """A column named like the time, or a bare "std" beside the only mean or right after the time."""
    role, stem = role_of(time)
    means = [column for column in table.frame if role_of(column)[0] == "mean"]
    for wanted, (before, column) in product(_SPREADS, pairwise(["", *table.columns])):
        if role in (None, "mean") and role_of(column)[0] == wanted and table.is_numeric(column):
            own, words = set(role_of(column)[1].split()), set(stem.split())
            if own == words or (own < words and (means or [before]) == [time]):
                return column
    return None


def _count(table: Table, time: str, given: int | str | None, keys: list[str]) -> float | str | None:
    if given is not None:
        return int(float(given)) if re.fullmatch(r"0*[1-9]\d*(\.0*)?", str(given)) else table.require(str(given))
    counts = [column for column in table.frame if role_of(column) in (("count", ""), ("count", role_of(time)[1]))]
    # Beside another size, n is R's name for the number of runs.
    return next((c for c in (*counts, "n", "N") if c in table.frame and c not in keys and table.is_numeric(c)), None)
