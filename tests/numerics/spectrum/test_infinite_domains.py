"""Zeros and the long run on half-lines and the whole line."""

import json
from fractions import Fraction

import pytest
from mpmath import mp, mpc, mpf

import fokas

RIGHT, LEFT, LINE = ["0", "inf"], ["-inf", "0"], ["-inf", "inf"]
BOX, HALF = "box(1, 2)", Fraction(1, 2)


def half_line(condition, q0=BOX, **keys):
    return {"domain": RIGHT, "conditions": [condition], "q0": q0} | keys


def layers(edges, equations, **keys):
    spans = zip(edges, edges[1:], equations, strict=False)
    return {"layers": [{"domain": [a, b], "equation": e} for a, b, e in spans], "q0": BOX} | keys


HEAT, SLOW = "q_t = q_xx", "q_t = q_xx/4"
COATED = layers([0, 1, "inf"], [SLOW, HEAT], conditions=["q(0) = 0"])
WELL = layers(["-inf", -1, 1, "inf"], [HEAT, "q_t = q_xx + 4*q", HEAT])
MANY = layers([*range(8), "inf"], [SLOW, HEAT] * 4)

# The keys, and the kind, rate and power of the leading term.
LONG_RUNS = {
    "dirichlet": (half_line("q(0) = 0"), "decays", 0, -3 * HALF),
    "no-first-moment": (half_line("q(0) = 0", "2*delta(x-1) - delta(x-2)"), "decays", 0, -5 * HALF),
    "neumann": (half_line("q_x(0) = 0"), "decays", 0, -HALF),
    "no-mass": (half_line("q_x(0) = 0", "box(0, 1) - box(1, 2)"), "decays", 0, -3 * HALF),
    "flux": (half_line("q_x(0) = -1", 0), "grows", 0, HALF),
    "held": (half_line("q(0) = 1", 0), "settles", 0, 0),
    "ramp": (half_line("q(0) = t", 0), "grows", 0, 1),
    "pulse": (half_line("q(0) = Piecewise((1, t < 1), (0, True))", 0), "decays", 0, -3 * HALF),
    "fading-datum": (half_line("q(0) = exp(-t)", 0), "decays", 0, -3 * HALF),
    "warm-far-away": (half_line("q(0) = 0", 1), "decays", 0, -HALF),
    "slope": (half_line("q(0) = 0", "x"), "settles", 0, 0),
    "parabola": (half_line("q(0) = 0", "x^2"), "grows", 0, HALF),
    "growing-tail": (half_line("q(0) = 0", "exp(x)"), "grows", 1, 0),
    "sine": (half_line("q(0) = 0", "sin(x)"), "decays", -1, 0),
    "cosine": (half_line("q(0) = 0", "cos(x)"), "decays", 0, -3 * HALF),
    "even-source": (half_line("q(0) = 0", 0, source=1), "grows", 0, HALF),
    "gain": (half_line("q_x(0) + q(0) = 0"), "grows", 1, 0),
    "fed-gain": (half_line("q_x(0) + q(0) = exp(t)"), "grows", 1, 1),
    "decay": (half_line("q(0) = 0", equation="q_t = q_xx - q"), "decays", -1, -3 * HALF),
    "breeding": (half_line("q(0) = 0", equation="q_t = q_xx + q"), "grows", 1, -3 * HALF),
    "flushed": (half_line("q(0) = 0", 1, equation="q_t = q_xx - 2*q_x"), "decays", -1, -3 * HALF),
    "inflow": (half_line("q(0) = 0", 1, equation="q_t = q_xx + 2*q_x"), "settles", 0, 0),
    "open-inlet": (half_line("q_x(0) = 0", equation="q_t = q_xx - q_x"), "settles", 0, 0),
    "reservoir": (half_line("q_t(0) = q_x(0)", 0, initially=["q(0) = 1"]), "decays", 0, -HALF),
    "cell": (half_line("integral(box(0, 1/5)*q) = 0"), "decays", 0, -3 * HALF),
    "decaying-weight": (half_line("q(0) = 2*integral(exp(-x)*q)"), "grows", 1, 0),
    "left": (half_line("q(0) = 0", "box(-2, -1)", domain=LEFT), "decays", 0, -3 * HALF),
    "outside": (
        half_line("q(1/2) = 0", 1, domain=["1/2", "inf"], geometry="sphere"),
        *("settles", 0, 0),
    ),
    "line": ({"domain": LINE, "q0": "delta(x)"}, "decays", 0, -HALF),
    "point-source": ({"domain": LINE, "q0": 0, "source": "delta(x)"}, "grows", 0, HALF),
    "line-parabola": ({"domain": LINE, "q0": "x^2"}, "grows", 0, 1),
    "line-exponential": ({"domain": LINE, "q0": "exp(-x)"}, "grows", 1, 0),
    "coated": (COATED, "decays", 0, -3 * HALF),
    "two-media": (layers(["-inf", 0, "inf"], [SLOW, HEAT]), "decays", 0, -HALF),
    "absorber": (layers(["-inf", 0, "inf"], ["q_t = q_xx - q", HEAT]), "decays", 0, -3 * HALF),
}


def measured_power(problem, rate, time):
    """Of t in q·e^{-rate·t}, from values at two late times."""
    q, place = fokas.solve(problem), "-3/4" if problem.domain[1] == 0 else "3/4"
    early, late = (q.evaluate(place, s, digits=6).value for s in (time, 2 * time))
    return float((mp.log(late / early) - rate * time) / mp.log(2))


@pytest.mark.parametrize("name", LONG_RUNS)
def test_the_long_run_is_that_of_late_values(name):
    keys, kind, rate, power = LONG_RUNS[name]
    problem = fokas.Problem(**keys)
    trend = fokas.solve(problem).trend
    assert (trend.kind, trend.rate, trend.power) == (kind, pytest.approx(rate), power)
    assert not trend.at_most
    assert measured_power(problem, rate, 200 if rate else 10**5) == pytest.approx(power, abs=0.03)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (half_line("q(0) = 1", 0), "steady state, with transients that decay like t^(-1/2)"),
        (half_line("q(0) = sin(t)", 0), "oscillation, with transients that decay like t^(-3/2)"),
        (
            half_line("q(0) = 1", 0, equation="q_t = q_xx - 2*q_x - q"),
            "steady state, with transients that decay like t^(-3/2)·exp(-2 t)",
        ),
        ({"domain": LINE, "q0": 1}, "settles to a steady state"),
        ({"domain": LINE, "q0": "exp(-x^2)"}, "decays at least as fast as t^(-1/2)"),
        (
            {"domain": LINE, "q0": "1/(1 + x^2)"},
            "drive, at each fixed x transients decay at least as fast as t^(-1/2)",
        ),
        (MANY | {"conditions": ["q(0) = 0"]}, "decays at least as fast as t^(-3/2)"),
        (MANY | {"conditions": ["q_x(0) = -1"]}, "no faster than t^(1/2), driven by the data"),
    ],
)
def test_the_wording_says_only_what_was_derived(keys, words):
    text = str(fokas.spectrum(fokas.Problem(**keys)).trend)
    assert "at each fixed x" in text
    assert text.endswith(words)


def roots_of_well():
    """κ tan κ = σ and -κ cot κ = σ, where κ² + σ² = 4."""
    even = mp.findroot(lambda k: k * mp.tan(k) - mp.sqrt(4 - k * k), 1)
    odd = mp.findroot(lambda k: k * mp.cot(k) + mp.sqrt(4 - k * k), 1.9)
    return [1j * mp.sqrt(4 - k * k) for k in (odd, even)]


# The keys, and every λ that has a mode, by hand.
ALL_ZEROS = {
    "dirichlet": (half_line("q(0) = 0"), list),
    "loss": (half_line("q_x(0) = q(0)"), list),
    "neumann": (half_line("q_x(0) = 0"), list),
    "line": ({"domain": LINE}, list),
    "gain": (half_line("q_x(0) + 3*q(0) = 0"), lambda: [3j]),
    "faint-gain": (half_line("q_x(0) + 1e-40*q(0) = 0"), lambda: [mpc(0, "1e-40")]),
    "left-gain": (half_line("q_x(0) = 3*q(0)", 0, domain=LEFT), lambda: [-3j]),
    "wall": (half_line("q_x(0) + 2*q(0) = 0", equation="q_t = q_xx + 2*q_x"), lambda: [2j]),
    "reservoir": (half_line("q_t(0) = q_x(0)"), list),
    "fed-reservoir": (half_line("q_t(0) = q_x(0) + 2e12*q(0) + (1e6 - 1)*q_x(0)"), lambda: [1e6j]),
    "ringing": (half_line("q_t(0) + 2*q_x(0) + 5*q(0) = 0"), lambda: [-2 + 1j, 2 + 1j]),
    "weight": (half_line("q(0) = 3*integral(exp(-x)*q)"), lambda: [2j]),
    "weak-echo": (half_line("q(0) = q(1)/2"), list),
    "well": (WELL, roots_of_well),
}


@pytest.mark.parametrize("backend", ["auto", "mpmath"])
@pytest.mark.parametrize("name", ALL_ZEROS)
def test_all_the_zeros_are_listed(name, backend):
    keys, truth = ALL_ZEROS[name]
    spectrum = fokas.spectrum(fokas.Problem(**keys), backend)
    found = spectrum.zeros(10, 20)
    with mp.workdps(40):
        for zero, value in zip(found, truth(), strict=True):
            assert abs(zero.value - value) <= zero.error + 1e-35 * abs(value) < 1e-19 * abs(value)
    assert spectrum.shortfall(10, len(found)).endswith("with a mode")


def test_a_strong_echo_has_a_row_of_zeros():
    spectrum = fokas.spectrum(fokas.Problem(**half_line("q(0) = 2*q(1)")))
    truth = [mpc(2 * mp.pi * n, mp.log(2)) for n in (0, -1, 1, -2, 2)]
    assert [z.value for z in spectrum.zeros(5, 17)] == pytest.approx(truth, rel=1e-15)
    assert spectrum.shortfall(5, 5) is None
    assert (spectrum.height.low, spectrum.height.high) == pytest.approx([mp.log(2)] * 2)


def test_zeros_on_the_axis_are_no_modes_and_the_search_says_how_far_it_went():
    spectrum = fokas.spectrum(fokas.Problem(**half_line("q(0) = q(1)")))
    assert spectrum.zeros(2, 10) == []
    assert "a |rate| below" in spectrum.shortfall(2, 0)


def test_a_nonlocal_condition_across_layers():
    """With q = e^{-σ(x - 1)} outside, q(0) is cosh 2σ + 2 sinh 2σ."""
    problem = fokas.Problem(**COATED | {"conditions": ["q(0) = 5*q(1)"]})
    sigma = mp.findroot(lambda s: mp.cosh(2 * s) + 2 * mp.sinh(2 * s) - 5, 1)
    assert fokas.zeros(problem, 1, 17)[0].value == pytest.approx(1j * sigma, rel=1e-14)
    assert fokas.solve(problem).trend.rate == pytest.approx(float(sigma**2))


def test_it_says_where_the_continuum_starts(caplog):
    problem = fokas.Problem(**half_line("q(0) = 1", equation="q_t = 2*q_xx - 4*q_x - q"))
    assert fokas.zeros(problem) == []
    assert "continuous from the rate 3 up" in caplog.text
    with pytest.raises(fokas.InputError, match="continuous from the rate 3 up"):
        fokas.modes(problem)
    assert fokas.spectrum(fokas.Problem(**WELL)).height.high == pytest.approx(
        float(mpf(roots_of_well()[1].imag))
    )


def test_the_commands(cli):
    assert "no zero with a mode.\nThe spectrum is continuous" in cli("zeros", "ogata-banks").stdout
    assert (
        json.loads(cli("zeros", "ogata-banks", "--format", "json").stdout)["continuum"] == "1/125"
    )
    assert cli("zeros", "whole-line", "--format", "csv").stdout.startswith("value,error,rate")
    solved = cli("solve", "whole-line", "--x", "0", "--t", "1", "--digits", "5")
    assert (solved.exit_code, solved.stderr) == (0, "")
