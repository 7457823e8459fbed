"""Spellings that LaTeX and matplotlib both understand."""

import re
import unicodedata

_GREEK = (
    "α alpha β beta γ gamma δ delta ε varepsilon ϵ epsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda μ mu µ mu "
    "ν nu ξ xi π pi ρ rho σ sigma τ tau υ upsilon φ varphi ϕ phi χ chi ψ psi ω omega "
    "Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Φ Phi Ψ Psi Ω Omega"
)
_SIGNS = (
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
    **{char: f"\\{command}" for char, command in re.findall(r"(\S) (\w+)", f"{_GREEK} {_SIGNS}")},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο−′∕", "ABEZHIKMNOPTXo-'/", strict=True)),
}
"""Characters that pdfLaTeX lacks, as they are written in a formula."""
_ALPHABETS = {"DOUBLE-STRUCK CAPITAL": r"\mathbb", "SCRIPT CAPITAL": r"\mathcal", "BOLD": r"\mathbf"}
_ACCENTS = {"\u0302": r"\hat", "\u0303": r"\tilde", "\u0304": r"\bar", "\u0307": r"\dot"}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴸᴺᵀᵝᵞᵟ", "₀-₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ"
SYMBOL = re.compile(f"[{_RAISED}]+|[{_LOWERED}]+|.[{''.join(_ACCENTS)}]?")
"""A character with its accent, or a whole exponent or index."""

_END = r"(?![a-zA-Z])"
_RESPELLED = {
    rf"\\(le|ge|ne){_END}": r"\\\1q",
    rf"\\tfrac{_END}": r"\\frac",
    rf"\\[dt]binom{_END}": r"\\binom",
    rf"\\bmod{_END}": r"\\;\\mathrm{mod}\\;",
    rf"\\[bB]igg?[lr]?{_END}": "",
    rf"\\text(?:sc|rm){_END}": r"\\mathrm",
    r"\\(frac|binom) *(\d) *(\w)": r"\\\1{\2}{\3}",
    r"\\(sqrt|mathcal|mathbb|mathrm|mathbf)(?: +(\w)|(\d))": r"\\\1{\2\3}",
}


def in_math(symbol: str) -> str | None:
    """How a formula writes a match of SYMBOL, if it is mathematics beyond ASCII."""
    kind, plain = unicodedata.decomposition(symbol[0]), unicodedata.normalize("NFKC", symbol)
    if symbol[1:] in _ACCENTS:
        base = symbol[0] if re.match("[a-zA-Z]", symbol) else in_math(symbol[0])
        return base and f"{_ACCENTS[symbol[1]]}{{{base}}}"
    if re.match(f"[{_RAISED}{_LOWERED}]", symbol):
        parts = (f"{_IN_MATH[char]} " if char in _IN_MATH else char for char in plain)
        return f"{'^' if 'super' in kind else '_'}{{{''.join(parts).replace('- ', '-').strip()}}}"
    if symbol not in _IN_MATH and kind.startswith("<font>") and plain.isascii():
        font = next((font for name, font in _ALPHABETS.items() if name in unicodedata.name(symbol)), None)
        return f"{font}{{{plain}}}" if font else plain
    return _IN_MATH.get(symbol) or _IN_MATH.get(plain)


def respelled(formula: str) -> str:
    """The same formula without the shorthands that matplotlib does not know."""
    formula = SYMBOL.sub(lambda match: f"{math} " if (math := in_math(match[0])) else match[0], formula).strip()
    for pattern, replacement in _RESPELLED.items():
        formula = re.sub(pattern, replacement, formula)
    return formula
