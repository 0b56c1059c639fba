"""The first few modes of a problem in numbers, and their inner products."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

from sympy import Expr, Float, I, S, cos, exp, sin

from derive.algebra.quadrature import Number
from derive.errors import AccuracyError
from derive.functions.pointwise import Evaluator, OutOfWork
from derive.method.functional import Functional
from derive.method.notation import named
from derive.method.problem import PosedProblem
from derive.record.steps import Check
from derive.series.families import end_condition
from derive.symbols import x
from fokas.solutions.spectrum import Zero

MODE, MODE_SQUARED = named("mode", r"\psi_{%s}(%s)"), named("mode2", r"\psi_{%s}(%s)^2")
SLOPE = named("mode_slope", r"\psi_{%s}'(%s)")
CONJUGATE = named("mode_bar", r"\bar\psi_{%s}(%s)")
CONJUGATE_SLOPE = named("mode_bar_slope", r"\bar\psi_{%s}'(%s)")

_DIGITS, _MOST_DIGITS = 7, 13  # that are shown
_ROUNDED = 1e-4  # the error that they may leave in a check
_NOISE = 1e-9
_OBLIQUE, _SQUARE = 1e-3, 1e-5  # the least cosine that is shown, and the most that counts as 0
_ALLOWANCE = 600_000  # for finding the modes, and again for each check
_SAMPLES = 24


class Mode(NamedTuple):
    """Its shape is e^{drift·x}·wave, where wave″ = -ξ²·wave. `number` is its row in the table."""

    number: int
    xi: Expr
    wave: Expr
    rate: complex


class InnerProduct(NamedTuple):
    """Of two modes, with the weight e^{-vx/D} under flow. `gap` is the difference of their ξ²."""

    first: Mode
    second: Mode
    gap: Expr
    exact: Expr | None
    decimal: Expr  # plainly 0 if they are orthogonal
    cosine: float  # roughly


class Modes:
    """`exact` are values of ξ to use in place of the decimals that they match.

    Whatever needs a mode or a quadrature may raise `OutOfWork` or `AccuracyError`.
    """

    def __init__(self, problem: PosedProblem, zeros: list[Zero], exact: list[Expr]) -> None:
        self._problem, self._zeros, self._exact = problem, zeros, exact
        self._numbers = numbers = Evaluator(20)
        numbers.tolerance, numbers.allowance = 1e-11, _ALLOWANCE
        self.growth = exp(problem.equation.drift * x)
        self._length = numbers.constant(problem.right - problem.left)
        self._drift = numbers.constant(problem.equation.drift)
        # A mode is simplest when it is measured from an end that has a condition of its own.
        first, last = (end_condition(problem, end) for end in (problem.left, problem.right))
        self.is_separated, self._condition = bool(first and last), first or last
        self._way = -1 if last and not first else 1
        self._distance = x - problem.left if self._way > 0 else problem.right - x
        self.at = cache(self._at)

    def first(self, count: int) -> list[Mode]:
        return [m for k in range(min(count, len(self._zeros))) for m in self.at(k)][:count]

    def _at(self, row: int) -> list[Mode]:
        """One mode, or two if every solution with that rate meets both conditions."""
        zero, context = self._zeros[row], self._numbers.context
        xi = context.convert(zero.value) + 1j * self._drift
        slack = float(zero.error) + 1e-16 * abs(self._drift)
        xi = context.mpc(*(part * (abs(part) > slack) for part in (xi.real, xi.imag)))
        known = (e for e in self._exact if abs(self._numbers.constant(e) - xi) < 1e-14 * abs(xi))
        sizes = [*self._sizes(xi)]
        digits = max(self._digits(xi, slack, pair) for pair in sizes)
        shown = next(known, _decimal(xi, digits))
        even, odd = self._waves(shown)
        waves = (_size(a, digits) * even + _size(b, digits) * odd for a, b in sizes)
        return [Mode(row + 1, shown, wave, complex(zero.rate)) for wave in waves]

    def _digits(self, xi: Number, slack: float, sizes: tuple[Number, Number]) -> int:
        """That a mode must show. Rounding grows with the angle, and where the two waves cancel."""
        numbers, pace = self._numbers, abs(xi) + 1 / self._length
        waves = self._waves(_decimal(xi, 18))
        orders = [[numbers.formula(w.diff(x, k), [x]) for w in waves] for k in (0, 1)]
        low, high = map(numbers.constant, (self._problem.left, self._problem.right))
        loss = 1.0
        for place in (low + self._length * k / _SAMPLES for k in range(_SAMPLES + 1)):
            parts = [
                [size * wave(place) / pace**k for size, wave in zip(sizes, own, strict=True)]
                for k, own in enumerate(orders)
            ]
            left = sum(abs(a + b) for a, b in parts)
            loss = max(loss, sum(abs(a) + abs(b) for a, b in parts) / left if left else math.inf)
        # A tenth of what the check allows, when the last place is out by half a unit.
        unit = _ROUNDED / 50 / (loss * pace * max(self._length, abs(low), abs(high)))
        if unit < max(10.0**-_MOST_DIGITS, slack / pace / 5):
            raise AccuracyError("a mode would need too many digits.")
        return max(_DIGITS, math.ceil(-math.log10(unit)))

    def _waves(self, xi: Expr) -> tuple[Expr, Expr]:
        if xi == 0:
            return S.One, self._distance
        angle = xi * self._distance
        if xi.is_real and not xi.is_Float:  # SymPy would multiply the angle out
            return cos(angle, evaluate=False), sin(angle, evaluate=False)
        return cos(angle), sin(angle) / (I if xi.is_imaginary else 1)

    def _sizes(self, xi: Number) -> Iterator[tuple[Number, Number]]:
        """Of the two waves, with the larger 1."""
        if self._condition:
            value, slope = (*map(self._numbers.constant, self._condition.sizes), 0)[:2]
            pace = 1 if not xi else xi if xi.real else xi.imag
            rows = [(value + slope * self._drift, slope * self._way * pace)]
        else:
            waves = self._waves(_decimal(xi, 18))
            rows = [
                (
                    self._applied(each, waves[0]) / (scale := self._scale(each, waves, xi)),
                    self._applied(each, waves[1]) / scale,
                )
                for each in self._problem.functionals
            ]
        a, b = max(rows, key=lambda row: abs(row[0]) + abs(row[1]))
        if not self._condition and abs(a) + abs(b) < _NOISE:
            yield from ((1, 0), (0, 1))
        else:
            yield (1, -a / b) if abs(b) > abs(a) * (1 - _NOISE) else (-b / a, 1)

    def _applied(self, functional: Functional, wave: Expr) -> Number:
        return self._numbers.value(functional.of_formula(self.growth * wave, x), {})

    def _scale(self, functional: Functional, waves: tuple[Expr, ...], xi: Number) -> Number:
        """Roughly what the condition would give if nothing cancelled."""
        numbers, pace = self._numbers, abs(xi) + 1 / self._length
        size = numbers.formula(
            self.growth * sum(abs(w) + abs(w.diff(x)) / pace for w in waves), [x]
        )
        total = sum(
            abs(numbers.constant(own))
            * (pace + abs(self._drift)) ** k
            * size(numbers.constant(place))
            for place, sizes, _ in functional.points
            for k, own in enumerate(sizes)
        )
        for *ends, piece in functional.density.cells():
            (low, high), weight = (
                map(numbers.constant, ends),
                numbers.formula(piece.as_expr(x), [x]),
            )
            step = (high - low) / _SAMPLES
            places = (low + (k + 0.5) * step for k in range(_SAMPLES if piece else 0))
            total += step * sum(abs(weight(u)) * size(u) for u in places)
        return total

    def reading(self, mode: Mode, _: Expr, shape: Expr) -> Check:
        """The shape is this mode's, with its rate, and it meets both conditions."""
        problem, shape, self._numbers.allowance = self._problem, _padded(shape), _ALLOWANCE
        wave = shape / self.growth
        xi, point = self._numbers.constant(mode.xi), {x: (4 * problem.left + 3 * problem.right) / 7}
        own, image, expected = (
            self._numbers.value(e, point)
            for e in (shape, problem.equation.spatial_operator(shape), self.growth * mode.wave)
        )
        unit = (
            self._numbers.constant(problem.equation.diffusivity) * (abs(xi) + 1 / self._length) ** 2
        )
        size = abs(own) + abs(self._numbers.value(self.growth, point))
        holds = abs(image - mode.rate * own) <= _ROUNDED * (abs(mode.rate) + unit) * size
        holds &= abs(own - expected) <= _ROUNDED * abs(expected) and all(
            abs(self._applied(each, wave)) <= _ROUNDED * self._scale(each, (mode.wave,), xi)
            for each in problem.functionals
        )
        return Check("numerical", "Each mode has its rate, and meets both conditions.", bool(holds))

    def telling_pair(self) -> InnerProduct | None:
        """The first two that are not orthogonal, real ones for choice; or else the first two."""
        rows = sorted(range(len(self._zeros)), key=lambda k: bool(self._zeros[k].rate.imag))
        tried = []
        for j, k in sorted(combinations(range(len(rows)), 2), key=max):
            for first, second in product(self.at(rows[j]), self.at(rows[k])):
                if found := self._inner_product(first, second):
                    if found.cosine > _OBLIQUE:
                        return found
                    tried.append(found)
        if not tried or any(each.cosine > _SQUARE for each in tried):
            return None
        return tried[0]._replace(exact=S.Zero, decimal=S.Zero)

    def are_too_few(self) -> bool:
        """Whether a zero has fewer modes than its multiplicity."""
        rows = enumerate(self._zeros)
        return any(z.multiplicity > len(self.at(k)) for k, z in rows if z.multiplicity > 1)

    def _inner_product(self, first: Mode, second: Mode) -> InnerProduct | None:
        u, v = _padded(first.wave), _padded(second.wave).xreplace({I: -I})
        gap = (second.xi.xreplace({I: -I}) ** 2 - first.xi**2).expand()
        if abs(self._numbers.constant(gap)) * self._length**2 < 1:
            return None  # a conjugate pair, or so close that the decimals would cancel
        change, problem = u.diff(x) * v - u * v.diff(x), self._problem
        whole = (change.xreplace({x: problem.right}) - change.xreplace({x: problem.left})) / gap
        number = self._numbers.value(whole, {})
        cosine = float(abs(number) / (self._norm(u) * self._norm(v)))
        exact = None if whole.has(Float) else whole
        return InnerProduct(first, second, gap, exact, _decimal(number, 3), cosine)

    def _norm(self, wave: Expr) -> Number:
        """Roughly."""
        own, low = self._numbers.formula(wave, [x]), self._numbers.constant(self._problem.left)
        step = self._length / _SAMPLES
        return (step * sum(abs(own(low + (k + 0.5) * step)) ** 2 for k in range(_SAMPLES))) ** 0.5

    def integrated(self, found: InnerProduct, left: Expr, right: Expr) -> Check:
        """To three digits if the right side has decimals."""
        shapes = {m.number: self.growth * _padded(m.wave) for m in (found.first, found.second)}

        def meaning(name: Expr) -> Expr:
            shape = shapes[int(name.args[0])]
            shape = shape.xreplace({I: -I}) if name.func in (CONJUGATE, CONJUGATE_SLOPE) else shape
            shape = shape.diff(x) if name.func in (SLOPE, CONJUGATE_SLOPE) else shape
            return shape.xreplace({x: name.args[1]})

        names = (left + 2 * right).atoms(MODE, SLOPE, CONJUGATE, CONJUGATE_SLOPE)
        meanings = {name: meaning(name) for name in names}
        self._numbers.allowance = _ALLOWANCE
        try:
            a, b = (self._numbers.value(side.xreplace(meanings), {}) for side in (left, right))
        except (OutOfWork, AccuracyError):
            return Check("unchecked", "Quadrature could not confirm the inner product.")
        if found.decimal == 0:
            u, v = found.first.wave, found.second.wave
            holds = max(abs(a), abs(b)) <= 10 * _SQUARE * self._norm(u) * self._norm(v)
        else:
            is_exact = found.exact is not None and not right.has(Float)
            holds = abs(a - b) <= (_NOISE if is_exact else 6e-3) * abs(a)
        return Check("numerical", "The inner product was found again by quadrature.", bool(holds))


def _padded(formula: Expr) -> Expr:
    """SymPy would round each step to the few digits that are shown."""
    return formula.xreplace({f: Float(f, 20) for f in formula.atoms(Float)})


def _decimal(number: Number, digits: int) -> Expr:
    real, imaginary = (
        Float(f"{part.context.nstr(part, digits)}", digits)
        if abs(part) > abs(number) / 10 ** min(digits + 2, _MOST_DIGITS)
        else S.Zero
        for part in (number.real, number.imag)
    )
    return real + I * imaginary


def _size(number: Number, digits: int) -> Expr:
    whole = round(number.real)
    return S(whole) if abs(number - whole) < 10 ** -(digits + 2) else _decimal(number, digits)
