"""Runtime bounds as people type them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from qdtheory._support.terminal import printable
from qdtheory.errors import InputError
from qdtheory.fitting.bounds.expression import Floats, Node, evaluate
from qdtheory.fitting.bounds.notation import as_latex, as_text
from qdtheory.fitting.bounds.parser import Parser
from qdtheory.fitting.bounds.tokens import Token, tokenize

MAX_LENGTH = 300

Kind = Literal["theta", "O", "omega"]
KIND_SYMBOLS: dict[Kind, str] = {"theta": "Θ", "O": "O", "omega": "Ω"}
_WRAPPERS: dict[str, Kind] = {"Theta": "theta", "theta": "theta", "Θ": "theta", "θ": "theta", "O": "O"}
_WRAPPERS |= {"Omega": "omega", "omega": "omega", "Ω": "omega"}


@dataclass(frozen=True)
class Bound:
    """A function g of named variables. `kind` is set if the text was wrapped in Θ(…), O(…) or Ω(…)."""

    tree: Node = field(repr=False)
    kind: Kind | None = None

    @property
    def text(self) -> str:
        return as_text(self.tree)

    @property
    def latex(self) -> str:
        """Math mode without the dollar signs; valid in LaTeX with amsmath and in matplotlib."""
        return as_latex(self.tree)

    @property
    def variables(self) -> tuple[str, ...]:
        return self.tree.variables()

    @printable
    def __repr__(self) -> str:
        return f"Bound({self.text!r})"

    def log(self, values: Mapping[str, ArrayLike]) -> Floats:
        """The natural logarithm of g, broadcast over all of `values`."""
        if missing := [name for name in self.variables if name not in values]:
            raise InputError(f"the bound {self.text} needs a value for {', '.join(missing)}")
        shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
        arrays = {name: np.asarray(values[name], dtype=float) for name in self.variables}
        with np.errstate(all="ignore"):
            sign, log = (np.broadcast_to(part, shape) for part in evaluate(self.tree, arrays))
        unusable = ~((sign > 0) & np.isfinite(log))
        if unusable.any():
            at = int(np.argmax(unusable))
            place = ", ".join(f"{name} = {np.broadcast_to(a, shape).flat[at]:g}" for name, a in arrays.items())
            fault = "not positive" if sign.flat[at] <= 0 else "undefined or too large even for its logarithm"
            advice = "" if unusable.all() else "; leave out that setting or change the bound"
            raise InputError(f"the bound {self.text} is {fault}" + (f" at {place}{advice}" if place else ""))
        return np.array(log, dtype=float)


def parse_bound(text: str, names: Collection[str] = ()) -> Bound:
    """Read a bound such as `n^2 log n`. `names` are the variables on offer, if they are known."""
    if not isinstance(text, str):
        raise InputError("a bound is text such as 'n log n'; arrays go in as one pair (sizes, times)")
    if len(text) > MAX_LENGTH:
        raise InputError(f"the bound has {len(text):,} characters; the limit is {MAX_LENGTH}")
    try:
        tokens = tokenize(text, names)
        kind = _wrapper(tokens)
        return Bound(Parser(tokens[1:] if kind else tokens).parse(), kind)
    except InputError as error:
        hint = "; use a decimal point" if re.search(r"\d,\d", text) else ""
        raise InputError(f"cannot read the bound {text!r}: {error}{hint}") from None


def parse_kind(text: str) -> Kind:
    if (kind := _WRAPPERS.get(text) or _WRAPPERS.get(text.capitalize())) is None:
        raise InputError(f"kind must be theta, O or omega, not {text!r}")
    return kind


def _wrapper(tokens: list[Token]) -> Kind | None:
    if len(tokens) < 2 or tokens[1].text != "(":
        return None
    if tokens[0].text in ("o", "ω", "Õ"):
        raise InputError("only Θ, O and Ω can be tested")
    return _WRAPPERS.get(tokens[0].text)
