"""Writes texts, and tables of them, for figures, LaTeX, Markdown and HTML.

A text may hold formulas between dollar signs. It often comes from a user, such as the name of an algorithm, and must
never turn into a command or a tag. So only what matplotlib can typeset counts as a formula, and everything else is
escaped, and stays plain text in every format.
"""

import re
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, Literal

from markupsafe import Markup, escape

from qdtheory._support.lazy import LazyModule

font_manager = LazyModule("matplotlib.font_manager")
mathtext = LazyModule("matplotlib.mathtext")
textpath = LazyModule("matplotlib.textpath")

Form = Literal["text", "markdown", "latex", "html"]
Rows = Sequence[Sequence[str]]
"""The rows of a table, of which the first is the header."""

_COMMANDS = (
    "α alpha β beta γ gamma δ delta ε varepsilon ϵ epsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda μ mu µ mu "
    "ν nu ξ xi π pi ρ rho σ sigma τ tau υ upsilon φ varphi ϕ phi χ chi ψ psi ω omega "
    "Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Φ Phi Ψ Psi Ω Omega "
    "± pm ∓ mp · cdot ⋅ cdot × times ÷ div ∘ circ ∗ ast ⋆ star ⊕ oplus ⊗ otimes ∪ cup ∩ cap ∖ setminus ∧ wedge ∨ vee "
    "≤ leq ≥ geq ⩽ leqslant ⩾ geqslant ≠ neq ≰ nleq ≱ ngeq ≲ lesssim ≳ gtrsim ≪ ll ≫ gg ≺ prec ≻ succ ⪯ preceq "
    "⪰ succeq ≈ approx ∼ sim ≃ simeq ≅ cong ≍ asymp ≡ equiv ∝ propto ≜ triangleq ∣ mid ∤ nmid ∥ parallel ⊥ perp "
    "∈ in ∉ notin ∋ ni ⊂ subset ⊆ subseteq ⊊ subsetneq ⊃ supset ⊇ supseteq ∅ emptyset ∀ forall ∃ exists ¬ neg "
    "→ rightarrow ← leftarrow ↔ leftrightarrow ↑ uparrow ↓ downarrow ↦ mapsto ⇒ Rightarrow ⇐ Leftarrow "
    "⇔ Leftrightarrow ⟶ longrightarrow ⟹ Longrightarrow ⟺ Longleftrightarrow ∞ infty ∑ sum ∏ prod ∫ int ⋃ bigcup "
    "⋂ bigcap ∂ partial ∇ nabla ∆ Delta ℓ ell ℵ aleph ⋯ cdots ⌊ lfloor ⌋ rfloor ⌈ lceil ⌉ rceil ⟨ langle ⟩ rangle "
    "‖ Vert ✓ checkmark ϑ vartheta ϱ varrho ς varsigma Υ Upsilon"
)
_IN_MATH = {
    **{char: f"\\{command}" for char, command in re.findall(r"(\S) (\w+)", _COMMANDS)},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο−′∕", "ABEZHIKMNOPTXo-'/", strict=True)),
}
"""Characters that pdfLaTeX lacks, as they are written in a formula."""
_ALPHABETS = {"DOUBLE-STRUCK CAPITAL": r"\mathbb", "SCRIPT CAPITAL": r"\mathcal", "BOLD": r"\mathbf"}
_ACCENTS = {"\u0302": r"\hat", "\u0303": r"\tilde", "\u0304": r"\bar", "\u0307": r"\dot"}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴸᴺᵀᵝᵞᵟ", "₀-₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ"
_SYMBOL = re.compile(f"[{_RAISED}]+|[{_LOWERED}]+|.[{''.join(_ACCENTS)}]?")
"""A character with its accent, or a whole exponent or index."""

_RESPELLED = {
    r"\\(le|ge|ne)(?![a-zA-Z])": r"\\\1q",
    r"\\tfrac(?![a-zA-Z])": r"\\frac",
    r"\\[dt]binom(?![a-zA-Z])": r"\\binom",
    r"\\bmod(?![a-zA-Z])": r"\\;\\mathrm{mod}\\;",
    r"\\[bB]igg?[lr]?(?![a-zA-Z])": "",
    r"\\text(?:sc|rm)(?![a-zA-Z])": r"\\mathrm",
    r"\\(frac|binom) *(\d) *(\w)": r"\\\1{\2}{\3}",
    r"\\(sqrt|mathcal|mathbb|mathrm|mathbf)(?: +(\w)|(\d))": r"\\\1{\2\3}",
}
"""Shorthands of LaTeX that matplotlib does not know, and what both understand."""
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
"""How plain text writes the characters that mean something else to LaTeX."""


def write_table(rows: Rows, form: Form, align: str = "l") -> str:
    """Write a table as aligned text, Markdown, LaTeX (with booktabs) or HTML.

    Each cell is escaped, unless it is ``Markup``, which says that it is written in this form already.
    ``align`` is LaTeX's letter for the alignment of the columns.
    """
    escapes: dict[Form, Callable[[str], str]] = {
        "text": str,
        "markdown": for_markdown,
        "latex": for_latex,
        "html": escape,
    }
    rows = [[cell if isinstance(cell, Markup) else escapes[form](cell) for cell in row] for row in rows]
    header, *body = rows
    if form == "text":
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    elif form == "markdown":
        lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *body)]
    elif form == "latex":
        top, *rest = (" & ".join(row) + r" \\" for row in rows)
        lines = [rf"{{\small\begin{{tabular}}{{{align * len(header)}}}", r"\toprule", top, r"\midrule", *rest]
        lines += [r"\bottomrule", r"\end{tabular}}"]
    else:
        rest = [f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in body]
        lines = [f"<table><tr><th>{'</th><th>'.join(header)}</th></tr>", *rest, "</table>"]
    return "\n".join(lines)


def for_latex(text: str) -> str:
    """Write a text for LaTeX. A whole file of such texts then has to pass through ``with_stand_ins``."""

    def symbol(match: re.Match[str]) -> str:
        math = _in_math(match[0])
        return rf"\ensuremath{{{math}}}" if math else "".join(_LATEX.get(char, char) for char in match[0])

    def plain(part: str) -> str:
        return _SYMBOL.sub(symbol, re.sub(r"[\s\x00-\x1f\x7f]", " ", unicodedata.normalize("NFC", part)))

    return _convert(text, plain, "${}$".format)


def with_stand_ins(latex: str) -> str:
    """Define each character beyond ASCII as its Unicode number, unless a package has defined it.

    pdfLaTeX would otherwise stop at it. The definitions go after the first line, which names the packages needed.
    """
    definition = r"\expandafter\providecommand\csname u8:\detokenize{%s}\endcsname{[U+%04X]}%%"
    needs, _, rest = latex.partition("\n")
    return "\n".join([needs, *(definition % (char, ord(char)) for char in sorted({*rest}) if not char.isascii()), rest])


def for_markdown(text: str) -> str:
    """Write a text for Markdown, on one line and without a bare "|", so that it can stand in a table."""
    return _convert(
        text,
        lambda part: re.sub(r"[\\`*_\[\]<>|$&#~]", r"\\\g<0>", part.replace("\n", " ")),
        lambda source: f"${source}$".replace("|", r"\vert "),
    )


def for_figure(text: str, width: float = 0) -> str:
    """Write a text for matplotlib. With a ``width`` in letters it is broken into lines, but never inside a formula.

    A letter of the paper's notation becomes italic if it stands alone or after a number, as in "m = 3n". A panel's
    "(c)" at the start does not.
    """
    if width:
        lines: list[str] = []
        for word in re.findall(r"(?:\$[^$\n]+\$|\S)+", text):
            # The commands and braces of a formula take no room on the line.
            if lines and len(re.sub(r"\\[a-zA-Z]+(?=.)|[${}^]", "", f"{lines[-1]} {word}")) <= round(width):
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        text = "\n".join(lines)
    variable = r"(?<![^\s\d(/])(?!(?<=^\()\w\))[nkcrmpL](?![^\s,:)/])"
    return _convert(text, lambda part: re.sub(variable, r"$\g<0>$", re.sub(r"\\?\$", r"\\$", part)), _for_mathtext)


def for_html(text: str) -> Markup:
    """Write a text for HTML, with its formulas as outlines, so that the page needs neither fonts nor scripts."""
    return Markup(_convert(text, escape, _svg))


def _convert(text: str, plain: Callable[[str], str], formula: Callable[[str], str]) -> str:
    """Pass the formulas of a text, without their dollar signs, through one function, and the rest through another."""
    parts = re.split(r"(?<!\\)\$([^$\n]{1,400})\$", text)
    parts[::2] = map(plain, parts[::2])
    parts[1::2] = [formula(source) if (source := _as_formula(part)) else plain(f"${part}$") for part in parts[1::2]]
    return "".join(parts)


@cache
def _as_formula(text: str) -> str | None:
    """Respell what stood between dollar signs for both LaTeX and matplotlib, or return None if it is no formula."""
    if text != text.strip():  # as in "5 $ or 6 $"
        return None
    source = _SYMBOL.sub(lambda match: f"{math} " if (math := _in_math(match[0])) else match[0], text).strip()
    for pattern, replacement in _RESPELLED.items():
        source = re.sub(pattern, replacement, source)
    if not re.search(r"(?<!\\)%|\\\\%|[#&]|\^\^|[^ -~]", source):  # matplotlib takes these, but they would harm LaTeX
        with suppress(ValueError, RecursionError):
            mathtext.MathTextParser("path").parse(f"${source}$", prop=_font())
            return source
    if "\\" in text:
        warnings.warn(f"matplotlib cannot typeset ${text}$, so it is printed as text", stacklevel=1)
    return None


def _in_math(symbol: str) -> str | None:
    """Return how a formula writes a match of _SYMBOL, if it is mathematics beyond ASCII."""
    first, accent = symbol[0], symbol[1:]
    kind, plain = unicodedata.decomposition(first), unicodedata.normalize("NFKC", symbol)
    if accent in _ACCENTS:
        base = first if re.match("[a-zA-Z]", first) else _in_math(first)
        return base and f"{_ACCENTS[accent]}{{{base}}}"
    if re.match(f"[{_RAISED}{_LOWERED}]", first):
        parts = (f"{_IN_MATH[char]} " if char in _IN_MATH else char for char in plain)
        return f"{'^' if 'super' in kind else '_'}{{{''.join(parts).replace('- ', '-').strip()}}}"
    if symbol not in _IN_MATH and "<font>" in kind and plain.isascii():
        fonts = (f"{font}{{{plain}}}" for name, font in _ALPHABETS.items() if name in unicodedata.name(symbol))
        return next(fonts, plain)
    return _IN_MATH.get(symbol) or _IN_MATH.get(plain)


def _for_mathtext(source: str) -> str:
    """Put a formula between dollar signs. matplotlib, unlike TeX, has to be told to set a space before a logarithm."""
    return re.sub(r"(?<=[\w})]) *(?=\\(?:log|ln)\b)", r"\\,", f"${source}$")


def _font() -> Any:
    return font_manager.FontProperties(family="STIXGeneral", math_fontfamily="stix")


@cache
def _svg(source: str) -> str:
    """Draw the outlines of a formula as an SVG element that is as large as the text around it."""
    path = textpath.TextPath((0, 0), _for_mathtext(source), size=100, prop=_font())
    letters = {path.MOVETO: "M", path.LINETO: "L", path.CURVE3: "Q", path.CURVE4: "C"}
    steps = (
        letters[code] + " ".join(map("{:.1f}".format, points)) if code in letters else "Z"
        for points, code in path.iter_segments(simplify=False)
    )
    box = path.get_extents().padded(2)
    _, depth, width, height = (length * 1.08 / 100 for length in box.bounds)  # in em; this font runs a little small
    view = " ".join(map("{:.1f}".format, (box.x0, -box.y1, *box.size)))
    return (
        f'<svg class="math" role="img" aria-label="{escape(source)}" viewBox="{view}" '
        f'style="width:{width:.2f}em;height:{height:.2f}em;vertical-align:{depth:.2f}em">'
        f'<path transform="scale(1 -1)" d="{"".join(steps)}"/></svg>'
    )
