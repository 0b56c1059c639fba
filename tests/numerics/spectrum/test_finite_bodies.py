"""Zeros, modes and the long run of layers, spheres, reservoirs and point sources."""

import pytest
import sympy
from mpmath import mp

import fokas

HEAT, SLOW = "q_t = q_xx", "q_t = q_xx/4"
HELD, SHUT = ["q(0) = 1", "q(1) = 0"], ["q_x(0) = 0", "q_x(1) = 0"]
CONTACT = ["q_x(1/2-) = q_x(1/2+)/4", "q_x(1/2-) = 2*(q(1/2+) - q(1/2-))"]
TANK = ["q(1/2-) = q(1/2+)", "q_t(1/2-) = q_x(1/2+)/4 - q_x(1/2-)"]


def layers(equations, conditions=HELD, interface=None, **keys):
    n = len(equations)
    own = [{"domain": [f"{k}/{n}", f"{k + 1}/{n}"], "equation": e} for k, e in enumerate(equations)]
    own[-1] |= {"interface": interface} if interface else {}
    return {"layers": own, "conditions": conditions, "q0": 0} | keys


def ball(condition, **keys):
    return {"geometry": "sphere", "conditions": [condition], "q0": 1} | keys


def two_layers(w, resistance=0, mass=0):
    """q(1) for D = 1 and then 1/4, where q(0) = 0."""
    k = mp.sqrt(w)
    flux = k * mp.cos(k / 2) - mass * w * mp.sin(k / 2)
    return ((mp.sin(k / 2) + resistance * flux) * mp.cos(k) + 2 * flux * mp.sin(k) / k) / k


def reacting(w):
    """The same for q_t = q_xx - 30q, and then q_t = q_xx - 2q_x."""
    a, b = mp.sqrt(w - 30), mp.sqrt(w - 1)
    value, slope = mp.sin(a / 2) / a, mp.cos(a / 2)
    return mp.re(value * mp.cos(b / 2) + (slope - value) * mp.sin(b / 2) / b)


def coated_ball(w):
    k = mp.sqrt(w)
    value, slope = mp.sin(k / 2), k * mp.cos(k / 2)
    return (value * mp.cos(k) + (4 * slope - 6 * value) * mp.sin(k) / (2 * k)) / k


# The keys, a function of the rate whose roots are all real and above 0.1, and λ from the rate.
BY_HAND = {
    "two": (layers([HEAT, SLOW]), two_layers, lambda w: 2 * mp.sqrt(w)),
    "contact": (
        layers([HEAT, SLOW], interface=CONTACT),
        lambda w: two_layers(w, resistance=0.5),
        lambda w: 2 * mp.sqrt(w),
    ),
    "tank": (
        layers([HEAT, SLOW], interface=TANK),
        lambda w: two_layers(w, mass=1),
        lambda w: 2 * mp.sqrt(w),
    ),
    "reacting": (
        layers(["q_t = q_xx - 30*q", "q_t = q_xx - 2*q_x"]),
        reacting,
        lambda w: mp.sqrt(w - 1) - 1j,
    ),
    "coated-ball": (
        layers([HEAT, SLOW], ["q(1) = 0"], geometry="sphere"),
        coated_ball,
        lambda w: 2 * mp.sqrt(w),
    ),
}


@pytest.mark.parametrize(
    ("name", "backend"), [*((name, "auto") for name in BY_HAND), ("reacting", "mpmath")]
)
def test_layers_have_the_roots_of_their_equations(name, backend):
    keys, function, wavenumber = BY_HAND[name]
    found = fokas.spectrum(fokas.Problem(**keys), backend).zeros(3, 25)
    with mp.workdps(40):
        steps = [(mp.mpf(k) / 7 + 0.1, mp.mpf(k + 1) / 7 + 0.1) for k in range(900)]
        spans = [(a, b) for a, b in steps if function(a) * function(b) < 0][:3]
        for zero, span in zip(found, spans, strict=True):
            rate = mp.findroot(function, span, solver="anderson")
            assert abs(zero.rate - rate) <= zero.rate_error + 1e-35 < 1e-23 * rate
            assert abs(zero.value - wavenumber(rate)) <= zero.error + 1e-35 < 1e-23


@pytest.mark.parametrize(
    ("keys", "roots"),
    [  # From the tables in Crank's The Mathematics of Diffusion.
        (ball("q_x(1) + 2*q(1) = 0"), [2.0288, 4.9132, 7.9787]),
        (ball("q_x(1) = 0"), [0, 4.4934, 7.7253]),
        (ball("q_t(1) = -3*q_x(1)"), [0, 3.7264, 6.6814]),
        ({"conditions": ["q_x(0) = 0", "q_t(1) = -q_x(1)"]}, [0, 2.0288, 4.9132]),
    ],
)
def test_spheres_and_reservoirs_have_the_tabulated_roots(keys, roots):
    found = fokas.zeros(fokas.Problem(**keys), 3, 10)
    assert [zero.value for zero in found] == pytest.approx(roots, abs=6e-5)
    assert [zero.multiplicity for zero in found] == [1, 1, 1]


@pytest.mark.parametrize(
    "keys",
    [
        {"conditions": ["q(0) = 0", "q_x(1) + q(1) = 0"], "equation": "q_t = q_xx - 4*q_x + 20*q"},
        {"conditions": ["q_x(0) + 3*q(0) = 0", "q_x(1) = 0"], "equation": "q_t = q_xx + q_x"},
        {"conditions": ["q_x(0) = 0", "q_x(1) = 0"], "equation": "q_t = q_xx + 3*q_x"},
        {"conditions": ["q(0) = q(1)", "q_x(0) = q_x(1)"], "equation": HEAT},
        {"conditions": ["q(0) = -30*integral(x*q)", "q_x(1) = 0"], "equation": HEAT},
    ],
)
def test_cutting_a_rod_moves_no_zero(keys):
    whole = fokas.spectrum(fokas.Problem(**keys, q0=0))
    cut = fokas.spectrum(fokas.Problem(**layers([keys["equation"]] * 2, keys["conditions"])))
    for one, other in zip(whole.zeros(2, 8), cut.zeros(2, 8), strict=True):
        assert (one.multiplicity, one.cluster) == (other.multiplicity, other.cluster)
        assert abs(one.value - other.value) <= one.error + other.error
    assert str(whole.trend) == str(cut.trend)


def test_many_layers_are_counted():
    spectrum = fokas.spectrum(fokas.Problem(**layers([HEAT] * 200, SHUT)))
    assert [zero.value for zero in spectrum.zeros(3, 17)] == pytest.approx([0, mp.pi, 2 * mp.pi])
    assert (spectrum.trend.kind, spectrum.height.high) == ("settles", 0)
    with pytest.raises(fokas.InputError, match="at most 6 layers"):
        spectrum.modes()
    with pytest.raises(fokas.AccuracyError, match="at most 20 layers"):
        fokas.zeros(fokas.Problem(**layers([HEAT] * 21, ["integral(q) = 0", "q(1) = 0"])))


@pytest.mark.parametrize(
    ("count", "conditions", "words"),
    [
        (1, ["q_x(0) = -1", "q_x(1) = 0"], "grows like t, driven"),
        (1, ["q_x(0) = 1", "q_x(1) = 4"], "settles to a steady state"),
        (4, ["q_x(0) = -1", "q_x(1) = 0"], "grows no faster than t, driven"),
    ],
)
def test_a_closed_stack_fills_unless_its_fluxes_balance(count, conditions, words):
    problem = fokas.Problem(**layers([HEAT, SLOW] * count, conditions))
    assert words in str(fokas.solve(problem).trend)


EXPANDED = {
    "layers": layers([HEAT, SLOW], q0="box(1/4, 3/4)"),
    "filling": layers([HEAT, SLOW], ["q_x(0) = -1", "q_x(1) = 0"], q0="x"),
    "waving": layers([HEAT, SLOW], ["q(0) = sin(t)", "q_x(1) = 0"], CONTACT, q0="delta(x - 1/4)"),
    "reacting": layers(["q_t = q_xx - 30*q + 1", "q_t = q_xx - 2*q_x"]),
    "sine": layers([HEAT, HEAT], q0="sin(pi*x)"),
    "tank": layers([HEAT, SLOW], interface=TANK, initially=["q(1/2-) = 2"]),
    "switched": layers([HEAT, SLOW], ["q(0) = Min(4*t, 1)", "q(1) = 0"]),
    "ringing": layers([HEAT, SLOW], ["q(0) = -20*q(1/2)", "q_x(1) = 0"], q0=1),
    "coated-ball": layers([HEAT, SLOW], ["q(1) = 1"], geometry="sphere"),
    "stirred-ball": ball("q_t(1) = -3*q_x(1)", initially=["q(1) = 3"], source="delta(x - 1/2)"),
    "reservoir": {
        "conditions": ["q_t(0) = q_x(0)", "q(1) = 0"],
        "initially": ["q(0) = 1"],
        "q0": 0,
    },
    "masses": {"conditions": SHUT, "q0": "delta(x)", "source": "delta(x - 1/2) + t*delta(x - 1)"},
}


@pytest.mark.parametrize("name", EXPANDED)
def test_modes_add_up_to_the_values(name):
    problem = fokas.Problem(**EXPANDED[name])
    expression, q = fokas.modes(problem, 5).expression, fokas.solve(problem)
    for place in map(sympy.Rational, ("1/5", "4/5")):
        value = expression.subs({fokas.x: place, fokas.t: sympy.Rational(3, 4)}).evalf(20)
        assert float(value) == pytest.approx(float(q.evaluate(place, "3/4", 15).value), rel=1e-11)


def test_a_ball_has_cranks_modes_on_either_back_end():
    x, t, pi = fokas.x, fokas.t, sympy.pi
    found = fokas.spectrum(fokas.Problem(**ball("q(1) = 1", q0=0)), "mpmath").modes(1)
    assert found.expression == 1 - 2 * sympy.sin(pi * x) * sympy.exp(-(pi**2) * t) / (pi * x)
    problem = fokas.Problem(**EXPANDED["layers"])
    assert fokas.spectrum(problem, "mpmath").modes(1) == fokas.modes(problem, 1)


@pytest.mark.parametrize("name", ["three-layers", "sphere-uptake", "reservoir", "flash"])
def test_the_commands(cli, name):
    assert "is missed (proved)" in cli("zeros", name, "--count", "2").stdout
    assert "mode 1: " in cli("modes", name, "--count", "1").stdout
    solved = cli("solve", name, "--x", "1/2", "--t", "1/10", "--digits", "5")
    assert (solved.exit_code, solved.stderr) == (0, "")
