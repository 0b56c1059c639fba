"""Where a series is written beyond second order, and why it isn't elsewhere."""

import mpmath
import pytest
import sympy
from sympy import Rational, Sum, exp, pi, sin

import fokas
from fokas import lam, t, x
from tests.derive.series.test_series import assert_agrees, series

FILM = "q_t + q_xxxx = 0"
HINGED = ["q(0) = 0", "q_xx(0) = 0", "q(1) = 0", "q_xx(1) = 0"]
SLIDING = ["q_xxx(0) = 0", "q_x(0) = 0", "2*q_x(1) = 0", "q_xxx(1) = 0"]


def test_hinged_ends_give_the_sine_series():
    found = series(equation=FILM, conditions=HINGED, q0="x*(1 - x)")
    n = found.stages[0].families[0].index
    term = 4 / (pi * n) ** 3 * (1 - (-1) ** n) * exp(-(pi**4) * n**4 * t) * sin(pi * n * x)
    assert found.expression == Sum(term, (n, 1, sympy.oo))


@pytest.mark.parametrize(
    ("equation", "conditions", "q0"),
    [
        ("q_t + D*q_xxxx + 30*q_xx = 7*q", SLIDING, "x + cos(2*pi*x)"),
        ("q_t + D*q_xxxx = q_xx", HINGED[:2] + SLIDING[2:], "sin(pi*x/2) + delta(x - 1/3)"),
        ("q_t + D*q_xxxx + q = 0", HINGED, "sin(pi*x) + x*sin(3*pi*x) + exp(x)*box(0, 1/2)"),
    ],
)
def test_each_mode_takes_the_equations_rate(equation, conditions, q0):
    found = series(equation=equation, conditions=conditions, q0=q0)
    assert_agrees(found, {found.problem.parameters["D"]: Rational(3, 4)}, time="1/1000")


@pytest.mark.parametrize(
    "keys",
    [
        {"conditions": ["q(0) = 1", *HINGED[1:]]},
        {"conditions": ["q_xx(0) = q_x(0)", "q(0) = 0", *HINGED[2:]]},
        {"conditions": ["q(0) + q(1/2) = 0", *HINGED[1:]]},
        {"conditions": ["q_xx(0) = 0", "q_xxx(0) = 0", *HINGED[2:]]},
        {"equation": "q_t + q_xxxx + q_x = 0"},
        {"equation": "q_t + q_xxxx = 1"},
    ],
)
def test_other_problems_of_fourth_order_are_refused(keys):
    with pytest.raises(fokas.InputError, match="only where each end has"):
        series(**{"equation": FILM, "conditions": HINGED, "q0": "x"} | keys)


def test_uncoupled_third_order_ends_have_a_series_that_diverges_at_the_start():
    problem = fokas.load("airy").replace(conditions=["q(0) = 0", "q(1) = 0", "q_x(1) = 0"])
    with pytest.raises(fokas.InputError, match="diverges at t = 0"):
        fokas.series(problem)
    d, place = fokas.derive(problem), mpmath.mpf(1) / 4
    Delta, slope, zeta = (
        sympy.lambdify(lam, f, "mpmath") for f in (d.Delta, d.Delta.diff(lam), d.zeta_plus)
    )

    def term(n, time):
        zero = -2j * mpmath.pi * (n + 1 / 6) / mpmath.sqrt(3)
        for _ in range(6):
            zero -= Delta(zero) / slope(zero)
        turns = (zero * turn for turn in mpmath.unitroots(3))
        waves = sum(zeta(u) / slope(u) * mpmath.expj(u * place) for u in turns)
        return (1j * waves * mpmath.expj(zero**3 * time)).real

    with mpmath.workdps(60):
        assert abs(term(40, 0)) > 1e10 * abs(term(10, 0))
        later = sum(term(n, mpmath.mpf(1) / 1000) for n in range(1, 10))
    assert float(later) == pytest.approx(float(fokas.solve(problem)("1/4", "1/1000")), rel=1e-12)
