"""What the names in a text mean: functions, parameters, the unknown and its integrals."""

import re
from collections.abc import Callable
from typing import Literal

import sympy
from sympy import Basic, Expr, S, Symbol

from derive import limits
from derive.errors import InputError
from derive.symbols import t, x
from fokas.language import vocabulary
from fokas.language.arithmetic import Arithmetic
from fokas.language.functions import ARGUMENTS, Functions
from fokas.language.tokens import Token, pointing
from fokas.language.unknown import (
    DEFAULT,
    Spelling,
    arguments_at,
    is_point_value,
    is_usual,
    nearest_arguments,
    run_together,
    spelling,
    two_names,
)
from fokas.language.vocabulary import (
    CONSTANTS,
    FUNCTIONS,
    INTEGRALS,
    LOGIC,
    SPELLINGS,
    PointValue,
    Weighted,
)
from fokas.text.suggestions import suggestion

Names = Callable[[str], Expr | None]  # a declared parameter's value
Role = Literal["formula", "condition", "start", "equation"]

_LEIBNIZ = re.compile(r"∂|^d\w{1,9} ?/ ?dt ?=")


class Parser(Arithmetic):
    """`variable` is the one that box(a, b) refers to. Only with `functions` is f(x) read."""

    def __init__(
        self,
        text: str,
        names: Names,
        variable: Symbol = x,
        role: Role = "formula",
        unknown: str = DEFAULT,
        functions: Functions | None = None,
    ) -> None:
        super().__init__(text, functions.depth if functions else 0)
        self._functions = functions
        self._names, self._variable = names, variable
        self._role = "condition" if role == "start" else role
        self._time = S.Zero if role == "start" else t  # that may follow a position
        self._unknown = unknown
        self.bare_eulers: set[str] = set()  # e or E with no power, which may mean something else
        self.misread: dict[str, str] = {}  # what looks like f(x) and isn't, with its meaning

    def equation(self) -> Expr:
        """The left side less the right."""
        if found := _LEIBNIZ.search(self._text) if self._role == "equation" else None:
            q = self._unknown
            raise pointing(
                self._text,
                found.start(),
                f"this notation isn't read. Write derivatives as {q}_t, {q}_x and {q}_xx.",
            )
        left = self._number(self._logic)
        if not (self._take("=") or self._take("==")):
            q = self._unknown
            model = f"a condition such as {q}(0) = 1"
            if self._role == "equation":
                model = f"an equation such as {q}_t = {q}_xx"
            raise self._error(f'expected "=". Write {model}.')
        return self._finished(left - self._number(self._logic))

    def _named(self, token: Token) -> Basic:
        name, called = token.text, self._next.text == "("
        if name.startswith("_"):
            raise self._error(f"{name} is not a known name. Names start with a letter.", token)
        if name in INTEGRALS:
            return self._integral(token, called)
        if term := self._as_unknown(name, called):
            return self._point_value(token, term, called)
        if called and (own := self._own_function(token)) is not None:
            return own
        hidden = name in SPELLINGS and self._names(name) is not None
        if called and not hidden and (name in FUNCTIONS or name in LOGIC or name == "Piecewise"):
            return self._call(token)
        known = {"x": x, "t": t}.get(name)
        for meaning in (known, self._names(name), CONSTANTS.get(name)):
            if meaning is not None:
                bare = self._next.text not in ("^", "**") and self._names(name) is None
                noted = name + arguments_at(self._tokens, self._index) in self.misread
                if meaning is S.Exp1 and bare and not noted:
                    self.bare_eulers.add(name)
                return meaning
        if called:
            raise self._unknown_function(token)
        if name in FUNCTIONS and (
            name not in ("S", "delta") or self._next.kind in ("name", "number")
        ):
            inside = self._next.text if self._next.kind in ("name", "number") else "x"
            raise self._error(f"{name} needs brackets. Write {name}({inside}).", token)
        if name[:-1] in FUNCTIONS and name[-1] in "xt" and len(name) > 3:
            raise self._error(f"{name} needs brackets. Write {name[:-1]}({name[-1]}).", token)
        if "'" in name:
            raise self._error(f"{name} is not a known name. Remove the prime.", token)
        return Symbol(name)

    def _own_function(self, token: Token) -> Expr | None:
        """f(x), g(t) or F(x, t), unless the name and its bracket have another meaning."""
        name, functions = token.text, self._functions
        if functions is None or name in ("x", "t"):
            return None
        arguments = arguments_at(self._tokens, self._index)
        if self._names(name) is not None:
            if arguments and name not in FUNCTIONS:
                self.misread[name + arguments] = f"{name}*{arguments[1]}, as {name} is a parameter"
            return None
        if name not in functions.given:
            taken = name in (*FUNCTIONS, *CONSTANTS, *LOGIC, "Piecewise")
            if taken and not (len(name) == 1 and arguments == "(x,t)"):
                if name == "S" and arguments:
                    self.misread[name + arguments] = f"{arguments[1]}, as in SymPy"
                elif CONSTANTS.get(name) is S.Exp1 and arguments:
                    self.misread[name + arguments] = f"Euler's number times {arguments[1]}"
                return None
            if not arguments or spelling(name).is_derivative:
                return None
        elif not arguments:
            raise self._error(
                f"{name} is a function, which takes just x, t or (x, t). Write "
                f"{self._nearest_call(name)}, and put any shift in its formula.",
                token,
            )
        self._arguments()
        return functions.call(name, ARGUMENTS[arguments], self._depth)

    def _nearest_call(self, name: str) -> str:
        return name + nearest_arguments(self._tokens, self._index, self._variable.name)

    def _call(self, token: Token) -> Basic:
        name, items = token.text, self._arguments()
        if name == "Piecewise":
            if not all(isinstance(item, sympy.Tuple) and len(item) == 2 for item in items):
                raise self._error("write Piecewise((value, x < 1/2), (value, True)).", token)
            pairs = [(self._as_number(v, token), self._as_truth(c, token)) for v, c in items]
            return sympy.Piecewise(*pairs, evaluate=False)
        counts = (
            FUNCTIONS[name].counts if name in FUNCTIONS else range(1, 2 if name == "Not" else 1000)
        )
        if len(items) not in counts:
            wanted = (
                "one argument" if counts.stop == 2 else f"{counts.start} or {counts[-1]} arguments"
            )
            raise self._error(
                f"{name} takes {wanted}, not {len(items)}. Decimals take a point: 0.5.", token
            )
        if name in LOGIC:
            return LOGIC[name](*[self._as_truth(item, token) for item in items])
        values = [self._as_number(item, token) for item in items]
        if name == "box" and len(values) == 2:
            values.append(self._variable)
        return vocabulary.call(FUNCTIONS[name], values)

    def _unknown_function(self, token: Token) -> InputError:
        name, q = token.text, self._unknown
        product = f"For a product, write {name}*(...)."
        if self._role != "formula" and is_point_value(self._tokens, self._index - 1):
            other = spelling(name)
            if other.is_derivative or is_usual(name):
                return self._error(f"{two_names(q, other.stem, name)} {product}", token)
        own = [q, f"{q}_x", "integral"] * (self._role == "condition")
        mend = suggestion(name, [*(f for f in FUNCTIONS if f not in SPELLINGS), "Piecewise", *own])
        if self._role != "formula" and name in ("diff", "Derivative"):
            mend = f"Write derivatives as {q}_t, {q}_x and {q}_xx."
        elif self._functions and spelling(name).is_derivative:
            mend, product = "Give a function's derivative a name of its own.", ""
        elif self._functions and len(name.rstrip("0123456789_")) == 1:
            call = self._nearest_call(name)
            mend = f"A function of your own takes just x, t or (x, t), as in {call}."
        return self._error(f"unknown function {name}. {mend} {product}".rstrip(), token)

    def _as_unknown(self, name: str, called: bool) -> Spelling | None:
        """q is reserved in every problem. Other spellings give way to a parameter."""
        term = spelling("q_x" if name == "qx" else name)
        if term.stem == DEFAULT:
            return term
        if self._role == "equation" or (called and self._role == "condition"):
            term = run_together(name, self._unknown)
        return term if term.stem == self._unknown and self._names(name) is None else None

    def _point_value(self, token: Token, term: Spelling, called: bool) -> Expr:
        name, q = token.text, self._unknown
        is_datum = term.stem != q and arguments_at(self._tokens, self._index)
        own = f" If {name} is a function of your own, rename it." if is_datum else ""
        if self._role == "formula":
            raise self._error(
                f"{name} can only stand in conditions and in the equation. Remove it here.{own}",
                token,
            )
        if term.stem != q:
            raise self._error(
                f"{q} and {term.stem} are two unknowns, or two names for one. "
                f"Write {q} throughout.{own}",
                token,
            )
        if self._role == "condition" and term.in_t and term[1:] != (0, 1):
            raise self._error(
                f"{name} is not supported. A condition may use {q}, {q}_x, {q}_xx and so on, "
                f"{q}_t at a point, and integral.",
                token,
            )
        if term.in_x + term.in_t > limits.CONDITION_DERIVATIVE:
            raise self._error(
                f"this derivative is past the limit of order {limits.CONDITION_DERIVATIVE}. "
                "Use a lower one.",
                token,
            )
        side = self._take_side() if called and self._role == "condition" else 0
        items = self._arguments() if called else [x]
        if self._role == "equation" and items not in ([x], [x, t], [t, x]):
            raise self._error(
                f"the equation can't hold a value of {q} at another point or time. "
                f"Write {name} or {name}(x, t); point values belong in conditions.",
                token,
            )
        if self._role == "condition" and items[1:] not in ([], [self._time]):
            when = "a condition holds at every time t" if self._time == t else "this is at t = 0"
            raise self._error(f"write {name}(position); {when}.", token)
        position = x if self._role == "equation" else self._as_number(items[0], token)
        return PointValue.named(q)(position, term.in_x, term.in_t, side)

    def _take_side(self) -> int:
        """Remove the sign that ends the position in q(a-), q(a+, t) or q(a^+), and return it."""
        found, end, depth = self._tokens, self._index + 1, 0
        while found[end].kind != "end" and (depth or found[end].text not in (",", ")")):
            depth += (found[end].text == "(") - (found[end].text == ")")
            end += 1
        side = {"-": -1, "+": 1}.get(found[end - 1].text, 0)
        if side:
            del found[end - 1 - (found[end - 2].text == "^") : end]
        return side

    def _integral(self, token: Token, called: bool) -> Expr:
        if self._role != "condition":
            raise self._error(f"{token.text} can only stand in conditions. Remove it here.", token)
        outer, self._variable = self._variable, x
        items = self._arguments() if called else []
        self._variable = outer
        if len(items) == 2:
            items = [items[0], *(items[1] if isinstance(items[1], sympy.Tuple) else items[1:])]
        if items[1:2] == [x]:
            del items[1]
        if len(items) not in (1, 3):
            raise self._error("write integral(w*q), or integral(w*q, a, b).", token)
        return Weighted(*[self._as_number(item, token) for item in items])
