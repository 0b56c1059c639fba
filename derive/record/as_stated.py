"""Read a problem's statement, and its rewriting as a rod, on a test function."""

import math
from functools import cached_property

import sympy
from sympy import Add, Expr, Function, Rational, S, exp

from derive.algebra.constants import real_form
from derive.functions.piecewise import PiecewiseFunction
from derive.method.notation import source
from derive.method.problem import Condition, Layer
from derive.record.audit import Audit, Reading, inside
from derive.record.checks import NO_VALUES
from derive.record.stand_ins import extent
from derive.record.statement import OneSided, smoothed
from derive.record.steps import Check
from derive.symbols import initial_datum, s, t, x, y

_AS_POSED = "The statement was compared with the problem as posed, on a test function."
_ON_TEST = "Both sides were evaluated for a test function."


def derivative(letter: str, suffix: str = "") -> type[Function]:
    """u, u_x, u_t and so on."""
    return Function(f"{letter}_{suffix}" if suffix else letter)


class StatedAudit(Audit):
    """The test function stands for q. For a sphere, any other letter is x times it."""

    @cached_property
    def _test(self) -> Expr:
        """Even, so that it is smooth at the centre of a ball."""
        low, length = extent(self._problem, self._values or {})
        middle = 0 if self._problem.is_sphere else low - length / 3
        size = abs(low - middle) + length
        return exp(-(((x - middle) / size) ** 2) + self._generic_pace * t / 3)

    def _on_test(self, formula: Expr) -> Expr:
        """It jumps at each point that is seen from one side."""
        test = self._test
        calls = {}
        for call in formula.atoms(sympy.core.function.AppliedUndef):
            letter, _, suffix = call.name.partition("_")
            is_unknown = len(letter) == 1 and call.func != source and set(suffix) <= {"x", "t"}
            if is_unknown and len(call.args) == 2 and call not in self._problem.abstract:
                own = test * (x if letter != "q" else 1)
                own = own.diff(x, suffix.count("x"), t, suffix.count("t"))
                place, side = (
                    call.args[0].args if isinstance(call.args[0], OneSided) else (call.args[0], 0)
                )
                calls[call] = own.xreplace({x: place, t: call.args[1]}) * (1 + S(side) / 3)
        return smoothed(formula.xreplace(calls)).replace(initial_datum, lambda u: 2 + sympy.sin(u))

    def _pairs(self, how: str, pairs: list[tuple[Expr, Expr]], points: list[dict]) -> Check:
        checks = [self._agree(how, self._on_test(a), self._on_test(b), points) for a, b in pairs]
        return min(checks, key=lambda check: (check.holds, check.method == "numerical"))

    def on_test(self, left: Expr, right: Expr) -> Check:
        """It holds for any smooth q."""
        if self._values is None:
            return NO_VALUES
        return self._pairs(_ON_TEST, [(left, right)], [self._generic_point])

    def equation(self, layer: Layer, is_radial: bool, forcing: Expr) -> Reading:
        """Of that layer, where a coefficient may go by its name."""

        def reading(left: Expr, right: Expr) -> Check:
            if self._values is None:
                return NO_VALUES
            test, coefficients = self._test, layer.equation.coefficients
            slopes = [
                test.diff(x, k) + (k == 2) * is_radial * 2 * test.diff(x) / x
                for k in range(len(coefficients))
            ]
            own = Add(*[c * each for c, each in zip(coefficients, slopes, strict=True)])
            names = {e.lhs: e.rhs for e in self._names.definitions} | {forcing: test / 7}
            names.pop(S.Zero, None)
            pairs = [(left, test.diff(t)), (right.xreplace(names), own + forcing.xreplace(names))]
            return self._pairs(_AS_POSED, pairs, [self._generic_point])

        return reading

    def _applied(self, condition: Condition) -> Expr:
        test, functional = self._test, condition.functional
        cells = (cell for cell in functional.density.cells() if cell[2])
        terms = [sympy.Integral(p.as_expr(y) * test.subs(x, y), (y, a, b)) for a, b, p in cells]
        points = [(p.of_formula(test, x), p.position, p.side) for p in functional.points]
        points += [
            (real_form(r.size) * test.diff(t), r.position, r.side) for r in condition.reservoirs
        ]
        return Add(*terms, *[e.xreplace({x: a}) * (1 + S(side) / 3) for e, a, side in points])

    def left_side(self, condition: Condition, datum: Expr) -> Reading:
        """The left side is the condition's, and the right is `datum`."""

        def reading(left: Expr, right: Expr) -> Check:
            if self._values is None:
                return NO_VALUES
            pairs = [(left, self._applied(condition))]
            found = self._pairs(_AS_POSED, pairs, [self._generic_point])
            return found._replace(holds=found.holds and right == datum)

        return reading

    def function(self, name: Expr, own: Expr, parts: list[PiecewiseFunction]) -> Reading:
        """The right side is `own`, in each cell of these functions."""

        def reading(left: Expr, right: Expr) -> Check:
            if self._values is None:
                return NO_VALUES
            marks = inside([part.edges for part in parts] or [(S.Zero, S.One)], self._values)
            marks = marks[:: math.ceil(len(marks) / 12)]
            times = [Rational(3, 7)] if own.has(x) else [None]
            points = [{x: u, t: v or abs(u), s: u} for u in marks for v in times]
            found = self._pairs("The data are as they were posed.", [(right, own)], points)
            return found._replace(holds=found.holds and left == name)

        return reading

    def starts(self, left: Expr, right: Expr) -> Check:
        """The test function's own start stands for the initial datum."""
        if self._values is None:
            return NO_VALUES
        own = right.replace(initial_datum, lambda u: self._test.xreplace({x: u, t: S.Zero}))
        return self._pairs(_AS_POSED, [(left, own)], [self._generic_point])
