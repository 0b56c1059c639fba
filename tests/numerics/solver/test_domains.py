"""Half-lines, layers, spheres, reservoirs and point sources, against independent solutions."""

import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import fokas
from fokas import IllPosedError, InputError, Problem
from tests.bodies import random_body
from tests.oracles import assert_meets_contract

HALF, LINE = [0, "inf"], ["-inf", "inf"]
STEP = {"domain": HALF, "q0": 0, "conditions": ["q(0) = 1"]}
BATH = {"geometry": "sphere", "q0": 0, "conditions": ["q(1) = 1"]}


def solved(**keys):
    return fokas.solve(Problem(**keys))


def stack(count, *equations, length=1):
    return [
        {
            "domain": [f"{k * length}/{count}", f"{(k + 1) * length}/{count}"],
            "equation": equations[k % len(equations)],
        }
        for k in range(count)
    ]


def assert_overlap(first, second, slack=0):
    assert abs(first.value - second.value) <= first.error + second.error + slack


@pytest.mark.parametrize("seed", range(34, 46))
def test_random_bodies_against_laplace_inversion(seed):
    chance = random.Random(seed)
    body = random_body(chance, *((3, 1), (5, 5))[seed % 8 == 0], tame=seed % 8 == 0)
    point, time = body.point(chance, seed % 3), Fraction(chance.choice([1, 20, 100]), 200)
    q = fokas.solve(Problem(**body.keys()), "mpmath" if seed % 8 == 1 else "auto")
    found, truth = q.evaluate(point.x, time, 17, point.order), body.value([point], time)
    assert abs(found.value - truth) < 1e-16 * abs(truth) + 1e-22


times = st.sampled_from(["1/1000", "1/10", "3"])
starts = st.sampled_from(["0", "x^2", "box(1/5, 1/2)", "exp(-x) + delta(x - 1/2)"])
flows = st.sampled_from(["q_xx", "q_xx/3 - 2*q_x", "2*q_xx + q_x - 5*q + sin(t)*x"])
inlets = st.sampled_from(
    ["q(0) = 1", "q_x(0) + 2*q(0) = t", "integral(q, 0, 3/5) = sin(t)", "q_t(0) = q_x(0)"]
)


@settings(max_examples=12)
@given(st.integers(2, 6), flows, starts, inlets, times, st.integers(0, 6), st.integers(0, 2))
def test_equal_layers_change_nothing(count, flow, q0, inlet, time, sixth, order):
    keys = {"q0": q0, "conditions": [inlet, "q_x(1) = 1"]}
    whole = solved(equation=f"q_t = {flow}", **keys)
    cut = solved(layers=stack(count, f"q_t = {flow}"), **keys)
    assert_overlap(*(q.evaluate(f"{sixth}/6", time, 20, order, True) for q in (whole, cut)))
    assert_overlap(*(q.integral(time, "x", 20) for q in (whole, cut)))


@settings(max_examples=12)
@given(flows, starts, inlets, times, st.integers(0, 4))
def test_a_very_long_rod_is_the_half_line(flow, q0, inlet, time, position):
    keys = {"equation": f"q_t = {flow}", "q0": q0}
    rod = solved(domain=[0, 90], conditions=[inlet, "q(90) = 0"], **keys)
    half = solved(domain=HALF, conditions=[inlet], **keys)
    assert_overlap(*(q.evaluate(position, time, 20, 0, True) for q in (rod, half)), 1e-45)


@settings(max_examples=12)
@given(st.fractions("1/9", 9, max_denominator=9), st.integers(-3, 3), times, st.integers(0, 3))
def test_a_closed_reservoir_conserves_its_total(volume, start, time, third):
    keys = {"q0": "x + delta(x - 1/4)"}
    closed = solved(
        conditions=[f"{volume}*q_t(0) = q_x(0)", "q_x(1) = 0"],
        initially=[f"q(0) = {start}"],
        **keys,
    )
    total = f"{volume}*q(0) + integral(q) = {volume}*({start}) + 3/2"
    conserved = solved(conditions=[total, "q_x(1) = 0"], **keys)
    assert_overlap(*(q.evaluate(f"{third}/3", time, 25, 0, True) for q in (closed, conserved)))
    assert closed(0, 0) == start


def test_published_figures():
    uptake = fokas.solve(fokas.load("sphere-uptake")).integral("0.1", "3*x^2", 16)
    assert abs(uptake.value - mp.mpf("0.7704787380259631")) < 2e-16
    flash = fokas.solve(fokas.load("flash"))
    assert flash(1, "0.13878529704272025") < 0.5 < flash(1, "0.13878529704272035")
    layers = fokas.solve(fokas.load("three-layers")).evaluate("0.5", "0.1", 16)
    assert abs(layers.value - mp.mpf("0.08375943926818271")) < 1e-17


@pytest.mark.parametrize(
    ("v", "x", "t"),
    [
        (0, "1", "1e20"),
        (0, "1e45", "1e90"),
        (0, "1e-45", "1e-90"),
        (0, "1e-20", "1e-40"),
        (1000, "1020", "1"),
        (1000, "10", "1"),
        (10**6, "1e6", "1"),
        (-3, "5", "1e6"),
    ],
)
def test_a_step_on_the_half_line_at_any_scale(v, x, t):
    found = solved(equation=f"q_t = q_xx - ({v})*q_x", **STEP).evaluate(x, t, certify=True)
    x, t = mp.mpf(x), mp.mpf(t)
    front, image = (mp.erfc((x + side * v * t) / 2 / mp.sqrt(t)) for side in (-1, 1))
    assert_meets_contract(found, (front + mp.exp(v * x) * image) / 2, 30, 60)


@pytest.mark.parametrize(
    ("keys", "x", "t", "truth"),
    [
        ({"q0": "exp(2*x)"}, 100, 50, lambda: mp.exp(400)),
        ({"q0": "sin(x)"}, 1, 50, lambda: mp.sin(1) * mp.exp(-50)),
        ({"q0": "sin(x)"}, 1, 10_000, lambda: mp.sin(1) * mp.exp(-10_000)),
        ({"q0": "x^4"}, 2, 1000, lambda: 16 + 48_000 + 12_000_000),
        ({"q0": 0, "source": "delta(x)"}, 0, 4, lambda: 2 / mp.sqrt(mp.pi)),
        (
            {"q0": "delta(x)", "equation": "q_t = q_xx - 1000*q_x - q"},
            3002,
            3,
            lambda: mp.exp(-mp.mpf(10) / 3) / mp.sqrt(12 * mp.pi),
        ),
    ],
)
def test_the_whole_line(keys, x, t, truth):
    assert_meets_contract(solved(domain=LINE, **keys).evaluate(x, t, certify=True), truth(), 30)


def test_integrals_to_infinity():
    q = solved(**STEP)
    assert_meets_contract(q.integral(4, certify=True), 4 / mp.sqrt(mp.pi), 30)
    assert_meets_contract(q.integral(1, "exp(x)"), mp.e * (1 + mp.erf(1)) - 1, 30)
    with pytest.raises(InputError, match="diverges"):
        solved(**STEP | {"q0": 1}).integral(1)


def test_a_mode_that_grows_on_the_half_line():
    q = solved(domain=HALF, q0="exp(-x)", conditions=["q_x(0) + q(0) = 0"])
    assert_meets_contract(q.evaluate(1, 200, certify=True), mp.exp(199), 30)


def test_a_sphere_at_and_near_its_centre():
    q = solved(**BATH)
    terms = [(n * mp.pi, 2 * (-1) ** n * mp.exp(-((n * mp.pi) ** 2) / 10)) for n in range(1, 20)]
    for x in (0, "1e-30"):
        assert_meets_contract(q.evaluate(x, "0.1"), 1 + sum(size for _, size in terms), 30, 58)
    curvature = -sum(size * k * k for k, size in terms) / 3
    assert_meets_contract(q.evaluate(0, "0.1", derivative=2), curvature, 30)
    assert_meets_contract(q.evaluate(0, "0.1", time_derivative=1), 3 * curvature, 30)
    assert q(0, "0.1", derivative=1) == 0
    outside = solved(**BATH, domain=[1, "inf"])
    assert_meets_contract(outside.evaluate(2, 1, certify=True), mp.erfc(0.5) / 2, 30)


def test_a_coated_sphere_against_laplace_inversion():
    def transform(s):
        k, m = mp.sqrt(s), mp.sqrt(4 * s)
        core = mp.sinh(k / 2)
        flux = 4 * (k * mp.cosh(k / 2) - 2 * core) + 2 * core  # x·q's slope in the coat
        return k / s / (core * mp.cosh(m / 2) + flux * mp.sinh(m / 2) / m)

    q = solved(**BATH, layers=stack(2, "q_t = q_xx", "4*q_t = q_xx"))
    coated = solved(**BATH, layers=stack(2, "q_t = q_xx", "q_t = q_xx/4"))
    truth = mp.invertlaplace(transform, 0.25, method="talbot")
    assert_meets_contract(coated.evaluate(0, "1/4", certify=True), truth, 30, 60)
    assert abs(q(0, "1/4") - truth) > 1e-3  # the same diffusivity, but another conductivity


def test_the_mean_at_a_jump():
    q = fokas.solve(fokas.load("contact-resistance"))
    for order in (0, 1, 2):
        before, at, after = (q(x, "0.1", 17, order) for x in ("1/2 - 1e-20", "1/2", "1/2 + 1e-20"))
        assert abs(before - after) > 1e-3
        assert abs(before + after - 2 * at) < 1e-15
    heated = solved(domain=LINE, q0=0, source="delta(x)")
    assert heated(0, 1, derivative=1) == 0
    wall = solved(domain=["-inf", 0], q0=0, source="delta(x)", conditions=["q_x(0) = 0"])
    assert_meets_contract(wall.evaluate(0, 4, derivative=1), 1, 30)


def test_the_start():
    q = solved(domain=LINE, q0="2*delta(x) + box(-1, 2)")
    assert (q(1, 0), q.integral(0).value) == (1, 5)
    with pytest.raises(InputError, match="no value at t = 0"):
        q(0, 0)
    assert solved(**BATH | {"q0": "1 + x^2"})(0, 0, time_derivative=1) == 6
    layers = stack(2, "q_t = q_xx", "q_t = 3*q_xx")
    layered = solved(layers=layers, q0="x^2", conditions=["q(0) = 0", "q(1) = 1"])
    assert [layered(x, 0, time_derivative=1) for x in ("1/4", "3/4")] == [2, 6]
    stored = solved(q0="x", conditions=["q_t(0) = 3*q_x(0)", "q(1) = 1"])
    for q, x in ((layered, "1/2"), (stored, 0), (solved(**BATH | {"q0": "x"}), 0)):
        with pytest.raises(InputError, match="no one value at t = 0"):
            q(x, 0, time_derivative=1)


@pytest.mark.parametrize("geometry", ["rod", "sphere"])
def test_many_layers_approach_their_harmonic_mean(geometry):
    keys = BATH if geometry == "sphere" else {"q0": 0, "conditions": ["q(0) = 0", "q(1) = 1"]}
    mean = solved(diffusivity="2/5", **keys)("1/2", "1/4", 17)
    layered = (stack(n, "q_t = q_xx", "q_t = q_xx/4") for n in (64, 128))
    coarse, fine = (solved(layers=each, **keys)("1/2", "1/4", 17) - mean for each in layered)
    assert 1.9 * abs(fine) < abs(coarse) < 0.02


@pytest.mark.parametrize(
    ("interface", "cause"),
    [
        (["q(1/2-) = q(1/2+)", "2*q(1/2-) = 2*q(1/2+)"], "dependent"),
        (["q(1/2-) = q(1/2+)", "q_x(1/2-) = -q_x(1/2+)"], "cancel"),
        (["q(1/2-) = 0", "q_x(1/2-) = 0"], "same side"),
    ],
)
def test_ill_posed_interfaces(interface, cause):
    first, second = stack(2, "q_t = q_xx")
    with pytest.raises(IllPosedError, match=rf"layers\[2\].interface.*x = 1/2.*{cause}"):
        solved(
            layers=[first, second | {"interface": interface}],
            q0=1,
            conditions=["q(0) = 0", "q(1) = 0"],
        )


def test_conditions_that_reach_only_some_layers():
    keys = {"q0": "x", "conditions": ["q(1/2) = 0", "q(1) = t"]}
    layered = solved(layers=stack(3, "q_t = q_xx/9", "q_t = q_xx", "q_t = q_xx"), **keys)
    assert_overlap(layered.evaluate("0.8", "0.1"), solved(**keys).evaluate("0.8", "0.1"))
    with pytest.raises(IllPosedError, match="out of reach"):
        layered("1/4", 1)


def test_a_swift_flow_through_layers():
    equation = "q_t = q_xx - 1000*q_x"
    layers = [{"domain": ends, "equation": equation} for ends in ([0, 1], [1, "inf"])]
    q = solved(layers=layers, q0=0, conditions=["q(0) = 1"])
    assert_overlap(q.evaluate(2, "0.002"), solved(equation=equation, **STEP).evaluate(2, "0.002"))
    with pytest.raises(fokas.AccuracyError, match="Péclet"):
        q(11, "0.01")


TWO = stack(2, "q_t = q_xx", "q_t = q_xx/10")


@pytest.mark.parametrize(
    ("keys", "across", "inward", "steady"),
    [
        ({"layers": TWO}, "q_x(1/2-) = 1", "q_x(1/2+) = 10", -2.5),
        ({"layers": TWO}, "q_x(1/2) = 1", "q_x(1/2+) = 1", -0.25),
        ({"source": "step(x - 1/2)"}, "q_t(1/2) = 0", "q_t(1/2+) = 0", 1 / 32),
        ({"source": "step(x - 1/2)"}, "q_xx(1/2) = 0", "q_xx(1/2+) = -1", 1 / 32),
        ({"source": "delta(x - 1/2)"}, "q_x(1/2-) = 0", "q_x(1/2+) = -1", 0.25),
    ],
)
def test_no_condition_looks_across_the_end_of_the_reach(keys, across, inward, steady):
    with pytest.raises(InputError, match=r"looks across x = 1/2.*q\(1/2\+\)"):
        solved(q0=0, conditions=[across, "q(1) = 0"], **keys)
    q = solved(q0=0, conditions=[inward, "q(1) = 0"], **keys)
    assert abs(q("3/4", 100) - steady) < 1e-25


def test_conditions_that_say_too_much_or_nothing():
    apart = [TWO[0], TWO[1] | {"interface": ["q(1/2-) = 0", "q_x(1/2+) = 0"]}]
    with pytest.raises(IllPosedError, match="too many"):
        solved(layers=apart, q0=0, conditions=["q(0) = 0", "q(1/2-) = 1"])
    with pytest.raises(IllPosedError, match="sets nothing"):
        solved(domain=HALF, q0=0, conditions=["q(1+) - q(1-) = 0"])


def test_the_verdict_on_layers_with_an_abstract_weight():
    verdict = fokas.verdict(Problem(layers=TWO, K="K(x)"))
    assert verdict.kind == "solvable"
    assert "K(x)" in verdict.reason
