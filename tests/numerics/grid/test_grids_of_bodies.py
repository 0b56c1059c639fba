"""Grids on infinite domains, in layers and spheres, and with reservoirs and point sources."""

import math
import random
from types import SimpleNamespace

import numpy
import pytest
from mpmath import mp

import fokas
from derive.method.quantity import Derivative
from fokas.solutions.scales import illustrated, positions, time_scale
from fokas.solutions.solution import solver_of
from numerics.contour.layered import LayeredModel
from numerics.grid.places import Places
from numerics.solver.gridding import in_doubles

KINDS = ("rod", "right", "left", "line", "ball", "shell", "outside", "space")


def body(kind, seed):
    """Keys that mix layers, flow, reservoirs and deltas at random, and the stretch to look at."""
    pick = random.Random(f"{kind} {seed}").choice
    sphere = kind in KINDS[4:]
    low = 0 if kind in ("ball", "space") else pick([0.25, 1] if sphere else [0, -1, 3])
    high, inner = low + 2, [low + share for share in pick([[], [], [1], [0.5, 1.25]])]
    left = "-inf" if kind in ("left", "line") else low
    right = "inf" if kind in ("right", "line", "outside", "space") else high
    flow, decay = 0 if sphere else pick([0, 0, 1, -3]), pick([0, 0, 0.5])
    place = low + pick([0.5, 1, 1.5])
    source = pick(["0", "0", f"delta(x - {place})*cos(t)", f"box({place}, {high})*step(t - 0.02)"])
    layers = [
        {
            "domain": ends,
            "equation": f"q_t = {pick([1, 0.4, 2])}*q_xx - {flow}*q_x - {decay}*q",
        }
        for ends in zip([left, *inner], [*inner, right], strict=True)
    ]
    if inner and not sphere and pick([True, False]):
        a = inner[0]
        layers[1]["interface"] = [f"q({a}-) = 2*q({a}+)", f"q_x({a}-) = q_x({a}+)"]
    keys = {"layers": layers} if inner else layers[0]
    if place in inner:  # a delta there is shared, and so is given once for all the layers
        keys["source"] = source
        for layer in layers:
            layer["diffusivity"] = layer.pop("equation")[6:].split("*")[0]
    else:
        layers[sum(edge < place for edge in inner)]["equation"] += f" + {source}"
    keys |= {"geometry": "sphere" if sphere else "rod", "conditions": [], "initially": []}
    for end, side in ((left, "-"), (right, "+")):
        if not isinstance(end, str) and not (sphere and end == 0):
            form = pick(["q({0})", "q_x({0})", "q({0}) {1} q_x({0})", "q_t({0}) {1} q_x({0})"])
            keys["conditions"].append(f"{form.format(end, side)} = {pick([1, 0, 'sin(3*t)'])}")
            keys["initially"] += [f"q({end}) = 2"] * ("q_t" in form)
    keys["q0"] = pick(["1 + x", f"delta(x - {place})", f"x^2*box({low}, {place})", "cos(2*x)"])
    return keys, low, high


def in_balls(q, xs, ts, derivative=0):
    return numpy.array([[float(r) for r in row] for row in q.table(xs, ts, 20, derivative)])


def misses(values, truth):
    return abs(values - truth).max(axis=1) / abs(truth).max(axis=1)


@pytest.mark.parametrize(("seed", "derivative"), [(0, 0), (1, 1), (2, 2)])
@pytest.mark.parametrize("kind", KINDS)
def test_doubles_are_within_their_estimate(kind, seed, derivative, monkeypatch):
    """The places include the centre, each interface and each delta."""
    monkeypatch.setattr(LayeredModel, "has_dear_zeros", False)  # or balls might take over
    keys, low, high = body(kind, seed)
    q, ts = fokas.solve(fokas.Problem(**keys)), numpy.array([0.03, 0.05])
    xs = numpy.insert(numpy.linspace(low, high, 9), 1, low + 2.0**-30)
    values, errors = in_doubles(
        solver_of(q).evaluation, Places(xs), Places(ts), Derivative(derivative)
    )
    assert all(errors < 1e-11)
    assert all(misses(values, in_balls(q, xs, ts, derivative)) <= 1.6 * errors + 2e-16)


def test_ogata_and_banks_column():
    def truth(x, t):
        fast, width = mp.sqrt(mp.mpf(768) / 10000), 2 * mp.sqrt(12 * mp.mpf(t) / 5)
        return sum(
            mp.exp((mp.mpf(6) / 25 + u) * x * 5 / 24) * mp.erfc((x + u * t) / width) / 2
            for u in (-fast, fast)
        )

    xs, ts = numpy.linspace(0, 400, 41), [1e-3, 1.0, 30.0, 200.0, 1e3, 1e5]
    with mp.workdps(30):
        expected = numpy.array([[float(truth(x, t)) for x in xs] for t in ts])
    assert all(misses(fokas.solve(fokas.load("ogata-banks")).grid(xs, ts), expected) < 1e-13)


@pytest.mark.parametrize("derivative", [0, 1, 2])
@pytest.mark.parametrize("radius", [1, 1e-20])
def test_no_digits_are_lost_near_the_centre(derivative, radius):
    q = fokas.solve(
        fokas.Problem(
            geometry="sphere",
            domain=[0, radius],
            diffusivity=f"{radius}^2",
            q0=f"sin(pi*x/{radius})/x",
            conditions=[f"q({radius}) = 0"],
        )
    )
    shares, ts = numpy.array([0, 1e-200, 1e-12, 1e-6, 1e-3, 0.1, 0.5]), numpy.array([1e-2, 3])
    with mp.workdps(40):
        shape = [float(mp.diff(mp.sinc, mp.pi * s, derivative)) for s in shares]
    truth = numpy.outer(numpy.exp(-(math.pi**2) * ts), shape)
    truth *= (math.pi / radius) ** (derivative + 1)
    assert all(misses(q.grid(shares * radius, ts, derivative), truth) < 1e-13)


def test_an_interface_takes_the_mean_of_its_sides():
    q = fokas.solve(fokas.load("contact-resistance"))
    ((before, on, after),) = q.grid([0.5 - 1e-15, 0.5, 0.5 + 1e-15], [0.01])
    assert abs(after - before) > 0.01
    assert on == pytest.approx((before + after) / 2, abs=1e-13)
    assert q.grid([0.5], [0.01])[0, 0] == pytest.approx(on, abs=1e-13)


@pytest.mark.parametrize("name", ["three-layers", "sphere-uptake", "reservoir", "whole-line"])
def test_rows_that_doubles_miss_are_interpolated_in_each_layer(name, monkeypatch):
    monkeypatch.setattr("numerics.grid.tiers.Grid._keep", lambda *_: None)
    q, xs = fokas.solve(fokas.load(name)), numpy.arange(301) / 300
    assert all(misses(q.grid(xs, [0.2])[:, ::30], in_balls(q, xs[::30], [0.2])) < 1e-13)


def test_layers_that_have_long_decayed():
    """With equal layers the answer is one mode, which a line would lose among its nodes."""
    layers = [{"domain": ends, "diffusivity": 1} for ends in ([0, 0.4], [0.4, 1])]
    q = fokas.solve(
        fokas.Problem(layers=layers, q0="sin(pi*x)", conditions=["q(0) = 0", "q(1) = 0"])
    )
    xs, ts = numpy.arange(11) / 10, numpy.arange(16, 32) / 16
    values, errors = in_doubles(solver_of(q).evaluation, Places(xs), Places(ts), Derivative())
    assert all(errors < 6e-14)
    truth = numpy.outer(numpy.exp(-(math.pi**2) * ts), numpy.sin(math.pi * xs))
    assert all(misses(values, truth) < 1e-13)


def test_a_large_table_of_few_digits():
    q, xs = fokas.solve(fokas.load("sphere-uptake")), numpy.arange(501) / 500
    rows = q.table(xs, [0.05, 0.1], 8)
    for row, exact in zip(rows, q.table(xs[::100], [0.05, 0.1], 20), strict=True):
        assert all(
            abs(a.value - b.value) <= a.error for a, b in zip(row[::100], exact, strict=True)
        )


def test_a_delta_has_no_value_at_the_start():
    q = fokas.solve(fokas.load("green"))
    assert not q.grid([0.1, 0.9], [0]).any()
    with pytest.raises(fokas.InputError, match="no value at t = 0"):
        q.grid([0.1, 0.3], [0, 1])


def test_only_rounding_may_pass_the_end_of_a_half_line():
    q = fokas.solve(fokas.Problem(domain=["-inf", 0.3], q0=0, conditions=["q(0.3) = 1"]))
    assert q.grid([0.1 + 0.2], [1])[0, 0] == pytest.approx(1, abs=1e-13)
    with pytest.raises(fokas.InputError, match="outside"):
        q.grid([0.0, 0.31], [1])


@pytest.mark.parametrize("kind", KINDS)
def test_any_body_gets_data_and_scales_that_show_it(kind, monkeypatch):
    steady = SimpleNamespace(rate=0)  # finding the long run is slow, and tested elsewhere
    monkeypatch.setattr("numerics.solver.solver.Solver.trend", steady)
    keys = body(kind, 3)[0]
    del keys["q0"]
    q = fokas.solve(illustrated(fokas.Problem(**keys))[0])
    (row,) = q.grid(positions(q, 6), [time_scale(q) / 5])
    assert numpy.ptp(row) > 0.01 * abs(row).max()


@pytest.mark.parametrize(
    "keys",
    [
        {"domain": [0, "inf"], "conditions": ["integral(K(x)*q) = g(t)"]},
        {"geometry": "sphere", "conditions": ["integral(K(x)*q) = g(t)"]},
    ],
    ids=["half-line", "ball"],
)
def test_a_trial_weight_suits_the_body(keys):
    problem, chosen = illustrated(fokas.Problem(q0=0, **keys))
    weight, datum = chosen["functions"].values()
    if weight.has(fokas.t):
        weight, datum = datum, weight
    total = fokas.solve(problem).integral(1, weight)
    assert float(total) == pytest.approx(float(datum.subs(fokas.t, 1)))
