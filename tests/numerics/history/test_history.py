"""Long records at many times, against error functions, and against one switch at a time."""

import gc
import pickle
import random
import weakref
from fractions import Fraction

import numpy
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import fokas
from derive.functions.spline import Spline
from derive.method.quantity import Derivative
from fokas.solutions.solution import solver_of
from numerics.arithmetic.decimals import shortest_decimals
from numerics.contour.forcing import Switches
from numerics.grid.places import Places
from numerics.history.convolution import Convolution
from numerics.history.layout import Layout
from numerics.history.rings import Doubles
from numerics.solver.gridding import in_doubles
from tests.numerics.grid.test_grids_of_bodies import KINDS, body, in_balls, misses
from tests.oracles import assert_meets_contract

GAPS = {"even": [4], "rough": range(1, 9), "bursts": [1, 1, 1, 300]}


def record(count, gaps="even", seed=0, step=0.01):
    chance = numpy.random.default_rng(seed)
    ts = (numpy.r_[0, chance.choice(GAPS[gaps], count - 1).cumsum()] * step / 4).round(8)
    return ts, (numpy.sin(numpy.arange(count) / 5) + chance.normal(0, 0.2, count)).round(3)


def half_line(samples, backend="auto"):
    keys = {"domain": [0, "inf"], "conditions": ["q(0) = g(t)"], "q0": 0}
    return fokas.solve(fokas.Problem(**keys, functions={"g": samples}), backend)


def rod(samples, datum="g(t)", q0=0):
    conditions = [f"q(0) = {datum}", "q_x(1) = 0"]
    return fokas.solve(fokas.Problem(conditions=conditions, q0=q0, functions={"g": samples}))


def by_error_functions(ts, gs, x, t):
    """A step at the start, and a ramp from each bend."""
    ts, gs, x, t = ([mp.mpf(str(v)) for v in each] for each in (ts, gs, [x], [t]))
    slopes = [0, *((gs[k + 1] - gs[k]) / (ts[k + 1] - ts[k]) for k in range(len(ts) - 1))]
    total = gs[0] * mp.erfc(x[0] / mp.sqrt(4 * t[0]))
    for k in (k for k in range(len(ts)) if ts[k] < t[0]):
        age = t[0] - ts[k]
        z = x[0] / mp.sqrt(4 * age)
        ramp = (1 + 2 * z**2) * mp.erfc(z) - 2 * z * mp.exp(-(z**2)) / mp.sqrt(mp.pi)
        total += (slopes[k + 1] - slopes[k]) * age * ramp
    return total


@pytest.mark.parametrize(
    ("gaps", "backend", "count"),
    [("even", "auto", 300), ("rough", "auto", 60), ("bursts", "auto", 60), ("even", "mpmath", 24)],
)
def test_a_half_line_against_error_functions(gaps, backend, count):
    ts, gs = record(count, gaps)
    q = half_line((ts, gs), backend)
    rows, values = q.table([0.1], ts, 25, certify=backend == "auto"), q.grid([0.1], ts)
    for k in (1, 2, 9, count // 2, count - 1):
        truth = by_error_functions(ts, gs, 0.1, ts[k])
        assert_meets_contract(rows[k][0], truth, 25)
        assert abs(values[k, 0] - truth) < 1e-13


def test_one_time_late_in_a_very_long_record(monkeypatch):
    ts, gs = record(1500)
    q = half_line((ts, gs))
    monkeypatch.setattr(Switches, "_burst", None)
    found = q.evaluate(0.2, 14.321, 25, certify=True)
    assert_meets_contract(found, by_error_functions(ts, gs, 0.2, 14.321), 25)


@pytest.mark.parametrize("seed", range(12))
def test_any_body_agrees_with_one_time_at_a_time(seed):
    pick = random.Random(seed).choice
    keys, low, high = body(KINDS[seed % len(KINDS)], seed)
    ts, gs = record(24, pick(["even", "rough"]), seed)
    samples = {"samples": (ts, gs), "interpolation": ("linear", "step", "cubic")[seed % 3]}
    if keys["conditions"]:
        datum = pick(["g(t)", "0.8*(g(t) - 0.1)", "pi*g(t) + sin(t)", "g(t)^2"])
        keys["conditions"][0] = f"{keys['conditions'][0].partition('=')[0]} = {datum}"
    else:
        keys = {"domain": ["-inf", "inf"], "q0": 0, "source": f"box({low}, {low + 1})*g(t)"}
    q = fokas.solve(fokas.Problem(**keys, functions={"g": samples}))
    xs, order, in_t = numpy.linspace(low, high, 5)[1:-1], pick([0, 0, 1, 2]), pick([0, 0, 1])
    together = q.table(xs, ts[8:], 18, order, time_derivative=in_t)[-1]
    alone = q.table(xs, ts[-1:], 24, order, time_derivative=in_t)[0]
    for a, b in zip(together, alone, strict=True):
        assert abs(a.value - b.value) <= a.error + b.error
    values, errors = in_doubles(solver_of(q).evaluation, Places(xs), Places(ts[8:]), Derivative())
    assert numpy.median(errors) < 1e-12
    assert all(misses(values, in_balls(q, xs, ts[8:])) <= 1.6 * errors + 2e-16)


def test_a_fitted_start_beside_a_record():
    ts, gs = record(30)
    q = rod((ts, gs), q0="exp(-x^2)")
    assert abs(q.table([0.5], ts, 18)[-1][0].value - q(0.5, ts[-1], 22)) < 1e-17


def test_integrals_at_many_times_return_the_record():
    ts, gs = record(60)
    conditions = ["integral(q, 0, 1/5) = g(t)", "q_x(1) = 0"]
    q = fokas.solve(fokas.Problem(conditions=conditions, q0=0, functions={"g": (ts, gs)}))
    found = q.integral(ts[:0:-1], "box(0, 1/5)", 20, certify=True)
    assert [float(each) for each in found] == gs[:0:-1].tolist()
    assert q.integral([]) == []


def test_doubles_cover_the_rounding_of_records_that_cancel():
    ts, gs = record(120, step=3)
    problem = fokas.Problem(
        conditions=["integral(q, 0, 1/5) = g(t)", "q_x(1) = g(t)"],
        q0=0,
        source="x*g(t)",
        functions={"g": {"samples": (ts, gs), "interpolation": "step"}},
    )
    q, xs = fokas.solve(problem), numpy.linspace(0, 1, 5)
    values, errors = in_doubles(solver_of(q).evaluation, Places(xs), Places(ts[1:]), Derivative())
    assert all(misses(values, in_balls(q, xs, ts[1:])) <= 1.6 * errors)


@pytest.mark.parametrize("scale", ["1e-400", "1e400"])
def test_digits_hold_at_any_scale_and_long_after_the_record_has_stopped(scale):
    ts, gs = record(40)
    ts, gs = numpy.r_[ts, 0.5, 90], numpy.r_[gs, 0, 0]
    late = [0.2, 1, 20, 40, 80, 90]
    q = rod((ts, gs), f"{scale}*g(t)")
    for row, time in zip(q.table([1], late, 20), late, strict=True):
        assert_meets_contract(row[0], rod((ts, gs))(1, time, 30) * mp.mpf(scale), 20, known=29)


def test_a_history_through_zero_stays_mostly_in_doubles_and_takes_no_switch_singly(monkeypatch):
    ts, gs = record(2000)
    q, run, in_balls = rod((ts, gs)), Convolution.run, []

    def watched(self, *arguments):
        in_balls.append(len(self.errors) * (not self._is_rough))
        return run(self, *arguments)

    monkeypatch.setattr(Switches, "_burst", None)
    monkeypatch.setattr(Convolution, "run", watched)
    assert abs(q.grid([0], ts[1:])[:, 0] - gs[1:]).max() < 1e-13
    assert sum(in_balls) < 20


def column(samples, backend="auto"):
    """Its Péclet number is 1000 for each unit of length."""
    keys = {
        "domain": [0, "inf"],
        "conditions": ["q(0) = g(t)"],
        "equation": "q_t = q_xx/1000 - q_x",
    }
    return fokas.solve(fokas.Problem(**keys, q0=0, functions={"g": samples}), backend)


@pytest.mark.parametrize("x", ["0.1", "0.18", "0.1815", "0.25"])
def test_doubles_keep_their_digits_far_ahead_of_a_front(x):
    ts, gs = record(40, step=0.02)
    q = column({"samples": (ts, gs + 2), "interpolation": "step"}, "numpy")
    ((found,), *_) = q.table([x], [0.02, 0.5, 0.6, 0.7], 10)
    x, t = mp.mpf(x), mp.mpf(1) / 50
    width = mp.sqrt(t / 250)
    step = (mp.erfc((x - t) / width) + mp.exp(1000 * x) * mp.erfc((x + t) / width)) / 2
    assert_meets_contract(found, step * mp.mpf(str(gs[0] + 2)), 10)


def test_a_record_that_a_flow_washes_out_stays_in_doubles():
    ts, gs = record(100, step=0.25)
    q, xs, ts = column((ts, gs + 9)), numpy.array([0.5]), ts[4:]
    values, errors = in_doubles(solver_of(q).evaluation, Places(xs), Places(ts), Derivative())
    assert errors.max() < 1e-13
    assert misses(values, in_balls(q, xs, ts)).max() < 1e-13


def test_doubles_cover_the_rounding_of_many_nodes():
    ts, gs = record(40)
    problem = fokas.Problem(
        equation="q_t = q_xx + 100*q_x",
        conditions=["integral(q, 0, 1/5) = 0", "q_x(1) = g(t)"],
        q0=0,
        functions={"g": (ts, gs)},
    )
    q, xs = fokas.solve(problem), numpy.array([1.0])
    values, errors = in_doubles(solver_of(q).evaluation, Places(xs), Places(ts[1:]), Derivative(2))
    assert all(misses(values, in_balls(q, xs, ts[1:], 2)) <= errors)


def test_tables_stay_small_however_many_nodes_there_are(monkeypatch):
    ts, gs = record(60, "rough")
    sizes, exp = [], Doubles.exp
    monkeypatch.setattr("numerics.history.convolution._ENTRIES_AT_ONCE", 1000)
    monkeypatch.setattr(Doubles, "exp", lambda self, z: sizes.append(z.size) or exp(self, z))
    values = half_line((ts, gs)).grid([0.1], ts)
    assert abs(values[-1, 0] - by_error_functions(ts, gs, 0.1, ts[-1])) < 1e-13
    assert 0 < max(sizes) <= 1000


def test_pieces_of_a_high_degree_in_doubles():
    saw = " + ".join(f"box({k}, {k + 1})*(t - {k})^12" for k in range(20))
    conditions = [f"q(0) = {saw}", "q_x(1) = 0"]
    q = fokas.solve(fokas.Problem(conditions=conditions, q0=0, diffusivity=0.1))
    xs, ts = [0.2, 1], numpy.arange(22, 30, 0.5)
    assert misses(q.grid(xs, ts), in_balls(q, xs, ts)).max() < 6e-14


def test_times_before_the_other_data_begin_stay_in_doubles():
    ts, gs = record(40)
    q, xs = rod((ts, gs), "g(t) + exp(t)*step(t - 1/5)"), numpy.array([0, 0.5])
    values, errors = in_doubles(solver_of(q).evaluation, Places(xs), Places(ts[1:]), Derivative())
    assert errors.max() < 1e-11
    assert abs(values[:, 0] - (gs + numpy.exp(ts) * (ts > 0.2))[1:]).max() < 1e-13


def test_many_points_at_a_few_times_need_no_kernels(monkeypatch):
    ts, gs = record(20)
    monkeypatch.setattr(Convolution, "run", None)
    values = rod((ts, gs)).grid(numpy.linspace(0, 1, 500), ts[1:6])
    assert abs(values[:, 0] - gs[1:6]).max() < 1e-13


def test_integrals_from_the_start_against_a_fitted_weight():
    ts, gs = record(20)
    q = rod((ts, gs))
    first, *_, last = q.integral(ts[:6], "exp(-x^2)", 15)
    assert first.value == first.error == 0
    assert abs(last.value - q.integral(ts[5], "exp(-x^2)", 15).value) <= 2 * last.error + 1e-16


def test_a_record_goes_when_its_solution_does():
    ts, gs = record(20)
    q = rod((ts, gs))
    q.grid([0.5], ts)
    model = weakref.ref(solver_of(q).evaluation.model())
    del q
    gc.collect()
    assert model() is None


def test_times_with_no_common_unit_are_taken_singly():
    ts, gs = record(20)
    times = [Fraction(21, 200) + Fraction(1, k**120) for k in (3, 7, 11, 13)]
    q = rod((ts, gs))
    assert q.grid([0.5], times)[:, 0] == pytest.approx(float(q(0.5, 0.105)), abs=1e-13)
    assert abs(q.table([0.5], times)[0][0].value - q(0.5, 0.105)) < 1e-29


@given(*[st.lists(st.sampled_from([1, 1, 2, 7, 900]), min_size=1, max_size=60)] * 2)
@settings(max_examples=60)
def test_each_time_sees_all_of_its_past_once(gaps, waits):
    places, times = ([*map(mpq, numpy.cumsum(each).tolist())] for each in ([0, *gaps], waits))
    layout = Layout(Spline.of(places, [[mpq(1)]] * len(gaps)), times)
    for row, time in enumerate(layout.times.tolist()):
        covered = max(0, ((time - 1) // layout.cell - 1) * layout.cell)
        for level in layout.levels:
            for block in (level.seen[k] for k in level.sight[level.of_time[row]] if k >= 0):
                assert (block + 1) * level.length == covered
                assert level.length < time - covered <= 7 * level.length
                assert covered in layout.starts
                covered -= level.length
        assert covered == 0


@given(
    st.lists(
        st.floats(-1e16, 1e16) | st.integers(-(10**9), 10**9).map(lambda n: n / 1000), max_size=3
    )
)
@settings(max_examples=200)
def test_doubles_mean_their_shortest_decimals(values):
    assert shortest_decimals(numpy.array(values)) == [Fraction(repr(v)) for v in values]


def test_a_solution_with_a_record_can_be_pickled():
    q = rod(record(20))
    datum = solver_of(q).problem.timings[0]
    assert [*pickle.loads(pickle.dumps(datum)).edges] == [*datum.edges]
