"""One contract for the three back ends; grids; and tables that share their work."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy
import pytest
from mpmath import mp

import fokas
from derive.method.quantity import Derivative
from fokas.solutions.solution import solver_of
from numerics.grid.places import Places
from numerics.grid.real_zeros import real_zeros
from numerics.solver.gridding import in_doubles
from tests.conftest import ROOT
from tests.oracles import assert_meets_contract

REFERENCES = sorted((ROOT / "tests" / "reference").glob("*.json"))
WAYS = [("arb", False, 50), ("arb", True, 50), ("mpmath", False, 50), ("numpy", False, 10)]
TOO_SLOW = ("contact-resistance", "mpmath")  # three-layers takes that back end through interfaces
FIXED = ["q(0) = 0", "q(1) = 0"]


def worst(values, truth):
    return (abs(values - truth).max(axis=1) / abs(truth).max(axis=1)).max()


def in_balls(q, xs, ts, derivative=0):
    return numpy.array([[float(r) for r in row] for row in q.table(xs, ts, 20, derivative)])


@pytest.mark.parametrize(
    ("path", "backend", "certify", "digits"),
    [(path, *way) for path in REFERENCES for way in WAYS if (path.stem, way[0]) != TOO_SLOW],
    ids=lambda value: getattr(value, "stem", None),
)
def test_reference_values(path, backend, certify, digits):
    """The values come from closed forms or Laplace inversion; each file says which."""
    q = fokas.solve(fokas.load(path.name.split(".")[0]), backend)
    for row in json.loads(path.read_text())["values"]:
        result = q.evaluate(row["x"], row["t"], digits, row["derivative"], certify)
        assert_meets_contract(result, row["value"], digits, known=60)
        assert result.guarantee == ("proved" if certify else "estimated")


def test_numpy_refuses_what_doubles_cannot_hold():
    with pytest.raises(fokas.AccuracyError, match="at most 13 digits"):
        fokas.solve(fokas.load("photocell"), "numpy").evaluate(0, 1, 30)


@pytest.mark.parametrize("digits", [8, 40])
def test_a_table_against_the_fourier_series(digits):
    xs, ts = (
        [f"{k}/100" for k in range(101)],
        ["1/2", "1/50", "1/10", "1/2", 3, *numpy.arange(1, 7) / 16],
    )
    rows = fokas.solve(fokas.load("dirichlet")).table(xs, ts, digits)
    for result in (result for row in rows for result in row[::10]):
        x, t = (mp.mpf(value.p) / value.q for value in (result.x, result.t))
        odd = range(1, 36, 2)
        terms = (
            8 * mp.sinpi(n * x) * mp.exp(-((n * mp.pi) ** 2) * t) / (n * mp.pi) ** 3 for n in odd
        )
        assert_meets_contract(result, sum(terms), digits)
    assert [str(row[0].t) for row in rows[:5]] == ["1/2", "1/50", "1/10", "1/2", "3"]


def test_a_shared_contour_keeps_the_digits_of_early_times_while_a_mode_grows():
    q, ts = fokas.solve(fokas.load("growing-mode")), ["0.05", "0.1", "0.2"]
    for time, (result,) in zip(ts, q.table(["1/20"], ts), strict=True):
        assert_meets_contract(result, q("1/20", time, 50), 30, known=50)


def test_a_grid_against_images_and_a_series_from_1e_8_to_100():
    q = fokas.solve(fokas.Problem(conditions=FIXED, q0="box(0.3, 0.7)", diffusivity="1/2"))
    xs = numpy.r_[0.7 + numpy.linspace(-3e-4, 3e-4, 13), numpy.linspace(1, 0, 61)]
    ts = [1e-8, 1e-5, 1e-3, 0.05, 0.4, 1, 7, 100]

    def truth(x, t):
        x, t, low, high = (mp.mpf(str(value)) for value in (x, t, 0.3, 0.7))
        if t < 0.01:
            return (mp.erf((x - low) / mp.sqrt(2 * t)) - mp.erf((x - high) / mp.sqrt(2 * t))) / 2
        waves = (mp.cospi(n * low) * mp.sinpi(n * x) / n for n in range(1, 17, 2))
        return sum(
            4 / mp.pi * w * mp.exp(-((2 * k + 1) ** 2) * mp.pi**2 * t / 2)
            for k, w in enumerate(waves)
        )

    assert (
        worst(q.grid(xs, ts), numpy.array([[float(truth(x, t)) for x in xs] for t in ts])) < 1e-13
    )


@pytest.mark.parametrize("name", fokas.examples())
def test_grids_agree_with_tables(name):
    problem = fokas.load(name)
    q, (left, right) = fokas.solve(problem), map(float, problem.domain)
    xs = numpy.linspace(*numpy.nan_to_num([left, right], neginf=-6, posinf=6), 61)
    ts = [0] * (not solver_of(q).problem.deposit) + [1e-8, 1e-3, 0.004, 0.1, 0.15, 0.5]
    if name.startswith("airy"):  # sooner, the waves are too many to be quick
        ts = [0, *[1e-5] * (name != "airy-coupled"), 0.004, 0.1, 0.5]
    values = q.grid(xs, ts)
    misses = abs(values[:, ::6] - in_balls(q, xs[::6], ts)).max(axis=1)
    assert all(misses <= 1e-13 * abs(values).max(axis=1))


@pytest.mark.parametrize(
    ("levels", "initial", "datum", "derivative"),
    [
        ((1, 2), "x^3", 0, 0),
        (("x", "x"), "exp(-4*x)", "sin(40*t)", 1),
        (("exp(3*x)", -3), "cos(9*x)*box(0.2, 0.9)", "t*step(t - 0.002)", 2),
        ((-3, 30), "cos(9*x)*box(0.2, 0.9)", 0, 1),
    ],
)
def test_the_estimate_covers_the_rounding_of_doubles(levels, initial, datum, derivative):
    weight = "Piecewise(({}, x < 1/3), ({}, True))".format(*levels)
    q = fokas.solve(fokas.Problem(K=weight, q0=initial, g0=datum))
    xs, ts = numpy.linspace(0, 1, 11), numpy.array([1e-6, 1e-3, 3e-3, 0.01, 0.03, 0.2])
    values, errors = in_doubles(
        solver_of(q).evaluation, Places(xs), Places(ts), Derivative(derivative)
    )
    misses = abs(values - in_balls(q, xs, ts, derivative)).max(axis=1) / abs(values).max(axis=1)
    assert numpy.isfinite(errors).all()
    assert all(misses <= 1.6 * errors + 2e-16)


@pytest.mark.parametrize(
    "keys",
    [
        {"K": "box(0, 1/5)", "q0": "box(2/5, 3/5)"},
        {"K": "exp(-x)", "q0": "x^3", "g0": "sin(40*t)", "g1": "t*step(t - 1/10) + exp(-30*t)"},
        {"conditions": FIXED, "q0": "x", "source": "box(0, 1/2)*(1 + cos(t))", "diffusivity": 0.7},
        {"conditions": ["q(-1) = q_x(-1)", "q(1) = 2"], "q0": "x", "domain": [-1, 1]},
    ],
    ids=range(4),
)
@pytest.mark.parametrize("ts", [[1e-3, 0.05, 0.11, 1], [7.0]], ids=["early", "late"])
@pytest.mark.parametrize("derivative", [0, 1])
def test_sums_of_modes_alone(keys, ts, derivative, monkeypatch):
    monkeypatch.setattr("numerics.grid.tiers._TIERS", ())
    q = fokas.solve(fokas.Problem(**keys))
    xs = numpy.linspace(*map(float, q.problem.domain), 9)
    values, errors = in_doubles(
        solver_of(q).evaluation, Places(xs), Places(numpy.array(ts)), Derivative(derivative)
    )
    misses = abs(values - in_balls(q, xs, ts, derivative)).max(axis=1) / abs(values).max(axis=1)
    assert all(errors < 1e-10)
    assert all(misses <= 1.6 * errors + 2e-16)


@pytest.mark.parametrize(
    ("name", "real"),
    [
        ("photocell", True),
        ("robin-rod", True),
        ("driven", True),
        ("growing-mode", False),
        ("ionkin", False),
    ],
)
def test_only_a_real_simple_spectrum_is_taken_for_one(name, real):
    q = fokas.solve(fokas.load(name))
    found = real_zeros(solver_of(q).evaluation.model().surveyor, 30)
    assert (found is not None) == real
    if real:
        listed = fokas.zeros(q.problem, len(found.zeros), 17)
        assert found.zeros == pytest.approx([float(zero.value) for zero in listed], rel=1e-13)


def test_underflow_gives_zero_and_overflow_points_to_the_table():
    assert fokas.solve(fokas.load("dirichlet")).grid([0.5], [100]).tolist() == [[0]]
    with pytest.raises(fokas.AccuracyError, match=r"q\.table"):
        fokas.solve(fokas.load("growing-mode")).grid([0.05], [1])


@pytest.mark.parametrize(
    ("xs", "ts", "words"),
    [
        (numpy.array([0, 1.5]), [1], "outside"),
        (numpy.array([0, numpy.nan]), [1], "not finite"),
        ([0], numpy.array([-1.0, 1]), "negative"),
        (numpy.zeros(10**5), numpy.ones(10**4), "limit"),
        (range(10**12), [1], "limit"),
    ],
    ids=range(5),
)
def test_bad_grids(xs, ts, words):
    with pytest.raises(fokas.InputError, match=words):
        fokas.solve(fokas.load("photocell")).grid(xs, ts)


def test_threads_agree_across_back_ends_and_fitted_data():
    problems = [fokas.load("photocell"), fokas.Problem(K="box(0, 1/5)", q0=mp.cos)]

    def calls():
        exact, fitted, slow = *map(fokas.solve, problems), fokas.solve(problems[0], "mpmath")
        return [
            lambda: exact.grid([0, 0.5], [0.01, 0.02]).tolist(),
            lambda: exact.table([0, 0.5], [0.01, 0.02], 200),
            lambda: slow.evaluate(0, 0.05, 25),
            lambda: fitted.evaluate(0, 0.05, 40),
            lambda: fitted.evaluate(0, 0.05, 20),
        ]

    with ThreadPoolExecutor(5) as pool:
        together = list(pool.map(lambda call: call(), calls()))
    assert together == [call() for call in calls()]
    assert mp.dps == 80
