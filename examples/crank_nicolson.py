"""Test a solver against fokas: Crank–Nicolson for the weight of Miller and Smith's figure 2.

It solves q_t = q_xx with ∫ q dx = 0 over (0, 1/5) and q_x(1) = 0, and converges at second order.
"""

import numpy

import fokas
from fokas.testing import assert_matches

END = 0.05


def crank_nicolson(cells):
    """The grid, and q on it at t = END. `cells` is a multiple of 5, so that jumps lie on nodes."""
    x, h, fifth = numpy.linspace(0, 1, cells + 1), 1 / cells, cells // 5
    q = numpy.zeros(cells + 1)
    q[2 * fifth : 3 * fifth + 1] = 1
    q[[2 * fifth, 3 * fifth]] = 1 / 2

    one = numpy.eye(cells + 1)
    second = (numpy.eye(cells + 1, k=-1) - 2 * one + numpy.eye(cells + 1, k=1)) / h**2
    second[-1, -2] *= 2  # q_x(1) = 0, by reflection
    implicit, explicit = one - END / cells / 2 * second, one + END / cells / 2 * second
    # The first row is the nonlocal condition, by the trapezoid rule.
    implicit[0] = explicit[0] = one[0] = 0
    implicit[0, : fifth + 1] = 1
    implicit[0, [0, fifth]] = 1 / 2

    # Crank–Nicolson hardly damps the jumps in q0, so backward Euler takes four half steps first.
    half_step, step = numpy.linalg.solve(implicit, one), numpy.linalg.solve(implicit, explicit)
    for matrix in [half_step] * 4 + [step] * (cells - 2):
        q = matrix @ q
    return x, q


problem = fokas.load("photocell")
runs = [crank_nicolson(cells) for cells in (20, 40, 80, 160)]

x, q = runs[-1]
assert_matches(q, problem, x, END, tol=1e-4)

report = fokas.check(problem, tables=[(x, END, q) for x, q in runs])
print(report)
assert all(abs(order - 2) < 0.1 for order in report.orders)
