"""Awkward constants and extreme scales: each gets its right value or a refusal."""

import pickle

import numpy
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from sympy import Rational

import fokas
from derive import effort, limits
from derive.algebra.balls import Arithmetic
from derive.algebra.cancellation import cancels
from derive.algebra.constants import times
from fokas.commands import options
from tests.oracles import assert_meets_contract

BACKENDS = pytest.mark.parametrize("backend", ["arb", "mpmath"])


def steady(constant, backend="arb"):
    """The solution that equals this constant everywhere."""
    q = fokas.solve(fokas.Problem(K=1, g0=constant, q0=constant), backend)
    return q.evaluate("1/2", "0.1", 25, certify=backend == "arb")


def in_mpmath(text):
    names = {name: getattr(mp, name) for name in dir(mp)}
    names |= {"Abs": abs, "Max": max, "Min": min, "step": lambda u: mp.mpf(u > 0), "F": mp.mpf}
    with mp.workdps(3000):
        return +eval(text.replace("^", "**"), names)


@pytest.mark.parametrize(
    "constant",
    [
        "(-1)^sqrt(2)",
        "(-2)^pi",
        "(-8)^(1/3)",
        "asin(2)",
        "atanh(1 + 1e-40)",
        "sqrt(1 - sqrt(3))",
        "sqrt(1e-20 - acos(tanh(23)))",
        "log(-acos(tanh(23)))",
        "Min(I, 1)",
    ],
)
@pytest.mark.parametrize("key", ["q0", "K", "g0", "diffusivity"])
def test_a_constant_that_is_not_real_is_refused(constant, key):
    with pytest.raises(fokas.InputError, match="real"):
        fokas.Problem(**{"K": 1, "q0": 1} | {key: constant})


@BACKENDS
@pytest.mark.parametrize(
    "constant",
    [
        "acos(tanh(23))",
        "exp(acos(tanh(23))) - 1",
        "log(acos(tanh(23)))",
        "sin(acos(1 - exp(-140)))",
        "step(acos(tanh(23)) - exp(-40))",
        "Abs(acos(tanh(23)) - exp(-40))",
        "sqrt((acos(tanh(23)) - exp(-40))^2)",
        "Max(acos(tanh(50)), exp(-70))",
        "Min(acos(tanh(50)), exp(-70))",
        "asin(sin(3))",
        "log(1 + exp(-1000))",
        "1 - tanh(3000)",
        "erf(30) - 1",
        "atanh(tanh(30))",
    ],
)
def test_constants_that_sympy_misjudges(constant, backend):
    assert_meets_contract(steady(constant, backend), in_mpmath(constant), 25)


def test_they_are_judged_rightly_by_every_route():
    truth, a = in_mpmath("acos(tanh(23))"), sympy.Symbol("a")
    for value in (sympy.acos(sympy.tanh(23)), "acos(tanh(23*box(0, 2, 1)))"):
        assert_meets_contract(steady(value), truth, 25)
    datum = sympy.sin(sympy.acos(sympy.tanh(a)))
    problem = fokas.Problem(K=1, g0=datum, q0=datum, parameters={"a": 23})
    assert_meets_contract(fokas.solve(problem).evaluate(0, 1, 25), mp.sech(23), 25)
    cell = fokas.Problem(K="box(0, w)", parameters={"w": "acos(tanh(23))"})
    width = pickle.loads(pickle.dumps(fokas.derive(cell).removable["Delta"][0]))
    assert str(width) == "acos(tanh(23))"
    assert abs(width.evalf(40) / truth - 1) < 1e-39


def test_a_switch_at_a_root_of_a_misjudged_constant():
    truth = mp.sqrt(in_mpmath("acos(tanh(23))"))
    q = fokas.solve(
        fokas.Problem(conditions=["q_x(0) = 0", "q_x(1) = 0"], q0="step(acos(tanh(23)) - x^2)")
    )
    assert_meets_contract(q.integral(1, certify=True), truth, 30)


ZEROS = [
    "sin(1)^2 + cos(1)^2 - 1",
    "sqrt(5 + 2*sqrt(6)) - sqrt(2) - sqrt(3)",
    "cos(pi/7) - cos(2*pi/7) + cos(3*pi/7) - 1/2",
    "log(6) - log(2) - log(3)",
    "tanh(1)*cosh(1) - sinh(1)",
    "erf(1) + erfc(1) - 1",
    "asin(1/3) + acos(1/3) - pi/2",
    "1/(1 + sqrt(1 + pi)) - (sqrt(1 + pi) - 1)/pi",
    "2^sqrt(2)*3^sqrt(2) - 6^sqrt(2)",
]


@pytest.mark.parametrize("zero", ZEROS)
def test_true_zeros_are_proved_and_their_neighbours_are_not(zero):
    result = steady(zero)
    assert (result.value, result.error) == (0, 0)
    assert_meets_contract(steady(f"{zero} + 1e-300"), mp.mpf("1e-300"), 25)
    assert not cancels(sympy.sympify(zero) + Rational(1, 10**300))


def test_an_algebraic_number_is_not_zero_for_being_small():
    top, bottom = 1, 1
    for _ in range(200):
        top, bottom = top + 2 * bottom, top + bottom
    assert not cancels(bottom * sympy.sqrt(2) - top)


def test_what_stays_undecided_is_refused():
    with pytest.raises(fokas.AccuracyError, match="can't decide whether .* is zero"):
        steady("atan(1/2) + atan(1/3) - pi/4")


def test_an_estimated_sign_rules_out_a_proof():
    switch = sympy.Heaviside(sympy.Symbol("x") + sympy.besselj(0, 1))
    q = fokas.solve(fokas.Problem(K=1, g0=1, q0=switch))
    assert_meets_contract(q.evaluate(0, 1), 1, 30)
    with pytest.raises(fokas.AccuracyError, match="no proof"):
        q.evaluate(0, 1, certify=True)


leaves = st.sampled_from(
    ["F(23)", "F(-2)", "(F(1)/3)", "pi", "exp(-90)", "(1 - exp(-60))", "tanh(40)", "erf(9)"]
)
unary = "acos asin atanh log sqrt sin cos tanh erfc atan asinh Abs step".split()  # noqa: SIM905
constants = st.recursive(
    leaves,
    lambda inner: (
        st.builds("{}({})".format, st.sampled_from(unary), inner)
        | st.builds("({1} {0} {2})".format, st.sampled_from("+-*"), inner, inner)
        | st.builds("({} - 1)".format, inner)
    ),
    max_leaves=3,
)


@settings(max_examples=40)
@given(constants, st.sampled_from([-300, 0, 300]), st.sampled_from(["arb", "arb", "mpmath"]))
def test_any_awkward_constant_is_right_or_refused(text, scale, backend):
    try:
        truth = in_mpmath(text)
    except TypeError:  # a step of a complex number
        truth = mp.nan
    try:
        result = steady(f"1e{scale}*{text.replace('F(', '(')}", backend)
    except fokas.InputError:
        assert any(name in text for name in ("acos", "asin", "atanh", "log", "sqrt"))
        return
    assert abs(truth.imag) < mp.mpf("1e-1000")
    truth = truth.real if abs(truth) > mp.mpf("1e-1000") else 0
    assert_meets_contract(result, truth * mp.mpf(10) ** scale, 25)


@BACKENDS
@pytest.mark.parametrize(
    ("growth", "frequency"), [(15 * 2**90, 7 * 2**94), (10**40, 0), (0, 10**150), (-(10**400), 1)]
)
def test_a_far_pole_of_the_data_leaves_its_residue(growth, frequency, backend):
    conditions = [f"q(0) = 1 + exp({growth}*t)*cos({frequency}*t)", "q(1) = 0"]
    q = fokas.solve(fokas.Problem(conditions=conditions, q0=0), backend)
    with mp.workdps(500):
        assert_meets_contract(q.evaluate(0, 1, 20), 1 + mp.exp(growth) * mp.cos(frequency), 20)


def test_a_pole_beyond_floats_is_refused():
    conditions = ["q(0) = 1 + exp(15*2^1994*t)*cos(7*2^1998*t)", "q(1) = 0"]
    with pytest.raises(fokas.AccuracyError, match="too fast"):
        fokas.solve(fokas.Problem(conditions=conditions, q0=0)).evaluate(0, 1, certify=True)


SCALABLE = [
    {"K": "box(0, l/5)", "q0": "A*box(2*l/5, 3*l/5)", "g0": "A*l*sin(t/T)"},
    {"K": "(x/l)^7", "q0": "A"},
    {
        "conditions": ["l*q_x(0) - 2*q(0) = A*t/T", "integral(exp(x/l)*q) = 0"],
        "q0": "A*(x/l)^3",
        "source": "A/T*cos(x/l)",
    },
]


def measured(keys, length, diffusivity, size):
    """q and a grid in natural units, and how often the precision was set, as a count of work."""
    period, calls, working = length**2 / diffusivity, [], Arithmetic.working
    problem = fokas.Problem(
        **keys,
        domain=[0, length],
        diffusivity=diffusivity,
        parameters={"l": length, "T": period, "A": size},
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Arithmetic, "working", lambda *given: calls.append(1) or working(*given))
        q = fokas.solve(problem)
        value = q.evaluate(length / 2, period / 10, certify=True).value / mp.mpf(size)
        grid = q.grid([length * k / 20 for k in range(21)], [period / 10]) / float(size)
    return value, grid, len(calls)


@settings(max_examples=10)
@given(
    st.sampled_from(SCALABLE),
    st.sampled_from([-50, -40, -8, 20, 50]),
    st.sampled_from([-100, -9, 100]),
    st.sampled_from([-250, 0, 250]),
)
def test_units_change_neither_the_answer_nor_the_work(keys, length, diffusivity, size):
    scales = [Rational(10) ** power for power in (length, diffusivity, size)]
    value, grid, work = measured(keys, *[Rational(1)] * 3)
    scaled_value, scaled_grid, scaled_work = measured(keys, *scales)
    assert abs(scaled_value / value - 1) < 1e-29
    assert abs(scaled_grid - grid).max() < 2e-13 * numpy.abs(grid).max()
    assert scaled_work < 2 * work + 50


@pytest.mark.parametrize(
    ("power", "length"), [pytest.param(40, "1e-8", marks=pytest.mark.slow), (9, "1e47")]
)
def test_a_steep_weight_in_small_or_large_units(power, length):
    """The weight's size, 1e-320 or 1e423, is beyond the normal range of doubles."""
    length = Rational(length)
    mass = length ** (power + 1) / (power + 1)
    q = fokas.solve(fokas.Problem(K=f"x^{power}", q0=1, g0=mass, domain=[0, length]))
    assert_meets_contract(q.evaluate(length / 2, length**2 / 10, 5), 1, 5)


def test_the_limits_themselves_are_taken(cli):
    flags = ["solve", "--K", 1, "--q0", 1, "--x", 0, "--t", "1e100"]
    assert cli(*flags, "--domain", "0,1e50").exit_code == 0
    assert "1e50" in cli(*flags, "--domain", "0,1e50+1").stderr
    assert cli("solve", "photocell", "--x", 0, "--t", "1e-100,1e30").exit_code == 0
    assert "1 to 1000" in cli("modes", "dirichlet", "--digits", 1001).stderr


def test_data_at_a_modes_rate_of_growth_but_not_at_its_frequency(cli):
    conditions = ["q_x(0) - q_x(1) = cos(t)", "integral(cos(2*pi*x)*box(9/20,1)*q) = 0"]
    with effort.allowing("too much", products=50_000):
        trend = fokas.solve(fokas.Problem(conditions=conditions, q0=0)).trend
    assert (trend.kind, trend.power) == ("oscillates", 0)


def test_a_note_takes_no_longer_than_the_answer(cli, monkeypatch):
    flags = ["solve", "growing-mode", "--x", 1, "--t", "0.01"]
    assert "unstable" in cli(*flags).stderr
    monkeypatch.setattr(options.time, "process_time", lambda: 0.0)
    result = cli(*flags)
    assert result.exit_code == 0
    assert "estimated" in result.stdout
    assert "longer than the answer" in result.stderr


def test_exact_work_stops_at_its_allowance():
    many = sympy.Add(*sympy.symbols("a:40"))
    with pytest.raises(effort.OverBudget, match="enough"), effort.allowing("enough", 1000):
        times(many, many)
    assert len(times(many, many).args) == 820


@pytest.mark.parametrize(
    ("keys", "noted"),
    [
        ({"K": "box(0, e)"}, True),
        ({"conditions": ["q(0) = 0", "q(1) = E*t"]}, True),
        ({"K": "e^x + E**(-x)"}, False),
        ({"K": "box(0, e)", "parameters": {"e": "1/5"}}, False),
    ],
)
def test_a_bare_e_gets_one_note(keys, noted, caplog):
    problem = fokas.Problem(**keys, q0=0)
    fokas.derive(problem)
    notes = fokas.solve(problem).notes
    assert caplog.text.count("Euler's number") == noted
    assert any("Euler's number" in note for note in notes) == noted


INSULATED = ["q_x(0) = 0", "q_x(1) = 0"]
_a = sympy.Symbol("a", real=True)


@pytest.mark.parametrize(
    ("datum", "value", "truth"),
    [
        (sympy.Piecewise((1, sympy.Eq(_a, 0)), (2, True)), 0, "1"),
        (sympy.Piecewise((1 / _a, sympy.Ne(_a, 0)), (2, True)), 0, "2"),
        (sympy.Piecewise((1, sympy.Eq(_a, 1)), (2, True)), "sin(1)^2 + cos(1)^2", "1"),
        (sympy.Piecewise((1, _a > 0), (2, True)), "acos(tanh(23))", "1"),
        (sympy.Piecewise((3, sympy.Lt(_a, sympy.oo, evaluate=False)), (2, True)), 1, "3"),
        (sympy.floor(_a) + 5, "tanh(200)", "5"),
        (sympy.ceiling(_a), "1/tanh(200)", "2"),
        (sympy.Mod(_a, 1), "pi", "pi - 3"),
        (sympy.real_root(sympy.Symbol("a"), 3), -8, "-2"),
        ("asin(sin(a)^2 + cos(a)^2)", 1, "pi/2"),
    ],
)
def test_branches_and_whole_parts_of_a_parameter(datum, value, truth):
    q = fokas.solve(fokas.Problem(conditions=INSULATED, q0=datum, parameters={"a": value}))
    assert_meets_contract(q.evaluate(0, 1, certify=True), in_mpmath(truth), 30)


def test_a_hidden_zero_is_no_divisor():
    with pytest.raises(fokas.InputError, match="divides by zero"):
        fokas.Problem(K=1, q0=f"({ZEROS[0]})/({ZEROS[0]})")


@pytest.mark.parametrize(
    ("keys", "place", "time", "truth"),
    [
        ({"q0": "box(0, 1/3)"}, 1 / 3, 1e-36, 1),
        ({"q0": "box(1/2, 1/2 + 1e-20)"}, 0.5, 1e-44, 0.5),
        ({"q0": "box(1e17, 1e17 + 1/3)", "domain": ["1e17", "1e17 + 1"]}, "1e17 + 1/4", 1e-6, 1),
    ],
)
def test_a_grid_point_that_rounds_onto_a_breakpoint(keys, place, time, truth):
    low, high = keys.get("domain", (0, 1))
    problem = fokas.Problem(conditions=[f"q_x({low}) = 0", f"q_x({high}) = 0"], **keys)
    assert abs(fokas.solve(problem).grid([place], [time])[0, 0] - truth) < 1e-13


def test_a_rate_too_small_for_a_float_is_not_taken_for_zero():
    problem = fokas.Problem(conditions=["q_x(0) = -1e-400*q(0)", "q_x(1) = 0"])
    with pytest.raises(fokas.AccuracyError, match="range of floats"):
        _ = fokas.spectrum(problem).trend


def test_a_closed_form_that_swells_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "CLOSED_FORM_PRODUCTS", 20_000)
    problem = fokas.Problem(K="x^12*sin(pi*x/7)*box(1/sqrt(2), 1)", q0="x^8*cos(pi*x/7)")
    with pytest.raises(fokas.InputError, match="past the limit"):
        fokas.derive(problem).formulas()
