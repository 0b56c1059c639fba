"""A year of half-hourly samples at one end of a rod, and q at one depth at each sample's time."""

import numpy

import fokas
from benchmarks import peers
from benchmarks.measure import row, seconds
from benchmarks.scaling import tenfold

YEAR, DIFFUSIVITY, START, DEPTH = 17_520, 0.002, 10, 0.1
HOURS = numpy.arange(YEAR) / 2
READINGS = (
    START
    + 5 * numpy.sin(2 * numpy.pi * HOURS / 24)
    + numpy.random.default_rng(0).normal(0, 0.1, YEAR)
).round(3)


def solution(count):
    problem = fokas.Problem(
        conditions=["q(0) = g(t)", "q_x(1) = 0"],
        q0=START,
        diffusivity=DIFFUSIVITY,
        functions={"g": (HOURS[:count], READINGS[:count])},
    )
    return fokas.solve(problem)


def history(count):
    return solution(count).grid([DEPTH], HOURS[:count])[:, 0]


def proved(count):
    return solution(count).table([DEPTH], HOURS[:count], certify=True)


def rows():
    def peer():
        return peers.modal_recurrence(HOURS, READINGS, DIFFUSIVITY, START, DEPTH)

    assert abs(history(YEAR) - peer()).max() < 1e-5  # which is what the peer's 400 modes give
    ours = seconds(lambda: history(YEAR))
    yield row("a year's history: fokas / 400 modes in NumPy", ours, seconds(peer), most=5, aim=1)
    yield from tenfold("samples and times", history, YEAR // 10, 12, aim=10)
    yield row(
        "a year's history: 30 proved digits / doubles", seconds(lambda: proved(YEAR), 1), ours
    )
