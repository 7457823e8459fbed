"""Finds the lines of a log, such as "n = 20" or "tuned", that say something of the runs below them."""

import re
from collections.abc import Sequence
from itertools import chain, pairwise

from qdtheory.tables.names import DECORATION, GROUP, NUMBER, SERIES, SIZE_WORDS, WORD, facts_in
from qdtheory.tables.numerals import SCALED, is_figure, is_stop
from qdtheory.tables.text import COMMENTS

Headings = dict[int, dict[str, str]]
"""What each heading says, by its line."""
_WORDS = {GROUP, SERIES}
_LONGEST = 300


def find_headings(lines: Sequence[str]) -> Headings:
    """The headings that part the lines into blocks. Each later one says anew what those above the first run say."""
    found: Headings = {}
    opening, header = None, ""
    filled = (number for number, line in enumerate(lines, 1) if line.strip(DECORATION + "+") or line == "-")
    for number, following in pairwise(chain(filled, [0])):
        line = lines[number - 1]
        if opening and (line == header or (line[0].isdigit() and line[-1].isdigit())):
            continue
        facts = _heading(line, lines[following - 1])
        if facts and (not opening or (opening & facts.keys() and (following or facts.keys() - _WORDS))):
            found[number] = facts
        elif not opening and _figures(line) and not line.startswith(COMMENTS):
            # Words are a header, and no title, if there is one for each cell of the first run.
            titles = [at for at in found if found[at].keys() <= _WORDS]
            for at in [at for at in titles if 1 < len(lines[at - 1].lstrip("#% ").split()) == len(line.split())][-1:]:
                header = lines[at - 1]
                del found[at]
            if not (opening := set(chain(*found.values()))):
                break
    return found


def _heading(line: str, following: str) -> dict[str, str] | None:
    text = line.strip(DECORATION)
    if len(text) > _LONGEST or is_stop(line):
        return None
    if re.fullmatch(rf"({SCALED}):", line.strip()):
        return {"n": text}
    if setting := re.fullmatch(rf"((?:{WORD} )+\w\w+)(?:: *| = )({NUMBER})", text):  # "population size: 10" is no size
        return {setting[1]: setting[2]}
    facts, rest = facts_in(text, SIZE_WORDS)
    is_title = re.fullmatch(rf"(?i)(alg\w*|variant|version|config\w*|experiment|{GROUP}) \d+", rest)
    is_header = (
        re.search(r"\b([^\W\d]+) ?[= ]? ?\d.*\b\1 ?[= ]? ?\d", text) if facts else re.search(r"[\t;|]|,\S", text)
    )
    if is_header or (_figures(rest) and not is_title) or any(_figures(value) > 1 for value in facts.values()):
        return None
    if facts:
        return facts | ({SERIES: rest} if rest else {})
    is_above_runs = _figures(facts_in(following[:_LONGEST], SIZE_WORDS)[1]) and not following.endswith(":")
    return {SERIES if is_above_runs else GROUP: text}


def _figures(text: str) -> int:
    return sum(map(is_figure, re.split(r"[\s,;|:\[\]]+", text[:_LONGEST])))
