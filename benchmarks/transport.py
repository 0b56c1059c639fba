"""Flow and decay: against a hand-derived transform, a published package, and a gentler flow."""

from fractions import Fraction

import numpy
from adepy.uniform import finite3

import fokas
from benchmarks.measure import row, seconds
from benchmarks.speed import compare_table


def compare_grid():
    """adepy takes one t, or one x, at a time, and finds its roots again for each."""
    problem, found = fokas.load("column"), {}
    xs, ts = numpy.linspace(0, 12, 1001), numpy.linspace(1.2, 120, 100)

    def theirs():
        rows = [finite3(1, xs, t, v=0.1, al=1, L=12, lamb=0.01) for t in ts]
        found["theirs"] = numpy.array(rows)

    def ours():
        found["ours"] = fokas.solve(problem).grid(xs, ts)

    times = seconds(theirs, 2), seconds(ours, 15)
    assert abs(found["theirs"] - found["ours"]).max() < 1e-9
    return times


def at_peclet(number, q0, x):
    conditions = ["q(0) = 1", "q_x(1) = 0"]
    problem = fokas.Problem(equation=f"q_t = q_xx/{number} - q_x", q0=q0, conditions=conditions)
    return seconds(lambda: fokas.solve(problem)(x, "1/2", 30), 25)


def rows():
    times = compare_table("column", [Fraction(81, 20)], [Fraction(40)], 50, 25)
    yield row("column, one value, 50 digits: Talbot / fokas", *times, least=3, aim=10)
    yield row("column, 1,001 × 100 grid: `adepy` / fokas", *compare_grid(), least=20, aim=100)
    for place, q0, x in (
        ("in a front", 0, "0.499"),
        ("in a front that follows a slug", "box(0.2, 0.3)", "0.499"),
        ("inside that slug", "box(0.2, 0.3)", "0.75"),
        ("in a front that flushes a full column", "2", "0.499"),
    ):
        times = (at_peclet(number, q0, x) for number in (10**6, 1))
        yield row(f"30 digits {place}: Péclet 1e6 / Péclet 1", *times, most=10, aim=3)
