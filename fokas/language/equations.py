"""Read an equation as people write it into its coefficients and its source."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from sympy import Add, Expr, S

from derive import limits
from derive.algebra.constants import flatten, times
from derive.algebra.decisions import is_real, is_zero
from derive.algebra.polynomial import Polynomial
from derive.errors import InputError
from derive.functions.ordering import Ordering
from derive.functions.separation import linear_parts
from derive.functions.splitting import SWITCHES
from derive.method.equation import Equation
from derive.method.functional import Delta
from derive.symbols import t, x
from fokas.language.scope import real_constant
from fokas.language.unknown import spelling, two_names
from fokas.language.vocabulary import PointValue, derivative_name

_ORDER = 2  # of layers and spheres

CYLINDER = (
    'a cylinder isn\'t solved yet. The geometries are "rod" and "sphere"; a thin tube\'s wall is '
    "close to a rod."
)


@dataclass(frozen=True)
class WrittenEquation:
    """capacity·q_t = Σ coefficients[k]·∂x^k q + source, at the scale that the user wrote."""

    capacity: Expr
    coefficients: Polynomial
    source: Expr

    @property
    def conductivity(self) -> Expr:
        """The coefficient of q_xx, which turns q_x into the flux."""
        return self.coefficients[_ORDER]

    @cached_property
    def for_rate(self) -> Equation:
        """The equation for q_t alone."""
        share = flatten(1 / self.capacity)
        return Equation(tuple(flatten(times(share, c)) for c in self.coefficients))

    @property
    def forcing(self) -> Expr:
        """The source in `for_rate`."""
        share = flatten(1 / self.capacity)
        return Add(*[share * term for term in Add.make_args(self.source)])


def read_equation(
    residual: Expr, unknown: str, ordering: Ordering, is_sphere: bool
) -> WrittenEquation:
    """For the equation residual = 0. A symbolic diffusivity is assumed to be positive."""
    parts = linear_parts(residual, (PointValue,), unknown)
    rest = parts.pop(S.One, S.Zero)
    for name in map(spelling, sorted(map(str, rest.free_symbols))):
        if name.is_derivative:
            raise InputError(two_names(unknown, name.stem, derivative_name(*name)))
    parts = _without_curvature(parts, is_sphere)
    sizes = {term.orders: _coefficient(term, size) for term, size in parts.items()}
    sizes = {orders: size for orders, size in sizes.items() if not is_zero(size)}
    _require_supported(sizes, unknown)
    order = max(in_x for in_x, _ in sizes)
    if is_sphere and order > _ORDER:
        raise InputError(
            f"it is of order {order}, and a sphere is solved only at second order. Remove the "
            "higher terms, or the geometry."
        )
    if is_sphere and (1, 0) in sizes:
        raise InputError(
            f"flow isn't solved in a sphere. Remove the term in {unknown}_x: there, {unknown}_xx "
            f"stands for {unknown}_xx + 2*{unknown}_x/x."
        )
    capacity = sizes[0, 1]
    known = ordering.known_sign(capacity)
    side = known or (-1 if capacity.could_extract_minus_sign() else 1)
    written = WrittenEquation(
        side * capacity,
        tuple(-side * sizes.get((k, 0), S.Zero) for k in range(order + 1)),
        Add(*[-side * term for term in Add.make_args(rest)]),
    )
    lead = written.for_rate.coefficients[-1]
    if order % 2:  # either sign runs forward, but it says which way the waves go
        way = ordering.known_sign(lead) or (-1 if lead.could_extract_minus_sign() else 1)
        if not ordering.assume_less(S.Zero, way * lead):
            ordering.assume_less(S.Zero, -way * lead)
        return written
    way = 1 if order == _ORDER else -1
    opposed = known is not None and ordering.known_sign(written.coefficients[-1]) == -way
    if opposed or not ordering.assume_less(S.Zero, way * lead):
        highest = derivative_name(unknown, order, 0)
        cause = f"the diffusivity is {lead}" if way > 0 else "short waves grow at any rate"
        sides = "opposite sides" if way > 0 else "the same side"
        raise InputError(
            f"it runs backward in time, which is ill posed: {cause}. "
            f"Give {unknown}_t and {highest} the same sign on {sides}."
        )
    return written


def require_forward_far_away(written: WrittenEquation, unknown: str, ordering: Ordering) -> None:
    """On an infinite domain, nothing at third order damps what backward diffusion stirs up."""
    equation = written.for_rate
    diffusivity = equation.coefficients[2]
    if equation.order == 3 and diffusivity != 0 and not ordering.assume_less(S.Zero, diffusivity):
        raise InputError(
            "it runs backward in time, which is ill posed on an infinite domain: the "
            f"diffusivity is {diffusivity}, so short waves grow at any rate. Give "
            f"{unknown}_t and {unknown}_xx the same sign on opposite sides."
        )


def _without_curvature(parts: dict[Expr, Expr], is_sphere: bool) -> dict[Expr, Expr]:
    """In a sphere q_xx stands for q_xx + 2·q_x/x, which may be written out too."""
    terms = {term.orders: term for term in parts}
    slope, bend = terms.get((1, 0)), terms.get((_ORDER, 0))
    if slope is None or bend is None or not parts[slope].has(x) or parts[bend].has(x, t):
        return parts
    flow, varying = flatten(parts[slope]).as_independent(x, as_Add=True)
    size = flatten(varying * x)
    if size.has(x, t, Delta, *SWITCHES):
        return parts
    if is_zero(size - parts[bend]):
        raise InputError(f"{slope.unknown}_x/x makes it a cylinder's equation, and {CYLINDER}")
    if not is_zero(size - 2 * parts[bend]):
        return parts
    if not is_sphere:
        raise InputError(
            f"the coefficient of {slope.unknown}_x varies with x, as it does in a sphere. "
            'Add geometry = "sphere".'
        )
    return parts | {slope: flow}


def _coefficient(term: PointValue, size: Expr) -> Expr:
    name = derivative_name(term.unknown, *term.orders)
    if varying := [variable.name for variable in (x, t) if size.has(variable)]:
        raise InputError(
            f"the coefficient of {name} varies with {' and '.join(varying)}. "
            "Give a constant: only the source may vary."
        )
    if size.has(Delta) or not (size.has(*SWITCHES) or is_real(size)):
        raise InputError(
            f"the coefficient of {name} is complex or infinite. Give a finite real one."
        )
    return real_constant(size)


def _require_supported(sizes: dict[tuple[int, int], Expr], q: str) -> None:
    """`sizes` is keyed by the orders in x and in t."""
    model = f"{q}_t = D*{q}_xx - v*{q}_x - k*{q}"
    for in_x, in_t in sizes:
        name = derivative_name(q, in_x, in_t)
        if in_t > 1:
            order = "second" if in_t == 2 else "higher"
            raise InputError(f"{name} makes it {order} order in t. Write one such as {model}.")
        if in_t and in_x:
            raise InputError(f"{name} is a mixed derivative. Write one such as {model}.")
        if in_x > limits.ORDER:
            raise InputError(
                f"{name} makes it of order {in_x} in x, past the limit of {limits.ORDER}. "
                f"Write one such as {model}."
            )
    if (0, 1) not in sizes:
        raise InputError(
            f"it has no {q}_t, or its coefficient is 0, so nothing evolves. "
            f"Write one such as {model}."
        )
    if max(in_x for in_x, _ in sizes) < _ORDER:
        raise InputError(
            f"it has no diffusion: {q}_xx is missing, or its coefficient is 0, so it is at most "
            f"first order. Add a term D*{q}_xx, with D > 0. Position must be called x."
        )
