"""Conditions as people write them."""

import time

import pytest
import sympy
from sympy import Rational

import fokas
from derive.symbols import t, x
from fokas.problems.problem import posed_of

PROBE = x**9 + 3 * x**2 + 5 * x + 7


def read(*conditions, **keys):
    """Each condition's value on PROBE, and its datum."""
    posed = posed_of(fokas.Problem(conditions=list(conditions), **keys))
    return [
        (c.functional.of_formula(PROBE, x).doit(), next(iter(c.datum.cells()))[2].as_expr(t))
        for c in sorted(posed.conditions, key=lambda c: c.key)
    ]


@pytest.mark.parametrize("q", ["q", "u", "T", "c", "C", "theta", "θ", "y", "S", "temp", "head"])
@pytest.mark.parametrize("when", ["", ", t"])
def test_any_name_for_the_unknown(q, when):
    assert read(f"{q}(0{when}) = t", f"{q}_x(1{when}) = 2") == [(7, t), (20, 2)]


@pytest.mark.parametrize("q", ["u", "n"])
def test_a_name_that_stands_only_in_integrals(q):
    mass, moment = (sympy.integrate(w * PROBE, (x, 0, 1)) for w in (sympy.Symbol("a"), x))
    assert read(f"integral(a*{q}) = 1", f"integral(x*{q}) = 0") == [(mass, 1), (moment, 0)]


@pytest.mark.parametrize("order", range(2, 9))
def test_higher_derivatives(order):
    value, _ = read(f"u_{'x' * order}(1/2) = 0", "u(0) = 0")[0]
    assert value == PROBE.diff(x, order).subs(x, Rational(1, 2))


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(
    ("weight", "ends"), [("1", "0, 1"), ("x^3 + 2", "1/4, 2/3"), ("exp(2*x)", "0, 1/2")]
)
def test_integrals_of_derivatives(weight, ends, order):
    value, _ = read(f"3*integral(({weight})*q_{'x' * order}, {ends}) = 0", "q(0) = 0")[0]
    integrand = 3 * sympy.sympify(weight) * PROBE.diff(x, order)
    assert sympy.expand(value - sympy.integrate(integrand, (x, *sympy.sympify(ends)))) == 0


def test_other_spellings():
    first, second = read("q(0) = Pi + 4*arctan(1)", "q(1) = arcsin(1) + arccos(0) + ln(1)")
    assert (first[1], second[1]) == (2 * sympy.pi, sympy.pi)


@pytest.mark.parametrize("name", ["Pi", "arctan", "T", "u", "u_x", "qxx", "equation"])
def test_a_parameter_keeps_its_meaning(name):
    found = read(f"q(0) = {name}(1 + t)", f"q(1) = {name}", parameters={name: 2})
    assert found == [(7, 2 + 2 * t), (16, 2)]


@pytest.mark.parametrize("name", ["T", "u", "u_x", "qt"])
def test_a_symbolic_parameter_keeps_its_meaning(name):
    assert read(f"q(0) = {name}", "q(1) = 0")[0] == (7, sympy.Symbol(name))


@pytest.mark.parametrize(
    ("conditions", "keys", "cause"),
    [
        (["u(0) = 0", "q(1) = 0"], {}, "two names"),
        (["u(0) = 0", "T_x(1) = 0"], {}, "two names"),
        (["q(0) = 0", "q(1) = 0"], {"equation": "u_t = u_xx"}, "two names"),
        (["T(0) = 0", "T(1) = 0"], {"equation": "u_t = u_xx"}, "two names"),
        (["sqr(2) = u(0)", "u(1) = 0"], {}, "unknown function sqr. Did you mean sqrt"),
        (["u(0) = sinn(t)", "u(1) = sinn(t)"], {}, "unknown function sinn. Did you mean sin"),
        (["intgral(u) = 0", "intgral(x*u) = 0"], {}, "Did you mean integral"),
        (["q(0) = g(2*t)", "q(1) = 0"], {}, "unknown function g"),
        (["q(0) = a(1 + 2)", "q(1) = 0"], {}, r"For a product, write a\*"),
        (["u(0) = 0", "u(1) = 0"], {"q0": "u"}, "only stand in conditions"),
        (["u(0, 0) = 0", "u(1) = 0"], {}, "every time"),
        (["u_xt(0) = 0", "u(1) = 0"], {}, "u_xt is not supported"),
        (["u(0)^2 = 1", "u(1) = 0"], {}, "nonlinear in u"),
        (["q_xxxxxxxxx(0) = 0", "q(1) = 0"], {}, "limit of order 8"),
        (["integral(delta(x)*q_xx) = 0", "q(1) = 0"], {}, "point value"),
        (["integral(sqrt(x)*q_xx) = 0", "q(1) = 0"], {}, "finite|undefined"),
    ],
)
def test_refusals(conditions, keys, cause):
    with pytest.raises(fokas.InputError, match=cause):
        fokas.Problem(conditions=conditions, **keys)


@pytest.mark.parametrize("opening", ["u(", "integral(", "abcdef("])
def test_deep_nesting_is_refused_quickly(opening):
    start = time.process_time()
    with pytest.raises(fokas.InputError):
        fokas.Problem(conditions=[opening * 50_000, "u(1) = 0"])
    assert time.process_time() - start < 5
