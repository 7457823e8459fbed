"""Headings such as "n = 20" or "tuned", over a column or over a block of lines, and what they say of the runs."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise

from qdtheory.tables.numerals import SCALED, is_figure, is_stop
from qdtheory.tables.reading.separators import COMMENTS

GROUP, SERIES = "group", "series"
"""The columns for the words of headings: those above further headings, and those next to the runs."""
NUMBER = rf"(?:\d{{1,3}}(?:,\d{{3}})+|\d*[.,]\d+(?:[eE][-+]?\d+)?|\d+e-\d+|{SCALED})(?![^\W_]|[/^]|\.\d)"
WORD = r"[^\W\d_]+"
Headings = dict[int, dict[str, str]]
"""What each heading says, by its line."""

_TEXT = r"[^\s,;=:][^,;=:\t]*?(?=\s*[,;\t]|\s+\w+\s*[=:]|$)"
_FACT = re.compile(rf"(?<![^\W_])({WORD}(?:_{WORD})*)\s*[=:][\s,;]*({NUMBER}|{_TEXT})")
_BARE_SIZE = re.compile(r"(?i)\b(n|size|dim|dimension|length)[\s,;_]*(?=\d)")
_DECORATION = " \t#%/*=-_[]<>|,;:\"'`"
_LONGEST = 120


def facts_in(text: str) -> tuple[list[tuple[str, str]], str]:
    """The names and values in "EA, n = 20", and the rest of it."""
    text = re.sub(r"[$\\{}]|\(\d+ \w+\)", "", text)
    return _FACT.findall(text), " ".join(_FACT.sub(" ", text).replace("( )", "").split()).strip(_DECORATION)


def find_headings(lines: Sequence[str]) -> Headings:
    """The headings that part the lines into blocks. Each later one says anew what those above the first run say."""
    found: Headings = {}
    opening, first_run, header = set[str](), 0, ""
    filled = (number for number, line in enumerate(lines, 1) if line.strip(_DECORATION + "+") or line == "-")
    for number, following in pairwise(chain(filled, [0])):
        line = lines[number - 1]
        if first_run and (line == header or (line[0].isdigit() and line[-1].isdigit())):
            continue
        facts = _heading(line, lines[following - 1])
        if facts and (not first_run or (opening & set(facts) and (following or set(facts) - {GROUP, SERIES}))):
            found[number] = facts
        elif not first_run and _figures(line) and not line.startswith(COMMENTS):
            # Words are a header, and no title, if there is one for each cell of the first run.
            titles = [at for at, facts in found.items() if set(facts) <= {GROUP, SERIES}]
            for at in [at for at in titles if 1 < len(lines[at - 1].lstrip("#% ").split()) == len(line.split())][-1:]:
                header = lines[at - 1]
                del found[at]
            opening, first_run = {name for facts in found.values() for name in facts}, number
            if not opening:
                break
    values = Counter(name for name, _ in {pair for facts in found.values() for pair in facts.items()})
    return found if max(values.values(), default=0) > 1 and max(found) > first_run else {}


def _heading(line: str, following: str) -> dict[str, str] | None:
    text = line.strip(_DECORATION)
    if re.fullmatch(rf"({SCALED}):", line.strip()):
        return {"n": text}
    pairs, rest = facts_in(_BARE_SIZE.sub(r"\1=", text[:_LONGEST]))
    if len(text) > _LONGEST or is_stop(line) or len(dict(pairs)) < len(pairs):
        return None
    is_title = re.fullmatch(rf"(?i)(alg\w*|variant|version|config\w*|experiment|{GROUP}) \d+", rest)
    if (_figures(rest) and not is_title) or any(_figures(value) > 1 for _, value in pairs):
        return None
    if pairs:
        return dict(pairs) | ({SERIES: rest} if rest else {})
    if re.search(r"[\t;|]|,\S", text):  # a header
        return None
    is_above_runs = _figures(facts_in(_BARE_SIZE.sub(r"\1=", following[:_LONGEST]))[1]) and following[-1:] != ":"
    return {SERIES if is_above_runs else GROUP: text}


def _figures(text: str) -> int:
    return sum(map(is_figure, re.split(r"[\s,;|:\[\]]+", text[:_LONGEST])))
