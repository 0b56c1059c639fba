"""Blocks of many samples, summed through their moments."""

from fractions import Fraction

import numpy
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

from derive.algebra.scaled import Scaled, narrowed, objects
from derive.functions.spline import Spline, through
from numerics.arithmetic.backends import arithmetic
from numerics.history import convolution
from numerics.history.layout import Layout
from numerics.history.power_sums import power_sums
from numerics.history.rings import Balls
from numerics.history.series import Series
from tests.numerics.history.test_history import by_error_functions, half_line, record, rod
from tests.oracles import assert_meets_contract


@pytest.fixture
def plans(monkeypatch):
    """Short records go by their moments too."""
    made = []
    monkeypatch.setattr("numerics.history.series._BALL_COST", 1e9)
    monkeypatch.setattr(convolution, "Series", lambda *given: made.append(given) or Series(*given))
    return made


@pytest.mark.parametrize(("gaps", "count"), [("even", 1100), ("rough", 1100)])
def test_a_late_value_against_error_functions(plans, gaps, count):
    ts, gs = record(count, gaps)
    ts, time = (ts - 0.0037).round(8), round(ts[-9] + 1e-5, 8)
    found = half_line((ts, gs)).evaluate(0.7, time, 30, certify=True)
    assert plans
    first = numpy.searchsorted(ts, 0)
    (a, b), (g, h) = ([Fraction(str(v)) for v in each[first - 1 : first + 1]] for each in (ts, gs))
    start = g - a * (h - g) / (b - a)
    start = mp.mpf(start.numerator) / start.denominator
    truth = by_error_functions([0, *ts[first:]], [start, *gs[first:]], 0.7, time)
    assert_meets_contract(found, truth, 30)


@pytest.mark.parametrize(
    ("kind", "datum", "step"),
    [("step", "1e-300*(0.1 - g(t))", 0.001), ("cubic", "g(t)", 0.001), ("linear", "g(t)", 1)],
)
def test_moments_agree_with_a_ball_for_each_sample(monkeypatch, plans, kind, datum, step):
    ts, gs = record(300, "even", step=step)
    gs[200:260] = 0
    q, times = rod({"samples": (ts, gs), "interpolation": kind}, datum), ts[[255, 270, 285, 299]]
    monkeypatch.setattr("numerics.history.series._FEWEST_PARTS", 60)
    quick = q.table([0.5], times, 20, 1)
    assert plans
    monkeypatch.setattr(convolution, "quickest", lambda *_: None)
    for (a,), (b,) in zip(quick, q.table([0.5], times, 20, 1), strict=True):
        assert abs(a.value - b.value) <= a.error + b.error


@pytest.mark.parametrize("backend", ["arb", "mpmath"])
@pytest.mark.parametrize("kind", ["step", "linear", "cubic"])
@pytest.mark.parametrize("terms", [3, 40])
def test_the_balls_hold_the_integral_however_few_the_terms(monkeypatch, backend, kind, terms):
    monkeypatch.setattr("numerics.history.series._PARTS_AT_ONCE", 5)
    places = [mpq(n) for n in (0, 3, 4, 7, 10, 13, 20, 23, 26, 27, 30, 33, 100)]
    values = [mpq(n * n % 7 - 3, 3 ** (900 * (n == 2))) for n in range(len(places))]
    spline = through(Scaled.of(places), Scaled.of(values), kind).restricted(mpq(-2), mpq(100))
    spline = Spline(spline.knots + 2, spline.shapes, spline.unit, mpq(0), mpq(102))
    layout, numbers, rates = Layout(spline, [mpq(102)]), arithmetic(backend), [0.5 + 1j, -0.75]
    ring, parts = Balls(numbers), range(numpy.searchsorted(layout.starts, 32))
    with numbers.working(120):
        series = Series(ring, layout, ring.of_balls([*map(numbers.point, rates)]), 6, terms)
        found, mass = series.block(parts)

        def piece(n):
            own = [mp.mpf(int(c.numerator)) / int(c.denominator) for c in spline.about(n, 0)]
            return lambda t: mp.polyval(own[::-1], t) / mp.mpf(str(spline.unit)) / layout.cell

        spans = [
            (piece(n), [int(spline.edge(n)), int(spline.edge(n + 1))])
            for n in range(len(spline))
            if spline.edge(n + 1) <= 32
        ]
        for rate, ball in zip(rates, found, strict=True):
            truth = sum(
                mp.quad(lambda t, g=g, r=rate: g(t) * mp.exp(r * (t - 32) / layout.cell), span)
                for g, span in spans
            )
            for part, true in ((ball.real, truth.real), (ball.imag, truth.imag)):
                middle, radius = (
                    mp.ldexp(*numbers.dyadic(each)) for each in (part, numbers.radius(part))
                )
                assert abs(middle - true) <= radius
                assert terms < 40 or radius < 1e-28 * abs(truth)
        least = sum(abs(mp.quad(g, span)) for g, span in spans)
        assert least <= mp.ldexp(*numbers.dyadic(mass))


@given(st.integers(0, 10**6), st.sampled_from([3, 17, 61, 90, 300]), st.sampled_from([1, 10**20]))
@settings(max_examples=40)
def test_power_sums_are_exact(seed, bits, scale):
    chance = numpy.random.default_rng(seed)
    runs, offsets = numpy.nonzero(chance.random((6, 50)) < chance.choice([0.1, 0.9]))
    runs, offsets = numpy.unique(runs, return_inverse=True)[1], offsets.astype(object) * scale
    weights = [int(chance.choice([-1, 1])) * (2**bits - int(chance.integers(9))) for _ in runs]
    found = power_sums(narrowed(objects(weights)), offsets, runs, 12, {})
    terms = [*zip(runs, weights, offsets, strict=True)]
    assert found.tolist() == [
        [sum(w * x**k for own, w, x in terms if own == run) for k in range(12)]
        for run in range(runs[-1] + 1)
    ]
