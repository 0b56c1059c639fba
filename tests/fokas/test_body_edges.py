"""Where the bodies beyond a plain rod could mislead: jumps, starts, exclusions and the long run."""

import logging

import pytest
import sympy
from sympy import Ne, Rational, Symbol, pi

import fokas
from derive.errors import InputError
from fokas import Problem, t, x

HALF_LINE = [0, "inf"]
TRIPLED = ["q(1+) = 3*q(1-)", "q_x(1-) = q_x(1+)"]
CONTACT = ["q(1+) = q(1-)", "q_x(1-) = 2*q_x(1+)"]


def two_layers(interface, ends=(0, 2), diffusivity=1, **keys):
    layers = [
        {"domain": [ends[0], 1], "diffusivity": 1},
        {"domain": [1, ends[1]], "diffusivity": diffusivity, "interface": interface},
    ]
    return Problem(layers=layers, **{"q0": 0} | keys)


ROD = two_layers(TRIPLED, conditions=["q(0) = 1", "q_x(2) = 0"])
STEPPED = ["q(1+) - q(1-) = 1", "q_x(1-) = 2*q_x(1+)"]


def assert_agrees(formula, problem, places, time=1):
    q = fokas.solve(problem)
    for place in map(sympy.S, places):
        value = formula.subs({x: place, t: time}).evalf(20)
        assert abs(value - q(place, time, digits=15)) < 1e-11


@pytest.mark.parametrize(
    "problem",
    [
        ROD,
        two_layers(STEPPED, diffusivity=2, conditions=["q(0) = 0", "q(2) = 0"]),
        two_layers(TRIPLED, geometry="sphere", conditions=["q(2) = 1"]),
    ],
)
def test_series_and_modes_give_the_mean_at_a_jump(problem):
    places = ["1/2", 1, "3/2"]
    assert_agrees(fokas.series(problem).partial_sum(4), problem, places)
    assert_agrees(fokas.modes(problem, 4).expression, problem, places)


def test_the_roots_of_layers_are_those_found_by_hand():
    # tan²λ = 1/3
    roots = fokas.series(ROD).roots(4).values()
    for root, sixths in zip(roots, (1, 5, 7, 11), strict=True):
        assert abs(root - sixths * pi / 6).evalf(40) < 1e-28


def test_only_a_jump_gets_a_case_of_its_own():
    assert "(2, Eq(x, 1))" in str(fokas.series(ROD))
    assert r"2 & x = 1 \\ 3 & x > 1" in (latex := fokas.series(ROD).export("latex"))
    assert r"\quad(x > 1) \Big)" in latex  # the coefficient multiplies every case
    joined = two_layers(CONTACT, conditions=["q(0) = 1", "q(2) = 0"])
    assert not fokas.series(joined).expression.has(sympy.Eq)


def test_closed_forms_give_the_mean_at_a_jump():
    problem = two_layers(TRIPLED, ("-inf", "inf"), q0="box(0, 1)")
    derived = fokas.derive(problem)
    assert_agrees(derived.solution, problem, ["1/2", 1, "3/2"])
    assert "At x = 1, q(x, t) is the mean of its two sides." in str(derived)
    q_tilde = fokas.derive(ROD).formulas()["q_tilde"].subs({fokas.lam: 2, fokas.tau: 1})
    gap = Rational(1, 10**20)
    before, on, after = (q_tilde.subs(x, 1 + side * gap).evalf(30) for side in (-1, 0, 1))
    assert abs(after - 3 * before) + abs(on - 2 * before) < 1e-15 < abs(before)


def test_error_functions_say_what_they_divide_by():
    keys = {"domain": HALF_LINE, "q0": 0, "equation": "c_t = D*c_xx - v*c_x - k*c"}
    inlet = fokas.derive(Problem(conditions=["v*c(0) - D*c_x(0) = v"], **keys))
    assert inlet.assumptions[1:] == [Ne(Symbol("k"), 0)]
    assert not fokas.derive(Problem(conditions=["c(0) = 1"], **keys)).assumptions[1:]


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"conditions": ["q(0) = 1"]}, "no initial datum"),
        ({"conditions": ["q(0) = sqrt(t)"], "q0": 0}, "polynomials times exponentials"),
        ({"conditions": ["2*q(0) + q(1) = 1"], "q0": 0}, "several exponentials"),
    ],
)
def test_a_missing_closed_solution_has_a_reason(keys, reason):
    lines = str(fokas.derive(Problem(domain=HALF_LINE, **keys))).splitlines()
    (line,) = (line for line in lines if line.startswith("No form in error functions"))
    assert reason in line


@pytest.mark.parametrize("q0", ["x", "x + x*(2 - x)*exp(-x^2)"])
@pytest.mark.parametrize("geometry", [{}, {"geometry": "sphere"}])
def test_a_weight_reads_a_reservoirs_start(q0, geometry):
    conditions = ["q_t(2) = -q_x(2)"] + ["q(0) = 0"] * (not geometry)
    keys = {"domain": [0, 2], "conditions": conditions, "initially": ["q(2) = 5"]}
    q = fokas.solve(Problem(q0=q0, **keys, **geometry))
    assert q(2, 0, digits=10) == 5
    whole = q.integral(0, "3*delta(x - 2) + delta(x - 1)", digits=10).value
    assert abs(whole - 15 - q(1, 0, digits=10)) < 1e-8
    with pytest.raises(InputError, match="a start of its own"):
        q.integral(0, "delta(x - 2, 1)")


@pytest.mark.parametrize(
    "keys",
    [
        {"domain": HALF_LINE, "q0": "x^(3/2)", "conditions": ["q(0) = 0"]},
        {"domain": HALF_LINE, "q0": "exp(-x^2) + 1", "conditions": ["q_x(0) = 0"]},
        {"domain": HALF_LINE, "q0": 0, "conditions": ["q(0) = sqrt(t)"]},
        {"q0": 0, "conditions": ["q(0) = sqrt(t)", "q(1) = 0"]},
    ],
)
def test_no_decay_is_claimed_of_a_solution_whose_data_are_left_out(keys):
    text = str(fokas.spectrum(Problem(**keys)).trend)
    assert text.startswith("the solution's own trend isn't known, since the data")
    assert "transients decay" in text
    assert "solution decays" not in text


def test_a_free_r_in_a_sphere_is_doubted(caplog):
    with caplog.at_level(logging.WARNING, "fokas"):
        fokas.verdict(Problem(geometry="sphere", domain=[0, "r"], conditions=["q(r) = 0"], q0=1))
        assert not caplog.text
        with pytest.raises(InputError, match="radius is called x"):
            fokas.solve(Problem(geometry="sphere", conditions=["q(1) = 0"], q0="1 - r^2"))
    assert "r is taken as a constant" in caplog.text


def test_one_side_of_a_jump_is_a_point_beside_it():
    q = fokas.solve(ROD)
    with pytest.raises(InputError, match="such as 1 - 1e-40"):
        q("1-", 1)
    with pytest.raises(InputError, match="such as 1 - 1e-40"):
        q.grid(["1-"], [1])
    assert abs(q("1 + 1e-40", 1) / q("1 - 1e-40", 1) - 3) < 1e-14


def test_steps_send_other_bodies_to_explain():
    with pytest.raises(InputError, match=r"fokas\.explain"):
        _ = fokas.derive(ROD).steps
