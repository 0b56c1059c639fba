"""Compare a problem's own displayed formulas with the displayed general ones, on its own data."""

from collections.abc import Iterator
from functools import lru_cache

import sympy
from mpmath.libmp import NoConvergence
from sympy import Expr, Symbol

from derive.algebra.quadrature import Number
from derive.errors import FokasError
from derive.functions.pointwise import OutOfWork
from derive.method.notation import BOUNDARY_DATA, FUNCTIONALS, RESULTS, Phi
from derive.method.problem import PosedProblem
from derive.record.on_own_data import OwnData
from derive.symbols import t, tau

TOLERANCE = 1e-7

# Digits, and the tolerance of integrals. The second is tried only where the first disagrees.
_EFFORTS = ((30, 1e-9), (70, 1e-20))
_ALLOWANCE = 1_500_000  # operations for one equation, which is a second or two
_SPECIAL_COST = 10  # of an integrand with special functions, against an elementary one
_SPECIAL = (sympy.lowergamma, sympy.uppergamma, sympy.expint, sympy.erf, sympy.erfc, sympy.erfi)
_FORCED = {
    RESULTS["source_hat"]: RESULTS["q0_hat"],
    RESULTS["source_plus"]: RESULTS["zeta_plus"],
    RESULTS["source_minus"]: RESULTS["zeta_minus"],
}

Pairs = list[tuple[Number, Number]]


class ParticularReader:
    """The formulas that it is given have numbers for their parameters: the `values`."""

    def __init__(self, problem: PosedProblem, values: dict[Symbol, Expr]) -> None:
        self._problem, self._values = problem, values
        self._data = [OwnData(problem, values, *effort) for effort in _EFFORTS]
        self._remembered = lru_cache(maxsize=None)(self._residual)

    def residual(self, name: Expr, shown: Expr, definitions: dict[Expr, Expr]) -> float | None:
        """How far `shown` is from what the `definitions` make of `name`; None if unknown."""
        ends = (end.xreplace(self._values) for end in (self._problem.left, self._problem.right))
        rule = {RESULTS["q0_hat"]: Phi(RESULTS["q0_hat"].args[0], *ends)} | definitions
        general = _FORCED.get(name, name)
        for _ in rule:
            general, before = general.xreplace(rule), general
            if general == before:
                break
        return self._remembered(name, shown, general)

    def _residual(self, name: Expr, shown: Expr, general: Expr) -> float | None:
        if name in _FORCED and any(term.is_mixed for term in self._problem.source):
            return None  # a triple integral
        rough = self._attempt(self._data[0], name, shown, general)
        if rough is None:
            return None
        if (found := max(_relative(*pair) for pair in rough)) <= TOLERANCE:
            return found
        fine = self._attempt(self._data[1], name, shown, general)
        if fine is None:
            return None
        judged = [_judged(*pairs) for pairs in zip(rough, fine, strict=True)]
        worst = max((each for each in judged if each is not None), default=0.0)
        return None if None in judged and worst <= TOLERANCE else worst

    def _attempt(self, data: OwnData, name: Expr, shown: Expr, general: Expr) -> Pairs | None:
        data.evaluator.allowance = _ALLOWANCE / (_SPECIAL_COST if _is_costly(shown) else 1)
        try:
            pairs = [*self._pairs(data, name, shown, general)]
        except (OutOfWork, FokasError, NoConvergence, NotImplementedError):
            return None
        finite = data.evaluator.context.isfinite
        return pairs if all(finite(value) for pair in pairs for value in pair) else None

    def _pairs(
        self, data: OwnData, name: Expr, shown: Expr, general: Expr
    ) -> Iterator[tuple[Number, Number]]:
        problem, equation = self._problem, data.equation
        length = data.number(problem.right - problem.left)
        at = equation.centre + data.evaluator.context.mpc(1.9, 0.7) / length
        duration = length**2 / equation.diffusivity
        if name.func in FUNCTIONALS:
            yield (
                data.value(data.on_stand_in(shown), at, 0),
                data.value(data.on_stand_in(name), at, 0),
            )
        elif name.func in BOUNDARY_DATA:
            datum = problem.conditions[BOUNDARY_DATA.index(name.func)].datum
            displayed = data.evaluator.formula(shown, [t])
            for low, high, piece in datum.cells():
                start = data.number(low)
                time = start + 0.43 * (duration if high.is_infinite else data.number(high) - start)
                own = piece.as_expr(t).xreplace(self._values)
                yield displayed(time), data.evaluator.value(own, {t: time})
        elif name.has(tau):
            for time in self._times(data, duration):
                at = self._moderate(data, min(1 / duration, 1 / time))
                yield data.value(shown, at, time), self._in_time(data, name, general, at, time)
        else:
            yield data.value(shown, at, 0), data.value(general, at, 0, data.initial)

    def _in_time(
        self, data: OwnData, name: Expr, general: Expr, at: Number, time: Number
    ) -> Number:
        if name not in _FORCED:
            return data.value(general, at, time)
        return sum(
            data.value(general, at, time, data.cells(profile)) * data.time_transform(g, at, time)
            for profile, g in self._problem.source
        )

    def _times(self, data: OwnData, duration: Number) -> list[Number]:
        """Before the first switch of the data, and after the last. A record may have an end."""
        timings = self._problem.timings
        end = min(data.number(timing.edges[-1]) for timing in timings)
        switches = sorted(data.number(edge) for timing in timings for edge in timing.edges[1:-1])
        switches = [switch for switch in switches if switch < end]
        first = 0.43 * min(
            duration, end, *switches[:1], 1 / abs(data.equation.omega(0) or 1 / duration)
        )
        return [first, *(last + 0.37 * min(last, end - last) for last in switches[-1:])]

    @staticmethod
    def _moderate(data: OwnData, rate: Number) -> Number:
        """A λ where ω is about this rate, so that early and late times both count."""
        equation, context = data.equation, data.evaluator.context
        square = (
            context.mpc(0.9, 1.7) * rate - equation.omega(equation.centre)
        ) / equation.diffusivity
        return min((equation.centre + side * context.sqrt(square) for side in (1, -1)), key=abs)


def _is_costly(formula: Expr) -> bool:
    return any(each.has(*_SPECIAL) for each in formula.atoms(sympy.Integral))


def _relative(first: Number, second: Number) -> float:
    return float(abs(first - second) / max(abs(first), abs(second))) if first != second else 0.0


def _judged(rough: tuple[Number, Number], fine: tuple[Number, Number]) -> float | None:
    """A disagreement counts only if more digits leave it as it was."""
    found, before, after = _relative(*fine), rough[0] - rough[1], fine[0] - fine[1]
    if found <= TOLERANCE or _relative(before, after) < 1e-3:
        return found
    if not fine[0] and abs(after) < TOLERANCE * abs(before):  # shown as 0, and only rounding
        return float(abs(after / before))
    return None
