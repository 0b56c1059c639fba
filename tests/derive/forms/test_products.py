import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from sympy import I, Rational, cos, exp, pi, sin, sqrt

import fokas
from derive.algebra import laurent
from derive.forms import products
from fokas import lam, x
from tests.oracles import number, theorem_integrals

a, b, h, v = sympy.symbols("a b h v")
POINT = Rational(7, 3) - I / 2


def factored(**keys):
    return fokas.derive(fokas.Problem(**keys)).factored


def test_the_cell_of_any_width():
    found = factored(K="box(0, a)", q0="box(2/5, 3/5)", assume=["a < 2/5"])
    assert found["Delta"] == 2 * sin(a * lam / 2) * cos(lam * (1 - a / 2)) / lam
    assert found["q0_hat"] == 2 * exp(-I * lam / 2) * sin(lam / 10) / lam
    waves = sin(a * lam / 2) * sin(lam / 10) * cos(lam / 2)
    assert found["zeta_plus"] == 4 * exp(-I * a * lam / 2) * waves / lam**2


WIDTH = Rational(123456789, 10**9)


@pytest.mark.parametrize(
    ("keys", "product"),
    [
        ({"K": "1 - Abs(2*x - 1)"}, 8 * cos(lam / 2) * sin(lam / 4) ** 2 / lam**2),
        ({"K": 1}, sin(lam) / lam),
        ({"K": "box(0, 0.123456789)"}, 2 * sin(WIDTH * lam / 2) * cos(lam - WIDTH * lam / 2) / lam),
        (
            {"K": "pi*box(0, 1/sqrt(2))", "q0": "sqrt(x)"},
            2 * pi * sin(sqrt(2) * lam / 4) * cos(lam * (1 - sqrt(2) / 4)) / lam,
        ),
        ({"K": "1 + 2*box(1/2, 1)"}, 4 * sin(lam / 2) * cos(lam / 4) ** 2 / lam),
        ({"K": "1 + b*box(1/2, 1)"}, sin(lam / 2) * (b + 2 * cos(lam / 2)) / lam),
        (
            {"conditions": ["q_x(0) = h*q(0)", "q_x(1) = -h*q(1)"]},
            (h * sin(lam / 2) + lam * cos(lam / 2))
            * (lam * sin(lam / 2) - h * cos(lam / 2))
            * (2 / lam),
        ),
        (
            {"conditions": ["q(0) = q(1)", "q_x(0) = q_x(1)"], "equation": "q_t = q_xx - v*q_x"},
            4 * exp(-v / 2) * sin(lam / 2) * sin(lam / 2 + I * v / 2),
        ),
    ],
)
def test_the_shape_of_a_product(keys, product):
    def shape(formula):
        return {frozenset((f, -f)) for f in sympy.Mul.make_args(formula) if f.has(lam)}

    d = fokas.derive(fokas.Problem(**keys))
    assert shape(d.factored["Delta"]) == shape(product)
    values = {lam: POINT, b: 3, h: 2, v: 1}
    assert abs(number((d.factored["Delta"] - d.Delta).subs(values))) < 1e-40


def test_the_longest_binomial_is_not_always_the_best():
    """w⁸ - 1 divides (w⁶ + 1)(w⁴ + 1)(w² - 1), and would leave a sum."""
    waves = sympy.expand((sin(lam / 6) * cos(lam / 3) * cos(lam / 2)).rewrite(exp))
    pairs = (term.as_independent(lam) for term in waves.args)
    steps = [(2 * I * size, wave.exp / (I * lam)) for size, wave in pairs]
    weight = " + ".join(f"({size})*box({1 - shift}, 1)" for size, shift in steps if shift > 0)
    assert factored(K=weight)["Delta"] == sin(lam / 6) * cos(lam / 3) * cos(lam / 2) / lam


@pytest.mark.parametrize(
    "K", ["x^2", "exp(-x)", "exp(-x^2)", "1 + box(0, 0.123456789)", "1 + box(0, 1/sqrt(2))"]
)
def test_a_form_with_no_product_has_no_key(K):
    assert factored(K=K) == {}


def test_a_false_product_is_withheld(monkeypatch):
    monkeypatch.setattr(products, "_trigonometric", lambda wave, forms: (sympy.S(2), cos(lam)))
    assert factored(K="box(0, 1/5)") == {}


def test_sums_are_factored_without_flint_too(monkeypatch):
    keys = {"conditions": ["q_x(0) = q(0)", "q_x(1) = -q(1)"]}
    expected = factored(**keys)
    monkeypatch.setattr(laurent, "has_arb", lambda: False)
    assert factored(**keys) == expected != {}


PIECES = [sympy.S.One, b, pi, x, 1 - b * x, exp(-x), cos(pi * x)]
ENDS = [a, Rational(1, 5), Rational(1, 3), 1 / sqrt(8)]


@given(st.sampled_from(PIECES), st.sampled_from(ENDS), st.sampled_from(PIECES[:-1]))
@settings(max_examples=10)
def test_products_match_quadrature_of_the_theorem(weight, end, initial):
    """With q0 = constant beyond the weight, ζ⁺ always has a product."""
    K = sympy.Piecewise((weight, x < end), (0, True))
    q0 = sympy.Piecewise((0, x < Rational(1, 2)), (initial, x < Rational(3, 4)), (0, True))
    found = factored(K=K, q0=q0, assume=["a < 1/2"] * (end == a))
    assert "zeta_plus" in found or initial.has(x)
    values = {a: Rational(2, 7), b: Rational(3, 2), lam: POINT}
    with mp.workdps(15):
        functions = [sympy.lambdify(x, f.subs(values), "math") for f in (K, q0)]
        edges = [number(end.subs(values)), 0.5, 0.75]
        expected = theorem_integrals(*functions, edges, number(POINT))
        for name, truth in zip(("Delta", "zeta_plus", "zeta_minus"), expected, strict=True):
            if name in found:
                assert abs(number(found[name].subs(values)) - truth) < 1e-13


@pytest.mark.parametrize("equation", ["q_t = q_xx - v*q_x", "q_t = 2*q_xx + 3*q_x - q"])
def test_products_with_flow_on_another_interval(equation):
    conditions = ["q(1) = q(3)", "q_x(1) = q_x(3)"]
    d = fokas.derive(
        fokas.Problem(equation=equation, domain=[1, 3], conditions=conditions, q0="box(3/2, 2)")
    )
    assert d.factored.keys() == {"Delta", "zeta_plus", "zeta_minus", "q0_hat"}
    for name, product in d.factored.items():
        assert abs(number((product - getattr(d, name)).subs({lam: POINT, v: 3}))) < 1e-40


def test_poles_that_pair_up_stay_together_below_the_line():
    product = factored(K="cosh(b*x)", q0="sinh(b*x)")["zeta_plus"]
    assert (b**2 + lam**2) ** -2 in sympy.Mul.make_args(product)
