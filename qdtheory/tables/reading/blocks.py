"""Reads text as a table: under a header, in blocks under headings, as a log of records, or as bare numbers.

A *header* names the columns. A *heading* is a line such as "n = 20" or "tuned" that says something of the runs below
it. What the headings say is kept as a frame with a row for each heading, under the number of its line, and a column
for each setting. Words that name no setting go into the columns GROUP and SERIES.
"""

import re
from dataclasses import replace
from itertools import chain, pairwise, zip_longest

import pandas as pd

from qdtheory.tables.names import (
    DECORATION,
    GROUP,
    NO_HEADER,
    NUMBER,
    SERIES,
    SIZE_WORDS,
    SIZES,
    STATISTIC,
    SUMMARY,
    WORD,
    parse_label,
)
from qdtheory.tables.numerals import SCALED, expand_sizes, is_quantity, is_stop_mark
from qdtheory.tables.reading.layout import RULE, read_under_header
from qdtheory.tables.table import Table
from qdtheory.tables.text import COMMENTS

_WORDS = {GROUP, SERIES}
_LONGEST_HEADING = 300
_LABEL = re.compile(r"(?!\s*\d+:\d\d[:.])[^:]*:|(?=[^\W\d]).*[^\W\d]\s+(?=\d)|")
"""What stands before the numbers in a line such as "run 3: 91"."""
_LOST_RUN = r"(?i)n/?an?$|null|none|err|crash|kill|abort"
"""A word that stands for a run, and so is no text around the runs."""
_LOG_PREFIX = r"(?m)^[^=\n]{0,60}?(?<![\w,;\t])(INFO|DEBUG)(:[\w.]+:|[\s\]:|-]+)"
"""What a logging library puts before each message."""
_LATEX_MARKUP = r"\\(begin|end|caption|label|centering).*|\\(\\|,|\w*rule|hline|text\w\w|math\w\w)|[${}\t]"


def read_text(text: str, place: str, decimal: str | None = None) -> Table | None:
    """The table in a text, or None if it has none. Errors name a line as `place`, followed by its number."""
    if re.search(r"&.*\\\\", text[:20_000]):
        text = re.sub(_LATEX_MARKUP, "", text).replace("&", "\t")
    if re.search(_LOG_PREFIX, text[:20_000]):
        text = re.sub(_LOG_PREFIX, "", text)
    lines = text.rstrip().split("\n")
    found = _find_headings(lines)
    headings = pd.DataFrame(list(found.values()), list(found), dtype=object)
    body = ["" if at in found else line for at, line in enumerate(lines, 1)] if found else lines
    if not any(re.search(r"\d", line) for line in body):
        return _read_log(place, headings)
    if any(headings.nunique() > 1) and (table := _read_blocks(lines, body, place, headings, decimal)):
        return table
    table = read_under_header(lines, place) or _read_without_header(body, place, decimal)
    preamble = {name: headings[name].dropna().iloc[0] for name in headings if name not in _WORDS}
    return table and replace(table, preamble=preamble)


def _find_headings(lines: list[str]) -> dict[int, dict[str, str]]:
    """What each heading says, by the number of its line.

    The headings above the first run are the *opening*. A later line counts as a heading only if it says anew one of
    the things that those say, so that remarks between the runs start no block.
    """
    found: dict[int, dict[str, str]] = {}
    opening, header = None, ""
    filled = (number for number, line in enumerate(lines, 1) if line.strip(DECORATION + "+") or line == "-")
    for number, following in pairwise(chain(filled, [0])):
        line = lines[number - 1]
        if opening and (line == header or (line[0].isdigit() and line[-1].isdigit())):
            continue
        stated = _parse_heading(line, lines[following - 1])
        if stated and (not opening or (opening & stated.keys() and (following or stated.keys() - _WORDS))):
            found[number] = stated
        elif not opening and _count_numbers(line) and not line.startswith(COMMENTS):
            # Words are a header, and no heading, if there is one for each cell of the first run.
            for at in reversed(found):
                if found[at].keys() <= _WORDS and 1 < len(lines[at - 1].lstrip("#% ").split()) == len(line.split()):
                    header = lines[at - 1]
                    del found[at]
                    break
            opening = set(chain(*found.values()))
            if not opening:
                break
    return found


def _parse_heading(line: str, following: str) -> dict[str, str] | None:
    """What a line says as a heading, or None if it is a run or a header. The next line tells the kind of words."""
    text = line.strip(DECORATION)
    if len(text) > _LONGEST_HEADING or is_stop_mark(line):
        return None
    if re.fullmatch(rf"({SCALED}):", line.strip()):
        return {"n": text}
    if setting := re.fullmatch(rf"((?:{WORD} )+\w\w+)(?:: *| = )({NUMBER})", text):  # "population size: 10" is no size
        return {setting[1]: setting[2]}
    settings, rest = parse_label(text, SIZE_WORDS)
    is_title = re.fullmatch(r"(?i)(alg\w*|variant|version|config\w*|experiment|group) \d+", rest)
    # A header gives one name several numbers, as in "n=20 n=40", or has separators between its words.
    is_header = re.search(r"\b([^\W\d]+) ?[= ]? ?\d.*\b\1 ?[= ]? ?\d" if settings else r"[\t;|]|,\S", text)
    if is_header or (_count_numbers(rest) and not is_title) or any(_count_numbers(v) > 1 for v in settings.values()):
        return None
    if settings:
        return settings | {SERIES: rest} if rest else settings
    is_above_runs = _count_numbers(parse_label(following[:_LONGEST_HEADING], SIZE_WORDS)[1])
    return {SERIES if is_above_runs and not following.endswith(":") else GROUP: text}


def _count_numbers(text: str) -> int:
    return sum(map(is_quantity, re.split(r"[\s,;|:\[\]]+", text[:_LONGEST_HEADING])))


def _headings_above(rows: pd.DataFrame, headings: pd.DataFrame) -> pd.DataFrame:
    """For each row, what the headings last said."""
    return headings.ffill().reindex(rows.index, method="ffill").fillna("").apply(expand_sizes)


def _read_blocks(
    lines: list[str], body: list[str], place: str, headings: pd.DataFrame, decimal: str | None
) -> Table | None:
    """The runs of all blocks, with a column for each thing in which their headings differ.

    The `body` is the lines with the headings left blank. The result is None if those turn out to be titles or remarks.
    """
    table = read_under_header(body, place)
    if table and any(map(is_quantity, table.frame)):
        # Numbers are the header of blocks only if they stand above them all, or come again.
        at = next(at for at, line in enumerate(body) if re.search(r"\d", line))
        if at >= headings.index[0] and lines.count(lines[at]) == 1:
            table = None
    table = table or _read_without_header(body, place, decimal)
    if table is None:
        return None
    above = _headings_above(table.frame, headings)
    names = [n for n in above if above[n].nunique() > 1 and not (table.find(n) or re.match(STATISTIC, n))]
    size = next(filter(None, map(table.find, SIZES)), None)
    if size and set(names) <= _WORDS and lines[headings.index[-1] - 1].startswith(COMMENTS):
        # Comments such as "# large sizes" are remarks if no size stands under two of them.
        names = [name for name in names if above[name].groupby(table.frame[size]).nunique().max() > 1]
    if not names:
        return None
    above = above[names].rename(columns={} if GROUP in (*names, *table.frame) else {SERIES: GROUP})
    table = replace(table, frame=above.join(table.frame))
    return table.laid_out(f"the headings in the file give {' and '.join(above)}", list(above))


def _read_log(place: str, headings: pd.DataFrame) -> Table | None:
    """The runs in a log whose lines, such as "n=20 time=91", all look like headings.

    The name that occurs most often ends a record, and the lines above that give the rest of it.
    """
    counts = headings.drop(columns=_WORDS, errors="ignore").count()
    if counts.empty:
        return None
    own = headings[headings[counts[::-1].idxmax()].notna()].dropna(how="all", axis="columns")
    # A record that lacks one of its own values does not get that of the record before it.
    others = [c for c in headings if c not in own and (counts.get(c) == len(own) or not re.match(STATISTIC, c))]
    table = Table(_headings_above(own, headings)[others].join(own.fillna("")), (place,))
    return table.laid_out("each record in the log is a run", [name for name in (GROUP, SERIES) if name in table.frame])


def _read_without_header(lines: list[str], place: str, decimal: str | None) -> Table | None:
    """The table in lines of numbers, each of which may start with a label. It is None unless most lines are such.

    A single column of numbers is called "time", and several are "column 1", "column 2" and so on.
    """
    rows = {
        number: _label_and_numbers(line, decimal)
        for number, line in enumerate(lines, 1)
        if not line.lstrip().startswith(COMMENTS) and (line.strip() == "-" or not RULE.fullmatch(line))
    }
    runs = [
        number
        for number, (_, *cells) in rows.items()
        if any(map(is_quantity, cells)) or is_stop_mark(cells[0]) or re.match(_LOST_RUN, cells[0])
    ]
    if 2 * len(runs) <= len(rows):
        return None
    columns = dict(enumerate(zip_longest(*rows.values(), fillvalue="")))
    frame = pd.DataFrame(columns, list(rows), dtype=object).loc[runs[0] :]
    is_summary = frame[0].str.fullmatch(SUMMARY).to_numpy(dtype=bool)
    is_other = (frame.index > runs[-1]) | (is_summary & ~is_summary.all())
    table = Table(frame, (place,), "\t").without(is_other, "a summary, or text below the runs")
    # Columns that are empty or repeat a word, such as a unit, say nothing.
    kept = [at for at, cells in table.frame.items() if cells.nunique() > 1 or is_quantity(cells.iloc[0])]
    first = table.frame[kept[0]].tolist()
    label = "run" if first[:3] in (list("012"), list("123")) else "label" if not is_quantity(first[0]) else ""
    labels = [label] if label and kept[1:] else []
    names = [f"{NO_HEADER} {at + 1}" for at in range(len(kept) - len(labels))]
    return replace(table, frame=table.frame[kept].set_axis(labels + (names if names[1:] else ["time"]), axis="columns"))


def _label_and_numbers(line: str, decimal: str | None) -> list[str]:
    """The cells of a line: a label such as "run 3", which may be empty, and the numbers after it."""
    label = _LABEL.findall(line)[0]
    text = line.removeprefix(label).strip(" \t[]|,;")
    has_only_commas = decimal is None and not re.search(r"[\s;|]", text)
    return [label.strip(" \t:"), *re.split("," if has_only_commas else r" *[\t;|] *|,?\s+", text)]
