"""Knows the words by which people name columns, and reads the settings in a label such as "EA n=20" or "ea_mu4".

A *setting* is a value that the experimenter chose, such as the size n or the algorithm. Labels state settings in the
headers of columns, in headings above blocks of runs, and in the names of files and sheets.
"""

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
"""The names of a column of sizes, the likeliest first."""
_LETTERS = "alpha|beta|gamma|delta|epsilon|eta|theta|kappa|lambda|mu|nu|xi|rho|sigma|tau|phi|chi|psi"
GREEK = dict(zip("αβγδεηθκλμνξρστφχψ", _LETTERS.split("|"), strict=True))

SIZE_WORDS = r"(?:(?:problem|input|pop|population|batch|step|sample|tournament)[_ ])?size|n|dim|dimension|length"
SETTING_WORDS = rf"{SIZE_WORDS}|k|c|m|gap|mask|ratio|lam|[α-ωµ]|{_LETTERS}"
RUN_WORDS = (
    r"run|rep|repl|repeat|repetition|replica|replicate|replication|trial|attempt|(?:random_|rng_)?seed"
    r"|lauf|versuch|essai"
)
TOTAL_WORDS = r"(?:grand |sub-?)?totals?|totale|summe|somme|suma|gesamt\w*|ergebnis|итого|合计|合計|Σ|overall"
STATISTIC_WORDS = (
    rf"{TOTAL_WORDS}|sums?|averages?|avg|(?:geo)?means?|medians?|mittelwert|moyenne|std|sd|std?\.? ?dev"
    r"|standard dev\w*|variance"
)
STATISTIC = rf"(?i:\W*(?:{STATISTIC_WORDS})\b.{{0,40}})"
"""A label or a name that gives a statistic of runs."""
SUMMARY = rf"{STATISTIC}|(?i:\W*(?:min|max)\w{{0,4}}\W*)"
"""The same, with the words that may be a setting unless they stand among the others."""

WORD = r"[^\W\d_]+"
NUMBER = rf"(?:\d{{1,3}}(?:,\d{{3}})+|(?:\d+,|\d*\.)\d+(?:[eE][-+]?\d+)?|\d+e-\d+|{SCALED})(?![^\W_]|\^|[./]\d)"
"""A number inside a label."""
DECORATION = " \t#%/*=-_[]<>|,;:\"'`"
"""The characters that only frame a label, as in "== Size 20 =="."""
_TEXT = r"[^\s,;=:][^,;=:\t]*?(?=\s*[,;\t]|\s+\w+\s*[=:]|[_/][^\W_]+=|$)"
_ASSIGNMENT = rf"(?<![^\W_])({WORD}(?:_{WORD})*)\s*[=:][\s,;]*(-?{NUMBER}|{_TEXT})"


def column_key(name: str) -> str:
    """A name in the form in which it matches, whatever its case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def is_named(column: str, pattern: str) -> bool:
    """Whether the whole key of a column's name matches this pattern."""
    return bool(re.fullmatch(pattern, column_key(column)))


def spell_out(name: str) -> str:
    """The key of a name with its Greek letters written out. Python reserves lambda, so that has further spellings."""
    key = column_key(name.strip("$\\ ")).translate(str.maketrans(GREEK))
    return re.sub(r"^(lam|lmbda|lambda_)$", "lambda", key)


def parse_label(text: str, words: str) -> tuple[dict[str, str], str]:
    """The settings that a label states, and the rest of it. For "EA, mu = 4, n20" they are mu and n, and "EA".

    Any name may stand before "=" or ":". Those that match the pattern `words` need no such sign before their number.
    """
    text, settings = re.sub(r"[$\\{}]|\(\d+ \w+\)", "", text), {}
    for pattern in rf"(?<![^\W_])((?i:{words}))[\s_#=:(,;-]*?(?<![=:]-)({NUMBER})\)?", _ASSIGNMENT:
        for name, value in re.findall(pattern, text):
            settings[name] = value.strip(" \t#%/*_")
        text = re.sub(pattern, ";", text)
    return settings, " ".join(re.sub(r"[\s_,/-]*;[\s_,;/-]*|\(;", " ", text).split()).strip(DECORATION)


# Names the columns of qdtheory's own table of runs, for the code that writes it and the code that reads it.

VARIABLES = ("n", "k", "c", "r", "gap", "mask", "m")
"""The columns that a bound may use. It may use any number that follows the columns, too."""
TIME, LOG10_TIME = "evaluations", "log10_evaluations"
MEASURES = ("run", TIME, LOG10_TIME, "censored", "best")
"""The columns that differ from run to run."""
STEPS = "steps"
"""The second clock, which counts the calls of the algorithm's step. It follows MEASURES, as a user's measures do."""
BUDGETS = ("budget", "max_steps")
"""The settings that only cut runs short. They change no time that is known, but they change what a run ends with."""
INSTANCE = "drawn_instance"
"""Runs with the same label in this column share their random instance."""
DEAD_END = "dead_end"
"""True where runs can get into a dead end. Only a setting with a budget can have that, as others are refused."""
MADE_BY = "behaviour"
"""The column, in exports and in the store, that says which versions of the code made a run."""
LABELS = ("best", "engine", *BUDGETS, LOG10_TIME, MADE_BY, INSTANCE, DEAD_END)
"""They are no settings: every engine samples the same distribution, and versions have a check of their own."""
SETTINGS = (*VARIABLES, "ratio")
"""The numeric columns that are settings of the problem."""
