"""Grids whose data in t are fitted, or of high degree, against values in balls."""

import numpy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import fokas
from derive.method.quantity import Derivative
from fokas.solutions.solution import solver_of
from numerics.grid import duhamel
from numerics.grid.places import Places
from numerics.grid.tiers import TOLERANCE
from numerics.solver.gridding import in_doubles

XS, TS = numpy.linspace(0, 1, 161), numpy.geomspace(2e-3, 2, 12)
LAYERS = [{"domain": [0, 0.5], "diffusivity": 1}, {"domain": [0.5, 1], "diffusivity": 0.3}]


@pytest.mark.parametrize(
    "keys",
    [
        {"K": "box(0, 1/5)", "q0": "box(2/5, 3/5)", "g0": "1/(1 + t)^2"},
        {"K": "1 + x", "q0": "1", "g1": "exp(-t^2)*box(0, 0.3)"},
        {"conditions": ["q(0) = 0", "q(1) = 1"], "q0": 0, "source": "box(0, 1/2)/(1 + t)"},
        {"domain": [0, "inf"], "conditions": ["q(0) = tanh(3*t)"], "q0": 0},
        {
            "equation": "q_t + 2*q_x + 9*q = q_xx",
            "conditions": ["q(0) = 1 + t^7", "q(1) = 0"],
            "q0": 0,
        },
        {"layers": LAYERS, "conditions": ["q(0) = log(2 + t)", "q_x(1) = 0"], "q0": 0},
        {"geometry": "sphere", "conditions": ["q(1) = 1/(1 + t)"], "q0": 0},
    ],
    ids=["cell", "switch", "source", "half-line", "flow", "layers", "ball"],
)
def test_doubles_serve_and_their_estimate_holds(keys):
    q = fokas.solve(fokas.Problem(**keys))
    values, errors = in_doubles(solver_of(q).evaluation, Places(XS), Places(TS), Derivative())
    columns, rows = [0, 1, 9, 40, 100, 159, 160], [0, 5, 9, 11]
    truth = numpy.array(q.table(XS[columns], TS[rows], 17), float)
    misses = abs(values[rows][:, columns] - truth).max(axis=1) / abs(values[rows]).max(axis=1)
    assert (errors < TOLERANCE).sum() >= 9  # rows that have decayed are left to balls
    assert all(misses <= 1.6 * errors[rows] + 4e-15)


@pytest.mark.parametrize(
    ("keys", "times"),
    [
        ({"K": "x^6", "g0": "1/(1 + t)"}, [0.01, 0.1]),
        ({"K": "1", "g0": "(1 + t^6)*box(0, 0.1)"}, [0.01, 0.1, 0.10001, 0.3]),
    ],
    ids=["growing modes", "just after a switch"],
)
def test_what_the_contour_cannot_serve_is_still_right(keys, times):
    q, xs = fokas.solve(fokas.Problem(q0=0, **keys)), [0, 0.01, 0.5]
    truth = numpy.array(q.table(xs, times, 17), float)
    assert all(abs(q.grid(xs, times) - truth).max(axis=1) < 1e-13 * abs(truth).max(axis=1))


@settings(max_examples=12)
@given(
    st.lists(st.integers(-9, 9), min_size=3, max_size=14), st.floats(-3, 9), st.floats(-0.7, 0.7)
)
def test_duhamels_integral_against_quadrature(powers, size, angle):
    rate, fall = numpy.exp(size + 1j * angle), numpy.exp(-numpy.exp(size + 1j * angle))
    column = numpy.array(powers, float)[:, None]
    (found,) = duhamel._moments(column, numpy.array([[rate]]), numpy.array([[fall]]))[0]
    with mp.workdps(25):
        marks = [0, *(k / abs(rate) for k in (1, 8, 60) if k < abs(rate)), 1]
        truth = mp.quad(lambda u: mp.polyval(powers[::-1], u) * mp.exp(-rate * u), marks)
    assert abs(found - truth) <= 2e-15 * sum(map(abs, powers)) / max(1, rate.real)


@pytest.mark.parametrize(
    ("left", "datum", "initial", "places", "time"),
    [
        (300, 0, 1, (300, 300.01), 0.1),
        (300, "t^6", 1, (300.95, 301), 0.3),
        (0, 0, "box(0.9, 1)", (0.9997, 1), 1e-4),
    ],
)
def test_the_rounding_of_x_does_not_show_beside_a_fixed_end(left, datum, initial, places, time):
    ends = [f"q({left}) = {datum}", f"q({left + 1}) = 0"]
    q = fokas.solve(fokas.Problem(domain=[left, left + 1], conditions=ends, q0=initial))
    xs = numpy.linspace(*places, 81)
    truth = numpy.array(q.table(xs, [time], 17), float)
    assert abs(q.grid(xs, [time]) - truth).max() < 1e-13 * abs(truth).max()
