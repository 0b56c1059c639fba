"""The residue series for a finite rod of layers: one sum over the roots of Δ.

q̃ is meromorphic in ω, so q is minus the sum of the residues of e^{-ωt} q̃. A landmark is an ω at
which the nth term has no value: a pole of the data, or a zero of Δ where a denominator vanishes.
"""

from collections.abc import Collection
from functools import cached_property

import sympy
from sympy import Add, Expr, Mul, S, exp

from derive.algebra.constants import flatten, multiplied
from derive.algebra.decisions import is_zero
from derive.errors import InputError
from derive.forms.carried_forms import CarriedForms, by_cases, by_waves
from derive.forms.laurent_series import is_nothing, laurent
from derive.forms.shortening import drawn_out
from derive.method.assumptions import assumptions
from derive.method.layers import jumps
from derive.method.problem import Layer, PosedProblem
from derive.series.causes import Cause, amplitudes, by_start, causes, response
from derive.series.conditions import may_vanish
from derive.series.families import end_condition, loses_heat
from derive.series.names import Names
from derive.series.parts import Family, ResidueSeries, RootsOf, Stage, times_of
from derive.symbols import lam, t, x

_STEP = sympy.Dummy("h")  # the root of ω's distance from a landmark, as a wavenumber may be


class LayeredExpansion:
    def __init__(self, problem: PosedProblem, taken: Collection[str]) -> None:
        if not all(f.is_elementary for f in (*problem.timings, *(s[0] for s in problem.source))):
            raise InputError(
                "no series is found: with layers, the conditions' data and the source must be "
                "piecewise polynomials times exponentials. Use derive for a contour integral, or "
                "solve for values."
            )
        self._problem, self._forms = problem, CarriedForms(problem, taken)
        self._transfer = transfer = self._forms.transfer
        self._equation, self._Delta = transfer.equation, transfer.Delta
        if any(divisor.has(lam, *transfer.radicals) for divisor in transfer.divisors):
            raise InputError(
                "no series is found: an interface holds q_t or q_xx in a way that gives Δ poles. "
                "Use modes, or solve for values."
            )
        names = Names(taken, self._equation.drift != 0)
        self._index, self._root = names.index, names.root(None)
        self._omega = self._equation.diffusivity * (lam**2 + self._equation.damping)
        self._nonzero: list[Expr] = []
        self._jumps = jumps(problem)

    def series(self) -> ResidueSeries:
        stages = {S.Zero: list[Cause]()} | by_start(causes(self._forms))
        starts, switches, until = times_of(self._problem, stages)
        found = [self._stage(start, stages[start]) for start in starts]
        ordering = self._problem.ordering
        doubtful = (v for v in dict.fromkeys(self._nonzero) if may_vanish(v, ordering, []))
        claims = [sympy.Ne(value, 0, evaluate=False) for value in doubtful]
        simple = self._is_self_adjoint
        return ResidueSeries(
            found, switches, until, assumptions(self._problem) + claims, simple, simple
        )

    def _near(self, formula: Expr, omega: Expr, last: int) -> dict[int, Expr]:
        equation = self._equation
        root = sympy.sqrt(equation.square_at(-omega) + _STEP**2 / equation.diffusivity)
        return laurent(formula.xreplace(self._transfer.radicals).xreplace({lam: root}), _STEP, last)

    def _vanishes_at(self, omega: Expr) -> bool:
        value = self._near(self._Delta, omega, 0).get(0, S.Zero)
        if is_nothing(value):
            return True
        self._nonzero += [sympy.numer(_tidied(value))] * bool(value.free_symbols)
        return False

    @cached_property
    def _zeros(self) -> list[Expr]:
        """The landmarks at which Δ vanishes."""
        points = [-rate for timing in self._problem.timings for rate in timing.rates()]
        rates = {r for f in self._problem.weights + self._problem.profiles for r in f.rates()}
        for layer in self._problem.layers:
            drift = layer.equation.drift
            shifts = (S.Zero, drift, -drift)
            points += [layer.equation.rate_at(r + p) for r in {S.Zero, *rates} for p in shifts]
        return [point for point in _distinct(points) if self._vanishes_at(point)]

    def _stage(self, start: Expr, own: list[Cause]) -> Stage:
        poles = [-rate for cause in own for _, rate, power, _ in cause.timing if power]
        landmarks, cells = _distinct([*self._zeros, *poles]), []
        sources = [term.profile for term in self._problem.source]
        for index, low, high in self._forms.stretches(sources):
            terms = (self._residue(c, omega, index, low, high) for c in own for omega in landmarks)
            cells.append((low, high, _tidied(Add(*terms)).xreplace({t: t - start})))
        is_uniform = len({cell[2] for cell in cells}) == 1
        driven = cells[0][2] if is_uniform else by_cases(cells, x, self._jumps)
        term = self._term(own).xreplace({t: t - start, lam: self._root[self._index]})
        family = Family(self._index, 1, sympy.true, self._root[self._index], 1, term, self._roots)
        return Stage(start, driven, [], [family] * (term != 0))

    def _residue(self, cause: Cause, omega: Expr, index: int, low: Expr, high: Expr) -> Expr:
        ((_, rate, power, size),) = cause.timing
        is_pole = power > 0 and is_zero(omega + rate)
        if not (is_pole or omega in self._zeros):
            return S.Zero
        # Only at a pole of its timing does a profile's own stretch matter.
        own = cause if is_pole else cause._replace(profile=None)
        free, rest = response(self._forms, own, index, low, high)
        gap = _STEP**2 + (S.Zero if is_pole else omega + rate)
        whole = exp(-(_STEP**2) * t) * (free / self._Delta + rest) / gap**power
        return -size * exp(-omega * t) * self._near(whole, omega, -2).get(-2, S.Zero)

    def _term(self, own: list[Cause]) -> Expr:
        """At a simple zero."""
        forms, transfer = self._forms, self._transfer
        sizes = [S.Zero, S.Zero]
        for cause in own:
            ((_, rate, power, size),) = cause.timing
            timing = size / sympy.factor_terms(sympy.expand(self._omega + rate)) ** power
            sizes = [
                a + timing * _tidied(b)
                for a, b in zip(sizes, amplitudes(forms, cause), strict=True)
            ]
        # With a condition at the right end, the mode is the solution that meets it.
        mixes, end = (
            [(S.One, S.Zero), (S.Zero, S.One)],
            end_condition(self._problem, self._problem.right),
        )
        if end is not None and end.order == 0:
            sizes[0] = S.Zero
        elif end is not None:
            sizes[1], mixes[0] = S.Zero, (S.One, flatten(-end.sizes[0] / end.sizes[1]))
        terms = []
        for size, (first, second) in zip(sizes, mixes, strict=True):
            cells = []
            for index, (low, high, *_) in enumerate(self._problem.layers):
                even, odd = (forms.shape(phi, index) for phi in transfer.basis)
                cells.append((low, high, _tidied(first * even + second * odd)))
            terms += [drawn_out([size]) * by_cases(cells, x, self._jumps)] * (size != 0)
        slope = _tidied(self._Delta.xreplace(transfer.radicals).diff(lam))
        front = -self._omega.diff(lam) / slope * exp(-self._omega * t)
        return (front * Add(*terms)).xreplace(transfer.radicals)

    @cached_property
    def _roots(self) -> RootsOf:
        whole = _tidied(self._Delta)
        # Constants and powers of the variable add no root but 0.
        varying = whole.as_independent(lam, *self._transfer.radicals, as_Add=False)[1]
        function = Mul(*[f for f in Mul.make_args(varying) if f.as_base_exp()[0] != lam])
        function = function.xreplace(self._transfer.radicals).xreplace({lam: self._root.label})
        squares = (self._equation.square_at(-omega) for omega in self._zeros)
        without = [sympy.sqrt(square) for square in squares if not is_zero(square)]
        equation = sympy.Eq(function, 0, evaluate=False)
        return RootsOf(self._root.label, equation, function, without, self._are_real)

    @cached_property
    def _is_self_adjoint(self) -> bool:
        """As in Sturm and Liouville's theory, with a weight. Then zeros are simple."""
        problem = self._problem
        ends = (end_condition(problem, end) for end in (problem.left, problem.right))
        crossings = [_crossing(layer) for layer in problem.layers[1:]]
        signs = (m is not None and self._is_positive(m.det()) for m in crossings)
        return all(ends) and all(signs)

    def _is_positive(self, value: Expr) -> bool:
        factors = (f.as_base_exp()[0] for f in Mul.make_args(sympy.factor(value)))
        return all(self._problem.ordering.known_sign(factor) == 1 for factor in factors)

    @property
    def _are_real(self) -> bool:
        """Whether no end or interface gives heat, so that no root is imaginary."""
        problem = self._problem
        if not self._is_self_adjoint or not all(each.equation.is_heat for each in problem.layers):
            return False
        entries = (entry for layer in problem.layers[1:] for entry in _crossing(layer) or ())
        passive = all(entry == 0 or self._is_positive(entry) for entry in entries)
        return (
            passive
            and loses_heat(problem, problem.left, -1)
            and loses_heat(problem, problem.right, 1)
        )


def _crossing(layer: Layer) -> sympy.Matrix | None:
    """q and q_x after its interface from those before it, if no higher derivative comes in."""
    sides = {side: sympy.zeros(2) for side in (-1, 1)}
    for row, condition in enumerate(layer.interface):
        for point in condition.functional.points:
            if point.order > 1 or not point.side:
                return None
            for order, size in point.terms():
                sides[point.side][row, order] = size
    return (-sides[1].adjugate() * sides[-1] / sides[1].det()).applyfunc(sympy.cancel)


def _distinct(points: list[Expr]) -> list[Expr]:
    found: list[Expr] = []
    for point in sorted(set(points), key=sympy.default_sort_key):
        found += [point] * (not any(is_zero(point - other) for other in found))
    return found


def _tidied(formula: Expr) -> Expr:
    return drawn_out(by_waves(Add.make_args(multiplied(formula))))
