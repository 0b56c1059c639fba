"""Weights whose zeros lie far from the real axis, or that are singular, and the progress shown."""

from itertools import pairwise

import pytest
from mpmath import mp
from sympy import S

import fokas
from fokas.solutions.solution import solver_of
from tests.oracles import assert_meets_contract


def manufactured(weight, function):
    """q = e^{-t}·cos(1 - x) has no flux at 1, so it only needs the right datum."""
    size = mp.quad(lambda y: function(y) * mp.cos(1 - y), mp.linspace(0, 1, 5))
    return fokas.Problem(K=weight, q0="cos(1 - x)", g0=f"{mp.nstr(size, 78)}*exp(-t)")


@pytest.mark.parametrize(
    ("weight", "function", "time"),
    [
        ("x^20", lambda y: y**20, "0.05"),
        ("x^12", lambda y: y**12, "0.5"),
        ("exp(50*x)", lambda y: mp.exp(50 * y), "0.01"),
        ("exp(-40*(x - 1/2)^2)", lambda y: mp.exp(-40 * (y - 0.5) ** 2), "0.01"),
        ("sqrt(x)", mp.sqrt, "0.05"),
    ],
)
def test_a_known_solution_is_recovered(weight, function, time):
    found = fokas.solve(manufactured(weight, function)).evaluate("1/2", time, 18)
    assert_meets_contract(found, mp.exp(-mp.mpf(time)) * mp.cos(0.5), 18)


def by_modes(rate, place, time):
    """For K = e^{rate·x} and q0 = 1, from the modes that grow fastest."""

    def cleared(z):
        return rate + (z * mp.sin(z) - rate * mp.cos(z)) * mp.exp(-rate)

    total = 0
    for k in range(1, 14):
        z = mp.findroot(cleared, mp.mpc(2 * mp.pi * k, rate))
        slope = mp.diff(cleared, z) / (rate**2 + z**2)
        mass = (1 - mp.exp(-rate)) / rate
        total -= 4 * (mass * mp.cos(z * (1 - place)) * mp.exp(-z * z * time) / (z * slope)).real
    return total


@pytest.mark.parametrize("rate", [100, pytest.param(1000, marks=pytest.mark.slow)])
def test_a_row_of_growing_modes(rate):
    found = fokas.solve(fokas.Problem(K=f"exp({rate}*x)", q0=1)).evaluate(
        "1/2", "0.05", certify=True
    )
    assert_meets_contract(found, by_modes(rate, mp.mpf(1) / 2, mp.mpf(1) / 20), 30)


@pytest.mark.parametrize(
    ("keys", "digits"),
    [
        ({"K": "box(0, 1/5)", "q0": "x", "g0": "box(0, 0.04) + box(0, 0.049)"}, 400),
        ({"K": "exp(100*x)", "q0": 1}, 30),
        ({"K": "box(0, 1/5)", "q0": "sqrt(x)"}, 20),
    ],
)
def test_progress_rises_in_small_steps_to_the_end(keys, digits):
    shares = [0]
    fokas.solve(fokas.Problem(**keys)).table(["1/2"], ["0.05"], digits, progress=shares.append)
    steps = [after - before for before, after in pairwise(shares)]
    assert shares[-1] == 1
    assert 0 < min(steps) <= max(steps) < 0.31
    assert sum(share < 0.7 for share in shares) > 10


@pytest.mark.parametrize(
    ("weight", "condition", "guess"),
    [
        (
            "1 - 3*exp(-10^16*x^2)",
            lambda s: 3 * mp.sqrt(mp.pi) * s * mp.exp(s * s) * mp.erfc(s) - 1,
            0.24,
        ),
        pytest.param(
            "sqrt(x) - 1/1000",
            lambda s: mp.sqrt(mp.pi / (8e8 * s)) - mp.mpf("1e-3"),
            0.004,
            marks=pytest.mark.slow,
        ),
    ],
    ids=["layer", "root"],
)
def test_a_mode_that_lives_within_a_hair_of_the_end_is_not_lost(weight, condition, guess):
    """It is e^{-σx}, where the weight's Laplace transform vanishes at σ = 2e8·s."""
    rate = (2e8 * mp.findroot(condition, (guess, guess * 1.01))) ** 2
    found = fokas.solve(fokas.Problem(K=weight, q0=1)).evaluate(0, "1e-9", 3)
    assert mp.log(abs(found.value)) == pytest.approx(rate * 1e-9, abs=25)


def test_a_rough_fit_that_misses_a_layer_does_not_count_the_zeros():
    fits = solver_of(fokas.solve(fokas.Problem(K="1 - 3*exp(-10^24*x^2)", q0=1))).evaluation.fits(
        [S.One]
    )
    assert fits.model(120).surveyor._scout is not fits.model(56).surveyor
    assert fits.model(142).surveyor._scout is not None
