"""Writes a syntax tree back as Unicode or LaTeX, with brackets wherever a reader could doubt."""

import re

from qdtheory.fitting.bounds.expression import Node
from qdtheory.fitting.bounds.tokens import SUPERSCRIPTS

_RAISED = str.maketrans("0123456789", SUPERSCRIPTS[:10])
_LEAVES = ("number", "constant", "variable")
_CLOSED = (*_LEAVES, "binom", "min", "max")
_SUMS = ("+", "-", "neg")
_GREEK = {"alpha", "beta", "gamma", "delta", "epsilon", "lambda", "mu", "nu", "rho", "sigma", "tau", "chi"}


def as_text(node: Node) -> str:
    def closed(operand: Node) -> str:
        return as_text(operand) if operand.operator in _CLOSED else f"({as_text(operand)})"

    def term(operand: Node) -> str:
        return closed(operand) if operand.operator in _SUMS else as_text(operand)

    def logarithm(log: Node, power: str = "") -> str:
        (argument,) = log.operands
        bare = argument.operator in ("variable", "log")
        name = f"log{'_' if log.label else ''}{log.label}{power}"
        return f"{name} {as_text(argument)}" if bare else f"{name}({as_text(argument)})"

    match node.operator, node.operands:
        case "+" | "-", (a, b):
            return f"{as_text(a)} {'+' if node.operator == '+' else '−'} {term(b)}"
        case "neg", (a,):
            return "−" + closed(a)
        case "*", (a, b):
            left = closed(a) if a.operator == "/" else term(a)
            right = closed(b) if b.operator == "/" else term(b)
            doubtful = right[0] in "0123456789." or _ends_in_logarithm(a) or left.endswith("C")
            return f"{left}{' · ' if doubtful else ' '}{right}"
        case "/", (a, b):
            right = closed(b) if b.operator in ("*", "/") else term(b)
            left = closed(a) if a.operator == "*" and _ends_in_logarithm(a) else term(a)
            return f"{left}/{right}" if b.operator in _LEAVES and " " not in left else f"{left} / {right}"
        case "^", (a, b):
            whole = b.operator == "number" and b.label.isdigit()
            if a.operator == "log" and whole:
                return logarithm(a, b.label.translate(_RAISED))
            return closed(a) + (b.label.translate(_RAISED) if whole else "^" + closed(b))
        case "log", _:
            return logarithm(node)
        case "sqrt", (a,):
            return f"√{a.label}" if a.operator == "variable" else f"√({as_text(a)})"
        case "!", (a,):
            return closed(a) + "!"
        case name, (a, b):
            return f"{name}({as_text(a)}, {as_text(b)})"
    return node.label


def as_latex(node: Node) -> str:
    def closed(operand: Node) -> str:
        return as_latex(operand) if operand.operator in _CLOSED else f"({as_latex(operand)})"

    def term(operand: Node) -> str:
        return closed(operand) if operand.operator in _SUMS else as_latex(operand)

    def logarithm(log: Node, power: str = "") -> str:
        (argument,) = log.operands
        name = r"\log" + (f"_{{{log.label}}}" if log.label else "") + power
        bare = argument.operator in ("variable", "log")
        return f"{name} {as_latex(argument)}" if bare else f"{name}({as_latex(argument)})"

    match node.operator, node.operands:
        case "+" | "-", (a, b):
            return f"{as_latex(a)} {node.operator} {term(b)}"
        case "neg", (a,):
            return "-" + closed(a)
        case "*", (a, b):
            left, right = (closed(part) if part.operator == "/" else term(part) for part in (a, b))
            doubtful = (right[0].isdigit() and b.operator != "^") or _ends_in_logarithm(a)
            doubtful |= right[0].isdigit() and left[-1].isdigit()
            return left + (r" \cdot " if doubtful else r"\,") + right
        case "/", (a, b):
            return f"{term(a)}/{closed(b) if b.operator in ('*', '/') else term(b)}"
        case "^", (a, b):
            power = f"^{{{as_latex(b)}}}"
            return logarithm(a, power) if a.operator == "log" else closed(a) + power
        case "log", _:
            return logarithm(node)
        case "sqrt", (a,):
            return rf"\sqrt{{{as_latex(a)}}}"
        case "!", (a,):
            return closed(a) + "!"
        case "binom", (a, b):
            return rf"\binom{{{as_latex(a)}}}{{{as_latex(b)}}}"
        case name, (a, b):
            return rf"\{name}({as_latex(a)}, {as_latex(b)})"
        case "variable", _:
            return latex_name(node.label)
    return r"\pi " if node.label == "π" else node.label


def latex_name(name: str) -> str:
    """A variable in math mode. Only letters and digits pass, so a name cannot carry markup."""
    parts: list[str] = re.findall(r"[^\W_]+", name)
    head, *rest = parts or ["x"]
    if head in _GREEK:
        head = f"\\{head} "
    elif len(head) > 1:
        head = rf"\mathrm{{{head}}}"
    return head + (rf"_{{\mathrm{{{','.join(rest)}}}}}" if rest else "")


def _ends_in_logarithm(node: Node) -> bool:
    if node.operator == "*":
        return _ends_in_logarithm(node.operands[1])
    return node.operator == "log" or (node.operator == "^" and node.operands[0].operator == "log")
