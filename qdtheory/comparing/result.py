"""What ``compare`` returns, and the tables and sentences in which it tells its findings."""

import html
import math
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from qdtheory._support.lazy import LazyModule
from qdtheory._support.text import printable, scientific
from qdtheory.comparing.findings import LEVEL, Difference, Findings, Times, log_ratio
from qdtheory.comparing.panels import default_panels, panel_of
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.statistic import ERT, MEAN
from qdtheory.options import one_of
from qdtheory.plotting.markup import Form, Rows, for_latex, for_markdown, with_stand_ins, write_table
from qdtheory.plotting.panel import Width

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from qdtheory.plotting import drawing, figures
else:
    figures = LazyModule("qdtheory.plotting.figures")
    drawing = LazyModule("qdtheory.plotting.drawing")


class Comparison:
    """The result of ``compare``. It prints as a table of the groups, a table of their pairs, and a few sentences."""

    def __init__(self, found: Findings, shown: Sequence[str] = ()) -> None:
        self._found, self._shown = found, shown or default_panels(found)

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints: the lists times, pairs, trends, best and notes."""
        return self._found.to_dict()

    def to_frame(self, table: str = "pairs") -> pd.DataFrame:
        """Return one of the lists pairs, times, trends and best as a table."""
        return pd.json_normalize(self.to_dict()[one_of("table", table, ("pairs", "times", "trends", "best"))], sep="_")

    def to_markdown(self) -> str:
        """Return the tables and the sentences as Markdown."""
        return self._write("markdown", lambda sentence: f"- {for_markdown(sentence)}")

    def to_latex(self) -> str:
        """Return the tables and the sentences as LaTeX. Its first line names the packages that it needs."""
        return with_stand_ins("% Needs \\usepackage{booktabs,amsmath,amssymb}.\n" + self._write("latex", for_latex))

    def figure(
        self,
        show: str | Sequence[str] = (),
        *,
        at: float | None = None,
        width: Width | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> "Figure":
        """Draw a figure for print.

        Args:
            show: The panels: means, medians, boxes, ratio, and finished. A sweep also has fitness, coverage and
                qd-score, IOHprofiler's logs have fitness, and a table has each column of ``history``.
            at: The size for the panels over time. By default it is the largest that all groups have.
            width: "column", "page" or inches.
            labels: Texts of the figure, and what should replace them.
        """
        kinds = [kind.strip() for names in ([show] if isinstance(show, str) else show) for kind in names.split(",")]
        panels = [panel_of(self._found, kind, at) for kind in kinds or self._shown]
        return figures.figure_of(panels, width=width, labels=labels)

    def plot(self, show: str = "means", *, at: float | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw one panel of ``figure``, on your axes and in your style."""
        return drawing.draw_titled(panel_of(self._found, show, at), ax)

    @printable
    def __repr__(self) -> str:
        return self._write("text", textwrap.TextWrapper(100, subsequent_indent="  ").fill)

    def _repr_html_(self) -> str:
        return self._write("html", lambda sentence: f"<p>{html.escape(sentence)}</p>")

    def _write(self, form: Form, write_sentence: Callable[[str], str]) -> str:
        tables = [write_table(_without_empty_columns(rows), form) for rows in _tables(self._found) if rows[1:]]
        return "\n\n".join([*tables, "\n".join(map(write_sentence, _sentences(self._found)))]).rstrip()


def _tables(found: Findings) -> tuple[Rows, Rows]:
    """Make the table of the groups and that of the pairs. A column that does not apply has no heading or no cells."""
    statistic = found.statistic.name
    group, mean = "group" if found.pairs else "", f"{statistic} {found.time} (95% interval)"
    ert = "ERT (95% interval)" if _adds_ert(found) else ""
    groups = [[found.over, group, "runs", "instances", "stopped", mean, "median (quartiles)", ert]]
    for size in sorted(set().union(*found.groups.values())):
        groups += [[_size(size), name, *_cells(times[size])] for name, times in found.groups.items() if size in times]
    ratio = f"ratio of {statistic}s (95% interval)"
    header = [found.over, "pair", "stopped", ratio, "its p (Holm)", "A12", "rank test p (Holm)"]
    return groups, [header, *map(_row_of_pair, found.differences)]


def _without_empty_columns(rows: Rows) -> Rows:
    columns = (column for column in zip(*rows, strict=True) if column[0] and any(column[1:]))
    return list(zip(*columns, strict=True))


def _adds_ert(found: Findings) -> bool:
    """Whether the ERT gets a column of its own. Without stopped runs it would only repeat the mean."""
    return found.statistic != ERT and any(one.mean.censored and one.sample.runs is None for one in found.all_times)


def _cells(times: Times) -> list[str]:
    """Write the cells of one group at one size, from the number of runs to the ERT."""
    mean, middle = times.mean, ""
    if times.has_ranks and mean.runs > 1:
        low, middle, high = (_number(*times.quantile(share)) for share in (0.25, 0.5, 0.75))
        if not low.startswith(">"):
            middle += f" ({low} to {high})"
    instances = "" if mean.instances is None else f"{mean.units:,}"
    stopped = f"{mean.censored:,}" if mean.censored else ""
    return [f"{mean.runs:,}", instances, stopped, _mean(times), middle, _mean(Times(times.sample, ERT))]


def _row_of_pair(difference: Difference) -> list[str]:
    """Write the row of one pair at one size. Where stopped runs leave the ratio open, only its other end is shown."""
    pair, p = difference.pair, difference.p_holm
    first, second = pair.times[difference.size]
    low, high = _ends(difference.log_ratio)
    if first.is_limit:
        ratio = "unknown" if second.is_limit else _number(low, is_limit=True)
    else:
        ratio = f"< {_number(high)}" if second.is_limit else _interval(difference.log_ratio)
    stopped = (
        f"{first.mean.censored:,} / {second.mean.censored:,}" if first.mean.censored + second.mean.censored else ""
    )
    p_text = "" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"
    if p < LEVEL:
        p_text += " *"
    # A star has to stand in the column of its own test, since equal means can go with unequal ranks.
    tests = [p_text, "", ""] if difference.test == "Welch" else ["", f"{difference.a12:.2f}", p_text]
    return [_size(difference.size), f"{pair.first} / {pair.second}", stopped, ratio, *tests]


def _mean(times: Times) -> str:
    """Write a mean with its interval or, if it is a lower limit, the value that it surely exceeds."""
    return _number(times.mean.log_mean, is_limit=True) if times.is_limit else _interval(times.interval)


def _ends(log: Estimate) -> list[float]:
    """Return the ends of an interval. A single run or instance gives none, and then both are the value."""
    return [end if math.isfinite(end) else log.value for end in (log.low, log.high)]


def _interval(log: Estimate) -> str:
    low, high = map(_number, _ends(log))
    return _number(log.value) if low == high else f"{_number(log.value)} ({low} to {high})"


def _number(log: float, is_limit: bool = False) -> str:
    """Write a number that is given as its logarithm, with three or four digits."""
    text = f"{math.exp(log):#.3g}" if -7 < log < math.log(99.9) else scientific(log, 4 if log < math.log(1e6) else 3)
    return f"> {text}" if is_limit else text


def _size(size: float) -> str:
    return f"{size:,.10g}"


def _sentences(found: Findings) -> Iterator[str]:
    """Tell the trends, the crossings and the best values, and then what a reader needs to understand the tables."""
    for pair in found.pairs:
        text = ""
        if pair.exponent:
            change = "shows no clear trend" if pair.trend == "unclear" else pair.trend
            span = f"from {found.over} = {_size(pair.known_sizes[0])} to {_size(pair.known_sizes[-1])}"
            text = f" {span} the ratio {change}, with the exponent {pair.exponent:.2f}."
        for crossing in pair.crossings:
            leader = pair.second if log_ratio(*pair.times[crossing.high]).value > 0 else pair.first
            text += (
                f" The curves cross near {found.over} = {_size(float(f'{crossing.value:.3g}'))}, "
                f"between {_size(crossing.low)} and {_size(crossing.high)}, "
                f"and then {leader} is {'faster' if found.is_time else 'lower'}."
            )
        if text:
            yield f"{pair.first} / {pair.second}:{text}"

    for parameter, case, best, tried in found.best:
        text = f"The best {parameter}{f' for {case}' if case else ''} is {_size(best.value)}"
        if best.low == best.high:
            text += ", and all others tried are worse."
        else:
            text += f" (95% interval {_size(best.low)} to {_size(best.high)})."
        if best.low == tried[0] or best.high == tried[-1]:
            text += " A better one may lie beyond those tried."
        yield text

    tests = [difference.test for difference in found.differences if not math.isnan(difference.p)]
    if tests:
        holm = f", with Holm's correction for {len(tests):,} tests" if len(tests) > 1 else ""
        yield f"p is from the {' or '.join(dict.fromkeys(tests))} test{holm}; * marks p < {LEVEL}."
    if set(tests) - {"Welch"}:
        larger = "takes longer" if found.is_time else "has a larger value"
        yield f"A12 is the chance that a run of the first group {larger} than one of the second."

    times = found.all_times
    if any(one.mean.censored for one in times):
        yield "A stopped run counts with the time that it had taken, so > and < mark limits."
    if any(one.sample.has_dead_end is not None and one.sample.has_dead_end.any() for one in times):
        yield "Some runs can get into a dead end, so their mean is infinite."
    if _adds_ert(found) or found.statistic == ERT:
        yield "ERT is the expected time if stopped runs are restarted: the time of all runs over the finished ones."
    if found.statistic == MEAN and any(
        one.has_ranks and one.mean.log_mean < one.quantile(0.5)[0] - 1e-9 for one in times
    ):
        yield "Where a mean lies below its median, the runs below the median lie farther from it than those above."
    if any(one.mean.instances is not None and one.mean.units > 1 for one in times):
        yield "Intervals and tests count the random instances, and groups on the same instances are compared in pairs."
    if any(one.mean.units == 1 < one.mean.runs for one in times):
        yield "One random instance gives no interval for its family. A comparison on it holds for that instance only."
    if any(one.sample.runs is None and not one.has_ranks for one in times):
        yield "Runs of the engine expected have the right mean and too little spread, so they get no ranks."
    yield from found.notes
