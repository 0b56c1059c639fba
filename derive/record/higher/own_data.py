"""Find one problem's own Δ, ζ± and H again, by quadrature of its weights and its data."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import pairwise
from typing import Any

from sympy import Add, Dummy, Expr, I, Integral, S, Symbol, exp

from derive.algebra.constants import real_form
from derive.algebra.quadrature import Number
from derive.functions.masses import Masses
from derive.functions.piecewise import Cell, PiecewiseFunction
from derive.method import notation
from derive.method.problem import PosedProblem
from derive.record.higher import names
from derive.record.higher.system import Body, System, on_wave
from derive.record.higher.witness import RootReader
from derive.record.reader import Rules
from derive.record.working_names import OF_INITIAL
from derive.symbols import s, y, z

_ROOT = Dummy("nu")
ALLOWANCE = 1_500_000  # of operations, for one equation


class OwnData(RootReader):
    """`values` are for the parameters. If `exactly`, the weights are integrated in closed form."""

    def __init__(
        self, problem: PosedProblem, values: dict[Symbol, Expr], digits: int, exactly: bool = False
    ) -> None:
        super().__init__(self._rules(), digits)
        self._problem, self._values = problem, values
        self._ends = problem.left.xreplace(values), problem.right.xreplace(values)
        conditions = [
            on_wave(f, self.numbers, values)
            if exactly
            else self._of_root(f.of_formula(exp(I * _ROOT * y), y))
            for f in problem.functionals
        ]
        sizes = [self.numbers.value(c.xreplace(values), {}) for c in problem.equation.coefficients]
        left, right = map(self.numbers.constant, self._ends)
        self.body = Body(self.context, sizes, left, right, conditions)
        self.system_at = cache(partial(System, self.body))
        self._part = cache(lambda j, sign: self._of_root(self._on_part(j, sign)))

    def _rules(self) -> Rules:
        rules: dict[type, Callable[..., Any]] = {
            notation.omega: lambda at: self.body.omega(at),
            names.DETERMINANT.func: lambda at: self.system_at(at).determinant,
            names.DELTA.func: lambda at: self.system_at(at).Delta,
            names.INITIAL_HAT.func: lambda at: self._of_root(self._between(*self._ends))(at),
            names.H.func: self._data_term,
        }
        for j, name in enumerate(names.ON_A_WAVE):
            rules[name] = lambda at, j=j: self.body.conditions[j](at)
        return rules | {f: partial(self._zeta, k) for f, k in zip(OF_INITIAL, (1, -1), strict=True)}

    def _of_root(self, formula: Expr) -> Callable[[Number], Number]:
        return cache(self.numbers.formula(formula.xreplace(self._values), [_ROOT]))

    def _zeta(self, sign: int, at: Number) -> Number:
        return self.system_at(at).zeta(sign, lambda j, root, side: self._part(j, side)(root))

    def _data_term(self, at: Number, time: Number) -> Number:
        rate, given = self.body.omega(at), []
        for condition in self._problem.conditions:
            cells = self._cells(condition.datum, S.Zero, S(time))
            parts = [Integral(exp(_ROOT * s) * p.as_expr(s), (s, a, b)) for a, b, p in cells]
            given.append(self._of_root(Add(*parts, condition.impulse))(rate))
        return self.system_at(at).weighted(given)

    def _cells(self, function: PiecewiseFunction, low: Expr, high: Expr) -> Iterator[Cell]:
        for a, b, piece in function.cells():
            a, b = max(a.xreplace(self._values), low), min(b.xreplace(self._values), high)
            if piece and a < b:
                yield a, b, piece

    @property
    def _masses(self) -> list[tuple[Expr, Expr]]:
        deposit: Masses | None = self._problem.deposit
        return [(a.xreplace(self._values), m) for a, m in (deposit.masses if deposit else ())]

    def _between(self, low: Expr, high: Expr, is_closed: bool = False) -> Expr:
        """The transform of q0. Unless it `is_closed`, a δ on an inner edge counts by half."""
        initial, wave = self._problem.initial, exp(-I * _ROOT * z)
        if initial is None:
            raise ValueError("there is no initial datum to integrate")
        terms = [
            Integral(wave * piece.as_expr(z), (z, a, b))
            for a, b, piece in self._cells(initial, low, high)
        ]
        for place, size in self._masses if low < high else ():
            is_halved = place in (low, high) and place not in self._ends and not is_closed
            if low <= place <= high:
                terms.append(real_form(size) * wave.xreplace({z: place}) / (1 + int(is_halved)))
        return Add(*terms)

    def _on_part(self, j: int, sign: int) -> Expr:
        """The condition's value on e^{iνy} times the transform from y to the root's own end."""
        problem, wave = self._problem, exp(I * _ROOT * y)
        functional, (left, right) = problem.functionals[j], self._ends
        assert problem.initial is not None

        def beyond(place: Expr, is_closed: bool = False) -> Expr:
            return self._between(*((left, place) if sign > 0 else (place, right)), is_closed)

        terms = []
        for point in functional.points:
            place = point.position.xreplace(self._values)
            terms.append(point.of_formula(wave, y).xreplace({y: place}) * beyond(place))
        edges = {e.xreplace(self._values) for e in problem.initial.edges}
        edges |= {place for place, _ in self._masses}
        for low, high, weight in self._cells(functional.density, left, right):
            for a, b in pairwise(sorted({low, high, *(e for e in edges if low < e < high)})):
                seen, span = weight.as_expr(y) * wave, (a, y) if sign > 0 else (y, b)
                terms.append(Integral(seen, (y, a, b)) * beyond(a if sign > 0 else b, True))
                for *_, piece in self._cells(problem.initial, a, b):
                    inner = exp(-I * _ROOT * z) * piece.as_expr(z)
                    terms.append(Integral(seen * inner, (z, *span), (y, a, b)))
        return -sign * Add(*terms)
