import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import I, Rational, cosh, exp, pi, sin, sinh, sqrt

import fokas
from derive.forms.shortening import drawn_out, either_root, tidy_constant
from fokas import lam, tau
from tests.oracles import in_doubles

b, w = sympy.symbols("b w")
FACTORS = [1, -1, I, Rational(2, 3), b, 1 / b, pi, exp(b), exp(-b), exp(1), exp(-1), exp(I * b)]
TERMS = st.lists(st.sampled_from([*FACTORS, 1 / (1 + b**2)]), max_size=4).map(sympy.prod)


@given(st.lists(TERMS, min_size=1, max_size=6))
@settings(max_examples=75)
def test_rewriting_keeps_the_value(terms):
    total, values = sympy.Add(*terms), {b: Rational(4, 7), lam: 3}
    for rewritten in (drawn_out(map(sympy.S, terms), lam), tidy_constant(total, lam)):
        assert abs(in_doubles(rewritten - total * lam, values)) < 1e-11


def test_constants_fold_and_fractions_clear():
    assert fokas.derive(fokas.Problem(K="cosh(b*x)")).Delta == (b * sinh(b) + lam * sin(lam)) / (
        b**2 + lam**2
    )
    assert tidy_constant(exp(1) / 4 + exp(-1) / 4) == cosh(1) / 2
    assert tidy_constant(1 / b - exp(-b) / b) == (1 - exp(-b)) / b
    H = fokas.derive(fokas.Problem(K=1, g0="t")).H
    assert I * exp(-I * lam) * ((lam**2 * tau - 1) * exp(lam**2 * tau) + 1) / lam**3 == H


def test_no_root_of_a_square_is_left():
    assert either_root(1 / (2 * w**2)) == sqrt(2) / (2 * w)
    d = fokas.derive(fokas.Problem(K="exp(-x^2/w^2)", q0="x"))
    assert {p for p in d.zeta_plus.atoms(sympy.Pow) if not p.exp.is_Integer} == {sqrt(pi)}
    special = fokas.derive(fokas.Problem(K="exp(-4*x^2)", q0="x")).zeta_plus
    for width in (Rational(1, 2), -Rational(1, 2)):
        assert abs(in_doubles(d.zeta_plus - special, {w: width, lam: 2 + I})) < 1e-13


@pytest.mark.parametrize("name", ["Delta", "zeta_plus", "zeta_minus"])
def test_each_error_function_stands_once(name):
    formula = getattr(fokas.derive(fokas.Problem(K="exp(-x^2)", q0="x^2")), name)
    calls = [call for call in formula.atoms(sympy.erf, sympy.erfi) if call.has(lam)]
    assert [formula.count(call) for call in calls] == [1, 1, 1]
    assert formula.count(exp(-(lam**2) / 4)) == 1


@pytest.mark.parametrize(
    "keys", [{"K": "3*x/2"}, {"K": "exp(-b*x)", "q0": "x"}, {"K": "sinh(x)/2"}]
)
def test_no_number_or_fraction_is_left_inside(keys):
    for formula in fokas.derive(fokas.Problem(**keys)).formulas().values():
        top, _ = sympy.fraction(formula)
        for total in top.atoms(sympy.Add):
            assert all(sympy.denom(term).func in (exp, type(sympy.S.One)) for term in total.args)
        assert all(each.function.as_coeff_Mul()[0] == 1 for each in top.atoms(sympy.Integral))


def test_a_removable_value_with_two_whole_parameters_is_one_fraction():
    problem = fokas.Problem(K="cos(n*pi*x)", q0="sin(m*pi*x)", assume="m, n are integers")
    m, n = sympy.symbols("m n")
    value = fokas.derive(problem).removable["zeta_plus"][sympy.pi * m]
    bottom = (sympy.pi * (m - n) * (m + n)) ** 2
    assert value == sympy.I * m**2 * ((-1) ** m - (-1) ** n) / bottom
