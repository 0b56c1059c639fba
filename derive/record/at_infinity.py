"""How Δ and ζ±/Δ behave far out in D±, read off their dominant exponentials."""

from dataclasses import replace
from typing import NamedTuple

from sympy import Expr, I, Rational, S, exp

from derive.algebra.constants import exponential, flatten, times
from derive.algebra.decisions import is_zero
from derive.algebra.expsum import ExpSum, denominator, numerator
from derive.algebra.polyexp import PolyExp
from derive.forms.closed_forms import ClosedForms
from derive.forms.shortening import tidy_constant
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.symbolic_variable import Symbolic
from derive.method.problem import PosedProblem
from derive.symbols import lam

_RATE = Rational(5, 17)  # of a smooth profile that is nothing special


class FarOut(NamedTuple):
    """Δ ∼ lead in D⁺, and Δ = wave·rest. With a smooth profile ζ±/Δ grow as λ to the `orders`."""

    lead: Expr
    wave: Expr
    rest: Expr
    orders: tuple[int, int]


def far_out(problem: PosedProblem) -> FarOut:
    """For elementary weights that reach both ends. ζ⁺ is taken without its factor e^{-iλa}."""
    smooth = PolyExp([(_RATE, (S.One,))])
    profile = PiecewiseFunction((problem.left, problem.right), (smooth,), problem.ordering)
    forms = ClosedForms(replace(problem, initial=profile, deposit=None, source=()))
    found, drift = forms.normal_forms, problem.equation.drift
    length = flatten(problem.right - problem.left)
    size, power = _leading(found["Delta"], -length)
    wave = exp(-I * lam * (problem.right - problem.left))
    lead = tidy_constant(times(size * I**power, exponential(times(drift, length))), lam**power)
    plus, minus = (
        _leading(found[name], shift)[1] - power
        for name, shift in (("zeta_plus", -problem.right), ("zeta_minus", length))
    )
    rest = forms.tidy(found["Delta"] * Symbolic(drift).wave(length))
    return FarOut(lead * wave, wave, rest, (plus, minus))


def _leading(function: ExpSum, shift: Expr) -> tuple[Expr, int]:
    """c and k such that the coefficient of e^{m·shift} is about c·mᵏ."""
    (own,) = (part for key, part in function.by_shift().items() if is_zero(key - shift))
    bottom = denominator([own])
    top = numerator(own, bottom)
    return top[-1], len(top) - 1 - sum(bottom.values())
