"""The x and t that tables hold."""

import re

from gmpy2 import mpq
from sympy import Expr, Rational

from derive import limits
from derive.errors import InputError
from fokas.language.scope import Scope

_LONG_DECIMAL = re.compile(rf"-?\d+\.\d{{20,{2 * limits.DIGITS}}}(?:e[-+]?\d{{1,4}})?", re.A)


def coordinate(written: object) -> Expr:
    """An x or a t in a table."""
    if isinstance(written, str) and _LONG_DECIMAL.fullmatch(written):  # may be too long for input
        fraction = mpq(written.replace("e+", "e"))
        return Rational(int(fraction.numerator), int(fraction.denominator))
    value = Scope({}).constant(written)
    if value.free_symbols:
        raise InputError(f"{value} is not a number. Correct it.")
    return value
