"""The real roots of a polynomial, where they can be written down exactly."""

from itertools import pairwise

import sympy
from sympy import Expr, S, Symbol

from derive.algebra import polynomial
from derive.algebra.constants import flatten
from derive.algebra.decisions import is_real, sign
from derive.algebra.enclosure import enclosures
from derive.algebra.polyexp import PolyExp
from derive.effort import allowing

_MOST_TO_FACTOR = 200  # degree × operations in the coefficients, beyond which SymPy may not return
_MOST_PRODUCTS = 50_000


def real_roots(value: Expr, variable: Symbol) -> tuple[Expr, dict[Expr, int]] | None:
    """The leading coefficient and the roots, with their multiplicities.

    SymPy only proposes them: each is divided out exactly, and what is left is shown to have none.
    """
    if not value.is_polynomial(variable):
        return None
    given = PolyExp.from_expr(value, variable).terms.get(S.Zero, ())
    if len(given) < 2:
        return (given[0] if given else S.Zero), {}
    irrational = [c for c in given if not c.is_Rational]
    if irrational and len(given) * sum(map(sympy.count_ops, irrational)) > _MOST_TO_FACTOR:
        return None
    roots = sympy.roots(sympy.Poly(given[::-1], variable), cubics=False, quartics=False)
    if sum(roots.values()) != len(given) - 1:
        return None
    if not all(c.is_number for c in given):
        if any(root.is_real is None for root in roots):
            return None
        return given[-1], {flatten(root): n for root, n in roots.items() if root.is_real}
    real = {flatten(root): n for root, n in roots.items() if _may_be_real(root)}
    if not all(map(is_real, (*given, *real))):
        return None
    rest: polynomial.Polynomial | None = given
    with allowing(f"{value} is too involved to find its roots. Use box(a, b).", _MOST_PRODUCTS):
        for root in (root for root, n in real.items() for _ in range(n)):
            rest = rest and polynomial.deflate(rest, root)
        return (given[-1], real) if rest and _misses_the_axis(rest) else None


def _may_be_real(root: Expr) -> bool:
    return not any(ball.imag > 0 or ball.imag < 0 for _, ball in enclosures(root, (256, 4096)))


def _misses_the_axis(coefficients: polynomial.Polynomial) -> bool:
    """Whether a real polynomial has no real root, by Sturm's theorem."""
    chain = [coefficients, polynomial.derivative(coefficients)]
    while chain[-1]:
        chain.append(polynomial.scale(polynomial.remainder(*chain[-2:]), S.NegativeOne))
    right = [sign(member[-1]) for member in chain[:-1]]
    left = [s * (-1) ** (len(member) - 1) for s, member in zip(right, chain, strict=False)]
    return len({sum(a != b for a, b in pairwise(signs)) for signs in (left, right)}) == 1
