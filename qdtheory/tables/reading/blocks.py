"""Reads lines of text as a table: under a header, in blocks under headings, or as bare numbers."""

import re
from dataclasses import replace
from itertools import zip_longest

import pandas as pd

from qdtheory.tables.names import GROUP, NO_HEADER, SERIES, SIZES
from qdtheory.tables.numerals import is_figure, is_stop, unscaled
from qdtheory.tables.reading.headings import find_headings
from qdtheory.tables.reading.layout import RULE, under_header
from qdtheory.tables.reading.totals import STATISTIC, SUMMARY
from qdtheory.tables.table import Table
from qdtheory.tables.text import COMMENTS

_LABEL = re.compile(r"(?!\s*\d+:\d\d[:.])[^:]*:|(?=[^\W\d]).*[^\W\d]\s+(?=\d)|")
_LOST = re.compile(r"(?i)n/?an?$|null|none|err|crash|kill|abort")
"""A word that stands for a run, and so is no text around the runs."""
_LOGGED = re.compile(r"(?m)^[^=\n]{0,60}?(?<![\w,;\t])(INFO|DEBUG)(:[\w.]+:|[\s\]:|-]+)")
"""What a logging library puts before each message."""
_LATEX_MARKUP = re.compile(r"\\(begin|end|caption|label|centering).*|\\(\\|,|\w*rule|hline|text\w\w|math\w\w)|[${}\t]")


def read_lines(text: str, place: str, decimal: str | None = None) -> tuple[Table | None, dict[str, str]]:
    """The table, and the settings that the lines above it state for all of its runs."""
    if re.search(r"&.*\\\\", text[:20_000]):
        text = _LATEX_MARKUP.sub("", text).replace("&", "\t")
    if _LOGGED.search(text[:20_000]):
        text = _LOGGED.sub("", text)
    lines = text.rstrip().split("\n")
    headings = find_headings(lines)
    said = pd.DataFrame(list(headings.values()), list(headings), dtype=object)
    shared = {name: said[name].dropna().iloc[0] for name in said if name not in (GROUP, SERIES)}
    body = ["" if at in headings else line for at, line in enumerate(lines, 1)] if headings else lines
    if not any(re.search(r"\d", line) for line in body):
        return _records(place, said), {}
    if any(said.nunique() > 1) and (table := _in_blocks(lines, body, place, said, decimal)):
        return table, {}
    return under_header(lines, place) or _without_header(body, place, decimal), shared


def _in_blocks(lines: list[str], body: list[str], place: str, said: pd.DataFrame, decimal: str | None) -> Table | None:
    """None if the headings turn out to be titles or remarks."""
    table = under_header(body, place)
    if table and any(map(is_figure, table.frame)):
        # Numbers are the header of blocks only if they stand above them all, or come again.
        at = next(at for at, line in enumerate(body, 1) if re.search(r"\d", line))
        table = table if at < said.index[0] or lines.count(lines[at - 1]) > 1 else None
    if (table := table or _without_header(body, place, decimal)) is None:
        return None
    is_comment, said = lines[said.index[-1] - 1].startswith(COMMENTS), _above(table.frame, said)
    names = [name for name in said if said[name].nunique() > 1 and not (table.find(name) or re.match(STATISTIC, name))]
    size = next(filter(None, map(table.find, SIZES)), None)
    if size and set(names) <= {GROUP, SERIES} and is_comment:
        # Comments such as "# large sizes" are remarks if no size stands under two of them.
        names = [name for name in names if said[name].groupby(table.frame[size]).nunique().max() > 1]
    if not names:
        return None
    said = said[names].rename(columns={} if GROUP in names else {SERIES: GROUP})
    table = replace(table, frame=pd.concat([said, table.frame], axis="columns"))
    return table.laid_out(f"the headings in the file give {' and '.join(said)}", list(said))


def _above(rows: pd.DataFrame, said: pd.DataFrame) -> pd.DataFrame:
    """For each row, what the headings last said."""
    return said.ffill().reindex(rows.index, method="ffill").fillna("").apply(unscaled)


def _records(place: str, said: pd.DataFrame) -> Table | None:
    """Lines such as "n=20 time=91" are all headings. The most frequent name ends a record."""
    counts = said.drop(columns=[GROUP, SERIES], errors="ignore").count()
    if counts.sum() < 1:
        return None
    own = said[said[counts[::-1].idxmax()].notna()].dropna(how="all", axis="columns")
    # A record that lacks one of its own values does not get that of the record before it.
    others = [c for c in said if c not in own and (counts.get(c) == len(own) or not re.match(STATISTIC, c))]
    table = Table(pd.concat([_above(own, said)[others], own.fillna("")], axis="columns"), (place,))
    return table.laid_out("each record in the log is a run", [name for name in (GROUP, SERIES) if name in table.frame])


def _without_header(lines: list[str], place: str, decimal: str | None) -> Table | None:
    rows = {
        number: _cells(line, decimal)
        for number, line in enumerate(lines, 1)
        if not line.lstrip().startswith(COMMENTS) and (line.strip() == "-" or not RULE.fullmatch(line))
    }
    runs = [
        number for number, row in rows.items() if any(map(is_figure, row[1:])) or is_stop(row[1]) or _LOST.match(row[1])
    ]
    if 2 * len(runs) <= len(rows):
        return None
    frame = pd.DataFrame(dict(enumerate(zip_longest(*rows.values(), fillvalue=""))), list(rows), dtype=object).loc[
        runs[0] :
    ]
    is_summary = frame[0].str.fullmatch(SUMMARY).to_numpy(dtype=bool)
    is_other = (frame.index > runs[-1]) | (is_summary & ~is_summary.all())
    table = Table(frame, (place,), "\t").without(is_other, "a summary, or text below the runs")
    # Columns that are empty or repeat a word, such as a unit, say nothing.
    kept = [at for at, cells in table.frame.items() if cells.nunique() > 1 or is_figure(cells.iloc[0])]
    first = table.frame[kept[0]].tolist()
    label = "run" if first[:3] in (list("012"), list("123")) else "label" if not is_figure(first[0]) else ""
    labels = [label] if label and kept[1:] else []
    names = [f"{NO_HEADER} {at + 1}" for at in range(len(kept) - len(labels))]
    return replace(table, frame=table.frame[kept].set_axis(labels + (names if names[1:] else ["time"]), axis="columns"))


def _cells(line: str, decimal: str | None) -> list[str]:
    """A label such as "run 3:", which may be empty, and the numbers after it."""
    label = _LABEL.findall(line)[0]
    text = line[len(label) :].strip(" \t[]|,;")
    has_only_commas = decimal is None and not re.search(r"[\s;|]", text)
    return [label.strip(" \t:"), *re.split("," if has_only_commas else r" *[\t;|] *|,?\s+", text)]
