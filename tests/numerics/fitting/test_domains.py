"""Data that aren't elementary, on half-lines, layers and spheres, and with reservoirs and δs."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp, mpf

import fokas

LINE, HALF = {"domain": ["-inf", "inf"]}, {"domain": [0, "inf"]}
BALL = {"geometry": "sphere"}
RESERVOIR = {"conditions": ["q_t(0) = 2*q_x(0)", "q_x(1) = 0"]}


def solved(*parts, **keys):
    for part in parts:
        keys |= part
    return fokas.solve(fokas.Problem(**keys))


def assert_holds(result, truth):
    assert abs(result.value - truth) <= result.error
    assert result.error <= abs(truth) * mpf(10) ** (1 - result.digits)


def gaussian(x, t):
    return mp.exp(-(mpf(x) ** 2) / (1 + 4 * mpf(t))) / mp.sqrt(1 + 4 * mpf(t))


def diffused(function, x, t):
    with mp.workdps(25):
        width, cuts = 2 * mp.sqrt(t), mp.linspace(-8, 8, 9)
        return mp.quad(lambda u: function(x + width * u) * mp.exp(-u * u), cuts) / mp.sqrt(mp.pi)


@pytest.mark.parametrize(("x", "t", "speed"), [(3, "0.001", 0), (2, 10**6, 0), (101, 2, 50)])
def test_gaussian_on_the_line(x, t, speed):
    q = solved(LINE, equation=f"q_t + {speed}*q_x = q_xx", q0="exp(-x^2)")
    assert_holds(q.evaluate(x, t, digits=15), gaussian(x - speed * mpf(t), t))


def test_value_far_from_the_data_is_within_its_error():
    result = solved(LINE, q0="exp(-x^2)*step(-x)").evaluate(25, 1, digits=10)
    truth = gaussian(25, 1) * mp.erfc(mpf(25) / mp.sqrt(20)) / 2
    assert abs(result.value - truth) <= result.error < 1e-21


def test_nothing_is_fitted_between_distant_points():
    (row,) = solved(LINE, q0=lambda x: mp.cos(x)).table([-(10**9), 10**6], [1], digits=12)
    for result in row:
        assert_holds(result, mp.cos(int(result.x)) / mp.e)


def test_doubles_are_fitted_where_they_are_asked_for():
    q = fokas.solve(fokas.Problem(**LINE, q0="tanh(x - 100) + tanh(x)"), backend="numpy")
    assert_holds(q.table([101], [1], digits=8)[0][0], 1 + diffused(mp.tanh, 1, 1))


@pytest.mark.slow
def test_floats_on_the_line():
    q = solved(LINE, q0=lambda x: math.tanh(x))
    assert_holds(q.evaluate(1, "0.01", digits=10), diffused(mp.tanh, 1, mpf("0.01")))
    with pytest.raises(fokas.AccuracyError, match="floats"):  # it returns exactly 1 out there
        q.evaluate(24, "0.01", digits=30)


def test_data_that_grow():
    result = solved(LINE, q0="exp(x^2)").evaluate(1, "1/8", digits=10)
    assert_holds(result, mp.sqrt(2) * mp.exp(2))


@pytest.mark.parametrize(
    ("q0", "t"), [("exp(x^2)", "0.3"), ("exp(x^4)", "1e-6"), (lambda x: mp.exp(x * x), "0.3")]
)
def test_data_that_grow_too_fast_are_refused(q0, t):
    with pytest.raises(fokas.InputError, match=r"q0: it grows too fast"):
        solved(LINE, q0=q0).evaluate(0, t)


@pytest.mark.parametrize(
    ("q0", "weight", "truth"),
    [
        ("exp(-x^2) + exp(-(x - 1000)^2)", 1, lambda: 2 * mp.sqrt(mp.pi)),
        ("sech(x)", "exp(x/4)", lambda: mp.pi / mp.cos(mp.pi / 8) * mp.exp(mpf(1) / 16)),
        ("cos(x)", "exp(-x^2)", lambda: mp.sqrt(mp.pi) * mp.exp(-mpf(5) / 4)),
        ("delta(x - 50)", "1/(1 + x^2)", lambda: diffused(lambda x: 1 / (1 + x * x), 50, 1)),
    ],
)
def test_integrals_over_the_line(q0, weight, truth):
    assert_holds(solved(LINE, q0=q0).integral(1, weight, digits=12), truth())


@pytest.mark.parametrize(
    ("q0", "weight"),
    [
        ("tanh(x)", 1),
        ("1/(1 + x^2)", 1),
        (1, "1/(1 + x^2)"),
        ("delta(x)", "exp(x^4/10^12)"),
        (lambda x: mp.sech(x), "exp(2*x)"),
    ],
)
def test_integrals_that_diverge_or_crawl_are_refused(q0, weight):
    with pytest.raises(fokas.InputError, match="diverges"):
        solved(LINE, q0=q0).integral(1, weight)


def test_gaussian_weight_on_a_half_line():
    q = solved(HALF, K="exp(-x^2)", g0="sqrt(pi)/2*exp(-t - 1/4)", q0="cos(x)")
    assert_holds(q.evaluate(1, "1/2", digits=12), mp.cos(1) * mp.exp(-0.5))
    assert not q.notes


def test_surface_that_rises_as_the_root_of_time():
    """Crank's (3.19), at x = t = 1."""
    q = solved(HALF, conditions=["q(0) = sqrt(t)"], q0=0)
    assert_holds(q.evaluate(1, 1, digits=15), mp.exp(-0.25) - mp.sqrt(mp.pi) / 2 * mp.erfc(0.5))


@pytest.mark.slow
def test_source_that_does_not_separate_on_a_half_line():
    source = "(1 + 2*tanh(x + t))*sech(x + t)^2"
    q = solved(HALF, conditions=["q(0) = tanh(t)"], q0="tanh(x)", source=source)
    assert_holds(q.evaluate(1, "1/4096", digits=8), mp.tanh(mpf(4097) / 4096))


def test_gaussian_in_space():
    q = solved(BALL, HALF, q0="exp(-x^2)")
    assert_holds(q.evaluate(0, 1, digits=15), mpf(5) ** -1.5)


def test_plain_integral_over_a_ball():
    """Of Crank's (6.18), for uptake from a surface held at 1."""
    modes = (
        (-1) ** n * mp.si(n * mp.pi) / n * mp.exp(-((n * mp.pi) ** 2) / 10) for n in range(1, 15)
    )
    q = solved(BALL, conditions=["q(1) = 1"], q0=0)
    assert_holds(q.integral("0.1", digits=15), 1 + 2 / mp.pi * mp.fsum(modes))


@pytest.mark.parametrize(
    "keys",
    [
        {"conditions": ["integral(q) + q(1) = 4/3 + 12*t"]},
        {"domain": [1, 2], "conditions": ["integral(q) = 7/3 + 6*t", "q(2) = 4 + 6*t"]},
    ],
)
def test_plain_integral_in_a_condition_on_a_sphere(keys):
    q = solved(BALL, keys, q0="x^2")
    assert_holds(q.evaluate(1, "0.1", digits=12), mpf("1.6"))
    assert not q.notes


@pytest.mark.parametrize(
    "q0", ["x^(1/8)", lambda x: x**0.125 if x else 0.0, lambda x: math.pow(x, 0.125)]
)
@pytest.mark.parametrize("start", [None, 3])
def test_reservoir_keeps_its_mass_where_the_fit_misses_q0(q0, start):
    q = solved(RESERVOIR, q0=q0, initially=[f"q(0) = {start}"] * bool(start))
    assert_holds(q.integral("0.1", "1 + delta(x)/2", digits=10), mpf(8) / 9 + mpf(start or 0) / 2)


def test_reservoir_beside_a_source_that_is_fitted():
    q = solved(RESERVOIR, q0=0, source="1 + x^(1/8)")
    assert_holds(q.integral(1, "1 + delta(x)/2", digits=12), mpf(17) / 9)


@settings(max_examples=4)
@given(
    right=st.sampled_from([3, "inf"]),
    geometry=st.sampled_from(["rod", "sphere"]),
    inner=st.sampled_from(["q(1) = g(t)", "q_t(1) = q_x(1) + g(t)", "q_x(1) = q(1)"]),
    diffusivity=st.sampled_from(["0.01", 5]),
    masses=st.sampled_from(["", " + delta(x - 3/2)"]),
    x=st.sampled_from([1, "1.9", "2.5"]),
    t=st.sampled_from(["0.02", 1]),
)
def test_functions_give_what_their_formulas_give(right, geometry, inner, diffusivity, masses, x, t):
    interface = ["q_x(2-) = 2*q_x(2+) + g(t)", "q_x(2-) = q(2+) - q(2-)"]
    keys = {
        "geometry": geometry,
        "layers": [
            {"domain": [1, 2], "diffusivity": 1},
            {"domain": [2, right], "diffusivity": diffusivity, "interface": interface},
        ],
        "conditions": [inner] + ["q(3) = 1"] * (right == 3),
        "q0": "p(x)" + masses,
        "source": "p(x)*t" + masses,
    }
    exact = solved(keys, functions={"g": "sin(t)", "p": "cos(x)"}).evaluate(x, t, digits=40)
    twin = solved(keys, functions={"g": lambda t: mp.sin(t), "p": lambda x: mp.cos(x)})
    assert_holds(twin.evaluate(x, t, digits=12), exact.value)


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        (HALF | {"conditions": ["q(0) = 1"], "q0": "exp(-x^2)"}, None),
        (HALF | {"conditions": ["q(0) = 2"], "q0": "exp(-x^2)"}, "gives 1.00000 but"),
        (HALF | {"K": "exp(-x^2)", "g0": 1, "q0": "tanh(x)^2 + sech(x)^2"}, "gives 0.886227 but"),
        (BALL | {"conditions": ["q(1) = 1"], "q0": "1/x^(3/2)"}, None),
        (BALL | {"domain": [0, 2], "conditions": ["q_x(2) = 0"], "q0": "x^2"}, "gives 4 but"),
        (RESERVOIR | {"q0": "cos(pi*x)", "initially": ["q(0) = 3"]}, None),
        ({"K": 1, "g0": 1, "q0": "delta(x - 1/2)"}, None),
        ({"K": 1, "g0": 0, "q0": "delta(x - 1/2)"}, "gives 1 but"),
        ({"conditions": ["q(0) = 1", "q(1) = 0"], "q0": "delta(x)"}, None),
    ],
)
def test_notes_of_incompatible_data(keys, note):
    notes = solved(keys).notes
    assert [note in each for each in notes] == [True] * bool(note)


@pytest.mark.parametrize("keys", [HALF | {"L": "delta(x)"}, BALL, {"K": 1}])
def test_last_sample_is_named_by_its_own_key(keys):
    q = solved(keys, q0=0, g1=([0, 1, 2], [0, 1, 0]))
    with pytest.raises(fokas.InputError, match="last sample of g1, at t = 2"):
        q.evaluate(1, 3)
