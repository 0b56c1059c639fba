import logging
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from mpmath import mp
from sympy import Rational

import fokas
from tests import manufactured
from tests.oracles import assert_meets_contract, by_laplace, number, printed_formula, quad, x

FLUX = [("slope", 1, 1)]


def test_agrees_with_the_formula_as_printed():
    problem = fokas.Problem(K="box(0, 1/2)", q0="x*box(1/5, 3/5)", g0="t", g1=1)
    d = fokas.derive(problem)
    forms = (d.q0_hat, d.zeta_plus, d.zeta_minus, d.Delta, d.H.subs(fokas.tau, Rational(1, 50)))
    *spatial, H = (sympy.lambdify(fokas.lam, form, "mpmath") for form in forms)
    with mp.workdps(20):
        printed = printed_formula(*spatial, mp.mpf(1) / 2, mp.mpf(1) / 50, 4, range(20, 141, 20), H)
    assert abs(fokas.solve(problem)("1/2", "1/50") - printed) < 1e-16


@given(
    manufactured.problems(),
    st.sampled_from(["1e-8", "1/1000", "1/20", "1", "10"]),
    st.integers(0, 3),
    st.integers(0, 1),
)
@settings(max_examples=20)
def test_recovers_a_manufactured_solution(drawn, time, derivative, time_derivative):
    case, position = drawn
    problem = case.problem()
    assume(fokas.verdict(problem).kind != "ill-posed")
    result = fokas.solve(problem).evaluate(
        position, time, 30, derivative, True, time_derivative=time_derivative
    )
    assert_meets_contract(
        result, case.value(position, Rational(time), derivative, time_derivative), 30, size=1e10
    )


@pytest.mark.parametrize("time", ["1e-8", "1/20", "10"])
@pytest.mark.parametrize(
    ("solution", "weight"),
    [
        ("exp(x + t) + cos(x)*exp(-t)", ("density", 1, 0, "1/1000")),
        ("1e-40*(x**2 + 2*t + 1)", ("density", 1, 0, "1/5")),
        ("exp(3*x + 9*t)", ("density", "10**30", 0, "1/sqrt(2)")),
        ("exp(10*x)*cos(10*x + 200*t)", ("density", "1 + x", 0, 1)),
        ("(2*pi*t*cos(pi*x) + x*sin(pi*x))*exp(-pi**2*t) + exp(-t)*cos(x)", ("density", 1, 0, 1)),
        ("x**3 + 6*x*t + 1", ("density", "x**2", 0, 1)),
        ("cos(x)*exp(-t)", ("density", "(1 - 1000*x)**3", 0, "1/1000")),
    ],
    ids=["narrow", "tiny", "growing", "oscillating", "resonant", "vanishing", "narrow-cubic"],
)
def test_hard_cases_at_both_ends(solution, weight, time):
    case = manufactured.build(solution, [[weight], FLUX])
    (row,) = fokas.solve(case.problem()).table([0, "1/3", 1], [time], 40)
    for result in row:
        assert_meets_contract(result, case.value(result.x, Rational(time)), 40)


def test_a_mode_that_outgrows_any_line():
    """Zeros near Im λ = 4600: at t = 1 the solution has five million digits before the point."""
    q = fokas.solve(fokas.Problem(K="Piecewise((1, x < 1/1000), (100, True))", q0=1))
    a = mp.mpf(1) / 1000

    def determinant(z):
        return mp.sin(z) + 99 * mp.sin((1 - a) * z)

    zero = mp.findroot(lambda z: determinant(z) / mp.sin(z), mp.mpc(3141.6, 4595.1))
    # The transform is 1/s - (∫K) cos λ(1 - x) / (s Δ) with s = -λ², and Δ = determinant/λ.
    residue = (
        -2 * (a + 100 * (1 - a)) * mp.cos(zero) / mp.diff(determinant, zero) * mp.exp(-(zero**2))
    )
    assert_meets_contract(q.evaluate(0, 1, 30), 2 * residue.real, 30, known=60)


def test_small_times_match_the_error_function():
    q = fokas.solve(fokas.load("photocell"))
    assert_meets_contract(q.evaluate("0.3999", "1e-8", 50), mp.erfc(0.5) / 2, 50)
    assert_meets_contract(q.evaluate("0.398", "1e-8", 30), mp.erfc(10) / 2, 30)
    assert_meets_contract(q.evaluate("0.9", "1e-8", 30), 0, 30)


def test_incompatible_data_are_solved_with_a_note(caplog):
    with caplog.at_level(logging.WARNING, "fokas"):
        q = fokas.solve(fokas.Problem(K="2", q0=0, g0=1))
    assert "incompatible" in caplog.text
    assert_meets_contract(q.evaluate(0, "1e-6", 40), 500 / mp.sqrt(mp.pi), 40)
    assert not fokas.solve(fokas.load("mass-specified")).notes


def test_a_fast_mode_keeps_its_digits_when_the_slow_ones_are_absent():
    q = fokas.solve(fokas.Problem(conditions=["q(0) = 0", "q(1) = 0"], q0="sin(3*pi*x)"))
    assert_meets_contract(q.evaluate("1/6", 10, 30), mp.exp(-90 * mp.pi**2), 30)


def test_a_pulse_long_after_it_ended():
    q = fokas.solve(fokas.Problem(conditions=["q(0) = box(0, 1)", "q(1) = 0"], q0=0))
    truth = 2 / mp.pi * (mp.exp(-9999 * mp.pi**2) - mp.exp(-10000 * mp.pi**2))
    assert_meets_contract(q.evaluate("1/2", 10000, 30), truth, 30, known=70)


def test_at_a_switch_the_value_is_the_limit_from_before():
    q = fokas.solve(fokas.Problem(conditions=["q(0) = 1 + step(t - 1/2)", "q(1) = 0"], q0=0))
    assert_meets_contract(q.evaluate(0, "1/2"), 1, 30)
    assert_meets_contract(q.evaluate(0, "1/2 + 1e-30"), 2, 30)


def test_profiles_that_are_zero_throughout():
    assert fokas.solve(fokas.Problem(K=1, q0=0)).evaluate("1/2", 1).strings() == ("0", "0")
    steady = fokas.solve(fokas.Problem(K=1, q0=2, g0=2))
    assert steady.evaluate("1/2", 1, derivative=1).strings() == ("0", "0")
    crossing = manufactured.build("(1 - t)*cos(x)", [[("value", 1, 0)], FLUX])
    assert fokas.solve(crossing.problem()).evaluate("1/2", 1).strings() == ("0", "0")


@pytest.mark.parametrize(
    ("keys", "asked"),
    [
        ({"q0": 1, "source": "box(0, 1, t)"}, {"derivative": 1}),
        ({"q0": 0, "source": "box(0, 1, t) - box(1, 2, t)"}, {}),
        (
            {
                "q0": "Piecewise((-x^2, x < 1/2), ((1 - x)^2 - 1/2, True))",
                "source": "2*sign(1/2 - x)",
            },
            {"time_derivative": 1},
        ),
    ],
)
def test_profiles_that_are_zero_despite_switches_and_pieces(keys, asked):
    q = fokas.solve(fokas.Problem(conditions=["q_x(0) = 0", "q_x(1) = 0"], **keys))
    assert q.evaluate("1/3", 3, **asked).strings() == ("0", "0")


def test_a_quantity_that_lives_only_in_thin_layers():
    q = fokas.solve(fokas.load("photocell"))
    assert_meets_contract(q.evaluate("1/2", "1e-8", time_derivative=1), 0, 30, size=1e7)
    pulse = fokas.solve(fokas.Problem(conditions=["q(0) = box(0, 1e-8)", "q(1) = 0"], q0=0))
    assert_meets_contract(pulse.evaluate("1/2", "2e-8"), 0, 30)


def test_long_decay_when_the_first_mode_is_at_rest():
    q = fokas.solve(fokas.Problem(conditions=["q(0) = 0", "q(1) = 0"], q0="x - 1/2"))
    assert_meets_contract(q.evaluate("1/4", 2000), -mp.exp(-8000 * mp.pi**2) / mp.pi, 30, known=70)


def test_time_zero_gives_the_initial_datum():
    q = fokas.solve(fokas.Problem(K=1, q0="exp(x)*box(0, 1/2)"))
    truths = [1, mp.exp(0.25), mp.exp(0.5) / 2, 0]
    for result, truth in zip(q.table([0, "1/4", "1/2", 1], [0], 60)[0], truths, strict=True):
        assert_meets_contract(result, truth, 60)
    assert_meets_contract(q.evaluate("1/4", 0, time_derivative=1), mp.exp(0.25), 30)
    with pytest.raises(fokas.InputError, match="smooth"):
        q("1/2", 0, derivative=1)
    with pytest.raises(fokas.InputError, match="smooth"):
        q.integral(0, "delta(x - 1/2, 1)")
    rate = q.integral(0, "box(0, 1/4)", time_derivative=1)
    assert_meets_contract(rate, mp.exp(0.25) - 1, 30)


def test_weighted_integrals_and_rates():
    case = manufactured.build(
        "exp(-t)*x**2 + t*sin(x)", [[("value", 1, 0)], [("value", 1, 2)]], (0, 2), "7/10"
    )
    q = fokas.solve(case.problem())
    at_half = case.solution.subs("t", Rational(1, 2))
    assert_meets_contract(q.integral("1/2"), number(sympy.integrate(at_half, (x, 0, 2))), 30)
    rate = sympy.integrate(x * case.solution.diff("t").subs("t", Rational(1, 2)), (x, 0, 1))
    assert_meets_contract(q.integral("1/2", "x*box(0, 1)", 50, time_derivative=1), number(rate), 50)
    assert_meets_contract(
        q.integral("1/2", "delta(x - 1, 1)"), -case.value(1, Rational(1, 2), 1), 30
    )
    assert_meets_contract(fokas.solve(fokas.load("ionkin")).integral("0.01"), 0, 30)


def test_a_source_that_is_piecewise_in_x_and_t():
    keys = {"conditions": ["q(0) = 0", "q(1) = 0"], "q0": 0}
    q = fokas.solve(fokas.Problem(source="box(0, 1/2)*box(0, 1/10, t)", **keys))
    tenth = mp.mpf(1) / 10

    def term(n):
        rate = (n * mp.pi) ** 2
        weight = 2 * (1 - mp.cos(n * mp.pi / 2)) / (n * mp.pi)
        return (
            weight
            * mp.sin(n * mp.pi / 4)
            * (mp.exp(-rate * tenth) - mp.exp(-2 * rate * tenth))
            / rate
        )

    assert_meets_contract(q.evaluate("1/4", "1/5", 50), sum(map(term, range(1, 30))), 50)
    same = fokas.solve(
        fokas.Problem(source="Piecewise((1, (x < 1/2) & (t < 1/10)), (0, True))", **keys)
    )
    assert same("1/4", "1/5") == q("1/4", "1/5")


def test_part_of_the_interval():
    q = fokas.solve(fokas.Problem(K="box(1/5, 2/5)", q0="x^2"))
    with mp.workdps(25):
        conditions = [
            lambda u, s: (quad(u, mp.mpf(1) / 5, mp.mpf(2) / 5), 0),
            lambda u, s: (mp.diff(u, 1), 0),
        ]
        truth = by_laplace(lambda y, s: y**2 / s + 2 / s**2, conditions, 0.25, 0.125)
    assert abs(q("1/4", "1/8") - truth) < 1e-20
    for position in ("1/5", 0):
        with pytest.raises(fokas.IllPosedError, match="1/5 < x"):
            q(position, 1)
    with pytest.raises(fokas.IllPosedError):
        q.integral(1)


def test_a_thousand_digits():
    q = fokas.solve(fokas.load("mass-specified"))
    with mp.workdps(1030):
        truth = mp.cos(mp.pi / 6) * mp.exp(-(mp.pi**2) / 80)
        assert_meets_contract(q.evaluate("1/3", "1/20", 1000), truth, 1000, known=1025)


def test_precision_and_threads_change_nothing():
    problem = fokas.load("driven")
    requests = [(Fraction(k, 7), 0.05 * (1 + 9 * (k % 3)), 20 + 40 * k) for k in range(8)]
    alone = [fokas.solve(problem).evaluate(*request) for request in requests]
    q = fokas.solve(problem)
    with mp.workdps(5), ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda request: q.evaluate(*request), requests))
        assert mp.dps == 5
    assert together == alone


@given(st.integers(1, 10**30), st.integers(-400, 400), st.integers(1, 25), st.sampled_from([1, -1]))
@settings(max_examples=100)
def test_printed_digits_are_rounded_and_the_printed_error_covers_them(top, exponent, digits, sign):
    exact = sign * Rational(top, 7) * Rational(10) ** exponent
    text, error = fokas.solve(fokas.Problem(K=1, q0=exact)).evaluate(0, 0, digits).strings()
    unit = Rational(10) ** (len(str(top * 10 // 7)) - 1 + exponent - digits)
    assert abs(Rational(text) - exact) <= Rational(error) <= unit * Rational(6, 10)
    assert len(text.split("e")[0].lstrip("-0.").replace(".", "")) == digits
