"""The words by which people name columns, and the settings that a name such as "EA n=20" or "ea_mu4" states."""

import re

from qdtheory.tables.numerals import SCALED

GROUP, SERIES = "group", "series"
"""The columns for the words of headings: those above further headings, and those next to the runs."""
UNNAMED, NO_HEADER = "Unnamed: 0", "column"
"""A first column of numbers without a name, as pandas calls it. Without any header there are "column 1" and so on."""
KEY = "key"
"""The column for the keys of a JSON object that maps sizes to results."""
PLACEHOLDER = "{n}"
"""Stands for the size in a name such as "./sort 200"."""
SIZES = ("n", "size", "dimension", "dim", "problem_size", "input_size", "length", "sizes", KEY)
_LETTERS = "alpha beta gamma delta epsilon eta theta kappa lambda mu nu xi rho sigma tau phi chi psi"
GREEK = dict(zip("αβγδεηθκλμνξρστφχψ", _LETTERS.split(), strict=True))

SIZE_WORDS = r"(?:(?:problem|input|pop|population|batch|step|sample|tournament)[_ ])?size|n|dim|dimension|length"
SETTING_WORDS = rf"{SIZE_WORDS}|k|c|m|gap|mask|ratio|lam|[α-ωµ]|{_LETTERS.replace(' ', '|')}"
RUN_WORDS = (
    r"run|rep|repl|repeat|repetition|replica|replicate|replication|trial|attempt|(?:random_|rng_)?seed"
    r"|lauf|versuch|essai"
)
WORD = r"[^\W\d_]+"
NUMBER = rf"(?:\d{{1,3}}(?:,\d{{3}})+|(?:\d+,|\d*\.)\d+(?:[eE][-+]?\d+)?|\d+e-\d+|{SCALED})(?![^\W_]|\^|[./]\d)"
DECORATION = " \t#%/*=-_[]<>|,;:\"'`"
_TEXT = r"[^\s,;=:][^,;=:\t]*?(?=\s*[,;\t]|\s+\w+\s*[=:]|[_/][^\W_]+=|$)"
_FACT = re.compile(rf"(?<![^\W_])({WORD}(?:_{WORD})*)\s*[=:][\s,;]*(-?{NUMBER}|{_TEXT})")


def column_key(name: str) -> str:
    """A name in the form in which it matches, whatever its case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def spelled(name: str) -> str:
    """A name with its Greek letters written out. Python reserves the word lambda, so that has further spellings."""
    key = column_key(name.strip("$\\ ")).translate(str.maketrans(GREEK))
    return re.sub(r"^(lam|lmbda|lambda_)$", "lambda", key)


def facts_in(text: str, words: str) -> tuple[dict[str, str], str]:
    """The names and values in "EA, mu = 4, n20", and the rest of it. The `words` need no sign before their number."""
    text, facts = re.sub(r"[$\\{}]|\(\d+ \w+\)", "", text), dict[str, str]()
    for pattern in re.compile(rf"(?<![^\W_])((?i:{words}))[\s_#=:(,;-]*?(?<![=:]-)({NUMBER})\)?"), _FACT:
        facts |= {name: value.strip(DECORATION[:6] + "_") for name, value in pattern.findall(text)}
        text = pattern.sub(";", text)
    return facts, " ".join(re.sub(r"[\s_,/-]*;[\s_,;/-]*|\(;", " ", text).split()).strip(DECORATION)
