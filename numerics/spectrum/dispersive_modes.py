"""The residue expansion beyond second order: in fractions where it has only those, else decimals.

Near a rate, q's transform in t is a part that runs from the left end, plus the n solutions
Σ μʲe^{μx}/P′(μ) of the equation. Cramer's rule gives their amplitudes as series in ε.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import sympy
from sympy import Expr, I, S

from derive.algebra.balls import Ball
from derive.algebra.constants import conjugate, exponential, flatten, real_form, times
from derive.algebra.decisions import is_zero
from derive.algebra.expsum import ExpSum
from derive.errors import AccuracyError
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.symbolic_variable import M
from derive.functions.transforms import Transform, time_transform
from derive.method.exact_chains import chains
from derive.method.exact_residues import IMPULSE
from derive.method.pairing import Pairing, transform
from derive.symbols import t, x
from numerics.arithmetic.floats import approximately
from numerics.spectrum.exact import DispersiveExact
from numerics.spectrum.listing import Spectrum
from numerics.spectrum.modes import Expander, real_sum
from numerics.spectrum.root_sums import (
    RootSums,
    Series,
    Shape,
    Wave,
    determinant,
    exact_waves,
    inverse,
    product,
)
from numerics.spectrum.roots import Root, rate_of
from numerics.spectrum.wavenumbers import polynomial_roots, wavenumbers

_RATE = sympy.Dummy("rate")
_HIGHEST_ORDER = 12
_Residue = dict[tuple[int, int, Expr], Ball]  # (j, k, a) stands for x^j t^k e^{ax}


class _Input(NamedTuple):
    """A profile, or else the number of the condition whose datum it is."""

    place: PiecewiseFunction | int
    timing: Transform


class _NoFraction(Exception):
    pass


def _fraction(constant: Expr) -> Expr:
    if not (value := flatten(constant)).is_Rational:
        raise _NoFraction
    return value


class DispersiveExpander(Expander):
    def __init__(self, spectrum: Spectrum, digits: int) -> None:
        super().__init__(spectrum, digits)
        assert isinstance(spectrum.exact, DispersiveExact)
        self._exact, self._omega = spectrum.exact, self._problem.equation.omega

    def _pole(self, growth: Expr) -> Expr:
        return self._exact.place(-growth)

    def _order_at(self, lam: Expr) -> int:
        rate = self._exact.rate(lam)
        with self._arithmetic.working(self._bits_at(self._arithmetic.number(rate))):
            sums = self._at_rate(rate)
            if self._arithmetic.lower(determinant(self._columns(sums, 1))[0]) > 0:
                return 0
        return chains(self._problem, rate, _HIGHEST_ORDER).dimension

    def mode(self, root: Root) -> Expr:
        arithmetic, disc = self._arithmetic, root.disc
        with arithmetic.working(self._bits):
            exact = root.exact if root.exact is not None else self._spectrum.recognise(disc)
            extra = self._bits_at(rate_of(self._spectrum.determinant, disc)) - self._bits
        resonance = self.resonance(root, False)
        if exact is not None or resonance is not None:
            return self._at_exact(
                exact if resonance is None else resonance, root.multiplicity, None
            )
        disc, bits = self._resolved(disc, extra)
        with arithmetic.working(bits):
            rate = rate_of(self._spectrum.determinant, disc)
            first, *others = (self._ball(c) for c in self._omega)
            omega = [first - rate, *others]
            sums = self._sums(omega, [], omega, {_RATE: rate})
            share = 1 if disc.centre.real == 0 or disc.centre.imag == 0 else 2
            return self._rounded(sums, _RATE, self._residue(sums, _RATE, disc.order, None), share)

    def _at_exact(self, lam: Expr, order: int, cell: int | None) -> Expr:
        rate = self._exact.rate(lam)
        waves, rest = exact_waves(self._problem, rate)
        with suppress(_NoFraction):
            if len(rest) == 1:
                omega = [*map(_fraction, (self._omega[0] - rate, *self._omega[1:]))]
                found = self._residue(RootSums(omega, waves, _fraction), rate, order, cell)
                terms = (c * x**j * t**k * sympy.exp(a * x) for (j, k, a), c in found.items())
                return sympy.Add(*terms) * sympy.exp(-rate * t)
        with self._arithmetic.working(self._bits_at(self._arithmetic.number(rate))):
            sums, share = self._at_rate(rate), 1 if is_zero(rate - conjugate(rate)) else 2
            return self._rounded(sums, rate, self._residue(sums, rate, order, cell), share)

    def _ball(self, constant: Expr, values: dict[Expr, Ball] | None = None) -> Ball:
        return self._arithmetic.evaluate(constant, values or {}) * self._arithmetic.point(1)

    def _bits_at(self, rate: Ball) -> float:
        """Every wave is measured from the left end, so the largest cancels in the determinant."""
        arithmetic, problem = self._arithmetic, self._problem
        with arithmetic.working(self._bits):
            found = wavenumbers(arithmetic, problem.equation, rate)
            nats = max(abs(arithmetic.approximate(each)) for each in found)
        nats *= approximately(problem.right - problem.left)
        if not nats < 1500:
            raise AccuracyError("a mode's waves are too steep to write out. Use solve for values.")
        return self._bits + 2 * problem.order * nats

    def _at_rate(self, rate: Expr) -> RootSums:
        waves, rest = exact_waves(self._problem, rate)
        omega = [*map(self._ball, (self._omega[0] - rate, *self._omega[1:]))]
        return self._sums(omega, waves, [*map(self._ball, rest)], {})

    def _sums(
        self, omega: list[Ball], waves: list[Wave], rest: list[Ball], values: dict[Expr, Ball]
    ) -> RootSums:
        """The roots of `rest` join the exact waves."""
        roots = {sympy.Dummy("mu"): each for each in polynomial_roots(self._arithmetic, rest)}
        waves, values = [*waves, *(Wave(name, 1) for name in roots)], values | roots
        return RootSums(omega, waves, lambda constant: self._ball(constant, values))

    @cached_property
    def _inputs(self) -> list[_Input]:
        problem = self._problem
        inputs = [_Input(each, IMPULSE) for each in (problem.initial, problem.deposit) if each]
        for index, condition in enumerate(problem.conditions):
            inputs.append(_Input(index, time_transform(condition.datum)))
            if condition.impulse != 0:
                inputs.append(_Input(index, Transform([(S.Zero, S.Zero, 0, condition.impulse)])))
        return inputs + [_Input(profile, time_transform(h)) for profile, h in problem.source]

    def _solutions(self) -> Iterator[ExpSum]:
        start = M.wave(-self._problem.left)
        return (start * M.pole(S.Zero, -j) if j else start for j in range(self._problem.order))

    def _columns(self, sums: RootSums, length: int) -> list[list[Series]]:
        seen = [transform(functional)(M) for functional in self._problem.functionals]
        return [[sums.constant(row * own, length) for row in seen] for own in self._solutions()]

    def _residue(self, sums: RootSums, rate: Expr, order: int, cell: int | None) -> _Residue:
        """Where Δ has a zero of that order. Only at a pole of the data does x's `cell` matter."""
        zero, one = sums.number(S.Zero), sums.number(S.One)
        terms = (term for each in self._inputs for term in each.timing.terms())
        depth = max([0, *(power for _, own, power, _ in terms if is_zero(rate + own))])
        length = order + depth
        columns = self._columns(sums, order + length)
        divisor = inverse(determinant(columns)[order:]) if length else []
        solutions = [sums(own * M.wave(x), length) for own in self._solutions()]
        found: _Residue = defaultdict(lambda: zero)
        for place, timing in self._inputs if length else ():
            parts: list[tuple[Shape, Series]] = []  # each times ε^order
            if isinstance(place, int):
                wanted = [[zero] * length for _ in columns]
                wanted[place][0] = one
            else:
                seen = (Pairing(each, place).behind(M) for each in self._problem.functionals)
                wanted = [[-c for c in sums.constant(each, length)] for each in seen]
                if cell is not None and depth:
                    running = sums(self._residues.running(place, cell), depth)
                    parts += [(shape, [zero] * order + own) for shape, own in running.items()]
            for j, solution in enumerate(solutions):
                size = product(determinant([*columns[:j], wanted, *columns[j + 1 :]]), divisor)
                parts += [(shape, product(size, own)) for shape, own in solution.items()]
            in_time = _in_time(sums, timing, rate, depth, length)
            for (j, a), series in parts:
                for k, size in enumerate(product(series, in_time)[::-1]):
                    found[j, k, a] = found[j, k, a] + size / math.factorial(k)
        return found

    def _rounded(self, sums: RootSums, rate: Expr, residue: _Residue, share: int) -> Expr:
        def parts(value: Expr) -> tuple[Expr, Expr]:
            if not value.free_symbols:
                twice = value + conjugate(value), times(value - conjugate(value), -I)
                return real_form(twice[0] / 2), real_form(twice[1] / 2)
            ball = sums.number(value)
            return self._decimal(ball.real), self._decimal(ball.imag)

        terms = [
            (j, k, parts(a), (c.real * share, c.imag * share)) for (j, k, a), c in residue.items()
        ]
        return real_sum(terms, parts(-rate), self._decimal)


def _in_time(sums: RootSums, timing: Transform, rate: Expr, depth: int, length: int) -> Series:
    """ε^depth times the transform, at ω = rate - ε."""
    zero, one = sums.number(S.Zero), sums.number(S.One)
    total = [zero] * length
    for start, own, power, size in timing.terms():
        first, delay = sums.number(times(size, exponential(times(rate, start)))), sums.number(start)
        series, shift = [first], depth
        for k in range(1, length):
            series.append(-series[-1] * delay / k)
        if is_zero(rate + own):
            series, shift = [c * (-1) ** power for c in series], depth - power
        else:
            factor = inverse([sums.number(rate + own), -one, *[zero] * length])
            for _ in range(power):
                series = product(series, factor)
        total = [a + b for a, b in zip(total, chain([zero] * shift, series), strict=False)]
    return total
