"""Values for functions that work in floats, whose rounding joins the error.

The problem is solved again with the data shaken by their rounding, in each of a few patterns.
"""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import TYPE_CHECKING, TypeVar

from mpmath import MPContext, mp, mpf
from sympy import Expr

from derive.method.functional import Functional
from derive.method.quantity import Target
from numerics.fitting.shaking import TooFewDigits, digits_within, too_few_digits
from numerics.solver.request import Bounded, Request, Rows

if TYPE_CHECKING:
    from numerics.arithmetic.double_nodes import Array

GRID_DIGITS = 12
PICTURE_DIGITS = 3

Answer = TypeVar("Answer")

_context = MPContext()  # its precision is never changed


def with_fewer_digits(ask: Callable[[int], Answer], digits: int) -> Answer:
    """For pictures and lessons, which make do with what the rounding leaves."""
    try:
        return ask(digits)
    except TooFewDigits as error:
        if not error.digits:
            raise
        return ask(error.digits)


def widened(
    request: Request,
    rows: Rows,
    shaken: list[Rows],
    size: Callable[[Target | None, Expr], mpf],
    keys: list[str],
) -> Rows:
    """`size` is of the quantity at its largest, against which a value that may be 0 is judged."""
    size, found, fewest, place = cache(size), [], request.digits, ""
    for time, row, *others in zip(request.times, rows, *shaken, strict=True):
        found.append([*map(_joined, row, *others)])
        for target, result in zip(request.targets, found[-1], strict=True):
            point = not isinstance(target, Functional)
            if not result.error:
                continue
            scale = _context.convert(result.value or size(None if point else target, time))
            share = _context.convert(result.error) / abs(scale) if scale else math.inf
            if (digits := digits_within(float(share))) < fewest:
                fewest, place = digits, f"at {f'x = {target}, ' * point}t = {time}"
    if place:
        raise too_few_digits(keys, fewest, request.digits, place, "Ask for digits")
    return found


def _joined(result: Bounded, *others: Bounded) -> Bounded:
    value = _context.convert(result.value)
    moved = max(abs(value - other.value) + other.error for other in others)
    error = 1.01 * (moved + 2 * _context.convert(result.error))
    if abs(value) <= error:
        value, error = _context.zero, 1.01 * (error + abs(value))
    return Bounded(mp.make_mpf(value._mpf_), mp.make_mpf(error._mpf_))


def require_steady(
    values: "Array", shaken: Iterable["Array"], digits: int, keys: list[str]
) -> None:
    """A grid has no place for errors, so each row must keep `digits` digits of its largest size."""
    sizes, share = abs(values).max(axis=1), 0.0
    for other in shaken:
        for moved, size in zip(abs(other - values).max(axis=1), sizes, strict=True):
            share = max(share, 0.0 if not moved else moved / size if moved < size else 1.0)
    if (kept := digits_within(share)) < digits:
        where = "of the largest value at one of these times"
        raise too_few_digits(keys, kept, digits, where, "Use q.table with at most digits")
