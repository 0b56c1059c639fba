"""Read the equations of a worked derivation. Each method takes two sides, and checks them."""

import math
from collections.abc import Callable
from functools import cached_property

import sympy
from sympy import Expr, Rational, S, Symbol

from derive.algebra.polyexp import PolyExp
from derive.errors import FokasError
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.pointwise import Evaluator, OutOfWork
from derive.method import notation
from derive.method.functional import Functional, PointTerm
from derive.method.global_relation import Along
from derive.method.notation import BOUNDARY_DATA, FUNCTIONALS, RESULTS
from derive.method.pairing import transform
from derive.record.checks import NO_VALUES, Checker
from derive.record.on_witness import WitnessReader, witness_reader
from derive.record.particular import TOLERANCE
from derive.record.recorder import Recorder
from derive.record.stand_ins import extent
from derive.record.statement import smoothed, written_condition, written_profile
from derive.record.steps import Check, Step, equal
from derive.record.witness import Conditions
from derive.record.working_names import OF_INITIAL, OF_SOURCE, WEIGHT
from derive.symbols import initial_datum, lam, t, tau, x, y, z

Reading = Callable[[Expr, Expr], Check]

_ON_WITNESS = "The equations hold for a test solution that is a sum of exponentials."
_ON_CONTOURS = "The contour integrals were worked out for a test solution, on bent contours."
_FAR_OUT = r"The behaviour far out was measured, with $\Delta$ and $\zeta^\pm$ found another way."
_RESULTS = {
    f(lam): RESULTS[f"{kind}_{sign}"]
    for kind, pair in (("zeta", OF_INITIAL), ("source", OF_SOURCE))
    for sign, f in zip(("plus", "minus"), pair, strict=True)
}
_FAR, _FAR_DIGITS = 10**30, 160
_WEIGHT_RATE = Rational(-7, 9)  # of the test weight, over the length


class Audit(Checker):
    @cached_property
    def record(self) -> dict[str, Step]:
        """The general steps, by name."""
        return {step.name: step for step in Recorder(self._problem, None).unchecked_steps()}

    def general(self, left: Expr, right: Expr) -> Check:
        """It holds for any two conditions."""
        return self._read(None, left, right)

    def at_the_ends(self, left: Expr, right: Expr) -> Check:
        """It holds for this problem's conditions, which have only points, with any data."""
        return self._read(self._problem.functionals, left, right)

    def weighted(self, left: Expr, right: Expr) -> Check:
        """It holds for any weight K, with the flux given at the right end."""
        return self._read(self._test_conditions, self._with_weight(left), self._with_weight(right))

    @cached_property
    def _test_conditions(self) -> list[Functional]:
        problem, values = self._problem, self._values or {}
        low, high = (end.xreplace(values) for end in (problem.left, problem.right))
        rate = _WEIGHT_RATE / (high - low)
        piece = PolyExp([(rate, (sympy.exp(-rate * low),))])
        weight = PiecewiseFunction((low, high), (piece,), problem.ordering)
        flux = Functional.at_point(PointTerm.of_order(high, 1), low, high, problem.ordering)
        return [Functional(weight), flux]

    def _read(self, given: list[Functional] | None, left: Expr, right: Expr) -> Check:
        if self._values is None:
            return NO_VALUES
        reader, values = self._witness
        if given is not None:
            reader = witness_reader(*reader.setting, _conditions(given, values))
        sides = self._names.valued(equal(left, right), values)
        how = _ON_CONTOURS if sympy.Tuple(*sides).has(Along) else _ON_WITNESS
        return Check("numerical", how, reader.residual(sides, False) <= TOLERANCE)

    def _with_weight(self, side: Expr) -> Expr:
        piece = self._test_conditions[0].density.pieces[0]
        return side.replace(WEIGHT, piece.as_expr) if side.has(WEIGHT) else side

    def closed(self, name: Expr, formula: Expr) -> Check:
        """It is this problem's Δ, ζ±, H, transform of q0, or term from the source."""
        step = Step(
            2, "closed forms", "", (), particular=(equal(_RESULTS.get(name, name), formula),)
        )
        return self._particular(step)

    def condition(self, applied: Expr, datum: Expr) -> Check:
        """What is applied to q there is the functional whose datum that is."""
        functional = {g(t): A for g, A in zip(BOUNDARY_DATA, FUNCTIONALS, strict=True)}.get(datum)
        if functional is None:
            return Check("symbolic", "The right side is one of the two data.", False)
        shown = equal(functional(notation.q(y, t)), applied)
        return self._particular(Step(2, "conditions", "", (), particular=(shown,)))

    def _particular(self, step: Step) -> Check:
        if self._values is None:
            return NO_VALUES
        steps = list(self.record.values())
        return next(self._on_own_data(step, steps[: list(self.record).index("Cramer's rule") + 1]))

    def datum(self, name: Expr, formula: Expr) -> Check:
        """It is the weight, the initial datum, a condition's datum or the source."""
        if self._values is None:
            return NO_VALUES
        problem, values = self._stand_ins.problem, self._values
        space: list[tuple[Expr, ...]]
        time: list[tuple[Expr, ...]]
        space, time = [(problem.left, problem.right)], [(S.Zero, S.One)]
        if name.func == notation.source:
            space, time = ([f.edges for f in each] for each in zip(*problem.source, strict=True))
            own = sympy.Add(*[written_profile(p) * h.as_expr(t) for p, h in problem.source])
        elif name.func in BOUNDARY_DATA:
            condition = problem.conditions[BOUNDARY_DATA.index(name.func)]
            own, time = written_condition(condition).rhs, [condition.datum.edges]
        else:
            parts = (
                [problem.initial, problem.deposit]
                if name.func == initial_datum
                else problem.weights[:1]
            )
            given = [part for part in parts if part is not None]
            own, space = sympy.Add(*map(written_profile, given)), [part.edges for part in given]
        own, formula = (
            smoothed(e).replace(initial_datum, sympy.cos) if e.has(sympy.DiracDelta) else e
            for e in (own, formula)
        )
        points = [{x: u, t: v} for u in inside(space, values) for v in inside(time, values)]
        return self._agree("The data are as they were posed.", own, formula, points)

    def identity(self, left: Expr, right: Expr) -> Check:
        """Both sides are written out in full, in λ, x, y, z, t and τ."""
        if self._values is None:
            return NO_VALUES
        how = "Both sides were evaluated, each integral by quadrature."
        return self._agree(how, left, right, [self._generic_point])

    def transform(self, shown: Expr, own: Expr, height: Expr) -> Check:
        """As `identity`, at a λ of this imaginary part, where the integral in `own` converges."""
        if self._values is None:
            return NO_VALUES
        point = self._generic_point
        at = sympy.re(point[lam]) + sympy.I * height.xreplace(self._values)
        return self._agree(
            "Each transform was found again by quadrature.", shown, own, [point | {lam: at}]
        )

    @cached_property
    def _generic_pace(self) -> Expr:
        values, omega = self._values or {}, self._problem.layers[-1].equation.omega
        length = extent(self._problem, values)[1]
        return sum(abs(c.xreplace(values)) / length**k for k, c in enumerate(omega))

    @cached_property
    def _generic_point(self) -> dict[Symbol, Expr]:
        (low, length), rate = extent(self._problem, self._values or {}), self._generic_pace
        places = {u: low + length * Rational(k, 100) for u, k in ((x, 47), (y, 23), (z, 81))}
        at = (19 + 7 * sympy.I) / (10 * length)
        return places | {lam: at, t: Rational(13, 100) / rate, tau: Rational(21, 100) / rate}

    def _agree(self, how: str, left: Expr, right: Expr, points: list[dict[Symbol, Expr]]) -> Check:
        evaluator = Evaluator(40)
        evaluator.tolerance, evaluator.allowance = 1e-12, 1_500_000
        sides = [self._stand_ins.put_into(S(e).xreplace(self._values)) for e in (left, right)]
        try:
            pairs = [[evaluator.value(side, point) for side in sides] for point in points]
        except (OutOfWork, FokasError):
            return Check("unchecked", "Quadrature could not confirm one equation.")
        holds = all(
            abs(a - b) <= TOLERANCE * max(abs(a), abs(b)) + 1e-35 * (not a or not b)
            for a, b in pairs
        )
        return Check("numerical", how, holds)

    def asymptotic(self, own: bool) -> Reading:
        """The ratio of the two sides tends to 1 in D⁺. If not `own`, it is for any weight K."""

        def reading(left: Expr, right: Expr) -> Check:
            if self._values is None:
                return NO_VALUES
            ratios = self._far_out(own, left / right, 1)
            return Check("numerical", _FAR_OUT, all(abs(ratio - 1) < 1e-9 for ratio in ratios))

        return reading

    def bounded(self, own: bool, side: int) -> Reading:
        """The left side grows just as fast as the right, in D⁺ if `side` is 1 and D⁻ if -1."""

        def reading(left: Expr, right: Expr) -> Check:
            if self._values is None:
                return NO_VALUES
            near, far = self._far_out(own, left / right, side)
            return Check("numerical", _FAR_OUT, abs(math.log(abs(far / near))) < 1e-6)

        return reading

    def _far_out(self, own: bool, formula: Expr, side: int) -> list[complex]:
        problem, values = self._problem, self._values or {}
        low, high = (end.xreplace(values) for end in (problem.left, problem.right))
        coefficients = tuple(c.xreplace(values) for c in problem.equation.coefficients)
        conditions = _conditions(problem.functionals if own else self._test_conditions, values)
        reader = WitnessReader(low, high, coefficients, False, conditions, digits=_FAR_DIGITS)
        named = {e.lhs: e.rhs.xreplace(values) for e in self._names.definitions}
        formula = self._with_weight(formula).xreplace(values | named)
        return [reader.far_out(formula, (1 + 2j * side) * size * _FAR) for size in (1, 8)]


def _conditions(functionals: list[Functional], values: dict[Symbol, Expr]) -> Conditions:
    first, second = (
        tuple(
            (place.xreplace(values), rate.xreplace(values), power, size.xreplace(values))
            for place, rate, power, size in transform(functional).terms()
        )
        for functional in functionals
    )
    return first, second


def inside(edges: list, values: dict[Symbol, Expr]) -> list[Expr]:
    """A point in each cell."""
    marks = sorted({edge.xreplace(values) for own in edges for edge in own})
    finite = [mark for mark in marks if mark.is_finite] or [S.Zero]
    far = {
        S.Infinity: finite[-1] + abs(finite[-1]) + 1,
        -S.Infinity: finite[0] - abs(finite[0]) - 1,
    }
    marks = [far.get(mark, mark) for mark in marks]
    return [(4 * low + 3 * high) / 7 for low, high in zip(marks, marks[1:], strict=False)]
