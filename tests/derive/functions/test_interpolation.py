"""Solving with measured samples."""

import numpy
import pytest
from mpmath import mp
from sympy import Rational

import fokas
from tests.conftest import ROOT
from tests.oracles import assert_meets_contract

FIXED = ["q(0) = 0", "q(1) = 0"]


def value(position="1/2", time="1/2", **keys):
    return fokas.solve(fokas.Problem(**{"K": "box(0, 1/5)", "q0": 0} | keys))(position, time, 40)


def agree(first, second):
    return abs(first - second) < abs(second) * 1e-39


@pytest.mark.parametrize("key", ["K", "L", "q0", "g0", "g1"])
@pytest.mark.parametrize(
    ("kind", "values", "formula"),
    [
        ("linear", [1, 1.3, 0.6], "Piecewise((1 + u, u < 0.3), (1.6 - u, True))"),
        ("step", [1, 1.3, 0.6], "1 + 0.3*step(u - 0.3)"),
        ("cubic", [1, 1.09, 2], "1 + u^2"),
    ],
)
def test_samples_give_the_interpolated_problem(key, kind, values, formula):
    samples = {"samples": (numpy.array([0, 0.3, 1]), numpy.array(values)), "interpolation": kind}
    formula = formula.replace("u ", "v ").replace("u,", "v,").replace("u^", "v^")
    formula = formula.replace("v", "t" if key.startswith("g") else "x")
    others = {"q0": "x"} if key != "q0" else {}
    assert agree(value(**others, **{key: samples}), value(**others, **{key: formula}))


@pytest.mark.parametrize("count", [4, 9, 300])
def test_the_spline_reproduces_a_cubic(count):
    places = [Rational(k * (k + count), (count - 1) * (2 * count - 1)) for k in range(count)]
    samples = {"samples": (places, [p**3 - p for p in places]), "interpolation": "cubic"}
    assert agree(value(g0=samples), value(g0="t^3 - t"))


def test_many_noisy_samples_against_a_sine_series():
    values = numpy.round(numpy.random.default_rng(0).normal(size=501), 3)
    q = fokas.solve(fokas.Problem(conditions=FIXED, q0=(numpy.arange(501) / 500, values)))
    exact = [mp.mpf(str(v)) for v in values]
    bends = [500 * (a - 2 * b + c) for a, b, c in zip(exact, exact[1:], exact[2:], strict=False)]

    def coefficient(n):
        inner = sum(bend * mp.sinpi(mp.mpf(n * k) / 500) for k, bend in enumerate(bends, 1))
        return 2 * (exact[0] + exact[-1]) / (n * mp.pi) - 2 * inner / (n * mp.pi) ** 2

    odd = range(1, 16, 2)
    truth = sum(coefficient(n) * mp.sinpi(n / 2) * mp.exp(-((n * mp.pi) ** 2) / 20) for n in odd)
    assert_meets_contract(q.evaluate("1/2", "1/20", 40, certify=True), truth, 40, known=55)


def test_a_long_record_is_met_at_the_sensor():
    times = numpy.arange(2001) / 1000
    readings = numpy.round(numpy.random.default_rng(1).normal(size=2001), 3)
    q = fokas.solve(fokas.Problem(K="box(0, 1/5)", q0=0, g0=(times, readings)))
    truth = (mp.mpf(str(readings[1998])) + mp.mpf(str(readings[1999]))) / 2
    assert_meets_contract(q.integral("1.9985", "box(0, 1/5)"), truth, 30)
    assert "interpolated problem" in q.notes[0]
    with pytest.raises(fokas.InputError, match="beyond the last sample of g0, at t = 2"):
        q(0, "2.001")


@pytest.mark.parametrize("key", ["K", "q0", "g0"])
def test_samples_must_cover_their_range(key):
    with pytest.raises(fokas.InputError, match=f"{key}: the samples run from . = 0.1 to 1"):
        value(**{key: ([0.1, 0.5, 1], [1, 2, 3])})


def test_a_file_is_found_beside_its_problem(tmp_path, cli):
    (tmp_path / "sensor.csv").write_text("t;g\n0;0\n1;0,5\n")
    (tmp_path / "mine.toml").write_text('K = "box(0, 1/5)"\nq0 = 0\ng0 = { file = "sensor.csv" }')
    assert agree(fokas.solve(fokas.load(tmp_path / "mine.toml"))(0, 1, 40), value(0, 1, g0="t/2"))
    assert cli("check", "photocell", "--g0", tmp_path / "sensor.csv").exit_code == 0


def test_from_a_noisy_sensor_to_a_picture(cli, tmp_path):
    assert cli("plot", ROOT / "examples" / "sensor.toml", "-o", tmp_path / "q.png").exit_code == 0
    assert (tmp_path / "q.png").stat().st_size > 10_000
