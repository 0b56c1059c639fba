"""Forms as a person would print them."""

import re

import mpmath as mp
import pytest
import sympy
from sympy import Integral, Rational, exp, pi, sin, sqrt

import fokas
from fokas import Problem, lam, t, tau, x, z
from fokas.derivations.formats import readable
from fokas.text.latex_printer import latex, positive_first

a, c, p, s0, L, T_1, T_2 = sympy.symbols("a c p s0 L T_1 T_2")


def test_printing_evaluates_no_integral(monkeypatch):
    calls = []
    monkeypatch.setattr(Integral, "_eval_evalf", lambda *given: calls.append(given), raising=False)
    monkeypatch.setattr(Integral, "evalf", lambda *given, **_: calls.append(given), raising=False)
    area = Integral(sqrt(z) * exp(z), (z, 0, 1))
    assert positive_first(2 * area - lam) == [2 * area, -lam]
    assert r"\int" in latex(lam * (1 + 2 * area)) and "Integral" in readable(lam * (1 + 2 * area))
    assert not calls


def test_H_has_one_exponential_for_each_rate():
    H = fokas.derive(Problem(conditions=["q(0) = 0", "q(1) = exp(-t)"], q0=0)).H
    assert (exp(tau * (lam**2 - 1)) - 1) / (lam**2 - 1) == H
    d = fokas.derive(Problem(conditions=["q(0) = T_1", "q(1) = T_2"], q0=0))
    assert d.removable["H"] == {0: tau * (T_2 - T_1)}


def test_a_power_stays_one_and_its_base_is_positive():
    d = fokas.derive(Problem(K="a^x"))
    kernel = d.kernels["zeta_minus"]
    assert kernel.has(a**z) and not kernel.has(exp)
    assert d.assumptions == [sympy.Lt(0, a, evaluate=False)]
    expected = 1j * mp.quad(lambda y: 3**y * mp.sin(2 * (0.5 - y)), [0, 0.5])
    assert abs(complex(kernel.subs({a: 3, lam: 2, z: 0.5})) - expected) < 1e-12
    with pytest.raises(fokas.InputError, match="isn't real"):
        Problem(K="a^x", assume=["a < 0"])


def test_a_shifted_gaussian_has_one_radical_in_each_error_function():
    Delta = fokas.derive(Problem(K="exp(-(x - c)^2/(2*s0^2))")).Delta
    assert {str(call).count("sqrt(2)") for call in Delta.atoms(sympy.erf)} == {1}
    expected = mp.quad(lambda y: mp.exp(-2 * (y - 0.25) ** 2) * mp.cos(3 * (1 - y)), [0, 1])
    assert abs(complex(Delta.subs({c: 0.25, s0: 0.5, lam: 3})) - expected) < 1e-12


def test_latex_keeps_a_decay_above_the_line():
    assert latex((lam - a * exp(-2)) / (lam + 1)) == r"\frac{\lambda - a e^{-2}}{\lambda + 1}"
    assert latex(-exp(-1) / 2) == r"- \frac{e^{-1}}{2}"


def test_a_ring_about_zero_has_fouriers_series():
    ring = ["q(-L) = q(L)", "q_x(-L) = q_x(L)"]
    series, n = (
        fokas.series(Problem(domain=["-L", "L"], conditions=ring, q0="x")),
        sympy.Symbol("n"),
    )
    (family,) = series.stages[0].families
    wave = sin(pi * n * x / L) * exp(-(pi**2) * n**2 * t / L**2)
    assert family.term.subs(family.index, n) == -2 * L * (-1) ** n * wave / (pi * n)
    assert series.assumptions == [sympy.Lt(0, L, evaluate=False)]


def test_a_sine_at_one_end_drives_four_waves():
    series = fokas.series(Problem(conditions=["q(0) = sin(w*t)", "q(1) = 0"], q0=0))
    driven, m = series.stages[0].driven, mp.sqrt(3j)
    expected = (mp.expj(3 * 0.4) * mp.sinh(m * 0.75) / mp.sinh(m)).imag
    assert abs(driven.subs({"w": 3, x: 0.25, t: 0.4}).evalf() - expected) < 1e-12
    assert len(re.findall(r"sin\(|cos\(", str(driven))) == 5 and driven.has(sympy.cosh)


def test_functions_of_a_rows_height_are_worked_out():
    problem = Problem(conditions=["q(0) = 0", "q(1) = 4*q(1/2)"], q0="x")
    series = fokas.series(problem)
    calls = series.expression.atoms(sympy.cosh, sympy.sinh, exp)
    assert calls and not any(call.is_number for call in calls)
    value = series.partial_sum(4).subs({x: Rational(1, 3), t: Rational(1, 10)}).evalf(20)
    assert abs(value - fokas.solve(problem)("1/3", "1/10")) < 1e-12


def test_a_series_assumes_nothing_twice():
    keys = {"conditions": ["integral(cos(m*pi*x)*q) = 0", "q_x(1) = 0"], "q0": "cos(n*pi*x)"}
    claims = fokas.series(Problem(**keys, assume=["m, n are whole"])).assumptions
    gaps = [sympy.factor_list(c.lhs - c.rhs)[1] for c in claims if isinstance(c, sympy.Ne)]
    factors = [factor for gap in gaps for factor, _ in gap]
    assert sympy.sympify("m - n") in factors and len(factors) == len(set(factors))


@pytest.mark.parametrize(
    ("first", "initial", "least"),
    [
        ("integral(x^p*q_x) + q(0)", 1, 0),
        ("integral(x^p*q_xx) + q(0)", "x", 1),
        ("q_xx(0)", "1 + x^p", 0),
        ("q_xxx(0)", "x + x^p", 1),
    ],
)
def test_a_power_at_its_root_is_assumed_to_vanish(first, initial, least):
    problem = Problem(conditions=[f"{first} = 0", "q(1) = 0"], q0=initial)
    d, cubic = fokas.derive(problem), fokas.derive(problem.replace(parameters={"p": 3}))
    assert d.assumptions == [sympy.Lt(least, p, evaluate=False)]
    for name in ("Delta", "zeta_minus"):
        assert abs((getattr(d, name) - getattr(cubic, name)).subs({p: 3, lam: 2}).evalf()) < 1e-12
        assert "0**" not in str(getattr(d, name))
    with pytest.raises(fokas.InputError, match="isn't smooth enough at x = 0"):
        problem.replace(assume=[f"p < {least}"])


def test_roots_need_only_the_parameters_that_move_them():
    problem = Problem(conditions=["q(0) = B", "q_x(1) + h*q(1) = 0"], q0="A", diffusivity="D")
    with pytest.raises(fokas.InputError, match=r"no value for h\."):
        fokas.series(problem).roots(1)
    series = fokas.series(problem.replace(parameters={"h": 2}))
    (root,) = series.roots(1).values()
    assert abs(root - mp.findroot(lambda k: k * mp.cos(k) + 2 * mp.sin(k), 2.3)) < 1e-12
    assert {*map(str, series.partial_sum(2).free_symbols)} == {"A", "B", "D", "x", "t"}


@pytest.mark.parametrize("formula", ["1 + a*x", "box(0, 1/2)"])
def test_compare_calls_a_function_that_has_a_formula(formula):
    d = fokas.derive(Problem(K="w(x)", functions={"w": formula}))
    assert d.compare("Delta", "integral(w(y)*cos(lam*(1 - y)), y, 0, 1)")
    assert d.compare("Delta", "integral(w(y)*cos(lam*y), y, 0, 1)").kind == "wrong"
    call = sympy.Function("w")(z)
    assert d.compare("Delta", Integral(call * sympy.cos(lam * (1 - z)), (z, 0, 1)))


def test_a_number_stands_before_a_sum_of_parameters():
    size = "-16*(T_1 + T_2)"
    problem = Problem(conditions=[f"q(0) = {size}*f(t)", "q(1) = 0"], q0=f"{size}*h(x)")
    for text in map(str, (fokas.derive(problem), fokas.series(problem))):
        assert "(T_1 + T_2)" in text and "16*T_1" not in text
