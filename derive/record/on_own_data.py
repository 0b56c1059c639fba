"""Evaluate displayed formulas on one problem's own data, by quadrature."""

from functools import cached_property, lru_cache, partial
from itertools import pairwise

import sympy
from sympy import Add, Dummy, Expr, Function, I, Rational, Symbol, exp

from derive.algebra.quadrature import Integrand, Number, gauss, integral
from derive.errors import AccuracyError
from derive.functions.masses import Masses
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.pointwise import Evaluator, Formula
from derive.method import notation
from derive.method.notation import BOUNDARY_DATA, FUNCTIONALS, Phi
from derive.method.problem import PosedProblem
from derive.record.statement import slope
from derive.record.witness import Dispersion
from derive.symbols import initial_datum, lam, t, tau, x, y

Cell = tuple[Number, Number, Expr]  # a piece that isn't zero, in y; with equal ends, a mass


class _Profile(Function):
    """_Profile(y, k) is the kth derivative of φ; at a jump, the mean of its two sides."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return _Profile(self.args[0], self.args[1] + 1)


class _Transform(Function):
    """Φ(root; low, high) for the profile φ, which can be differentiated in its ends."""

    def fdiff(self, argindex: int = 1) -> Expr:
        root, end = self.args[0], self.args[argindex - 1]
        return (-1) ** (argindex - 1) * exp(-I * root * end) * _Profile(end, 0)


class OwnData:
    """`values` are for the problem's symbols. Work beyond the allowance raises `OutOfWork`."""

    def __init__(
        self, problem: PosedProblem, values: dict[Symbol, Expr], digits: int, tolerance: float
    ) -> None:
        self._problem, self._values = problem, values
        self._low, self._high = (end.xreplace(values) for end in (problem.left, problem.right))
        rules: dict[str, Formula] = {
            "_Profile": self._profile_at,
            "_Transform": self._transform,
            notation.omega.__name__: lambda at: self.equation.omega(at),
            notation.nu.__name__: lambda at: self.equation.nu(at),
        }
        self.evaluator = Evaluator(digits, rules)
        self.evaluator.tolerance = tolerance
        self.equation: Dispersion = Dispersion([*map(self.number, problem.equation.coefficients)])
        self._profile: tuple[Cell, ...] = ()
        self._function = lru_cache(maxsize=None)(lambda e: self.evaluator.formula(e, [y]))
        self._cell_transform = lru_cache(maxsize=None)(self._piece_transform)
        self._of_datum = lru_cache(maxsize=None)(self._over_datum)
        self._applied = lru_cache(maxsize=None)(self._functional_of)

    def number(self, constant: Expr) -> Number:
        return self.evaluator.value(constant.xreplace(self._values), {})

    def cells(self, function: PiecewiseFunction) -> tuple[Cell, ...]:
        if isinstance(function, Masses):
            masses = ((self.number(place), size) for place, size in function.masses)
            return tuple((place, place, size.xreplace(self._values)) for place, size in masses)
        return tuple(
            (self.number(low), self.number(high), piece.as_expr(y).xreplace(self._values))
            for low, high, piece in function.cells()
            if piece
        )

    def stand_in(self, place: Expr) -> Expr:
        """For a function that the problem leaves open."""
        return exp(Rational(5, 7) * (place - self._low) / (self._high - self._low))

    @cached_property
    def initial(self) -> tuple[Cell, ...]:
        masses = self.cells(self._problem.deposit) if self._problem.deposit else ()
        if self._problem.initial is None:
            return ((self.number(self._low), self.number(self._high), self.stand_in(y)), *masses)
        return (*self.cells(self._problem.initial), *masses)

    def value(
        self, formula: Expr, at: Number, time: Number, profile: tuple[Cell, ...] = ()
    ) -> Number:
        """At λ = `at` and τ = `time`, with the problem's A_j and g_j, and Φ for the `profile`."""
        self._profile = profile
        formula = formula.replace(Phi, _Transform).replace(initial_datum, self.stand_in)
        point = self._point(at) | {tau: time, t: time}
        names = {call: Dummy() for call in formula.atoms(*FUNCTIONALS)}
        for call, name in names.items():
            point[name] = self._applied(call, at, profile if call.has(_Transform) else ())
        for call in formula.atoms(sympy.Integral):
            if call.has(*BOUNDARY_DATA):
                names[call] = Dummy()
                point[names[call]] = self._of_datum(call, at, time)
        return self.evaluator.value(formula.xreplace(names), point)

    def _over_datum(self, call: sympy.Integral, at: Number, time: Number) -> Number:
        """An integral in time that holds one g_j, taken cell by cell."""
        (datum,), ((variable, *ends),) = call.atoms(*BOUNDARY_DATA), call.limits
        _, timing, *_, impulse = self._problem.conditions[BOUNDARY_DATA.index(datum.func)]
        point, name = self._point(at) | {tau: time}, Dummy()
        start, end = (self.evaluator.value(each, point) for each in ends)
        body = self.evaluator.formula(
            call.function.xreplace({datum: name}), [*point, variable, name]
        )

        def integrand(piece: Expr) -> Integrand:
            own = self._function(piece)
            return lambda u: body(*point.values(), u, own(u))

        clipped = ((max(a, start), min(b, end), piece) for a, b, piece in self.cells(timing))
        pulse = body(
            *point.values(), start, self.number(impulse.replace(initial_datum, self.stand_in))
        )
        return pulse + sum(self._integral(integrand(e), a, b) for a, b, e in clipped if a < b)

    def on_stand_in(self, formula: Expr) -> Expr:
        """With the stand-in for q, and its derivatives for q_x, q_xx and so on."""
        for order in range(2 + max(functional.order for functional in self._problem.functionals)):
            derivative = self.stand_in(x).diff(x, order)
            formula = formula.replace(slope(order), lambda p, _, d=derivative: d.xreplace({x: p}))
        return formula

    def time_transform(self, timing: PiecewiseFunction, at: Number, time: Number) -> Number:
        cells, rate = self.cells(timing), 1j * self.equation.omega(at)
        return sum(self._cell_transform(rate, a, min(b, time), e) for a, b, e in cells if a < time)

    def _point(self, at: Number) -> dict[Symbol, Number]:
        return {lam: at, notation.xi: at - self.equation.centre}

    def _integral(self, function: Integrand, low: Number, high: Number) -> Number:
        goal = self.evaluator.tolerance * gauss(lambda u: abs(function(u)), low, high, 2)
        if 2.0**-self.evaluator.value_bits > self.evaluator.tolerance:
            raise AccuracyError("a function's rounding is coarser than the tolerance.")
        value, error = integral(function, low, high, goal)
        if not error <= 10 * max(goal, self.evaluator.tolerance * abs(value)):
            raise AccuracyError("an integral doesn't converge.")
        return value

    def _piece_transform(self, root: Number, low: Number, high: Number, piece: Expr) -> Number:
        function, wave, rate = self._function(piece), self.evaluator.context.exp, -1j * root
        return self._integral(lambda u: wave(rate * u) * function(u), low, high)

    def _transform(self, root: Number, low: Number, high: Number) -> Number:
        if low > high:
            return -self._transform(root, high, low)
        clipped = ((max(a, low), min(b, high), piece) for a, b, piece in self._profile)
        whole = sum(self._cell_transform(root, *cell) for cell in clipped if cell[0] < cell[1])
        ends = self.number(self._low), self.number(self._high)
        for place, _, size in (cell for cell in self._profile if cell[0] == cell[1]):
            if low <= place <= high and low < high:  # a mass at an end lies just inside it
                share = 0.5 if place in (low, high) and place not in ends else 1
                whole += share * self.number(size) * self.evaluator.context.expj(-root * place)
        return whole

    def _profile_at(self, place: Number, order: Number) -> Number:
        ends = (self.number(self._low), self.number(self._high))
        pieces = [e for low, high, e in self._profile if low <= place <= high and low < high]
        inside = place in ends or any(low < place < high for low, high, _ in self._profile)
        total = sum(self._function(piece.diff(y, int(order)))(place) for piece in pieces)
        return total if inside else total / 2

    def _functional_of(self, call: Expr, at: Number, profile: tuple[Cell, ...]) -> Number:
        functional, (inside,) = self._problem.functionals[FUNCTIONALS.index(call.func)], call.args
        point, total = self._point(at), 0
        for term in functional.points:
            derivatives = Add(
                *[c.xreplace(self._values) * inside.diff(y, k) for k, c in term.terms()]
            )
            total += self.evaluator.value(derivatives, point | {y: self.number(term.position)})
        edges = {edge for low, high, _ in profile for edge in (low, high)}
        for low, high, weight in self.cells(functional.density):
            function = partial(
                self.evaluator.formula(weight * inside, [*point, y]), *point.values()
            )
            cuts = [low, *sorted(edge for edge in edges if low < edge < high), high]
            total += sum(self._integral(function, *ends) for ends in pairwise(cuts))
        return total
