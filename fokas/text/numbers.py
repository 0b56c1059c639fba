"""Tables of results as text or CSV."""

import math

import gmpy2
from mpmath import libmp
from sympy import Add, Expr, Rational

from derive import limits
from derive.algebra.decisions import sign
from derive.errors import AccuracyError
from numerics.arithmetic.backends import arithmetic

_DOUBLE_DIGITS, _GUARD_DIGITS = 17, 10


def decimal_places(number: Expr) -> int | None:
    """How many its exact decimal has, if it has one."""
    if not number.is_Rational:
        return None
    odd, twos = gmpy2.remove(number.q, 2)
    rest, fives = gmpy2.remove(odd, 5)
    return max(twos, fives) if rest == 1 else None


def exact_text(number: Expr | None) -> str:
    """A decimal where there is an exact one, and otherwise the exact expression."""
    if number is None:
        return ""
    if not (places := decimal_places(number)):
        return str(number)
    digits = str(gmpy2.mpz(abs(number.p)) * 10**places // number.q)
    minus = "-" * (number.p < 0)
    if places - len(digits) >= 4:
        return f"{minus}{digits[0]}{'.' * (len(digits) > 1)}{digits[1:]}e{len(digits) - 1 - places}"
    padded = digits.rjust(places + 1, "0")
    return f"{minus}{padded[:-places]}.{padded[-places:]}"


def decimal_text(number: Expr | None, digits: int) -> str:
    """A decimal that any program reads, close enough for values of `digits` digits at `number`."""
    if number is None or decimal_places(number) is not None:
        return exact_text(number)
    if not sign(number):
        return "0"
    return rounded(number, max(digits, _DOUBLE_DIGITS) + _GUARD_DIGITS + _detail(number))


def _detail(number: Expr) -> int:
    """Further digits, since 10^20 + 1/3 or 1 - exp(-50) may differ from an end only in those."""
    bits = [max(abs(part.p), part.q).bit_length() for part in number.atoms(Rational)]
    terms = (_binary(term, 30) for term in (number, *Add.make_args(number)) if sign(term))
    bits += [abs(exponent + size) for _, _, exponent, size in terms]
    return math.ceil(min(max(bits), 4 * limits.NUMBER_DIGITS) * math.log10(2))


def _binary(number: Expr, bits: int) -> tuple:
    numbers = arithmetic()
    with numbers.working(bits + 20):
        ball = numbers.number(number).real
        if numbers.accuracy(ball) < bits:
            raise AccuracyError(f"the digits of {number} cancel out of reach. Simplify it.")
        return libmp.from_man_exp(*numbers.dyadic(ball))


def rounded(number: Expr, digits: int) -> str:
    """A number that isn't zero, to so many significant digits."""
    raw = _binary(number, libmp.dps_to_prec(digits + 20))
    return libmp.to_str(raw, digits, strip_zeros=False, min_fixed=-5, max_fixed=digits)
