"""Turn the keys of a problem file into the exact problem, checking each."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import sympy
from sympy import Basic, Expr, S, Symbol

from derive.errors import AccuracyError, InputError, blame
from derive.functions.abstract import abstract_calls
from derive.functions.formula import Formula
from derive.functions.ordering import Ordering
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.separation import separate
from derive.method.equation import Equation
from derive.method.functional import Delta, Functional, PointTerm
from derive.method.problem import Condition, Layer, PosedProblem, SourceTerm, is_flux_at
from derive.symbols import t, x
from fokas.language.conditions import read_condition
from fokas.language.declarations import declared, integer_symbols
from fokas.language.equations import WrittenEquation, read_equation
from fokas.language.functions import Functions, Variables
from fokas.language.scope import Scope, parameter_name
from fokas.language.tokens import plain
from fokas.language.unknown import unknown_of
from fokas.problems.data import as_call, from_samples, is_measured, on_variables, supplied

_FIRST_MOMENT = sympy.Rational(1, 2**30)
_NO_INEQUALITY = re.compile(" is | are | in |[=≠∈]")
_NO_ASSUMPTION = (
    'expected inequalities between parameters, or a whole one. Write assume = ["a < 2/5", '
    '"n is whole"].'
)


class Builder:
    def __init__(self, keys: dict[str, Any]) -> None:
        self._keys, self._ordering = keys, Ordering()
        self._points: list[PointTerm] = []  # of the conditions, once they are read
        self.measured: dict[str, str] = {}  # the interpolation of each key that holds samples
        parameters = keys.get("parameters", {})
        if not isinstance(parameters, Mapping):
            raise InputError(
                "expected names with values. Write a = 0.5 under [parameters].", "parameters"
            )
        functions = _functions(keys.get("functions", {}))
        with blame("assume"):
            claims = [*map(declared, _listed(keys.get("assume", [])))]
        whole = {parameter_name(name, "assume") for claim in claims for name in claim.whole}
        # A value overrides what SymPy assumes of a symbol.
        integers = {parameter_name(symbol.name) for symbol in integer_symbols(keys)}
        whole |= integers - {*map(parameter_name, parameters)}
        self.scope = Scope(parameters, _unknown(keys, [*parameters, *functions, *whole]), whole)
        self.functions = self.scope.functions = Functions(functions, partial(_read, self.scope))
        self.functions.require_apart(self.scope.values)
        with blame("assume"):
            for claim in claims:
                for name in claim.whole:
                    self.scope.constant(name)
                for inequality in claim.inequalities:
                    self._assume(inequality)
        with blame("domain"):
            self._left, self._right = self._domain(keys.get("domain", (0, 1)))
        self.written = self._equation() if "equation" in keys else self._heat_equation()

    def build(self) -> PosedProblem:
        keys = self._keys
        first, second = self._conditions() if "conditions" in keys else self._weights()
        if is_flux_at(first.functional, self._right):  # the paper's order
            first, second = second, first
        self._points = [*first.functional.points, *second.functional.points]
        with blame("q0"):
            initial = self._datum("q0", x) if "q0" in keys else None
        with blame("equation" if "equation" in keys else "source"):
            equation, forcing = self.written.solved_for_rate()
            products = separate(forcing)
            terms = [
                SourceTerm(self._function(p, x), self._function(h, t)) for h, p in products.items()
            ]
        source = tuple(term for term in terms if term.profile and term.timing)
        self._check_functions()
        return PosedProblem(
            (Layer(self._left, self._right, equation),),
            (first, second),
            initial,
            source,
            self._ordering,
            self.scope.values,
            tuple(n for name, n in self.scope.whole.items() if name in self.scope.symbols),
        )

    def _check_functions(self) -> None:
        functions = self.functions
        functions.require_apart(self.scope.values | self.scope.symbols)
        if self.scope.unknown in functions.used:
            raise InputError(f"{self.scope.unknown} is the unknown. Rename it.", "functions")
        if "q0" in functions.used - functions.given.keys() and "q0" not in self._keys:
            raise InputError(
                "it is missing, so the formulas keep that name for it. Give it, or rename the "
                "function q0.",
                "q0",
            )
        for name in functions.given.keys() - functions.used:  # read for its faults alone
            value, scope = functions.given[name], scope_with(self.scope.values, functions)
            if not callable(value):
                with blame(f"functions.{name}"):
                    _read(scope, name, value, (x, t))

    def _heat_equation(self) -> WrittenEquation:
        with blame("diffusivity"):
            diffusivity = self.scope.constant(self._keys.get("diffusivity", 1))
            if not self._ordering.assume_less(S.Zero, diffusivity):
                raise InputError(
                    f"{diffusivity} isn't positive, which is ill posed. Give a positive value."
                )
        with blame("source"):
            source = self._expression("source", (x, t))
        return WrittenEquation(S.One, Equation.heat(diffusivity).coefficients, source)

    def _equation(self) -> WrittenEquation:
        text, q = self._keys["equation"], self.scope.unknown
        places = {
            "diffusivity": f"as the coefficient of {q}_xx: {q}_t = 2*{q}_xx",
            "source": f"as a term without {q}: {q}_t = {q}_xx + sin(t)",
        }
        with blame("equation"):
            for key, place in places.items():
                if key in self._keys:
                    raise InputError(
                        f"it can't be given together with {key}. Remove that key, "
                        f"and write the {key} in the equation, {place}."
                    )
            if not isinstance(text, str):
                raise InputError('expected text. Write an equation such as "q_t = q_xx - q_x".')
            residual = self.scope.noted(self.scope.parser(text, x, "equation").equation())
            return read_equation(residual, q, self._ordering)

    def _assume(self, assumption: object) -> None:
        if isinstance(assumption, str):
            if not set(plain(assumption)) & {*"<>"} and _NO_INEQUALITY.search(assumption):
                raise InputError(_NO_ASSUMPTION)
            claim = self.scope.parser(assumption).inequalities()
        else:
            claim = self.scope.adopted(assumption) if isinstance(assumption, Basic) else S.Zero
        for part in claim.args if isinstance(claim, sympy.And) else [claim]:
            if part is sympy.true:
                continue
            if part is not sympy.false and (not hasattr(part, "gts") or part.has(x, t)):
                raise InputError(_NO_ASSUMPTION)
            self.scope.noted(part)
            holds = part is not sympy.false and (
                self._ordering.assume_less(part.lts, part.gts)
                or ("=" in part.rel_op and not self._ordering.compare(part.lts, part.gts))
            )
            if not holds:
                raise InputError(
                    f"{assumption} contradicts the parameters' values or an earlier assumption. "
                    "Change or remove it."
                )

    def _domain(self, ends: object) -> tuple[Expr, Expr]:
        if isinstance(ends, str) or not isinstance(ends, Sequence) or len(ends) != 2:
            raise InputError("expected two ends. Write domain = [0, 2].")
        left, right = map(self.scope.constant, ends)
        if not self._ordering.assume_less(left, right):
            raise InputError(f"[{left}, {right}] is empty or reversed. Put the smaller end first.")
        return left, right

    def _function(self, expression: Expr, variable: Symbol) -> PiecewiseFunction:
        if expression.has(Delta):
            raise InputError("delta can only stand in a weight. Use a narrow box instead.")
        return self._sound(
            PiecewiseFunction.from_expr(expression, variable, *self._range(variable))
        )

    def _range(self, variable: Symbol) -> tuple[Expr, Expr, Ordering]:
        low, high = (self._left, self._right) if variable == x else (S.Zero, S.Infinity)
        return low, high, self._ordering

    def _sound(self, function: PiecewiseFunction) -> PiecewiseFunction:
        """Look for poles and complex values now. In t, only the start is known to be needed."""
        function.assume_positive_bases()
        if function.is_elementary or abstract_calls([function]):
            return function
        from numerics.fitting.function_fit import roughly

        for point in self._points if function.edges[-1] is not S.Infinity else ():
            if point.order > 1:  # ζ± then hold the profile's value or derivatives there
                function.assume_above(point.order - 2, at=point.position)
        function.assume_integrable()
        formulas = [piece for piece in function.pieces if isinstance(piece, Formula)]
        known = all(f.expression.free_symbols == {f.variable} for f in formulas)
        if known and all(edge.is_number for edge in function.edges):
            finite = function.edges[-1] is not S.Infinity
            with suppress(AccuracyError):  # too rough to fit is no reason not to derive
                roughly(function if finite else function.restricted(S.Zero, _FIRST_MOMENT))
        return function

    def _expression(self, key: str, variables: tuple[Symbol, ...]) -> Expr:
        return _read(self.scope, key, self._keys.get(key, 0), variables)

    def _datum(self, key: str, variable: Symbol) -> PiecewiseFunction:
        value = self._keys.get(key, 0)
        if not is_measured(value):
            return self._function(self._expression(key, (variable,)), variable)
        self.measured[key] = value.get("interpolation", "linear")
        return from_samples(value, key, variable, *self._range(variable))

    def _weights(self) -> list[Condition]:
        if "K" not in self._keys:
            raise InputError(
                'it is missing. Give a weight such as K = "box(0, 1/5)", or two conditions.', "K"
            )
        space, conditions = (self._left, self._right, self._ordering), []
        for key, datum_key in (("K", "g0"), ("L", "g1")):
            with blame(key):
                if is_measured(self._keys.get(key)):
                    functional = Functional(self._datum(key, x))
                elif key in self._keys:
                    functional = Functional.from_weight(self._expression(key, (x,)), *space)
                    self._sound(functional.density)
                else:
                    functional = Functional.at_point(PointTerm.of_order(self._right, 1), *space)
                if not functional:
                    raise InputError(
                        f"it is zero on [{self._left}, {self._right}], so it sets no condition. "
                        "Give a nonzero weight."
                    )
            with blame(datum_key):
                datum = self._datum(datum_key, t)
            conditions.append(Condition(functional, datum, key if key in self._keys else "g1"))
        return conditions

    def _conditions(self) -> list[Condition]:
        texts = _listed(self._keys["conditions"])
        for key in ("K", "L", "g0", "g1"):
            if key in self._keys:
                raise InputError(
                    f"they can't be given together with {key}. Remove one or the other.",
                    "conditions",
                )
        if len(texts) != 2:
            raise InputError(
                f"the equation needs two, but there are {len(texts)}. Give exactly two.",
                "conditions",
            )
        conditions, q = [], self.scope.unknown
        for number, text in enumerate(texts, 1):
            key = f"conditions[{number}]"
            with blame(key):
                if not isinstance(text, str):
                    raise InputError('expected text. Write a condition such as "q(0) = 1".')
                residual = self.scope.noted(self.scope.parser(text, t, "condition").equation())
                functional, datum = read_condition(
                    residual, q, self._left, self._right, self._ordering
                )
                if not functional:
                    raise InputError(
                        f"{q} drops out of it, so it sets no condition. "
                        f"Write one such as {q}(0) = 1."
                    )
                self._sound(functional.density)
                conditions.append(Condition(functional, self._function(datum, t), key))
        return conditions


def scope_with(values: dict[str, Expr], functions: Functions) -> Scope:
    """For further text in a problem's own parameters and functions."""
    scope = Scope.knowing(values)
    scope.functions = Functions(functions.given, partial(_read, scope))
    return scope


def _read(scope: Scope, name: str, value: object, variables: Variables) -> Expr:
    value = on_variables(value, variables)
    if (given := supplied(value)) is not None:
        return as_call(name, given[0], [*map(scope.constant, given[1])], variables)
    return scope.expression(value, variables)


def _functions(given: object) -> dict[str, object]:
    if not isinstance(given, Mapping):
        raise InputError(
            'expected names with formulas. Write g = "sin(t)" under [functions].', "functions"
        )
    named = {}
    for name, value in given.items():
        if isinstance(name, str) and "(" in name:
            raise InputError(f"{name!r} is not a name. Leave out its brackets.", "functions")
        with blame(f"functions.{name}"):
            if is_measured(value):
                raise InputError(
                    "samples can't stand here. Give a formula, or give the samples as K, L, q0, "
                    "g0 or g1."
                )
        named[parameter_name(name, "functions")] = value
    return named


def _unknown(keys: Mapping[str, object], parameters: Iterable[object]) -> str:
    names = set(map(parameter_name, parameters))
    return unknown_of(keys.get("equation"), _listed(keys.get("conditions", [])), names)


def _listed(value: object) -> list:
    return list(value) if isinstance(value, list | tuple) else [value]
