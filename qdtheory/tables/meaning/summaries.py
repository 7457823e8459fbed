"""Reads tables as papers print them, where a row holds the mean of many runs and how far those are spread.

The *spread* is a standard deviation, a variance, a standard error or the half width of a confidence interval. It has
a column of its own, or follows the mean in a cell such as "1234 ± 56".
"""

import re
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from qdtheory.errors import InputError, option
from qdtheory.fitting.sample import Sample
from qdtheory.tables.numerals import mean_and_spread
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
"""The words for each statistic."""
_SPREADS = ("standard deviation", "standard error", "variance", "interval")
_OF_THE_MEAN = {"standard error": "its standard error", "interval": "the half width of its confidence interval"}
"""The spreads that describe the mean and not the single runs, as a note calls them."""
_ASSUMED_RUNS = 10
"""A standard error without a count is trusted no more than one from this many runs."""


class Summary(NamedTuple):
    """Where a table says more of the runs behind a column of means."""

    spread: str
    """The column of spreads. It is that of the means if its cells are like "1234 ± 56"."""
    kind: str
    """Which of the four spreads it is."""
    runs: int | str | None
    """The number of runs behind each mean, or its column."""


def statistic_in(name: str) -> tuple[str | None, str]:
    """Which statistic a name such as "time_std" stands for, if any, and the other words of the name."""
    words = " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))
    for statistic, pattern in _WORDS.items():
        rest = re.sub(rf"\b({pattern})\b", "", words, count=1)
        if rest != words:
            return statistic, " ".join(rest.split())
    return None, words


def has_plus_minus(table: Table, column: str) -> bool:
    """Whether the cells of a column are like "1234 ± 56"."""
    return any(map(mean_and_spread, table.rows(slice(50)).probe(column)))


def keep_half(table: Table, column: str, half: int) -> Table:
    """The table with only the means (0) or the spreads (1) in a column whose cells hold both."""
    if not has_plus_minus(table, column):
        return table
    return table.with_column(column, [(mean_and_spread(c) or (c, ""))[half] for c in map(str, table.frame[column])])


def without_spreads(table: Table, columns: list[str]) -> list[str]:
    """These columns, without those that only describe the spread or the number of the runs behind a mean."""
    means = [c for c in columns if has_plus_minus(table, c) or statistic_in(c)[0] == "mean" or _spread_of(table, c)]
    stems = {"", *(statistic_in(column)[1] for column in means)}
    return [c for c in columns if c in means or not (means and statistic_in(c)[0] and statistic_in(c)[1] in stems)]


def _spread_of(table: Table, time: str) -> str | None:
    """The column of a mean's spread: one named like it, or a bare "std" beside the only mean or right after it."""
    statistic, stem = statistic_in(time)
    means = [column for column in table.frame if statistic_in(column)[0] == "mean"]
    for wanted, (before, column) in product(_SPREADS, pairwise(["", *table.columns])):
        kind, rest = statistic_in(column)
        if statistic in (None, "mean") and kind == wanted and table.is_numeric(column):
            own, words = set(rest.split()), set(stem.split())
            if own == words or (own < words and (means or [before]) == [time]):
                return column
    return None


def find_summary(
    table: Table,
    time: str,
    keys: list[str],
    settings: list[str],
    std: str | None,
    stderr: str | None,
    runs: int | str | None,
) -> Summary | None:
    """What goes with a column of times if those are means, or None if each is a run.

    The `keys` tell one experiment from another, and the `settings` may. The last three are the user's options. A column
    "std" may be a setting, so it counts as the spread only beside a mean, or where no experiment has two rows.
    """
    if std and stderr:
        raise InputError(f"give {option('std')} or {option('stderr')}, not both")
    spread, (kind, stem) = _spread_of(table, time), statistic_in(time)
    if named := std or stderr:
        spread, kind = table.require(named), "standard deviation" if std else "standard error"
    elif has_plus_minus(table, time):
        spread = time
    elif (
        spread
        and spread not in keys
        and (runs or kind or not any(table.frame.duplicated({*keys, *settings} - {spread})))
    ):
        kind = statistic_in(spread)[0]
    elif runs is None:
        return None
    else:
        raise InputError(f"{option('runs')} needs the runs' spread: give {option('std')} or {option('stderr')}")
    if runs is None:
        counts = [column for column in table.frame if statistic_in(column) in (("count", ""), ("count", stem))]
        # Beside another size, n is R's name for the number of runs.
        runs = next(
            (c for c in (*counts, "n", "N") if c in table.frame and c not in keys and table.is_numeric(c)), None
        )
    else:
        runs = int(float(runs)) if re.fullmatch(r"0*[1-9]\d*(\.0*)?", str(runs)) else table.require(str(runs))
    return Summary(spread, kind if kind in _SPREADS else "standard deviation", runs)


def with_spreads(table: Table, sample: Sample, summary: Summary) -> tuple[Sample, str]:
    """The sample of means with the number and the relative standard deviation of their runs, and a note on those."""
    spread, kind, count = summary
    is_error = kind in _OF_THE_MEAN
    source = "the number after ±" if has_plus_minus(table, spread) else spread
    note = f"Each row is a mean, and {source} is taken as {_OF_THE_MEAN.get(kind, f'the {kind} of its runs')}"
    if not (is_error or statistic_in(spread)[0]):
        note += f" (if it is the standard error, pass {option('stderr', spread)})"
    if not (is_error or count):
        return sample, f"{note}. Without {option('runs')}, the noise is judged from the scatter of the means alone."
    if isinstance(count, str):
        runs, origin = table.numbers(count), f"in the column {count}"
        is_whole = (runs >= 1) & (runs < np.inf) & (runs == runs.round())
        table.reject(count, ~is_whole, "a number of runs is a whole number from 1 on")
    else:
        runs = np.full(len(table.frame), count or _ASSUMED_RUNS, float)
        origin = str(count or f"taken as {_ASSUMED_RUNS}")
    logs = keep_half(table, spread, 1).logarithms(spread)
    table.reject(spread, np.isnan(logs) & (runs > 1), "a spread is a number, and not negative")
    share = np.exp((logs / 2 if kind == "variance" else logs) - sample.log_time)
    if is_error:
        share *= np.sqrt(runs)
    if kind == "interval":  # whose half width is the standard error times a quantile of Student's t
        level = re.findall(r"9\d(?:\.9+)?", re.sub("[_,]", ".", spread) + " 95")[0]
        share /= stdtrit(np.maximum(runs - 1, 1), 0.5 + float(level) / 200)
    return replace(sample, runs=runs, relative_std=np.nan_to_num(share)), f"{note}. The number of runs is {origin}."
