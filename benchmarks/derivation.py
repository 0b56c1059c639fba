"""Closed forms by rule, against `sympy.integrate`."""

import sympy
from sympy import I, Rational, cos, exp, sin

import fokas
from benchmarks.measure import row, seconds
from derive.algebra.decisions import forget_decisions
from derive.method.dirichlet_to_neumann import derived
from derive.method.representation import fold
from fokas import lam


def by_rule(name):
    derivation = fokas.derive(fokas.load(name))
    return derivation.zeta_plus, derivation.zeta_minus


def as_series(name):
    return fokas.series(fokas.load(name)).expression


def forget():
    for cached in (derived, fold):
        cached.cache_clear()
    forget_decisions()


def by_sympy():
    """Theorem 1.1's integrals for the figure 2 problem."""
    y, z = sympy.Symbol("y", positive=True), sympy.Symbol("z", real=True)
    weight = sympy.Piecewise((1, y < Rational(1, 5)), (0, True))
    initial = sympy.Piecewise((0, z < Rational(2, 5)), (1, z < Rational(3, 5)), (0, True))

    def double(outer, inner, *limits):
        inside = sympy.integrate(inner * initial, (z, *limits))
        return sympy.integrate(weight * outer * inside, (y, 0, 1))

    below = double(cos((1 - y) * lam), exp(-I * lam * z), 0, y)
    above = double(exp(-I * lam * y), cos((1 - z) * lam), y, 1)
    return below + above, I * double(1, sin((z - y) * lam), y, 1)


def rows():
    found = []
    peer = seconds(lambda: found.extend(by_sympy()), 1)
    for theirs, ours in zip(found, by_rule("photocell"), strict=True):
        assert abs((theirs - ours).subs(lam, 2).evalf(30)) < 1e-25
    boxes, quadratics = (
        seconds(lambda name=name: by_rule(name), prepare=derived.cache_clear)
        for name in ("photocell", "three-quadratics")
    )
    yield row("ζ± for two boxes: `sympy.integrate` / fokas", peer, boxes, least=100)
    yield row("ζ±: three quadratic pieces / two boxes", quadratics, boxes, most=10)
    series, forms = (
        seconds(lambda work=work: work("dirichlet"), prepare=forget)
        for work in (as_series, by_rule)
    )
    yield row("a Dirichlet rod: its series / its derivation", series, forms, most=3)
