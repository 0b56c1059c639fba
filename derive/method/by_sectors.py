"""Whether conditions determine the solution of an equation of third or fourth order.

Δ must keep its dominant exponential wherever e^{-ωt} grows. At third order one wave doesn't decay
on the edge of that sector, so what the conditions feed back into it must not outweigh it either.
"""

from collections.abc import Sequence
from math import lcm
from typing import NamedTuple

import sympy
from sympy import Expr, S

from derive.algebra.constants import flatten, times
from derive.algebra.decisions import is_zero, sign
from derive.algebra.enclosure import has_arb, shared_arithmetic
from derive.algebra.unit_disc import least_on_disc
from derive.errors import AccuracyError
from derive.functions.ordering import Ordering, is_infinite
from derive.method.equation import Equation
from derive.method.far_field import Echo, FarField, Leading
from derive.method.full_echo import Excess, excess, squared
from derive.method.sectors import NUMERALS, Sectors

_MOST_STEPS = 60  # of one length, in the longest of several echoes

UNDAMPED = (
    "the conditions hand the fastest waves back at full strength, as periodic ends do, so nothing "
    "decays, or only slowly"
)
_BARELY_DAMPED = (
    "But the shorter the waves, the nearer to full strength the conditions hand them back, so the "
    "modes decay too slowly to give values."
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
    echoes = _echoes(field, field.lead.degree, places)
    for echo, leading in echoes:
        if leading.degree > field.lead.degree:
            how = "stronger, the more so the shorter they are"
            return Judgement(False, _AMPLIFIED.format(how, echo.position))
    if not echoes:
        return Judgement(True, kept)
    judgement = _with_echoes(field, echoes, ordering, places)
    if not judgement.is_well_posed:
        return judgement
    return judgement._replace(reason=f"{kept} {judgement.reason}")


def cancels(field: FarField) -> bool:
    """Whether the dominant term is lost, though enough conditions reach each end."""
    return bool(field.roots) and not _misplaced(field) and field.lead is None


def _echoes(field: FarField, least: int, places: Sequence[Expr]) -> list[tuple[Echo, Leading]]:
    """Those of that degree or more."""
    found = ((echo, echo.minor.leading(least)) for echo in field.echoes(least, places))
    return [(echo, leading) for echo, leading in found if leading is not None]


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


def _shown(value: Expr) -> str:
    """A gain in decimals, if it is long, but never so that it reads as 1."""
    if value.free_symbols or len(str(value)) < 24:
        return str(value)
    if abs(value.evalf(6) - 1) > 1e-4 or is_zero(value - 1):
        return str(value.evalf(6))
    excess = (value - 1).evalf(3, maxn=5000)
    return f"1 {'+' if excess > 0 else '-'} {abs(excess)!s}"


def _with_echoes(
    field: FarField, echoes: list[tuple[Echo, Leading]], ordering: Ordering, places: Sequence[Expr]
) -> Judgement:
    lead = field.lead
    assert lead is not None

    def next_order() -> Excess:
        found = _echoes(field, lead.degree - 1, places)
        return excess(lead, echoes[0], [each for each in found if each[1].degree < lead.degree])

    own = squared(lead.coefficients[0])
    squares = [squared(times(echo.gain, each.coefficients[0])) for echo, each in echoes]
    gain = sympy.Add(*[_root(square / own) for square in squares])
    source = echoes[0][0].position
    if echoes[1:]:
        side = ordering.known_sign(1 - gain) if gain.is_number else None
    else:
        side = ordering.known_sign(own - squares[0])
    if side is None:
        strict = echoes[1:] or (rest := next_order()).ripples or not is_zero(rest.mean)
        bound = f"{_shown(gain)} {'<' if strict else '≤'} 1"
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
    return _at_full_strength(next_order(), source, ordering)


def _at_full_strength(own: Excess, source: Expr, ordering: Ordering) -> Judgement:
    """A function that is never positive has no Fourier coefficient larger than its mean."""
    undamped = Judgement(True, f"But {UNDAMPED}.", is_damped=False)
    if ordering.known_sign(own.mean) == -1:
        undamped = undamped._replace(reason=_BARELY_DAMPED)
    general = ["the places that are parameters have no special values"] * own.is_generic
    amplified = Judgement(False, _AMPLIFIED.format("slightly stronger", source), general)
    most = own.mean + sympy.Add(*[_root(squared(size)) for size in own.ripples])
    if ordering.known_sign(own.mean) == 1:
        return amplified
    if own.ripples and most.is_number:
        if any(sign(squared(size) - squared(own.mean)) > 0 for size in own.ripples):
            return amplified
        if sign(most) > 0:
            raise _undecided()
    elif own.ripples or ordering.known_sign(most) is None:
        return undamped._replace(provisos=[f"{sympy.factor_terms(most).primitive()[1]} ≤ 0"])
    return undamped


def _undecided() -> AccuracyError:
    return AccuracyError(
        "can't tell whether this is well posed: the conditions hand the fastest waves back "
        "from several places, together at full strength or more, so it may be that nothing "
        "decays. Weaken those links.",
        "conditions",
    )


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
        if sign(squared(sizes[last]) - squared(lead.coefficients[0])) > 0:
            least = arithmetic.real(0)
    if least is None:
        raise _undecided()
    if least > 0:
        return Judgement(
            True, "The fastest waves come back from several places, and in all weaker."
        )
    places = " and ".join(str(echo.position) for echo, _ in echoes[:4])
    return Judgement(False, _AMPLIFIED.format("stronger", places))
