"""Read a problem's weights and data as piecewise functions, and look for their faults."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from derive.errors import AccuracyError, InputError
from derive.functions.abstract import abstract_calls
from derive.functions.decay import require_decay
from derive.functions.formula import Formula
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import PiecewiseFunction
from derive.method import sphere
from derive.method.functional import Delta, Functional, PointTerm
from derive.symbols import t, x
from fokas.language.scope import Scope
from fokas.problems.body import Body
from fokas.problems.calibration import calibrated
from fokas.problems.data import is_measured, read_formula
from fokas.problems.records import Records

_FIRST_MOMENT = sympy.Rational(1, 2**30)


class DataReader:
    def __init__(self, keys: Mapping[str, Any], scope: Scope, body: Body) -> None:
        self.keys, self.scope, self.body = keys, scope, body
        self.points: list[PointTerm] = []  # of the conditions, once they are read
        self.records = Records(keys)
        self._names = scope.functions.records if scope.functions else ()
        self._record = cache(
            lambda name, variable, low, high: self.records.function(
                f"functions.{name}", variable, low, high, body.ordering
            )
        )
        scope.remarks += self.records.notes

    def expression(self, key: str, variable: Symbol) -> Expr:
        return read_formula(self.scope, key, self.keys.get(key, 0), (variable,))

    def samples(self, key: str, variable: Symbol) -> PiecewiseFunction:
        body = self.body
        ends = (body.left, body.right) if variable == x else (S.Zero, S.Infinity)
        return self.records.function(key, variable, *ends, body.ordering)

    def with_records(self, function: PiecewiseFunction) -> PiecewiseFunction:
        return calibrated(function, self._names, self._record)

    def datum(self, key: str) -> PiecewiseFunction:
        if is_measured(self.keys.get(key)):
            return self.samples(key, t)
        return self.timing(self.expression(key, t))

    def timing(self, expression: Expr) -> PiecewiseFunction:
        """Only its start is known to be needed."""
        if expression.has(Delta):
            raise InputError(
                "delta can stand in a weight, q0 or a source, and only in x. For a pulse in t, "
                "use a narrow box instead."
            )
        timing = PiecewiseFunction.from_expr(expression, t, S.Zero, S.Infinity, self.body.ordering)
        timing = self.with_records(timing)
        _require_sound(timing, [], (S.Zero, min(_FIRST_MOMENT, timing.edges[-1])))
        return timing

    def profile(self, expression: Expr, low: Expr, high: Expr) -> PiecewiseFunction:
        profile = PiecewiseFunction.from_expr(expression, x, low, high, self.body.ordering)
        profile = self.with_records(profile)
        solved = sphere.times_radius(profile) if self.body.is_sphere else profile
        _require_sound(solved, self.points, _finite_part(solved))
        return profile

    def weight(self, functional: Functional) -> Functional:
        """With its records put in, and looked over."""
        functional = replace(functional, density=self.with_records(functional.density))
        require_decay(functional.density)
        _require_sound(functional.density, [], _finite_part(functional.density))
        return functional


def _finite_part(function: PiecewiseFunction) -> tuple[Expr, Expr]:
    """An infinite cell is looked at for one unit."""
    finite = [edge for edge in function.edges if not is_infinite(edge)] or [S.Zero]
    low, high = function.edges[0], function.edges[-1]
    return finite[0] - int(is_infinite(low)), finite[-1] + int(is_infinite(high))


def _require_sound(
    function: PiecewiseFunction, points: list[PointTerm], within: tuple[Expr, Expr]
) -> None:
    """Look for poles and complex values now."""
    function.assume_positive_bases()
    if function.is_elementary or abstract_calls([function]):
        return
    from numerics.fitting.function_fit import roughly

    for point in points:
        if point.order > 1:  # ζ± then hold the profile's value or derivatives there
            function.assume_above(point.order - 2, at=point.position)
    function.assume_integrable()
    formulas = [piece for piece in function.pieces if isinstance(piece, Formula)]
    known = all(f.expression.free_symbols == {f.variable} for f in formulas)
    if known and all(edge.is_number for edge in function.edges):
        with suppress(AccuracyError):  # too rough to fit is no reason not to derive
            roughly(function.restricted(*within))
