import math

import gmpy2
import pytest
import sympy
from sympy import Heaviside, Integral, Min, Rational, exp, oo
from sympy.abc import a, u, v

from derive.algebra.vetting import Sealed
from derive.errors import AccuracyError, InputError
from derive.functions.formula import Supplied
from derive.functions.pointwise import Evaluator, OutOfWork
from numerics.fitting import point_values

THIRD = Rational(1, 3)
NAMES = "erfi gamma Ei Si airyai LambertW sec acot loggamma fresnels airyaiprime"


def assert_close(value, truth, digits):
    assert abs(sympy.N(sympy.sympify(value) - truth.evalf(digits + 20))) < 10.0**-digits


@pytest.mark.parametrize("place", [THIRD, THIRD + sympy.I])
@pytest.mark.parametrize(
    "formula",
    [getattr(sympy, name)(a) for name in NAMES.split()]
    + [f(THIRD, a) for f in (sympy.lowergamma, sympy.uppergamma, sympy.expint, sympy.besselj)]
    + [sympy.hyper([1, THIRD], [2], a), sympy.Sum(a**u, (u, 0, 4))],
    ids=str,
)
def test_functions_agree_with_sympy(formula, place):
    assert_close(Evaluator(40).value(formula, {a: place}), formula.subs(a, place), 37)


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        (Integral(Min(u, v), (u, 0, 1), (v, 0, 1)), THIRD),
        (Integral(Heaviside(u - a) * u, (u, 1, 0)), Rational(-4, 9)),
        (Integral(exp(-(u**2)), (u, -oo, oo)), sympy.sqrt(sympy.pi)),
        (Integral(a, (a, 0, a)), Rational(1, 18)),
        (Integral(exp(u), (u, 0, sympy.I)), exp(sympy.I) - 1),
    ],
)
def test_integrals(formula, truth):
    assert_close(Evaluator(30).value(formula, {a: THIRD}), truth, 23)


def test_a_divergent_integral_is_refused():
    with pytest.raises(AccuracyError):
        Evaluator().value(Integral(1 / u, (u, 0, 1)), {})


def test_a_name_means_only_what_the_rules_say():
    formula = sympy.Function("zeta")(a)
    assert Evaluator(rules={"zeta": lambda z: 2 * z}).value(formula, {a: 1j}) == 2j
    with pytest.raises(InputError):
        Evaluator().value(formula, {a: 2})


def test_constants_follow_the_precision():
    evaluator, angle = Evaluator(), sympy.acos(sympy.tanh(23), evaluate=False)
    formula = evaluator.formula(Sealed(angle) * a + sympy.pi / 3, [a])
    evaluator.context.dps = 80
    assert_close(formula(evaluator.context.one), 2 * sympy.atan(exp(-23)) + sympy.pi / 3, 77)


def test_floats_are_noticed_and_work_is_counted():
    evaluator = Evaluator()
    evaluator.value(Supplied.wrapping("f", math.sin)(a), {a: 1})
    assert evaluator.value_bits == 53
    evaluator.allowance = 50
    with pytest.raises(OutOfWork):
        evaluator.value(Integral(exp(u), (u, 0, 1)), {})


def test_a_fit_gets_every_digit_of_a_function_that_mpmath_spells_differently():
    with gmpy2.context(precision=200):
        value = point_values.evaluator(sympy.LambertW(a, -1), a)(gmpy2.mpq(-1, 7), 150)
        assert abs(7 * value * gmpy2.exp(value) + 1) < 1e-44
