"""Weights with many rates or many pieces."""

import mpmath as mp
import pytest
import sympy
from sympy import I, Integral, Rational, S, sqrt

import fokas
from derive.algebra import polynomial
from derive.forms import kernels
from fokas import Problem, lam

AT = Rational(17, 10) + I / 2


def test_deflation_rejects_only_what_is_no_root():
    square = (S(-2), S.Zero, S.One)
    assert polynomial.deflate(square, sqrt(2)) == (sqrt(2), 1)
    assert polynomial.deflate(square, sqrt(2) + Rational(1, 10**40)) is None
    assert polynomial.deflate(square, sqrt(3)) is None


def test_many_rates_keep_their_own_denominators():
    Delta = fokas.derive(Problem(K="+".join(f"cos({k}*x)" for k in range(1, 9)))).Delta
    expected = mp.quad(
        lambda y: sum(mp.cos(k * y) for k in range(1, 9)) * mp.cos(complex(AT) * (1 - y)), [0, 1]
    )
    assert abs(complex(Delta.subs(lam, AT)) - expected) < 1e-12
    assert len(str(Delta)) < 400


def number(formula):
    """For q0 = 1 + z, by Gauss's rule."""
    formula = formula.replace(sympy.Function("q0"), lambda u: 1 + u).subs(lam, AT)
    nodes = [(float(n), float(w)) for n, w in zip(*mp.gauss_quadrature(6), strict=True)]

    def rule(body, *limits):
        for u, a, b in limits:
            body = sum(w * (b - a) / 2 * body.subs(u, a + (b - a) * (1 + n) / 2) for n, w in nodes)
        return body

    return complex(formula.replace(Integral, rule))


@pytest.mark.parametrize("name", ["zeta_plus", "zeta_minus"])
def test_a_long_record_leaves_the_weights_integral_standing(name, monkeypatch):
    problem = Problem(conditions=["integral(Min(1 + x, 3/2)*q) + q_xx(1/3) = 0", "q_x(1) = 0"])
    single = fokas.derive(problem).formulas()[name]
    monkeypatch.setattr(kernels, "_MOST_TO_INTEGRATE", 2)
    double = fokas.derive(problem).formulas()[name]
    assert double.has(sympy.Symbol("y")) and not single.has(sympy.Symbol("y"))
    assert abs(number(single) - number(double)) < 1e-8
