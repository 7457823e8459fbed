"""Text with formulas between dollar signs, for HTML, LaTeX, Markdown and figures.

Only what matplotlib can typeset counts as a formula. Anything else stays plain text in every format.
"""

import re
import unicodedata
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache

from markupsafe import Markup, escape
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from qdtheory.plotting.symbols import SYMBOL, in_math, respelled

_FORMULA = re.compile(r"(?<!\\)\$([^$\n]{1,400})\$")
# A letter of the paper's notation that stands alone or after a number, as in "m = 3n", but not a panel's "(c)".
_VARIABLE = re.compile(r"(?<![^\s\d(/])(?!(?<=^\()\w\))[nkcrmpL](?![^\s,:)/])")
_FONT = FontProperties(family="STIXGeneral", math_fontfamily="stix")
_UNITS_AN_EM = 100
_IN_T1 = (
    "« guillemotleft » guillemotright ‹ guilsinglleft › guilsinglright ‚ quotesinglbase „ quotedblbase Ð DH ð dh Þ TH "
    "þ th Đ DJ đ dj Ŋ NG ŋ ng Ą k{A} ą k{a} Ę k{E} ę k{e} Į k{I} į k{i} Ų k{U} ų k{u} Ǫ k{O} ǫ k{o} ˛ k{}"
)
"""Characters that LaTeX knows, but refuses in its default font encoding."""
_LATEX = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: f"\\ensuremath{{{char}}}" for char in "<>|"},
    **{char: f"{{{char}}}" for char in "[]*"},  # after a row's end, these would be taken for its arguments
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "…": r"\dots{}"},
    **{char: rf"\UseTextSymbol{{T1}}{{\{name}}}" for char, name in re.findall(r"(\S) (\S+)", _IN_T1)},
    "√": r"\ensuremath{\surd}",
}


@cache
def _as_formula(text: str) -> str | None:
    if text != text.strip():
        return None
    source = respelled(text)
    if not re.search(r"(?<!\\)%|\\\\%|[#&]|\^\^|[^ -~]", source):
        with suppress(ValueError, RecursionError):
            MathTextParser("path").parse(f"${source}$", prop=_FONT)
            return source
    if "\\" in text:
        warnings.warn(f"matplotlib cannot typeset ${text}$, so it is printed as text", stacklevel=1)
    return None


def _convert(text: str, plain: Callable[[str], str], formula: Callable[[str], str]) -> str:
    parts = _FORMULA.split(text)
    return "".join(
        plain(part) if i % 2 == 0 else formula(source) if (source := _as_formula(part)) else plain(f"${part}$")
        for i, part in enumerate(parts)
    )


def wrapped(text: str, width: int) -> str:
    """Breaks a label into lines, but never inside a formula."""
    lines: list[list[str]] = [[]]
    for word in re.findall(r"(?:\$[^$\n]+\$|\S)+", text):
        if lines[-1] and len(re.sub(r"\\[a-zA-Z]+(?=.)|[${}^]", "", " ".join([*lines[-1], word]))) > width:
            lines.append([])
        lines[-1].append(word)
    return "\n".join(map(" ".join, lines))


def _spaced(source: str) -> str:
    """matplotlib, unlike TeX, sets no space before a logarithm."""
    return "$" + re.sub(r"(?<=[\w})]) *(?=\\(?:log|ln)\b)", r"\\,", source) + "$"


def for_latex(text: str) -> str:
    """A whole file of such texts has to pass through ``with_stand_ins``."""

    def symbol(match: re.Match[str]) -> str:
        math = in_math(match[0])
        return rf"\ensuremath{{{math}}}" if math else "".join(_LATEX.get(char, char) for char in match[0])

    def plain(part: str) -> str:
        return SYMBOL.sub(symbol, re.sub(r"[\s\x00-\x1f\x7f]", " ", unicodedata.normalize("NFC", part)))

    return _convert(text, plain, "${}$".format)


def with_stand_ins(latex: str) -> str:
    """pdfLaTeX stops at a character that no package has defined. This makes it print the character's number instead."""
    definition = r"\expandafter\providecommand\csname u8:\detokenize{%s}\endcsname{[U+%04X]}"
    needs, _, rest = latex.partition("\n")
    return "\n".join([needs, *(definition % (c, ord(c)) + "%" for c in sorted({*rest}) if not c.isascii()), rest])


def for_markdown(text: str) -> str:
    def plain(part: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|$&#~])", r"\\\1", part.replace("\n", " "))

    return _convert(text, plain, lambda source: "$" + source.replace("|", r"\vert ") + "$")


def for_figure(text: str) -> str:
    def plain(part: str) -> str:
        return _VARIABLE.sub(r"$\g<0>$", re.sub(r"\\?\$", r"\\$", part))

    return _convert(text, plain, _spaced)


def for_html(text: str) -> Markup:
    return Markup(_convert(text, lambda part: str(escape(part)), _svg))


@cache
def _svg(source: str) -> str:
    """Outlines, so that the page needs neither fonts nor scripts."""
    path = TextPath((0, 0), _spaced(source), size=_UNITS_AN_EM, prop=_FONT)
    letters = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
    steps = (
        letters[code] + " ".join(f"{value:.1f}" for value in points) if code in letters else "Z"
        for points, code in path.iter_segments(simplify=False)
    )
    box = path.get_extents().padded(2)
    width, height, depth = (1.08 * length / _UNITS_AN_EM for length in (box.width, box.height, box.y0))
    return (
        f'<svg class="math" role="img" aria-label="{escape(source)}" '
        f'viewBox="{box.x0:.1f} {-box.y1:.1f} {box.width:.1f} {box.height:.1f}" '
        f'style="width:{width:.2f}em;height:{height:.2f}em;vertical-align:{depth:.2f}em">'
        f'<path transform="scale(1 -1)" d="{"".join(steps)}"/></svg>'
    )
