"""Zeros, modes and the long run at third and fourth order, against equations typed in by hand."""

import json
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from mpmath import mp, mpc, mpf

import fokas
from fokas import t, x
from tests.dispersive import Case, Term, by_galerkin

AIRY, BEAM = "q_t + q_xxx = 0", "q_t + q_xxxx = 0"
FIXED = ["q(0) = 0", "q(1) = 0", "q_x(1) = 0"]
HINGED = ["q(0) = 0", "q_xx(0) = 0", "q(1) = 0", "q_xx(1) = 0"]
PERIODIC = ["q(0) = q(1)", "q_x(0) = q_x(1)", "q_xx(0) = q_xx(1)", "q_xxx(0) = q_xxx(1)"]
slow = pytest.mark.slow


def half_line(equation, conditions, q0="exp(-x)", domain=(0, "inf")):
    return fokas.Problem(equation=equation, conditions=conditions, q0=q0, domain=list(domain))


def airy_determinant(lam, beta=0):
    alpha = mpmath.expjpi(mpf(2) / 3)
    turns = [alpha**k for k in range(3)]
    return sum(a * (mpmath.exp(-1j * a * lam) + beta * mpmath.exp(1j * a * lam)) for a in turns)


def at(expansion, place, time):
    return float(expansion.expression.subs({x: sympy.S(place), t: sympy.S(time)}).evalf(25))


@pytest.mark.parametrize("backend", ["auto", pytest.param("mpmath", marks=slow)])
def test_the_clamped_beam_has_the_roots_of_cos_cosh(backend):
    zeros = fokas.spectrum(fokas.load("clamped"), backend).zeros(2, 20)
    assert len(zeros) == 2
    for n, zero in enumerate(zeros, 1):
        truth = mpmath.findroot(lambda k: mpmath.cos(k) * mpmath.cosh(k) - 1, (n + 0.5) * mp.pi)
        assert abs(zero.value - truth) <= zero.error < 1e-19
        assert abs(zero.rate - truth**4) <= zero.rate_error


@pytest.mark.parametrize(
    ("name", "beta", "guesses"),
    [
        ("airy", 0, [mpc(1, 3**-0.5) * (n + 1 / 6) * mp.pi for n in (1, 2, 3)]),
        ("airy-coupled", 0.5, [mpc(k * mp.pi / 3, 0.69) for k in (5, -5, 11)]),
    ],
)
def test_third_order_zeros_are_those_of_the_three_exponentials(name, beta, guesses):
    for zero, guess in zip(fokas.zeros(fokas.load(name), 3, 20), guesses, strict=True):
        truth = mpmath.findroot(lambda lam: airy_determinant(lam, beta), guess)
        assert abs(zero.value - truth) <= zero.error < 1e-18
        assert abs(zero.rate + 1j * truth**3) <= zero.rate_error


@slow
def test_lower_terms_put_the_hinged_beams_rates_out_of_order():
    problem = fokas.Problem(equation="q_t + q_xxxx + 45*q_xx + q = 0", conditions=HINGED, q0=1)
    spectrum = fokas.spectrum(problem)
    rates = [(n * mp.pi) ** 4 - 45 * (n * mp.pi) ** 2 + 1 for n in (2, 1)]
    for zero, rate in zip(spectrum.zeros(2, 17), rates, strict=True):
        assert abs(zero.rate - rate) <= zero.rate_error < 1e-13
    assert (spectrum.trend.kind, spectrum.trend.rate) == ("grows", pytest.approx(-float(rates[1])))


@slow
def test_periodic_ends_have_double_zeros_that_bring_no_power_of_t():
    spectrum = fokas.spectrum(fokas.Problem(equation=BEAM, conditions=PERIODIC, q0="x"))
    assert [(z.multiplicity, z.cluster) for z in spectrum.zeros(3, 8)] == [(1, False)] + 2 * [
        (2, False)
    ]
    expected = 0.5 - sympy.sin(2 * sympy.pi / 7) * sympy.exp(-0.016 * sympy.pi**4) / sympy.pi
    assert at(spectrum.modes(2), "1/7", "1/1000") == pytest.approx(float(expected), rel=1e-13)


def test_where_nothing_decays_the_zeros_are_listed_and_the_long_run_is_not(cli):
    flags = [word for each in PERIODIC[:3] for word in ("--condition", each)]
    result = cli("zeros", "--equation", AIRY, *flags, "--count", 2, "--format", "json")
    listed = json.loads(result.stdout)
    values = [complex(zero["value"]) for zero in listed["zeros"]]
    assert values == pytest.approx([0, 2 * numpy.pi])
    assert "nothing decays" in listed["trend"]


@pytest.mark.parametrize("backend", ["auto", "mpmath"])
@pytest.mark.parametrize(
    ("problem", "value", "rate"),
    [
        (half_line(AIRY, ["q_x(0) + 2*q(0) = 0"]), 2j, -8),
        (half_line("q_t = q_xxx", ["q_x(1) = 2*q(1)"], "exp(x)", ("-inf", 1)), -2j, -8),
        (half_line(BEAM, ["q_xx(0) = 0", "q_xxx(0) = 2*q(0)"]), 1 + 1j, -4),  # e^{-x} cos x
    ],
)
def test_a_half_line_has_the_mode_that_is_found_by_hand(problem, value, rate, backend):
    spectrum = fokas.spectrum(problem, backend)
    (zero,) = spectrum.zeros(3, 20)
    assert abs(zero.value - value) <= zero.error and abs(zero.rate - rate) <= zero.rate_error
    assert (spectrum.trend.kind, spectrum.trend.rate) == ("grows", -rate)


@pytest.mark.parametrize(
    ("equation", "conditions", "words"),
    [
        (AIRY, ["q(0) = exp(2*t)"], "grows like exp(2 t), driven by the data"),
        ("q_t + q_xxx + 3*q = 0", ["q(0) = 1"], "settles to a steady state"),
        ("q_t + q_xxx + 3*q = 0", ["q(0) = 0"], "decays at least as fast as exp(-3 t)"),
        ("q_t + q_xxxx + q_xx = 0", ["q(0) = 0", "q_x(0) = 0"], "no faster than exp(0.25 t)"),
    ],
)
def test_the_long_run_on_a_half_line(equation, conditions, words):
    assert words in str(fokas.spectrum(half_line(equation, conditions)).trend)


def test_what_an_infinite_domain_lacks_is_refused_with_the_cause(cli):
    listed = cli("zeros", "airy-half-line").stdout
    assert "Δ has no zero with a mode" in listed and "In the long run, unknown" in listed
    with pytest.raises(fokas.InputError, match="spectrum is continuous"):
        fokas.modes(fokas.load("airy-half-line"))
    with pytest.raises(fokas.AccuracyError, match="branch points"):
        fokas.zeros(half_line("q_t + q_xxx + q_x = 0", ["q_x(0) + q(0) = 0"]))
    with pytest.raises(fokas.AccuracyError, match="beyond the finite end"):
        fokas.zeros(half_line(AIRY, ["integral(q, 0, 1) = 0"]))


@pytest.mark.parametrize("backend", ["auto", pytest.param("mpmath", marks=slow)])
def test_the_coupled_modes_add_up_to_galerkins_solution(backend):
    (expected,) = by_galerkin(0.5, lambda u: u**2 * (1 - u) ** 2, [0.4], 0.05)
    expansion = fokas.spectrum(fokas.load("airy-coupled"), backend).modes(2)
    assert at(expansion, "2/5", "1/20") == pytest.approx(expected, rel=1e-8)


def test_a_steady_state_is_exact_where_all_three_roots_meet():
    problem = fokas.Problem(equation="q_t + q_xxx = 6", conditions=["q(0) = 2", *FIXED[1:]], q0=0)
    assert fokas.modes(problem, 0).driven == sympy.expand((x + 2) * (x - 1) ** 2)


@pytest.mark.parametrize(
    "coefficients", [(0, 0, 0, -1), pytest.param((-1, 2, Fraction(1, 3), -1), marks=slow)]
)
def test_driven_part_and_modes_add_up_to_the_inverted_transform(coefficients):
    rows = [[Term(1, 0, end=Fraction(1, 4))], [Term(1, 1)], [Term(1, 1, 1), Term(2, 1)]]
    case = Case(coefficients, rows, (1, 2), (Fraction(1, 5), Fraction(1, 2)), (1, 2, 3), 5)
    expansion = fokas.modes(case.problem(), 2)
    for place in (0.1, 0.4, 0.8):
        assert at(expansion, place, 0.05) == pytest.approx(case.inverted(place, 0.05), rel=1e-8)


def test_a_source_that_meets_a_mode_brings_a_power_of_t():
    problem = fokas.Problem(
        equation="q_t + q_xxxx = sin(pi*x)*exp(-pi^4*t)", conditions=HINGED, q0=0
    )
    expected = sympy.sin(sympy.pi / 3) * sympy.exp(-(sympy.pi**4) / 50) / 50
    assert at(fokas.modes(problem, 0), "1/3", "1/50") == pytest.approx(float(expected), rel=1e-13)


def test_a_pulse_in_a_datum_is_left_in_the_modes():
    """The hinged beam's sine series, where the end has been held at 1 for a time."""
    problem = fokas.Problem(equation=BEAM, conditions=["q(0) = box(0, 1/100)", *HINGED[1:]], q0=0)
    expansion, rate = fokas.modes(problem, 1), mp.pi**4
    expected = 2 / mp.pi * mpmath.expm1(rate / 100) * mpmath.exp(-rate / 10)
    assert expansion.valid_after == sympy.Rational(1, 100)
    assert at(expansion, "1/2", "1/10") == pytest.approx(float(expected), rel=1e-13)
