"""Parse text into SymPy expressions. Nothing in the text is ever run.

Python's own parser would do, but for its recursion limit on long sums, its keywords
(`lambda`), and its inexact decimals.
"""

from collections.abc import Callable
from typing import TypeVar

import sympy
from sympy import Add, Basic, Expr, Mul

from derive import limits
from derive.algebra.decisions import is_zero
from derive.algebra.vetting import is_constant
from derive.errors import InputError
from fokas.language import vocabulary
from fokas.language.tokens import Token, plain, pointing, tokens
from fokas.language.vocabulary import checked

T = TypeVar("T")

_COMPARISONS = ("<", "<=", ">", ">=")


class Arithmetic:
    """Numbers, brackets and operators by their precedence. A subclass says what a name means."""

    def __init__(self, text: str, depth: int) -> None:
        self._text, self._depth = plain(text), depth
        self._tokens, self._index = tokens(self._text), 0

    def expression(self) -> Expr:
        return self._finished(self._number(self._logic))

    def inequalities(self) -> Basic:
        return self._finished(self._truth(self._logic))

    @property
    def _next(self) -> Token:
        return self._tokens[self._index]

    def _take(self, *texts: str) -> str | None:
        token = self._next
        if token.kind != "operator" or token.text not in texts:
            return None
        self._index += 1
        return token.text

    def _error(self, message: str, token: Token | None = None) -> InputError:
        return pointing(self._text, (token or self._next).start, message)

    def _unexpected(self, wanted: str) -> InputError:
        token = self._next
        found = "the text ends" if token.kind == "end" else f"found {token.text[:20]!r}"
        hint = {
            ",": " Decimals take a point: 0.5.",
            "[": " Use round brackets.",
            "{": " Use round brackets.",
        }
        return self._error(
            f"syntax error: expected {wanted}, but {found}.{hint.get(token.text, '')}"
        )

    def _finished(self, value: T) -> T:
        if self._next.kind != "end":
            raise self._unexpected("an operator such as + or *")
        return value

    def _number(self, rule: Callable[[], Basic]) -> Expr:
        token = self._next
        return self._as_number(rule(), token)

    def _as_number(self, value: Basic, token: Token) -> Expr:
        if not isinstance(value, Expr):
            raise self._error(
                "expected a formula here. For a switch, use step, box or Piecewise.", token
            )
        return value

    def _truth(self, rule: Callable[[], Basic]) -> Basic:
        token = self._next
        return self._as_truth(rule(), token)

    def _as_truth(self, value: Basic, token: Token) -> Basic:
        if isinstance(value, Expr | sympy.Tuple):
            raise self._error("expected an inequality here, such as x < 1/2.", token)
        return value

    def _joined(self, signs: tuple[str, str], join: type, rule: Callable[[], Basic]) -> Basic:
        token = self._next
        parts = [rule()]
        while self._next.text in signs:
            self._index += 1
            parts.append(self._truth(rule))
        return join(self._as_truth(parts[0], token), *parts[1:]) if parts[1:] else parts[0]

    def _logic(self) -> Basic:
        return self._joined(("|", "or"), sympy.Or, self._conjunction)

    def _conjunction(self) -> Basic:
        return self._joined(("&", "and"), sympy.And, self._comparison)

    def _comparison(self) -> Basic:
        token = self._next
        left, links = self._sum(), []
        while symbol := self._take(*_COMPARISONS):
            right = self._number(self._sum)
            links.append(vocabulary.relation(symbol, self._as_number(left, token), right))
            left = right
        return left if not links else links[0] if len(links) == 1 else sympy.And(*links)

    def _sum(self) -> Basic:
        token = self._next
        terms = [self._product()]
        while sign := self._take("+", "-"):
            term = self._number(self._product)
            terms.append(term if sign == "+" else -term)
        return checked(Add(self._as_number(terms[0], token), *terms[1:])) if terms[1:] else terms[0]

    def _product(self) -> Basic:
        token = self._next
        value, divided = self._signed(), False
        while sign := self._take("*", "/") or self._implied_product(divided):
            factor, divided = self._number(self._signed), sign == "/"
            if divided and is_constant(factor) and is_zero(factor):
                raise self._error("it divides by zero. Correct it.", self._tokens[self._index - 1])
            value = checked(Mul(self._as_number(value, token), 1 / factor if divided else factor))
        return value

    def _implied_product(self, divided: bool) -> str | None:
        """2x and (1 - x)(1 + x) are products, but 1/2x and e^2x could be read in two ways."""
        before, after = self._tokens[self._index - 1], self._next
        if after.text in ("and", "or") or not (after.kind == "name" or after.text == "("):
            return None
        earlier = [token.text for token in self._tokens[max(0, self._index - 3) : self._index - 1]]
        raised = earlier[-1:] in (["^"], ["**"]) or earlier in (["^", "-"], ["**", "-"])
        if divided or raised:
            product = f"{before.text}*{after.text}"
            raise self._error(
                f"this could be read in two ways. Write {product}, with brackets if needed."
            )
        return "*"

    def _signed(self) -> Basic:
        self._depth += 1
        if self._depth > limits.NESTING:
            raise self._error(
                f"it is nested past the limit of {limits.NESTING} levels. Simplify it."
            )
        token = self._next
        if self._take("~"):
            value = sympy.Not(self._truth(self._signed))
        elif sign := self._take("+", "-"):
            value = self._number(self._signed) * (1 if sign == "+" else -1)
        else:
            value = self._atom()
            if self._take("^", "**"):
                value = vocabulary.power(self._as_number(value, token), self._number(self._signed))
        self._depth -= 1
        return value

    def _atom(self) -> Basic:
        token = self._next
        if token.kind == "number":
            self._index += 1
            return vocabulary.decimal(token.text)
        if token.kind == "name":
            self._index += 1
            return self._named(token)
        if self._next.text == "(":
            items = self._arguments()
            return items[0] if len(items) == 1 else sympy.Tuple(*items)
        raise self._unexpected('a number, a name or "("')

    def _arguments(self) -> list[Basic]:
        self._take("(")
        items = [self._logic()]
        while self._take(",") and self._next.text != ")":
            items.append(self._logic())
        if not self._take(")"):
            raise self._unexpected('")"')
        return items

    def _named(self, token: Token) -> Basic:
        raise NotImplementedError
