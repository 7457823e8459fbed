"""Formulas on a stream that lacks their characters, such as redirected output on Windows."""

import codecs
import functools
import sys
import unicodedata
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
SPELL_OUT = "qdtheory-spell-out"
"""The name of an error handler for codecs."""
_SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻ⁿᵏᵐ", "0123456789-nkm", strict=True))
_SIGNS = {"−": "-", "–": "-", "≤": "<=", "≥": ">=", "≈": "~", "±": "+-", "·": "*", "×": "x", "…": "...", "√": "sqrt "}
_SIGNS |= {"∞": "inf", "½": "1/2", "→": "->", "↑": "^", "≠": "!="}


def _spelled(error: UnicodeError) -> tuple[str, int]:
    """Spell one character in ASCII, and say where the codec goes on."""
    assert isinstance(error, UnicodeEncodeError)
    text, at = error.object, error.start
    char, name = text[at], unicodedata.name(text[at], "").split()
    if char in _SUPERSCRIPTS:
        caret = "" if text[at - 1 : at] in _SUPERSCRIPTS else "^"
        return caret + _SUPERSCRIPTS[char], at + 1
    if name[:1] == ["GREEK"] and len(name) == 4:
        return name[3].capitalize() if char.isupper() else name[3].lower(), at + 1
    return _SIGNS.get(char) or char.encode("ascii", "backslashreplace").decode(), at + 1


codecs.register_error(SPELL_OUT, _spelled)


def printable(method: Callable[[T], str]) -> Callable[[T], str]:
    """Make a ``__str__`` or ``__repr__`` spell out what stdout cannot encode, so that ``print`` never raises."""

    @functools.wraps(method)
    def for_stdout(self: T) -> str:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        return method(self).encode(encoding, SPELL_OUT).decode(encoding)

    return for_stdout
