"""A comparison in words, as plain text, Markdown, LaTeX or HTML."""

import html
import math
import textwrap
from collections.abc import Iterator

from qdtheory._support.lazy import LazyModule
from qdtheory._support.log_numbers import scientific
from qdtheory.comparing.findings import Best, Findings
from qdtheory.comparing.pairs import Pair
from qdtheory.comparing.times import LEVEL, WELCH, Times, combined
from qdtheory.fitting.estimate import Estimate
from qdtheory.fitting.statistic import ERT, MEAN

markup = LazyModule("qdtheory.plotting.markup")

Rows = list[list[str]]
"""The first is the header."""
_WIDTH = 100


def as_text(found: Findings) -> str:
    blocks = []
    for rows in _tables(found):
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        blocks.append("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))
    lines = (textwrap.fill(sentence, _WIDTH, subsequent_indent="  ") for sentence in _sentences(found))
    return "\n\n".join([*blocks, "\n".join(lines)]).rstrip()


def as_markdown(found: Findings) -> str:
    blocks = [
        "\n".join(f"| {' | '.join(map(markup.for_markdown, row))} |" for row in [header, ["---"] * len(header), *rows])
        for header, *rows in _tables(found)
    ]
    return "\n\n".join([*blocks, "\n".join(f"- {markup.for_markdown(sentence)}" for sentence in _sentences(found))])


def as_latex(found: Findings) -> str:
    lines = [r"% Needs \usepackage{booktabs,amsmath,amssymb}."]
    for rows in _tables(found):
        header, *body = (" & ".join(map(markup.for_latex, row)) + r" \\" for row in rows)
        lines += [rf"{{\small\begin{{tabular}}{{{'l' * len(rows[0])}}}", r"\toprule", header, r"\midrule", *body]
        lines += [r"\bottomrule", r"\end{tabular}}", ""]
    return str(markup.with_stand_ins("\n".join([*lines, *map(markup.for_latex, _sentences(found))])))


def as_html(found: Findings) -> str:
    def row(cells: list[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    tables = (f"<table>{row(top, 'th')}{''.join(row(r, 'td') for r in rows)}</table>" for top, *rows in _tables(found))
    return "".join([*tables, *(f"<p>{html.escape(sentence)}</p>" for sentence in _sentences(found))])


def _tables(found: Findings) -> list[Rows]:
    group, mean = "group" * (len(found.courses) > 1), f"{found.statistic.name} {found.time} (95% interval)"
    ert = "ERT (95% interval)" if _shows_ert(found) else ""
    times = [[found.over, group, "runs", "instances", "stopped", mean, "median (quartiles)", ert]]
    for x in sorted({x for course in found.courses.values() for x in course}):
        times += [[_size(x), name, *_cells(course[x])] for name, course in found.courses.items() if x in course]
    ratios = f"ratio of {found.plural} (95% interval)"
    pairs = [[found.over, "pair", "stopped", ratios, "its p (Holm)", "A12", "rank test p (Holm)"]]
    for pair in found.pairs:
        for d in pair.differences:
            both = found.courses[pair.first][d.at], found.courses[pair.second][d.at]
            stopped = (
                " / ".join(f"{times.mean.censored:,}" for times in both) if any(t.mean.censored for t in both) else ""
            )
            tests = [_p(d.p_holm), "", ""] if d.test == WELCH else ["", f"{d.a12:.2f}", _p(d.p_holm)]
            pairs.append([_size(d.at), f"{pair.first} / {pair.second}", stopped, _interval(d.log_ratio, *both), *tests])
    return [_without_empty_columns(rows) for rows in (times, pairs) if rows[1:]]


def _shows_ert(found: Findings) -> bool:
    """Without stopped runs it is the mean."""
    return found.statistic != ERT and any(t.mean.censored and t.sample.runs is None for t in found.cells)


def _without_empty_columns(rows: Rows) -> Rows:
    columns = (column for column in zip(*rows, strict=True) if column[0] and any(column[1:]))
    return list(map(list, zip(*columns, strict=True)))


def _cells(times: Times) -> list[str]:
    def quantile(share: float) -> str:
        log, is_limit = times.quantile(share)
        return f"> {_number(log)}" if is_limit else _number(log)

    mean, ert = times.mean, times.ert
    middle = quantile(0.5) if times.has_runs and mean.runs > 1 else ""
    middle += f" ({quantile(0.25)} to {quantile(0.75)})" if middle and not times.quantile(0.25)[1] else ""
    return [
        f"{mean.runs:,}",
        "" if mean.instances is None else f"{mean.units:,}",
        f"{mean.censored:,}" if mean.censored else "",
        _interval(combined([1], [times]), times),
        middle,
        f"> {_number(ert.value)}" if mean.censored == mean.runs else _interval(ert),
    ]


def _interval(log: Estimate, *terms: Times) -> str:
    """Of a mean or a ratio. Where stopped runs leave one end open, only the other is shown."""
    low, high = (_number(end if math.isfinite(end) else log.value) for end in (log.low, log.high))
    match [times.mean.is_lower_limit for times in terms]:
        case [True, True]:
            return "unknown"
        case [True]:  # the time that the runs had taken, which their mean surely exceeds
            return f"> {_number(log.value)}"
        case [True, _]:
            return f"> {low}"
        case [_, True]:
            return f"< {high}"
    return _number(log.value) + f" ({low} to {high})" * (low != high)


def _number(log: float) -> str:
    if math.isnan(log):
        return ""
    return f"{math.exp(log):#.3g}" if -7 < log < math.log(99.9) else scientific(log, 4 if log < math.log(1e6) else 3)


def _size(x: float) -> str:
    return f"{x:,.10g}"


def _p(p: float) -> str:
    return "" if math.isnan(p) else ("< 0.001" if p < 0.001 else f"{p:.3f}") + " *" * (p < LEVEL)


def _sentences(found: Findings) -> Iterator[str]:
    for pair in found.pairs:
        if pair.exponent or pair.crossings:
            yield " ".join(_about(pair, found.over, "faster" if found.is_time else "lower"))
    yield from map(_about_best, found.best)
    tested = [d for pair in found.pairs for d in pair.differences if not math.isnan(d.p)]
    if tested:
        tests = " or ".join(dict.fromkeys(d.test for d in tested))
        holm = f", with Holm's correction for {len(tested):,} tests" * (len(tested) > 1)
        yield f"p is from the {tests} test{holm}; * marks p < {LEVEL}."
    if any(d.a12 >= 0 for d in tested):
        larger = "takes longer" if found.is_time else "has a larger value"
        yield f"A12 is the chance that a run of the first group {larger} than one of the second."
    yield from _about_runs(found)
    yield from found.notes


def _about_runs(found: Findings) -> Iterator[str]:
    means = [times.mean for times in found.cells]
    if any(mean.censored for mean in means):
        yield "A stopped run counts with the time that it had taken, so > and < mark limits."
    if any(times.sample.has_dead_end is not None and times.sample.has_dead_end.any() for times in found.cells):
        yield "Some runs can get into a dead end, so their mean is infinite."
    if _shows_ert(found) or found.statistic == ERT:
        yield "ERT is the expected time if stopped runs are restarted: the time of all runs over the finished ones."
    if found.statistic == MEAN and any(map(_is_below_median, found.cells)):
        yield "Where a mean lies below its median, the runs below the median lie farther from it than those above."
    if any(mean.instances is not None and mean.units > 1 for mean in means):
        yield "Intervals and tests count the random instances, and groups on the same instances are compared in pairs."
    if any(mean.units == 1 < mean.runs for mean in means):
        yield "One random instance gives no interval for its family. A comparison on it holds for that instance only."
    if any(times.sample.runs is None and not times.has_runs for times in found.cells):
        yield "Runs of the engine expected have the right mean and too little spread, so they get no ranks."


def _is_below_median(times: Times) -> bool:
    return times.has_runs and times.mean.log_mean < times.quantile(0.5)[0] - 1e-9


def _about(pair: Pair, over: str, lower: str) -> Iterator[str]:
    yield f"{pair.first} / {pair.second}:"
    if pair.exponent:
        change = "shows no clear trend" if pair.trend == "unclear" else pair.trend
        span = f"from {over} = {_size(pair.span[0])} to {_size(pair.span[1])}"
        yield f"{span} the ratio {change}, with the exponent {pair.exponent:.2f}."
    for crossing in pair.crossings:
        after = next(d for d in pair.differences if d.at == crossing.high)
        near, faster = float(f"{crossing.value:.3g}"), pair.second if after.log_ratio.value > 0 else pair.first
        yield f"The curves cross near {over} = {_size(near)}, between {_size(crossing.low)} and {_size(crossing.high)},"
        yield f"and then {faster} is {lower}."


def _about_best(best: Best) -> str:
    value, low, high = (_size(x) for x in (best.value.value, best.value.low, best.value.high))
    return (
        f"The best {best.parameter}{f' for {best.case}' * bool(best.case)} is {value}"
        + (", and all others tried are worse." if low == high else f" (95% interval {low} to {high}).")
        + " A better one may lie beyond those tried."
        * (best.value.low == best.tried[0] or best.value.high == best.tried[-1])
    )
