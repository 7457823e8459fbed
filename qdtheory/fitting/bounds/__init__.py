r"""Runtime bounds as people type them, such as `n^2 log n` or `O(\frac{n}{k})`.

`parser.py` turns the text into a syntax tree, which `expression.py` defines and computes. `notation.py` writes a tree
back as Unicode or LaTeX. A `Bound` wraps a tree for the rest of the library, a `GrowthClass` is a bound with its
Θ, O or Ω in an exponent, and a `Condition` compares two bounds.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from qdtheory._support.text import printable
from qdtheory.errors import InputError
from qdtheory.fitting.bounds.expression import (
    UNIT,
    Floats,
    Node,
    apply,
    evaluate,
    factors_of,
    log_value,
    multiply,
    numeral,
    product_of,
)
from qdtheory.fitting.bounds.notation import setting_text, write
from qdtheory.fitting.bounds.parser import Token, parse, tokenize

MAX_LENGTH = 300

Kind = Literal["theta", "O", "omega"]
KIND_SYMBOLS: dict[Kind, str] = {"theta": "Θ", "O": "O", "omega": "Ω"}
_KINDS: dict[str, Kind] = {"Theta": "theta", "Θ": "theta", "O": "O", "Omega": "omega", "Ω": "omega"}
_SMALL: dict[str, Kind] = {"o": "O", "ω": "omega", "omega": "omega"}
_IN_LATEX = {"Θ": r"\Theta", "Ω": r"\Omega", "ω": r"\omega"}


@dataclass(frozen=True)
class Bound:
    """A function g of named variables. `kind` is set if the text was wrapped in Θ(…), O(…) or Ω(…)."""

    tree: Node
    kind: Kind | None = None

    @property
    def text(self) -> str:
        """The formula in Unicode, such as "n² log n"."""
        return write(self.tree)

    @property
    def latex(self) -> str:
        """The formula in math mode without the dollar signs. It is valid in LaTeX with amsmath and in matplotlib."""
        return write(self.tree, latex=True)

    @property
    def variables(self) -> tuple[str, ...]:
        return self.tree.variables()

    def stated_as(self, kind: Kind, latex: bool = False) -> str:
        """Write the statement, such as "O(n²)"."""
        symbol = KIND_SYMBOLS[kind]
        return f"{_IN_LATEX.get(symbol, symbol) if latex else symbol}({write(self.tree, latex).strip()})"

    @printable
    def __repr__(self) -> str:
        return f"Bound({self.text!r})"

    def log(self, values: Mapping[str, ArrayLike]) -> Floats:
        """Return the natural logarithm of g, broadcast over all of `values`, or name a setting where it has none."""
        if missing := [name for name in self.variables if name not in values]:
            raise InputError(f"the bound {self.text} needs a value for {', '.join(missing)}")
        sign, log, *_ = np.broadcast_arrays(*evaluate(self.tree, values), *values.values())
        is_unusable = ~((sign > 0) & np.isfinite(log))
        if is_unusable.any():
            place = setting_text({name: values[name] for name in self.variables}, is_unusable)
            fault = "not positive" if sign[is_unusable][0] <= 0 else "undefined or too large even for its logarithm"
            advice = "" if is_unusable.all() else "; leave out that setting or change the bound"
            raise InputError(f"the bound {self.text} is {fault}" + (f" at {place}{advice}" if place else ""))
        return np.array(log)


ONE = Bound(UNIT)


@dataclass(frozen=True, kw_only=True, repr=False)
class GrowthClass(Bound):
    """A statement such as 2^Ω(n) or n^O(1), which gives the order of ln T.

    `tree` is the function of that order: the `exponent`, times the logarithm of the `base` if that varies. A class with
    a small o or ω `is_strict`.
    """

    kind: Kind
    base: Node
    exponent: Node
    is_strict: bool = False

    @property
    def text(self) -> str:
        return self.stated_as(self.kind)

    @property
    def latex(self) -> str:
        return self.stated_as(self.kind, latex=True)

    @property
    def as_theta(self) -> "GrowthClass":
        return replace(self, kind="theta", is_strict=False)

    def stated_as(self, kind: Kind, latex: bool = False) -> str:
        symbol = KIND_SYMBOLS[kind].lower() if self.is_strict else KIND_SYMBOLS[kind]
        base = f"({write(self.base, latex)})" if self.base.operands else write(self.base, latex)
        order = f"{_IN_LATEX.get(symbol, symbol) if latex else symbol}({write(self.exponent, latex).strip()})"
        return f"{base}^{{{order}}}" if latex else f"{base}^{order}"


def class_of(order: Node) -> GrowthClass:
    """Write the times whose logarithm has this order, with a variable as the base where a logarithm allows that."""
    factors = factors_of(order)
    log = next((factor for factor, power in factors.items() if factor.operator == "log" and power == 1), None)
    base, exponent = (log.operands[0], product_of(multiply(factors, {log: -1}))) if log else (numeral(2), order)
    return GrowthClass(order, kind="theta", base=base, exponent=exponent)


def parse_bound(text: str, names: Collection[str] = ()) -> Bound:
    """Read a bound such as `n^2 log n`. `names` are the variables on offer, if they are known."""
    if not isinstance(text, str):
        raise InputError("a bound is text such as 'n log n'; arrays go in as one pair (sizes, times)")
    if len(text) > MAX_LENGTH:
        raise InputError(f"the bound has {len(text):,} characters; the limit is {MAX_LENGTH}")
    try:
        tokens, kind = tokenize(text, names), None
        match tokens:
            case [(_, "o" | "ω" | "Õ"), ("(", _), *_]:
                raise InputError("only Θ, O and Ω can be tested, or a class such as n^ω(1)")
            case [(_, word), ("(", _), *_] if word.capitalize() in _KINDS:
                tokens, kind = tokens[1:], parse_kind(word)
                closed = [*accumulate({"(": 1, ")": -1}.get(role, 0) for role, _ in tokens), 0].index(0)
                if [role for role, _ in tokens[closed + 1 : closed + 3]] in (["^", "variable"], ["^", "("]):
                    raise InputError(f"a power of {word}(…) hides a constant in its base; write it like 2^{word}(n)")
        places = [at for at in range(len(tokens)) if _is_order(tokens, at, names)]
        tree = parse([("order", word) if at in places else (role, word) for at, (role, word) in enumerate(tokens)])
        return _as_class(tree, is_alone=len(places) == 1 and not kind) if places else Bound(tree, kind)
    except InputError as error:
        hint = "; use a decimal point" if re.search(r"\d,\d", text) else ""
        raise InputError(f"cannot read the bound {text!r}: {error}{hint}") from None


def _is_order(tokens: list[Token], at: int, names: Collection[str]) -> bool:
    """Say whether a token is the O of O(…) or the like. A word in small letters has to begin an exponent."""
    word, before = tokens[at][1], "".join(text for _, text in tokens[:at]).rstrip("(")
    is_symbol = word in _KINDS or word in ("o", "ω") or (word.capitalize() in _KINDS and before.endswith(("^", "exp")))
    has_bracket = tokens[at + 1 : at + 2] == [("(", "(")]
    return is_symbol and word not in names and (has_bracket or (bool(names) and word in _KINDS and "^" in before))


def _as_class(tree: Node, is_alone: bool) -> GrowthClass:
    """Read a formula with an order in it as a class of growth."""
    match tree:
        case Node("^", (base, Node("order", (exponent,), word))) if is_alone:
            if not (base.variables() or (log_value(base, {}) > 0 and exponent.variables())):
                raise InputError(
                    "a class needs a variable as its base, or a base above 1 and a variable in its exponent"
                )
            order = apply("*", exponent, apply("log", base)) if base.variables() else exponent
            order = order.operands[1] if exponent == UNIT else order
            kind = _SMALL.get(word) or parse_kind(word)
            return GrowthClass(order, kind=kind, base=base, exponent=exponent, is_strict=word in _SMALL)
    raise InputError(
        "Θ, O or Ω has to be the whole bound or its whole exponent, as in O(n), 2^Ω(n), exp(Θ(p n²)) or n^O(1). A "
        "class takes no sign and no factor beside it, and it hides a polynomial factor anyway"
    )


def parse_kind(text: str) -> Kind:
    """Read the kind of a bound from its name or its symbol."""
    try:
        return _KINDS[str(text).capitalize()]
    except KeyError:
        raise InputError(f"kind must be theta, O or omega, not {text!r}") from None
