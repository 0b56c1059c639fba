"""Call a user's function, and learn what can be told at once about the precision of its value."""

import math
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from mpmath import libmp, mp

from derive.algebra.quadrature import Number
from derive.errors import AccuracyError

DOUBLE = 53  # bits

_BITS_BY_SIZE = {2: 11, 4: 24}  # of NumPy's short floats
_PLAINLY_EXACT = 12  # bits; a float as short as 0.75 is taken at its word
_TRIES = 8

_precision = threading.RLock()  # users' functions read mpmath's global precision


class Sample(NamedTuple):
    value: Number
    bits: float  # that it can be right to, if it came through floats; otherwise infinite


def sample(
    function: Callable[..., object], points: Sequence[Number], bits: int, least: int
) -> Sample:
    """Offers the function `bits` bits, and lets it choose any precision from `least` up."""
    arguments, previous = [mp.make_mpf(point._mpf_) for point in points], None
    with _precision:
        for _ in range(_TRIES):
            with mp.workprec(bits):
                found, left_at = _attempt(function, arguments), mp.prec
            if left_at < min(bits, least):
                continue
            # Another thread may have lowered the precision and put it back, which leaves no trace.
            if threading.active_count() == 1 or found.bits <= DOUBLE:
                return found
            if previous is not None and _agree(found.value, previous.value, least):
                return found
            previous = found
    raise AccuracyError(
        "mpmath's precision keeps being lowered while the function runs, or its value changes from "
        "call to call. Don't set mp.dps in it or in another thread; an mpmath.MPContext() has a "
        "precision of its own."
    )


def _attempt(function: Callable[..., object], arguments: list[Number]) -> Sample:
    try:
        return _read(function(*arguments), math.inf)
    except (TypeError, AttributeError, ValueError):  # NumPy and SciPy don't take mpmath's numbers
        return _read(function(*map(float, arguments)), DOUBLE)


def _read(value: Any, bits: float) -> Sample:
    if hasattr(value, "dtype"):
        if value.dtype.kind in "fc":
            bits = min(bits, _BITS_BY_SIZE.get(value.real.dtype.itemsize, math.inf))
        value = value.item() if value.dtype.char != "g" else float(value.item())
    if isinstance(value, float | complex) and libmp.from_float(value.real)[3] > _PLAINLY_EXACT:
        whole = value.real.is_integer() and abs(value) < 2**32
        bits = bits if whole else min(bits, DOUBLE)
    return Sample(mp.convert(value), bits)


def _agree(first: Number, second: Number, bits: int) -> bool:
    if not (mp.isfinite(first) and mp.isfinite(second)):
        return not (mp.isfinite(first) or mp.isfinite(second))
    return first == second or mp.mag(first - second) < mp.mag(first) - bits
