import cmath
from itertools import pairwise

import numpy
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Function, I, Integral, Rational, cos, exp, sin

import fokas
from fokas import lam, tau, x, z
from tests.oracles import in_doubles, theorem_integrals

a, b, s, y = sympy.symbols("a b s y")
q0 = Function("q0")
PROFILE = exp(x / 2) + x**2
VALUES = {a: Rational(3, 7), b: Rational(4, 5)}
REAL, COMPLEX, IMAGINARY = Rational(7, 3), 2 - 3 * I / 2, I / 3
POINTS = st.sampled_from([REAL, COMPLEX, IMAGINARY])
PIECES = [1, x, 2 - 3 * x**2, exp(-b * x), cos(sympy.pi * x), x * sympy.sinh(x), b + x]
SPECIAL = [exp(-(x**2) / b**2), sympy.sqrt(1 + x), 1 / (1 + x**2)]


def with_profile(formula):
    return formula.replace(q0, sympy.Lambda(x, PROFILE))


def against_profile(kernel, edges, values):
    nodes, weights = numpy.polynomial.legendre.leggauss(16)
    return sum(
        (high - low) / 2 * w * in_doubles(kernel * PROFILE.subs(x, z), values | {z: place})
        for low, high in pairwise(map(float, edges))
        for u, w in zip(nodes, weights, strict=True)
        for place in [(low + high) / 2 + (high - low) / 2 * u]
    )


@given(st.sampled_from(PIECES + SPECIAL), st.sampled_from([*PIECES, 0]), POINTS)
@settings(max_examples=10)
def test_kernels_match_quadrature_of_the_theorem(near, far, point):
    weight = sympy.Piecewise((near, x < a), (far, True))
    d, values = fokas.derive(fokas.Problem(K=weight)), VALUES | {lam: point}
    functions = [sympy.lambdify(x, f.subs(VALUES), "math") for f in (weight, PROFILE)]
    _, *truths = theorem_integrals(*functions, [VALUES[a]], point)
    for name, truth in zip(("zeta_plus", "zeta_minus"), truths, strict=True):
        assert abs(against_profile(d.kernels[name], [0, VALUES[a], 1], values) - truth) < 1e-12
        assert abs(in_doubles(with_profile(getattr(d, name)), values) - truth) < 1e-12


@pytest.mark.parametrize(
    ("first", "second", "equation", "point"),
    [
        ("q(-1) - q(a)/2", "q_xx(2) + q_x(a)", "q_t = 2*q_xx - q_x", COMPLEX),
        ("q(-1)", "integral((x - 2)^2*q)", "q_t = 2*q_xx - q_x", REAL),
        ("q_xx(-1) + q_x(a)", "q_xx(2) + q_x(a)", "q_t = q_xx/3 + q", COMPLEX),
        ("q_x(-1) + b*q(-1)", "q(2) - integral(exp(-x)*q, 0, a)", "q_t = q_xx", IMAGINARY),
    ],
)
def test_any_conditions_give_what_a_given_q0_gives(first, second, equation, point):
    """With a q0, ζ± come from running transforms, and no kernel is formed."""
    conditions = [f"{first} = 0", f"{second} = 0"]
    problem = fokas.Problem(
        conditions=conditions, equation=equation, domain=[-1, 2], assume="0 < a"
    )
    general, special = fokas.derive(problem), fokas.derive(problem.replace(q0=PROFILE))
    for name in ("zeta_plus", "zeta_minus"):
        formula = getattr(general, name)
        assert all(not each.function.has(Integral) for each in formula.atoms(Integral))
        pairs = [(formula, point), *((v, p) for p, v in general.removable[name].items())]
        for value, place in pairs[:3]:
            truth = special.removable[name].get(place, getattr(special, name))
            values = VALUES | {lam: sympy.S(place).subs(VALUES)}
            expected = in_doubles(truth, values)
            assert abs(in_doubles(with_profile(value), values) - expected) < 1e-10 * (
                1 + abs(expected)
            )


def test_the_cell_and_the_rod():
    kernel = fokas.derive(fokas.Problem(K="box(0, a)")).kernels["zeta_minus"]
    assert [tuple(branch) for branch in kernel.args] == [
        (I * (1 - cos(lam * z)) / lam, z < a),
        (I * (cos(lam * (z - a)) - cos(lam * z)) / lam, True),
    ]
    rod = fokas.derive(fokas.Problem(conditions=["q(0) = 0", "q(1) = 0"]))
    assert rod.zeta_plus == Integral(sin(lam * (1 - z)) * q0(z), (z, 0, 1)) / lam
    assert rod.removable["zeta_plus"] == {0: Integral((1 - z) * q0(z), (z, 0, 1))}


def test_a_second_derivative_puts_a_delta_in_the_kernel():
    d = fokas.derive(fokas.Problem(conditions=["q(0) = q_xx(1/2)", "q(1) = 0"]))
    half = Rational(1, 2)
    assert (
        d.kernels["zeta_minus"].coeff(sympy.DiracDelta(z - half))
        == d.zeta_minus.expand().coeff(q0(half))
        != 0
    )


def test_many_pieces_keep_the_size_linear():
    def stairs(count):
        return "+".join(f"box(0, {k}/{count})" for k in range(1, count + 1))

    few, many = (fokas.derive(fokas.Problem(K=stairs(count))) for count in (6, 18))
    assert sympy.count_ops(many.zeta_plus) < 3.5 * sympy.count_ops(few.zeta_plus)
    special = fokas.derive(few.problem.replace(q0=PROFILE))
    values, edges = {lam: 2 + I}, [k / 6 for k in range(7)]
    for name in ("zeta_plus", "zeta_minus"):
        truth = in_doubles(getattr(special, name), values)
        assert abs(in_doubles(with_profile(getattr(few, name)), values) - truth) < 1e-12
        assert abs(against_profile(few.kernels[name], edges, values) - truth) < 1e-12
        at_zero = with_profile(few.removable[name][0]) - special.removable[name][0]
        assert abs(in_doubles(at_zero, {})) < 1e-12


def test_abstract_data_give_theorem_1_1():
    d = fokas.derive(fokas.Problem(K="K(x)", g0="g0(t)", g1="g1(t)"))
    K, g0, g1 = map(Function, ("K", "g0", "g1"))

    def over(inner):
        return Integral(K(y) * inner, (y, 0, 1))

    def timed(datum):
        return Integral(exp(lam**2 * s) * datum(s), (s, 0, tau))

    below = Integral(exp(-I * lam * z) * q0(z), (z, 0, y))
    above = Integral(cos((1 - z) * lam) * q0(z), (z, y, 1))
    assert d.Delta == over(cos((1 - y) * lam))
    assert d.zeta_plus == over(cos((1 - y) * lam) * below) + over(exp(-I * lam * y) * above)
    assert d.zeta_minus == I * over(Integral(sin((z - y) * lam) * q0(z), (z, y, 1)))
    assert I * lam * exp(-I * lam) * timed(g0) + over(exp(-I * lam * y)) * timed(g1) == d.H


@pytest.mark.parametrize("power", [Rational(5, 2), 3])
def test_a_symbolic_power(power):
    d = fokas.derive(fokas.Problem(K="x^p", q0=PROFILE))
    assert [str(each) for each in d.assumptions] == ["-1 < p"]
    assert d.removable["Delta"] == {0: 1 / (d.parameters["p"] + 1)}
    values = {d.parameters["p"]: power, lam: 2 - I}
    truths = theorem_integrals(
        lambda u: u ** float(power), lambda u: cmath.exp(u / 2) + u * u, [0.001, 0.03], 2 - 1j
    )
    for formula, truth in zip((d.Delta, d.zeta_plus, d.zeta_minus), truths, strict=True):
        assert not formula.has(Integral)
        assert abs(in_doubles(formula, values) - truth) < 1e-12


def test_a_power_that_is_not_integrable_is_refused():
    with pytest.raises(fokas.InputError, match="isn't integrable at x = 0"):
        fokas.Problem(K="x^p", assume="p < -1")


def test_a_kernel_with_flow_has_a_value_at_each_end():
    d = fokas.derive(fokas.Problem(K="x*(1 - x)", L="x", equation="q_t = q_xx - 2*q_x"))
    for kernel in d.kernels.values():
        assert not any(p.exp.is_negative and p.base.has(z) for p in kernel.atoms(sympy.Pow))


@pytest.mark.parametrize(("weight", "claim"), [("x^(-p)", "p < 1"), ("x^(p - 1)", "0 < p")])
def test_the_bound_on_a_power_is_solved_for_its_parameter(weight, claim):
    assert [*map(str, fokas.derive(fokas.Problem(K=weight)).assumptions)] == [claim]


def test_a_cell_that_is_too_long_to_collect_keeps_its_value(monkeypatch):
    problem = fokas.Problem(K="exp(x) + box(0, 1/2)", L="x")
    values = {lam: 2 - I, z: Rational(1, 3)}
    usual = fokas.derive(problem).kernels
    monkeypatch.setattr("derive.forms.kernels._MOST_TO_COLLECT", 0)
    for name, kernel in fokas.derive(problem).kernels.items():
        assert abs(in_doubles(kernel - usual[name], values)) < 1e-13
