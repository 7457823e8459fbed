r"""Runtime bounds as people type them, such as `n^2 log n` or `O(\frac{n}{k})`.

`parser.py` turns the text into a syntax tree, which `expression.py` defines and computes. `notation.py` writes a tree
back as Unicode or LaTeX. A `Bound` wraps a tree for the rest of the library, and a `Condition` compares two bounds.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from qdtheory._support.text import printable
from qdtheory.errors import InputError
from qdtheory.fitting.bounds.expression import UNIT, Floats, Node, evaluate
from qdtheory.fitting.bounds.notation import setting_text, write
from qdtheory.fitting.bounds.parser import parse, tokenize

MAX_LENGTH = 300

Kind = Literal["theta", "O", "omega"]
KIND_SYMBOLS: dict[Kind, str] = {"theta": "Θ", "O": "O", "omega": "Ω"}
_KINDS: dict[str, Kind] = {"Theta": "theta", "Θ": "theta", "O": "O", "Omega": "omega", "Ω": "omega"}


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
                raise InputError("only Θ, O and Ω can be tested")
            case [(_, word), ("(", _), *_] if word.capitalize() in _KINDS:
                tokens, kind = tokens[1:], parse_kind(word)
        return Bound(parse(tokens), kind)
    except InputError as error:
        hint = "; use a decimal point" if re.search(r"\d,\d", text) else ""
        raise InputError(f"cannot read the bound {text!r}: {error}{hint}") from None


def parse_kind(text: str) -> Kind:
    """Read the kind of a bound from its name or its symbol."""
    try:
        return _KINDS[str(text).capitalize()]
    except KeyError:
        raise InputError(f"kind must be theta, O or omega, not {text!r}") from None
