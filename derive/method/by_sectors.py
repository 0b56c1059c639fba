"""Whether conditions determine the solution of an equation of third or fourth order.

Δ must keep its dominant exponential wherever e^{-ωt} grows. At third order one wave doesn't decay
on the edge of that sector, so what the conditions feed back into it must not outweigh it either.
"""

from collections.abc import Sequence
from math import lcm
from typing import NamedTuple

import sympy
from sympy import Expr, I, S

from derive.algebra.constants import conjugate, flatten, times
from derive.algebra.decisions import is_zero, sign
from derive.algebra.enclosure import has_arb, shared_arithmetic
from derive.algebra.unit_disc import least_on_disc
from derive.errors import AccuracyError
from derive.functions.ordering import Ordering, is_infinite
from derive.method.equation import Equation
from derive.method.far_field import Echo, FarField, Leading
from derive.method.sectors import NUMERALS, Sectors

_MOST_STEPS = 60  # of one length, in the longest of several echoes

UNDAMPED = (
    "the conditions hand the fastest waves back at full strength, as periodic ends do, so nothing "
    "decays"
)
_CANCELS = (
    "where they meet the ends, the conditions are dependent, so they leave a wave free, and Δ "
    "loses its dominant exponential. {} Replace one of the conditions."
)
_AMPLIFIED = (
    "the fastest waves cross the interval without decaying, and the conditions hand them back {}. "
    "They make ever more trips as they get shorter, so Δ has zeros whose modes grow at any rate. "
    "Weaken the link to x = {}."
)


class Judgement(NamedTuple):
    """`reason` says why it is ill posed, or why it isn't."""

    is_well_posed: bool
    reason: str
    provisos: Sequence[str] = ()
    is_damped: bool = True


def counting(sectors: Sectors) -> str:
    """How many conditions belong at each end, and why."""
    right, left = NUMERALS[sectors.rightward], NUMERALS[sectors.leftward]
    one = sectors.rightward == 1
    return (
        f"Of the equation's {NUMERALS[sectors.order]} waves, {right} decay{'s' * one} to the right "
        f"and {left} to the left, so {right} condition{'s' * (not one)} belong{'s' * one} at the "
        f"left end and {left} at the right."
    )


def presuming(equation: Equation, ordering: Ordering) -> str:
    """To follow a refusal, which at third order may rest on a sign that was only assumed."""
    lead = equation.coefficients[-1]
    if equation.order != 3 or not lead.free_symbols:
        return ""
    size = lead if ordering.known_sign(lead) == 1 else -lead
    return f' That is for 0 < {size}. For the other sign, give assume = ["{size} < 0"].'


def judged(field: FarField, ordering: Ordering, places: Sequence[Expr]) -> Judgement:
    """Echoes count only at `places`, since stand-ins for the weights have others of their own."""
    sectors = field.sectors
    if not field.roots:
        return Judgement(True, "The whole line takes no condition.")
    if misplaced := _misplaced(field):
        return Judgement(False, f"the conditions are at the wrong ends. {misplaced}")
    if field.lead is None:
        return Judgement(False, _CANCELS.format(counting(sectors)))
    kept = f"{counting(sectors)} These hold them all, so Δ keeps its dominant exponential."
    found = (
        (e, e.minor.leading(field.lead.degree)) for e in field.echoes(field.lead.degree, places)
    )
    echoes = [(echo, leading) for echo, leading in found if leading is not None]
    for echo, leading in echoes:
        if leading.degree > field.lead.degree:
            how = "stronger, the more so the shorter they are"
            return Judgement(False, _AMPLIFIED.format(how, echo.position))
    if not echoes:
        return Judgement(True, kept)
    judgement = _with_echoes(field.lead, echoes, ordering)
    if not judgement.is_well_posed:
        return judgement
    return judgement._replace(reason=f"{kept} {judgement.reason}")


def _misplaced(field: FarField) -> str:
    sectors = field.sectors
    for end, root in zip(field.ends, (0, sectors.order - 1), strict=True):
        needed = sectors.leftward if root else sectors.rightward
        count = (
            0 if is_infinite(end) else sum(bool(top) for top, _ in field.column(field.end_of(root)))
        )
        if count < needed and not is_infinite(end):
            looking = f"only {NUMERALS[count]}" if count else "none"
            return (
                f"{counting(sectors)} But {looking} reaches x = {end}, so Δ loses its dominant "
                "exponential. Move a condition there."
            )
    return ""


def _squared(value: Expr) -> Expr:
    return times(value, conjugate(value))


def _shown(value: Expr) -> str:
    """A gain in decimals, if it is long, but never so that it reads as 1."""
    if value.free_symbols or len(str(value)) < 24:
        return str(value)
    if abs(value.evalf(6) - 1) > 1e-4 or is_zero(value - 1):
        return str(value.evalf(6))
    excess = (value - 1).evalf(3, maxn=5000)
    return f"1 {'+' if excess > 0 else '-'} {abs(excess)!s}"


def _with_echoes(
    lead: Leading, echoes: list[tuple[Echo, Leading]], ordering: Ordering
) -> Judgement:
    own = _squared(lead.coefficients[0])
    squares = [_squared(times(echo.gain, each.coefficients[0])) for echo, each in echoes]
    gain = sympy.Add(*[_root(square / own) for square in squares])
    source = echoes[0][0].position
    if echoes[1:]:
        side = ordering.known_sign(1 - gain) if gain.is_number else None
    else:
        side = ordering.known_sign(own - squares[0])
    slope = _slope(lead, echoes[0][1])
    if side is None:
        bound = f"{_shown(gain)} {'<' if echoes[1:] or not is_zero(slope) else '≤'} 1"
        return Judgement(True, "The fastest waves must not come back stronger.", [bound])
    if side > 0:
        most = "at most " * bool(echoes[1:])
        return Judgement(
            True, f"The fastest waves come back with {most}{_shown(gain)} of their size."
        )
    if echoes[1:]:
        return _with_several(lead, echoes)
    if side < 0:
        return Judgement(False, _AMPLIFIED.format(f"{_shown(gain)} times as large", source))
    side = ordering.known_sign(slope)
    if side == 1:
        return Judgement(False, _AMPLIFIED.format("slightly stronger", source))
    provisos = [f"{sympy.factor_terms(slope).primitive()[1]} ≤ 0"] * (side is None)
    return Judgement(True, f"But {UNDAMPED}.", provisos, is_damped=False)


def _slope(lead: Leading, echo: Leading) -> Expr:
    """It has the sign of the next term in the echo's relative size, where arg ρ = -π/6."""
    (top, next_top), (bottom, next_bottom) = echo.coefficients, lead.coefficients
    change = times(times(next_top, bottom) - times(next_bottom, top), conjugate(times(top, bottom)))
    change = times(change, sympy.sqrt(3) + I)
    return flatten(change + conjugate(change))


def _root(square: Expr) -> Expr:
    """Parameters are real."""
    real = {name: sympy.Dummy(name.name, real=True) for name in square.free_symbols}
    root = sympy.sqrt(sympy.factor(square.xreplace(real)) if real else square)
    return root.xreplace({dummy: name for name, dummy in real.items()})


def steps(distances: Sequence[Expr]) -> list[int] | None:
    """Each as a multiple of one length, if few enough such steps reach them all."""
    shares = [flatten(distance / distances[0]) for distance in distances]
    if not all(share.is_Rational for share in shares):
        return None
    unit = lcm(*(share.q for share in shares))
    counts = [int(share * unit) for share in shares]
    return counts if max(counts) <= _MOST_STEPS else None


def _with_several(lead: Leading, echoes: list[tuple[Echo, Leading]]) -> Judgement:
    """Their sizes add up to 1 or more, but they may interfere."""
    counts = steps([echo.distance for echo, _ in echoes])
    arithmetic, least = shared_arithmetic(has_arb()), None
    sizes = [times(echo.gain, each.coefficients[0]) for echo, each in echoes]
    if counts and all(size.is_number for size in (*sizes, lead.coefficients[0])):
        by_step = dict(zip([0, *counts], [lead.coefficients[0], *sizes], strict=True))
        with arithmetic.working(512):
            exact = (by_step.get(k, S.Zero) for k in range(max(counts) + 1))
            least = least_on_disc(arithmetic, [arithmetic.number(size) for size in exact])
    elif all(size.is_number for size in sizes):  # the longest alone may outweigh the first
        distances = [echo.distance for echo, _ in echoes]
        last = next(k for k, d in enumerate(distances) if all(sign(d - e) >= 0 for e in distances))
        if sign(_squared(sizes[last]) - _squared(lead.coefficients[0])) > 0:
            least = arithmetic.real(0)
    if least is None:
        raise AccuracyError(
            "can't tell whether this is well posed: the conditions hand the fastest waves back "
            "from several places, together at full strength or more, so it may be that nothing "
            "decays. Weaken those links.",
            "conditions",
        )
    if least > 0:
        return Judgement(
            True, "The fastest waves come back from several places, and in all weaker."
        )
    places = " and ".join(str(echo.position) for echo, _ in echoes[:4])
    return Judgement(False, _AMPLIFIED.format("stronger", places))
