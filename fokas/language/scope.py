"""Turn what users pass, text or Python objects, into exact expressions."""

import numbers
from collections.abc import Iterable, Mapping, Sized
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import TypeAlias

import mpmath
import sympy
from sympy import Basic, Expr, Function, NumberSymbol, Rational, S, Symbol
from sympy.core.function import AppliedUndef

from derive import limits
from derive.algebra.constants import flatten
from derive.algebra.decisions import is_real, is_zero
from derive.algebra.enclosure import has_arb, shared_arithmetic
from derive.algebra.vetting import applied, substituted
from derive.algebra.whole import whole_symbol
from derive.errors import InputError, blame
from derive.functions.ordering import Ordering
from derive.functions.splitting import SWITCHES, Splitter
from derive.method.functional import Delta
from derive.symbols import t, x
from fokas.language import vocabulary
from fokas.language.functions import ARGUMENTS, Functions
from fokas.language.grammar import Parser, Role
from fokas.language.tokens import plain, tokens
from fokas.language.unknown import DEFAULT

Value: TypeAlias = str | int | float | Fraction | Decimal | Expr

RADIUS = "In a sphere the radius is called x, so write x if r stands for it."
_FIXED_NAMES = {"x", "t", "pi", "True", "False", "integral", "q", "q_x", "qx"}


class Scope:
    """Reads values, putting in the parameters that have one and noting those that don't."""

    def __init__(
        self, parameters: Mapping[str, Value], unknown: str = DEFAULT, whole: Iterable[str] = ()
    ) -> None:
        self.whole = {name: whole_symbol(name) for name in sorted(whole)}
        self.unknown = unknown
        self.is_bounded = False  # if the domain is, inf is a name like any other
        self.radius_is_misnamed = False  # a sphere has a free r, which isn't one of its radii
        self.functions: Functions | None = None  # where a name may be called
        self._given = {parameter_name(name): value for name, value in parameters.items()}
        self._resolving: list[str] = []
        self.values: dict[str, Expr] = {}
        self.symbols: dict[str, Symbol] = {}
        self.used: set[str] = set()
        self.can_enclose = True  # whether Arb has a rule for every function of a constant
        self.remarks: list[str] = []  # on how records were read
        self._parsers: list[Parser] = []
        for name in self._given:
            self._resolve(name)

    @classmethod
    def knowing(cls, values: dict[str, Expr]) -> "Scope":
        """With parameters that have been read already."""
        scope = cls({})
        scope._given, scope.values = {**values}, values
        return scope

    def _resolve(self, name: str) -> Expr:
        if name not in self.values:
            with blame(f"parameters.{name}"):
                if name in self._resolving or len(self._resolving) > 8:
                    raise InputError(
                        "its value depends on itself, or on too long a chain. Give a number."
                    )
                self._resolving.append(name)
                self.values[name] = self.constant(self._given[name])
                if name in self.whole:
                    self.values[name] = _whole_value(name, self.values[name])
                self._resolving.pop()
        return self.values[name]

    def lookup(self, name: str) -> Expr | None:
        if name not in self._given:
            return self.whole.get(name, Symbol(name) if name == "inf" and self.is_bounded else None)
        self.used.add(name)
        return self._resolve(name)

    def parser(self, text: str, variable: Symbol = x, role: Role = "formula") -> Parser:
        self._parsers.append(
            Parser(text, self.lookup, variable, role, self.unknown, self.functions)
        )
        return self._parsers[-1]

    @property
    def doubts(self) -> list[str]:
        """Notes on what may have been read otherwise than it was meant."""
        eulers = [
            f"{name} is taken as Euler's number, 2.718…. If it is a parameter, give it a value or "
            "another name; if not, write exp(1)."
            for name in sorted(set().union(*(parser.bare_eulers for parser in self._parsers)))
        ]
        calls = [
            f"{call} is taken as {meaning}. If it is a function, give it under [functions]."
            for call, meaning in sorted({m for p in self._parsers for m in p.misread.items()})
        ]
        radius = [f"r is taken as a constant. {RADIUS}"] * self.radius_is_misnamed
        functions = self.functions.doubts if self.functions else ()
        return [*eulers, *calls, *radius, *functions, *self.remarks]

    def expression(self, value: object, variables: tuple[Symbol, ...]) -> Expr:
        """A function of `variables`; box(a, b) refers to the first."""
        if isinstance(value, str):
            expression = self.parser(value, *variables[:1]).expression()
        elif isinstance(value, Rational):
            return vocabulary.checked(value)
        elif isinstance(value, Expr):
            expression = self.adopted(value)
        else:
            return _number(value)
        for stray in expression.free_symbols & {x, t} - set(variables):
            mend = (
                f"Write it in {' and '.join(map(str, variables))}."
                if variables
                else "Give a constant."
                + " A function belongs under [functions]." * bool(self._resolving)
            )
            raise InputError(f"it can't depend on {stray}. {mend}")
        return self.noted(expression)

    def constant(self, value: object) -> Expr:
        return real_constant(self.expression(value, ()))

    def noted(self, expression: Basic) -> Basic:
        """Record the parameters that stay symbolic."""
        for symbol in expression.free_symbols - {x, t}:
            if symbol.name in vocabulary.FORMULA_NAMES:
                raise InputError(
                    f"the formulas use {symbol.name} themselves, so it can't stay symbolic. "
                    "Rename it, or give it a value; position is x and time is t."
                )
            self.symbols[symbol.name] = symbol
        return expression

    def adopted(self, expression: Basic) -> Basic:
        """A user's own SymPy object, with our symbols and exact numbers."""
        rule: dict[Basic, Basic] = {f: _number(f) for f in expression.atoms(sympy.Float)}
        for symbol in expression.free_symbols:
            name = symbol.name if symbol.name in ("x", "t") else parameter_name(symbol.name)
            value = self.lookup(name)
            rule[symbol] = Symbol(name) if value is None else value
        for call in sorted(expression.atoms(AppliedUndef), key=str):
            arguments = f"({','.join(map(str, call.args))})"
            if self.functions and arguments in ARGUMENTS and not hasattr(call, "_imp_"):
                name = parameter_name(call.name, "functions")
                rule[call] = self.functions.call(name, ARGUMENTS[arguments])
        expression = expression.replace(sympy.DiracDelta, lambda e, order=0: Delta(e, order))
        changes = {old: new for old, new in rule.items() if old != new or old.is_Float}
        for call in filter(_lacks_rule, expression.atoms(Function, NumberSymbol)):
            left = substituted(call, changes).atoms(Function, NumberSymbol)
            self.can_enclose &= not any(map(_lacks_rule, left))
        expression = substituted(expression, changes)
        for number in expression.atoms(Rational):
            vocabulary.checked(number)
        if any(p.exp.is_Rational and abs(p.exp) > 10_000 for p in expression.atoms(sympy.Pow)):
            raise vocabulary.too_large()
        return expression


def _lacks_rule(part: Expr) -> bool:
    """Whether Arb can't enclose it, so that its sign would only be estimated."""
    if isinstance(part, (*SWITCHES, Delta, AppliedUndef)):
        return False
    return part not in (S.Pi, S.Exp1) and not shared_arithmetic(has_arb()).has_rule(part)


def _whole_value(name: str, value: Expr) -> Expr:
    if value.is_number:
        nearest = applied(sympy.floor, value)
        if is_zero(value - nearest):
            return nearest
    elif value.is_integer:
        return value
    fault = "isn't" if value.is_number else "isn't known to be"
    raise InputError(
        f"{name} is declared whole, and {value} {fault}. Give a whole number, or remove the "
        "declaration."
    )


def real_constant(value: Expr) -> Expr:
    if value.is_Rational:
        return value
    if value.has(*SWITCHES):
        _, (value,) = Splitter(x, S.Zero, S.One, Ordering()).split(value)
    if value.has(Delta) or not is_real(value):
        raise InputError(f"{value} is not a finite real number. Correct it.")
    return flatten(value)


def parameter_name(name: object, key: str = "parameters") -> str:
    found = tokens(plain(name)) if isinstance(name, str) else []
    if len(found) != 2 or found[0].kind != "name" or not found[0].text.isidentifier():
        raise InputError(f"{name!r} is not a name. Use letters, digits and _.", key)
    if found[0].text in _FIXED_NAMES or found[0].text.startswith("_"):
        raise InputError(f"the name {name} is reserved. Choose another.", key)
    return found[0].text


def _number(value: object) -> Rational:
    if isinstance(value, bool) or not isinstance(
        value, numbers.Real | Decimal | mpmath.mp.constant
    ):
        raise InputError(
            f"expected a number or a formula, but got {type(value).__name__}. Give one."
        )
    if isinstance(value, numbers.Rational):
        return vocabulary.checked(Rational(int(value.numerator), int(value.denominator)))
    if isinstance(value, mpmath.mp.constant):
        raise InputError("an mpmath constant has no fixed value. Give it as text, such as 'pi'.")
    if isinstance(value, sympy.Float):
        value = float(value) if value._prec == 53 else Decimal(str(value))
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        if mantissa or not exponent:
            if abs(exponent) > 4 * limits.DIGITS + 4 * limits.NUMBER_DIGITS:
                raise vocabulary.too_large()
            return (-1) ** sign * Rational(int(mantissa)) * Rational(2) ** exponent
        value = float(value)  # type: ignore[arg-type]
    if not Decimal(str(value)).is_finite():
        raise InputError(f"{value} is not finite. Give a finite number.")
    return vocabulary.decimal(str(value))


def whole_number(value: object, key: str, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(
            f"{value!r} is out of range. Give a whole number from {least} to {most}.", key
        )
    return int(value)


def listed(values: Iterable[Value], key: str, most: int = limits.TABLE_VALUES) -> list[Value]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    too_many = isinstance(values, Sized) and len(values) > most
    found = [] if too_many else list(islice(values, most + 1))
    if too_many or len(found) > most:
        raise InputError(f"more values than the limit of {most}. Ask for fewer.", key)
    return found
