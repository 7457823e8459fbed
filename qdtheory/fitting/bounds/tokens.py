"""Splits a bound into tokens, whether it is typed as Python, LaTeX, Unicode or on a blackboard."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from qdtheory.errors import InputError

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿᵏᵐ"
_PLAIN = str.maketrans(SUPERSCRIPTS, "0123456789+-nkm")
_SYMBOLS = str.maketrans("·⋅×∗−–[]{}", "****--()()")
_ROOT = "⎷"  # followed by its degree and its argument
_LATEX = {
    r"\\(?:left|right|[bB]igg?[lr]?)(?![a-zA-Z])|\\[,;:! ()]|[$~]": " ",
    r"\\omega(?=\s*\()": "ω",
    r"\\sqrt\s*(?=\[)": _ROOT,
    "∛": f"{_ROOT}(3)",
    r"\\(?:cdot|times)(?![a-zA-Z])": "*",
    r"\\(?:mathcal|mathrm|mathit|text|operatorname)\s*\{(\w+)\}": r"\1",
    r"_\{\\?(\w+)\}|_\\(\w+)": r"_\1\2 ",
    r"\\[dt](frac|binom)": r" \1",
    r"\\(?=[a-zA-Z{}])|\b(?:np|numpy|math)\.": " ",
}
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<word>[^\W\d_]\w*)|(?P<root>{_ROOT})|(?P<symbol>[-+*/^!(),]))"
)
_LOGARITHM = re.compile(r"(?:log|ln)(?:_?([0-9]+))?")
_FUNCTIONS = {"sqrt", "exp", "binom", "frac", "min", "max", "factorial"}
_SYNONYMS = {"lg": "log2", "ld": "log2", "choose": "binom", "comb": "binom", "binomial": "binom"}
_SHORT_NAMES = {"mu", "nu", "xi"}


class Token(NamedTuple):
    kind: str  # number, constant, variable, log, function, root or symbol
    text: str  # for a logarithm, its base


def tokenize(text: str, names: Collection[str]) -> list[Token]:
    """`names` are the known variables, which decide whether `nm` is one of them or a product."""
    text = _plain(text)
    tokens: list[Token] = []
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise InputError(f"the character {text[position:].lstrip()[0]!r} has no meaning in a bound")
        position = match.end()
        if match["word"]:
            tokens += [_classify(word) for word in _split(match["word"], names)]
        else:
            tokens.append(Token(str(match.lastgroup), match[0].strip()))
    return tokens


def _plain(text: str) -> str:
    text = re.sub(f"[{SUPERSCRIPTS}]+", lambda match: f"^({match[0].translate(_PLAIN)})", text)
    text = re.sub("[₀-₉]+", r"_\g<0> ", text)
    text = unicodedata.normalize("NFKC", text)
    for pattern, replacement in _LATEX.items():
        text = re.sub(pattern, replacement, text)
    return text.translate(_SYMBOLS).replace("**", "^").replace("√", " sqrt ").strip()


def _classify(word: str) -> Token:
    lower = _SYNONYMS.get(word.lower(), word.lower())
    if logarithm := _LOGARITHM.fullmatch(lower):
        return Token("log", logarithm[1] or "")
    if lower in _FUNCTIONS:
        return Token("function", lower)
    if word in ("e", "pi", "π"):
        return Token("constant", "e" if word == "e" else "π")
    return Token("variable", word)


def _split(word: str, names: Collection[str]) -> list[str]:
    """Take `nlogn` and `nm` apart; leave `size` and `w_max` whole."""
    known = {name.casefold() for name in names if name}
    if word.casefold() in known or _classify(word).kind != "variable" or word in _SHORT_NAMES:
        return [word]
    functions = ["log_2", "log2", "log", "sqrt", "ln", "lg"]
    if known:
        pieces = "|".join([*functions, *map(re.escape, sorted(known, key=len, reverse=True))])
        parts = re.findall(pieces, word, flags=re.IGNORECASE)
        return parts if "".join(parts) == word else [word]
    if re.fullmatch(r"[a-zA-Z]{2}|[a-zA-Z]{0,2}(?:(?:log2?|sqrt|ln|lg)[a-zA-Z]?)+", word):
        return re.findall("|".join([*functions, "."]), word)
    return [word]
