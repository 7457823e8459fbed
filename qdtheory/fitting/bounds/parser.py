"""Recursive descent from tokens to a syntax tree. Nothing is ever executed."""

import math

from qdtheory.errors import InputError
from qdtheory.fitting.bounds.expression import Node
from qdtheory.fitting.bounds.tokens import Token

MAX_NESTING = 20

_END = Token("end", "")
_OPEN = Token("symbol", "(")


class Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self._tokens = [_END, *reversed(tokens)]
        self._depth = 0

    def parse(self) -> Node:
        node = self._sum()
        if self._next != _END:
            raise self._unexpected("an operator")
        return node

    @property
    def _next(self) -> Token:
        return self._tokens[-1]

    def _accept(self, symbols: str) -> str:
        if self._next.kind == "symbol" and self._next.text in symbols:
            return self._tokens.pop().text
        return ""

    def _expect(self, symbol: str) -> None:
        if not self._accept(symbol):
            raise self._unexpected(repr(symbol))

    def _unexpected(self, wanted: str) -> InputError:
        found = "the end" if self._next == _END else repr(self._next.text or "log")
        return InputError(f"expected {wanted} but found {found}")

    def _sum(self) -> Node:
        node = self._product()
        while operator := self._accept("+-"):
            node = Node(operator, (node, self._product()))
        return node

    def _product(self) -> Node:
        node = self._power()
        while True:
            operator = self._accept("*/")
            if not operator and self._next.kind == "number":  # `n 2` is more likely a lost ^ than 2n
                following = self._tokens[-2]
                if following != Token("symbol", "^"):
                    raise self._unexpected("* or ^")
            if not operator and self._next != _OPEN and self._next.kind in ("symbol", "end"):
                return node
            node = Node(operator or "*", (node, self._power()))

    def _power(self) -> Node:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise InputError(f"it is nested more than {MAX_NESTING} levels deep")
        if self._accept("-"):
            node = Node("neg", (self._power(),))
        else:
            node = self._atom()
            if self._accept("!"):
                node = Node("!", (node,))
            if self._accept("^"):
                node = Node("^", (node, self._power()))
        self._depth -= 1
        return node

    def _atom(self) -> Node:
        if self._accept("("):
            node = self._sum()
            self._expect(")")
            return node
        if self._next.kind in ("symbol", "end"):
            raise self._unexpected("a number, a variable or '('")
        kind, text = self._tokens.pop()
        if kind == "log":
            return self._logarithm(text)
        if kind == "function":
            return self._function(text)
        if kind == "root":
            exponent = Node("/", (Node("number", label="1"), self._argument()))
            return Node("^", (self._argument(), exponent))
        if text == "C" and self._next == _OPEN and Token("symbol", ",") in self._tokens:
            return self._function("binom")
        if kind == "number" and not math.isfinite(float(text)):
            raise InputError(f"the number {text} is too large; write it as a power")
        return Node(kind, label=text)

    def _logarithm(self, base: str) -> Node:
        if base and not 2 <= int(base) <= 1000:
            raise InputError(f"a logarithm cannot have base {base}")
        exponent = self._power() if self._accept("^") else None
        node = Node("log", (self._argument(),), base)
        return Node("^", (node, exponent)) if exponent else node

    def _function(self, name: str) -> Node:
        if name == "exp":
            return Node("^", (Node("constant", label="e"), self._argument()))
        if name in ("sqrt", "factorial"):
            return Node("sqrt" if name == "sqrt" else "!", (self._argument(),))
        self._expect("(")
        first = self._sum()
        if not self._accept(","):  # LaTeX has a pair of braces an argument
            if self._tokens[-2:] != [_OPEN, Token("symbol", ")")]:
                raise InputError(f"{name} takes two arguments")
            del self._tokens[-2:]
        second = self._sum()
        self._expect(")")
        return Node("/" if name == "frac" else name, (first, second))

    def _argument(self) -> Node:
        """`log(n)^2` squares the logarithm, `log n^2` squares n, and `log 2n` doubles n."""
        if self._next == _OPEN:
            return self._atom()
        node = self._power()
        if node.operator == "number" and self._next.kind == "variable":
            return Node("*", (node, self._power()))
        return node
