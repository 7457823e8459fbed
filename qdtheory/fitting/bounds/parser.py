"""Turns the text of a bound into a syntax tree. Nothing is ever executed.

A bound may be typed as Python, LaTeX, Unicode or as on a blackboard. `tokenize` brings these to one plain form and
cuts it into tokens, which are numbers, words and signs. `parse` then builds the tree by recursive descent.
"""

import math
import re
import unicodedata
from collections.abc import Collection

from qdtheory.errors import InputError
from qdtheory.fitting.bounds.expression import EULER, UNIT, Node, apply

MAX_NESTING = 20

Token = tuple[str, str]
"""A kind and a text. The kind is number, constant, variable, log, function, root or order, or a sign itself."""

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿᵏᵐ"
_SIGNS = str.maketrans("·⋅×∗−–[]{}", "****--()()")
# These patterns are replaced in this order. The sign ⎷ stands for a root, and is followed by its degree and argument.
_REWRITES = {
    r"\\(?:left|right|[bB]igg?[lr]?)(?![a-zA-Z])|\\[,;:! ()]|[$~]": " ",
    r"\\omega(?=\s*\()": "ω",
    r"\\sqrt\s*(?=\[)": "⎷",
    "∛": "⎷(3)",
    "√": " sqrt ",
    r"\\(?:cdot|times)(?![a-zA-Z])": "*",
    r"\\(?:mathcal|mathrm|mathit|text|operatorname)\s*\{(\w+)\}": r"\1",
    r"_\{\\?(\w+)\}|_\\(\w+)": r"_\1\2 ",
    r"\\[dt](frac|binom)": r" \1",
    r"\\(?=[a-zA-Z{}])|\b(?:np|numpy|math)\.": " ",
}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<word>[^\W\d_]\w*)|(?P<root>⎷)|[-+*/^!(),]|(?P<other>\S)"
)
_SYNONYMS = {"lg": "log2", "ld": "log2", "choose": "binom", "comb": "binom", "binomial": "binom"}
_STARTS_OF_FACTORS = ("number", "constant", "variable", "log", "function", "root", "order", "(")


def tokenize(text: str, names: Collection[str]) -> list[Token]:
    """Cut a bound into tokens. `names` are the known variables, which decide whether `nm` is one or a product."""
    text = re.sub(f"[{_SUPERSCRIPTS}]+", r"^(\g<0>)", text)
    text = re.sub("[₀-₉]+", r"_\g<0> ", text)
    text = unicodedata.normalize("NFKC", text)  # this brings raised and lowered characters to the line
    for pattern, replacement in _REWRITES.items():
        text = re.sub(pattern, replacement, text)
    tokens: list[Token] = []
    for match in _TOKEN.finditer(text.translate(_SIGNS).replace("**", "^")):
        if match["other"]:
            raise InputError(f"the character {match[0]!r} has no meaning in a bound")
        tokens += (
            map(_classify, _split(match[0], names)) if match["word"] else [(match.lastgroup or match[0], match[0])]
        )
    return tokens


def _classify(word: str) -> Token:
    """Make the token of a word. The text of a logarithm's token is its base."""
    lower = _SYNONYMS.get(word.lower(), word.lower())
    if logarithm := re.fullmatch(r"(?:log|ln)(?:_?([0-9]+))?", lower):
        return "log", logarithm[1] or ""
    if lower in ("sqrt", "exp", "binom", "frac", "min", "max", "factorial"):
        return "function", lower
    if word in ("e", "pi", "π"):
        return "constant", word.replace("pi", "π")
    return "variable", word


def _split(word: str, names: Collection[str]) -> list[str]:
    """Take words such as `nlogn` and `nm` apart, and leave `size` and `w_max` whole."""
    known = {name.casefold() for name in names if name}
    if word.casefold() in known or _classify(word)[0] != "variable" or word in ("mu", "nu", "xi"):
        return [word]
    pieces = [*map(re.escape, sorted(known, key=len, reverse=True))]
    if not known and re.fullmatch(r"[a-zA-Z]{2}|[a-zA-Z]{0,2}(?:(?:log2?|sqrt|ln|lg)[a-zA-Z]?)+", word):
        pieces = ["."]
    parts = re.findall("|".join(["log_?2|log|sqrt|ln|lg", *pieces]), word, flags=re.IGNORECASE)
    return parts if pieces and "".join(parts) == word else [word]


def parse(tokens: list[Token]) -> Node:
    """Build the syntax tree of these tokens. Each inner function reads one rule of the grammar from their front."""
    kinds, texts = map(list[str], zip(*tokens, ("end", ""), strict=True))
    depth = 0

    def accept(*wanted: str) -> str:
        """Take the next token and return its kind if that is wanted. Otherwise leave it, and return nothing."""
        if kinds[0] not in wanted:
            return ""
        del texts[0]
        return kinds.pop(0)

    def expect(name: str, *wanted: str) -> str:
        """Like `accept`, but any other token is an error, whose message asks for `name`."""
        if kinds[0] not in wanted:
            found = "the end" if kinds[0] == "end" else repr(texts[0] or "log")
            raise InputError(f"expected {name} but found {found}")
        return accept(*wanted)

    def read_sum() -> Node:
        node = read_product()
        while sign := accept("+", "-"):
            node = apply(sign, node, read_product())
        return node

    def read_to_bracket() -> Node:
        node = read_sum()
        expect("')'", ")")
        return node

    def read_product() -> Node:
        node = read_power()
        while kinds[0] in ("*", "/", *_STARTS_OF_FACTORS):
            if kinds[0] == "number" and kinds[1] != "^":  # `n 2` is more likely a lost ^ than 2n
                expect("* or ^")
            node = apply(accept("*", "/") or "*", node, read_power())
        return node

    def read_power() -> Node:
        nonlocal depth
        depth += 1
        if depth > MAX_NESTING:
            raise InputError(f"it is nested more than {MAX_NESTING} levels deep")
        if accept("-"):
            node = apply("neg", read_power())
        else:
            node = read_atom()
            if accept("!"):
                node = apply("!", node)
            if accept("^"):
                node = apply("^", node, read_power())
        depth -= 1
        return node

    def read_atom() -> Node:
        """Read a leaf, a bracket, or a function with its arguments."""
        text = texts[0]
        kind = expect("a number, a variable or '('", *_STARTS_OF_FACTORS)
        match kind, text:
            case "(", _:
                return read_to_bracket()
            case "log", base:
                if base and not 2 <= int(base) <= 1000:
                    raise InputError(f"a logarithm cannot have base {base}")
                exponent = read_power() if accept("^") else None
                node = Node("log", (read_argument(),), base)
                return apply("^", node, exponent) if exponent else node
            case "order", _:
                return Node(kind, (read_argument(),), text)
            case "root", _:
                degree = read_argument()
                return apply("^", read_argument(), apply("/", UNIT, degree))
            case "function", "exp":
                return apply("^", EULER, read_argument())
            case "function", "sqrt" | "factorial":
                return apply(text.replace("factorial", "!"), read_argument())
            case "function", _:
                return read_pair(text)
            case _, "C" if kinds[0] == "(" and "," in kinds:
                return read_pair("binom")
            case "number", _ if math.isinf(float(text)):
                raise InputError(f"the number {text} is too large; write it as a power")
        return Node(kind, label=text)

    def read_pair(name: str) -> Node:
        """Read two arguments, which a comma divides or which, in LaTeX, each have their own braces."""
        expect("'('", "(")
        first = read_sum()
        if not (accept(",") or (accept(")") and accept("("))):
            raise InputError(f"{name} takes two arguments")
        return apply(name.replace("frac", "/"), first, read_to_bracket())

    def read_argument() -> Node:
        """Read what a function acts on. `log(n)^2` squares the logarithm, `log n^2` squares n, `log 2n` doubles n."""
        if kinds[0] == "(":
            return read_atom()
        node = read_power()
        return apply("*", node, read_power()) if node.operator == "number" and kinds[0] == "variable" else node

    tree = read_sum()
    expect("an operator", "end")
    return tree
