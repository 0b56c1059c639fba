"""Independent values. Nothing here uses the code under test."""

import cmath
import math
from itertools import pairwise

import numpy
import sympy
from mpmath import mp

x, t = sympy.symbols("x t")


def number(value):
    """Exact text, or a SymPy constant, at mpmath's precision."""
    return sympy.sympify(value, rational=True).evalf(mp.dps + 10, maxn=5000)._to_mpmath(mp.prec)


def assert_meets_contract(result, truth, digits, known=75, size=1):
    """The error covers the truth, and is at most a unit in the last place."""
    truth = mp.mpf(truth)
    assert abs(result.value - truth) <= result.error + abs(truth) * mp.mpf(10) ** (2 - known)
    if result.value == 0:
        assert result.error <= size * mp.mpf(10) ** (-2 * digits)
    else:
        assert result.error <= mp.mpf(10) ** (mp.floor(mp.log10(abs(truth))) + 1 - digits)


def by_laplace(particular, conditions, position, time, diffusivity=1):
    """Talbot inversion of u = particular(x, s) + A e^{-kx} + B e^{kx}, where k² = s/D.

    Each condition is a function (u, s) -> (its left side applied to u, its datum's transform).
    """

    def transform(s):
        k = mp.sqrt(s / diffusivity)
        basis = [lambda y: mp.exp(-k * y), lambda y: mp.exp(k * y)]
        (a, b), (c, d) = ([condition(f, s)[0] for f in basis] for condition in conditions)
        own, datum = zip(
            *[condition(lambda y: particular(y, s), s) for condition in conditions], strict=True
        )
        first, second = datum[0] - own[0], datum[1] - own[1]
        homogeneous = (first * d - b * second) * basis[0](position) + (
            a * second - first * c
        ) * basis[1](position)
        return particular(position, s) + homogeneous / (a * d - b * c)

    return mp.invertlaplace(transform, time, method="talbot")


def quad(function, *edges):
    return mp.quad(function, [mp.mpf(edge) for edge in edges], method="gauss-legendre")


def in_doubles(formula, values):
    """A formula's value, with Gauss's rule for each of its integrals."""
    nodes, weights = numpy.polynomial.legendre.leggauss(16)

    def value(part, known):
        if part.is_Symbol:
            return known[part]
        if part.is_Atom:
            return complex(part)
        if isinstance(part, sympy.Derivative | sympy.Subs):
            return value(part.doit(), known)
        if isinstance(part, sympy.Piecewise):
            holds = (e for e, c in part.args if c == sympy.true or c.subs(reals(known)))
            return value(next(holds), known)
        if isinstance(part, sympy.Integral):
            *inner, (u, *ends) = part.limits
            low, high = (value(end, known) for end in ends)
            function = sympy.Integral(part.function, *inner) if inner else part.function
            places = (low + high) / 2 + (high - low) / 2 * nodes
            return (high - low) / 2 * weights @ [value(function, known | {u: p}) for p in places]
        arguments = [value(each, known) for each in part.args]
        rules = {"Add": lambda *a: sum(a), "Mul": lambda *a: math.prod(a), "Pow": pow}
        rules["lowergamma"] = lambda s, end: end**s / s * mp.hyp1f1(s, s + 1, -end)
        name = type(part).__name__
        with mp.workdps(17):
            return complex(
                (rules.get(name) or getattr(cmath, name, 0) or getattr(mp, name))(*arguments)
            )

    def reals(known):
        return {name: number.real for name, number in known.items()}

    return value(sympy.S(formula), {name: complex(each) for name, each in values.items()})


def theorem_integrals(weight, initial, edges, lam):
    """Δ, ζ⁺ and ζ⁻ in doubles, from Theorem 1.1's own integrals; `edges` holds every breakpoint."""
    nodes, weights = numpy.polynomial.legendre.leggauss(20)
    lam = complex(lam)

    def over(function, low, high):
        cuts = [low, *[float(e) for e in edges if low < e < high], high]
        return sum(
            (b - a) / 2 * w * function((a + b) / 2 + (b - a) / 2 * u)
            for a, b in pairwise(cuts)
            for u, w in zip(nodes, weights, strict=True)
        )

    def plus(y):
        below = over(lambda z: cmath.exp(-1j * lam * z) * initial(z), 0, y)
        above = over(lambda z: cmath.cos((1 - z) * lam) * initial(z), y, 1)
        return weight(y) * (cmath.cos((1 - y) * lam) * below + cmath.exp(-1j * lam * y) * above)

    def minus(y):
        return 1j * weight(y) * over(lambda z: cmath.sin((z - y) * lam) * initial(z), y, 1)

    return (
        over(lambda y: weight(y) * cmath.cos((1 - y) * lam), 0, 1),
        over(plus, 0, 1),
        over(minus, 0, 1),
    )


def printed_formula(q0_hat, plus, minus, Delta, position, time, radius, rays, H=lambda lam: 0):
    """Equation (1.2a), along the real line and ∂D_R^±, with `mp.quad`.

    On the rays the integrand oscillates and decays only like e^{-|λ|·distance/√2}, where the
    distance runs from x to the data, so the caller says where to cut them into panels.
    """

    def mode(lam):
        return mp.exp(1j * lam * position - lam**2 * time)

    def boundary(top, first, last):
        """In along the ray at angle `first`, round the arc, and out along the ray at `last`."""

        def function(lam):
            return mode(lam) * (top(lam) + H(lam)) / Delta(lam)

        def ray(angle):
            heading = mp.expj(angle)
            return mp.quad(
                lambda r: function(r * heading) * heading, [radius, *rays], method="gauss-legendre"
            )

        def arc(angle):
            return function(radius * mp.expj(angle)) * 1j * radius * mp.expj(angle)

        return -ray(first) + mp.quad(arc, [first, last]) + ray(last)

    reach = mp.sqrt(2.4 * mp.dps / time)
    whole = mp.quad(
        lambda lam: mode(lam) * q0_hat(lam), mp.linspace(-reach, reach, 7), method="gauss-legendre"
    )
    upper = boundary(plus, 3 * mp.pi / 4, mp.pi / 4)
    lower = boundary(lambda lam: mp.expj(-lam) * minus(lam), -mp.pi / 4, -3 * mp.pi / 4)
    return ((whole - upper - lower) / (2 * mp.pi)).real
