"""Spellings that LaTeX and matplotlib both understand."""

import re

_GREEK = (
    "α alpha β beta γ gamma δ delta ε varepsilon ϵ epsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda μ mu µ mu "
    "ν nu ξ xi π pi ρ rho σ sigma τ tau υ upsilon φ varphi ϕ phi χ chi ψ psi ω omega "
    "Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Φ Phi Ψ Psi Ω Omega"
)
_SIGNS = (
    "± pm ≤ leq ≥ geq ≠ neq ≈ approx ≪ ll ≫ gg ∈ in ⊂ subset ⊆ subseteq → rightarrow · cdot ⋅ cdot × times "
    "∞ infty ∑ sum ℓ ell ⌊ lfloor ⌋ rfloor ⌈ lceil ⌉ rceil"
)
IN_MATH = {
    **{char: f"\\{command}" for char, command in re.findall(r"(\S) (\w+)", f"{_GREEK} {_SIGNS}")},
    **{char: f"^{plain}" for char, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹ⁿᵏᵐ", "0123456789nkm", strict=True)},
    **{char: f"_{plain}" for char, plain in zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True)},
    "−": "-",
}
"""Characters that pdfLaTeX lacks, as they are written in a formula."""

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


def respelled(formula: str) -> str:
    """The same formula without the shorthands that matplotlib does not know."""
    formula = re.sub(r"[^ -~]", lambda match: f"{IN_MATH.get(match[0], match[0])} ", formula).strip()
    for pattern, replacement in _RESPELLED.items():
        formula = re.sub(pattern, replacement, formula)
    return formula
