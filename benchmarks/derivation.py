"""Closed forms by rule, against `sympy.integrate`."""

import sympy
from sympy import I, Rational, cos, exp, sin

import fokas
from benchmarks.measure import row, seconds
from derive.dirichlet_to_neumann import general_solution
from fokas import lam


def by_rule(name):
    derivation = fokas.derive(fokas.load(name))
    return derivation.zeta_plus, derivation.zeta_minus


def by_sympy():
    """Theorem 1.1's integrals for the figure 2 problem."""
    y, z = sympy.symbols("y z", real=True)

    def box(u, low, high):
        return sympy.Piecewise((1, (u > low) & (u < high)), (0, True))

    weight, initial = box(y, 0, Rational(1, 5)), box(z, Rational(2, 5), Rational(3, 5))
    below = sympy.integrate(exp(-I * lam * z) * initial, (z, 0, y))
    above = sympy.integrate(cos((1 - z) * lam) * initial, (z, y, 1))
    inner = sympy.integrate(sin((z - y) * lam) * initial, (z, y, 1))
    plus = weight * (cos((1 - y) * lam) * below + exp(-I * lam * y) * above)
    return sympy.integrate(plus, (y, 0, 1)), I * sympy.integrate(weight * inner, (y, 0, 1))


def rows():
    found = []
    peer = seconds(lambda: found.extend(by_sympy()), 1)
    for theirs, ours in zip(found, by_rule("photocell"), strict=True):
        assert abs((theirs - ours).subs(lam, 2).evalf(30)) < 1e-25
    boxes, quadratics = (
        seconds(lambda name=name: by_rule(name), prepare=general_solution.cache_clear)
        for name in ("photocell", "three-quadratics")
    )
    yield row("ζ± for two boxes: `sympy.integrate` / fokas", peer, boxes, least=100)
    yield row("ζ±: three quadratic pieces / two boxes", quadratics, boxes, most=10)
