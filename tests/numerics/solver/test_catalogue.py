"""Each shipped example against an independent value."""

import numpy
import pytest
from mpmath import mp

import fokas
from tests.conftest import ROOT
from tests.dispersive import by_galerkin
from tests.oracles import assert_meets_contract, by_laplace, quad

X, T = 0.375, 0.125  # exact in binary


def series(term, first=1):
    return sum(term(n) for n in range(first, 60))


def decay(wavenumber):
    return mp.exp(-(wavenumber**2) * T)


def dirichlet():
    return series(
        lambda n: 4 * (1 - (-1) ** n) / (n * mp.pi) ** 3 * mp.sinpi(n * X) * decay(n * mp.pi)
    )


def neumann():
    return 0.5 + series(
        lambda n: 2 * ((-1) ** n - 1) / (n * mp.pi) ** 2 * mp.cospi(n * X) * decay(n * mp.pi)
    )


def periodic():
    return 0.5 + series(
        lambda n: (1 - (-1) ** n) / (n * mp.pi) * mp.sinpi(2 * n * X) * decay(2 * n * mp.pi)
    )


def mixed():
    return 1 - series(
        lambda n: 2 / ((n - 0.5) * mp.pi) * mp.sinpi((n - 0.5) * X) * decay((n - 0.5) * mp.pi)
    )


def insulated(u, s):
    return mp.diff(u, 1), 0


def heated_quarter():
    diffusivity = mp.mpf(7) / 10

    def particular(y, s):
        k = mp.sqrt(s / diffusivity)
        step = 1 - mp.exp(k * (y - 0.5)) / 2 if y < 0.5 else mp.exp(k * (0.5 - y)) / 2
        return (3 + mp.mpf(y) / 2) / s + step / (s**2 + 1)

    conditions = [
        lambda u, s: (u(0) - quad(lambda y: y * u(y), 0, 0.5, 1) * 144 / 10000, 1 / s**2),
        lambda u, s: (mp.diff(u, 2) + u(1), 1 / s),
    ]
    return by_laplace(particular, conditions, X, T, diffusivity)


def laplace(particular, condition):
    return lambda: by_laplace(particular, [condition, insulated], X, T)


def green():
    return series(lambda n: 2 * mp.sinpi(n * mp.mpf("0.3")) * mp.sinpi(n * X) * decay(n * mp.pi))


def half_line():
    def transform(s):
        start = mp.exp(-X) * (X / (s - 1) - 2 / (s - 1) ** 2)
        return start + (1 / (s * s + 1) + 2 / (s - 1) ** 2) * mp.exp(-mp.sqrt(s) * X)

    return mp.invertlaplace(transform, T, method="talbot")


FOURIER = {
    "green": green,
    "dirichlet": dirichlet,
    "neumann": neumann,
    "periodic": periodic,
    "mixed": mixed,
}
LAPLACE = {
    "half-line": half_line,
    "heated-quarter": heated_quarter,
    "thermostat": laplace(lambda y, s: 0, lambda u, s: (mp.diff(u, 0) - 4 * u(0.75), -4 / s)),
    "triple-zero": laplace(
        lambda y, s: y**2 / s + 2 / s**2, lambda u, s: (quad(u, 0, 0.5) + 3 * quad(u, 0.5, 1), 0)
    ),
    "vanishing-weight": laplace(
        lambda y, s: (1 - y) / s, lambda u, s: (quad(lambda y: y**2 * u(y), 0, 1), 0)
    ),
    "cell-width": laplace(lambda y, s: 0, lambda u, s: (5 * quad(u, 0, mp.mpf(1) / 5), 1 / s)),
}


@pytest.mark.parametrize("name", FOURIER)
def test_textbook_conditions_match_their_fourier_series(name):
    assert_meets_contract(fokas.solve(fokas.load(name)).evaluate(X, T, 60), FOURIER[name](), 60)


@pytest.mark.parametrize("name", LAPLACE)
def test_against_laplace_inversion(name):
    with mp.workdps(25):
        truth = LAPLACE[name]()
    assert_meets_contract(fokas.solve(fokas.load(name)).evaluate(X, T, 18), truth, 18, known=22)


def test_gaussian_cell():
    assert_meets_contract(fokas.solve(fokas.load("gaussian-cell")).evaluate(X, T), X**2 + 2 * T, 30)


def test_sensor():
    """Each bend in the record starts a copy of the response to a ramp."""
    record = numpy.loadtxt(ROOT / "examples" / "sensor.csv", delimiter=",", skiprows=2)[:4, 1]
    ramp = [lambda u, s: (quad(u, 0, mp.mpf(1) / 5), 1 / s**2), insulated]
    with mp.workdps(20):
        truth = sum(
            bend * by_laplace(lambda y, s: 0, ramp, 0, mp.mpf(3 - k) / 200)
            for k, bend in enumerate(200 * numpy.diff([0, *record], 2))
        )
    assert abs(fokas.solve(fokas.load("sensor"))(0, "3/200") - truth) < 1e-14


def test_buried_probe():
    """Its readings come from finite differences with D = 18, and have noise of 0.03."""
    table = numpy.genfromtxt(ROOT / "examples" / "buried-probe.csv", delimiter=",", skip_header=2)
    q = fokas.solve(fokas.load("buried-probe").replace(parameters={"D": 18}))
    misses = q.grid([10], numpy.arange(len(table)) / 2)[:, 0] - table[:, 3]
    assert numpy.nanmean(misses**2) < 0.035**2


def test_coupled_ends_agree_with_a_spectral_solver():
    xs, q = [0.125, 0.5, 0.875], fokas.solve(fokas.load("airy-coupled"))
    truth = by_galerkin(0.5, lambda x: x**2 * (1 - x) ** 2, xs, 0.02)
    (row,) = q.table(xs, [0.02], digits=15, certify=True)
    assert abs(truth - [float(each.value) for each in row]).max() < 1e-10 * abs(truth).max()


def test_nafems_published_value():
    assert fokas.solve(fokas.load("nafems-t3")).evaluate(0.08, 32, 3).strings()[0] == "36.6"


def test_every_example_has_a_test_and_a_title():
    stored = {path.name.split(".")[0] for path in (ROOT / "tests" / "reference").glob("*.json")}
    examples = fokas.examples()
    assert examples.keys() == stored | FOURIER.keys() | LAPLACE.keys() | {
        "gaussian-cell",
        "sensor",
        "buried-probe",
        "airy-coupled",
    }
    assert len(examples) >= 15
    assert all(": " in title for title in examples.values())
