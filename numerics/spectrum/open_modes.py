"""The modes of an equation of third or fourth order on an infinite domain.

They are known where every condition is at the finite end. Then Δ is a polynomial in the roots.
"""

from functools import reduce

import sympy
from sympy import Expr, I, S

from derive.algebra import polynomial
from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.constants import flatten, times
from derive.algebra.decisions import is_zero, sign
from derive.algebra.polynomial import Polynomial
from derive.errors import AccuracyError
from derive.method.equation import Equation
from derive.method.open_ends import anchors
from derive.method.sectors import unit
from numerics.dispersive.determinant import DispersiveDeterminant
from numerics.spectrum.roots import Root
from numerics.spectrum.wavenumbers import polynomial_roots
from numerics.zeros.discs import Disc, snapped


def least_real_rate(equation: Equation) -> Expr:
    """Of Re ω, for real λ: where the continuous spectrum starts."""
    level, _, bend, _, top = (*equation.omega, S.Zero)[:5]
    return flatten(level - bend**2 / 4 / top) if sign(bend) > 0 else level


def open_modes(determinant: DispersiveDeterminant, digits: int) -> list[Root]:
    """In the first quadrant, and where as many waves decay as there are conditions."""
    problem, arithmetic, count = (
        determinant.problem,
        determinant.arithmetic,
        len(determinant.present),
    )
    end, rows = anchors(problem)[0], []
    for functional in problem.functionals:
        places = (point.position for point in functional.points)
        if functional.density or any(problem.ordering.compare(p, end) for p in places):
            raise _unlisted("a condition looks beyond the finite end")
        rows.append(reduce(polynomial.add, (point.sizes for point in functional.points)))
    if all(len(row) <= count for row in rows):  # they fix the lowest derivatives
        return []
    if any(problem.equation.coefficients[1:-1]):
        raise _unlisted("the lower terms give Δ branch points")
    found = []
    with arithmetic.working(determinant.base_bits + 7 * digits):
        for factor, multiplicity in _factors(determinant, rows):
            for rho in polynomial_roots(arithmetic, [*map(arithmetic.number, factor)]):
                if disc := _as_mode(determinant, rho, multiplicity, digits):
                    found.append(Root(disc, multiplicity))
    return [root for root in found if root.disc.in_first_quadrant()]


def _unlisted(cause: str) -> AccuracyError:
    return AccuracyError(
        f"beyond second order, the modes of an infinite domain aren't listed if {cause}, since "
        "some could hide beside the continuous spectrum. A long interval has its modes listed."
    )


def _factors(
    determinant: DispersiveDeterminant, rows: list[Polynomial]
) -> list[tuple[Polynomial, int]]:
    """Of Δ as a polynomial in ρ, less its powers of ρ. Each has simple roots."""
    sectors, rho = determinant.sectors, sympy.Dummy("rho")
    units = [unit(sectors.order, sectors.turns[k]) for k in determinant.present]
    entries = [[polynomial.evaluate(row, times(own, rho)) for own in units] for row in rows]
    whole = sympy.Poly(sympy.expand(sympy.Matrix(entries).det(method="berkowitz")), rho)
    if len(units) > 1:  # the two are conjugates
        whole = sympy.Poly(sympy.expand(whole.as_expr() * I), rho)
    factors = ((f.all_coeffs(), k) for f, k in whole.sqf_list()[1])
    return [(polynomial.trim(own)[::-1], k) for own, k in factors if not is_zero(own[0])]


def _as_mode(determinant: DispersiveDeterminant, rho: Ball, order: int, digits: int) -> Disc | None:
    """Its waves decay if |arg ρ| is under π/4, or at third order π/6."""
    arithmetic: Arithmetic = determinant.arithmetic
    degree, scale = determinant.sectors.order, determinant.roots.constants()[0]
    rho = rho * arithmetic.point(1)
    if not rho.real > abs(rho.imag) * arithmetic.sqrt(arithmetic.real(3 if degree == 3 else 1)):
        return None
    xi = arithmetic.exp(arithmetic.log(rho / scale) * degree / 2) * arithmetic.point(1j)
    if arithmetic.accuracy(xi) < 3.4 * digits + 20:
        raise AccuracyError("two zeros of Δ are too close to tell apart. Ask for more digits.")
    radius = arithmetic.upper(arithmetic.radius(xi))
    return Disc(snapped(arithmetic, arithmetic.midpoint(xi), radius), 3 * radius, order)
