"""Read a formula that is offered for marking: the usual grammar, with integrals and λ."""

from collections.abc import Mapping

import sympy
from sympy import Basic, Dummy, Expr, I, Lambda, Rational, Symbol
from sympy.core.function import AppliedUndef, UndefinedFunction

from derive.errors import InputError
from derive.functions.splitting import Box
from derive.symbols import lam, s, tau, y, z
from fokas.derivations.sifting import Over, as_gates
from fokas.language import vocabulary
from fokas.language.grammar import Parser
from fokas.language.scope import Scope, Value
from fokas.language.tokens import Token
from fokas.language.vocabulary import Entry

Functions = Mapping[str, UndefinedFunction | Lambda]

_SPELLINGS = {"lam": lam, "lambda": lam, "λ": lam, "tau": tau, "τ": tau, "i": I}
_IN_LAM = "Write the answer in lam, and a kernel in lam and z."
_INNERMOST = Dummy()  # what box(a, b) refers to, until an integral names its variable
# Closed forms hold these, though no problem's data do.
_SPECIAL = {
    name: Entry(getattr(sympy, name), range(count, count + 1))
    for count, names in enumerate(["gamma Ei Si Ci", "lowergamma uppergamma expint"], 1)
    for name in names.split()
}


class _OfferParser(Parser):
    def __init__(self, text: str, names: Mapping[str, Expr], functions: Functions) -> None:
        super().__init__(text, names.get, _INNERMOST)
        self._abstract = functions

    def _named(self, token: Token) -> Basic:
        name, stem = token.text, token.text.rstrip("'")
        if self._next.text == "(":
            if stem in self._abstract:
                items = self._formulas(token)
                function, place = self._abstract[stem], Dummy()
                if isinstance(function, Lambda) and len(items) != len(function.variables):
                    raise self._error(f"{stem} can't take {len(items)} arguments.", token)
                call = function(place, *items[1:])
                return call.diff((place, len(name) - len(stem))).subs(place, items[0])
            if name in ("Derivative", "Subs"):
                return self._calculus(token)
            if name in _SPECIAL and self._names(name) is None:
                if len(items := self._formulas(token)) not in _SPECIAL[name].counts:
                    raise self._error(f"{name} can't take {len(items)} arguments.", token)
                if any(abs(item) > 1000 for item in items if item.is_Rational):
                    raise vocabulary.too_large()
                return _SPECIAL[name].build(*items, evaluate=False)
        elif stem in self._abstract:
            raise self._error(f"{name} needs its argument. Write {name}(z).", token)
        return super()._named(token)

    def _formulas(self, token: Token) -> list[Expr]:
        return [self._as_number(item, token) for item in self._arguments()]

    def _calculus(self, token: Token) -> Expr:
        """As SymPy prints a function's derivative at a point."""
        call, *rest = self._arguments()
        if token.text == "Subs":
            if isinstance(call, sympy.Derivative) and len(rest) == 2 and rest[0].is_Symbol:
                return call.subs(rest[0], self._as_number(rest[1], token))
        elif isinstance(call, AppliedUndef) and rest:
            orders = [item.args if isinstance(item, sympy.Tuple) else (item, 1) for item in rest]
            if all(len(o) == 2 and o[0].is_Symbol and o[1] in range(1, 10) for o in orders):
                return call.diff(*orders)
        raise self._error("write a derivative with primes, as in q0'(1/2).", token)

    def _integral(self, token: Token, called: bool) -> Expr:
        body, *ranges = self._arguments() if called else [sympy.S.Zero]
        if len(ranges) == 3 and isinstance(ranges[0], Expr):
            ranges = [sympy.Tuple(*ranges)]
        if not ranges or not all(
            isinstance(each, sympy.Tuple) and len(each) == 3 and each[0].is_Symbol
            for each in ranges
        ):
            raise self._error("write integral(f, z, a, b), or Integral(f, (z, a, b)).", token)
        total = as_gates(self._as_number(body, token)).xreplace({_INNERMOST: ranges[0][0]})
        for variable, *ends in ranges:
            total = Over.binding(total, variable, *(self._as_number(end, token) for end in ends))
        return total


def read(
    offered: Value, parameters: Mapping[str, Expr], functions: Functions, mend: str = _IN_LAM
) -> Expr:
    """In the problem's own symbols and functions. Only a kernel has z free."""
    names = _SPELLINGS | dict(parameters)
    if isinstance(offered, str):
        if any(word in offered for word in vocabulary.INTEGRALS):
            names |= {variable.name: variable for variable in (s, y, z)}
        offer = as_gates(_OfferParser(offered, names, functions).expression())
        offer = offer.replace(Box, lambda *parts: Box(*parts).xreplace({_INNERMOST: z}))
    elif isinstance(offered, Expr):
        offer = _adopted(as_gates(offered), names | {"z": z}, functions)
    else:
        offer = Scope({}).constant(offered)
    for stray in Over.free(offer) - {z, *_SPELLINGS.values(), *parameters.values()}:
        raise InputError(f"{stray} is no parameter of this problem. {mend}")
    for call in offer.atoms(AppliedUndef):
        if call.name not in functions:
            raise InputError(f"{call.name} is no function of this problem. The datum is q0(z).")
    return offer


def _adopted(offer: Expr, names: Mapping[str, Expr], functions: Functions) -> Expr:
    """The user's symbols and functions may have assumptions that ours don't."""
    rule = {symbol: names.get(symbol.name, Symbol(symbol.name)) for symbol in Over.free(offer)}
    offer = offer.xreplace(rule | {f: Rational(str(f)) for f in offer.atoms(sympy.Float)})
    return offer.replace(
        lambda part: isinstance(part, AppliedUndef) and part.name in functions,
        lambda call: functions[call.name](*call.args),
    )
