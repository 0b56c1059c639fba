"""Balls as the mpmath numbers that users receive."""

from mpmath import libmp, mp, mpf

from derive.algebra.balls import Arithmetic, Ball


def to_mpf(arithmetic: Arithmetic, ball: Ball, digits: int) -> tuple[mpf, mpf]:
    """A real ball as (value, error). Neither depends on mp.dps."""
    bits = libmp.dps_to_prec(digits + 6)
    mantissa, exponent = arithmetic.dyadic(ball)
    error = libmp.from_man_exp(*arithmetic.dyadic(arithmetic.radius(ball)), 53, libmp.round_ceiling)
    value = libmp.from_man_exp(mantissa, exponent, bits, libmp.round_nearest)
    if mantissa.bit_length() > bits:
        half_place = (0, libmp.MPZ_ONE, exponent + mantissa.bit_length() - bits - 1, 1)
        error = libmp.mpf_add(error, half_place, 53, libmp.round_ceiling)
    return mp.make_mpf(value), mp.make_mpf(error)
