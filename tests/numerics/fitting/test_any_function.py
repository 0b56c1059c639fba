"""Data outside the polynomial-exponential class."""

import math
import runpy

import flint
import numpy
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from sympy import I, Rational

import fokas
from fokas import lam, tau
from numerics.fitting import point_values as evaluators
from tests.oracles import assert_meets_contract, by_laplace, number, quad, theorem_integrals, x

FIXED = ["q(0) = 0", "q(1) = 0"]
INSULATED = ["q_x(0) = 0", "q_x(1) = 0"]
HEAT_KERNEL = fokas.Problem(
    K="box(0, 1/2)",
    q0="exp(-x^2/4)",
    g0="sqrt(pi)*erf(1/(4*sqrt(t + 1)))",
    g1="-exp(-1/(4*(t + 1)))/(2*(t + 1)^(3/2))",
)


def gauss(function, ends):
    """A fixed rule, since `mp.quad` is slow when it is nested."""
    (low, high), (nodes, weights) = ends, numpy.polynomial.legendre.leggauss(16)
    points = (low + (high - low) * (1 + node) / 2 for node in nodes.tolist())
    return (high - low) / 2 * mp.fdot(weights.tolist(), [function(mp.mpf(p)) for p in points])


def sine_series(coefficient):
    """q(1/2, 1/20) between fixed ends."""
    odd = range(1, 16, 2)
    return sum(coefficient(n) * mp.sinpi(n / 2) * mp.exp(-((n * mp.pi) ** 2) / 20) for n in odd)


@pytest.mark.parametrize("time", ["0", "1e-8", "1/20", "3"])
def test_the_heat_kernel(time):
    truth = sympy.exp(-(x**2) / (4 * Rational(time) + 4)) / sympy.sqrt(Rational(time) + 1)
    q = fokas.solve(HEAT_KERNEL)
    for result in q.table([0, "3/10", 1], [time])[0]:
        assert_meets_contract(result, number(truth.subs(x, result.x)), 30)
    assert_meets_contract(q.evaluate(1, time, 20, 2), number(truth.diff(x, 2).subs(x, 1)), 20)
    assert not q.notes


def test_without_arb(monkeypatch):
    monkeypatch.setattr(evaluators, "has_arb", lambda: False)
    result = fokas.solve(HEAT_KERNEL, "mpmath").evaluate(0, "1/20", 20)
    assert_meets_contract(result, mp.sqrt(mp.mpf(20) / 21), 20)


@pytest.mark.parametrize(("datum", "power"), [("sqrt(t)", 0.5), ("1/sqrt(t)", -0.5)])
def test_a_datum_that_is_singular_at_the_start(datum, power):
    with mp.workdps(28):
        conditions = [
            lambda u, s: (quad(u, 0, 0.25), mp.gamma(power + 1) / s ** (power + 1)),
            lambda u, s: (mp.diff(u, 1), 0),
        ]
        truth = by_laplace(lambda y, s: 0, conditions, 0, 0.125)
    q = fokas.solve(fokas.Problem(K="box(0, 1/4)", q0=0, g0=datum))
    assert_meets_contract(q.evaluate(0, 0.125, 22), truth, 22, known=26)


@pytest.mark.parametrize("text", ["1/sqrt(x)", "1/sqrt(1 - x)"])
def test_an_initial_datum_that_is_singular_at_an_end(text):
    with mp.workdps(35):
        truth = sine_series(lambda n: 4 * quad(lambda u: mp.sinpi(n * u * u), 0, 0.5, 1))
    q = fokas.solve(fokas.Problem(conditions=FIXED, q0=text))
    assert_meets_contract(q.evaluate("1/2", "1/20"), truth, 30, known=34)


@pytest.mark.parametrize(
    ("weight", "mass", "moment"),
    [
        ("1/(1 + x)", "log(2)", "log(2) - 1/2"),
        ("1/sqrt(x)", "2", "2/5"),
        ("exp(-x^2)", "sqrt(pi)*erf(1)/2", "sqrt(pi)*erf(1)/4 - exp(-1)/2"),
    ],
)
def test_weights_around_a_known_solution(weight, mass, moment):
    q = fokas.solve(fokas.Problem(K=weight, q0="x^2", g0=f"{moment} + 2*t*{mass}", g1=2))
    assert_meets_contract(q.evaluate("1/2", "1/20", 17), mp.mpf(35) / 100, 17)


@given(
    st.sampled_from([2, -3, 40]), st.sampled_from(["1/3", "1/sqrt(2)"]), st.sampled_from([0.01, 1])
)
@settings(max_examples=4)
@pytest.mark.slow
def test_a_function_agrees_with_its_formula(level, edge, time):
    """The formula is solved exactly, so this tests the fit, growing modes included."""
    cut = number(edge)
    functions = {
        "K": (lambda y: mp.exp(-y) if y < cut else level, [edge]),
        "q0": mp.cos,
        "g0": {"function": lambda s: s if s < 0.25 else 0, "breakpoints": [0.25]},
    }
    formulas = {"K": f"Piecewise((exp(-x), x < {edge}), ({level}, True))", "q0": "cos(x)"}
    truth = fokas.solve(fokas.Problem(g0="t*box(0, 1/4)", **formulas))(0, time, 40)
    result = fokas.solve(fokas.Problem(**functions)).evaluate(0, time, 17)
    assert_meets_contract(result, truth, 17, known=40)
    assert mp.dps == 80


def test_a_spike_between_the_samples_is_found():
    q = fokas.solve(fokas.Problem(conditions=FIXED, q0="x*(1 - x) + exp(-1e8*(x - 0.37)^2)"))

    def coefficient(n):
        spike = mp.sinpi(n * number("0.37")) * mp.exp(-((n * mp.pi) ** 2) / 4e8)
        return 8 / (n * mp.pi) ** 3 + 2 * mp.sqrt(mp.pi) / 10**4 * spike

    assert_meets_contract(q.evaluate("1/2", "1/20"), sine_series(coefficient), 30)


@pytest.mark.parametrize(
    "source", ["x*cos(x*t) + t^2*sin(x*t)", lambda y, s: y * mp.cos(y * s) + s**2 * mp.sin(y * s)]
)
def test_a_source_that_does_not_separate(source):
    q = fokas.solve(fokas.Problem(conditions=["q(0) = 0", "q(1) = sin(t)"], q0=0, source=source))
    assert_meets_contract(q.evaluate("1/2", "1/2", 17), mp.sin(0.25), 17)


def test_an_integral_against_any_weight():
    q = fokas.solve(fokas.Problem(conditions=FIXED, q0="sin(pi*x)"))
    truth = mp.exp(-(mp.pi**2)) * quad(lambda y: mp.sinpi(y) / (1 + y), 0, 1)
    assert_meets_contract(q.integral(1, "1/(1 + x)"), truth, 30)


def test_zeros_of_a_gaussian_weight():
    (zero,) = fokas.zeros(fokas.Problem(K="exp(-x^2)"), 1, 20)
    with mp.workdps(35):
        truth = mp.findroot(lambda z: quad(lambda y: mp.exp(-y * y) * mp.cos(z - z * y), 0, 1), 2.7)
    assert abs(zero.value - truth) <= zero.error < 1e-19
    assert zero.guarantee == "estimated"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"q0": "1/x"}, "q0: it isn't integrable near x = 0"),
        ({"K": "1/(1 - x)^2"}, "K: it isn't integrable near x = 1"),
        ({"q0": "1/(x - 1/3)"}, "near x = 0.333333"),
        ({"q0": "sqrt(x - 1/2)"}, "q0: it isn't real near x = "),
        ({"g0": "1/t"}, "g0: it isn't integrable near t = 0"),
        ({"g1": "1/(t - 0.03)"}, "g1: it isn't finite and smooth near t = 0.03"),
        ({"q0": lambda y: y if y < 0.4999 else 0}, "q0: .* near x = 0.4999.* breakpoint"),
        ({"q0": lambda y: y.no_such_thing}, "q0: the function failed at"),
        ({"q0": math.cos}, "q0: the function works in floats"),
        ({"source": "step(x - t)"}, "source: .* moves with time"),
        ({"L": "exp(-(x - 1/2)^2)"}, "identically zero"),
    ],
    ids=range(11),
)
def test_refusals_name_the_place(keys, words):
    with pytest.raises(fokas.FokasError, match=words):
        fokas.solve(fokas.Problem(**{"K": 1, "q0": 1} | keys))(0, "1/20")


def test_a_fit_is_never_called_proved():
    with pytest.raises(fokas.AccuracyError, match="no proof"):
        fokas.solve(HEAT_KERNEL).evaluate(0, 1, certify=True)


@pytest.mark.parametrize(
    ("weight", "initial", "function"),
    [
        ("x*exp(-x^2)", "cos(pi*x)", sympy.erf),
        ("1 + box(0, 1/3)", "x^2*exp(x - 2*x^2)*box(1/5, 1)", sympy.erf),
        ("(1 + x)^(1/3)", "x", sympy.lowergamma),
        ("x/(2 - x)", "box(1/5, 1)", sympy.expint),
        ("(1 - cos(x))/x^2", "1", sympy.Integral),
    ],
)
def test_closed_forms_match_the_theorem(weight, initial, function):
    d = fokas.derive(fokas.Problem(K=weight, q0=initial))
    box = {"box": lambda a, b: sympy.Piecewise((1, (a < x) & (x < b)), (0, True))}
    functions = [sympy.lambdify(x, sympy.sympify(text, box), "math") for text in (weight, initial)]
    assert d.zeta_minus.has(function)
    assert d.zeta_minus.has(sympy.Integral) == (function is sympy.Integral)
    for k, name in enumerate(("Delta", "zeta_plus", "zeta_minus")):
        usual = dict.fromkeys((2 - I / 3, I), getattr(d, name))
        for point, formula in (usual | d.removable[name]).items():
            truth = theorem_integrals(*functions, [1 / 5, 1 / 3], complex(point))[k]
            with mp.workdps(20):
                value = sympy.lambdify(lam, formula, [{"quad": gauss}, "mpmath"])(number(point))
            assert abs(value - truth) < 1e-12


def test_H_and_its_python_module(tmp_path):
    d = fokas.derive(fokas.Problem(K="exp(-x^2)", q0=0, g0="t^(1/3)", g1="log(1 + t)*box(0, 1/2)"))
    with mp.workdps(20):
        first = mp.quad(lambda s: mp.exp(4 * s) * mp.cbrt(s), [0, 1])
        second = quad(lambda s: mp.exp(4 * s) * mp.log(1 + s), 0, 0.5)
        truth = 2j * mp.expj(-2) * first + quad(lambda y: mp.exp(-y * y - 2j * y), 0, 1) * second
        assert abs(complex(d.H.subs({lam: 2, tau: 1})) - truth) < 1e-12
        (tmp_path / "forms.py").write_text(d.export("python"), encoding="utf-8")
        assert abs(runpy.run_path(str(tmp_path / "forms.py"))["H"](2, 1) - truth) < 1e-17


@pytest.mark.slow
def test_check_and_lesson_accept_any_function(tmp_path):
    problem = fokas.Problem(K="box(0, 1/5)", q0="exp(-x^2)")
    assert fokas.check(problem)
    fokas.explain(problem, tmp_path / "lesson.md")
    assert r"\mathrm{erf}" in (tmp_path / "lesson.md").read_text(encoding="utf-8")


def test_a_datum_that_starts_infinitely_flat():
    q = fokas.solve(fokas.Problem(q0=0, conditions=["q(0) = 1", "q(1) = erfc(1/(2*sqrt(t)))"]))
    assert_meets_contract(q.evaluate("1/2", "1/4", 20), mp.erfc(0.5), 20)
    assert fokas.check(q.problem, claim="erfc(x/(2*sqrt(t)))")


def test_a_function_keeps_its_digits_at_time_zero():
    q = fokas.solve(fokas.Problem(K=1, q0=mp.exp))
    assert_meets_contract(q.evaluate("1/3", 0, 50), mp.exp(mp.mpf(1) / 3), 50)


@pytest.mark.parametrize(
    ("flux", "time", "mass"),
    [
        ("exp(-((t - 0.01)/0.0001)^2)", 1000, "sqrt(pi)/10000"),
        ("exp(-t^2)", "1e6", "sqrt(pi)/2"),
        ("exp(-t^2)", "1e25", "sqrt(pi)/2"),
        ("t*exp(-1000*t)*(1 + 1e-60*erf(t))", "1e4", "1/1000000"),
    ],
)
def test_a_brief_early_pulse_is_remembered(flux, time, mass):
    q = fokas.solve(fokas.Problem(conditions=["q_x(0) = 0", f"q_x(1) = {flux}"], q0=1))
    assert_meets_contract(q.evaluate("1/2", time, 17), 1 + number(mass), 17, known=50)


def test_a_formula_that_is_zero_over_zero_at_an_end():
    with mp.workdps(25):
        truth = sine_series(lambda n: quad(lambda y: mp.sinc(y / 2) ** 2 * mp.sinpi(n * y), 0, 1))
    q = fokas.solve(fokas.Problem(conditions=FIXED, q0="(1 - cos(x))/x^2"))
    assert_meets_contract(q.evaluate("1/2", "1/20", 20), truth, 20, known=24)


def test_a_spike_beside_an_end_is_found():
    q = fokas.solve(fokas.Problem(conditions=INSULATED, q0="1 + exp(-((x - 1e-5)/1e-7)^2)"))
    assert_meets_contract(q.evaluate("1e-5", "1e-14", 17), 1 + 1 / mp.sqrt(5), 17)


def test_a_singularity_at_an_irrational_end():
    def term(n):
        size = 4 / mp.pi * quad(lambda u: mp.sin(n * (mp.pi - u * u)), 0, mp.sqrt(mp.pi))
        return size * mp.sin(n) * mp.exp(-n * n)

    problem = fokas.Problem(
        domain=[0, "pi"], conditions=["q(0) = 0", "q(pi) = 0"], q0="1/sqrt(pi - x)"
    )
    with mp.workdps(25):
        truth = sum(map(term, range(1, 9)))
    assert_meets_contract(fokas.solve(problem).evaluate(1, 1, 17), truth, 17, known=24)


@pytest.mark.slow
def test_a_source_whose_time_dependence_vanishes_at_even_steps():
    problem = fokas.Problem(conditions=INSULATED, q0=0, source="1 + cos(17*pi*x)*sin(3*t)")
    unseen = problem.replace(source=lambda y, s: 1 + mp.cospi(17 * y) * mp.sin(3 * s))
    assert_meets_contract(
        fokas.solve(unseen).evaluate(0, 0.1, 8), fokas.solve(problem)(0, 0.1), 8, 30
    )


def test_a_grid_keeps_a_narrow_source_in_the_second_derivative():
    q = fokas.solve(fokas.Problem(conditions=FIXED, q0=0, source="exp(-((x - 1/2)/0.01)^2)"))
    assert q.grid([k / 70 for k in range(71)], [10], 2)[0, 35] == pytest.approx(-1, abs=1e-13)


@pytest.mark.parametrize("weight", ["1/(1 + x)", "exp(x^2)", "x^(1/3)*exp(2*x)"])
def test_special_functions_in_the_python_module(weight, tmp_path):
    (tmp_path / "forms.py").write_text(
        fokas.derive(fokas.Problem(K=weight, q0=0)).export("python"), "utf-8"
    )
    function = sympy.lambdify(x, sympy.sympify(weight), "mpmath")
    with mp.workdps(15):
        for point in (0, 3, -2j):
            truth = mp.quad(lambda y, z=point: function(y) * mp.cos(z - z * y), [0, 1])
            assert abs(runpy.run_path(str(tmp_path / "forms.py"))["Delta"](point) - truth) < 1e-13


@pytest.mark.parametrize(
    ("weight", "initial"),
    [
        (sympy.sin(sympy.pi * x), sympy.exp(-(x**2))),
        (x * sympy.exp(-x) * sympy.cos(5 * x) + 2, sympy.exp(-(x**2))),
        (sympy.exp(-(x**2)), sympy.sin(sympy.pi * x)),
    ],
)
def test_a_wave_meets_a_fitted_function(weight, initial):
    """Both initial data start a known solution, whose weighted mean is its own datum."""
    t = sympy.Symbol("t")
    if initial.has(sympy.sin):
        truth = initial * sympy.exp(-(sympy.pi**2) * t)
    else:
        truth = sympy.exp(-(x**2) / (4 * t + 1)) / sympy.sqrt(4 * t + 1)
    product = sympy.lambdify((x, t), weight * truth, "mpmath")
    # A fixed rule, since `mp.quad` spends seconds on its nodes at each new precision.
    with flint.ctx.workprec(500), mp.workprec(500):
        roots = (flint.arb.legendre_p_root(56, k, weight=True) for k in range(56))
        rule = [((1 + mp.mpf(node.mid())) / 2, mp.mpf(size.mid()) / 2) for node, size in roots]
    problem = fokas.Problem(
        K=str(weight),
        q0=str(initial),
        g0=lambda s: mp.fdot((size, product(y, s)) for y, size in rule),
        g1=str(truth.diff(x).subs(x, 1)),
    )
    result = fokas.solve(problem).evaluate("1/3", "1/20", 15)
    assert_meets_contract(result, number(truth.subs({x: Rational(1, 3), t: Rational(1, 20)})), 15)
