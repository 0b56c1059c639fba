"""Flow and decay, against the heat problems that they turn into and against closed forms."""

import json
from fractions import Fraction
from math import comb

import numpy
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from mpmath import mp

import fokas
from tests.conftest import ROOT
from tests.oracles import assert_meets_contract, number

NAMES = ("q", "q_x", "q_xx", "q_xxx")
# Each term is (size, order, position), or (size, None, weight).
INLETS = [
    [(1, 0, 0)],
    [(1, 1, 0)],
    [(1, 1, 0), (-3, 0, 0)],
    [(1, 2, 0), (1, 0, 0)],
    [(1, 0, 0), ("-1/2", 0, "7/10")],
    [(1, None, "box(0, 1/5)")],
    [(1, None, "x + 3")],
]
OUTLETS = [
    [(1, 0, 1)],
    [(1, 1, 1)],
    [(1, 2, 1)],
    [(1, 3, 1), (1, 0, 1)],
    [(1, 1, 1), (2, None, "x")],
    [(1, None, "box(3/4, 1)")],
]
DATA = st.sampled_from(["0", "1", "t", "sin(3*t)", "box(0, 1/50)"])


def written(terms, drift):
    """A condition's left side for u, where q = e^{drift·x} u."""
    parts = []
    for size, order, place in terms:
        if order is None:
            parts.append(f"({size})*integral(({place})*exp(({drift})*x)*q)")
            continue
        for k in range(order + 1):
            share = comb(order, k) * drift ** (order - k)
            parts.append(f"({size})*({share})*exp(({drift})*{place})*{NAMES[k]}({place})")
    return " + ".join(parts)


@st.composite
def pairs(draw):
    R, D = (draw(st.sampled_from([Fraction(1), Fraction(1, 4), Fraction(3)])) for _ in "RD")
    drift = Fraction(draw(st.sampled_from([-30, -7, -1, 0, 1, 4, 20])), 2)
    k = draw(st.sampled_from([0, 1, -2, 50, -D * drift**2]))
    sides = [(draw(st.sampled_from(each)), draw(DATA)) for each in (INLETS, OUTLETS)]
    q0 = draw(st.sampled_from(["1", "x^2", "box(1/3, 1/2)", "cos(2*x)"]))
    source = draw(st.sampled_from(["0", "1", "x*t", "box(0, 1/2)*exp(-t)"]))
    pair = pair_of(R, D, drift, k, sides, q0, source)
    assume(fokas.verdict(pair[1]).kind != "ill-posed")
    return pair


def pair_of(R, D, drift, k, sides, q0, source):
    """A problem with flow, the heat problem for e^{rate·t - drift·x} q, and those two numbers."""
    R, D, drift = map(Fraction, (R, D, drift))
    rate = (D * drift**2 + k) / R
    flow = fokas.Problem(
        equation=f"({R})*q_t = ({D})*q_xx - ({2 * D * drift})*q_x - ({k})*q + {source}",
        conditions=[f"{written(terms, 0)} = {datum}" for terms, datum in sides],
        q0=q0,
    )
    heat = fokas.Problem(
        diffusivity=str(D / R),
        source=f"{source}*exp(({rate})*t - ({drift})*x)/({R})",
        conditions=[f"{written(terms, drift)} = {datum}*exp(({rate})*t)" for terms, datum in sides],
        q0=f"{q0}*exp(-({drift})*x)",
    )
    return flow, heat, drift, rate


@given(pairs(), st.integers(0, 8), st.sampled_from(["1e-5", "1/30", "1/5", "2"]), st.integers(0, 3))
@settings(max_examples=30)
def test_values_are_those_of_the_heat_problem(pair, eighths, time, order):
    flow, heat, drift, rate = pair
    place, u = Fraction(eighths, 8), fokas.solve(heat)
    found = fokas.solve(flow).evaluate(place, time, 20, order, certify=True)
    front = mp.exp(number(drift * place - rate * Fraction(time)))
    shares = [front * comb(order, k) * number(drift) ** (order - k) for k in range(order + 1)]
    parts = [u.evaluate(place, time, 30, k) for k in range(order + 1)]
    truth = mp.fdot(shares, [part.value for part in parts])
    slack = mp.fdot(map(abs, shares), [part.error for part in parts])
    assert abs(found.value - truth) <= found.error + slack


@pytest.mark.parametrize(
    "case",
    [
        (3, 1, -15, 0, [(INLETS[0], "1"), (OUTLETS[2], "0")], "1", "0"),
        (3, "1/4", 10, -25, [(INLETS[2], "t"), (OUTLETS[1], "1")], "x^2", "1"),
        (1, 1, 2, 50, [(INLETS[5], "sin(3*t)"), (OUTLETS[0], "0")], "box(1/3, 1/2)", "0"),
        (1, 3, "-1/2", -2, [(INLETS[4], "box(0, 1/50)"), (OUTLETS[3], "0")], "cos(2*x)", "x*t"),
        ("1/4", 1, 0, 1, [(INLETS[3], "0"), (OUTLETS[4], "t")], "1", "box(0, 1/2)*exp(-t)"),
    ],
    ids=["leftward", "rightward with growth", "strong decay", "three points", "no flow"],
)
def test_grids_and_the_mpmath_back_end_agree_with_the_heat_problem(case):
    flow, heat, drift, rate = pair_of(*case)
    xs, ts = numpy.linspace(0, 1, 9), [0.0078125, 0.25]
    truth = [
        [
            r.value * mp.exp(number(drift) * x - number(rate) * t)
            for r, x in zip(row, xs, strict=True)
        ]
        for row, t in zip(fokas.solve(heat).table(xs, ts, 30), ts, strict=True)
    ]
    rounded = numpy.array(truth, float)
    misses = abs(fokas.solve(flow).grid(xs, ts) - rounded).max(axis=1)
    assert all(misses <= 1e-13 * abs(rounded).max(axis=1))
    found = fokas.solve(flow, "mpmath").evaluate(xs[3], ts[1], 15)
    assert abs(found.value - truth[1][3]) <= found.error + 1e-28 * max(map(abs, truth[1]))


@given(pairs())
@settings(max_examples=5)
@pytest.mark.slow
def test_the_determinant_and_its_zeros_are_the_heat_problems_moved(pair):
    flow, heat, drift, rate = pair
    at = 2 + 1j
    own = complex(fokas.derive(flow).Delta.subs(fokas.lam, at - 1j * float(drift)))
    theirs = complex(fokas.derive(heat).Delta.subs(fokas.lam, at))
    # The two may take the conditions in opposite orders.
    assert (own * complex(mp.exp(2 * drift)) / theirs) ** 2 == pytest.approx(1, rel=1e-9)
    rates = [zero.rate for zero in fokas.zeros(flow, 3, 15)]
    moved = sorted((zero.rate + number(rate) for zero in fokas.zeros(heat, 20, 20)), key=abs)
    assert [*map(abs, rates)] == pytest.approx([*map(abs, moved[:3])], rel=1e-12, abs=1e-15)


@given(pairs())
@settings(max_examples=3)
def test_closed_forms_pass_their_checks(pair):
    checks = [check for step in fokas.derive(pair[0]).steps for check in step.checks]
    assert checks
    assert all(check.holds for check in checks)


def front(x, t, D, k=0):
    """Ogata and Banks's, with decay and a unit speed, on the half-line."""
    speed, width = mp.sqrt(1 + 4 * k * D), 2 * mp.sqrt(D * t)
    return sum(
        mp.exp((1 - side * speed) * x / 2 / D) * mp.erfc((x - side * speed * t) / width) / 2
        for side in (1, -1)
    )


@pytest.mark.parametrize("peclet", [10**3, 10**6])
@pytest.mark.parametrize("k", [0, 3])
@pytest.mark.parametrize("place", ["0.1", "0.2499", "0.25", "0.253", "0.4"])
def test_a_sharp_front_in_either_direction(peclet, k, place):
    truth = front(number(place), number("1/4"), 1 / mp.mpf(peclet), k)
    for sign, inlet, x in (("-", 0, place), ("+", 1, f"1 - {place}")):
        problem = fokas.Problem(
            equation=f"q_t = q_xx/{peclet} {sign} q_x - {k}*q",
            conditions=[f"q({inlet}) = 1", f"q_x({1 - inlet}) = 0"],
            q0=0,
        )
        found = fokas.solve(problem).evaluate(x, "1/4", 30, certify=True)
        assert found.value != 0
        assert_meets_contract(found, truth, 30, known=60)


def test_a_table_and_a_grid_across_a_sharp_front():
    problem = fokas.Problem(
        equation="q_t = 1e-6*q_xx - q_x", conditions=["q(0) = 1", "q_x(1) = 0"], q0=0
    )
    xs = [0, 0.25, 0.4990234375, 0.5, 0.501953125, 0.75]
    truth = [front(mp.mpf(x), mp.mpf(0.5), number("1e-6")) for x in xs]
    q = fokas.solve(problem)
    assert abs(q.grid(xs, [0.5])[0] - numpy.array(truth, float)).max() < 1e-13
    for found, value in zip(q.table(xs, [0.5], 20)[0], truth, strict=True):
        assert_meets_contract(found, value, 20, known=60)


def test_a_slug_goes_round_a_loop_at_a_high_peclet_number():
    problem = fokas.Problem(
        equation="q_t = 1e-6*q_xx - q_x",
        conditions=["q(0) = q(1)", "q_x(0) = q_x(1)"],
        q0="box(0.2, 0.3)",
    )
    truth = mp.erfc(number("0.001") / mp.sqrt(number("4e-6") * 3)) / 2
    assert_meets_contract(fokas.solve(problem).evaluate("0.301", 3, 20), truth, 20, known=60)


def test_a_column_that_has_washed_out_keeps_the_mode_at_its_closed_inlet():
    """The constant mode's share is the mean of q0 against e^{-vx/D}."""
    problem = fokas.Problem(
        equation="q_t = 1e-6*q_xx - q_x",
        conditions=["q_x(0) = 0", "q_x(1) = 0"],
        q0="box(0.2, 0.3)",
    )
    assert_meets_contract(fokas.solve(problem).evaluate("1/2", 3, 20), mp.exp(-200_000), 20)
    assert len(str(fokas.modes(problem, 1).modes[0])) < 80


def test_a_fin_with_strong_decay_has_a_thin_layer():
    problem = fokas.Problem(
        equation="T_t = T_xx - 1e12*T", conditions=["T(0) = 1", "T_x(1) = 0"], q0=0
    )
    assert_meets_contract(fokas.solve(problem).evaluate("3e-6", 1, 25), mp.exp(-3), 25)


@pytest.mark.parametrize("outlet", ["q_xx(1) = {}", "q_xxxx(1) + q_x(1) = {}"])
def test_higher_derivatives_in_a_condition_hold(outlet):
    """The mode e^{2x + 3t} solves this equation, since 3 = 2·4 - 2·2 - 1."""
    datum = "4*exp(2 + 3*t)" if outlet.startswith("q_xx(") else "18*exp(2 + 3*t)"
    problem = fokas.Problem(
        equation="q_t = 2*q_xx - 2*q_x - q",
        conditions=["q(0) = exp(3*t)", outlet.format(datum)],
        q0="exp(2*x)",
    )
    assert_meets_contract(
        fokas.solve(problem).evaluate("1/2", "1/10", 30), mp.exp(number("1.3")), 30
    )


def test_fitted_data_are_carried_by_the_flow():
    """A narrow Gaussian, far from both ends, moves and spreads as on the whole line."""
    problem = fokas.Problem(
        equation="2*q_t = q_xx/1000 - 2*q_x - q",
        conditions=["q(0) = 0", "q_x(1) = 0"],
        q0="exp(-1000*(x - 0.3)^2)",
    )
    spread = 1 + 4 * 1000 * number("0.2") / 2000
    truth = mp.exp(-1000 * number("0.02") ** 2 / spread - number("0.1")) / mp.sqrt(spread)
    assert_meets_contract(fokas.solve(problem).evaluate("0.52", "0.2", 15), truth, 15, known=25)


def test_the_mass_in_a_column_is_what_has_come_in():
    """By t = 4, less than 1e-30 has left."""
    problem = fokas.load("column").replace(parameters={"k": 0})
    assert_meets_contract(fokas.solve(problem).integral(4, digits=20), number("0.4"), 20, known=30)


@pytest.mark.parametrize("backend", ["auto", "numpy"])
def test_doubles_keep_their_digits_in_a_leftward_flow(backend):
    problem = fokas.Problem(
        equation="q_t = q_xx + 10000.1*q_x", conditions=["q_x(0) = 0", "q(1) = 1"], q0=0
    )
    xs, speed = [k / 128 for k in range(58, 71)], number("10000.1")
    truth = [front(1 - mp.mpf(x), speed / 20_000, 1 / speed) for x in xs]
    q = fokas.solve(problem, backend)
    assert abs(q.grid(xs, ["5e-5"])[0] - numpy.array(truth, float)).max() < 2e-14
    for found, value in zip(q.table(xs, ["5e-5"], 11)[0], truth, strict=True):
        assert_meets_contract(found, value, 11, known=40)


@pytest.mark.parametrize(
    ("v", "conditions", "height"),
    [
        (10, ["q(0) = q(1)", "q_x(0) = q_x(1)"], 0),
        (-10, ["q(0) = q(1)", "q_x(0) = q_x(1)"], 10),
        (4, ["q_x(0) = 0", "q_x(1) = 0"], 0),
        (6, ["q(0) = 0", "q(1) = 0"], -3),
        (10, ["integral(q, 0, 1/5) = 1", "q_x(1) = 0"], None),
        (10, ["q(0) = q(1/2)", "q(1) = 0"], None),
    ],
)
def test_the_least_height_clears_every_zero(v, conditions, height):
    problem = fokas.Problem(equation=f"q_t = q_xx - ({v})*q_x", conditions=conditions)
    found = fokas.spectrum(problem).height
    assert max(zero.value.imag for zero in fokas.zeros(problem, 8, 10)) <= found.high + 1e-6
    if height is not None:
        assert (found.low, found.high) == pytest.approx((height, height), abs=1e-6)


@pytest.mark.parametrize("peclet", [100, 300])
def test_a_mode_all_but_at_rest_against_the_flow(peclet):
    """Its rate is about Pe²·e^{-Pe}, and it all but cancels the steady state away from x = 0."""
    problem = fokas.Problem(
        equation=f"q_t = q_xx + {peclet}*q_x", conditions=["q(0) = 1", "q_x(1) = 0"], q0=0
    )
    (mode,) = fokas.modes(problem, 1).modes
    at = {fokas.x: 1 / mp.mpf(peclet), fokas.t: 1}
    assert float(mode.subs(at)) == pytest.approx(float(mp.exp(-1) - 1), rel=1e-12)


def test_fitted_data_that_have_washed_out():
    """The fit takes sin(x²)² + cos(x²)² for a function like any other."""
    keys = {"equation": "q_t = q_xx - 1000*q_x", "conditions": ["q(0) = 0", "q(1) = 0"]}
    truth = fokas.solve(fokas.Problem(**keys, q0=1))("1/2", "0.1", 20)
    fitted = fokas.solve(fokas.Problem(**keys, q0="sin(x^2)^2 + cos(x^2)^2"))
    assert truth < number("1e-10000")
    assert_meets_contract(fitted.evaluate("1/2", "0.1", 15), truth, 15, known=20)


STORED = {
    "retarded-pulse": {
        "equation": "2.5*q_t = 4*q_xx - 25*q_x - 0.25*q + 0.5",
        "domain": [0, 10],
        "conditions": ["25*q(0) - 4*q_x(0) = 25*box(0, 1/2)", "q_x(10) = 0"],
        "q0": 0,
    },
    "swept-cell": {
        "equation": "q_t = q_xx - 5*q_x - 2*q",
        "K": "box(0, 1/5)",
        "q0": "box(2/5, 3/5)",
    },
}


@pytest.mark.parametrize("backend", ["arb", "mpmath"])
@pytest.mark.parametrize("name", STORED)
def test_values_from_laplace_inversion(name, backend):
    q = fokas.solve(fokas.Problem(**STORED[name]), backend)
    for row in json.loads((ROOT / "tests/reference/flow" / f"{name}.json").read_text())["values"]:
        found = q.evaluate(row["x"], row["t"], 50, row["derivative"], certify=backend == "arb")
        assert_meets_contract(found, row["value"], 50, known=60)


def test_a_grid_underflows_where_a_value_is_out_of_reach():
    problem = fokas.Problem(
        equation="q_t = 1e-6*q_xx - q_x",
        conditions=["q(0) = 0", "q_x(1) = 0"],
        q0="exp(-100*(x - 0.3)^2)",
    )
    assert not fokas.solve(problem).grid([0.5, 1], [2]).any()


def test_removable_points_have_no_needless_radical():
    d = fokas.derive(
        fokas.Problem(equation="C_t = D*C_xx - u*C_x", conditions=["C(0) = 1", "C_x(1) = 0"], q0=0)
    )
    u, D = d.parameters["u"], d.parameters["D"]
    assert d.removable["H"] == {0: -fokas.tau * u, -sympy.I * u / D: 0}
    module = {}
    exec(d.export("python"), module)
    with pytest.raises(ZeroDivisionError, match="special case"):
        module["Delta"](0, D=0, u=0)


def test_a_lesson_tells_retarded_coefficients_from_the_users_own(tmp_path):
    problem = fokas.Problem(
        equation="R*c_t = D*c_xx - v*c_x",
        conditions=["c(0) = 1", "c_x(1) = 0"],
        q0=0,
        parameters={"R": 2, "D": 3, "v": 1},
    )
    fokas.explain(problem, tmp_path / "lesson.md")
    text = (tmp_path / "lesson.md").read_text(encoding="utf-8")
    assert r"\bar D = \frac{3}{2}" in text
    assert "divided by its coefficient" in text
