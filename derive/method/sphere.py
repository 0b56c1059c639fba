"""A sphere is the rod for u = x·q, since x·(q_xx + 2q_x/x) = u_xx."""

from dataclasses import replace
from math import perm

import sympy
from sympy import Add, Expr, S

from derive.algebra.constants import flatten, times
from derive.algebra.decisions import is_zero
from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import total
from derive.errors import InputError, blame
from derive.functions.formula import Formula
from derive.functions.masses import Masses
from derive.functions.piecewise import Piece, PiecewiseFunction, piece_of
from derive.method.functional import Functional, PointTerm
from derive.method.problem import Condition, PosedProblem, Reservoir
from derive.symbols import x

_RADIUS = PolyExp([(S.Zero, (S.Zero, S.One))])


def as_rod(stated: PosedProblem) -> PosedProblem:
    """The problem for u. A ball gains u(0) = 0, as its first condition. Reservoirs stay."""
    rod, ordering = stated.with_conditions(_on_rod), stated.ordering
    centre = []
    if is_zero(stated.left):
        value = Functional.at_point(PointTerm(S.Zero, (S.One,)), S.Zero, stated.right, ordering)
        nothing = PiecewiseFunction.zero(S.Zero, S.Infinity, ordering)
        centre = [Condition(value, nothing, "geometry")]
    return replace(
        rod,
        conditions=(*centre, *rod.conditions),
        initial=None if stated.initial is None else times_radius(stated.initial),
        deposit=None if stated.deposit is None else _masses_times_radius(stated.deposit),
        source=tuple(term._replace(profile=times_radius(term.profile)) for term in stated.source),
        is_sphere=True,
        stated=stated,
    )


def reading(functional: Functional) -> Functional:
    """The functional that gives from u what this one gives from q."""
    density = functional.density.map(_over_radius) if functional.density else functional.density
    return Functional(density, tuple(map(_point_on_rod, functional.points)))


def times_radius(profile: PiecewiseFunction) -> PiecewiseFunction:
    if isinstance(profile, Masses):
        return _masses_times_radius(profile)
    return profile.map(lambda p: p * _RADIUS if isinstance(p, PolyExp) else _product(p, x))


def _masses_times_radius(profile: Masses) -> Masses:
    if is_zero(profile.edges[0]) and profile.sizes[0] is not S.Zero:
        raise InputError(
            "a delta at the centre of a ball has no volume to fill. Put it on a shell, as in "
            "delta(x - a)/(4*pi*a^2) with a small a."
        )
    masses = ((position, times(position, size)) for position, size in profile.masses)
    return Masses.of(masses, profile.edges[0], profile.edges[-1], profile.ordering)


def _on_rod(condition: Condition) -> Condition:
    with blame(condition.key):
        return condition._replace(
            functional=reading(condition.functional),
            reservoirs=tuple(map(_reservoir_on_rod, condition.reservoirs)),
        )


def _reservoir_on_rod(reservoir: Reservoir) -> Reservoir:
    radius, start = reservoir.position, reservoir.start
    if is_zero(radius):
        raise InputError("the centre can't hold a reservoir. Make it a shell, with a small hole.")
    return reservoir._replace(
        size=times(reservoir.size, flatten(1 / radius)),
        start=None if start is None else times(start, radius),
    )


def _point_on_rod(point: PointTerm) -> PointTerm:
    """Leibniz's rule for u/x, or at the centre Taylor's series."""
    if is_zero(point.position):
        sizes = (times(size, S.One / (n + 1)) for n, size in enumerate(point.sizes))
        return point._replace(sizes=(S.Zero, *sizes))

    def share(n: int, k: int) -> Expr:
        return flatten((-1) ** (n - k) * perm(n, n - k) / point.position ** (n - k + 1))

    sums = (
        total([times(size, share(n, k)) for n, size in point.terms() if n >= k])
        for k in range(point.order + 1)
    )
    return point._replace(sizes=tuple(S.Zero if is_zero(size) else size for size in sums))


def _over_radius(piece: Piece) -> Piece:
    if isinstance(piece, PolyExp) and all(is_zero(part[0]) for part in piece.terms.values()):
        return PolyExp((rate, part[1:]) for rate, part in piece.terms.items())
    return _product(piece, 1 / x)


def _product(piece: Formula | PolyExp, factor: Expr) -> Piece:
    """Term by term, so that x·(1 + sin(x)/x) is seen to be elementary."""
    expression = piece.as_expr(x).replace(sympy.sinc, lambda u: sympy.sin(u) / u)
    product = piece_of(Add(*[factor * term for term in Add.make_args(expression)]), x)
    plain = isinstance(product, PolyExp) or not piece.as_expr(x).has(sympy.sinc)
    return product if plain else Formula(factor * piece.as_expr(x), x)
