"""Writes a syntax tree back as Unicode or LaTeX, with brackets wherever a reader could doubt."""

import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from qdtheory.fitting.bounds.expression import Flags, Node

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SUMS = ("+", "-", "neg")
# The operators whose formulas need brackets to be a base, an exponent or the operand of a sign.
_OPEN = (*_SUMS, "*", "/", "^", "!", "log", "sqrt")
_GREEK = re.compile("alpha|beta|gamma|delta|epsilon|lambda|mu|nu|rho|sigma|tau|chi")


def write(node: Node, latex: bool = False) -> str:
    """Write a formula in Unicode, or in LaTeX's math mode. The parser reads either back as the same function."""

    def part(operand: Node, *bracketed: str) -> str:
        """Write an operand, in brackets if its operator is one of these."""
        text = write(operand, latex)
        return f"({text})" if operand.operator in bracketed else text

    def logarithm(log: Node, power: str = "") -> str:
        (argument,) = log.operands
        base = log.label and (f"_{{{log.label}}}" if latex else f"_{log.label}")
        rest = f" {part(argument)}" if argument.operator in ("variable", "log") else f"({part(argument)})"
        return f"{command}log{base}{power}{rest}"

    command, minus, dot, space = ("\\", "-", r" \cdot ", r"\,") if latex else ("", "−", " · ", " ")
    match node.operator, node.operands:
        case "+" | "-", (a, b):
            return f"{part(a)} {node.operator.replace('-', minus)} {part(b, *_SUMS)}"
        case "neg", (a,):
            return minus + part(a, *_OPEN)
        case "*", (a, b):
            left, right = part(a, "/", *_SUMS), part(b, "/", *_SUMS)
            is_plain_power = latex and b.operator == "^" and not left[-1].isdigit()
            is_number = right[0] in "0123456789." and not is_plain_power
            # C(n, k) would read as a binomial coefficient.
            return left + (dot if is_number or _ends_in_logarithm(a) or left.endswith("C") else space) + right
        case "/", (a, b):
            left = part(a, "*") if _ends_in_logarithm(a) and not latex else part(a, *_SUMS)
            slash = "/" if latex or not (b.operands or " " in left) else " / "
            return left + slash + part(b, "*", "/", *_SUMS)
        case "^", (a, b) if latex or (b.label.isdigit() and not b.operands):
            power = f"^{{{part(b)}}}" if latex else b.label.translate(_RAISED)
            return logarithm(a, power) if a.operator == "log" else part(a, *_OPEN) + power
        case "^", (a, b):
            return f"{part(a, *_OPEN)}^{part(b, *_OPEN)}"
        case "log", _:
            return logarithm(node)
        case "sqrt", (a,) if latex:
            return rf"\sqrt{{{part(a)}}}"
        case "sqrt", (a,):
            return f"√{a.label}" if a.operator == "variable" else f"√({part(a)})"
        case "!", (a,):
            return part(a, *_OPEN) + "!"
        case "binom", (a, b) if latex:
            return rf"\binom{{{part(a)}}}{{{part(b)}}}"
        case name, (a, b):
            return f"{command}{name}({part(a)}, {part(b)})"
        case "variable", _ if latex:
            return latex_name(node.label)
    return node.label.replace("π", r"\pi ") if latex else node.label


def latex_name(name: str) -> str:
    """Write a variable in math mode. Only letters and digits pass, so a name cannot carry markup."""
    parts: list[str] = re.findall(r"[^\W_]+", name)
    head, *rest = parts or ["x"]
    if _GREEK.fullmatch(head):
        head = f"\\{head} "
    elif len(head) > 1:
        head = rf"\mathrm{{{head}}}"
    return head + (rf"_{{\mathrm{{{','.join(rest)}}}}}" if rest else "")


def setting_text(values: Mapping[str, ArrayLike], is_marked: Flags) -> str:
    """Name the first marked setting for a message, as in "n = 16, k = 2"."""
    return ", ".join(
        f"{name} = {np.broadcast_to(column, is_marked.shape)[is_marked][0]:g}" for name, column in values.items()
    )


def _ends_in_logarithm(node: Node) -> bool:
    """Say whether a factor that is written after this formula would seem to be inside a logarithm."""
    if node.operator == "*":
        return _ends_in_logarithm(node.operands[1])
    return (node.operands[0] if node.operator == "^" else node).operator == "log"
