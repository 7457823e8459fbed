"""What ``compare`` returns, and the tables and sentences in which it tells its findings."""

import html
import math
import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
from markupsafe import Markup

from qdtheory._support.lazy import LazyModule
from qdtheory._support.text import printable, scientific
from qdtheory.comparing.findings import LEVEL, Difference, Findings, Pair, Times, log_ratio
from qdtheory.comparing.panels import default_panels, panel_of, quantity_of, symbol_of, typeset
from qdtheory.errors import InputError, option
from qdtheory.fitting.estimate import Estimate, number
from qdtheory.fitting.statistic import ERT, MEAN
from qdtheory.options import one_of
from qdtheory.plotting.captions import describe_panels, describe_runs, with_reading_aid
from qdtheory.plotting.markup import Form, Rows, for_latex, for_markdown, with_stand_ins, write_table
from qdtheory.plotting.panel import Panel, Width
from qdtheory.tables.meaning.groups import UNUSED, Group, listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from qdtheory.plotting import drawing, figures
else:
    figures = LazyModule("qdtheory.plotting.figures")
    drawing = LazyModule("qdtheory.plotting.drawing")

_NEEDS = r"% Needs \usepackage{booktabs,amsmath,amssymb,graphicx}."
_TABLE = r"""\begin{table}[tp]
\centering
\caption{%s}
\medskip
\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%s}
\end{table}"""
"""A float with a caption and a table, which shrinks if it is wider than the text."""


class Comparison:
    """The result of ``compare``. It prints as a table of the groups, a table of their pairs, and a few sentences."""

    def __init__(self, found: Findings, read: Sequence[Group], shown: Sequence[str] = ()) -> None:
        self._found, self._read, self._shown = found, read, shown or default_panels(found)

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints: the lists times, pairs, trends, best and notes."""
        return self._found.to_dict()

    def to_frame(self, table: str = "pairs") -> pd.DataFrame:
        """Return one of the lists pairs, times, trends and best as a table."""
        return pd.json_normalize(self.to_dict()[one_of("table", table, ("pairs", "times", "trends", "best"))], sep="_")

    def to_markdown(self) -> str:
        """Return the tables and the sentences as Markdown."""
        return self._write("markdown", lambda sentence: f"- {for_markdown(sentence)}")

    def to_latex(self, table: str = "groups") -> str:
        """Return a table for a paper, as a float with its caption. The first line names the packages that it needs.

        The table "groups" has a column for each group, with the best mean in bold. The table "pairs" has a row for
        each test. Trends, best values and notes follow the float as comments.
        """
        found = self._found
        if one_of("table", table, ("groups", "pairs")) == "groups":
            rows, legend = _paper_table(found)
        elif not found.pairs:
            raise InputError(f"a table of pairs needs two groups; name their column with {option('by')}")
        else:
            rows = _without_empty_columns(_tables(found)[1])
            legend = " ".join([f"The {quantity_of(found)} of each pair of groups.", *_on_tests(found)])
        caption = for_latex(" ".join([legend, self._runs(), *_on_runs(found)]))
        text = [*_conclusions(found), *(note for note in found.notes if not note.startswith(UNUSED))]
        parts = [
            _NEEDS,
            _TABLE % (caption, write_table(rows, "latex", "r")),
            *(f"% {for_latex(line)}" for line in text),
            "",
        ]
        return with_stand_ins("\n".join(parts))

    def caption(self, show: str | Sequence[str] = (), *, at: float | None = None) -> str:
        """Return a caption for ``figure`` with these options: what was run, how often, and what each panel shows."""
        panels = self._panels(show, at)
        return with_reading_aid(f"{self._runs()} {describe_panels(panels)}", panels, explains_bars=False)

    def _runs(self) -> str:
        """Say what was run and how often. Only of qdtheory's own tables are all settings known."""
        settings = defaultdict(list)
        for group in self._read:
            table = group.table
            own = table.columns[: table.columns.index("run")] if table.own_time and "run" in table.frame else []
            for name, label in group.labels.items():
                settings["algorithm" if name in ("column", "group") else name].append(label)
            for column in own:
                settings[column] += table.labels(column)[1]
        settings[self._found.over] = [str(size) for group in self._found.groups.values() for size in group]
        return describe_runs(settings, [times.mean.runs for times in self._found.all_times])

    def _panels(self, show: str | Sequence[str], at: float | None) -> list[Panel]:
        kinds = [kind.strip() for names in listed(show) for kind in names.split(",")]
        return [panel_of(self._found, kind, at) for kind in kinds or self._shown]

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
            show: The panels: means, medians, boxes, success, and each name in ``history``. Times also have ratio and
                finished, and values have difference. A sweep has fitness, coverage and qd-score, and IOHprofiler's
                logs have fitness.
            at: The size for the panels over time. By default it is the largest that all groups have.
            width: "column", "page" or inches.
            labels: Texts of the figure, and what should replace them.
        """
        return figures.figure_of(self._panels(show, at), width=width, labels=labels)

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
        groups += [[_size(size), name, *_cells(times)] for name, times in found.at(size).items()]
    ratio = f"{found.contrast} of {statistic}s (95% interval)"
    header = [found.over, "pair", "stopped", ratio, "its p (Holm)", "A12", "rank test p (Holm)"]
    return groups, [header, *map(_row_of_pair, found.differences)]


def _paper_table(found: Findings) -> tuple[Rows, str]:
    """Make the LaTeX cells of the table with a column for each group, and the sentences that explain them.

    Each size has a row of means and a row of their intervals. A star marks a group that differs from the best of its
    row. If there is a baseline, or if nothing is called the best, it marks one that differs from the last group paired.
    """
    names, statistic, quantity = list(found.groups), found.statistic.name, quantity_of(found)
    is_against_best = found.sign and len(found.pairs) == math.comb(len(names), 2)
    base = "" if is_against_best or not found.pairs else found.pairs[-1].second
    differing = {(d.size, frozenset([d.pair.first, d.pair.second])) for d in found.differences if d.p_holm < LEVEL}
    rows: list[list[str]] = [[symbol_of(found.over), *(map(typeset, names) if found.pairs else [quantity])]]
    for size in sorted(set().union(*found.groups.values())):
        present = found.at(size)
        best = found.leaders(found.all_times if found.best and not found.pairs else present.values())
        reference = base or next((name for name, times in present.items() if times in best), "")
        means, below = [_size(size)], [""]
        for name in names:
            times = present.get(name)
            mean, bracket, interval = _mean(times).partition("(") if times else ("–", "", "")
            mean = for_latex(mean.strip())
            star = r"\rlap{$^*$}" if (size, frozenset([name, reference])) in differing else ""
            means.append(Markup((rf"\textbf{{\boldmath {mean}}}" if times in best else mean) + star))
            stopped = f" {times.mean.censored:,} stopped" if times and times.mean.censored else ""
            below.append(Markup(rf"\raisebox{{3pt}}[0pt]{{\scriptsize {for_latex(bracket + interval + stopped)}}}"))
        rows += [means, below]

    legend = f"{statistic[0].upper()}{statistic[1:]} {quantity}, with 95% intervals."
    if any(r"\textbf" in cell for row in rows for cell in row):
        legend += f" The {'lowest' if found.sign > 0 else 'highest'}{' in each row' if found.pairs else ''} is bold."
    if any(r"\rlap" in cell for row in rows for cell in row):
        legend += f" A star marks a significant difference from {typeset(base) or 'it'} ({_tests(found)}, p < {LEVEL})."
    return [row[0 if found.over else 1 :] for row in rows], legend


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
        quartiles = map(times.quantile, (0.25, 0.5, 0.75))
        low, middle, high = (number(x, ",.6g") if times.is_plain else _number(x, is_limit) for x, is_limit in quartiles)
        if not low.startswith(">"):
            middle += f" ({low} to {high})"
    instances = "" if mean.instances is None else f"{mean.units:,}"
    stopped = f"{mean.censored:,}" if mean.censored else ""
    ert = _mean(Times(times.sample, ERT)) if times.sample.signs is None else ""
    return [f"{mean.runs:,}", instances, stopped, _mean(times), middle, ert]


def _row_of_pair(difference: Difference) -> list[str]:
    """Write the row of one pair at one size. Where stopped runs leave the ratio open, only its other end is shown."""
    pair, p = difference.pair, difference.p_holm
    first, second = pair.times[difference.size]
    low, high = _ends(difference.log_ratio)
    if first.is_limit:
        ratio = "unknown" if second.is_limit else _number(low, is_limit=True)
    else:
        ratio = f"< {_number(high)}" if second.is_limit else _interval(difference.log_ratio, first.is_plain)
    stopped = (
        f"{first.mean.censored:,} / {second.mean.censored:,}" if first.mean.censored + second.mean.censored else ""
    )
    p_text = "" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"
    if p < LEVEL:
        p_text += " *"
    # A star has to stand in the column of its own test, since equal means can go with unequal ranks.
    tests = [p_text, "", ""] if difference.test == "Welch" else ["", f"{difference.a12:.2f}", p_text]
    return [_size(difference.size), _name(pair), stopped, ratio, *tests]


def _name(pair: Pair) -> str:
    """Name a pair by the ratio or the difference that is taken of it."""
    first, _ = next(iter(pair.times.values()))
    return f"{pair.first} {'minus' if first.is_plain else '/'} {pair.second}"


def _mean(times: Times) -> str:
    """Write a mean with its interval or, if it is a lower limit, the value that it surely exceeds."""
    return _number(times.mean.log_mean, is_limit=True) if times.is_limit else _interval(times.interval, times.is_plain)


def _ends(log: Estimate) -> list[float]:
    """Return the ends of an interval. A single run or instance gives none, and then both are the value."""
    return [end if math.isfinite(end) else log.value for end in (log.low, log.high)]


def _interval(log: Estimate, is_plain: bool) -> str:
    """Write a number with its interval. A plain one gets the decimals that show two digits of the interval's width."""
    ends = _ends(log)
    if is_plain:
        width = ends[1] - ends[0]
        style = f",.{max(0, 1 - math.floor(math.log10(width)))}f" if 1e-6 < width < 1e9 else ",.6g"
        return format(Estimate(log.value, *ends), style)
    low, high = map(_number, ends)
    return _number(log.value) if low == high else f"{_number(log.value)} ({low} to {high})"


def _number(log: float, is_limit: bool = False) -> str:
    """Write a number that is given as its logarithm, with three or four digits."""
    text = f"{math.exp(log):#.3g}" if -7 < log < math.log(99.9) else scientific(log, 4 if log < math.log(1e6) else 3)
    return f"> {text}" if is_limit else text


def _size(size: float) -> str:
    return f"{size:,.10g}"


def _sentences(found: Findings) -> Iterator[str]:
    """Tell the conclusions, and then what a reader needs to understand the tables."""
    yield from _conclusions(found)
    yield from _on_tests(found)
    yield from _on_runs(found)
    if _adds_ert(found) or found.statistic == ERT:
        yield "ERT is the expected time if stopped runs are restarted: the time of all runs over the finished ones."
    is_skewed = any(one.has_ranks and one.mean.log_mean < one.quantile(0.5)[0] - 1e-9 for one in found.all_times)
    if is_skewed and found.is_time and found.statistic == MEAN:
        yield "Where a mean lies below its median, the runs below the median lie farther from it than those above."
    yield from found.notes


def _conclusions(found: Findings) -> Iterator[str]:
    """Tell the trends, the crossings, the best values of a parameter and, for values, the best group."""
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
            yield f"{_name(pair)}:{text}"

    for parameter, case, best, tried in found.best:
        text = f"The best {parameter}{f' for {case}' if case else ''} is {_size(best.value)}"
        if best.low == best.high:
            text += ", and all others tried are worse."
        else:
            text += f" (95% interval {_size(best.low)} to {_size(best.high)})."
        if best.low == tried[0] or best.high == tried[-1]:
            text += " A better one may lie beyond those tried."
        yield text

    size = max(set().union(*found.groups.values()))
    best_times = found.leaders(found.at(size).values())
    leaders = [name for name, times in found.at(size).items() if times in best_times]
    if leaders and not found.is_time:
        where = f" at {found.over} = {_size(size)}" if found.over else ""
        yield f"The best {found.statistic.name}{where} is that of {' and '.join(leaders)}."


def _tests(found: Findings) -> str:
    """Name the tests that were made, or nothing if none was possible."""
    tests = [difference.test for difference in found.differences if not math.isnan(difference.p)]
    holm = f", with Holm's correction for {len(tests):,} tests" if len(tests) > 1 else ""
    return f"{' or '.join(dict.fromkeys(tests))} test{holm}" if tests else ""


def _on_tests(found: Findings) -> Iterator[str]:
    """Explain the columns of the table of pairs."""
    if tests := _tests(found):
        yield f"p is from the {tests}; * marks p < {LEVEL}."
    if any(difference.test != "Welch" for difference in found.differences):
        larger = "takes longer" if found.is_time else "has a larger value"
        yield f"A12 is the chance that a run of the first group {larger} than one of the second."


def _on_runs(found: Findings) -> Iterator[str]:
    """Tell what limits the numbers: stopped runs, dead ends, random instances and expected waiting times."""
    times = found.all_times
    if any(one.mean.censored for one in times):
        yield "A stopped run counts with the time that it had taken, so > and < mark limits."
    if any(one.sample.has_dead_end is not None and one.sample.has_dead_end.any() for one in times):
        yield "Some runs can get into a dead end, so their mean is infinite."
    if any(one.mean.instances is not None and one.mean.units > 1 for one in times):
        yield "Intervals and tests count the random instances, and groups on the same instances are compared in pairs."
    if any(one.mean.units == 1 < one.mean.runs for one in times):
        yield "One random instance gives no interval for its family. A comparison on it holds for that instance only."
    if any(one.sample.runs is None and not one.has_ranks for one in times):
        yield "Runs of the engine expected have the right mean and too little spread, so they get no ranks."
