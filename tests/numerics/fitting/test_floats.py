"""Python functions that work in floats. The truth is the exact solution for the formula."""

import math

import numpy
import pytest
from matplotlib.figure import Figure
from mpmath import mp

import fokas
from fokas.checks.own_solution import claim_tolerance
from tests.oracles import assert_meets_contract

FIXED = ["q(0) = 0", "q(1) = 0"]
WAVE = fokas.Problem(conditions=FIXED, q0=lambda x: math.sin(math.pi * x))


def wave(x, t):
    return mp.sinpi(x) * mp.exp(-(mp.pi**2) * t)


@pytest.mark.parametrize(
    ("function", "formula", "digits"),
    [
        (numpy.exp, "exp(x)", 13),
        (lambda x: x * math.sin(x), "x*sin(x)", 12),
        (lambda x: numpy.array(math.cos(x)), "cos(x)", 13),
        (lambda x: 0.1, "1/10", 13),
        (lambda x: numpy.sin(numpy.float32(x)), "sin(x)", 5),
        (lambda x: x * float(numpy.sin(numpy.float32(x))), "x*sin(x)", 5),
        (lambda x: (1e6 + math.sin(x)) - 1e6, "sin(x)", 7),
        ((lambda x: numpy.where(x < 0.3, numpy.sin(x), 0), [0.3]), "sin(x)*box(0, 0.3)", 13),
        (
            (lambda x: numpy.interp(x, [0, 0.3, 1], [0, 0.3, 1.7]), [0.3]),
            "x + (x - 0.3)*box(0.3, 1)",
            13,
        ),
        (lambda x: math.exp(-x * x), "exp(-x^2)", 13),
        (math.log, "log(x)", 13),
        (lambda x: 1 / math.sqrt(1 - float(x)), "1/sqrt(1 - x)", 9),
        (lambda x: (1 - math.cos(x)) / x**2, "(1 - cos(x))/x^2", 7),
    ],
    ids=range(13),
)
def test_the_digits_that_floats_allow_and_no_more(function, formula, digits):
    truth = fokas.solve(fokas.Problem(conditions=FIXED, q0=formula))("0.3", "0.05", 20)
    q = fokas.solve(fokas.Problem(conditions=FIXED, q0=function))
    with pytest.raises(fokas.AccuracyError, match=r"q0: .* floats.* Ask for digits=\d+,") as caught:
        q.evaluate("0.3", "0.05")
    offered = int(str(caught.value).partition("digits=")[2].partition(",")[0])
    assert digits <= offered <= 15
    assert_meets_contract(q.evaluate("0.3", "0.05", offered), truth, offered, known=20)


@pytest.mark.parametrize(
    ("key", "function", "formula"),
    [
        ("K", numpy.exp, "exp(x)"),
        ("L", lambda x: x * math.cos(x), "x*cos(x)"),
        ("g0", numpy.cos, "cos(t)"),
        ("g1", math.sin, "sin(t)"),
        ("source", lambda x, t: x * math.cos(t), "x*cos(t)"),
    ],
)
def test_every_key(key, function, formula):
    problem = fokas.Problem(K="box(0, 1/5)", q0=1)
    exact, q = (fokas.solve(problem.replace(**{key: value})) for value in (formula, function))
    assert_meets_contract(q.evaluate("0.6", "0.1", 11), exact("0.6", "0.1"), 11, known=30)
    with pytest.raises(fokas.AccuracyError, match=f"{key}: the function works in floats"):
        q.evaluate("0.6", "0.1", 17)


def test_time_zero_derivatives_and_integrals():
    q = fokas.solve(WAVE)
    assert_meets_contract(q.evaluate(0.25, 0, 12), wave(0.25, 0), 12)
    assert_meets_contract(q.evaluate(0.25, "1e-9", 9, 2), -(mp.pi**2) * wave(0.25, 1e-9), 9, 20)
    assert_meets_contract(q.integral(1, digits=12), 2 / mp.pi * wave(0.5, 1), 12)
    with pytest.raises(fokas.AccuracyError, match="floats"):
        q.evaluate(0.25, 0)
    heated = fokas.Problem(conditions=FIXED, q0=0, source=lambda x, t: x * math.exp(t + 1))
    with pytest.raises(fokas.AccuracyError, match="source: .* floats"):
        fokas.solve(heated).evaluate(0.25, 0, time_derivative=1)


def test_short_floats_are_exact():
    exact, q = (fokas.solve(WAVE.replace(q0=value)) for value in ("3/4", lambda x: 0.75))
    assert_meets_contract(q.evaluate(0.5, 0.1), exact(0.5, 0.1, 40), 30, known=40)


def test_rounding_that_outlives_the_solution():
    q = fokas.solve(WAVE.replace(q0=lambda x: math.sin(2 * math.pi * x)))
    middle = q.evaluate(0.5, 0.01, 12)
    assert middle.value == 0 < middle.error < 1e-12
    with pytest.raises(fokas.AccuracyError, match="no digit"):
        q.evaluate(0.25, 2, 1)
    with pytest.raises(fokas.AccuracyError, match="floats"):
        q.grid([0.25, 0.5], [0.01, 1])


@pytest.mark.slow
def test_a_narrow_bump_between_the_nodes():
    def bump(x):
        return math.cos(x) + max(0.0, 0.006 - abs(float(x) - 0.5))

    formula = "cos(x) + (x - 0.494)*box(0.494, 0.5) + (0.506 - x)*box(0.5, 0.506)"
    exact, q = (fokas.solve(WAVE.replace(q0=value)) for value in (formula, bump))
    assert_meets_contract(q.evaluate(0.5, 0.1, 10), exact(0.5, 0.1), 10, known=30)


def test_a_grid_and_a_large_table():
    q, xs, ts = fokas.solve(WAVE), numpy.linspace(0, 1, 11), [0, 0.001, 0.1, 1]
    for row, t in zip(q.grid(iter(xs), ts), ts, strict=True):
        truth = [float(wave(x, t)) for x in xs]
        assert row == pytest.approx(truth, abs=1e-12 * max(truth), rel=0)
    single = WAVE.replace(q0=lambda x: numpy.float32(math.sin(math.pi * x)))
    with pytest.raises(fokas.AccuracyError, match="floats"):
        fokas.solve(single, "numpy").table([0.5], [0.1], 10)


def test_zeros():
    problem = fokas.Problem(K=numpy.exp)
    exact = fokas.zeros(fokas.Problem(K="exp(x)"), 3)
    for zero, truth in zip(fokas.zeros(problem, 3, 12), exact, strict=True):
        assert abs(zero.value - truth.value) <= zero.error < 1e-12
        assert abs(zero.rate - truth.rate) <= zero.rate_error
    with pytest.raises(fokas.AccuracyError, match=r"K: .* floats.*digits=1\d"):
        fokas.zeros(problem, 3)


@pytest.mark.slow
def test_check_plot_and_lesson_make_do(tmp_path):
    problem = fokas.Problem(K="box(0, 1/5)", q0=lambda x: numpy.cos(numpy.float32(x)))
    assert fokas.check(problem)
    line = fokas.plot(problem, ax=Figure().add_subplot(), times=[0.1]).lines[0]
    truth = fokas.solve(problem.replace(q0="cos(x)")).grid(line.get_xdata(), [0.1])[0]
    assert line.get_ydata() == pytest.approx(truth, abs=1e-6)
    fokas.explain(problem, tmp_path / "lesson.md")
    assert "The computed solution" in (tmp_path / "lesson.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x: 1 / float(x), "isn't integrable near x = 0"),
        (lambda x: 1 / (1 - float(x)), "isn't integrable near x = 1"),
        (lambda x: 1 / (float(x) - 1 / 3), "near x = 0.333333"),
        (lambda x: numpy.where(x < 0.3, numpy.sin(x), 1), "near x = 0.3.* breakpoint"),
        (lambda x: numpy.array([1.0, 2.0]), "return one number"),
    ],
    ids=range(5),
)
def test_refusals(function, words):
    with pytest.raises(fokas.InputError, match=words):
        fokas.solve(WAVE.replace(q0=function))(0.5, 0.1, 5)


def test_a_claim_is_held_to_what_floats_allow():
    tol = claim_tolerance(WAVE)
    assert fokas.check(WAVE, claim="sin(pi*x)*exp(-pi^2*t)", tol=tol)
    assert not fokas.check(WAVE, claim="(1 + 1e-10)*sin(pi*x)*exp(-pi^2*t)", tol=tol)
    assert claim_tolerance(WAVE.replace(q0=mp.sinpi)) is None


def test_a_value_that_the_datum_has_not_reached():
    q = fokas.solve(fokas.Problem(K=lambda x: math.cos(x) + 1, q0=1))
    result = q.evaluate("0.37", "1e-6", 10, derivative=1)
    assert result.value == 0 <= result.error < 1e-10
